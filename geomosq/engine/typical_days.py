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
            rate = load(daily_rate, (row, first))
            taken = min(target / rate, days + 1)
            left = ceil(taken) - 1
            done = where(left < max_days, days - left, 0)
            hours = columns(progress, load(nearest, (row, first)))
            summed = done * (left + time_to_reach(taken - left, hours))

            # The others go by the days `left` of it. A later start never ends earlier.
            ahead, days_between, between = run + 1, 0, cast(0, np.float32)
            while ahead < len(runs) and days_between < max_days and count(left > 0):
                row, length = runs[ahead, 0], runs[ahead, 1]
                later_rate = load(daily_rate, (row, first))
                hours = columns(progress, load(nearest, (row, first)))
                most, tried = length * later_rate, left
                while True:
                    needed = target - tried * rate - between
                    ends = where(tried > 0, needed, np.inf) <= most
                    if not count(ends):
                        break
                    more = min(max(needed / later_rate, 0), length)
                    whole = where(ends, tried + (days_between - 1) + ceil(more), max_days)
                    last = time_to_reach(1 - (ceil(more) - more), hours)
                    summed += where(whole < max_days, whole + last, 0)
                    done = where(whole < max_days, done + 1, done)
                    tried -= 1  # in every lane, so that no step waits for the one before
                    left = where(ends, tried, left)
                between += most
                ahead, days_between = ahead + 1, days_between + length
            at = (np.intp(period), first)
            store(total, at, load(total, at) + cast(summed, np.float64))
            store(finished, at, load(finished, at) + cast(done, np.float64))
            store(unfinished, at, load(unfinished, at) + cast(days - done, np.float64))
