"""One station's readings, checked and laid on the time axis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.names import Role
from geomosq.climate.stations.axis import Axis
from geomosq.climate.stations.findings import Findings, Kind
from geomosq.climate.stations.gaps import Series, fill_gaps
from geomosq.climate.stations.rows import Readings
from geomosq.climate.timeline import Integers
from geomosq.errors import ClimateError

# Just outside the world records for air temperature, −89.2 and 56.7 °C.
COLDEST, HOTTEST = -90.0, 57.0
# An outlier lies this many °C beyond the station's usual extremes, and from its neighbours.
# Real cold spells reach further than hot ones.
_BELOW_USUAL, _ABOVE_USUAL, _FROM_NEIGHBOURS = 12, 8, 15
_NEIGHBOURS, _FEWEST_TO_JUDGE = 3, 10
_SAME_VALUE = 0.051  # °C; one copy may be rounded


@dataclass(frozen=True)
class Checks:
    axis: Axis
    findings: Findings
    max_gap: int
    keep_outliers: bool
    locate: Callable[[np.void], str]  # the file and line of a reading

    def run(self, station: str, given: Mapping[Role, Readings]) -> tuple[int, dict[Role, Series]]:
        """The first slot, and a series of whole days from it. `given` are in time order."""
        readings = {role: part[~np.isnan(part["value"])] for role, part in given.items()}
        readings = self._without(station, "flagged_values", readings, lambda part: part["flagged"])
        readings = self._without(station, "impossible_values", readings, _is_impossible)
        if self.axis.step != "month" and not self.keep_outliers:
            readings = self._without(station, "outliers", readings, _is_outlier)
        if not all(map(len, readings.values())):
            self.findings.add_station("empty_stations", station, "throughout")
            return 0, {}
        first, series = self._lay_out(station, readings)
        days = first // self.axis.per_day + np.arange(len(series[min(series)]) // self.axis.per_day)

        if "tmin" in series:
            is_swapped = series["tmin"] > series["tmax"]
            self.findings.add_days("swapped_days", station, days[self._by_day(is_swapped)])
            low, high = series["tmin"][is_swapped], series["tmax"][is_swapped]
            series["tmin"][is_swapped], series["tmax"][is_swapped] = high, low

        was_absent = is_absent = self._absent(series)
        if was_absent.any() and self.axis.step != "month":
            filled = {r: fill_gaps(v, self.axis.per_day, self.max_gap) for r, v in series.items()}
            if "tmin" in series:  # an estimate gives way to a measurement
                low = np.where(
                    np.isnan(series["tmin"]), np.minimum(*filled.values()), filled["tmin"]
                )
                filled = {"tmin": low, "tmax": np.maximum(low, filled["tmax"])}
            is_absent = self._absent(filled)
            is_kept = np.repeat(is_absent, self.axis.per_day)
            series = {role: np.where(is_kept, series[role], filled[role]) for role in series}
        self.findings.add_days("filled_days", station, days[was_absent & ~is_absent])
        self.findings.add_days("absent_days", station, days[is_absent])
        return first, series

    def _by_day(self, is_so: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.asarray(is_so.reshape(-1, self.axis.per_day).any(axis=1))

    def _absent(self, series: Mapping[Role, Series]) -> NDArray[np.bool_]:
        return self._by_day(np.isnan(np.sum(list(series.values()), axis=0)))

    def _without(
        self,
        station: str,
        kind: Kind,
        readings: Mapping[Role, Readings],
        is_faulty: Callable[[Readings], NDArray[np.bool_]],
    ) -> dict[Role, Readings]:
        faults = {role: is_faulty(part) for role, part in readings.items()}
        bad = {str(role): readings[role][at] for role, at in faults.items() if at.any()}
        found = {role: (self.axis.slots(part["time"]), part["value"]) for role, part in bad.items()}
        self.findings.add_values(kind, station, found)
        return {role: part[~faults[role]] if bad else part for role, part in readings.items()}

    def _lay_out(
        self, station: str, readings: Mapping[Role, Readings]
    ) -> tuple[int, dict[Role, Series]]:
        per_day = self.axis.per_day
        slots = {role: self.axis.slots(part["time"]) for role, part in readings.items()}
        first = int(min(at[0] for at in slots.values())) // per_day * per_day
        after = (int(max(at[-1] for at in slots.values())) // per_day + 1) * per_day
        series, repeated, skipped = {}, [], []
        for role, part in readings.items():
            at = slots[role]
            if self.axis.step == "subdaily":
                is_nearest = _is_nearest(part["time"] - self.axis.times(at), at)
                skipped.append(at[~is_nearest])
                part, at = part[is_nearest], at[is_nearest]
            starts = _starts(at)
            spread = np.maximum.reduceat(part["value"], starts)
            spread -= np.minimum.reduceat(part["value"], starts)
            conflicts = starts[spread > _SAME_VALUE]
            if len(conflicts) > max(len(starts) / 5, 1):
                self._refuse_repeats(station, part[at == at[conflicts[0]]], len(conflicts))
            series[role] = np.full(after - first, np.nan, np.float32)
            series[role][at[starts] - first] = part["value"][starts]
            series[role][at[conflicts] - first] = np.nan
            repeated.append(np.delete(at, starts))
        self.findings.add_days("duplicate_days", station, np.concatenate(repeated) // per_day)
        if skipped:
            between = max(skipped, key=len)
            self.findings.add_days("skipped_readings", station, between // per_day, len(between))
        return first, series

    def _refuse_repeats(self, station: str, clash: Readings, count: int) -> None:
        other = clash[np.abs(clash["value"] - clash["value"][0]).argmax()]
        raise ClimateError(
            f"Station {station} has {count:,} times more than once, with different values: "
            f"{self.locate(clash[0])} and {self.locate(other)}, for one. Name the column that "
            "tells the rows apart with --column station=NAME or --column time=NAME."
        )


def _starts(slots: Integers) -> Integers:
    return np.flatnonzero(np.r_[True, slots[1:] != slots[:-1]])


def _is_nearest(offsets: NDArray[np.timedelta64], slots: Integers) -> NDArray[np.bool_]:
    """Of the readings around each slot, the one closest to it, with its repeats."""
    distance = np.abs(offsets.astype(np.int64) - 0.25)  # the later one wins a tie
    starts = _starts(slots)
    closest = np.repeat(np.minimum.reduceat(distance, starts), np.diff(np.r_[starts, len(slots)]))
    return np.asarray(distance == closest)


def _is_impossible(readings: Readings) -> NDArray[np.bool_]:
    is_outside = (readings["value"] < COLDEST) | (readings["value"] > HOTTEST)
    # Then the station is likely in another unit, and the values that pass are as wrong.
    is_hopeless = is_outside.sum() > max(len(readings) / 3, _FEWEST_TO_JUDGE)
    return np.asarray(is_outside | is_hopeless)


def _is_outlier(readings: Readings) -> NDArray[np.bool_]:
    values = readings["value"]
    is_outlier = np.zeros(len(values), bool)
    if len(values) >= _FEWEST_TO_JUDGE:
        rank = max(len(values) // 200, 2)
        low, high = np.partition(values, [rank, -1 - rank])[[rank, -1 - rank]]
        for at in np.flatnonzero((values < low - _BELOW_USUAL) | (values > high + _ABOVE_USUAL)):
            around = values[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS + 1]
            is_outlier[at] = abs(values[at] - np.median(around)) > _FROM_NEIGHBOURS
    return is_outlier
