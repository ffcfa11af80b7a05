"""Reading compressed NetCDF-4 variables on every core.

The HDF5 library unpacks one chunk at a time under a global lock, which would leave the other
cores idle. So it only says where the chunks lie, and libdeflate unpacks them, outside any lock.
Anything but the common layout is left to the library.
"""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import deflate
import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.conventions import decode_cf_variable
from xarray.core import indexing

_DEFLATE, _SHUFFLE = h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE
_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")


def read_in_parallel(variable: xr.Variable, path: Path, name: str) -> xr.Variable:
    """`variable`, as xarray opened it from `path`, with the same values and still lazy."""
    chunks = _find_chunks(path, name) if variable.encoding.get("zlib") else None
    if chunks is None or chunks.shape != variable.shape:
        return variable
    packing = {key: variable.encoding[key] for key in _PACKING if key in variable.encoding}
    stored = xr.Variable(variable.dims, indexing.LazilyIndexedArray(chunks), packing)
    decoded = decode_cf_variable(name, stored, decode_times=False, decode_timedelta=False)
    decoded.attrs, decoded.encoding = variable.attrs, variable.encoding
    return decoded


@dataclass
class _Chunks(BackendArray):
    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunk_shape: tuple[int, ...]
    is_shuffled: bool
    places: NDArray[np.int64]  # each chunk's first byte and length, along a last axis

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        wanted = [range(length)[index] for index, length in zip(key, self.shape, strict=True)]
        spans = [range(at, at + 1) if isinstance(at, int) else at for at in wanted]
        box = np.empty([span[-1] + 1 - span[0] if span else 0 for span in spans], self.dtype)
        if box.size:
            overlaps = map(_overlaps, spans, self.chunk_shape)
            with self.path.open("rb", buffering=0) as file:
                for parts in itertools.product(*overlaps):
                    chunk, in_chunk, in_box = zip(*parts, strict=True)
                    start, length = self.places[chunk].tolist()
                    file.seek(start)
                    self._unpack(file.read(length), in_chunk, box[in_box])
        steps = [0 if isinstance(at, int) else slice(None, None, at.step) for at in wanted]
        return np.asarray(box[tuple(steps)])

    def _unpack(self, packed: bytes, part: tuple[slice, ...], out: NDArray[Any]) -> None:
        from geomosq.engine.shuffled import interleave  # loads Numba

        width = self.dtype.itemsize
        size = math.prod(self.chunk_shape) * width
        data = np.frombuffer(deflate.zlib_decompress(packed, size), np.uint8)
        if not self.is_shuffled:
            out[:] = data.view(self.dtype).reshape(self.chunk_shape)[part]
            return
        planes = data.reshape(width, *self.chunk_shape)[:, part[0]]
        is_in_place = out.shape == planes.shape[1:] and out.flags.c_contiguous
        values = out if is_in_place else np.empty(planes.shape[1:], self.dtype)
        interleave(tuple(plane.ravel() for plane in planes), values.ravel().view(np.uint8))
        if not is_in_place:
            out[:] = values[:, *part[1:]]


def _overlaps(span: range, size: int) -> list[tuple[int, slice, slice]]:
    """Along one axis: each chunk that the span meets, and their common part within each."""
    first, after = span[0], span[-1] + 1
    parts = []
    for chunk in range(first // size, (after - 1) // size + 1):
        begin, end = max(first, chunk * size), min(after, (chunk + 1) * size)
        in_chunk = slice(begin - chunk * size, end - chunk * size)
        parts.append((chunk, in_chunk, slice(begin - first, end - first)))
    return parts


def _find_chunks(path: Path, name: str) -> _Chunks | None:
    try:
        with h5py.File(path) as file:
            dataset, stored = file[name], list[Any]()
            settings = dataset.id.get_create_plist()
            filters = [settings.get_filter(at)[0] for at in range(settings.get_nfilters())]
            if file.userblock_size or filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]):
                return None
            dataset.id.chunk_iter(stored.append)
            shape, dtype, chunk_shape = dataset.shape, dataset.dtype, dataset.chunks
    except (OSError, KeyError, RuntimeError, AttributeError):
        return None
    counts = [math.ceil(length / size) for length, size in zip(shape, chunk_shape, strict=True)]
    is_whole = stored and len(stored) == math.prod(counts)
    if not is_whole or not dtype.isnative or any(chunk.filter_mask for chunk in stored):
        return None
    places = np.empty((*counts, 2), np.int64)
    positions = np.array([chunk.chunk_offset for chunk in stored]) // chunk_shape
    places[tuple(positions.T)] = [(chunk.byte_offset, chunk.size) for chunk in stored]
    return _Chunks(path.resolve(), shape, dtype, chunk_shape, _SHUFFLE in filters, places)
