"""Kernels that find when development completes. Arrays are (day or row, cell)."""

import numpy as np
from numpy.typing import NDArray

from geomosq.engine.compiler import kernel
from geomosq.engine.lanes import LANES, cast, count, load, store, where
from geomosq.engine.plan import Floats, Indices, Singles
from geomosq.variables import COMPLETE_SHARE


@kernel
def find_last_days(
    daily_rate: Singles, row_of_day: Indices, max_days: int, target: float
) -> tuple[Singles, Indices, Singles]:
    """For each start: the whole days taken, the last day's row, and the share of it needed.

    The whole days are inf after `max_days`, and NaN on running into a missing day. The share is
    of that day's development, not of its time.
    """
    days, (rows, cells) = len(row_of_day), daily_rate.shape
    row_at = row_of_day.copy()
    for day in range(days):
        row_at[day] = rows - 1 if row_of_day[day] < 0 else row_of_day[day]
    whole_days = np.empty((days - max_days, cells), np.float32)
    last_row, needed = np.empty(whole_days.shape, np.int32), np.empty_like(whole_days)
    rates, summed = np.empty((days, LANES), np.float32), np.zeros((days + 1, LANES))
    for first in range(0, cells, LANES):
        total = cast(0, np.float64)
        for day in range(days):
            rate = load(daily_rate, (row_at[day], first))
            # A missing day counts as more than enough, so that every start stops there.
            total += where(rate == rate, cast(rate, np.float64), 2 * target)
            store(rates, (day, 0), rate)
            store(summed, (day + 1, 0), total)

        earliest = 0  # of the last days; a later start never ends earlier
        for start in range(len(whole_days)):
            goal = load(summed, (start, 0)) + target
            too_long = load(summed, (start + max_days, 0)) < goal
            while (
                earliest < start + max_days - 1
                and count(load(summed, (earliest + 1, 0)) < goal) == LANES
            ):
                earliest += 1
            # Neighbours end within a few days of each other, so all of them go through those days.
            day, goal = earliest, where(too_long, -np.inf, goal)
            before, rate = load(summed, (day, 0)), load(rates, (day, 0))
            end, row = cast(day, np.int32), cast(row_at[day], np.int32)
            while count(load(summed, (day + 1, 0)) < goal):
                day += 1
                reached = load(summed, (day, 0))
                goes_on = reached < goal
                before, end = where(goes_on, reached, before), where(goes_on, day, end)
                rate = where(goes_on, load(rates, (day, 0)), rate)
                row = where(goes_on, row_at[day], row)
            taken = where(rate == rate, cast(end - start, np.float32), np.nan)
            share = min(max(cast(goal - before, np.float32) / rate, 0), 1)
            store(whole_days, (start, first), where(too_long, np.inf, taken))
            store(last_row, (start, first), row)
            store(needed, (start, first), share)
    return whole_days, last_row, needed


@kernel
def time_of_day_read(done: Floats | Singles, last_row: Indices, needed: Singles) -> Singles:
    """When (0 to 1) each last day has brought the `needed` share of its development.

    `done` is the running sum through each day's steps, as (row, cell, step).
    """
    times, steps = np.zeros(last_row.shape, np.float32), done.shape[2]
    for start, cell in np.ndindex(last_row.shape):
        row = last_row[start, cell]
        goal, step = needed[start, cell] * done[row, cell, steps - 1], steps
        if goal > 0:
            for first in range(0, steps, LANES):
                step -= count(load(done, (row, cell, first)) >= goal)
            before = done[row, cell, step - 1] if step else 0
            times[start, cell] = (step + (goal - before) / (done[row, cell, step] - before)) / steps
    return times


@kernel
def in_stages(
    daily_rate: Singles, row_of_day: Indices, max_days: int, target: float, stages: int
) -> Singles:
    """Days for equal stages, each at the rate of its first day; inf and NaN as above."""
    result = np.empty((len(row_of_day) - max_days, daily_rate.shape[1]), np.float32)
    for start in range(result.shape[0]):
        for cell in range(result.shape[1]):
            elapsed, begun = 0.0, 0
            for day in range(max_days):
                rate = daily_rate[row_of_day[start + day], cell]
                while begun < stages and elapsed < day + 1:
                    elapsed += target / stages / rate
                    begun += 1
                if np.isnan(rate):
                    elapsed = np.nan
                if np.isnan(rate) or (begun == stages and elapsed <= day + 1):
                    break
            else:
                elapsed = np.inf
            result[start, cell] = elapsed
    return result


@kernel
def last_known_rows(mean: Singles, row_of_day: Indices) -> tuple[Indices, NDArray[np.bool_]]:
    """For each day and one more, the row of the latest known day; and whether it is missing."""
    rows, cells = mean.shape
    held = np.full((len(row_of_day) + 1, cells), rows - 1, np.int32)
    is_missing = np.empty((len(row_of_day), cells), np.bool_)
    for day, row in enumerate(row_of_day):
        for cell in range(cells):
            is_missing[day, cell] = np.isnan(mean[row, cell])
            held[day, cell] = held[day - 1, cell] if is_missing[day, cell] else row
    return held, is_missing


@kernel
def days_bridged(taken: Singles, is_missing: NDArray[np.bool_], max_days: int) -> Singles:
    """The missing days within each duration. A few cast no doubt on one that never ends."""
    before = np.zeros((len(is_missing) + 1, taken.shape[1]), np.float32)
    for day in range(len(is_missing)):
        for cell in range(taken.shape[1]):
            before[day + 1, cell] = before[day, cell] + is_missing[day, cell]
    bridged = np.zeros_like(taken)
    for start in range(taken.shape[0]):
        for cell in range(taken.shape[1]):
            days = taken[start, cell]
            if days <= max_days:
                last = start + min(int(days), max_days - 1)
                in_part = is_missing[last, cell] * (days - (last - start))
                bridged[start, cell] = before[last, cell] - before[start, cell] + in_part
            elif days == np.inf:
                missing = before[start + max_days, cell] - before[start, cell]
                bridged[start, cell] = missing * (missing > (1 - COMPLETE_SHARE) * max_days)
    return bridged
