"""One station table as readings: a station, a time and a value each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomosq.climate.names import TEMPERATURE_ROLES, Role, simplify
from geomosq.climate.rain import RainFaults, parse_rain_unit
from geomosq.climate.stations.columns import (
    Chosen,
    Column,
    Keys,
    find_columns,
    find_keys,
    only_observed,
    role_in_names,
    with_groups,
    with_variable_column,
)
from geomosq.climate.stations.headers import (
    is_name,
    key_columns,
    meaning_of,
    spelt_unit,
    split_rain_unit,
    split_unit,
)
from geomosq.climate.stations.places import (
    SAME_PLACE,
    Station,
    locations_above,
    name_place,
    place_in,
    read_places,
    titled_station,
)
from geomosq.climate.stations.providers import Provider, provider_of
from geomosq.climate.stations.times import Clock
from geomosq.climate.tables.numbers import MISSING
from geomosq.climate.tables.table import NoHeaderError, Table
from geomosq.climate.units import parse_unit

READING = np.dtype(
    [
        ("station", "i4"),
        ("time", "M8[s]"),
        ("value", "f4"),
        ("flagged", "?"),
        ("line", "i4"),
        ("source", "i4"),
    ]
)
Readings = NDArray[np.void]
RAIN: Role = "precipitation"

_TRACES = ("t", "tr", "tr.", "trace", "traza", "trazas", "traço", "ip", "inap", "ttu")
_AT_AN_HOUR = re.compile(r"(?i)\b(at|a las|às|à) (?P<hour>\d\d?(:\d\d| ?h\b| ?[ap]m\b))")
_SYSTEMS = {"metric": ("C", "mm"), "imperial": ("F", "in"), "us": ("F", "in")}


@dataclass
class StationTable:
    """What one table holds. A reading's station is a position in `stations`."""

    path: Path
    name: str
    provider: Provider
    # As written, by role and by the label of their unit, which is blank if there is none.
    readings: dict[tuple[Role, str], Readings]
    stations: list[Station]
    is_normals: bool
    is_monthly: bool
    understood: dict[str, str]
    sheet: str = ""
    doubts: list[str] = field(default_factory=list)
    rain: str = ""  # the name of its column
    lack: NoHeaderError | None = None  # why it has rain alone

    @property
    def roles(self) -> set[Role]:
        return {role for role, _ in self.readings}


def read_station_table(
    table: Table, chosen: Chosen, roles: Sequence[Role], faults: RainFaults
) -> StationTable:
    """Those of `roles` that it has."""
    provider, keys = provider_of(table), find_keys(table, chosen.columns)
    table = only_observed(table, keys)
    if "variable" not in chosen.columns:
        table, keys = with_variable_column(table, keys)
    columns, lack = _columns(table, keys, provider, chosen, roles, faults)
    if not lack:
        return _read_columns(table, keys, provider, columns, faults)
    with faults.catching():  # rain alone must not stop a run that has no need of it
        return replace(_read_columns(table, keys, provider, columns, faults), lack=lack)
    raise lack


def _read_columns(
    table: Table, keys: Keys, provider: Provider, columns: Sequence[Column], faults: RainFaults
) -> StationTable:
    main = [column for column in columns if column.role != RAIN] or list(columns)
    if columns[0].rows is not None:
        table = table.where(table.cells[keys["variable"]].isin({c.rows for c in columns}))
    told = [at for key, at in keys.items() if key in ("date", "month", "doy")]
    table = table.where((table.cells[told + [c.at for c in main]] != "").any(axis=1))
    if table.cells.empty:
        raise NoHeaderError(f"{table.path.parent / table.name} has no dates or temperatures.")

    clock, across = Clock(table, keys, columns), columns[0].across
    codes, stations = _stations(table, keys, provider)
    if across == "station":
        stations = [Station(name) for name in dict.fromkeys(column.heading for column in columns)]
    cells = _Cells(table, keys, provider, clock, codes, stations)
    readings = cells.read(main)
    with faults.catching():
        readings |= cells.read([column for column in columns if column not in main])

    doubts = clock.doubts
    if main[0].is_vague and len({column.role for column in main}) == 1:
        role = _role_of_plain_temperature(table, main[0], readings, doubts)
        readings = {(role if it == "tmean" else it, unit): v for (it, unit), v in readings.items()}
        main = [replace(column, role=role) for column in main]
    if promised := re.search(provider.last_day or "(?!)", " ".join(table.titles)):
        last = "-".join(promised.group("year", "month", "day"))
        if (end := str(clock.of(columns[-1]).max())[:10]) < last:
            doubts.append(f"{table.name} may be cut short: it ends on {end}, not {last}.")
    names = ", ".join(dict.fromkeys(f"{column.role} = {column.name}" for column in main))
    layout = f"wide, a column for each {across}" if across else "long"
    return StationTable(
        table.path,
        table.name,
        provider,
        readings,
        stations,
        clock.is_normals,
        clock.is_monthly,
        {"product": provider.name, "variables": names, "layout": layout} | table.understood,
        table.sheet or "",
        doubts,
        next((column.name for column in columns if column.role == RAIN), ""),
    )


