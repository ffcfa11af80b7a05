"""Tables that stand in for hour-by-hour evaluation, built once per process from the exact curves.

Under the sine a day depends on its mean and amplitude alone, so one look-up replaces 24
evaluations. Any other day's readings are looked up in a table over temperature.
"""

import math
import threading
from functools import lru_cache

import numpy as np

from geomosq.engine.compiler import kernel
from geomosq.engine.lanes import LANES
from geomosq.engine.plan import Curve, Floats, Response, Singles
from geomosq.engine.sine import HOURS, SINE
from geomosq.variables import COLDEST, HOTTEST

# Days beyond these (°C) are rare, and are evaluated exactly.
LOWEST_MEAN, HIGHEST_MEAN, LARGEST_AMPLITUDE = -64, 48, 16

# Powers of two, so that whole degrees fall exactly on nodes.
NODES_PER_DEGREE = 16
PROGRESS_NODES_PER_DEGREE = 8
_SAMPLES_PER_DEGREE = 1024
_PARTS_IN_CACHE = 48

READING_NODES_PER_DEGREE = 256

NOON = HOURS // 2  # hours 13 to 23 mirror hours 11 to 1

MOST_TABLES = 512  # of 1.8 MB each; a job that needs more would rebuild them for every strip

_TIMES_A_DAY = np.array([1, *[2] * (NOON - 1), 1]) / HOURS
_building = threading.Lock()


def table_shape(nodes_per_degree: int) -> tuple[int, int]:
    means = (HIGHEST_MEAN - LOWEST_MEAN) * nodes_per_degree + 1
    return means, LARGEST_AMPLITUDE * nodes_per_degree + 1


def day_table(response: Response) -> Singles:
    """The day's value at each (mean, amplitude) node, as (node) or (node, curve)."""
    with _building:
        return _build_day_table(Response(response.curves, response.combine))


def joint_table(responses: tuple[Response, ...]) -> Singles:
    """Their day tables side by side, so that one look-up serves them all."""
    with _building:
        return _build_joint_table(responses)


def progress_table(rate: Curve) -> Singles:
    """At each node, the share of the day's development done by hours 0 to 13, then 2s."""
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
    amplitudes = np.arange(table_shape(NODES_PER_DEGREE)[1]) / NODES_PER_DEGREE
    columns = [
        response.of_means(sampled.sums(some, _TIMES_A_DAY[None])[0]).astype(np.float32)
        for some in np.array_split(amplitudes, _PARTS_IN_CACHE)
    ]
    table = np.ascontiguousarray(np.concatenate(columns, axis=-2).T)
    return table.reshape(-1, *table.shape[2:])


@lru_cache(maxsize=4)
def _build_joint_table(responses: tuple[Response, ...]) -> Singles:
    each = [_build_day_table(response) for response in responses]
    parts = zip(*(np.array_split(table, _PARTS_IN_CACHE) for table in each), strict=True)
    return np.concatenate([np.column_stack(part) for part in parts])


@lru_cache(maxsize=32)
def _build_progress_table(rate: Curve) -> Singles:
    sampled = _Sampled(rate, PROGRESS_NODES_PER_DEGREE)
    table = _in_cache_lines(table_shape(PROGRESS_NODES_PER_DEGREE))
    table[..., 0], table[..., NOON + 2 :] = 0, 2
    amplitudes = np.arange(table.shape[1]) / PROGRESS_NODES_PER_DEGREE
    hours = sampled.sums(amplitudes, np.eye(NOON + 1))
    hours[NOON] += 1e-30  # a day that brings nothing would begin to at its warmest
    done = hours.cumsum(axis=0) / (HOURS * np.einsum("h,h...", _TIMES_A_DAY, hours))
    table[..., 1 : NOON + 2] = done.T
    return table.reshape(-1, LANES)


def _in_cache_lines(shape: tuple[int, ...]) -> Singles:
    """Zeros with a last axis of `LANES`, each row of which is read from memory in one piece."""
    spare = np.zeros((math.prod(shape) + 1) * LANES, np.float32)
    first = -spare.ctypes.data // spare.itemsize % LANES
    return spare[first : first - LANES].reshape(*shape, LANES)


class _Sampled:
    """Curves sampled finely once, so that a table's hours are shifted views and not new work."""

    def __init__(self, curves: Curve, nodes_per_degree: int) -> None:
        self._means = table_shape(nodes_per_degree)[0]
        stride = _SAMPLES_PER_DEGREE // nodes_per_degree
        nodes = self._means + 2 * LARGEST_AMPLITUDE * nodes_per_degree + 1
        # As (fraction of a node, node), which keeps each shifted view contiguous.
        steps = np.arange(stride + 1)[:, None] + stride * np.arange(nodes)
        self._values = curves(LOWEST_MEAN - LARGEST_AMPLITUDE + steps / _SAMPLES_PER_DEGREE)

    def sums(self, amplitudes: Floats, weights: Floats) -> Floats:
        """Each row of `weights` over hours 0 to 12, as (row, …, amplitude, mean)."""
        shifts = (LARGEST_AMPLITUDE + np.outer(amplitudes, SINE[: NOON + 1])) * _SAMPLES_PER_DEGREE
        *curves, fractions, nodes = self._values.shape
        values = np.ascontiguousarray(self._values, np.float64).reshape(-1, fractions, nodes)
        sums = np.zeros((len(weights), len(values), len(amplitudes), self._means))
        _add_shifted(values, shifts, weights, sums)
        return sums.reshape(len(weights), *curves, *sums.shape[2:])


@kernel
def _add_shifted(values: Floats, shifts: Floats, weights: Floats, sums: Floats) -> None:
    for row, curve, amplitude in np.ndindex(sums.shape[:3]):
        summed = sums[row, curve, amplitude]
        for hour in range(weights.shape[1]):
            weight, shift = weights[row, hour], shifts[amplitude, hour]
            if not weight:
                continue
            node, fraction = divmod(int(shift), values.shape[1] - 1)
            below, above = values[curve, fraction, node:], values[curve, fraction + 1, node:]
            along = shift % 1
            for mean in range(len(summed)):
                summed[mean] += weight * (below[mean] + (above[mean] - below[mean]) * along)
