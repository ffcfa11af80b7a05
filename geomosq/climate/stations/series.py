"""The temperatures of every table, joined into one array of time and station for each variable."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.canonical import roles_to_use
from geomosq.climate.files import name_files
from geomosq.climate.names import Role
from geomosq.climate.stations.identity import JoinedStation
from geomosq.climate.stations.quality import Checks, Findings
from geomosq.climate.stations.readings import RAIN, READING, Readings, StationTable
from geomosq.climate.stations.time_axis import TimeAxis, common_axis, mistyped_year, own_axis
from geomosq.climate.units import (
    UNIT_NAMES,
    Expected,
    Unit,
    judge_unit,
    parse_unit,
    to_celsius,
    usable,
)
from geomosq.errors import ClimateError
from geomosq.variables import COMPLETE_SHARE, HOTTEST

MOST_VALUES = 200_000_000  # stations times time steps
# An array of over this many values is refused if under one in a hundred would be a reading.
_MOST_WHEN_SPARSE = 20_000_000
CODES = np.array([99, 99.9, 99.99, 888, 888.8, 999, 999.9, 999.99], "f4")  # for a missing value
_HOTTEST_FAHRENHEIT = 135


@dataclass(frozen=True)
class JoinedTables:
    """The readings of all the tables, by station."""

    tables: Sequence[StationTable]
    records: Sequence[JoinedStation]

    def take(self, roles: Collection[Role]) -> list[dict[Role, Readings]]:
        """Each record's, in time order. They leave the tables, or they would be in memory twice."""
        positions = [np.full(len(table.stations), -1) for table in self.tables]
        for at, record in enumerate(self.records):
            for number, station in record.members:
                positions[number][station] = at
        found: list[dict[Role, Readings]] = [{} for _ in self.records]
        for role in roles:
            parts = [np.empty(0, READING)]
            for number, table in enumerate(self.tables):
                for key in [key for key in table.readings if key[0] == role]:
                    part = table.readings.pop(key)
                    part["station"], part["source"] = positions[number][part["station"]], number
                    parts.append(part)
            joined = np.concatenate(parts)
            del parts
            joined = joined[np.lexsort((joined["time"], joined["station"]))]
            ends = np.searchsorted(joined["station"], np.arange(len(found)))
            for own, part in zip(found, np.split(joined, ends)[1:], strict=True):
                own[role] = part
        return found

    def locate(self, reading: np.void) -> str:
        line = f", line {reading['line']}" * bool(reading["line"])
        return self.tables[int(reading["source"])].name + line

    def require_true_years(self, readings: Readings) -> None:
        """Of one station. Before any array is made, as a slip can make it centuries long."""
        if not len(readings) or np.ptp(readings["time"]) < np.timedelta64(300, "D"):
            return
        listed = readings[np.lexsort((readings["line"], readings["source"]))]
        for part in np.split(listed, np.flatnonzero(np.diff(listed["source"])) + 1):
            if found := mistyped_year(part["time"]):
                slip, beside = part[list(found)]
                raise ClimateError(
                    f"{self.locate(slip)}: the year of {str(slip['time'])[:10]} looks mistyped, as "
                    f"the row beside it has {str(beside['time'])[:10]}. Mend or delete the row."
                )

    def span(self, axis: TimeAxis, stations: Sequence[Sequence[Readings]]) -> tuple[int, int]:
        """The first slot of the first day that has a value, and the one after the last such day."""
        valued = [part[~np.isnan(part["value"])] for parts in stations for part in parts]
        ends = np.concatenate([part[[0, -1]] for part in valued if len(part)])
        days = axis.days(ends["time"])
        first, last = int(days.min()), int(days.max())
        size = (last + 1 - first) * axis.per_day * len(stations)
        limit = min(max(100 * sum(map(len, valued)), _MOST_WHEN_SPARSE), MOST_VALUES)
        if size > limit:
            raise ClimateError(
                f"{len(stations):,} stations from {axis.label(first)} to {axis.label(last)} make "
                f"{size:,} values, and the limit is {limit:,}. Check those dates "
                f"({self.locate(ends[days.argmin()])} and {self.locate(ends[days.argmax()])}), or "
                "run the stations in parts."
            )
        return first * axis.per_day, (last + 1) * axis.per_day