def _columns(
    table: Table,
    keys: Keys,
    provider: Provider,
    chosen: Chosen,
    roles: Sequence[Role],
    faults: RainFaults,
) -> tuple[list[Column], NoHeaderError | None]:
    """Those of the temperatures and then those of the rain; and why there are no temperatures."""
    columns, lack = [], None
    if set(roles) == {RAIN}:
        return find_columns(table, keys, provider, replace(chosen, wide=RAIN), roles), None
    try:
        columns = find_columns(table, keys, provider, chosen, TEMPERATURE_ROLES)
    except NoHeaderError as error:
        lack = error
    if RAIN in roles:
        with faults.catching():
            try:
                rain = find_columns(table, keys, provider, chosen, [RAIN])
            except NoHeaderError:
                rain = []
            taken = {(column.at, column.rows) for column in columns}
            columns += [
                column
                for column in rain
                if (column.at, column.rows) not in taken
                and (not columns or column.across == columns[0].across)
            ]
    if lack and not columns:
        raise lack
    return columns, lack


def _role_of_plain_temperature(
    table: Table, column: Column, readings: Mapping[tuple[Role, str], Readings], doubts: list[str]
) -> Role:
    """One value a day may be a mean, an extreme, or what a thermometer showed at one hour."""
    part = np.concatenate([part for (role, _), part in readings.items() if role == "tmean"])
    part = part[~np.isnan(part["value"])]
    days = part["time"].astype("M8[D]")
    pairs = np.unique(
        days.astype(np.int64) * (part["station"].max(initial=0) + 1) + part["station"]
    )
    if len(pairs) < 0.9 * len(part):
        return "tmean"
    if (role := role_in_names(table)) in ("tmin", "tmax"):
        return role
    hours = (part["time"] - days).astype(np.int64) / 3600
    is_daily = len(np.unique(days)) > len(np.unique(days.astype("M8[M]")))
    titled = _AT_AN_HOUR.search(" ".join(title for title in table.titles if meaning_of(title)))
    if is_daily and (titled or (hours != 0).mean() > 0.5):
        hour = titled["hour"] if titled else str(np.sort(part["time"])[0])[11:16]
        fault = (
            f"{column.name} has one reading a day, at {hour} on the first, and the temperature at "
            "one hour is not the day's mean. Give minima and maxima; or, if these are means, "
            f'pass --variable "tmean={column.name}".'
        )
        if (hours != 12).any():  # programs stamp a day's mean at its start or its middle
            table.fail(fault)
        doubts.append(f"{table.name}: {fault}")
    return "tmean"


