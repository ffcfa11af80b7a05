"""Data on another grid, each new cell taking the value of the cell that holds its centre."""

import itertools
import math
from collections.abc import Hashable, Mapping
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.grid import Grid, Positions
from geomosq.regions.cells import Cells, spans
from geomosq.regions.clipping import crop

# Dask takes a tile's pieces in no set order and holds what comes early, so a long record needs
# small tiles.
_TILE, _TILE_OF_LONG_RECORDS = (256, 512), (128, 128)
_VALUES_PER_CHUNK = 2**22
_HELD = 400  # days: about a block and its look-ahead


def on_grid(data: xr.Dataset, grid: Grid, plus: Mapping[str, da.Array] | None = None) -> xr.Dataset:
    """The maps in `data`, lazily, on a tidied grid, and with a map on that grid added to some.

    If it were added afterwards, Dask might spread out a whole record while waiting for it.
    """
    data = crop(data, None)
    own = Grid.of(data)
    alike: dict[tuple[Hashable, ...], list[Hashable]] = {}
    for name, array in data.items():
        if set(own.dims) <= set(array.dims):
            alike.setdefault(tuple(d for d in array.dims if d not in own.dims), []).append(name)

    source, target = Cells.of(own), Cells.of(grid)
    steps = max((math.prod(data.sizes[dim] for dim in leading) for leading in alike), default=1)
    rows, columns = map(spans, target.shape, _TILE if steps < _HELD else _TILE_OF_LONG_RECORDS)
    places = list(itertools.product(rows, columns))
    windows = [_window(source, target.part(*place)) for place in places]
    nothing = da.zeros(target.shape, dtype=np.float32)
    moved = {}
    for leading, names in alike.items():
        # Stacked, so that no variable is spread out long before the others.
        stack = da.stack([da.asarray(data[n].transpose(*leading, *own.dims).data) for n in names])
        added = da.stack([(plus or {}).get(str(name), nothing) for name in names])
        # As each piece of a record is read, Dask spreads it over every tile and holds it there
        # until its block is whole. Where that is the larger, the record is held instead, so that
        # one tile at a time runs from its start to its end.
        if leading and stack.shape[1] * math.prod(source.shape) < _HELD * math.prod(target.shape):
            stack = stack.rechunk({1: -1})
        tiles = [
            _tile(
                stack[(..., *window)], source.part(*window), target.part(*place), added[:, *place]
            )
            for window, place in zip(windows, places, strict=True)
        ]
        whole = da.block(
            [tiles[at : at + len(columns)] for at in range(0, len(tiles), len(columns))]
        )
        for at, name in enumerate(names):
            moved[name] = xr.Variable((*leading, *grid.dims), whole[at], data[name].attrs)
            moved[name].attrs.pop("grid_mapping", None)
            moved[name].encoding["grid_mapping"] = "spatial_ref"
    kept = data.drop_dims(own.dims).drop_vars("spatial_ref", errors="ignore").coords
    return xr.Dataset(moved, {**kept, **grid.coords}, data.attrs)


def _window(source: Cells, part: Cells) -> tuple[slice, slice]:
    """The cells of `source` that `part` takes its values from."""
    if not source.shares_axes_with(part):  # projecting every centre twice would be slow
        y, x = (np.linspace(at[0], at[-1], min(len(at), 65)) for at in (part.y, part.x))
        reach = math.ceil(part.side_km() * max(part.shape) / 64 / source.side_km())
        part = Cells(y, x, part.crs, part.is_lat_lon)
    else:
        reach = 0
    held = source.holding(part)
    found = np.divmod(held[held >= 0] if (held >= 0).any() else np.zeros(1, int), source.shape[1])
    down, across = (
        slice(max(int(at.min()) - reach, 0), min(int(at.max()) + 1 + reach, length))
        for at, length in zip(found, source.shape, strict=True)
    )
    return down, across


def _tile(stack: da.Array, source: Cells, part: Cells, added: da.Array) -> da.Array:
    chunks = dict.fromkeys(range(stack.ndim), -1)
    if stack.ndim > 3:
        steps = max(_VALUES_PER_CHUNK // (math.prod(part.shape) * math.prod(stack.shape[2:-2])), 1)
        chunks[1] = min(steps, max(stack.chunks[1]))
    stack = stack.rechunk(chunks)
    added = added.rechunk(-1)
    held = added[0].map_blocks(_holding, source, part, meta=np.empty((0, 0), np.intp))
    added = added[:, *[None] * (stack.ndim - 3)]
    chunks_after = (*stack.chunks[:-2], *held.chunks)
    tile: da.Array = da.map_blocks(
        _gather, stack, held, added, chunks=chunks_after, dtype=np.float32
    )
    return tile


def _holding(_: Any, source: Cells, part: Cells) -> Positions:
    return source.holding(part)


def _gather(values: NDArray[Any], held: Positions, added: NDArray[Any]) -> NDArray[np.float32]:
    flat = values.reshape(*values.shape[:-2], -1).astype(np.float32)
    moved = np.concatenate([flat, np.full_like(flat[..., :1], np.nan)], axis=-1).take(held, axis=-1)
    moved += added
    return moved
