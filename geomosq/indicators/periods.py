"""Which period each row of a record belongs to, and how long each period should be."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.timeline import SECONDS_PER_DAY, Integers, Timeline
from geomosq.errors import OptionError, require_choice

By = Literal["day", "month", "season", "year", "yearmonth", "all"]

SEASONS = np.array(["DJF", "MAM", "JJA", "SON"])
COMPLETE_SHARE = 0.8


@dataclass(frozen=True)
class Periods:
    """The periods that a record touches. The whole record, as one period, has no `dim`."""

    dim: str | None
    labels: NDArray[Any]
    of_row: Integers
    days_needed: NDArray[np.float64]  # with temperatures, for the period to have a value
    # Only where a period pools the years, so that its length depends on the record's:
    of_day: Integers | None  # −1 for a day in none of them
    least_days: NDArray[np.float64]  # in one turn of it


def group(timeline: Timeline, by: By) -> Periods:
    """Group a record's rows. `month` and `season` pool every year."""
    _check(timeline, by)
    calendar, is_normals = timeline.calendar, timeline.dim == "month"
    months = calendar.months(timeline.days)
    keys = timeline.days if by == "day" else _keys(months, by)
    labels, of_row = np.unique(keys[timeline.first_day_of_row], return_inverse=True)
    counted = ~timeline.is_in_break

    of_day = None
    if by == "day":
        days = least = np.ones(len(labels))
    elif by == "all":
        days = np.array([(timeline.row_of_day >= 0).sum() if is_normals else counted.sum()], float)
        least = np.minimum(days, 365)
    else:
        # A period that the record only grazes is still held to its whole length.
        least = _whole_lengths(timeline, by, labels)
        days = np.maximum(_count(keys[counted], labels), least)
    if by in ("month", "season", "all") and not is_normals:
        of_day = np.where(np.isin(keys, labels) & counted, np.searchsorted(labels, keys), -1)

    dim: str | None = by
    if by == "all" or (by == "year" and is_normals):
        dim = None
    elif by in ("day", "yearmonth"):
        first_days = labels if by == "day" else calendar.first_days(labels)
        dim, labels = "time", calendar.dates(first_days * SECONDS_PER_DAY)
    labels = SEASONS[labels] if by == "season" else labels
    return Periods(dim, labels, of_row, days_needed(days), of_day, least)


def days_needed(days: NDArray[np.float64]) -> NDArray[np.float64]:
    return COMPLETE_SHARE * days - 1e-6


def _check(timeline: Timeline, by: By) -> None:
    require_choice("period (--by)", by, get_args(By))
    if (by == "day" and timeline.step == "month") or (by == "yearmonth" and timeline.dim != "time"):
        what = "normals, with no years" if timeline.dim == "month" else "means"
        raise OptionError(f"--by {by} is not possible: the data are monthly {what}. Use month.")


def _keys(months: Integers, by: By) -> Integers:
    """The period of each month, counted from January of year 0."""
    return {
        "month": months % 12 + 1,
        "season": (months + 1) % 12 // 3,
        "year": months // 12,
        "yearmonth": months,
        "all": months * 0,
    }[by]


def _whole_lengths(timeline: Timeline, by: By, labels: Integers) -> NDArray[np.float64]:
    """The days in one whole turn of each period."""
    if by in ("month", "season"):
        months = 2001 * 12 + np.arange(12)  # not a leap year
    else:
        first, last = timeline.calendar.months(timeline.days[[0, -1]]) // 12
        months = np.arange(first * 12, (last + 1) * 12)
    lengths = timeline.calendar.first_days(months + 1) - timeline.calendar.first_days(months)
    return _count(np.repeat(_keys(months, by), lengths), labels)


def _count(keys: Integers, labels: Integers) -> NDArray[np.float64]:
    found, counts = np.unique(keys, return_counts=True)
    return counts[np.searchsorted(found, labels)].astype(np.float64)