@dataclass(frozen=True)
class _Cells:
    """A table with each row's time and station, from which to take columns of values."""

    table: Table
    keys: Keys
    provider: Provider
    clock: Clock
    codes: NDArray[np.intp]
    stations: Sequence[Station]

    def read(self, columns: Sequence[Column]) -> dict[tuple[Role, str], Readings]:
        table, grouped = self.table, with_groups(self.table)
        parts: dict[tuple[Role, str], list[Readings]] = {}
        positions = {station.name: at for at, station in enumerate(self.stations)}
        rows_of = {
            name: (table.cells[self.keys["variable"]] == name).to_numpy()
            for name in {column.rows for column in columns if column.rows is not None}
        }
        units = {role: self._unit_column(role) for role in {column.role for column in columns}}
        for column in columns:
            rows = slice(None) if column.rows is None else rows_of[column.rows]
            cells = replace(table, cells=table.cells[[column.at]][rows])
            values, label = _values(cells, column)
            part = np.zeros(len(values), READING)
            is_wide = column.across == "station"
            part["station"] = positions[column.heading] if is_wide else self.codes[rows]
            part["time"], part["line"] = self.clock.of(column)[rows], values.index
            part["value"], part["flagged"] = values, self._is_flagged(column)[rows]
            is_no_day = np.isnat(part["time"])  # a wide table has a cell for 30 February
            is_value = (np.abs(part["value"]) < 99) & (part["value"] != 0)
            cells.refuse(column.at, is_no_day & is_value, "is on no real date")
            own = label or _label(table, column, grouped[column.at])
            by_row = None if label else units[column.role]
            for unit, is_so in self._by_unit(column, by_row, rows).items():
                parts.setdefault((column.role, unit or own), []).append(part[is_so & ~is_no_day])
        return {key: np.concatenate(arrays) for key, arrays in parts.items()}

    def _unit_column(self, role: Role) -> int | None:
        """Such as "tmax_unit" or "temperature unit", or else plain "unit"."""
        for at, cell in enumerate(self.table.header):
            found = meaning_of(cell)
            is_ours = found and (found.role == role or (found.role == "tmean" and role != RAIN))
            if found and is_ours and key_columns([found.rest], "unit"):
                return at
        return self.keys.get("unit")

    def _by_unit(self, column: Column, at: int | None, rows: Any) -> dict[str, Any]:
        """Which rows have each unit in a column of them. The blank label is for the others."""
        if at is None:
            return {"": True}
        cells = replace(self.table, cells=self.table.cells[[at]][rows])
        is_rain, labels = column.role == RAIN, {}
        for text in cells.cells[at].unique():
            system = _SYSTEMS.get(text.lower(), ("", ""))[is_rain]
            own = text * bool(parse_rain_unit(text)) if is_rain else _unit_in(text)
            labels[text] = system or own
            if labels[text] or not re.search(r"[^\W\d]", text) or text.lower() in MISSING:
                continue
            if column.rows is None and at == self.keys.get("unit"):
                return {"": True}  # it is another variable's unit, or a logger's name
            fix = "Mend it" + ", or pass --column unit=none" * (at == self.keys.get("unit"))
            cells.refuse(at, cells.cells[at] == text, f"is no unit of {column.name}. {fix}")
        by_row = cells.cells[at].map(labels).to_numpy()
        return {label: by_row == label for label in dict.fromkeys(labels.values())}

    def _is_flagged(self, column: Column) -> NDArray[np.bool_]:
        table, provider = self.table, self.provider
        name = provider.flag.format(name=simplify(column.name), day=column.heading)
        for at, cell in enumerate(table.header if name else ()):
            if simplify(cell) == name:
                codes, flags = pd.factorize(table.cells[at])
                failed = [bool(re.match(provider.failed, flag)) for flag in flags]
                return np.array(failed, bool)[codes]
        return np.zeros(len(table.cells), bool)


def _unit_in(text: str) -> str:
    return split_unit(f"({text})")[1] or ""


def _values(table: Table, column: Column) -> tuple["pd.Series[float]", str]:
    """With the label that each cell may carry itself, as in "75 °F"."""
    first = next((cell for cell in table.cells[column.at] if re.search(r"\d", cell)), "")
    suffix = match[1] if (match := re.fullmatch(r".*\d ?(\D+)", first)) else ""
    if column.role == RAIN:
        suffix *= bool(parse_rain_unit(suffix))
        return table.numbers(column.at, suffix=suffix, zeros=_TRACES), suffix
    unit = parse_unit(suffix)
    numbers = table.numbers(column.at, small=True, suffix=suffix if unit or suffix == "°" else "")
    return numbers, unit or ""


