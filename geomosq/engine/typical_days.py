"""Durations through monthly data, whose days come in runs of one typical day."""

import numpy as np

from geomosq.engine.compiler import kernel
from geomosq.engine.lanes import LANES, cast, ceil, columns, count, load, store, where
from geomosq.engine.lookup import Nodes, time_to_reach
from geomosq.engine.plan import Floats, Indices, Singles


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
    for first in range(0, daily_rate.shape[1], LANES):
        for run in range(len(runs)):
            row, days, period = runs[run, 0], runs[run, 1], runs[run, 2]
            if period < 0:
                continue
            # All the starts that end within their own run take the same time.
            rate = cast(load(daily_rate, (row, first)), np.float64)
            taken = min(target / rate, days + 1)
            left = ceil(taken) - 1
            done = where(left < max_days, days - left, 0)
            hours = columns(progress, load(nearest, (row, first)))
            last = time_to_reach(cast(taken - left, np.float32), hours)
            summed = done * (left + cast(last, np.float64))

            # The others go by the days `left` of it. A later start never ends earlier.
            ahead, days_between, between = run + 1, 0, cast(0, np.float64)
            while ahead < len(runs) and days_between < max_days and count(left > 0):
                row, length = runs[ahead, 0], runs[ahead, 1]
                later_rate = cast(load(daily_rate, (row, first)), np.float64)
                hours = columns(progress, load(nearest, (row, first)))
                while True:
                    needed = target - left * rate - between
                    ends = (left > 0) & (needed <= length * later_rate)
                    if not count(ends):
                        break
                    more = where(ends & (needed > 0), needed / later_rate, 0)
                    whole = left + days_between + ceil(more) - 1
                    counts = ends & (whole < max_days)
                    last = time_to_reach(cast(more + 1 - ceil(more), np.float32), hours)
                    summed += where(counts, whole + cast(last, np.float64), 0)
                    done += cast(counts, np.float64)
                    left -= cast(ends, np.float64)
                between += length * later_rate
                ahead, days_between = ahead + 1, days_between + length
            at = (np.intp(period), first)
            store(total, at, load(total, at) + summed)
            store(finished, at, load(finished, at) + done)
            store(unfinished, at, load(unfinished, at) + days - done)
