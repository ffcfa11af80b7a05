"""One station's readings checked and laid on the time axis, and the record of what was found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.names import Role
from geomosq.climate.stations.readings import Readings
from geomosq.climate.stations.time_axis import TimeAxis, Times
from geomosq.climate.timeline import Integers
from geomosq.climate.units import to_celsius
from geomosq.errors import ClimateError, warn
from geomosq.variables import COLDEST, HOTTEST

Series = NDArray[np.float32]
Kind = Literal[
    "flagged_values",
    "impossible_values",
    "fillers",
    "outliers",
    "swapped_days",
    "duplicate_days",
    "skipped_readings",
    "filled_days",
    "absent_days",
    "empty_stations",
    "short_stations",
]

_WORDS: dict[Kind, str] = {
    "flagged_values": "value{s} with the provider's quality flag, left out",
    "impossible_values": "impossible value{s}, left out",
    "fillers": "value{s} written in place of a missing one, left out",
    "outliers": "value{s} far from all the station's others, left out",
    "swapped_days": "{day}{s} with tmin above tmax, swapped",
    "duplicate_days": "{day}{s} given more than once, and left out where the values differ",
    "skipped_readings": "reading{s} between the time steps, left out",
    "filled_days": "absent {day}{s} in short gaps, filled",
    "absent_days": "absent or incomplete {day}{s}, left missing",
    "empty_stations": "station{s} with no usable temperatures",
    "short_stations": "station{s} with a much shorter record than all of them together",
}
_HINTS: dict[Kind, str] = {
    "fillers": " --keep-outliers keeps them.",
    "outliers": " --keep-outliers keeps them.",
    "filled_days": " --max-gap 0 fills none.",
    "short_stations": " Each station's results are for its own years.",
}
_STATIONS_RECORDED, _DATES_RECORDED, _STATIONS_SHOWN, _DATES_SHOWN = 20, 15, 3, 4

# An outlier lies this many °C beyond the station's usual extremes (real cold spells reach further
# than hot ones), and this many from the readings around it: more where those are few or monthly.
_BELOW_USUAL, _ABOVE_USUAL, _FROM_NEIGHBOURS, _FROM_FEW_NEIGHBOURS = 12, 8, 15, 25
_NEIGHBOURS, _FEWEST_TO_JUDGE = 3, 10
_JUMP = 10  # °C; weather builds up to an extreme in smaller steps
_USUAL_FILLERS = np.array([0, -9, -9.9, -9.99], "f4")  # as written, in °C or °F
_FILLERS = np.r_[_USUAL_FILLERS, to_celsius(_USUAL_FILLERS.astype(float), "F")].astype("f4")
_LONGEST_STILL_DAYS = 2  # with one value and no range at all
_LONGEST_ZEROS = np.timedelta64(14, "D")
_SAME_VALUE = 0.051  # °C; one copy may be rounded
_HOURS_BRIDGED = 3


@dataclass(frozen=True)
class _Finding:
    station: str
    count: int
    dates: list[str]  # the first few days, or runs of days
    runs: int

    def when(self, most: int) -> str:
        more = f" and {self.runs - most:,} more" if self.runs > most else ""
        return ", ".join(self.dates[:most]) + more


@dataclass
class Findings:
    axis: TimeAxis
    # By station: when both extremes were fillers, so that a 0 for rain in that row is one too.
    unmeasured: dict[str, Times] = field(default_factory=dict)
    _found: dict[Kind, list[_Finding]] = field(default_factory=dict)

    def add_days(self, kind: Kind, station: str, days: Integers, count: int | None = None) -> None:
        if not len(days := np.unique(days)):
            return
        ends = np.flatnonzero(np.diff(days) > 1)
        runs = np.column_stack([days[np.r_[0, ends + 1]], days[np.r_[ends, -1]]])
        dates = [
            " to ".join(map(self.axis.label, dict.fromkeys(run)))
            for run in runs[:_DATES_RECORDED].tolist()
        ]
        self._add(kind, _Finding(station, count or len(days), dates, len(runs)))

    def add_values(
        self, kind: Kind, station: str, values: Mapping[str, tuple[Integers, np.ndarray]]
    ) -> None:
        """`values` holds each variable's days, and what stood in them."""
        if count := sum(len(days) for days, _ in values.values()):
            first = sorted(
                (int(day), f"{role} {value:.4g} °C")
                for role, (days, stood) in values.items()
                for day, value in zip(days[:_DATES_RECORDED], stood, strict=False)
            )
            dates = [f"{self.axis.label(day)} ({what})" for day, what in first[:_DATES_RECORDED]]
            self._add(kind, _Finding(station, count, dates, count))

    def add_station(self, kind: Kind, station: str, when: str) -> None:
        self._add(kind, _Finding(station, 1, [when], 1))

    def _add(self, kind: Kind, finding: _Finding) -> None:
        self._found.setdefault(kind, []).append(finding)

    def report(self) -> dict[str, int | str]:
        """Warn once for each kind of finding, and return the attributes that record them."""
        attrs: dict[str, int | str] = {}
        lines = []
        for kind in _WORDS:
            found = sorted(self._found.get(kind, []), key=lambda finding: -finding.count)
            attrs[f"quality_{kind}"] = total = sum(finding.count for finding in found)
            if not total:
                continue
            lines += [
                f"{each.station[:80]}: {self._say(kind, each.count)}: {each.when(_DATES_RECORDED)}."
                for each in found[:_STATIONS_RECORDED]
            ]
            if rest := found[_STATIONS_RECORDED:]:
                count = sum(finding.count for finding in rest)
                lines.append(f"{len(rest):,} more stations: {self._say(kind, count)}.")
            shown = [f"{f.station[:80]}: {f.when(_DATES_SHOWN)}" for f in found[:_STATIONS_SHOWN]]
            if rest := found[_STATIONS_SHOWN:]:
                shown.append(f"and at {len(rest):,} more station{'s' * (len(rest) > 1)}")
            warn(f"{self._say(kind, total)}. {'; '.join(shown)}.{_HINTS.get(kind, '')}")
        return attrs | ({"quality_control": "\n".join(lines)} if lines else {})

    def _say(self, kind: Kind, count: int) -> str:
        day = "month" if self.axis.step == "month" else "day"
        return f"{count:,} " + _WORDS[kind].format(s="s" * (count != 1), day=day)


