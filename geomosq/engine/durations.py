"""Kernels that find when development completes. Arrays are (day or row, cell)."""

import numpy as np
from numpy.typing import NDArray

from geomosq.engine.compiler import kernel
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
    # A missing day counts as more than enough, so that every start which reaches it stops there.
    stop = 2 * target
    summed = np.empty((days + 3, cells))
    summed[0] = 0
    row_at = np.full(days + 2, rows - 1, np.int32)
    for day in range(days + 2):
        if day < days and row_of_day[day] >= 0:
            row_at[day] = row_of_day[day]
        rates, before, after = daily_rate[row_at[day]], summed[day], summed[day + 1]
        for cell in range(cells):
            after[cell] = before[cell] + (stop if np.isnan(rates[cell]) else rates[cell])

    whole_days = np.empty((days - max_days, cells), np.float32)
    last_row, needed = np.empty(whole_days.shape, np.int32), np.empty_like(whole_days)
    ends, one = np.zeros(cells, np.uint32), np.uint32(1)
    for start in range(len(whole_days)):
        begun, of_start, last_rows, shares = (
            summed[start],
            whole_days[start],
            last_row[start],
            needed[start],
        )
        # A later start never ends earlier, and seldom over two days later. Counting those two
        # steps is far faster than branching on them.
        for cell in range(cells):
            goal, end = begun[cell] + target, np.uint64(ends[cell])
            end += np.uint64(summed[end + one, cell] < goal) + np.uint64(
                summed[end + one + one, cell] < goal
            )
            while summed[end + one, cell] < goal:
                end += one
            ends[cell], last_rows[cell] = end, row_at[end]
            shares[cell] = goal - summed[end, cell]
            of_start[cell] = daily_rate[np.uint32(row_at[end]), cell]
        for cell in range(cells):
            rate, taken = of_start[cell], np.float32(np.int32(ends[cell]) - np.int32(start))
            is_known = not np.isnan(rate)
            shares[cell] = min(shares[cell] / rate, np.float32(1)) if is_known else np.float32(0)
            too_long = taken >= np.float32(max_days)
            of_start[cell] = np.float32(np.inf) if too_long else (taken if is_known else rate)
    return whole_days, last_row, needed


@kernel
def time_of_day_read(rates: Floats, last_row: Indices, needed: Singles) -> Singles:
    """When (0 to 1) each last day has brought the `needed` share; `rates` are (row, cell, step)."""
    times = np.zeros(last_row.shape, np.float32)
    for start in range(last_row.shape[0]):
        for cell in range(last_row.shape[1]):
            times[start, cell] = time_to_gain(
                rates[last_row[start, cell], cell], needed[start, cell]
            )
    return times


@kernel
def time_to_gain(gains: Floats | Singles, share: float) -> float:
    """When (0 to 1) a day's steps have brought a share of their sum."""
    left = share * gains.sum()
    for step, gain in enumerate(gains):
        if not left > gain:
            return float((step + (left / gain if left > 0 else 0)) / len(gains))
        left -= gain
    return 1.0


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
