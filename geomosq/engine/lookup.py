"""Kernels that read the tables. Indices are unsigned, to spare the test for negative ones."""

import numpy as np
from numpy.typing import NDArray

from geomosq.engine.compiler import kernel
from geomosq.engine.durations import time_to_gain
from geomosq.engine.plan import Floats, Indices, Singles
from geomosq.engine.sine import HOURS
from geomosq.engine.tables import (
    LOWEST_MEAN,
    NODES_PER_DEGREE,
    PROGRESS_NODES_PER_DEGREE,
    PROGRESS_WIDTH,
    READING_NODES_PER_DEGREE,
    table_shape,
)
from geomosq.variables import COLDEST, HOTTEST

Nodes = NDArray[np.uint32]

_MEANS, _AMPLITUDES = table_shape(NODES_PER_DEGREE)
_PROGRESS_AMPLITUDES = table_shape(PROGRESS_NODES_PER_DEGREE)[1]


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
    step, stride = np.uint32(1), np.uint32(_AMPLITUDES)
    for day in range(len(values)):
        cool = node[day]
        warm = cool + stride
        below = table[cool] + (table[cool + step] - table[cool]) * along_amplitude[day]
        above = table[warm] + (table[warm + step] - table[warm]) * along_amplitude[day]
        values[day] = below + (above - below) * along_mean[day]


@kernel
def time_of_day(progress: Singles, nearest: Nodes, last_row: Indices, needed: Singles) -> Singles:
    """When (0 to 1) each start's last day has brought the `needed` share of its development."""
    times = np.empty(needed.shape, np.float32)
    zero, one, cells = np.float32(0), np.float32(1), needed.shape[1]
    first, at = np.empty(cells, np.uint32), np.empty(cells, np.uint32)
    share, begun = np.empty(cells, np.float32), np.empty(cells, np.float32)
    ended = np.empty(cells, np.float32)
    # Many short loops: their reads do not wait on each other, and their arithmetic vectorises.
    for start in range(needed.shape[0]):
        rows, shares, of_start = last_row[start], needed[start], times[start]
        for cell in range(cells):
            first[cell] = at[cell] = nearest[np.uint32(rows[cell]), cell] * np.uint32(
                PROGRESS_WIDTH
            )
        for cell in range(cells):
            begun[cell] = progress[first[cell] + np.uint32(1)]
        for cell in range(cells):  # the evening is the morning run backwards
            share[cell] = min(shares[cell], one + begun[cell] - shares[cell])
        for step in (np.uint32(8), np.uint32(4), np.uint32(2), np.uint32(1)):
            for cell in range(cells):
                at[cell] += step * np.uint32(progress[at[cell] + step] < share[cell])
        for cell in range(cells):
            begun[cell], ended[cell] = progress[at[cell]], progress[at[cell] + np.uint32(1)]
        for cell in range(cells):
            within = (share[cell] - begun[cell]) / (ended[cell] - begun[cell] + np.float32(1e-30))
            hours = np.float32(np.int32(at[cell] - first[cell])) + min(max(within, zero), one)
            hours = np.float32(HOURS + 1) - hours if share[cell] < shares[cell] else hours
            of_start[cell] = min(hours * np.float32(1 / HOURS), one)
    return times


@kernel
def locate_readings(readings: Singles, cells: Nodes, places: Singles, mean: Singles) -> int:
    """Place (row, step, cell) in a table over temperature, as `places` of (row, cell, step).

    The `mean` is NaN on a day that lacks a reading or has an impossible one. Returns their count.
    """
    scale, coldest = np.float32(READING_NODES_PER_DEGREE), np.float32(COLDEST)
    last, impossible = np.float32(HOTTEST - COLDEST) * scale, 0
    summed, is_faulty = np.empty(len(cells)), np.empty(len(cells), np.bool_)
    for row in range(readings.shape[0]):
        summed[:], is_faulty[:] = 0, False
        for step in range(readings.shape[1]):
            for column in range(len(cells)):
                reading = readings[row, step, cells[column]]
                at = (reading - coldest) * scale
                is_faulty[column] |= (at < 0) | (at > last)
                is_inside = (at >= 0) & (at <= last)
                places[row, column, step] = at if is_inside else np.float32(0)
                summed[column] += reading
        for column in range(len(cells)):
            impossible += is_faulty[column]
            mean[row, column] = np.nan if is_faulty[column] else summed[column] / readings.shape[1]
    return impossible


@kernel
def mean_of_readings(table: Singles, places: Singles) -> Floats:
    """From a table of (node, curve) and places of (day, step), to (curve, day)."""
    curves, steps = np.uint32(table.shape[1]), places.shape[1]
    flat, means = table.ravel(), np.empty((curves, len(places)))
    first, along = np.empty(steps, np.uint32), np.empty(steps, np.float32)
    for day in range(len(places)):
        for step in range(steps):
            node = np.int32(places[day, step])
            first[step], along[step] = node * curves, places[day, step] - np.float32(node)
        for curve in range(curves):
            summed = np.float32(0)
            for step in range(steps):
                at = first[step] + np.uint32(curve)
                summed += flat[at] + (flat[at + curves] - flat[at]) * along[step]
            means[curve, day] = summed * (1 / steps)
    return means


@kernel
def time_of_reading(table: Singles, places: Singles, last_row: Indices, needed: Singles) -> Singles:
    """As `time_of_day`, for days of readings, from a table of the rate."""
    times, gains = np.empty_like(needed), np.empty(places.shape[2], np.float32)
    for start in range(needed.shape[0]):
        for cell in range(needed.shape[1]):
            for step, place in enumerate(places[last_row[start, cell], cell]):
                node = np.uint32(place)
                below, above = table[node], table[node + np.uint32(1)]
                gains[step] = below + (above - below) * (place - np.float32(node))
            times[start, cell] = time_to_gain(gains, needed[start, cell])
    return times