@dataclass(frozen=True)
class Checks:
    axis: TimeAxis
    findings: Findings
    max_gap: int
    keep_outliers: bool
    locate: Callable[[np.void], str]  # the file and line of a reading

    def run(self, station: str, given: Mapping[Role, Readings]) -> tuple[int, dict[Role, Series]]:
        """The first slot, and a series of whole days from it. `given` are in time order."""
        readings = {role: part[~np.isnan(part["value"])] for role, part in given.items()}
        readings = self._without(station, "flagged_values", readings, lambda part: part["flagged"])
        readings = self._without(station, "impossible_values", readings, _is_impossible)
        if not self.keep_outliers:
            still = self.findings.unmeasured[station] = self._still_times(readings)
            is_filler = partial(_is_filler, still=still)
            readings = self._without(station, "fillers", readings, is_filler)
            is_outlier = partial(_is_outlier, is_monthly=self.axis.step == "month")
            readings = self._without(station, "outliers", readings, is_outlier)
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

    def _still_times(self, readings: Mapping[Role, Readings]) -> Times:
        """When both extremes are one value that is out of place, or that stays for days."""
        if "tmin" not in readings:
            return np.empty(0, "M8[s]")
        low, high = readings["tmin"], readings["tmax"]
        _, here, there = np.intersect1d(low["time"], high["time"], return_indices=True)
        still = low[here[low["value"][here] == high["value"][there]]]
        # Some tables give a mean as both, and readings within a day may have no range.
        if self.axis.step == "subdaily" or len(still) > 0.9 * len(here):
            still = still[_could_be_filler(still["value"]) & (len(still) < len(here))]
        if not len(still):
            return np.empty(0, "M8[s]")
        is_break = np.diff(self.axis.days(still["time"])) > 1
        runs = np.cumsum(np.r_[True, is_break | (np.diff(still["value"]) != 0)])
        is_filler = np.bincount(runs)[runs] > _LONGEST_STILL_DAYS * self.axis.per_day
        for part in (low, high):
            is_filler |= np.isin(still["time"], part["time"][_is_filler(part, is_paired=True)])
        is_filler |= _could_be_filler(still["value"]) & (self.axis.step == "month")
        return np.extract(is_filler, still["time"])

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
        found = {role: (self.axis.days(part["time"]), part["value"]) for role, part in bad.items()}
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


def _starts(values: Integers | Series) -> Integers:
    """Of each run of equal values."""
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def _is_nearest(offsets: NDArray[np.timedelta64], slots: Integers) -> NDArray[np.bool_]:
    """Of the readings around each slot, the one closest to it, with its repeats."""
    distance = np.abs(offsets.astype(np.int64) - 0.25)  # the later one wins a tie
    starts = _starts(slots)
    closest = np.repeat(np.minimum.reduceat(distance, starts), np.diff(np.r_[starts, len(slots)]))
    return np.asarray(distance == closest)


def _is_impossible(readings: Readings) -> NDArray[np.bool_]:
    is_outside = (readings["value"] < COLDEST) | (readings["value"] > HOTTEST)
    # Then the station is likely in another unit, and the values that pass are as wrong. One value
    # that stands apart from all the others, however often, is a code for a missing one.
    outside, inside = readings["value"][is_outside], readings["value"][~is_outside]
    is_hopeless = len(outside) > max(len(readings) / 3, _FEWEST_TO_JUDGE) and (
        np.ptp(outside) > 0 or bool((np.abs(inside - outside[0]) < _FROM_FEW_NEIGHBOURS).any())
    )
    return np.asarray(is_outside | is_hopeless)


