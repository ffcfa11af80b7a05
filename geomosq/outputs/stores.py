"""The two containers, NetCDF and Zarr: made empty, then filled a block at a time."""

import itertools
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import deflate
import h5py
import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends.locks import HDF5_LOCK

from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.errors import OutputError
from geomosq.outputs.space import write_failures_as_os_errors

Layers = Mapping[str, NDArray[np.float32]]
Corner = tuple[int, ...]  # where a block begins, which is always where a stored chunk does
Chunks = Mapping[str, tuple[int, ...]]  # the stored chunk of each layer


@dataclass(frozen=True)
class ZarrStore:
    """In format 2, since format 3 has not settled how to store text."""

    path: Path

    @classmethod
    @contextmanager
    def create(cls, summary: xr.Dataset, path: Path, chunks: Chunks) -> Iterator["ZarrStore"]:
        for name, chunk in chunks.items():
            summary[name].encoding["chunks"] = chunk
        summary.to_zarr(path, zarr_format=2, consolidated=True, compute=False)
        yield cls(path)

    def fill(self, layers: Layers, corner: Corner) -> None:
        import zarr  # slow to import, and seldom needed

        # A worker on another disk would write there, and leave a plausible hole in the map.
        if not self.path.is_dir():
            raise OutputError(
                f"A worker cannot see {self.path}. Choose an --out that every worker shares."
            )
        for name, values in layers.items():
            region = tuple(slice(at, at + n) for at, n in zip(corner, values.shape, strict=True))
            zarr.open_array(self.path / name, mode="r+", zarr_format=2)[region] = values


@dataclass(frozen=True)
class NetcdfStore:
    """Chunks are packed here, on every core; HDF5 would pack them one at a time under its lock."""

    datasets: Mapping[str, h5py.Dataset]
    chunks: Chunks

    @classmethod
    @contextmanager
    def create(cls, summary: xr.Dataset, path: Path, chunks: Chunks) -> Iterator["NetcdfStore"]:
        _create_empty_netcdf(summary, path, chunks)
        file = h5py.File(path, "r+")
        try:
            yield cls({str(name): file[name] for name in summary.data_vars}, chunks)
        finally:
            with write_failures_as_os_errors():
                file.close()

    def __dask_tokenize__(self) -> int:
        return id(self)  # an open file cannot be hashed, and is filled by one graph only

    def fill(self, layers: Layers, corner: Corner) -> None:
        for name, values in layers.items():
            chunk = self.chunks[name]
            steps = (range(0, n, size) for n, size in zip(values.shape, chunk, strict=True))
            for offset in itertools.product(*steps):
                part = values[tuple(slice(at, at + n) for at, n in zip(offset, chunk, strict=True))]
                packed = _pack(part, chunk)
                with HDF5_LOCK:  # h5py and netCDF4 may share one library
                    self.datasets[name].id.write_direct_chunk(
                        np.add(corner, offset).tolist(), packed
                    )


def _pack(part: NDArray[np.float32], chunk: tuple[int, ...]) -> bytes:
    whole = np.full(chunk, np.nan, np.float32)  # chunks at the edges are stored whole
    whole[tuple(map(slice, part.shape))] = part
    shuffled = np.ascontiguousarray(whole.view(np.uint8).reshape(-1, 4).T)
    return bytes(deflate.zlib_compress(shuffled, 1))


@write_failures_as_os_errors()
def _create_empty_netcdf(summary: xr.Dataset, path: Path, chunks: Chunks) -> None:
    with warnings.catch_warnings():  # Zarr spells out the byte order, even the native one
        warnings.filterwarnings("ignore", "endian-ness of dtype")
        summary.drop_vars(summary.data_vars).reset_coords().to_netcdf(
            for_netcdf(path), engine="netcdf4"
        )
    labels = " ".join(
        str(name) for name in summary.coords if name not in (*summary.dims, "spatial_ref")
    )
    with netCDF4.Dataset(for_netcdf(path), "a") as file:
        for name, layer in summary.items():
            variable = file.createVariable(
                str(name),
                "f4",
                tuple(map(str, layer.dims)),
                compression="zlib",
                complevel=1,
                shuffle=True,
                chunksizes=chunks[str(name)],
                fill_value=np.nan,
            )
            variable.setncatts(
                layer.attrs | layer.encoding | ({"coordinates": labels} if labels else {})
            )
