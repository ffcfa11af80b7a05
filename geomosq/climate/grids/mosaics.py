"""Neighbouring tiles of one grid, joined."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.grid import Coordinates, Grid
from geomosq.climate.grids.reading import Key, read_on_demand
from geomosq.climate.grids.stack import Stack
from geomosq.errors import ClimateError

_JITTER = 0.02  # of a cell
_MOST_SHARED = 0.5  # of a tile; grids that share more are two versions of one place
_MOST_EMPTY = 4  # times the tiles' own cells

Corner = tuple[int, int]


def mosaicked(stacks: Sequence[Stack]) -> list[Stack]:
    """A stack for each set of tiles with one role and the same dates, if all are in such sets."""
    grids = list(dict.fromkeys(stack.grid for stack in stacks))
    if len(grids) == 1 or not (layout := _layout(grids)):
        return list(stacks)
    sets: dict[object, list[Stack]] = {}
    for stack in stacks:
        alike = stack.role, stack.label, stack.rain_label, stack.packing, *stack.other_sizes.items()
        sets.setdefault((*alike, *map(str, stack.times)), []).append(stack)
    whole, corners = layout
    places = sorted(set(corners.values()))
    if any(sorted(corners[tile.grid] for tile in tiles) != places for tiles in sets.values()):
        return list(stacks)
    joined = [_joined(tiles, whole, corners) for tiles in sets.values()]
    _require_agreement(next(iter(sets.values())), corners)
    return joined


def _layout(grids: Sequence[Grid]) -> tuple[Grid, dict[Grid, Corner]] | None:
    """The grid that holds them all, and the row and column at which each begins."""
    down, across = _lattice([grid.y for grid in grids]), _lattice([grid.x for grid in grids])
    if not down or not across or any(grid.crs != grids[0].crs for grid in grids):
        return None
    corners = dict(zip(grids, zip(down[1], across[1], strict=True), strict=True))
    tiles = list({corner: grid for grid, corner in corners.items()}.values())
    sizes = {grid: len(grid.y) * len(grid.x) for grid in tiles}
    if len(tiles) == 1 or len(down[0]) * len(across[0]) > _MOST_EMPTY * sum(sizes.values()):
        return None
    for one, other in combinations(tiles, 2):
        rows, columns = _shared(one, other, corners)
        if len(rows) * len(columns) > _MOST_SHARED * min(sizes[one], sizes[other]):
            return None
    return Grid(down[0], across[0], grids[0].crs), corners


def _lattice(axes: Sequence[Coordinates]) -> tuple[Coordinates, list[int]] | None:
    longest = max(axes, key=len)
    if len(longest) < 2 or not (step := (longest[-1] - longest[0]) / (len(longest) - 1)):
        return None
    places = [(axis - longest[0]) / step for axis in axes]
    if not all(np.allclose(at, np.rint(at[0]) + range(len(at)), 0, _JITTER) for at in places):
        return None
    first, last = round(min(at[0] for at in places)), round(max(at[-1] for at in places))
    return longest[0] + step * np.arange(first, last + 1), [round(at[0]) - first for at in places]


def _shared(one: Grid, other: Grid, corners: dict[Grid, Corner]) -> tuple[range, range]:
    ends = [np.add(corners[grid], (len(grid.y), len(grid.x))) for grid in (one, other)]
    rows, columns = map(range, np.maximum(corners[one], corners[other]), np.minimum(*ends))
    return rows, columns


def _require_agreement(tiles: Sequence[Stack], corners: dict[Grid, Corner]) -> None:
    for one, other in combinations(tiles, 2):
        if not all(shared := _shared(one.grid, other.grid, corners)):
            continue
        leading = [slice(0, 1)] * (1 + len(one.other_sizes))
        ours, theirs = (
            tile.read(*leading, *_within(shared, corners[tile.grid])) for tile in (one, other)
        )
        if (np.abs(ours - theirs) > 0.11).any():
            raise ClimateError(
                f"{one.path} and {other.path} overlap, with different values, so they are not "
                "tiles of one grid. Give one of them."
            )


def _within(spans: Sequence[range], corner: Sequence[int]) -> list[slice]:
    return [slice(at.start - by, at.stop - by) for at, by in zip(spans, corner, strict=True)]


def _joined(tiles: Sequence[Stack], grid: Grid, corners: dict[Grid, Corner]) -> Stack:
    first = tiles[0]
    dims = "time", *first.other_sizes, first.y_dim, first.x_dim
    shape = len(first.times), *first.other_sizes.values(), len(grid.y), len(grid.x)
    read = partial(_read, [(tile, corners[tile.grid]) for tile in tiles], shape)
    chunks = {**first.stored_chunk, "time": first.stored_chunk.get(first.time_dim, 1)}
    variable = read_on_demand(dict(zip(dims, shape, strict=True)), read, chunks)
    others = tuple(tile.path for tile in tiles[1:])
    return replace(first, variable=variable, time_dim="time", grid=grid, other_tiles=others)


def _read(tiles: Sequence[tuple[Stack, Corner]], shape: tuple[int, ...], key: Key) -> NDArray[Any]:
    spans = [range(length)[at] for length, at in zip(shape, key, strict=True)]
    wanted = [range(at.start, at.stop) for at in spans[-2:]]
    box = np.full([*map(len, spans[:-2]), *map(len, wanted)], np.nan, np.float32)
    for tile, corner in tiles:
        shared = [
            range(max(at.start, start), min(at.stop, start + len(axis)))
            for at, start, axis in zip(wanted, corner, (tile.grid.y, tile.grid.x), strict=True)
        ]
        if all(shared):
            rows, columns = _within(shared, [at.start for at in wanted])
            part = box[..., rows, columns]
            np.copyto(part, tile.read(*key[:-2], *_within(shared, corner)), where=np.isnan(part))
    return box[..., :: spans[-2].step, :: spans[-1].step]
