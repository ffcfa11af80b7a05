"""`open_stations`: the files of weather stations in, one Dataset out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import get_args

import numpy as np
import xarray as xr

from geomosq.climate.canonical import assemble, with_findings
from geomosq.climate.files import PathLike, Paths, format_of, name_files
from geomosq.climate.folders import Entry, gather_files, list_entries
from geomosq.climate.grid import WGS84, Grid
from geomosq.climate.names import ROLES, TEMPERATURE_ROLES, Role, check_roles
from geomosq.climate.rain import RainFaults, given_rain_unit
from geomosq.climate.stations.columns import Chosen
from geomosq.climate.stations.gauges import Gauges
from geomosq.climate.stations.headers import Key, key_columns, meaning_of, score_header
from geomosq.climate.stations.identity import JoinedStation, join_stations, name_after_sheets
from geomosq.climate.stations.json_netcdf import is_json, read_json, read_netcdf
from geomosq.climate.stations.places import (
    Locations,
    Place,
    are_apart,
    coordinate_columns,
    read_locations,
)
from geomosq.climate.stations.providers import LAYOUTS
from geomosq.climate.stations.readings import RAIN, StationTable, read_station_table
from geomosq.climate.stations.series import JoinedTables, make_series, to_degrees_celsius
from geomosq.climate.tables.dates import looks_like_date, month_number
from geomosq.climate.tables.table import (
    TABLE_SUFFIXES,
    DateOrder,
    NoHeaderError,
    Table,
    TableOptions,
    read_tables,
)
from geomosq.climate.tables.text import is_prose
from geomosq.climate.units import Unit, check_scaling
from geomosq.errors import ClimateError, OptionError, require_choice, warn

STATION_SUFFIXES = (*TABLE_SUFFIXES, ".dly", ".op", ".json", ".nc")
MOST_STATIONS = 20_000
_LARGEST_MAX_GAP = 31
_DOUBTS_TOLD = 5


class StationReading(TableOptions, total=False):
    """The keywords of `open_stations`, as workflows pass them on."""

    precipitation: Paths | None
    variables: Mapping[str, str] | None
    units: Unit | None
    precipitation_units: str | None
    scale: float | None
    offset: float | None
    diurnal_range: float | None
    locations: PathLike | None
    columns: Mapping[str, str] | None
    wide: Role | None
    max_gap: int
    keep_outliers: bool


def open_stations(
    *paths: Paths,
    precipitation: Paths | None = None,
    variables: Mapping[str, str] | None = None,
    units: Unit | None = None,
    precipitation_units: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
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
    """Open the temperatures and any rain of weather stations, and check them.

    The plainest table has the columns `date` (or `month`, for normals) and either `tmin` and
    `tmax`, or `tmean` or `temperature`. `station`, `lat`, `lon` and `precipitation` are optional.
    Tables may be long or wide, and the exports of weather services and loggers are read as they
    come. Each station is checked on its own.

    Parameters
    ----------
    paths
        Files, patterns, folders or archives of text tables, Excel workbooks, JSON, or NetCDF with
        a dimension of stations.
    precipitation
        The files of rain, in place of any among `paths`. Monthly rain or normals may go with daily
        temperatures.
    variables
        The column for a role, such as ``{"tmin": "Low"}``, where it is not found by itself. The
        roles are ``"tmin"``, ``"tmax"``, ``"tmean"`` and ``"precipitation"``; ``"#3"`` is the third
        column, and ``{"precipitation": "none"}`` leaves the rain out.
    units
        ``"C"``, ``"K"``, ``"F"`` or ``"C10"`` (tenths of °C), in place of the tables' own labels.
    precipitation_units
        Such as ``"mm"``, ``"in"``, ``"0.1mm"`` or ``"mm/day"``, in place of the rain's own label.
        With no period, a value is the amount of its row's time step.
    scale, offset
        A temperature is what is written × `scale` + `offset`.
    diurnal_range
        In °C: the daily swing to assume where there are means only.
    locations
        A table of `station`, `lat` and `lon`. It overrides the places that the files give.
    columns
        The column that holds the ``"station"``, ``"code"``, ``"lat"``, ``"lon"``, ``"date"``,
        ``"time"``, ``"minute"``, ``"year"``, ``"month"``, ``"day"``, ``"doy"``, ``"variable"``,
        ``"value"`` or ``"unit"``, such as ``{"date": "When"}``. ``"none"`` passes over one.
    wide
        The role of a table whose columns are stations, days, months or dates, if it does not say.
    max_gap
        Gaps of up to this many days in the temperatures are filled. Rain is never filled.
    keep_outliers
        Keep the temperatures that lie far from all their station's others.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``. This and the rest override what is found by itself.
    sheet
        The one sheet of a workbook to read.
    encoding
        A codec such as ``"cp1252"``, for text that is not Unicode.
    separator
        The character between cells, or ``"tab"`` or ``"space"``.
    decimal
        ``"."`` or ``","``.

    Returns
    -------
    xarray.Dataset
        `tmin` and `tmax` in °C along `time` (or `month`, for normals) and `station`, with `lat`
        and `lon` where they are known. Sub-daily readings are `temperature`, along `hour` too.
        `precipitation`, if there is any, is in mm a day, and NaN where it is unknown. The
        attributes ``source_*`` say how the files were read, and ``quality_*`` what was repaired or
        left out.

    Raises
    ------
    ClimateError
        If the files cannot be understood with certainty. Rain that was not asked for is left out
        instead, with a warning.

    Examples
    --------
    >>> import geomosq as gm
    >>> climate = gm.open_stations(gm.sample_path("airports"))
    >>> dict(climate["temperature"].sizes)
    {'time': 365, 'hour': 24, 'station': 2}
    """
    for key in columns or {}:
        require_choice("kind of --column", key, get_args(Key))
    if wide is not None:
        require_choice("role in --wide", wide, ROLES)
    if not isinstance(max_gap, Integral) or not 0 <= max_gap <= _LARGEST_MAX_GAP:
        raise OptionError(f"--max-gap must be from 0 to {_LARGEST_MAX_GAP} days, not {max_gap!r}.")
    if not (entries := list_entries(paths, STATION_SUFFIXES)):
        raise ClimateError("No station files were given.")
    roles, scaling = check_roles(variables), check_scaling(scale, offset)
    is_dry = roles.get(RAIN) == "none"
    rain_entries = [] if is_dry else list_entries(precipitation, STATION_SUFFIXES)
    is_asked = not is_dry and bool(rain_entries or precipitation_units or RAIN in roles)
    gauges = Gauges(given_rain_unit(precipitation_units), RainFaults(is_asked))
    named = {key: columns[key] for key in get_args(Key) if columns and key in columns}
    saved = TableOptions(
        date_order=date_order, sheet=sheet, encoding=encoding, separator=separator, decimal=decimal
    )
    files = _Files(Chosen(roles, named, wide), saved, gauges.faults, locations)
    files.read(entries, TEMPERATURE_ROLES if is_dry or rain_entries else ROLES)
    files.read(rain_entries, [RAIN])
    tables = files.tables
    records = files.stations(is_rain_given=bool(rain_entries))
    places, doubts = _places(records, files.listed, is_asked=locations is not None)

    latitudes: list[list[float]] = [[] for _ in tables]
    for record, (lat, _) in zip(records, places, strict=True):
        for at, _ in record.members:
            latitudes[at].append(lat)
    for at, table in enumerate(tables):
        gauges.to_millimetres(at, table, to_degrees_celsius(table, units, scaling, latitudes[at]))
    main = [table for table in tables if table.roles - {RAIN}]
    pool = JoinedTables(tables, records)
    series, findings = make_series(pool, int(max_gap), keep_outliers)
    quality = findings.report()
    climate = assemble(series, lone_step=findings.axis.step, diurnal_range=diurnal_range)
    climate = climate.chunk().assign_coords(_coordinates(places))
    source = name_files([table.path for table in main])
    climate = climate.assign_attrs({"source": source, **_understood(main), **quality})
    doubts = list(dict.fromkeys([*(doubt for table in tables for doubt in table.doubts), *doubts]))
    if more := len(doubts[_DOUBTS_TOLD:]):
        doubts[_DOUBTS_TOLD:] = [f"There are {more:,} more such doubts about the tables."]
    climate = gauges.added_to(with_findings(climate, doubts), pool, findings.unmeasured)
    if gauges.faults.is_asked and RAIN not in climate:
        raise ClimateError(
            f"No rain{f' named {roles[RAIN]}' if RAIN in roles else ''} was found in "
            f"{name_files([entry.path for entry in rain_entries or entries])}. Give its files as "
            "--precipitation, or its name as --variable precipitation=NAME."
        )
    return with_findings(climate, gauges.faults.findings)


@dataclass
class _Files:
    """The tables of measurements and of places among the user's files."""

    chosen: Chosen
    saved: TableOptions
    faults: RainFaults
    locations: PathLike | None
    tables: list[StationTable] = field(default_factory=list)
    listed: Locations = field(default_factory=Locations)

    def __post_init__(self) -> None:
        lists = gather_files(self.locations, TABLE_SUFFIXES)
        self._lists = {path.resolve() for path in lists}
        for path in lists:
            for table in read_locations(path, self.saved.get("encoding")):
                self.listed.add(table)

    def read(self, entries: Sequence[Entry], roles: Sequence[Role]) -> None:
        """What the user named must be readable. In a folder or archive, notes are passed over."""
        lacks: dict[str, ClimateError] = {}
        tables, stations = list[StationTable](), set[str]()
        for entry in entries:
            is_listed = entry.path.resolve() in self._lists  # a workbook may also hold temperatures
            if is_listed and len(entries) > 1 and not entry.path.suffix.lower().startswith(".xls"):
                continue
            try:
                found = self._read_file(entry.fetch(), roles, is_listed)
            except ClimateError as error:
                if entry.is_named or not (isinstance(error, NoHeaderError) or is_prose(entry.path)):
                    raise
                lacks[entry.path.name] = error
                continue
            if entry.is_named and found and all(table.roles == {RAIN} for table in found):
                self.faults.is_asked = True
            tables += found
            stations.update(station.name for table in found for station in table.stations)
            if len(stations) > MOST_STATIONS:
                raise ClimateError(
                    f"With {entry.path.name} there are {len(stations):,} stations, and the limit "
                    f"is {MOST_STATIONS:,}. Run them in parts; or, if the wrong column was taken "
                    "for the station, pass --column station=NAME."
                )
        if entries and all(table.lack for table in tables):
            none = ClimateError("None of the files holds a table of dates and temperatures.")
            raise next(filter(None, [*(table.lack for table in tables), *lacks.values()]), none)
        _warn_of_lacks(list(lacks))
        self.tables += tables

    def _read_file(self, path: Path, roles: Sequence[Role], is_listed: bool) -> list[StationTable]:
        """A workbook may have a sheet of places, and other sheets beside those of measurements."""
        named = {*self.chosen.variables.values(), *self.chosen.columns.values()}
        score = partial(score_header, named=named)
        found, lacks = [], {}
        if format_of(path) == "netcdf":
            found, tables = [read_netcdf(path, self.chosen, roles, self.faults)], []
        elif is_json(path):
            tables = read_json(path, score, self.saved)
        else:
            tables = read_tables(path, score, "date,tmin,tmax", LAYOUTS, **self.saved)
        for table in tables:
            try:
                if _is_list_of_places(table):
                    if not is_listed:
                        self.listed.add(table)
                elif table.cells.empty:
                    raise NoHeaderError(f"{path.parent / table.name} has a header but no rows.")
                else:
                    found.append(read_station_table(table, self.chosen, roles, self.faults))
            except NoHeaderError as error:
                lacks[table.name] = error
        if lacks and not found:
            raise next(iter(lacks.values()))
        _warn_of_lacks(list(lacks))
        name_after_sheets(found)
        return found

    def stations(self, *, is_rain_given: bool) -> list[JoinedStation]:
        """Those that have temperatures."""
        records = join_stations(self.tables, is_rain_given=is_rain_given)
        if gauges := [record.label for record in records if not record.has_temperatures]:
            records = [record for record in records if record.has_temperatures]
            used = {at for record in records for at, _ in record.members}
            with_rain = {at for at, table in enumerate(self.tables) if RAIN in table.roles}
            if self.faults.is_asked and not used & with_rain:
                raise ClimateError(
                    f"The rain is of {_some(gauges)}, and the temperatures are of "
                    f"{_some([record.label for record in records])}. Give a station the same name "
                    "or code in both."
                )
            warn(f"Left out, as they have rain but no temperatures: {_some(gauges)}.")
        return records


