"""Station data that come as JSON or NetCDF, and not as rows of cells."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geomosq.climate.files import read_bytes, unreadable
from geomosq.climate.names import Role, is_rain, role_of_variable, simplify
from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.climate.rain import RainFaults, require_rain_label
from geomosq.climate.stations.columns import Chosen
from geomosq.climate.stations.headers import is_code, key_columns, meaning_of
from geomosq.climate.stations.places import Station, name_place, to_degrees
from geomosq.climate.stations.providers import Provider
from geomosq.climate.stations.readings import RAIN, READING, Readings, StationTable, name_of_file
from geomosq.climate.tables.rows import Score
from geomosq.climate.tables.table import NoHeaderError, Table, TableOptions, table_of_rows
from geomosq.climate.tables.text import table_bytes
from geomosq.climate.timeline import month_numbers
from geomosq.climate.units import require_temperature_label
from geomosq.errors import ClimateError

_MONTHS = (
    "JAN",
    "FEB",
    "MAR",
    "APR",
    "MAY",
    "JUN",
    "JUL",
    "AUG",
    "SEP",
    "OCT",
    "NOV",
    "DEC",
    "ANN",
)


def is_json(path: Path) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', read_bytes(path, 200)))


def read_json(path: Path, score: Score, options: TableOptions) -> list[Table]:
    """NASA POWER's, Open-Meteo's, or a list of records, as the tables that they stand for."""
    raw = table_bytes(path)
    try:
        content = json.loads(raw.decode(options.get("encoding") or "utf-8-sig", "replace"))
        rows = [["" if cell is None else str(cell) for cell in row] for row in _json_rows(content)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise unreadable(path, error) from error
    if not (table := table_of_rows(path, enumerate(rows, 1), score, options, "JSON")):
        raise NoHeaderError(f"{path} is JSON, but holds no dated temperatures.")
    return [table]


def _json_rows(content: Any) -> Iterator[Sequence[Any]]:
    parts = content if isinstance(content, dict) else {"records": content}
    if series := parts.get("properties", {}).get("parameter"):
        yield from _power_rows(parts, series)
    elif step := next((s for s in ("daily", "hourly") if "time" in parts.get(s, ())), None):
        yield [f"Latitude {parts.get('latitude')} Longitude {parts.get('longitude')}"]
        units = parts.get(f"{step}_units", {})
        yield [
            f"{name} ({units.get(name, '')})" if name != "time" else name for name in parts[step]
        ]
        yield from zip(*parts[step].values(), strict=True)
    else:
        lists = [part for part in parts.values() if isinstance(part, list)]
        records = [one for one in max(lists, key=len, default=[]) if isinstance(one, dict)]
        yield (names := list(dict.fromkeys(name for record in records for name in record)))
        yield from ([record.get(name) for name in names] for record in records)


def _power_rows(
    content: Mapping[str, Any], series: Mapping[str, Mapping[str, float]]
) -> Iterator[Sequence[Any]]:
    """As POWER lays out its CSV, so that the same rules apply."""
    lon, lat, *_ = content["geometry"]["coordinates"]
    yield [f"Latitude {lat} Longitude {lon}"]
    for name, about in content.get("parameters", {}).items():
        yield [f"{name} ({about.get('units')})"]
    stamps = list(next(iter(series.values())))
    if len(stamps[0]) >= 8:
        yield [*["YEAR", "MO", "DY", "HR"][: len(stamps[0]) // 2 - 1], *series]
        for stamp in stamps:
            parts = re.findall("^....|..", stamp)
            yield [*parts, *(values.get(stamp) for values in series.values())]
    elif stamps[0].isdigit():
        yield ["PARAMETER", "YEAR", *_MONTHS]
        for name, values in series.items():
            for year in dict.fromkeys(stamp[:4] for stamp in stamps):
                yield [name, year, *(values.get(f"{year}{month:02}") for month in range(1, 14))]
    else:
        yield ["PARAMETER", *_MONTHS]
        yield from ([name, *map(values.get, _MONTHS)] for name, values in series.items())


def _holds_stations(path: Path) -> bool:
    """Whether a file holds series along a dimension of stations, and not a grid."""
    try:
        with xr.open_dataset(for_netcdf(path), decode_cf=False) as data:
            lat, lon = (_coordinate(data, axis) for axis in ("lat", "lon"))
            if lat is not None and lon is not None and lat.ndim:
                return lat.ndim == 1 and lat.dims == lon.dims
            is_series = str(data.attrs.get("featureType")).lower() == "timeseries"
            return is_series or bool(key_columns(list(map(str, data.dims)), "station"))
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from error


def _coordinate(data: xr.Dataset, axis: Any) -> xr.Variable | None:
    for name, variable in data.variables.items():
        if key_columns([str(name), str(variable.attrs.get("standard_name"))], axis):
            return variable
    return None


def read_netcdf(
    path: Path, chosen: Chosen, roles: Sequence[Role], faults: RainFaults
) -> StationTable:
    """Variables of time and station, as in CF's orthogonal time series."""
    if not _holds_stations(path):
        raise NoHeaderError(f"{path} holds no series of stations. For a grid, use `geomosq map`.")
    try:
        data = xr.load_dataset(for_netcdf(path), decode_timedelta=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise unreadable(path, error) from error
    dated = [
        data[name] for name, it in data.variables.items() if it.dtype.kind == "M" and it.ndim == 1
    ]
    if is_normals := not dated and "month" in data.coords:
        months = month_numbers(data["month"].to_numpy()) - 1
        dated = [data["month"].copy(data=np.datetime64("2001-01") + months)]
    if not dated:
        raise NoHeaderError(f"{path} has no time coordinate with dates of the ordinary calendar.")
    time = max(dated, key=len)
    names = _variables(path, data, time.dims[0], chosen, roles)
    readings: dict[tuple[Role, str], Readings] = {}
    dims = [dim for dim in data[next(iter(names.values()))].dims if dim not in time.dims]
    dims = [dim for dim in dims if data.sizes[dim] > 1] or dims[:1]
    for role, name in names.items():
        with (faults if role == RAIN else RainFaults(is_asked=True)).catching():
            what, label = f"{name} in {path.name}", data[name].attrs.get("units")
            unit = (require_rain_label if role == RAIN else require_temperature_label)(label, what)
            part = _readings(data[name], time, dims, what)
            readings[role, str(label if role == RAIN else unit) * bool(unit)] = part
    variables = ", ".join(f"{role} = {name}" for role, name in names.items() if role != RAIN)
    return StationTable(
        path,
        path.name,
        Provider("NetCDF"),
        readings,
        _netcdf_stations(path, data, dims),
        is_normals,
        is_monthly=is_normals,
        understood={"product": "NetCDF of stations", "variables": variables},
        rain=names.get(RAIN, ""),
        lack=None if variables else NoHeaderError(f"{path} has no temperature variable."),
    )


def _variables(
    path: Path, data: xr.Dataset, time: Any, chosen: Chosen, roles: Sequence[Role]
) -> dict[Role, str]:
    found: dict[Role, list[str]] = {}
    series = {str(name): it for name, it in data.data_vars.items() if time in it.dims}
    for name, variable in series.items():
        said = meaning_of(name)
        role = role_of_variable(name, variable.attrs, [path.stem])
        role = role or (RAIN if is_rain(name, variable.attrs) else None)
        if role := role or (said.role if said and said.is_plain and not said.rest else None):
            found.setdefault(role, []).append(name)
    if "tmean" in chosen.variables:
        found = {role: names for role, names in found.items() if role == RAIN}
    found |= {role: [name] for role, name in chosen.variables.items() if name in series}
    if {"tmin", "tmax"} <= found.keys():
        found.pop("tmean", None)
    found = {role: found[role] for role in roles if role in found}
    unknown = [
        name for role, name in chosen.variables.items() if role != RAIN and name not in series
    ]
    if not found or (unknown and set(roles) != {RAIN}):
        raise NoHeaderError(
            f"{path} has no {' or '.join(unknown) or 'known variable'}; its series are "
            f"{', '.join(series)[:300]}. Name yours with --variable ROLE=NAME."
        )
    for role, names in found.items():
        if len(names) > 1:
            raise ClimateError(
                f"{path}: {role} could be {' or '.join(names)}. Choose with --variable {role}=NAME."
            )
    return {role: names[0] for role, names in found.items()}


def _readings(array: xr.DataArray, time: xr.DataArray, dims: Sequence[Any], what: str) -> Readings:
    array = array.squeeze(
        [d for d in array.dims if d not in (*time.dims, *dims) and array.sizes[d] == 1]
    )
    if len(dims) > 1 or set(array.dims) != {*time.dims, *dims}:
        raise ClimateError(
            f"{what} has the dimensions {', '.join(map(str, array.dims))}. It needs one of time "
            "and one of stations."
        )
    values = array.transpose(*dims, *time.dims).to_numpy().astype(float).reshape(-1, len(time))
    # A valid range is of the numbers as they are stored.
    stored = (values - array.encoding.get("add_offset", 0)) / array.encoding.get("scale_factor", 1)
    limits = array.attrs.get("valid_min", -np.inf), array.attrs.get("valid_max", np.inf)
    low, high = np.asarray(array.attrs.get("valid_range", limits), float)
    is_unpacked = np.asarray(array.attrs.get("valid_range", 0)).dtype.kind == "f"
    checked = values if is_unpacked else stored
    part = np.zeros(values.shape, READING)
    part["value"] = np.where((checked < low - 1e-3) | (checked > high + 1e-3), np.nan, values)
    part["station"], part["time"] = np.arange(len(values))[:, None], time.dt.round("s").to_numpy()
    return np.extract(~np.isnat(part["time"]), part)


def _netcdf_stations(path: Path, data: xr.Dataset, dims: Sequence[Any]) -> list[Station]:
    count = data.sizes[dims[0]] if dims else 1

    def texts(variable: xr.Variable | None) -> list[str]:
        if variable is None or variable.size != count:
            return [""] * count
        cells = variable.to_numpy().ravel()
        return [
            (c.decode(errors="replace") if isinstance(c, bytes) else str(c)).strip() for c in cells
        ]

    own = [str(name) for name, it in data.variables.items() if list(it.dims) == list(dims)]
    labels = [own[at] for at in key_columns(own, "station")]
    labels += [name for name in own if data[name].attrs.get("cf_role") or name in dims]
    # A coordinate that only counts the stations says least.
    labels.sort(key=lambda name: (is_code(name), data[name].dtype.kind in "iuf"))
    codes = [name for name in labels[1:] if is_code(name) or simplify(name) == "station"]
    names, numbers = (texts(data.variables[each[0]] if each else None) for each in (labels, codes))
    stations: list[Station] = []
    for name, code, *place in zip(
        names,
        numbers,
        texts(_coordinate(data, "lat")),
        texts(_coordinate(data, "lon")),
        strict=True,
    ):
        lat, lon = to_degrees(place[0], "lat"), to_degrees(place[1], "lon")
        places = [] if lat is None or lon is None or np.isnan(lat + lon) else [(lat, lon)]
        if name or count > 1:
            name = name or (name_place(places[0]) if places else str(len(stations) + 1))
            stations.append(Station(name, code, places))
        else:
            stations.append(Station(name_of_file(path), code, places, named_by="file"))
    return stations
