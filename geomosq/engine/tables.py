"""Tables that stand in for hour-by-hour evaluation, built once per process from the exact curves.

Under the sine a day depends on its mean and amplitude alone, so one look-up replaces 24
evaluations. Any other day's readings are looked up in a table over temperature.
"""

import threading
from functools import lru_cache

import numpy as np

from geomosq.engine.plan import Curve, Floats, Response, Singles
from geomosq.engine.sine import HOURS, SINE
from geomosq.variables import COLDEST, HOTTEST

# Days beyond these (°C) are rare, and are evaluated exactly.
LOWEST_MEAN, HIGHEST_MEAN, LARGEST_AMPLITUDE = -64, 48, 16

# Powers of two, so that whole degrees fall exactly on nodes.
NODES_PER_DEGREE = 16
PROGRESS_NODES_PER_DEGREE = 8
_SAMPLES_PER_DEGREE = 1024

READING_NODES_PER_DEGREE = 256

NOON = HOURS // 2  # hours 13 to 23 mirror hours 11 to 1
PROGRESS_WIDTH = 16  # a cache line

MOST_TABLES = 512  # of 1.8 MB each; a job that needs more would rebuild them for every strip

_TIMES_A_DAY = np.array([1, *[2] * (NOON - 1), 1]) / HOURS
_building = threading.Lock()


def table_shape(nodes_per_degree: int) -> tuple[int, int]:
    means = (HIGHEST_MEAN - LOWEST_MEAN) * nodes_per_degree + 1
    return means, LARGEST_AMPLITUDE * nodes_per_degree + 1


def day_table(response: Response) -> Singles:
    """The day's value at each (mean, amplitude) node, flattened; or one such per curve."""
    with _building:
        return _build_day_table(Response(response.curves, response.combine))


def progress_table(rate: Curve) -> Singles:
    """At each node, the share of the day's development done by hours 0 to 13; flattened."""
    with _building:
        return _build_progress_table(rate)


@lru_cache(maxsize=MOST_TABLES)
def reading_table(curves: Curve) -> Singles:
    """The curves at every possible temperature, as (node, …)."""
    nodes = np.arange((HOTTEST - COLDEST) * READING_NODES_PER_DEGREE + 2)
    values = curves(COLDEST + nodes / READING_NODES_PER_DEGREE)
    return np.ascontiguousarray(np.moveaxis(values, -1, 0), np.float32)


@lru_cache(maxsize=MOST_TABLES)
def _build_day_table(response: Response) -> Singles:
    sampled = _Sampled(response.curves, NODES_PER_DEGREE)
    columns = [
        response.of_means(np.tensordot(_TIMES_A_DAY, sampled.rising_hours(amplitude), 1))
        for amplitude in np.arange(table_shape(NODES_PER_DEGREE)[1]) / NODES_PER_DEGREE
    ]
    return np.stack(columns, axis=-1, dtype=np.float32).ravel()


@lru_cache(maxsize=32)
def _build_progress_table(rate: Curve) -> Singles:
    sampled = _Sampled(rate, PROGRESS_NODES_PER_DEGREE)
    table = np.full((*table_shape(PROGRESS_NODES_PER_DEGREE), PROGRESS_WIDTH), 2, np.float32)
    table[..., 0] = 0
    for column in range(table.shape[1]):
        hours = sampled.rising_hours(column / PROGRESS_NODES_PER_DEGREE)
        hours[NOON] += 1e-30  # a day that brings nothing would begin to at its warmest
        done = hours.cumsum(axis=0) / (HOURS * np.tensordot(_TIMES_A_DAY, hours, 1))
        table[:, column, 1 : NOON + 2] = done.T
    return table.ravel()


class _Sampled:
    """Curves sampled finely once, so that a table's hours are shifted views and not new work."""

    def __init__(self, curves: Curve, nodes_per_degree: int) -> None:
        self._means = table_shape(nodes_per_degree)[0]
        self._stride = _SAMPLES_PER_DEGREE // nodes_per_degree
        nodes = self._means + 2 * LARGEST_AMPLITUDE * nodes_per_degree + 1
        # As (fraction of a node, node), which keeps each shifted view contiguous.
        steps = np.arange(self._stride + 1)[:, None] + self._stride * np.arange(nodes)
        self._values = curves(LOWEST_MEAN - LARGEST_AMPLITUDE + steps / _SAMPLES_PER_DEGREE)

    def rising_hours(self, amplitude: float) -> Floats:
        """The curves at hours 0 to 12 of a day with each tabled mean: (hour, …, mean)."""
        hours = []
        for shift in (LARGEST_AMPLITUDE + amplitude * SINE[: NOON + 1]) * _SAMPLES_PER_DEGREE:
            node, fraction = divmod(int(shift), self._stride)
            means = slice(node, node + self._means)
            below, above = (self._values[..., fraction + step, means] for step in (0, 1))
            hours.append(below + (above - below) * (shift % 1))
        return np.stack(hours)
