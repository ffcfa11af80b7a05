"""`open_stations`: tables of station temperatures in, one Dataset out."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import get_args

import numpy as np
import xarray as xr

from geomosq.climate.canonical import assemble, with_findings
from geomosq.climate.files import PathLike, Paths, name_files
from geomosq.climate.folders import list_entries
from geomosq.climate.grid import WGS84, Grid
from geomosq.climate.names import ROLES, Role, check_roles
from geomosq.climate.stations.keys import Wanted
from geomosq.climate.stations.places import Place
from geomosq.climate.stations.rows import Source
from geomosq.climate.stations.series import make_series
from geomosq.climate.stations.sources import STATION_SUFFIXES, read_sources
from geomosq.climate.stations.words import Key
from geomosq.climate.tables.table import DateOrder, TableOptions
from geomosq.climate.units import Unit
from geomosq.errors import ClimateError, OptionError, require_choice

_LARGEST_MAX_GAP = 31
_DOUBTS_TOLD = 5


class StationReading(TableOptions, total=False):
    """The keywords of `open_stations`, as workflows pass them on."""

    variables: Mapping[str, str] | None
    units: Unit | None
    diurnal_range: float | None
    locations: PathLike | None
    columns: Mapping[str, str] | None
    wide: Role | None
    max_gap: int
    keep_outliers: bool


def open_stations(
    *paths: Paths,
    variables: Mapping[str, str] | None = None,
    units: Unit | None = None,
    diurnal_range: float | None = None,
    locations: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    wide: Role | None = None,
    max_gap: int = 2,
    keep_outliers: bool = False,
    date_order: DateOrder | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Open station temperatures from text tables or xlsx workbooks, long or wide, and check them.

    The plainest table has the columns `date` (or `month`, for normals) and either `tmin` and
    `tmax`, or `tmean` or `temperature`. `station`, `lat` and `lon` are optional. Files of
    GHCN-Daily, GSOD, NASA POWER, INMET, SMN, Open-Meteo, Meteostat and HOBO are read as they come.

    Parameters
    ----------
    paths
        Files, patterns, folders or ZIP archives.
    variables
        The column for a role, such as ``{"tmin": "Low"}``, where it is not found by itself.
    units, diurnal_range
        As for `open_climate`.
    locations
        A table of `station`, `lat` and `lon`. It overrides the places that the files give.
    columns
        The column that holds the ``"station"``, ``"lat"``, ``"lon"``, ``"date"``, ``"time"``,
        ``"year"``, ``"month"``, ``"day"``, ``"doy"``, ``"variable"`` or ``"value"``; or ``"none"``.
    wide
        ``"tmin"``, ``"tmax"`` or ``"tmean"``: what a table holds whose columns are stations,
        days, months or dates, if it does not say.
    max_gap
        Gaps of up to this many days are filled. Longer ones stay missing.
    keep_outliers
        Keep the values that lie far from all their station's others.
    date_order, sheet, encoding, separator, decimal
        In place of what is found by itself: ``"dmy"``, ``"mdy"`` or ``"ymd"``; the one sheet to
        read; a codec such as ``"cp1252"``; the character between cells; and ``"."`` or ``","``.

    Returns
    -------
    What `open_climate` returns, with a `station` dimension in place of the grid. The attributes
    ``source_*`` say how the files were read, and ``quality_*`` what was repaired or left out.
    """
    for key in columns or {}:
        require_choice("kind of --column", key, get_args(Key))
    if wide is not None:
        require_choice("role in --wide", wide, ROLES)
    if not isinstance(max_gap, Integral) or not 0 <= max_gap <= _LARGEST_MAX_GAP:
        raise OptionError(f"--max-gap must be from 0 to {_LARGEST_MAX_GAP} days, not {max_gap!r}.")
    named = {key: columns[key] for key in get_args(Key) if columns and key in columns}
    wanted = Wanted(check_roles(variables), named, wide)
    if not (entries := list_entries(paths, STATION_SUFFIXES)):
        raise ClimateError("No station files were given.")
    saved = TableOptions(
        date_order=date_order, sheet=sheet, encoding=encoding, separator=separator, decimal=decimal
    )
    sources, places = read_sources(entries, wanted, saved, locations)
    series, axis, quality = make_series(sources, places, units, int(max_gap), keep_outliers)
    climate = assemble(series, lone_step=axis.step, diurnal_range=diurnal_range)
    climate = climate.chunk().assign_coords(_coordinates(list(places.values())))
    source = name_files([source.path for source in sources])
    climate = climate.assign_attrs({"source": source, **_understood(sources), **quality})
    doubts = [doubt for source in sources for doubt in source.doubts]
    if more := len(doubts[_DOUBTS_TOLD:]):
        doubts[_DOUBTS_TOLD:] = [f"There are {more:,} more such doubts about the tables."]
    return with_findings(climate, doubts)


def _understood(sources: Sequence[Source]) -> dict[str, str]:
    told: dict[str, dict[str, None]] = {}
    for source in sources:
        for key, text in source.understood.items():
            told.setdefault(key, {})[text] = None
    return {f"source_{key}": "; ".join(list(texts)[:10]) for key, texts in told.items()}


def _coordinates(places: Sequence[Place]) -> dict[str, object]:
    if np.isnan(places).all():
        return {}
    lat, lon = np.transpose(places)
    coords = Grid(lat, lon, WGS84).coords
    for name in ("lat", "lon"):
        _, values, attrs = coords[name]
        coords[name] = ("station", values, {k: v for k, v in attrs.items() if k != "axis"})
    return coords
