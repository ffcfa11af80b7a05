"""Small gridded files, made the way the providers make theirs."""

import io
import tarfile
import zipfile

import numpy as np
import pytest
import xarray as xr

from tests.builders import weather

CLIMATE = weather(days=40)


def assert_is_climate(opened, expected=CLIMATE, atol=1e-4):
    xr.testing.assert_allclose(opened.drop_vars("spatial_ref"), expected, atol=atol)


def converted(dataset, function, units):
    return dataset.assign(
        {name: (v.dims, function(v.values), units) for name, v in dataset.items()}
    )


def one(role, name, climate=CLIMATE, *, kelvin=False, **attrs):
    """One of the extremes, alone and under another name."""
    attrs = {"units": "K" if kelvin else "degC", **attrs}
    alone = converted(climate[[role]], lambda t: t + 273.15 * kelvin, attrs)
    return alone.rename({role: name})


def hourly(days=3):
    """Readings in kelvin, named as ERA5 names them."""
    readings = one("tmax", "t2m", weather(days=24 * days), kelvin=True)
    return readings.assign_coords(time=xr.date_range("2019-01-01", periods=24 * days, freq="h"))


def assert_has_readings(opened, readings, atol=1e-3):
    found = opened["temperature"].to_numpy().reshape(readings["t2m"].shape)
    np.testing.assert_allclose(found, readings["t2m"] - 273.15, atol=atol)


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    """`members` maps names to bytes or to files."""
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content if isinstance(content, bytes) else content.read_bytes())
    return path


def tarred(path, members, mode="w:gz"):
    with tarfile.open(path, mode) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return path


quietly = pytest.mark.filterwarnings("ignore::geomosq.errors.GeomosqWarning")
