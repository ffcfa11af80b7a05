"""Fields along time as one Dask array, in chunks that suit how they are stored."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import dask.array as da
import numpy as np
from dask.base import tokenize
from numpy.typing import NDArray

from geomosq.climate.files import Address, Location
from geomosq.climate.grid import Window, as_slices
from geomosq.climate.grids.field import Field

VALUES_PER_CHUNK = 2**22
CELLS_PER_CHUNK = 2**17
# A stored chunk is unpacked whole for each part of it that is read, so it is split reluctantly.
LARGEST_STORED_CELLS = 2**19
_MOST_FILES_PER_CHUNK = 128

Chunks = tuple[tuple[int, ...], ...]


def lazy_values(fields: Sequence[Field], window: Window) -> da.Array:
    """(time, *others, y, x) of consecutive fields with one grid and unit. Only `window` is read."""
    wanted = (window.rows, window.columns)
    rows, columns = (range(int(at.min()), int(at.max()) + 1) for at in wanted)
    arrays = []
    for batch, chunks in _batches(fields, rows, columns):
        # Hashing the values themselves would read all of them.
        files = [
            (_identity(f.path), f.name, str(f.times[0]), f.fills, f.label, f.scaling) for f in batch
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
    fields: Sequence[Field], rows: range, columns: range
) -> Iterator[tuple[Sequence[Field], Chunks]]:
    """A long file alone, or short ones in one chunk: a task per daily file would swamp Dask."""
    first = 0
    while first < len(fields):
        field = fields[first]
        steps, across_space = _chunk_sizes(field, rows, columns)
        batch, length = [field], len(field.times)
        for later in fields[first + 1 : first + _MOST_FILES_PER_CHUNK]:
            if length + len(later.times) > steps:
                break
            batch.append(later)
            length += len(later.times)
        yield batch, (_split(length, steps), *across_space)
        first += len(batch)


def _chunk_sizes(field: Field, rows: range, columns: range) -> tuple[int, Chunks]:
    """Whole stored chunks, joined across space and then along time up to a handy size."""
    stored, y, x = field.stored_chunk, field.y_dim, field.x_dim
    lengths: Mapping[Hashable, int] = {**field.other_sizes, y: len(rows), x: len(columns)}
    size = {dim: min(stored[dim], length) for dim, length in lengths.items()}
    steps = stored.get(field.time_dim, 1)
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

    fields: Sequence[Field]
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
        for field in self.fields:
            begin, end = max(times.start - first, 0), min(times.stop - first, len(field.times))
            if begin < end:
                parts.append(field.read(slice(begin, end), *space))
            first += len(field.times)
        box = parts[0] if len(parts) == 1 else np.concatenate(parts)
        steps = [slice(None, None, index.step) if isinstance(index, slice) else 0 for index in key]
        return np.asarray(self.fields[0].converted(box[tuple(steps)]), np.float32)
