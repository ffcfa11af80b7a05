"""What each variable and coordinate of a NetCDF, Zarr or GRIB file is."""

import re
from collections.abc import Sequence
from functools import cache

import cf_xarray  # noqa: F401 (it adds the `cf` accessor)
import xarray as xr

from geomosq.climate.files import Location
from geomosq.climate.grids.stack import Hints, NoTemperatureError
from geomosq.climate.names import (
    NAMELESS,
    Role,
    is_known,
    is_rain,
    other_quantity,
    role_in_methods,
    role_of_variable,
    simplify,
    speaks_of_rain,
)
from geomosq.errors import ClimateError

_CF_ATTRS = ("standard_name", "long_name", "units", "axis", "positive", "_CoordinateAxisType")
# What a coordinate's name or units may be, simplified.
_WORDS = {
    "latitude": {"lat", "latitude", "xlat", "degreesnorth", "degreenorth", "degreesn"},
    "longitude": {"lon", "long", "longitude", "xlong", "degreeseast", "degreeeast", "degreese"},
    "Y": {"y", "rlat", "northing"},
    "X": {"x", "rlon", "easting"},
    "vertical": {"height", "heightaboveground", "level", "lev"},
    "pressure": {"plev", "pressurelevel", "isobaricinhpa", "pa", "hpa", "mb", "mbar", "millibars"},
}
_DAILY_EXTREME = re.compile(
    r"\bda(?:y|ily)[-_ ]?(min|max)(?:imum)?\b|_daily-(min|max)|(min|max)imum[a-z ]* temp"
)
_AVERAGED = re.compile(r"mean|avg|average")
_HIGHEST_SCREEN = 10  # metres


def _maps(dataset: xr.Dataset) -> list[str]:
    return [
        str(name)
        for name, variable in dataset.data_vars.items()
        if variable.ndim >= 2 and not str(name).endswith(("bnds", "bounds", "vertices"))
    ]


def find_rain(dataset: xr.Dataset, path: Location, hints: Hints) -> str | None:
    maps, is_given = _maps(dataset), hints.role == "precipitation"
    if name := hints.named.get("precipitation"):
        names = [name] * (name in maps)
    else:
        names = [name for name in maps if is_rain(name, dataset.variables[name].attrs)]
        if not names and len(maps) == 1:
            is_told = simplify(maps[0]) in NAMELESS and speaks_of_rain(hints.places[0])
            is_temperature = is_known(maps[0], dataset.variables[maps[0]].attrs)
            names = maps * (is_told or (is_given and not is_temperature))
        names = [name for name in names if is_given or not other_quantity("", hints.places[0])]
    if is_given and not names:
        raise NoTemperatureError(
            f"{path} has no rain{f' named {name}' * bool(name)}; it holds "
            f"{', '.join(maps) or 'no grids'}. Name it with --variable precipitation=NAME."
        )
    return _only(dataset, names, "precipitation", path) if names else None


def find_temperatures(dataset: xr.Dataset, path: Location, hints: Hints) -> dict[Role, str]:
    role, maps = hints.role, _maps(dataset)
    wanted = {key: name for key, name in hints.named.items() if role in (None, key)}
    wanted.pop("precipitation", None)
    if chosen := {key: name for key, name in wanted.items() if name in maps}:
        if len(set(chosen.values())) < len(chosen):
            raise ClimateError("One variable has two roles. Give its files as --tmin and --tmax.")
        if role or "tmean" in chosen:
            return chosen
    candidates: dict[Role, list[str]] = {key: [name] for key, name in chosen.items()}
    objections, places = {}, [*hints.places, *_extremes_in_attrs(dataset) * (len(maps) == 1)]
    for name in maps:
        found = role_of_variable(name, dataset.variables[name].attrs, places)
        if found and (objection := _objection(dataset[name], hints)):
            objections[name] = f"{name} ({objection})"
        elif found and found not in wanted and name not in chosen.values():
            candidates.setdefault(found, []).append(name)

    if role:
        others = [name for names in candidates.values() for name in names] or [*objections] or maps
        candidates = {} if wanted or not maps else {role: candidates.get(role, others)}
    elif {"tmin", "tmax"} <= candidates.keys():
        candidates.pop("tmean", None)
    if not candidates:
        missing = f" named {' or '.join(wanted.values())}" if wanted else ""
        held = ", ".join(objections.get(name, name) for name in maps) or "no grids"
        raise NoTemperatureError(
            f"{path} has no temperature variable{missing}; it holds {held}. If one of these is "
            "air temperature near the ground, name it with --variable tmin=NAME, tmax=NAME or "
            "tmean=NAME."
        )
    return {key: _only(dataset, names, key, path) for key, names in candidates.items()}


