"""The stations' rain, in mm a day on the dates of their temperatures."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import xarray as xr

from geomosq.climate.canonical import with_findings
from geomosq.climate.files import name_files
from geomosq.climate.rain import (
    ASK_UNITS,
    DAYS_PER_YEAR,
    RainFaults,
    RainUnit,
    check_yearly_total,
    in_mm_a_day,
    parse_rain_unit,
    with_rain,
)
from geomosq.climate.stations.readings import RAIN, Readings, StationTable
from geomosq.climate.stations.series import CODES, JoinedTables
from geomosq.climate.stations.time_axis import TimeAxis, Times, own_axis
from geomosq.climate.units import UNIT_NAMES, Unit
from geomosq.errors import ClimateError

KnownFrom = Literal["user", "label", "nothing"]

# A service that gives its temperatures in one of these units gives its rain in the other.
_BESIDE: dict[Unit, str] = {"C": "mm", "F": "in", "C10": "0.1mm"}
_LEAST_CODE = 800  # mm; no lesser amount is taken for a code at first sight
_FEWEST_TO_JUDGE, _DOUBTS_TOLD = 20, 3


@dataclass
class Gauges:
    """Each station's rain is judged on its own, so that no other station changes it."""

    given: RainUnit | None
    faults: RainFaults
    _units: dict[int, tuple[RainUnit, KnownFrom]] = field(default_factory=dict)  # by table

    def to_millimetres(self, at: int, table: StationTable, temperatures: Collection[Unit]) -> None:
        """Convert the rain of the table at this position in place, or drop it if it cannot be."""
        parts = {key: table.readings.pop(key) for key in list(table.readings) if key[0] == RAIN}
        parts = {key: part for key, part in parts.items() if not np.isnan(part["value"]).all()}
        with self.faults.catching():
            units = {key: self._unit(table, key[1], parts[key], temperatures) for key in parts}
            if len({unit.per for unit, _ in units.values()}) > 1:
                raise ClimateError(f"The rain in {table.name} has several periods. {ASK_UNITS}")
            for key, part in parts.items():
                unit, _ = self._units[at] = units[key]
                is_missing = _is_code(part["value"], unit) | part["flagged"]
                part["value"] = np.where(is_missing, np.nan, part["value"] * unit.mm)
            table.readings |= parts

    def _unit(
        self, table: StationTable, label: str, part: Readings, temperatures: Collection[Unit]
    ) -> tuple[RainUnit, KnownFrom]:
        if self.given:
            return self.given, "user"
        label = label or table.provider.rain_unit
        if table.provider.whole_numbers_are_unlabelled and len(temperatures) == 1:
            label = label or _BESIDE.get(min(temperatures), "")
        if unit := parse_rain_unit(label):
            return unit, "label"
        others = [UNIT_NAMES[unit] for unit in temperatures if unit in ("F", "C10")]
        if others or table.provider.whole_numbers_are_unlabelled:
            beside = f", and the temperatures are in {others[0]}" if others else ""
            raise ClimateError(f"The rain in {table.name} has no units{beside}. {ASK_UNITS}")
        values = part["value"][~np.isnan(part["value"])]
        if len(values) >= _FEWEST_TO_JUDGE and set(np.unique(values)) == {0, 1}:
            raise ClimateError(
                f"{table.rain} in {table.name} is only ever 0 or 1, which says whether it rained "
                "and not how much. If it is an amount, pass --precipitation-units mm."
            )
        return RainUnit(), "nothing"

    def added_to(
        self, climate: xr.Dataset, pool: JoinedTables, unmeasured: Mapping[str, Times]
    ) -> xr.Dataset:
        """At the `unmeasured` times of a station, 0 stands for no reading."""
        tables = [table for table in pool.tables if RAIN in table.roles]
        if not tables:
            return climate
        columns = ", ".join(list(dict.fromkeys(table.rain for table in tables))[:3])
        files = name_files([table.path for table in tables])
        units = ", ".join(dict.fromkeys(str(unit) for unit, _ in self._units.values()))
        source = f"{columns} in {files}, as {units}"

        # Stations whose rain has the same axis and unit are converted together.
        alike: dict[tuple[TimeAxis, RainUnit, KnownFrom], dict[int, Readings]] = {}
        for at, own in enumerate(pool.take([RAIN])):
            part = own[RAIN]
            if len(still := unmeasured.get(pool.records[at].label, ())):
                part["value"][np.isin(part["time"], still) & (part["value"] == 0)] = np.nan
            if not np.isnan(part["value"]).all():
                with self.faults.catching():
                    kind = self._kind(pool, at, part)
                    alike.setdefault(kind, {})[at] = part
        rain, doubts = np.full(climate["tmin"].shape, np.nan, np.float32), list[str]()
        found = None
        for (axis, unit, known_from), stations in alike.items():
            with self.faults.catching():
                amounts = _amounts(pool, axis, list(stations.values()))
                daily, step = in_mm_a_day(amounts, RainUnit(1, unit.per), axis.step)
                labels = [pool.records[at].label for at in stations]
                doubts += self._check_totals(daily, step, labels, unit, known_from, files)
                with warnings.catch_warnings(action="ignore"):  # the gaps are counted once, below
                    found = with_rain(climate.isel(station=list(stations)), daily, step, source)
                rain[:, list(stations)] = found[RAIN].to_numpy()
        if found is None or np.isnan(rain).all():
            if doubts and not self.faults.is_asked:
                return with_findings(climate, doubts)
            with self.faults.catching():
                raise ClimateError(
                    f"The rain in {files} has no value for the stations and dates of the "
                    "temperatures."
                )
            return climate
        variable = climate["tmin"].copy(data=rain).chunk()
        variable.attrs = found[RAIN].attrs
        climate = climate.assign_attrs(source_precipitation=found.attrs["source_precipitation"])
        return with_findings(climate.assign({RAIN: variable}), doubts + _gaps(climate, rain))

    def _kind(
        self, pool: JoinedTables, at: int, part: Readings
    ) -> tuple[TimeAxis, RainUnit, KnownFrom]:
        sources, label = np.unique(part["source"]).tolist(), pool.records[at].label
        tables = [pool.tables[number] for number in sources]
        kinds = {
            (self._units[n][0].per, it.is_normals, it.is_monthly)
            for n, it in zip(sources, tables, strict=True)
        }
        if len(kinds) > 1:
            files = name_files([table.path for table in tables])
            raise ClimateError(f"The rain of {label} has different periods in {files}. Give one.")
        if tables[0].is_normals:
            return TimeAxis("month", is_normals=True), *self._units[sources[0]]
        pool.require_true_years(part)
        valued = part[~np.isnan(part["value"])]
        try:
            axis = own_axis(part["time"], np.unique(valued["time"]))
        except ClimateError as error:
            cause = str(error).partition(".")[0]
            raise ClimateError(f"The rain of {label} has no usable time step. {cause}.") from None
        axis = axis or TimeAxis("month" if tables[0].is_monthly else "day")
        steps = np.diff(valued["value"])[(valued["value"][1:] > 0) & (valued["value"][:-1] > 0)]
        is_rising = (steps > 0).sum() > 10 * max((steps < 0).sum(), 1)
        if axis.step != "month" and len(steps) >= _FEWEST_TO_JUDGE and is_rising:
            raise ClimateError(
                f"The rain of {label} in {tables[0].name} hardly ever falls back, so it is a "
                "running total. Give the amount of each time step."
            )
        return axis, *self._units[sources[0]]

    def _check_totals(
        self,
        rain: xr.DataArray,
        step: str,
        labels: Sequence[str],
        unit: RainUnit,
        known_from: KnownFrom,
        files: str,
    ) -> list[str]:
        """Blank the stations whose yearly total is impossible, and return any doubts."""
        doubts, totals, values = list[str](), [], rain.to_numpy()
        days = (~np.isnan(values)).sum(axis=0) * (DAYS_PER_YEAR / 12 if step == "month" else 1)
        for at in np.flatnonzero(days).tolist():
            total = float(np.nanmean(values[:, at])) * DAYS_PER_YEAR
            try:
                doubts += check_yearly_total(
                    total,
                    int(days[at]),
                    unit,
                    f"{files} at {labels[at]}",
                    known_from="user" if known_from == "user" else "label",
                )
                totals.append(total)
            except ClimateError as error:
                if self.faults.is_asked:
                    raise
                doubts.append(f"The rain of {labels[at]} is left out. {error}")
                rain[:, at] = np.nan
        if more := len(doubts[_DOUBTS_TOLD:]):
            doubts[_DOUBTS_TOLD:] = [f"The rain of {more:,} more stations is as doubtful."]
        if known_from == "nothing" and totals:
            doubts.append(
                f"No units are given for the rain in {files}. Read as {unit}, it comes to about "
                f"{np.mean(totals):,.0f} mm a year. --precipitation-units overrides this."
            )
        return doubts