def make_series(
    pool: JoinedTables, max_gap: int, keep_outliers: bool
) -> tuple[dict[Role, xr.DataArray], Findings]:
    """The arrays, and what was found of their quality.

    Each station is checked on its own time axis, so that no other station changes it.
    """
    tables = [table for table in pool.tables if table.roles - {RAIN}]
    files, roles = name_files([table.path for table in tables]), _roles(pool)
    labels = [record.label for record in pool.records]
    stations = dict(zip(labels, pool.take(roles), strict=True))
    if all(np.isnan(part["value"]).all() for own in stations.values() for part in own.values()):
        raise ClimateError(f"Every temperature in {files} is blank or missing.")
    for readings in stations.values():
        pool.require_true_years(max(readings.values(), key=len))
    axes, axis = _axes(tables, stations)
    first, after = pool.span(axis, [list(own.values()) for own in stations.values()])

    findings = Findings(axis)
    spans_years = after - first > (12 if axis.step == "month" else 366 * axis.per_day)
    arrays = {role: np.full((len(labels), after - first), np.nan, np.float32) for role in roles}
    for at, (station, readings) in enumerate(stations.items()):
        checks = Checks(
            own := axes.get(station, axis), findings, max_gap, keep_outliers, pool.locate
        )
        start, series = checks.run(station, readings)
        repeats = axis.per_day // own.per_day
        start, length = start * repeats, len(next(iter(series.values()), ())) * repeats
        for role, values in series.items():  # on a finer axis, a reading holds until the next
            skipped = max(first - start, 0)
            row = arrays[role][at, start + skipped - first :][: length - skipped]
            row[:] = np.repeat(values, repeats)[skipped:][: len(row)]
        if spans_years and 0 < length < COMPLETE_SHARE * (after - first):
            ends = (axis.label(slot // axis.per_day) for slot in (start, start + length - 1))
            findings.add_station("short_stations", station, " to ".join(ends))
    has_gaps = np.isnan(next(iter(arrays.values()))).reshape(-1, axis.per_day).any(axis=1)
    if has_gaps.all():
        raise ClimateError(
            f"No day in {files} has all its temperatures. Readings must be evenly spaced through "
            "the day and the night; or give daily minima and maxima."
        )
    coords = {**axis.coords(np.arange(first, after)), "station": np.array(labels, object)}
    return {r: xr.DataArray(a.T, coords, list(coords)) for r, a in arrays.items()}, findings


def _roles(pool: JoinedTables) -> list[Role]:
    held = [table.roles - {RAIN} for table in pool.tables]
    files = name_files([table.path for table, own in zip(pool.tables, held, strict=True) if own])
    found: set[Role] = set().union(*held)
    roles = roles_to_use(found, files)
    for record in pool.records:
        if not any(held[at] & roles for at, _ in record.members):
            name = next(pool.tables[at].name for at, _ in record.members if held[at])
            raise ClimateError(
                f"{name} holds means only, and the other tables minima and maxima. Run them apart."
            )
    both = (set().union(*(held[at] for at, _ in record.members)) for record in pool.records)
    if not any(roles <= own for own in both):
        raise ClimateError(
            f"In {files}, no station has both minima and maxima: they are called "
            f"{', '.join(record.label for record in pool.records[:6])}. Give a station the "
            "same name in both, as in lima_tmin.csv and lima_tmax.csv."
        )
    return sorted(roles, reverse=True)


def _axes(
    tables: Sequence[StationTable], stations: Mapping[str, Mapping[Role, Readings]]
) -> tuple[dict[str, TimeAxis], TimeAxis]:
    """Of each station whose rows show one, and the axis of them all."""
    if normals := [table.name for table in tables if table.is_normals]:
        if len(normals) < len(tables):
            raise ClimateError(
                f"{normals[0]} holds normals, and other tables hold dates. Run them apart; in a "
                "workbook, choose with --sheet."
            )
        return {}, TimeAxis("month", is_normals=True)
    axes, weak, doubts = dict[str, TimeAxis](), dict[str, TimeAxis](), []
    for station, readings in stations.items():
        part = max(readings.values(), key=len)
        measured = np.unique(part["time"][~np.isnan(part["value"])])
        try:
            axis = own_axis(part["time"], measured)
        except ClimateError as error:
            doubts.append(f"Station {station}: {error}")
            continue
        if axis:  # two stray days may be a month apart
            (axes if len(part) > 2 or axis.step == "subdaily" else weak)[station] = axis
    if not (axes := axes or dict(list(weak.items())[:1])):
        if doubts:
            raise ClimateError(doubts[0])
        return {}, TimeAxis("month" if all(table.is_monthly for table in tables) else "day")
    if (common := common_axis(axes)).step != "subdaily" and any("evenly" in it for it in doubts):
        raise ClimateError(next(doubt for doubt in doubts if "evenly" in doubt))
    return axes, common


def to_degrees_celsius(
    table: StationTable,
    given: Unit | None,
    scaling: tuple[float, float] | None,
    latitudes: Sequence[float],
) -> set[Unit]:
    """Convert its temperatures in place, and return the units that they had.

    Codes for a missing value become NaN. Columns that are labelled alike are judged together.
    """
    units: list[Unit] = []
    temperatures = {key: part for key, part in table.readings.items() if key[0] != RAIN}
    for text in dict.fromkeys(text for _, text in temperatures):
        alike = [part for (_, other), part in temperatures.items() if other == text]
        label, stored = parse_unit(text), [part["value"].copy() for part in alike]
        if scaling:
            label = label if label != "C10" and not scaling[1] else None
            for part in alike:
                is_code = np.isin(np.abs(part["value"]), (9999, 99999)) & (part["value"] < 0)
                part["value"] = np.where(is_code, np.nan, part["value"] * scaling[0] + scaling[1])
        sample = _typical(np.concatenate([part["value"] for part in alike]))
        months = np.concatenate([np.unique(part["time"].astype("M8[M]")) for part in alike])
        expected = Expected.at(latitudes, months.astype(int) % 12 + 1)
        label = label or (None if given or scaling else _providers_unit(table, sample))
        if not sample.size:  # a blank table needs no unit
            label = label or "C"
        unit, doubt = judge_unit(sample, label, given, table.name, expected)
        table.doubts += filter(None, [doubt])
        units.append(unit)
        for part, written in zip(alike, stored, strict=True):
            celsius = to_celsius(part["value"].astype(float), unit)
            # -99 is a code in °C, but a frost in tenths; 99.9 is a hot day in °F.
            is_code = np.isin(np.abs(written), CODES) | (np.abs(written) >= 8888)
            is_code &= (celsius < -70) | (celsius > HOTTEST)
            part["value"] = np.where(is_code, np.nan, celsius)
    if units:
        table.understood["units"] = ", ".join(UNIT_NAMES[unit] for unit in dict.fromkeys(units))
    return set(units)


def _typical(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """Without fillers and stray values, which would otherwise decide a table's unit."""
    sample = usable(values)
    if not sample.size:
        return sample
    if len(distinct := np.unique(sample)) > 5:  # however often a filler comes, it is one value
        spread = np.ptp(distinct[1:-1]) + 15
        sample = sample[(sample >= distinct[1] - spread) & (sample <= distinct[-2] + spread)]
    low, high = np.percentile(sample, [10, 90], method="nearest")
    reach = high - low + 15
    return np.extract((sample >= low - reach) & (sample <= high + reach), sample)


def _providers_unit(table: StationTable, sample: NDArray[np.float64]) -> Unit | None:
    if not table.provider.whole_numbers_are_unlabelled or (sample != np.rint(sample)).any():
        return table.provider.unit
    if not sample.size or np.percentile(sample, 95) > _HOTTEST_FAHRENHEIT:
        return "C10"
    raise ClimateError(
        f"The whole numbers from {sample.min():g} to {sample.max():g} in {table.name} have no "
        "units, and NOAA exports both °F and tenths of °C that way. Pass --units F or --units C10."
    )
