"""Lazy arrays: stacks joined in chunks that suit how they are stored, and derived variables."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from geomosq.climate.files import Address, Location
from geomosq.climate.grid import Window, as_slices
from geomosq.climate.grids.stack import Stack

VALUES_PER_CHUNK = 2**22
CELLS_PER_CHUNK = 2**17
# A stored chunk is unpacked whole for each part of it that is read, so it is split reluctantly.
LARGEST_STORED_CELLS = 2**19
_MOST_FILES_PER_CHUNK = 128

Chunks = tuple[tuple[int, ...], ...]

Key = tuple[slice, ...]


def lazy_values(stacks: Sequence[Stack], window: Window) -> da.Array:
    """(time, *others, y, x) of consecutive stacks on one grid. Only `window` is read."""
    wanted = (window.rows, window.columns)
    rows, columns = (range(int(at.min()), int(at.max()) + 1) for at in wanted)
    arrays = []
    for batch, chunks in _batches(stacks, rows, columns):
        # Hashing the values themselves would read all of them.
        files = [
            (
                _identity(f.path),
                f.name,
                str(f.times[0]),
                f.packing,
                f.label,
                f.scaling,
                f.other_tiles,
            )
            for f in batch
        ]
        reader = _Reader(batch, rows, columns, shape=tuple(map(sum, chunks)))
        name = f"read-{batch[0].role}-{tokenize(str(files), rows, columns, chunks)}"
        meta = np.empty((0,) * reader.ndim, np.float32)
        arrays.append(da.from_array(reader, chunks, name, fancy=False, meta=meta))
    array = da.concatenate(arrays)
    down, across = (as_slices(at - at.min()) for at in wanted)
    ordered: da.Array = da.block([[array[..., y, x] for x in across] for y in down])
    return ordered


def _identity(path: Location) -> object:
    return path.url if isinstance(path, Address) else (path.resolve(), path.stat().st_mtime_ns)


def _batches(
    stacks: Sequence[Stack], rows: range, columns: range
) -> Iterator[tuple[Sequence[Stack], Chunks]]:
    """A long file alone, or short ones in one chunk: a task per daily file would swamp Dask."""
    first = 0
    while first < len(stacks):
        stack = stacks[first]
        steps, across_space = _chunk_sizes(stack, rows, columns)
        batch, length = [stack], len(stack.times)
        for later in stacks[first + 1 : first + _MOST_FILES_PER_CHUNK]:
            if length + len(later.times) > steps:
                break
            batch.append(later)
            length += len(later.times)
        yield batch, (_split(length, steps), *across_space)
        first += len(batch)


def _chunk_sizes(stack: Stack, rows: range, columns: range) -> tuple[int, Chunks]:
    """Whole stored chunks, joined across space and then along time up to a handy size."""
    stored, y, x = stack.stored_chunk, stack.y_dim, stack.x_dim
    lengths: Mapping[Hashable, int] = {**stack.other_sizes, y: len(rows), x: len(columns)}
    size = {dim: min(stored[dim], length) for dim, length in lengths.items()}
    steps = stored.get(stack.time_dim, 1)
    if size[y] * size[x] > LARGEST_STORED_CELLS:
        size[y] = stored[y] = max(LARGEST_STORED_CELLS // size[x], 1)

    def room() -> int:
        return VALUES_PER_CHUNK // (steps * math.prod(size.values()))

    for dim in (x, y):
        times = min(room(), CELLS_PER_CHUNK // (size[y] * size[x]))
        size[dim] = min(size[dim] * max(times, 1), lengths[dim])
    offsets = {y: rows.start % stored[y], x: columns.start % stored[x]}
    chunks = tuple(
        _split(length, size[dim], offsets.get(dim, 0)) for dim, length in lengths.items()
    )
    return steps * max(room(), 1), chunks


def _split(length: int, size: int, offset: int = 0) -> tuple[int, ...]:
    """Pieces of `size`, the first shorter by `offset` so that they end where stored chunks do."""
    ends = range(size - offset, length, size) if size < length else ()
    return tuple(np.diff([0, *ends, length]).tolist())


@dataclass(frozen=True)
class _Reader:
    """What Dask slices."""

    stacks: Sequence[Stack]
    rows: range
    columns: range
    shape: tuple[int, ...]
    dtype = np.dtype(np.float32)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, key: tuple[slice | int, ...]) -> NDArray[np.float32]:
        # Dask may pass on any later slicing, steps and single positions included.
        axes = [*map(range, self.shape[:-2]), self.rows, self.columns]
        key = (*key, *[slice(None)] * (self.ndim - len(key)))
        wanted = [np.asarray(axis[index], int) for axis, index in zip(axes, key, strict=True)]
        if not all(at.size for at in wanted):
            return np.empty([at.size for at in wanted if at.ndim], np.float32)
        times, *space = (slice(int(at.min()), int(at.max()) + 1) for at in wanted)

        parts, first = [], 0
        for stack in self.stacks:
            begin, end = max(times.start - first, 0), min(times.stop - first, len(stack.times))
            if begin < end:
                parts.append(stack.converted(stack.read(slice(begin, end), *space)))
            first += len(stack.times)
        box = parts[0] if len(parts) == 1 else np.concatenate(parts)
        steps = [slice(None, None, index.step) if isinstance(index, slice) else 0 for index in key]
        return np.asarray(box[tuple(steps)], np.float32)


def read_on_demand(
    sizes: Mapping[Hashable, int], read: Callable[[Key], NDArray[Any]], chunks: Mapping[Any, int]
) -> xr.Variable:
    """`read` must be picklable, for clusters. `chunks` are the sizes that it reads best."""
    array = indexing.LazilyIndexedArray(_OnDemand(tuple(sizes.values()), read))
    return xr.Variable(tuple(sizes), array, encoding={"preferred_chunks": dict(chunks)})


def coalesced(variable: xr.Variable, dim: Hashable) -> xr.Variable:
    """The first value along `dim` that is not missing."""
    sizes = {other: size for other, size in variable.sizes.items() if other != dim}
    read = partial(_read_coalesced, variable.transpose(dim, ...))
    return read_on_demand(sizes, read, variable.encoding.get("preferred_chunks", {}))


def flattened(variable: xr.Variable, outer: Hashable, inner: Hashable) -> xr.Variable:
    """With `inner` laid end to end along `outer`."""
    ordered = variable.transpose(outer, inner, ...)
    sizes = {dim: size for dim, size in ordered.sizes.items() if dim != inner}
    sizes[outer] *= variable.sizes[inner]
    chunks = dict(variable.encoding.get("preferred_chunks", {}))
    chunks[outer] = chunks.get(outer, 1) * variable.sizes[inner]
    return read_on_demand(sizes, partial(_read_flattened, ordered), chunks)


def _read_coalesced(variable: xr.Variable, key: Key) -> NDArray[Any]:
    values, *later = variable[(slice(None), *key)].to_numpy()
    for layer in later:
        values = np.where(np.isnan(values), layer, values)
    return np.asarray(values)


def _read_flattened(variable: xr.Variable, key: Key) -> NDArray[Any]:
    inner = variable.shape[1]
    wanted = np.arange(variable.shape[0] * inner)[key[0]]
    first, last = wanted[[0, -1]] // inner
    values = variable[(slice(first, last + 1), slice(None), *key[1:])].to_numpy()
    return np.asarray(values.reshape(-1, *values.shape[2:])[wanted - first * inner])


@dataclass
class _OnDemand(BackendArray):
    shape: tuple[int, ...]
    read: Callable[[Key], NDArray[Any]]
    dtype = np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        values = self.read(tuple(at if isinstance(at, slice) else slice(at, at + 1) for at in key))
        kept = tuple(slice(None) if isinstance(at, slice) else 0 for at in key)
        return np.asarray(values[kept], self.dtype)
