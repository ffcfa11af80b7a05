"""The even time axis of one station, and the one that holds them all."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.timeline import SECONDS_PER_DAY, Integers, Step, infer_step
from geomosq.errors import ClimateError

Times = NDArray[np.datetime64]

_READINGS_THAT_SET_A_STEP = 20
_YEAR = 365.25  # days
_A_LIFETIME = 70  # years; no record has a lone day so far from all its others
_LONGEST_SLIP = 31  # days in a row with one mistyped year


@dataclass(frozen=True)
class TimeAxis:
    """Slots are counted from 1970: months, days, or readings `seconds` apart from `phase` on."""

    step: Step
    is_normals: bool = False
    seconds: int = SECONDS_PER_DAY
    phase: int = 0

    @property
    def per_day(self) -> int:
        return SECONDS_PER_DAY // self.seconds

    def slots(self, times: Times) -> Integers:
        if self.step == "subdaily":
            return (times.astype(np.int64) - self.phase + self.seconds // 2) // self.seconds
        if self.step == "month":
            return _at_local_midnight(times).astype("M8[M]").astype(np.int64)
        return times.astype("M8[D]").astype(np.int64)

    def days(self, times: Times) -> Integers:
        """Or months, where those are the step."""
        return self.slots(times) // self.per_day

    def times(self, slots: Integers) -> Times:
        if self.step == "month":
            return slots.astype("M8[M]").astype("M8[s]")
        return (slots * self.seconds + self.phase).astype("M8[s]")

    def coords(self, slots: Integers) -> dict[str, Integers | Times]:
        return {"month": slots % 12 + 1} if self.is_normals else {"time": self.times(slots)}

    def label(self, day: int) -> str:
        """A day, or a month where those are the step."""
        if self.is_normals:
            return f"month {day % 12 + 1}"
        return str(np.datetime64(day, "M" if self.step == "month" else "D"))


def _at_local_midnight(times: Times) -> Times:
    """East of Greenwich, a month begins in the afternoon or evening of the day before, by UTC."""
    seconds = times.astype(np.int64) % SECONDS_PER_DAY
    is_zone = (seconds > 12 * 3600) & (seconds % 900 == 0)
    return np.where(is_zone, times + np.timedelta64(12, "h"), times)


def own_axis(written: Times, measured: Times) -> TimeAxis | None:
    """From a station's times in order: those of its rows, and the distinct ones with values.

    None if they are too few to show a step.
    """
    gaps, rows = np.diff(measured).astype(np.int64), np.unique(written)
    if gaps.size and np.median(gaps) < 0.75 * SECONDS_PER_DAY:
        # The few readings of a broken logger do not show its step, but its rows do.
        times = measured if gaps.size >= _READINGS_THAT_SET_A_STEP else rows
        minutes = (times.astype(np.int64) + 30) // 60
        seconds = 60 * _commonest(np.maximum((np.diff(times).astype(np.int64) + 30) // 60, 1))
        if SECONDS_PER_DAY % seconds:
            raise ClimateError(
                f"Readings must be evenly spaced through the day, but most are {seconds / 60:g} "
                "minutes apart. Give daily minima and maxima instead."
            )
        return TimeAxis("subdaily", seconds=seconds, phase=_commonest(minutes * 60 % seconds))
    days = np.unique(rows.astype("M8[D]"))
    if len(days) <= max(len(rows) / 1.5, 1):  # hourly rows, mostly blank
        return None
    return TimeAxis(infer_step(days))


def common_axis(axes: Mapping[str, TimeAxis]) -> TimeAxis:
    """Sub-daily steps share one that divides them all, so that no station loses a reading."""
    if len(steps := {axis.step: station for station, axis in axes.items()}) > 1:
        mixed = " and ".join(f"{station} ({step})" for step, station in steps.items())
        raise ClimateError(
            f"The stations have different time steps: {mixed}. Run them apart; in a workbook, "
            "choose with --sheet."
        )
    seconds = math.gcd(*(axis.seconds for axis in axes.values()))
    finest = min(axes.values(), key=lambda axis: axis.seconds)
    return TimeAxis(finest.step, finest.is_normals, seconds, finest.phase % seconds)


def mistyped_year(times: Times) -> tuple[int, int] | None:
    """The position of a row whose year is a slip, and of its neighbour. `times` are as listed.

    Such a row follows its neighbour but for whole years, and then the rows go back; or it stands
    alone at an end.
    """
    days = times.astype(np.int64) / SECONDS_PER_DAY
    steps = np.diff(days)
    if len(steps) < 3 or (np.abs(steps) > 62).sum() > max(len(steps) / 10, 2):  # not in order
        return None
    leeway = 3 + 1.2 * np.median(np.abs(steps))
    years = np.rint(steps / _YEAR)
    if not (jumps := np.flatnonzero(years).tolist()):
        return None
    is_whole = np.abs(steps - years * _YEAR) <= leeway
    for at, after in pairwise(jumps):
        is_short = np.ptp(days[at + 1 : after + 1]) < _LONGEST_SLIP and after - at < len(steps) / 2
        is_slip = (is_whole[at] and is_whole[after]) or abs(years[at]) > 1
        if is_slip and is_short and years[at] == -years[after]:
            return at + 1, at
    for at, alone in ((jumps[0], days[: jumps[0] + 1]), (jumps[-1], days[jumps[-1] + 1 :])):
        is_slip = is_whole[at] or abs(years[at]) >= _A_LIFETIME
        if is_slip and np.ptp(alone) < 1 and len(alone) <= len(days) / 4:
            return (at, at + 1) if alone[0] == days[0] else (at + 1, at)
    return None


def _commonest(values: Integers) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])
