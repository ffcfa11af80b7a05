"""Maps averaged, by area, onto the cells of another grid."""

import math
from typing import Any

import dask.array as da
import numpy as np
import pyproj
from dask.delayed import delayed
from numpy.typing import NDArray
from scipy import sparse

from geomosq.climate.grid import Coordinates, Grid

_CELLS_PER_TILE, _VALUES_PER_CHUNK = 2**17, 2**22
_LEAST_COVER = 0.02  # of a cell; less is the rounding of coordinates
_POINTS_ACROSS = 4  # the smaller cell, where the two grids have different axes


def averaged_onto(values: da.Array, own: Grid, grid: Grid) -> da.Array:
    """Lazily, from (time, …, y, x) on one tidied grid to another.

    A cell is the mean of its part that has values, and NaN if there is none.
    """
    if own.matches(grid):
        return values
    (y, x), (own_y, own_x) = grid.edges, own.edges
    finer = max(len(own.y) * len(own.x) / (len(grid.y) * len(grid.x)), 1)
    side = max(int(math.sqrt(_CELLS_PER_TILE / finer)), 1)
    tiles: list[list[da.Array]] = []
    for row in range(0, len(grid.y), side):
        tiles.append([])
        for column in range(0, len(grid.x), side):
            edges = y[row : row + side + 1], x[column : column + side + 1]
            down, across = (np.linspace(at[0], at[-1], 33) for at in edges)
            outline = _placed(down, across, grid, own)
            rows, columns = map(_reach, outline, (own_y, own_x))
            part = own_y[rows.start : rows.stop + 1], own_x[columns.start : columns.stop + 1]
            shape = len(edges[0]) - 1, len(edges[1]) - 1
            held = values[..., rows, columns]
            steps = _VALUES_PER_CHUNK // max(math.prod(shape), math.prod(held.shape[1:]))
            held = held.rechunk((max(min(steps, max(held.chunks[0])), 1), *held.shape[1:]))
            weights = delayed(_weights, traverse=False)(edges, part, grid, own, finer)
            chunks = (*held.chunks[:-2], *((length,) for length in shape))
            tiles[-1].append(held.map_blocks(_mean, weights, shape, chunks=chunks, meta=held._meta))
    whole: da.Array = da.block(tiles)
    return whole


def _shares_axes(grid: Grid, other: Grid) -> bool:
    return (grid.is_lat_lon and other.is_lat_lon) or grid.crs == other.crs


def _placed(
    y: Coordinates, x: Coordinates, grid: Grid, other: Grid
) -> tuple[Coordinates, Coordinates]:
    """The mesh of coordinates of `grid` in those of `other`."""
    x, y = np.meshgrid(x, y)
    if not _shares_axes(grid, other):
        x, y = pyproj.Transformer.from_crs(grid.crs, other.crs, always_xy=True).transform(x, y)
        x, y = np.nan_to_num((x, y), posinf=1e30)
    return y, x - 360 * np.round((x - other.x[[0, -1]].mean()) / 360) * other.is_lat_lon


def _reach(at: Coordinates, edges: Coordinates) -> slice:
    first, last = np.searchsorted(edges, [at.min(), at.max()]).tolist()
    return slice(min(max(first - 2, 0), len(edges) - 2), min(last + 1, len(edges) - 1))


def _weights(
    edges: tuple[Coordinates, Coordinates],
    own_edges: tuple[Coordinates, Coordinates],
    grid: Grid,
    own: Grid,
    finer: float,
) -> sparse.csr_array:
    """The share of each new cell that each old one covers, as (flat new, flat old)."""
    (y, x), (own_y, own_x) = edges, own_edges
    if _shares_axes(grid, own):
        across = _overlaps(x, own_x)
        if grid.is_lat_lon:
            y, own_y = (np.sin(np.radians(np.clip(at, -90, 90))) for at in (y, own_y))
            across = across + _overlaps(x, own_x - 360) + _overlaps(x, own_x + 360)
        return sparse.csr_array(sparse.kron(_overlaps(y, own_y), across))
    times = math.ceil(_POINTS_ACROSS * math.sqrt(finer))
    steps = [(np.arange((len(at) - 1) * times) + 0.5) / times for at in edges]
    points = (np.interp(step, range(len(at)), at) for step, at in zip(steps, edges, strict=True))
    placed = _placed(next(points), next(points), grid, own)
    rows, columns = (np.searchsorted(*pair) - 1 for pair in zip(own_edges, placed, strict=True))
    height, width = len(own_y) - 1, len(own_x) - 1
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    new = np.add.outer(steps[0].astype(int) * (len(x) - 1), steps[1].astype(int))
    pairs = new[inside], (rows * width + columns)[inside]
    shares = np.full(inside.sum(), times**-2, np.float32)
    return sparse.csr_array((shares, pairs), ((len(y) - 1) * (len(x) - 1), height * width))


def _overlaps(new: Coordinates, old: Coordinates) -> sparse.csr_array:
    shared = np.minimum.outer(new[1:], old[1:]) - np.maximum.outer(new[:-1], old[:-1])
    return sparse.csr_array((shared.clip(min=0) / np.diff(new)[:, None]).astype(np.float32))


def _mean(values: NDArray[Any], weights: sparse.csr_array, shape: tuple[int, int]) -> NDArray[Any]:
    flat = np.ascontiguousarray(values.reshape(-1, weights.shape[1]).T)
    is_known = ~np.isnan(flat)
    sums, cover = weights @ np.where(is_known, flat, 0), weights @ is_known.astype(np.float32)
    means = sums / np.where(cover >= _LEAST_COVER, cover, np.float32(np.nan))
    return np.asarray(means.T.reshape(*values.shape[:-2], *shape), np.float32, order="C")
