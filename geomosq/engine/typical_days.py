"""Durations through monthly data, whose days come in runs of one typical day.

Cells are taken a tile at a time, each in a lane of its own, so that every inner loop vectorises.
"""

import numpy as np

from geomosq.engine.compiler import kernel
from geomosq.engine.lookup import Nodes
from geomosq.engine.plan import Floats, Indices, Singles
from geomosq.engine.sine import HOURS
from geomosq.engine.tables import NOON, PROGRESS_WIDTH

_TILE = 64
_MORNING = NOON + 1  # hours; the evening is the morning run backwards


@kernel
def add_durations(
    daily_rate: Singles,
    progress: Singles,
    nearest: Nodes,
    runs: Indices,
    max_days: int,
    target: float,
    total: Floats,
    finished: Floats,
    unfinished: Floats,
) -> None:
    """Add up the starts of `runs`, each (row, days, period or −1). No day may be missing."""
    doubles, singles = np.empty((6, _TILE)), np.empty((3, _TILE), np.float32)
    # Rows that were unpacked, not indexed, would not be known to be contiguous.
    rate, later_rate, between = doubles[0], doubles[1], doubles[2]
    left, summed, done = doubles[3], doubles[4], doubles[5]
    share, weight, of_last_days = singles[0], singles[1], singles[2]
    hours = np.empty((2 * _MORNING + 1, _TILE), np.float32)
    for first in range(0, daily_rate.shape[1], _TILE):
        cells, loaded = np.minimum(np.arange(first, first + _TILE), daily_rate.shape[1] - 1), -1
        for run in np.flatnonzero(runs[:, 2] >= 0):
            row, days, period = runs[run]
            for lane in range(_TILE):
                rate[lane] = daily_rate[row, cells[lane]]
            # All the starts that end within their own run take the same time.
            for lane in range(_TILE):
                taken = min(target / rate[lane], days + 1.0)
                left[lane] = whole = np.ceil(taken) - 1
                weight[lane] = done[lane] = days - whole if whole < max_days else 0.0
                share[lane], summed[lane], between[lane] = taken - whole, done[lane] * whole, 0.0
                of_last_days[lane] = 0
            loaded = _load_hours(progress, nearest, cells, row, loaded, hours)
            _add_last_days(hours, share, weight, of_last_days)

            # The others go by the days `left` of it. A later start never ends earlier.
            ahead, days_between = run + 1, 0
            while ahead < len(runs) and days_between < max_days and left.any():
                row, length, _ = runs[ahead]
                for lane in range(_TILE):
                    later_rate[lane] = daily_rate[row, cells[lane]]
                while True:
                    ending = 0
                    for lane in range(_TILE):
                        needed = target - left[lane] * rate[lane] - between[lane]
                        ends = (left[lane] > 0) & (needed <= length * later_rate[lane])
                        more = needed / later_rate[lane] if ends & (needed > 0) else 0.0
                        whole = left[lane] + days_between + np.ceil(more) - 1
                        weight[lane] = counts = 1.0 if ends & (whole < max_days) else 0.0
                        share[lane] = more + 1 - np.ceil(more)
                        summed[lane] += counts * whole
                        done[lane] += counts
                        left[lane] -= 1.0 if ends else 0.0
                        ending += ends
                    if not ending:
                        break
                    loaded = _load_hours(progress, nearest, cells, row, loaded, hours)
                    _add_last_days(hours, share, weight, of_last_days)
                for lane in range(_TILE):
                    between[lane] += length * later_rate[lane]
                ahead, days_between = ahead + 1, days_between + length
            for lane in range(min(_TILE, daily_rate.shape[1] - first)):
                total[period, first + lane] += summed[lane] + of_last_days[lane]
                finished[period, first + lane] += done[lane]
                unfinished[period, first + lane] += days - done[lane]


@kernel
def _load_hours(
    progress: Singles, nearest: Nodes, cells: Indices, row: int, loaded: int, hours: Singles
) -> int:
    """The share of a day's development before each hour, and then 1 over each hour's own."""
    if row != loaded:
        for lane in range(_TILE):
            first = np.uint64(nearest[row, cells[lane]]) * np.uint64(PROGRESS_WIDTH)
            for hour in range(_MORNING + 1):
                hours[hour, lane] = progress[first + np.uint64(hour)]
        flat = hours.ravel()
        for at in range(_MORNING * _TILE):
            gain = flat[at + _TILE] - flat[at] + np.float32(1e-30)
            flat[at + (_MORNING + 1) * _TILE] = np.float32(1) / gain
    return row


@kernel
def _add_last_days(hours: Singles, share: Singles, weight: Singles, summed: Singles) -> None:
    """Add when (0 to 1) the day has brought each `share`, as `lookup.time_of_day` finds it."""
    flat, zero, one = hours.ravel(), np.float32(0), np.float32(1)
    for lane in range(_TILE):
        asked, passed = share[lane], zero
        by_morning = min(asked, one + flat[_TILE + lane] - asked)
        for hour in range(_MORNING):
            at = hour * _TILE + lane
            within = (by_morning - flat[at]) * flat[at + (_MORNING + 1) * _TILE]
            within = within if within > zero else zero
            passed += within if within < one else one
        passed = np.float32(HOURS + 1) - passed if by_morning < asked else passed
        summed[lane] += weight[lane] * min(passed * np.float32(1 / HOURS), one)
