"""Kernels that read the tables. Indices are unsigned, to spare the test for negative ones."""

import numpy as np
from numpy.typing import NDArray

from geomosq.engine.compiler import kernel
from geomosq.engine.lanes import (
    LANES,
    Lanes,
    bracket,
    cast,
    columns,
    count,
    load,
    pairs,
    prefetch,
    store,
    where,
)
from geomosq.engine.plan import Floats, Indices, Singles
from geomosq.engine.sine import HOURS
from geomosq.engine.tables import (
    LOWEST_MEAN,
    NODES_PER_DEGREE,
    PROGRESS_NODES_PER_DEGREE,
    READING_NODES_PER_DEGREE,
    table_shape,
)
from geomosq.variables import COLDEST, HOTTEST

Nodes = NDArray[np.uint32]

_MEANS, _AMPLITUDES = table_shape(NODES_PER_DEGREE)
_PROGRESS_AMPLITUDES = table_shape(PROGRESS_NODES_PER_DEGREE)[1]
_AHEAD = 24
_IN_ORDER = np.arange(LANES, dtype=np.uint32)


@kernel
def locate(mean: Singles, amplitude: Singles) -> tuple[Nodes, Singles, Singles, Nodes, int]:
    """Place each day of the flat arrays in the tables.

    Returns its node in a day table and its two weights there, its nearest node in a progress
    table, and the count of days beyond the tables. Those, like missing days, get a NaN weight.
    """
    node, nearest = np.empty(len(mean), np.uint32), np.empty(len(mean), np.uint32)
    along_mean, along_amplitude = np.empty_like(mean), np.empty_like(mean)
    scale, zero, half = np.float32(NODES_PER_DEGREE), np.float32(0), np.float32(0.5)
    coarser = np.float32(PROGRESS_NODES_PER_DEGREE / NODES_PER_DEGREE)
    beyond = 0
    for day in range(len(mean)):
        i = (mean[day] - np.float32(LOWEST_MEAN)) * scale
        j = amplitude[day] * scale
        inside = (i >= zero) & (i < np.float32(_MEANS - 1)) & (j < np.float32(_AMPLITUDES - 1))
        beyond += ~inside & ~np.isnan(i)
        i, j = (i, j) if inside else (zero, zero)
        whole_i, whole_j = np.floor(i), np.floor(j)
        node[day] = np.int32(whole_i * np.float32(_AMPLITUDES) + whole_j)
        along_mean[day] = i - whole_i if inside else np.float32(np.nan)
        along_amplitude[day] = j - whole_j
        row = np.floor(i * coarser + half) * np.float32(_PROGRESS_AMPLITUDES)
        nearest[day] = np.int32(row + np.floor(j * coarser + half))
    return node, along_mean, along_amplitude, nearest, beyond


@kernel
def interpolate(
    table: Singles, node: Nodes, along_mean: Singles, along_amplitude: Singles, values: Singles
) -> None:
    """Fill `values` from a day table, bilinearly, at the first places that `locate` found."""
    warmer = table[_AMPLITUDES:]
    for first in range(0, len(values), LANES):
        nodes, along = load(node, first), load(along_amplitude, first)
        (below, next_below), (above, next_above) = pairs(table, nodes), pairs(warmer, nodes)
        below += (next_below - below) * along
        above += (next_above - above) * along
        store(values, first, below + (above - below) * load(along_mean, first))


@kernel
def interpolate_each(
    table: Singles, node: Nodes, along_mean: Singles, along_amplitude: Singles, values: Singles
) -> None:
    """Likewise from a table of (node, curve) to (curve, day)."""
    curves, days, flat = table.shape[1], values.shape[1], table.ravel()
    by_day = np.zeros((LANES, LANES), np.float32)
    for curve in range(0, curves, LANES):
        for first in range(0, days, LANES):
            for day in range(first, min(first + LANES, days)):
                at = np.uint64(day)
                _expect(flat, curves, curve, node, at)
                found = _between(flat, curves, curve, node[at], along_mean[at], along_amplitude[at])
                store(by_day, (day - first, 0), found)
            _store_by_curve(by_day, values, curve, first)


@kernel
def add_each(
    table: Singles,
    node: Nodes,
    along_mean: Singles,
    along_amplitude: Singles,
    period_of_row: Indices,
    days: Singles,
    totals: Floats,
) -> None:
    """Add up those values by period, as `sums` would, in (group of curves, period, cell, lane)."""
    curves, cells, flat = table.shape[1], totals.shape[2], table.ravel()
    for row in range(len(period_of_row)):
        period, weight = np.intp(period_of_row[row]), days[row]
        for group in range(len(totals)):
            curve = group * LANES
            for cell in range(cells):
                at, place = np.uint64(row * cells + cell), (group, period, cell, 0)
                _expect(flat, curves, curve, node, at)
                found = _between(flat, curves, curve, node[at], along_mean[at], along_amplitude[at])
                found = cast(where(found == found, found * weight, 0), np.float64)
                store(totals, place, load(totals, place) + found)


@kernel
def _expect(table: Singles, curves: int, first: int, node: Nodes, day: np.uint64) -> None:
    """Fetch a later day's nodes, as a table of many curves does not fit in the cache."""
    cool = node[min(day + np.uint64(_AHEAD), np.uint64(len(node) - 1))] * curves + first
    for at in (cool, cool + _AMPLITUDES * curves):
        prefetch(table, at)
        prefetch(table, at + LANES)
        prefetch(table, at + LANES + curves)


