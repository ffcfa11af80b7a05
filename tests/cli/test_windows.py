"""What Windows does differently, imitated. None of this has been run on Windows itself."""

import io
import os
import sys
from types import SimpleNamespace

import netCDF4
import pytest
import typer.core

import geomosq as gm
import geomosq.cli
from geomosq.climate import netcdf_paths
from tests.builders import saved, weather


@pytest.fixture
def run_on_windows(monkeypatch):
    """It gives what was written to standard output and error, both redirected."""

    def run(*arguments):
        streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
        with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
            for name, value in (streams | {"argv": ["geomosq", *arguments]}).items():
                patch.setattr(sys, name, value)
            patch.setattr(geomosq.cli, "sys", SimpleNamespace(platform="win32", **streams))
            patch.setattr(geomosq.cli.signal, "signal", lambda *_: None)
            patch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
            geomosq.cli.main()
        return [stream.detach().getvalue().decode() for stream in streams.values()]

    return run


def test_a_pattern_reaches_the_reader_whole(run_on_windows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = weather(days=60)
    for word, role in (("low", "tmin"), ("high", "tmax")):
        for half in (0, 1):
            part = made[[role]].isel(time=slice(30 * half, 30 * half + 30))
            saved(part.rename({role: "t2m"}), tmp_path / f"{word}_{half}.nc")
    printed, errors = run_on_windows("inspect", "--tmin", "low_*.nc", "--tmax", "high_*.nc")
    expected = gm.inspect((), tmin="low_*.nc", tmax="high_*.nc")
    assert (printed, errors) == (f"{expected}\n", "")


def test_redirected_output_keeps_every_letter(run_on_windows):
    assert "λ₀ José.nc does not exist" in run_on_windows("inspect", "λ₀ José.nc")[1]
    assert "°C" in run_on_windows("models")[0]


class Fussy(netCDF4.Dataset):
    def __init__(self, path, *more, **options):
        if not os.path.abspath(path).isascii():  # noqa: PTH100 (as the library does)
            raise PermissionError(13, "Permission denied")
        super().__init__(path, *more, **options)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A folder that the netCDF library can reach only by its short name."""
    folder = tmp_path / "José λ"
    folder.mkdir()
    (tmp_path / "JOS~1").symlink_to(folder)

    def short_name(path):
        assert path.exists()
        return tmp_path / "JOS~1" / path.relative_to(folder)

    monkeypatch.setattr(netCDF4, "Dataset", Fussy)
    monkeypatch.setattr(netcdf_paths, "_needs_ascii", lambda: True)
    monkeypatch.setattr(netcdf_paths, "_short_name", short_name)
    return folder


def test_a_run_and_a_comparison_in_a_home_with_an_accent(
    home, tmp_path, monkeypatch, geomosq_command
):
    made = weather(days=365)
    people = made["tmin"].isel(time=0, drop=True).drop_attrs().to_dataset(name="count")
    for data, name in ((made, "in.nc"), (people, "people.nc")):
        saved(data, tmp_path / name).rename(home / name)
    monkeypatch.chdir(home)
    options = {"indicators": "q0", "formats": ["nc", "tif", "csv"], "population": "people.nc"}
    gm.run_map("in.nc", out="now", **options)
    gm.run_map("in.nc", out="rcp45", warming=2, **options)
    compared = geomosq_command("compare", "now", "rcp*", "--out", "change", "--formats", "nc")
    assert [(home / line).exists() for line in compared.stdout.splitlines()] == [True]


def test_a_drive_with_no_short_names_is_explained(home, monkeypatch):
    monkeypatch.setattr(netcdf_paths, "_short_name", lambda path: path)
    with pytest.warns(gm.GeomosqWarning, match="no short names"):
        netcdf_paths.for_netcdf(home / "new.nc")