def _label(table: Table, column: Column, grouped: str) -> str:
    """A column's unit, from the nearest place that gives one: its name first, and titles last."""
    header, notes = table.header[column.at], [*table.titles, *table.below]
    name = column.rows or header
    about = [note for note in notes if re.match(rf"(?i)\W*{re.escape(name)}[ :=]", note)]
    texts = (name, header, f"({table.units[column.at]})", grouped, *about)
    if column.role == RAIN:
        titles = [note for note in notes if (it := meaning_of(note)) and it.role == RAIN]
        labels = (split_rain_unit(text)[1] for text in (*texts, table.sheet or "", *titles))
        return next(filter(None, labels), "")
    if unit := next((unit for text in texts if (unit := split_unit(text)[1])), None):
        return unit
    # Coordinates have degrees too, and other columns may have notes of their own.
    general = [n for n in notes if not re.search(r"\d ?[°º]", n) or meaning_of(n)]
    names = [table.sheet or "", table.path.stem]
    spelt = [spelt_unit(" ".join(each)) for each in (about, general, names)]
    return next(filter(None, spelt), "")


def _stations(
    table: Table, keys: Keys, provider: Provider
) -> tuple[NDArray[np.intp], list[Station]]:
    """Each row's position in the stations, and the stations."""
    places, doubt = pd.DataFrame(index=table.cells.index), ""
    if has_places := "lat" in keys and "lon" in keys:
        places, doubt = read_places(table, keys["lat"], keys["lon"])
    above = locations_above(table)
    if "station" in keys:
        codes, stations = _listed_stations(table, keys)
        for station in stations:
            station.places += filter(None, [above.find([station.name])])
    elif has_places and (places.max() - places.min()).max() > SAME_PLACE:
        table.refuse(keys["lat"], places.isna().any(axis=1), "is half a place, or none")
        codes, pairs = pd.MultiIndex.from_frame(places).factorize()
        stations = [Station(name_place(pair)) for pair in pairs]
    else:
        codes, stations = np.zeros(len(table.cells), np.intp), [_lone_station(table, provider)]
        if len(above.rows) == 1:
            stations[0].places = [above.rows[0][1]]
        if provider.is_named_by_place and stations[0].named_by == "file" and stations[0].places:
            stations = [Station(name_place(stations[0].places[0]), places=stations[0].places)]
    if has_places:
        for lat, lon, at in places.assign(at=codes).dropna().drop_duplicates().to_numpy().tolist():
            stations[int(at)].places.append((lat, lon))
            stations[int(at)].doubt = doubt
    return codes, stations


def _listed_stations(table: Table, keys: Keys) -> tuple[NDArray[np.intp], list[Station]]:
    names = table.cells[keys["station"]]
    table.refuse(
        keys["station"], names == "", "is blank. Fill it in, or pass --column station=NAME"
    )
    identity = [keys[key] for key in ("station", "code") if key in keys]
    codes = table.cells.groupby(identity, sort=False).ngroup().to_numpy()
    firsts = table.cells.iloc[np.unique(codes, return_index=True)[1]]
    # NOAA's stations are codes, and their names stand in another column.
    others = [at for at in key_columns(table.header, "station") if is_name(table.header[at])]
    return np.asarray(codes, np.intp), [
        Station(
            row[keys["station"]],
            row[keys["code"]] if "code" in keys else "",
            aliases=tuple(row[at] for at in others),
        )
        for row in firsts.to_numpy().tolist()
    ]


def _lone_station(table: Table, provider: Provider) -> Station:
    match = re.match(provider.file_name, table.path.name)
    told = [titled_station(table), match.groupdict() if match else {}]
    located = (place_in(found, table.name) for found in told)
    places, doubt = next((each for each in located if each[0]), ([], ""))
    for found in told:
        if "name" in found:
            return Station(found["name"], found.get("code", ""), places, (), "title", doubt)
    return Station(name_of_file(table.path), told[0].get("code", ""), places, (), "file", doubt)


def name_of_file(path: Path) -> str:
    """Which need not be valid UTF-8, as a station's must."""
    return path.stem.encode(errors="replace").decode()