def _could_be_filler(values: Series) -> NDArray[np.bool_]:
    return np.asarray((values[:, None] == _FILLERS).any(axis=1))


def _is_filler(
    readings: Readings, still: Times | None = None, *, is_paired: bool = False
) -> NDArray[np.bool_]:
    """Runs of one value that the readings around them are far from, and weeks on end of 0.

    Unless it is 0 or the like, the value must be one that the station otherwise never comes near.
    So must a lone 0, which may be a frost.
    """
    values, times = readings["value"], readings["time"]
    is_filler = (
        np.zeros(len(values), bool) if still is None or not len(still) else np.isin(times, still)
    )
    if not (values[2:] == values[:-2]).any() and not _could_be_filler(values).any():
        return is_filler
    if len(starts := _starts(values)) < 2:
        return is_filler
    levels, lengths = values[starts], np.diff(np.r_[starts, len(values)])
    steps = np.r_[np.inf, np.abs(np.diff(levels)), np.inf]
    jumps, is_usual = np.minimum(steps[:-1], steps[1:]), _could_be_filler(levels)
    is_run, is_varied = lengths > _LONGEST_STILL_DAYS, len(starts) >= _FEWEST_TO_JUDGE
    spans = times[starts + lengths - 1] - times[starts]
    found = (levels == 0) & (lengths > _FEWEST_TO_JUDGE) & (spans >= _LONGEST_ZEROS)
    found |= is_usual & (is_run | is_paired) & (jumps > _JUMP)
    for level in np.unique(levels[(jumps > _JUMP / 2) & (is_usual | is_run) & is_varied]):
        away = np.abs(levels - level)
        if away[away > 0].min() > _JUMP / 2:
            is_odd = (jumps > _JUMP) | (is_usual & (is_run | is_paired))
            found |= (away == 0) & is_odd
    return np.asarray(is_filler | np.repeat(found, lengths))


def _is_outlier(readings: Readings, is_monthly: bool) -> NDArray[np.bool_]:
    values = readings["value"]
    is_outlier = np.zeros(len(values), bool)
    if len(values) > _NEIGHBOURS:
        rank = min(max(len(values) // 200, 2), (len(values) - 1) // 2)
        low, high = np.partition(values, [rank, -1 - rank])[[rank, -1 - rank]]
        is_sparse = is_monthly or len(values) < _FEWEST_TO_JUDGE
        reach = _FROM_FEW_NEIGHBOURS if is_sparse else _FROM_NEIGHBOURS
        for at in np.flatnonzero((values < low - _BELOW_USUAL) | (values > high + _ABOVE_USUAL)):
            around = values[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS + 1]
            steps = np.abs(values[max(at - 1, 0) : at + 2] - values[at])
            is_led_up_to = ((steps > 0) & (steps <= _JUMP)).any()
            is_outlier[at] = not is_led_up_to and abs(values[at] - np.median(around)) > reach
    return is_outlier


def fill_gaps(values: Series, per_day: int, max_gap: int) -> Series:
    """Gaps of up to `max_gap` days, by straight lines. `values` holds whole days.

    A line across more than a few hours would flatten the day, so there each reading lies
    between those at the same hour on the days around.

    >>> fill_gaps(np.float32([1, np.nan, np.nan, 4, np.nan]), 1, 2).tolist()
    [1.0, 2.0, 3.0, 4.0, nan]
    """
    if per_day == 1 or not max_gap:
        return _bridge(values, max_gap)
    filled = _bridge(values, _HOURS_BRIDGED * per_day // 24)
    is_wanted = _in_short_gap(filled, max_gap * per_day)
    by_hour, wanted_by_hour = filled.reshape(-1, per_day), is_wanted.reshape(-1, per_day)
    for hour in np.flatnonzero(wanted_by_hour.any(axis=0)):
        days = wanted_by_hour[:, hour]
        by_hour[days, hour] = _bridge(by_hour[:, hour], max_gap)[days]
    return filled


def _bridge(values: Series, longest: int) -> Series:
    filled = values.copy()
    if (gaps := np.flatnonzero(_in_short_gap(values, longest))).size:
        known = np.flatnonzero(~np.isnan(values))
        filled[gaps] = np.interp(gaps, known, values[known])
    return filled


def _in_short_gap(values: Series, longest: int) -> NDArray[np.bool_]:
    known = np.flatnonzero(~np.isnan(values))
    is_short = np.zeros(len(values), bool)
    if known.size:
        steps = np.diff(known)
        is_short[known[0] : known[-1]] = np.repeat(steps <= longest + 1, steps)
    return is_short & np.isnan(values)
