"""`open_stations`: the files of weather stations in, one Dataset out."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import get_args

import numpy as np
import xarray as xr

from geomosq.climate.canonical import assemble, with_findings
from geomosq.climate.files import PathLike, Paths, name_files
from geomosq.climate.folders import Entry, gather_files, list_entries
from geomosq.climate.grid import WGS84, Grid
from geomosq.climate.names import ROLES, Role, check_roles
from geomosq.climate.stations.headers import (
    Key,
    Wanted,
    find_keys,
    key_columns,
    score_header,
    temperature_of,
)
from geomosq.climate.stations.identity import join_spellings
from geomosq.climate.stations.places import SAME_PLACE, Locations, Place, read_locations
from geomosq.climate.stations.providers import LAYOUTS
from geomosq.climate.stations.readings import StationTable, read_source
from geomosq.climate.stations.series import make_series
from geomosq.climate.tables.dates import looks_like_date, month_number
from geomosq.climate.tables.table import DateOrder, NoHeaderError, Table, TableOptions, read_tables
from geomosq.climate.units import Unit
from geomosq.errors import ClimateError, OptionError, require_choice, warn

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


def _understood(sources: Sequence[StationTable]) -> dict[str, str]:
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


STATION_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".dly", ".op")
MOST_STATIONS = 20_000


def read_sources(
    entries: Sequence[Entry], wanted: Wanted, options: TableOptions, locations: PathLike | None
) -> tuple[list[StationTable], dict[str, Place]]:
    """The tables of temperatures, and each station's place, which is NaN if unknown."""
    listed, lists = Locations(), gather_files(locations, STATION_SUFFIXES)
    for path in lists:
        listed.add(read_locations(path, options.get("encoding")))
    skipped = {path.resolve() for path in lists}
    sources: list[StationTable] = []
    stations: set[str] = set()
    lacks: dict[str, NoHeaderError] = {}
    for entry in entries:
        is_listed = entry.path.resolve() in skipped  # a workbook may also hold temperatures
        if is_listed and len(entries) > 1 and entry.path.suffix.lower() != ".xlsx":
            continue
        try:
            found = _read_file(entry.fetch(), wanted, options, None if is_listed else listed)
        except NoHeaderError as error:
            if entry.is_named:
                raise
            lacks[entry.path.name] = error
            continue
        sources += found
        stations.update(name for source in found for name in source.stations)
        if len(stations) > MOST_STATIONS:
            raise ClimateError(
                f"With {entry.path.name} there are {len(stations):,} stations, and the limit is "
                f"{MOST_STATIONS:,}. Run them in parts; or, if the wrong column was taken for "
                "the station, pass --column station=NAME."
            )
    if not sources:
        none = ClimateError("None of the files holds a table of dates and temperatures.")
        raise next(iter(lacks.values()), none)
    _warn_of_lacks(list(lacks))
    join_spellings(sources)
    return sources, _places(sources, listed, is_asked=bool(lists))


def _is_list_of_places(table: Table) -> bool:
    header = table.header
    has_times = any(key_columns(header, key) for key in ("date", "time", "month", "doy"))
    has_values = any(temperature_of(c) or looks_like_date(c) or month_number(c) for c in header)
    is_located = all(key_columns(header, key) for key in ("station", "lat", "lon"))
    return is_located and not has_times and not has_values


def _read_file(
    path: Path, wanted: Wanted, options: TableOptions, listed: Locations | None
) -> list[StationTable]:
    """A workbook may have a sheet of places, and other sheets beside those of temperatures."""
    score = partial(score_header, wanted=wanted)
    sources, lacks = [], {}
    for table in read_tables(path, score, "date,tmin,tmax", LAYOUTS, **options):
        if _is_list_of_places(table):
            if listed:
                listed.add(table)
        elif table.cells.empty:
            lacks[table.name] = NoHeaderError(
                f"{path.parent / table.name} has a header but no rows."
            )
        else:
            try:
                sources.append(read_source(table, find_keys(table, wanted.columns), wanted))
            except NoHeaderError as error:
                lacks[table.name] = error
    if lacks and not sources:
        raise next(iter(lacks.values()))
    _warn_of_lacks(list(lacks))
    for source in sources if len(sources) > 1 else ():
        source.name_after_sheet()
    return sources


def _warn_of_lacks(names: Sequence[str]) -> None:
    if names:
        warn(f"Left out, as no dates and temperatures were found there: {_some(names)}.")


def _places(
    sources: Sequence[StationTable], listed: Locations, *, is_asked: bool
) -> dict[str, Place]:
    """A list of locations overrides what the tables say."""
    given: dict[str, list[Place]] = {name: [] for source in sources for name in source.stations}
    for source in sources:
        for name, place in source.places:
            given[name].append(place)
    places = {name: listed.find(name) for name in given}
    if is_asked and not any(places.values()):
        raise ClimateError(
            f"--locations names none of the stations, which are {_some(list(given))}. It has "
            f"{_some([name for name, _ in listed.rows if name]) or 'no named places'}."
        )
    for name, own in given.items():
        if own and not places[name]:
            if np.ptp(own, axis=0).max() > SAME_PLACE:
                raise ClimateError(
                    f"Station {name} has several locations. Give each place its own name, or "
                    "give the right one in --locations."
                )
            places[name] = own[0]
    if listed.rows and (unplaced := [name for name, place in places.items() if not place]):
        warn(f"The locations lack {len(unplaced):,} of the stations: {_some(unplaced)}.")
    return {name: place or (math.nan, math.nan) for name, place in places.items()}


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