def _extremes_in_attrs(dataset: xr.Dataset) -> list[str]:
    """Daily extremes often keep the hours' name, and only a title or history says what was done."""
    told = f"{dataset.attrs.get('title')} {dataset.attrs.get('history')}".lower()
    words = {word for match in _DAILY_EXTREME.findall(told) for word in match if word}
    return list(words) * (len(words) == 1)


def is_instant(dataset: xr.Dataset, name: str, places: Sequence[str]) -> bool:
    """Whether the values are readings at their stamps, and nothing says that they were averaged."""
    attrs, history = dataset.variables[name].attrs, str(dataset.attrs.get("history"))
    methods = str(attrs.get("cell_methods"))
    if _AVERAGED.search(f"{history} {methods} {attrs.get('long_name')} {places}".lower()):
        return False
    is_ecmwf = attrs.get("GRIB_stepType") == "instant" or "grib_to_netcdf" in history
    return is_ecmwf or "time: point" in methods


def doubts_about(array: xr.DataArray, role: Role, hints: Hints) -> list[str]:
    """Where a variable's metadata speak against the role that it was given."""
    doubts: list[str] = []
    if role == "precipitation":
        return doubts
    if objection := _objection(array, hints):
        doubts.append(f"{array.name} ({objection}) is taken as air temperature near the ground")
    if (stated := role_in_methods(array.attrs)) not in (None, role):
        doubts.append(f"{array.name} is taken as {role}, though its cell_methods say {stated}")
    return doubts


def _objection(array: xr.DataArray, hints: Hints) -> str | None:
    about = [array.name, *(array.attrs.get(key, "") for key in ("standard_name", "long_name"))]
    if simplify(array.name) in NAMELESS:
        about.append(hints.places[0])
    return level_aloft(array) or other_quantity(" | ".join(map(str, about)), hints.places[0])


def _only(dataset: xr.Dataset, names: list[str], role: Role, path: Location) -> str:
    names = [name for name in names if is_known(name, dataset.variables[name].attrs)] or names
    if len(names) > 1:
        raise ClimateError(
            f"In {path}, any of {', '.join(names)} could be {role}. "
            f"Choose with --variable {role}=NAME."
        )
    return names[0]


def kinds_of(coord: xr.DataArray) -> frozenset[str]:
    """Any of latitude, longitude, Y, X, vertical and pressure, and cf-xarray's other keys."""
    attrs = tuple((key, str(coord.attrs[key])) for key in _CF_ATTRS if key in coord.attrs)
    return _kinds(str(coord.name), attrs)


@cache  # thousands of daily files ask the same
def _kinds(name: str, pairs: tuple[tuple[str, str], ...]) -> frozenset[str]:
    attrs = dict(pairs)
    cf = xr.Dataset(coords={"it": ("it", [0], attrs)}).cf
    words = {simplify(name), simplify(attrs.get("units"))}
    kinds = {*cf.axes, *cf.coordinates, *(kind for kind in _WORDS if words & _WORDS[kind])}
    standard_name = attrs.get("standard_name", "")
    if standard_name.startswith(("grid_", "projection_")) or name in ("rlat", "rlon"):
        kinds -= {"latitude", "longitude"}
    if standard_name == "air_pressure":
        kinds.add("pressure")
    return frozenset(kinds)


def level_aloft(array: xr.DataArray) -> str | None:
    """The level of a temperature, in words, if it is not that of the air near the ground."""
    kind, level = array.attrs.get("GRIB_typeOfLevel", "surface"), array.attrs.get("GRIB_level", 0)
    if kind not in ("surface", "heightAboveGround") or level > _HIGHEST_SCREEN:
        return f"at the GRIB level {kind} {level or ''}".strip()
    # A scalar coordinate is attached to every variable of a file, whichever it belongs to.
    least_dims = int("2m" in simplify(array.name))
    for coord in array.coords.values():
        if not least_dims <= coord.ndim <= 1 or coord.dtype.kind not in "iuf" or not coord.size:
            continue
        kinds, units = kinds_of(coord), coord.attrs.get("units", "")
        if "pressure" in kinds or (kinds & {"vertical", "Z"} and coord.min() > _HIGHEST_SCREEN):
            return f"at {coord.name} {float(coord.min()):g} {units}".strip()
    return None
