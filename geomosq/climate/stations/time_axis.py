"""One even time axis for all the stations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.timeline import SECONDS_PER_DAY, Integers, Step, infer_step
from geomosq.errors import ClimateError

Times = NDArray[np.datetime64]

_READINGS_THAT_SET_A_STEP = 20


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
        return times.astype("M8[M]" if self.step == "month" else "M8[D]").astype(np.int64)

    def times(self, slots: Integers) -> Times:
        if self.step == "month":
            return slots.astype("M8[M]").astype("M8[s]")
        return (slots * self.seconds + self.phase).astype("M8[s]")

    def label(self, day: int) -> str:
        """A day, or a month where those are the step."""
        if self.is_normals:
            return f"month {day % 12 + 1}"
        return str(np.datetime64(day, "M" if self.step == "month" else "D"))


def find_axis(times: Mapping[str, tuple[Times, Times]], lone_step: Step) -> TimeAxis:
    """From each station's times in order: those of its rows, and the distinct ones with values."""
    steps: dict[Step, str] = {}
    doubts, spacings = [], []
    for station, (written, measured) in times.items():
        gaps, days = np.diff(measured).astype(np.int64), np.unique(written.astype("M8[D]"))
        if gaps.size and np.median(gaps) < 0.75 * SECONDS_PER_DAY:
            steps["subdaily"] = station
            spacings.append((*_commonest(np.maximum((gaps + 30) // 60, 1) * 60), measured))
        elif len(days) > max(len(np.unique(written)) / 1.5, 1):  # not hourly rows, mostly blank
            try:
                step = infer_step(days)
            except ClimateError as error:
                doubts.append(f"Station {station}: {error}")
            else:
                if len(days) > 2 or not steps:  # two stray days may be a month apart
                    steps[step] = station
    if len(steps) > 1:
        mixed = " and ".join(f"{station} ({step})" for step, station in steps.items())
        raise ClimateError(
            f"The stations have different time steps: {mixed}. Run them apart; in a workbook, "
            "choose with --sheet."
        )
    if doubts and not steps:
        raise ClimateError(doubts[0])
    if not spacings:
        return TimeAxis(next(iter(steps), lone_step))

    # The few readings of a broken station must not thin those of all the others.
    enough = min(max(count for _, count, _ in spacings), _READINGS_THAT_SET_A_STEP)
    seconds = max(spacing for spacing, count, _ in spacings if count >= enough)
    if SECONDS_PER_DAY % seconds:
        raise ClimateError(
            f"Readings must be evenly spaced through the day, but most are {seconds / 60:g} "
            "minutes apart. Give daily minima and maxima instead."
        )
    measured = np.concatenate([at for spacing, _, at in spacings if spacing == seconds])
    phase, _ = _commonest((measured.astype(np.int64) + 30) // 60 * 60 % seconds)
    return TimeAxis("subdaily", seconds=seconds, phase=phase)


def _commonest(values: Integers) -> tuple[int, int]:
    """The value, and how often it comes."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]), int(counts.max())