def _is_code(values: np.ndarray, unit: RainUnit) -> np.ndarray:
    """For a missing value. 99.9 mm can fall, but not more often than all amounts near it."""
    is_code = (np.isin(values, CODES) | (values >= 8888)) & (values * unit.mm > _LEAST_CODE)
    is_small = np.isin(values, CODES[CODES < 100])
    if is_small.sum() > max((~is_small & (np.abs(values - 100) < 20)).sum(), 2):
        is_code |= is_small
    return np.asarray(is_code | (values < -0.1))


def _amounts(pool: JoinedTables, axis: TimeAxis, stations: Sequence[Readings]) -> xr.DataArray:
    """In mm for each step. A time given twice counts once, and not at all if the two differ."""
    first, after = pool.span(axis, [[part] for part in stations])
    amounts = np.full((after - first, len(stations)), np.nan, np.float32)
    for at, part in enumerate(stations):
        part = part[~np.isnan(part["value"])]
        slots = axis.slots(part["time"]) - first
        moments = part["time"] if axis.step == "subdaily" else slots
        starts = np.flatnonzero(np.r_[True, moments[1:] != moments[:-1]])
        least, most = (end.reduceat(part["value"], starts) for end in (np.minimum, np.maximum))
        sums = np.bincount(slots[starts], np.where(most - least > 0.051, np.nan, most))
        amounts[slots, at] = sums[slots]
    coords = axis.coords(np.arange(first, after))
    return xr.DataArray(amounts, coords, [*coords, "station"])


def _gaps(climate: xr.Dataset, rain: np.ndarray) -> list[str]:
    has_temperature = climate["tmin"].notnull().to_numpy()
    is_lacking, is_dry = np.isnan(rain) & has_temperature, np.isnan(rain).all(axis=0)
    names, findings = climate["station"].to_numpy()[is_dry].tolist(), []
    if names:
        more = f" and {len(names) - 5:,} more" * (len(names) > 5)
        findings.append(f"There is no rain for {', '.join(names[:5])}{more}.")
    if count := int(is_lacking[:, ~is_dry].sum()):
        steps = "months" if climate.attrs["time_step"] == "month" else "days"
        findings.append(
            f"The rain is unknown on {count:,} of the {has_temperature[:, ~is_dry].sum():,} "
            f"{steps} with temperatures, and is left missing."
        )
    return findings
