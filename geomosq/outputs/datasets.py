"""A summary as CF NetCDF or Zarr, written as it is computed."""

import math
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask.array as da
import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.grids.deflated import read_in_parallel
from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.outputs.labels import period_dim
from geomosq.outputs.space import write_failures_as_os_errors
from geomosq.outputs.stores import NetcdfStore, ZarrStore

FORMAT_VERSION = 1
_VALUES_PER_COPY, _SMALLEST_CHUNK = 2**20, 2**14


@contextmanager
def filling(summary: xr.Dataset, path: Path) -> Iterator[da.Array]:
    """Create a NetCDF file or a Zarr store, by its suffix, and give the work that fills it.

    The work's result is whether any value is not NaN.
    """
    summary = _for_storage(summary)
    alike: dict[tuple[Hashable, ...], list[str]] = {}
    for name, layer in summary.items():
        alike.setdefault(layer.dims, []).append(str(name))
    chunks: dict[str, tuple[int, ...]] = {}
    for names in alike.values():
        sample = summary[names[0]].variable
        chunk = _stored_chunk(sample)
        # No two tasks may share a stored chunk. Any of them can then be run again, on any worker.
        tasks = {
            dim: size * max(max(sizes) // size, 1) if size > 1 else sizes
            for (dim, sizes), size in zip(sample.chunksizes.items(), chunk, strict=True)
        }
        summary = summary.assign({name: summary[name].variable.chunk(tasks) for name in names})
        chunks |= dict.fromkeys(names, chunk)

    kind = ZarrStore if path.suffix == ".zarr" else NetcdfStore
    with kind.create(summary, path, chunks) as store:
        has_values = [
            da.map_blocks(
                _fill,
                *(summary[name].data for name in names),
                store=store,
                names=tuple(names),
                chunks=(1,) * len(dims),
                meta=np.empty((0,) * len(dims), bool),
            )
            for dims, names in alike.items()
        ]
        # One tree over neighbours makes Dask work through time in order, and so hold little.
        yield da.stack([each.any(split_every=2) for each in has_values]).any()


@write_failures_as_os_errors()
def add_attrs(path: Path, **attrs: int | str) -> None:
    """For what is known only once the values are in."""
    if path.suffix == ".zarr":
        import zarr  # slow to import, and seldom needed

        zarr.open_group(path, mode="r+", use_consolidated=False).attrs.update(attrs)
        zarr.consolidate_metadata(path)
    else:
        with netCDF4.Dataset(for_netcdf(path), "a") as dataset:
            dataset.setncatts(attrs)


@contextmanager
def open_finished(path: Path) -> Iterator[xr.Dataset]:
    engine = "zarr" if path.suffix == ".zarr" else "netcdf4"
    with xr.open_dataset(
        for_netcdf(path), engine=engine, decode_coords="all", cache=False
    ) as dataset:
        # This also bypasses the library's cache, of 64 MB for each layer.
        yield dataset.assign(
            {name: read_in_parallel(v.variable, path, str(name)) for name, v in dataset.items()}
        )


def in_stored_chunks(finished: xr.Dataset, joined: Collection[Hashable] = ()) -> xr.Dataset:
    """A finished summary as Dask arrays, to be worked on a piece at a time.

    A piece is whole along the `joined` dimensions. To join them later would hold every piece.
    """

    def chunked(layer: xr.Variable) -> xr.Variable:
        chunks = dict(layer.encoding.get("preferred_chunks") or layer.sizes)
        chunks |= {dim: size for dim, size in layer.sizes.items() if dim in joined}
        if (dim := period_dim(finished)) in chunks:
            chunks[dim] *= max(_VALUES_PER_COPY // math.prod(chunks.values()), 1)
        return layer.chunk(chunks)

    return finished.assign({name: chunked(layer.variable) for name, layer in finished.items()})


def _fill(
    *blocks: NDArray[np.float32],
    store: ZarrStore | NetcdfStore,
    names: Sequence[str],
    block_info: Any = None,
) -> NDArray[np.bool_]:
    corner = tuple(first for first, _ in block_info[0]["array-location"])
    store.fill(dict(zip(names, blocks, strict=True)), corner)
    return np.full((1,) * len(corner), any(not np.isnan(block).all() for block in blocks))


def _for_storage(summary: xr.Dataset) -> xr.Dataset:
    """Nothing of the input's encoding is kept: its packing could wrap the results round."""
    summary = summary.drop_encoding().assign_attrs(geomosq_format=FORMAT_VERSION)
    for name, coord in summary.coords.items():
        if coord.dtype.kind == "f" and not coord.isnull().any():
            coord.encoding["_FillValue"] = None
        elif coord.dtype.kind == "i" and name in ("month", "year", "spatial_ref"):
            coord.encoding["dtype"] = "int32"
        elif name == "time":
            coord.encoding |= {"units": "days since 1970-01-01", "dtype": "int32"}
    if "spatial_ref" in summary.coords:
        for variable in summary.data_vars.values():
            variable.encoding["grid_mapping"] = "spatial_ref"
    return summary


def _stored_chunk(layer: xr.Variable) -> tuple[int, ...]:
    """One period of one computed tile, so that writing a tile and reading a map are both direct.

    Small tiles take several periods, or a long record would make millions of chunks.
    """
    sizes = [max(sizes) for sizes in layer.chunksizes.values()]
    if layer.ndim == 3:
        sizes[0] = min(sizes[0], math.ceil(_SMALLEST_CHUNK / math.prod(sizes[1:])))
    return tuple(sizes)