def _is_list_of_places(table: Table) -> bool:
    header = table.header
    has_times = any(key_columns(header, key) for key in ("date", "time", "month", "doy"))
    has_values = any(meaning_of(c) or looks_like_date(c) or month_number(c) for c in header)
    is_located = bool(key_columns(header, "station")) and len(coordinate_columns(header)) == 2
    return is_located and not has_times and not has_values


def _warn_of_lacks(names: Sequence[str]) -> None:
    if names:
        warn(f"Left out, as no dates and temperatures were found there: {_some(names)}.")


def _places(
    records: Sequence[JoinedStation], listed: Locations, *, is_asked: bool
) -> tuple[list[Place], list[str]]:
    """Each station's, or NaN, and any doubts. A list of locations overrides what the tables say."""
    places, doubts = [listed.find(record.names) for record in records], []
    if is_asked and not any(places):
        raise ClimateError(
            "--locations names none of the stations, which are "
            f"{_some([record.label for record in records])}. It has "
            f"{_some([name for name, _ in listed.rows if name]) or 'no named places'}."
        )
    for at, record in enumerate(records):
        if record.places and not places[at]:
            if are_apart(record.places):
                raise ClimateError(
                    f"Station {record.label} has several locations. Give each place its own name, "
                    "or give the right one in --locations."
                )
            places[at] = record.places[0]
            doubts += [station.doubt for station in record.stations if station.doubt]
    unplaced = [record.label for record, place in zip(records, places, strict=True) if not place]
    if listed.rows and unplaced:
        warn(f"The locations lack {len(unplaced):,} of the stations: {_some(unplaced)}.")
    return [place or (math.nan, math.nan) for place in places], doubts


def _understood(tables: Sequence[StationTable]) -> dict[str, str]:
    told: dict[str, dict[str, None]] = {}
    for table in tables:
        for key, text in table.understood.items():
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


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