@kernel
def _between(
    table: Singles, curves: int, first: int, node: int, along_mean: float, along_amplitude: float
) -> Lanes:
    """A day's values, with a lane for each curve from the `first` on."""
    cool = node * curves + first
    warm = cool + _AMPLITUDES * curves
    below, above = load(table, cool), load(table, warm)
    below += (load(table, cool + curves) - below) * along_amplitude
    above += (load(table, warm + curves) - above) * along_amplitude
    return below + (above - below) * along_mean


@kernel
def _store_by_curve(by_day: Singles, values: Singles | Floats, curve: int, day: int) -> None:
    """Put a square of (day, curve) among `values` of (curve, day), as far as they reach."""
    by_curve = columns(by_day, load(_IN_ORDER, 0))
    for lane in range(LANES):
        if curve + lane < len(values):
            store(values, (curve + lane, day), by_curve[lane])


@kernel
def time_of_day(progress: Singles, nearest: Nodes, last_row: Indices, needed: Singles) -> Singles:
    """When (0 to 1) each start's last day has brought the `needed` share of its development."""
    nodes, cells = np.empty(needed.size, np.uint32), needed.shape[1]
    for start in range(needed.shape[0]):
        for cell in range(cells):
            nodes[np.uint64(start * cells + cell)] = nearest[np.uint32(last_row[start, cell]), cell]
    times, shares = np.empty(len(nodes), np.float32), needed.ravel()
    for first in range(0, len(nodes), LANES):
        for later in range(first + 2 * LANES, min(first + 3 * LANES, len(nodes))):
            prefetch(progress, nodes[np.uint64(later)] * LANES)
        done = columns(progress, load(nodes, first))
        store(times, first, time_to_reach(load(shares, first), done))
    return times.reshape(needed.shape)


@kernel
def time_to_reach(share: Lanes, done: Lanes) -> Lanes:
    """When (0 to 1) a day has brought a `share`, from the columns of its progress table."""
    by_morning = min(share, 1 + done[1] - share)  # the evening is the morning run backwards
    hours, begun, ended = bracket(done, by_morning)
    hours += min(max((by_morning - begun) / (ended - begun + 1e-30), 0), 1)
    return min(where(by_morning < share, HOURS + 1 - hours, hours) * (1 / HOURS), 1)


@kernel
def locate_readings(readings: Singles, cells: Nodes, places: Singles, mean: Singles) -> int:
    """Place (row, step, cell) in a table over temperature, as `places` of (row, cell, step).

    The `mean` is NaN on a day that lacks a reading or has an impossible one. Returns their count.
    """
    last, impossible = (HOTTEST - COLDEST) * READING_NODES_PER_DEGREE, 0
    of_row = np.empty((readings.shape[1], len(cells)), np.float32)
    for row in range(readings.shape[0]):
        for step in range(len(of_row)):
            for column in range(len(cells)):
                of_row[step, column] = readings[row, step, cells[column]]
        for first in range(0, len(cells), LANES):
            summed, faults = cast(0, np.float64), cast(0, np.int32)
            for step in range(len(of_row)):
                reading = load(of_row, (step, first))
                at = (reading - COLDEST) * READING_NODES_PER_DEGREE
                summed += cast(reading, np.float64)
                faults = where(at < 0, 1, where(at > last, 1, faults))
                store(of_row, (step, first), min(max(at, 0), last))
            impossible += count(faults > 0)
            store(mean, (row, first), where(faults > 0, np.nan, summed / len(of_row)))
        for column in range(len(cells)):
            for step in range(len(of_row)):
                places[row, column, step] = of_row[step, column]
    return impossible


@kernel
def mean_of_readings(table: Singles, places: Singles) -> Floats:
    """From a table of (node, curve) and places of (day, step), to (curve, day)."""
    (days, steps), curves = places.shape, table.shape[1]
    flat, means = table.ravel(), np.empty((curves, days))
    node, along = np.empty(steps, np.int32), np.empty(steps, np.float32)
    by_day = np.zeros((LANES, LANES), np.float32)
    for curve in range(0, curves, LANES):
        for first in range(0, days, LANES):
            for day in range(first, min(first + LANES, days)):
                _split_places(places, day, node, along)
                summed = cast(0, np.float32)
                for step in range(steps):
                    at = node[step] * curves + curve
                    below = load(flat, at)
                    summed += below + (load(flat, at + curves) - below) * along[step]
                store(by_day, (day - first, 0), summed * (1 / steps))
            _store_by_curve(by_day, means, curve, first)
    return means


@kernel
def running_sums(table: Singles, places: Singles) -> Singles:
    """Of one curve, through the steps of each day; both are (day, step)."""
    sums, steps = np.empty_like(places), places.shape[1]
    node, along = np.empty(steps, np.int32), np.empty(steps, np.float32)
    for day in range(len(places)):
        _split_places(places, day, node, along)
        summed = np.float32(0)
        for step in range(steps):
            at = np.uint32(node[step])
            below = table[at]
            summed += below + (table[at + np.uint32(1)] - below) * along[step]
            sums[day, step] = summed
    return sums


@kernel
def _split_places(places: Singles, day: int, node: Indices, along: Singles) -> None:
    for first in range(0, len(node), LANES):
        place = load(places, (day, first))
        store(node, first, place)
        store(along, first, place - cast(cast(place, np.int32), np.float32))
