"""A GRIB file as a lazy Dataset. Each message is a map at its valid time, whatever its step."""

import threading
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.files import require_length, unreadable
from geomosq.climate.grids.reading import Key, read_on_demand
from geomosq.errors import ClimateError

try:
    import eccodes
except (ImportError, RuntimeError):  # the second where its compiled library is absent
    eccodes = None

_LOCK = threading.Lock()  # not every build of the library is safe in threads
_METHODS = {"min": "time: minimum", "max": "time: maximum", "avg": "time: mean"}
_NO_VALUE = 1e30


@dataclass
class _Series:
    """The messages of one parameter at one level."""

    name: str
    attrs: dict[str, Any]
    times: list[datetime] = field(default_factory=list)
    places: list[tuple[int, int]] = field(default_factory=list)  # first byte, and length
    grids: set[str] = field(default_factory=set)


def open_grib(path: Path) -> xr.Dataset:
    if eccodes is None:
        raise ClimateError(f"{path} is GRIB, which needs an extra: pip install 'geomosq[grib]'.")
    variables: dict[Hashable, xr.Variable] = {}
    try:
        with _LOCK:
            found, axes_of = _list_series(path), dict[str, dict[Hashable, xr.Variable]]()
            for number, series in enumerate(found):
                if len(series.grids) > 1:
                    raise ClimateError(f"{series.name} in {path} is on several grids. Split it.")
                if (grid := series.grids.pop()) not in axes_of:
                    axes_of[grid] = _axes(path, series.places[0], suffix=str(len(axes_of) or ""))
                is_shared = sum(other.name == series.name for other in found) > 1
                name = f"{series.name}_{number}" if is_shared else series.name
                variables |= _variables(path.resolve(), name, series, axes_of[grid])
    except ClimateError:
        raise
    except (eccodes.CodesInternalError, OSError, ValueError) as error:
        raise unreadable(path, error) from error
    return xr.Dataset(variables)


def _list_series(path: Path) -> list[_Series]:
    found: dict[tuple[int | str, ...], _Series] = {}
    end = 0
    with path.open("rb") as file:
        while (message := eccodes.codes_grib_new_from_file(file, headers_only=True)) is not None:
            with _releasing(message):
                number, text = (
                    partial(get, message)
                    for get in (eccodes.codes_get_long, eccodes.codes_get_string)
                )
                key = (number("paramId"), text("typeOfLevel"), number("level"), text("stepType"))
                if key not in found:
                    attrs = {"long_name": text("name"), "units": text("units")}
                    attrs |= {
                        "GRIB_typeOfLevel": key[1],
                        "GRIB_level": key[2],
                        "GRIB_stepType": key[3],
                    }
                    attrs["cell_methods"] = _METHODS.get(key[3], "")
                    found[key] = _Series(text("cfVarName"), attrs)
                day, clock = number("validityDate"), number("validityTime")
                time = datetime(day // 10_000, *divmod(day % 10_000, 100), *divmod(clock, 100))
                if key[3] in _METHODS:  # stamped at its end, which may be the next day
                    time -= timedelta(hours=number("endStep") - number("startStep"))
                begin, length = number("offset"), number("totalLength")
                found[key].times.append(time)
                found[key].places.append((begin, length))
                found[key].grids.add(text("md5GridSection"))
                end = begin + length
    require_length(path, end)
    if not found:
        raise unreadable(path, "it holds no whole message")
    return list(found.values())


def _axes(path: Path, place: tuple[int, int], suffix: str) -> dict[Hashable, xr.Variable]:
    """In the order of the values. Any but a regular grid is a bare list of points."""
    with _releasing(eccodes.codes_new_from_message(_bytes_at(path, place))) as message:
        get = partial(eccodes.codes_get, message)
        if get("gridType") not in ("regular_ll", "regular_gg") or get("alternativeRowScanning"):
            dim = f"{get('gridType')}_points{suffix}"
            return {dim: xr.Variable(dim, np.arange(get("numberOfPoints")))}
        by_column, shape = get("jPointsAreConsecutive"), (get("Nj"), get("Ni"))
        lat, lon = (
            eccodes.codes_get_array(message, key).reshape(shape, order="F" if by_column else "C")
            for key in ("latitudes", "longitudes")
        )
    axes = [
        xr.Variable(f"lat{suffix}", lat[:, 0].copy(), {"units": "degrees_north"}),
        xr.Variable(f"lon{suffix}", lon[0].copy(), {"units": "degrees_east"}),
    ]
    return {axis.dims[0]: axis for axis in (axes[::-1] if by_column else axes)}


def _variables(
    path: Path, name: str, series: _Series, axes: dict[Hashable, xr.Variable]
) -> dict[Hashable, xr.Variable]:
    dim, times = f"{name}_time", np.array(series.times, "datetime64[s]")
    order, sizes = np.argsort(times, kind="stable"), {at: len(axis) for at, axis in axes.items()}
    read = partial(_read, path, np.array(series.places)[order], tuple(sizes.values()))
    variable = read_on_demand({dim: len(times), **sizes}, read, {dim: 1, **sizes})
    variable.attrs = series.attrs
    return {name: variable, dim: xr.Variable(dim, times[order]), **axes}


def _read(path: Path, places: NDArray[Any], shape: Sequence[int], key: Key) -> NDArray[Any]:
    maps = []
    for place in places[key[0]].tolist():
        packed = _bytes_at(path, place)
        with _LOCK, _releasing(eccodes.codes_new_from_message(packed)) as message:
            eccodes.codes_set(message, "missingValue", _NO_VALUE)
            values = eccodes.codes_get_values(message).reshape(shape)[key[1:]]
        maps.append(np.where(values == _NO_VALUE, np.nan, values).astype(np.float32))
    return np.stack(maps)


def _bytes_at(path: Path, place: tuple[int, int]) -> bytes:
    with path.open("rb") as file:
        file.seek(place[0])
        return file.read(place[1])


@contextmanager
def _releasing(message: int) -> Iterator[int]:
    try:
        yield message
    finally:
        eccodes.codes_release(message)
