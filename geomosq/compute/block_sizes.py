"""How large the blocks of a record are, so that memory stays bounded in any chunking."""

import math
from collections.abc import Sequence

import numpy as np
from dask.array.core import normalize_chunks

from geomosq.climate.timeline import Integers
from geomosq.compute.arrays import Arrays, ClimateArrays

BLOCK_BYTES = 128 * 2**20  # of one task's own rows and its sums; whole chunks may double it
CELLS_PER_BLOCK = 2**17
# Their sums outweigh them. Over 32 MB, the system would clear fresh memory for each block's.
_CELLS_OF_NORMALS = 48_000
FEWEST_ROWS, MOST_ROWS = 16, 2048


def rechunk_for_blocks(
    climate: ClimateArrays, arrays: Arrays, period_of_row: Integers, slots: int
) -> tuple[Arrays, list[int]]:
    """The `arrays` in chunks of a workable size, and the rows where blocks begin."""
    sample, spatial = next(iter(arrays.values())), 1 + climate.has_readings
    readings = math.prod(sample.shape[1:spatial])
    sums_per_row = 2 * slots * _periods_per_row(period_of_row)  # and the layers made of them
    bytes_per_value = 4 * (readings + len(arrays) - 1 + sums_per_row)

    values = BLOCK_BYTES / bytes_per_value

    if climate.has_stations:  # where a station's own record ends shows only in the whole of it
        cells = min(values / len(sample), CELLS_PER_BLOCK)
        space_chunks = _space_chunks(sample.chunks[spatial:], join_up_to=cells, split_above=cells)
        pieces: tuple[int, ...] = (len(sample),)
        blocks = pieces
    else:
        # Chunks are joined only as far as their whole length in time allows, as all of it is held.
        time_chunk = min(max(*sample.chunks[0], FEWEST_ROWS), len(sample))
        most = (
            CELLS_PER_BLOCK
            if len(sample) > FEWEST_ROWS
            else min(_CELLS_OF_NORMALS, CELLS_PER_BLOCK)
        )
        space_chunks = _space_chunks(
            sample.chunks[spatial:],
            join_up_to=min(values / time_chunk, most),
            split_above=min(values / min(time_chunk, 366), most),
        )
        cells = math.prod(max(sizes) for sizes in space_chunks)
        rows = int(np.clip(values / cells, FEWEST_ROWS, MOST_ROWS))
        pieces = _regroup(sample.chunks[0], at_least=FEWEST_ROWS, at_most=rows)
        # Every block looks as far ahead, and hands on as many sums, so a short one is wasteful.
        blocks = _regroup(pieces, at_least=rows, at_most=min(2 * rows, MOST_ROWS))
    rechunked = {
        name: array.rechunk(
            (pieces, *array.shape[1 : array.ndim - len(space_chunks)], *space_chunks)
        )
        for name, array in arrays.items()
    }
    return rechunked, [0, *np.cumsum(blocks).tolist()]


def is_too_long_to_hold(climate: ClimateArrays) -> bool:
    """Whether the whole record of one chunk's places would take much memory."""
    first = next(iter(climate.temperatures.values()))
    size = 4 * len(first) * math.prod(first.chunksize[1:])
    return climate.is_lazy and not climate.has_stations and size > BLOCK_BYTES


def _periods_per_row(period_of_row: Integers) -> float:
    return (np.count_nonzero(np.diff(period_of_row)) + 1) / len(period_of_row)


def _space_chunks(
    given: tuple[tuple[int, ...], ...], *, join_up_to: float, split_above: float
) -> tuple[tuple[int, ...], ...]:
    """The given chunks, unless they have too many cells or needlessly few."""
    cells = math.prod(map(max, given))
    if not given or join_up_to / 16 <= cells <= split_above:
        return given
    if 1 <= (rows := split_above / math.prod(map(max, given[1:]))) < max(given[0]):
        return _regroup(given[0], at_least=1, at_most=int(rows)), *given[1:]  # with no copying
    limit = max(int(split_above if cells > split_above else join_up_to), 1)
    shape = tuple(map(sum, given))
    return tuple(normalize_chunks("auto", shape, limit=limit, dtype="u1", previous_chunks=given))


def _regroup(sizes: Sequence[int], *, at_least: int, at_most: int) -> tuple[int, ...]:
    """Split sizes above `at_most`, and join those below `at_least` while they fit."""
    grouped: list[int] = []
    for size in filter(None, sizes):
        for part in map(len, np.array_split(range(size), math.ceil(size / at_most))):
            if grouped and grouped[-1] < at_least and grouped[-1] + part <= at_most:
                grouped[-1] += part
            else:
                grouped.append(part)
    return tuple(grouped)
