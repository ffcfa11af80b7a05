"""A time axis of any CF calendar, as a run of consecutive days."""

from dataclasses import dataclass
from typing import Any, Literal

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.errors import ClimateError

Integers = NDArray[np.int64]
Step = Literal["subdaily", "day", "month"]

SECONDS_PER_DAY = 86_400
DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], np.float32)  # of normals
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)

_RUNS_NAMED = 4
_EPOCH = "seconds since 1970-01-01"


@dataclass(frozen=True)
class Calendar:
    """Converts between a coordinate's dates and seconds since 1970."""

    name: str
    uses_cftime: bool

    @classmethod
    def of(cls, dates: NDArray[Any]) -> "Calendar":
        if dates.size and dates.dtype.kind == "M" and not np.isnat(dates).any():
            return cls("proleptic_gregorian", uses_cftime=False)
        if dates.size and isinstance(dates.flat[0], cftime.datetime):
            return cls(dates.flat[0].calendar, uses_cftime=True)
        raise ClimateError(
            "The time coordinate is empty, or holds something other than dates. It needs "
            "datetime values, or CF units such as 'days since 1900-01-01'."
        )

    def seconds(self, dates: NDArray[Any]) -> Integers:
        if self.uses_cftime:
            return np.asarray(np.rint(cftime.date2num(dates, _EPOCH, self.name)), np.int64)
        return (dates.astype("datetime64[ms]").astype(np.int64) + 500) // 1000

    def dates(self, seconds: Integers) -> NDArray[Any]:
        if self.uses_cftime:
            return np.asarray(cftime.num2date(seconds, _EPOCH, self.name))
        return seconds.astype("datetime64[s]")

    def months(self, days: Integers) -> Integers:
        """Each day's month, counted from January of year 0."""
        dates = self.dates(days * SECONDS_PER_DAY)
        if self.uses_cftime:
            return np.array([date.year * 12 + date.month - 1 for date in dates], np.int64)
        return dates.astype("datetime64[M]").astype(np.int64) + 1970 * 12

    def first_days(self, months: Integers) -> Integers:
        """The day on which each month, counted from January of year 0, begins."""
        dates = [
            cftime.datetime(month // 12, month % 12 + 1, 1, calendar=self.name)
            for month in months.tolist()
        ]
        return np.asarray(cftime.date2num(dates, _EPOCH, self.name), np.int64) // SECONDS_PER_DAY

    def day_label(self, day: int) -> str:
        return str(self.dates(np.array([day * SECONDS_PER_DAY]))[0])[:10]


def infer_step(dates: NDArray[Any], *, lone_step: Step = "day") -> Step:
    """What each of the sorted dates stands for. Dates that do not show it take `lone_step`."""
    calendar = Calendar.of(dates)
    seconds = calendar.seconds(dates)
    if len(seconds) == 1:
        return lone_step
    if (repeats := np.flatnonzero(np.diff(seconds) == 0)).size:
        raise ClimateError(
            f"The time {str(dates[repeats[0]])[:16]} appears more than once. "
            "Give each date once: check for overlapping files or repeated rows."
        )
    days = seconds // SECONDS_PER_DAY
    closest = int(np.diff(days).min())
    if closest == 0:
        return "subdaily"
    if closest == 1:
        return "day"
    months_apart = np.diff(calendar.months(days)).min()
    if (closest >= 26 and months_apart == 1) or (lone_step == "month" and months_apart > 0):
        return "month"
    raise ClimateError(
        f"The dates are {closest} or more days apart. Temperatures must be sub-daily, daily or "
        "monthly."
    )


@dataclass(frozen=True)
class Timeline:
    """Every day from a record's first to its last, and the row that holds each (−1 if none).

    A row is a day or a month. Normals are laid on a year of 365 days.
    """

    dim: str
    step: Step
    calendar: Calendar
    days: Integers
    row_of_day: Integers

    @classmethod
    def of(cls, climate: xr.Dataset) -> "Timeline":
        """From a climate whose `time` or `month` is sorted."""
        if "time" in climate.dims:
            dim, dates = "time", climate["time"].to_numpy()
            calendar = Calendar.of(dates)
            step = infer_step(dates, lone_step=climate.attrs.get("time_step", "day"))
            first = calendar.seconds(dates) // SECONDS_PER_DAY
            months = calendar.months(first) if step == "month" else None
        else:
            dim, step, calendar = "month", "month", Calendar("noleap", uses_cftime=True)
            months = 2001 * 12 + month_numbers(climate["month"].to_numpy()) - 1
        if step == "subdaily":
            raise ClimateError(
                "tmin and tmax have several values a day. Open sub-daily data with open_climate "
                "or open_stations, which arrange it by day."
            )
        if months is None:
            after = first + 1
        else:
            first, after = calendar.first_days(months), calendar.first_days(months + 1)
        days = np.arange(first[0], after[-1])
        rows = np.searchsorted(first, days, side="right") - 1
        return cls(dim, step, calendar, days, np.where(days < after[rows], rows, -1))

    @property
    def rows(self) -> int:
        return int(self.row_of_day[-1]) + 1

    @property
    def first_day_of_row(self) -> Integers:
        """As positions in `days`."""
        rows, positions = np.unique(self.row_of_day, return_index=True)
        return positions[rows >= 0]

    @property
    def span(self) -> str:
        """The record in words, for captions and messages."""
        if self.dim == "month":
            return "monthly normals"
        first, last = (self.calendar.day_label(day) for day in self.days[[0, -1]])
        return f"{first} to {last}"

    @property
    def spans_a_year(self) -> bool:
        return len(self.days) >= (360 if self.calendar.name == "360_day" else 365)

    def continued(self, extra_days: int, *, repeat: bool) -> Integers:
        """`row_of_day` with days past the end: the last year again, or absent."""
        extra = np.full(extra_days, -1)
        if repeat and self.spans_a_year:
            next_month = self.calendar.months(self.days[-1:] + 1)
            year = (
                self.calendar.first_days(next_month) - self.calendar.first_days(next_month - 12)
            ).item()
            extra = np.resize(self.row_of_day[-year:], extra_days)
        return np.concatenate([self.row_of_day, extra])


def name_days(days: Integers, calendar: Calendar) -> str:
    """
    >>> name_days(np.array([0, 1, 2, 31]), Calendar("standard", uses_cftime=False))
    '4 days (1970-01-01 to 1970-01-03, 1970-02-01)'
    """
    runs = np.split(days, np.flatnonzero(np.diff(days) != 1) + 1)
    ends = [np.unique(run[[0, -1]]) for run in runs[:_RUNS_NAMED]]
    names = ", ".join(" to ".join(map(calendar.day_label, pair)) for pair in ends)
    more = f" and {len(runs) - len(ends):,} more gaps" * (len(runs) > len(ends))
    return f"{len(days):,} day{'s' * (len(days) != 1)} ({names}{more})"


def month_numbers(values: NDArray[Any]) -> Integers:
    """The `month` coordinate of normals, checked."""
    valid = values.dtype.kind in "iuf" and values.size and np.isin(values, range(1, 13)).all()
    if not valid or len(set(values.tolist())) < len(values):
        raise ClimateError(
            f"Months must be numbered 1 to 12, each once, but they are {values.tolist()[:13]}."
        )
    return values.astype(np.int64)
