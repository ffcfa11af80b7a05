"""Which period each row of a record belongs to, and whether a period has enough of its days."""

from dataclasses import dataclass
from typing import Any, Literal, cast, get_args

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.timeline import SECONDS_PER_DAY, Integers, Timeline
from geomosq.compute.arrays import ClimateArrays
from geomosq.engine.plan import Floats
from geomosq.errors import OptionError, require_choice
from geomosq.variables import COMPLETE_SHARE

By = Literal["day", "month", "season", "year", "yearmonth", "all"]

SEASONS = np.array(["DJF", "MAM", "JJA", "SON"])
_ATTRS = {
    "month": {"long_name": "month of the year"},
    "season": {"long_name": "season"},
    "year": {"long_name": "calendar year"},
    "time": {"standard_name": "time", "long_name": "start of the period"},
}


@dataclass(frozen=True)
class Periods:
    """The periods that a record touches. The whole record, as one period, has no `dim`."""

    dim: str | None
    labels: NDArray[Any]
    of_row: Integers
    days_needed: Floats  # with temperatures, for the period to have a value
    # Only where a period pools the years, so that its length depends on the record's:
    of_day: Integers | None  # −1 for a day in none of them
    least_days: Floats  # in one turn of it

    def label(self, climate: ClimateArrays, values: da.Array) -> xr.DataArray:
        """From (period, *space)."""
        if self.dim is None:
            return climate.label(values[0], ())
        coordinate = (self.dim, self.labels, _ATTRS.get(self.dim))
        return climate.label(values, (self.dim,)).assign_coords({self.dim: coordinate})

    def needed(self, climate: ClimateArrays, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
        """The days that each period needs, to set beside (period, *space) in these `chunks`."""
        if not climate.has_stations or self.of_day is None:
            same = self.days_needed.reshape(-1, *(1,) * len(climate.space))
            needed: da.Array = da.from_array(same, chunks=(chunks[0], *same.shape[1:]))
            return needed
        timeline, given = climate.timeline, next(iter(climate.temperatures.values()))
        has_data = ~da.isnan(given).all(axis=1) if climate.has_readings else ~da.isnan(given)
        # An absent day goes with the row before it.
        rows, counted = np.maximum.accumulate(timeline.row_of_day), self.of_day >= 0
        days = np.zeros((len(self.labels), timeline.rows))
        np.add.at(days, (self.of_day[counted], rows[counted]), 1)
        own = has_data.rechunk({0: -1}).map_blocks(
            _needed_alone,
            days=days,
            years=timeline.calendar.months(timeline.days[timeline.first_day_of_row]) // 12,
            least=self.least_days,
            chunks=((len(self.labels),), *has_data.chunks[1:]),
            dtype=np.float64,
        )
        return cast(da.Array, own.rechunk(chunks))


def each_row(timeline: Timeline) -> Periods:
    """Every day, or month of monthly data, as a period of its own."""
    rows, one = np.arange(timeline.rows), np.ones(timeline.rows)
    return Periods("row", rows, rows, one, None, one)


def whole_periods(timeline: Timeline, by: By) -> NDArray[np.bool_]:
    """Which periods the dates cover well enough to have a value."""
    periods, rows = group(timeline, by), timeline.row_of_day
    return np.bincount(periods.of_row[rows[rows >= 0]]) >= periods.days_needed


def group(timeline: Timeline, by: By) -> Periods:
    """Group a record's rows. `month` and `season` pool every year."""
    _check(timeline, by)
    calendar, is_normals = timeline.calendar, timeline.dim == "month"
    months = calendar.months(timeline.days)
    keys = timeline.days if by == "day" else _keys(months, by)
    labels, of_row = np.unique(keys[timeline.first_day_of_row], return_inverse=True)

    # A year that is left out whole, as from 2015 and 2020, takes no season's side.
    is_due = np.isin(months // 12, months[timeline.row_of_day >= 0] // 12)
    of_day = None
    if by == "day":
        days = least = np.ones(len(labels))
    elif by == "all":
        days = np.array([(timeline.row_of_day >= 0).sum() if is_normals else is_due.sum()], float)
        least = np.minimum(days, 365)
    else:
        # A period that the record only grazes is still held to its whole length.
        least = _whole_lengths(timeline, by, labels)
        days = np.maximum(_count(keys[is_due], labels), least)
    if by in ("month", "season", "all") and not is_normals:
        of_day = np.where(is_due & np.isin(keys, labels), np.searchsorted(labels, keys), -1)

    dim: str | None = by
    if by == "all" or (by == "year" and is_normals):
        dim = None
    elif by in ("day", "yearmonth"):
        first_days = labels if by == "day" else calendar.first_days(labels)
        dim, labels = "time", calendar.dates(first_days * SECONDS_PER_DAY)
    labels = SEASONS[labels] if by == "season" else labels
    return Periods(dim, labels, of_row, days_needed(days), of_day, least)


def days_needed(days: Floats) -> Floats:
    return COMPLETE_SHARE * days - 1e-6


def _needed_alone(
    has_data: NDArray[np.bool_], days: Floats, years: Integers, least: Floats
) -> Floats:
    """Each station answers for the `days` of its own rows: its first to its last, in its years."""
    _, firsts, year_of_row = np.unique(years, return_index=True, return_inverse=True)
    is_own = np.logical_or.reduceat(has_data, firsts)[year_of_row]
    is_own &= np.logical_or.accumulate(has_data) & np.logical_or.accumulate(has_data[::-1])[::-1]
    own_days = np.tensordot(days, is_own, 1)
    return days_needed(np.maximum(own_days, least.reshape(-1, *(1,) * (has_data.ndim - 1))))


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


def _whole_lengths(timeline: Timeline, by: By, labels: Integers) -> Floats:
    """The days in one whole turn of each period."""
    if by in ("month", "season"):
        months = 2001 * 12 + np.arange(12)  # not a leap year
    else:
        first, last = timeline.calendar.months(timeline.days[[0, -1]]) // 12
        months = np.arange(first * 12, (last + 1) * 12)
    lengths = timeline.calendar.first_days(months + 1) - timeline.calendar.first_days(months)
    return _count(np.repeat(_keys(months, by), lengths), labels)


def _count(keys: Integers, labels: Integers) -> Floats:
    found, counts = np.unique(keys, return_counts=True)
    return counts[np.searchsorted(found, labels)].astype(np.float64)
