"""Which of the stations in the tables are one and the same, and what each is called."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from geomosq.climate.names import Role, simplify
from geomosq.climate.stations.headers import meaning_of, role_named
from geomosq.climate.stations.places import Place, Station, are_apart, loosely
from geomosq.climate.stations.readings import RAIN, Readings, StationTable
from geomosq.climate.tables.dates import looks_like_date, month_number
from geomosq.errors import warn

# Names of files and sheets that say nothing of the station.
_NO_NAME = re.compile(
    "(data|dat[oe]s|dados|donnees|daily|hourly|monthly|diarios?|export|weather|clima(te)?|logger"
    r"|readings|table|tabla|station|estacion|estacao|(sheet|hoja|planilha|feuil)\d*)*"
)
_SHORTEST_CODE = 3  # a shorter one only numbers the stations of its own table
_SAME_VALUE = 0.051


@dataclass(eq=False)
class JoinedStation:
    """One station, in all the tables that have it."""

    members: list[tuple[int, int]]  # the table's position, and the station's in the table
    first: Station
    folder: str = ""  # if it is named after its file
    undated: str | None = None  # likewise: that name without its period
    label: str = ""
    has_temperatures: bool = False
    stations: list[Station] = field(default_factory=list)

    @property
    def codes(self) -> set[str]:
        codes = (loosely(station.code) for station in self.stations)
        return {code for code in codes if len(code) >= _SHORTEST_CODE}

    @property
    def places(self) -> list[Place]:
        return [place for station in self.stations for place in station.places]

    @property
    def names(self) -> list[str]:
        """By which a table of locations may know it, the surest first."""
        codes = [station.code for station in self.stations]
        names = [self.label, *(n for it in self.stations for n in (it.name, *it.aliases))]
        sure = [code for code in codes if len(code) >= _SHORTEST_CODE]
        inside = re.fullmatch(r"(.+) \((.+)\)", self.label)
        others = [*(inside.groups()[::-1] if inside else ()), self.undated or "", self.folder]
        return list(dict.fromkeys(filter(None, [*sure, *names, *codes, *others])))


def name_after_sheets(tables: Sequence[StationTable]) -> None:
    """Of one file. Sheets name their stations, unless they part the variables or the months."""
    several = sum(table.roles != {RAIN} for table in tables) > 1
    are_months = all(month_number(table.sheet) for table in tables)
    for table in tables:
        station = table.stations[0]
        if station.named_by == "file":
            is_period = re.fullmatch(r"(18|19|20)\d\d", table.sheet) or looks_like_date(table.sheet)
            sheet = _without_role(table.sheet, table) * (several and not (is_period or are_months))
            station.aliases = (station.name,) * (not sheet)
            station.name = sheet or _without_role(station.name, table)


def _without_role(name: str, table: StationTable) -> str:
    """So that tandil_tmin.csv, tandil_tmax.csv and tandil_rain.csv are one station."""
    found, temperatures = meaning_of(name), table.roles - {RAIN}
    is_part = (temperatures or table.roles) == {role_named(name)} and "tmean" not in temperatures
    return found.rest if found and (is_part or (not found.rest and table.sheet == name)) else name


def join_stations(tables: Sequence[StationTable], *, is_rain_given: bool) -> list[JoinedStation]:
    """Go by the code where there is one, and then by the name.

    Only the very same name is enough on its own. What is merely alike is joined if neither the
    codes, the places nor the readings of the same times differ.
    """
    by_station = cache(lambda at: _by_station(tables[at]))
    known: dict[Hashable, JoinedStation] = {}
    for at, table in enumerate(tables):
        measured = [part["station"] for (role, _), part in table.readings.items() if role != RAIN]
        with_temperatures = set(np.unique(np.concatenate([[], *measured])).tolist())
        for position, station in enumerate(table.stations):
            key: Hashable = (station.name, station.code)
            record = JoinedStation([], station)
            if station.named_by == "file":
                key, record.undated = at, _undated(station.name, table)
                folders = (_undated(folder.name, table) for folder in table.path.parents)
                record.folder = next((f for f in folders if not _names_nothing(f)), "")
            record = known.setdefault(key, record)
            record.members.append((at, position))
            record.stations.append(station)
            record.has_temperatures |= position in with_temperatures

    def can_be_one(one: JoinedStation, other: JoinedStation) -> bool:
        numbers = one.first.code, other.first.code
        if one.members[0][0] == other.members[0][0] and all(numbers):
            are_coded_apart = loosely(numbers[0]) != loosely(numbers[1])
        else:
            are_coded_apart = bool(one.codes and other.codes) and one.codes.isdisjoint(other.codes)
        if are_coded_apart or are_apart(one.places[:1] + other.places[:1]):
            return False
        ours, theirs = ([by_station(at)[n] for at, n in it.members] for it in (one, other))
        return _agree(ours, theirs)

    records, joined = list(known.values()), list[tuple[str, str]]()
    rules: list[Callable[[JoinedStation], Hashable]] = [_by_code, _by_name, _by_undated_name]
    for rule in rules:
        firsts: dict[Hashable, list[JoinedStation]] = {}
        kept = []
        for record in records:
            alike = firsts.setdefault(key, []) if (key := rule(record)) else []
            if first := next((each for each in alike if can_be_one(each, record)), None):
                joined += [(first.first.name, record.first.name)]
                _absorb(first, record, is_dated=rule is _by_undated_name)
            else:
                alike.append(record)
                kept.append(record)
        records = kept
    records = _labelled(records)
    if len(records) == 2 and records[0].has_temperatures != records[1].has_temperatures:
        main, gauge = sorted(records, key=lambda record: not record.has_temperatures)
        if is_rain_given or _names_nothing(gauge.undated):
            main.members += gauge.members
            records = [main]
    _tell(joined, [record.label for record in records if record.has_temperatures])
    return records


def _names_nothing(name: str | None) -> bool:
    if name is None:
        return False
    found = meaning_of(name)
    return bool(_NO_NAME.fullmatch(simplify(found.rest if found else name)))


def _by_code(record: JoinedStation) -> Hashable:
    name = record.first.name
    is_a_code = re.fullmatch(r"\S*\d{3}\S*", name) and record.undated in (None, name)
    return min(record.codes, default=loosely(name) if is_a_code else None)


def _by_name(record: JoinedStation) -> Hashable:
    return loosely(record.first.name), record.folder * _names_nothing(record.undated)


def _by_undated_name(record: JoinedStation) -> Hashable:
    if record.undated is None:
        return None
    return loosely(record.folder if _names_nothing(record.undated) else record.undated), "undated"


def _absorb(record: JoinedStation, other: JoinedStation, *, is_dated: bool) -> None:
    if is_dated and record.has_temperatures and other.has_temperatures:
        record.label = (record.folder if _names_nothing(record.undated) else record.undated) or ""
    is_better = (record.first.named_by == "file") > (other.first.named_by == "file")
    if other.has_temperatures and (is_better or not record.has_temperatures):
        record.first = other.first
    record.members += other.members
    record.stations += other.stations
    record.has_temperatures |= other.has_temperatures


def _labelled(records: Sequence[JoinedStation]) -> list[JoinedStation]:
    """Namesakes are told apart by their codes or folders. Those that have neither are one."""
    for record in records:
        name, code = record.first.name or "station", record.first.code
        is_titled = record.first.named_by == "title" and code and code != name
        record.label = record.label or (f"{name} ({code})" if is_titled else name)
    counts = Counter(record.label for record in records)
    folders = Counter((record.label, record.folder) for record in records)
    labelled: dict[str, JoinedStation] = {}
    for record in records:
        label, code, folder = record.label, record.first.code, record.folder
        if counts[label] > 1 and code:
            record.label = label.removesuffix(f" ({code})") + f" ({code})"
        elif folder and counts[label] > folders[label, folder]:
            record.label = folder if _names_nothing(record.undated) else f"{folder}/{label}"
        if (first := labelled.setdefault(record.label, record)) is not record:
            _absorb(first, record, is_dated=False)
    return list(labelled.values())


def _undated(name: str, table: StationTable) -> str:
    """Without the period that its rows are of, or the number of its copy. Other numbers stay."""
    times = np.concatenate([part["time"] for part in table.readings.values()])
    if table.is_normals or not times.size:
        return name
    first, middle, last = np.sort(times)[[0, len(times) // 2, -1]].tolist()
    year = f"({'|'.join(map(str, range(first.year - 1, last.year + 2)))})"
    day = r"[0-3]\d[-_. ]?[0-3]\d"
    periods = [f"{year}[-_. ]?{day}", f"{day}[-_. ]?{year}"]
    if (last - first).days <= 32:
        month = f"0?{middle.month}"
        periods += [f"{year}[-_. ]?{month}", f"{middle.month:02}[-_. ]?{year}", f"^{month}$"]
        name = re.sub(r"[^\W\d_]+", lambda w: w[0] * (month_number(w[0]) != middle.month), name)
    period = rf"(?<!\d)({'|'.join([*periods, year])})(?!\d)"
    name = re.sub(rf"(?i){period}([-_ ]+(a|al|to)[-_ ]+(?=\d))?|\(\d\)$|parte?[-_ ]?\d+$", "", name)
    return re.sub(r"([-_ ])[-_ ]+", r"\1", name).strip("-_. ")


def _by_station(table: StationTable) -> list[list[tuple[Role, Readings]]]:
    found: list[list[tuple[Role, Readings]]] = [[] for _ in table.stations]
    for (role, _), part in table.readings.items():
        part = part[~np.isnan(part["value"])]
        part = part[np.argsort(part["station"], kind="stable")]
        ends = np.searchsorted(part["station"], np.arange(1, len(found)))
        for own, readings in zip(found, np.split(part, ends), strict=True):
            own.append((role, readings))
    return found


def _agree(*records: Sequence[Sequence[tuple[Role, Readings]]]) -> bool:
    """At most times that both have. Downloads overlap, and their providers revise a few values."""
    ours, theirs = ([each for member in record for each in member] for record in records)
    shared = differing = 0
    for role in {role for role, _ in ours} & {role for role, _ in theirs}:
        one, other = (np.concatenate([p for r, p in it if r == role]) for it in (ours, theirs))
        _, here, there = np.intersect1d(one["time"], other["time"], return_indices=True)
        shared += len(here)
        differing += int((np.abs(one["value"][here] - other["value"][there]) > _SAME_VALUE).sum())
    return differing <= shared / 5


def _tell(joined: Sequence[tuple[str, str]], labels: Sequence[str]) -> None:
    if pairs := [(one, other) for one, other in joined if one and other and one != other]:
        more = f" So are {len(pairs) - 1:,} more such pairs." * (len(pairs) > 1)
        warn(f"{pairs[0][0]!r} and {pairs[0][1]!r} are taken as one station.{more}")
    first_spelt: dict[str, str] = {}
    for label in labels:
        if (other := first_spelt.setdefault(loosely(label), label)) != label:
            warn(
                f"{other!r} and {label!r} are taken as two stations, as their places or readings "
                "differ. If they are one, use one name."
            )
            return
