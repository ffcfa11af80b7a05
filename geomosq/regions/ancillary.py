"""A raster of one layer, such as heights or people, opened lazily."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
import rasterio
import rioxarray
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.files import read_bytes
from geomosq.climate.grid import Bounds, Grid, describe_bounds
from geomosq.climate.grids.georeferencing import find_grid
from geomosq.climate.grids.netcdf import require_whole
from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.errors import ClimateError, OptionError, RegionError
from geomosq.regions.clipping import crop

RasterLike: TypeAlias = str | os.PathLike[str] | xr.DataArray

_CHUNK_SIDE = 1024


@dataclass(frozen=True)
class AncillaryRaster:
    what: str  # its part in the run, for messages
    name: str
    values: xr.DataArray  # on the dimensions of its `Grid`

    def within(self, bounds: Bounds) -> xr.DataArray:
        """The cells that overlap `bounds`, tidied."""
        try:
            return crop(self.values, bounds)
        except RegionError:
            raise RegionError(
                f"The {self.what} raster {self.name} "
                f"({describe_bounds(Grid.of(self.values).tidied().grid.bounds)}) does not reach "
                f"the area in question ({describe_bounds(bounds)}). Give one that does."
            ) from None


@dataclass(frozen=True)
class _Reader:
    """What Dask slices. Unnamed, a fault in the file would pass for one in writing the results."""

    variable: xr.Variable
    subject: str
    shape: tuple[int, ...]
    ndim = 2
    dtype = np.dtype(np.float32)

    def __getitem__(self, key: Any) -> NDArray[np.float32]:
        try:
            return self.variable[key].to_numpy().astype(np.float32)
        except (OSError, RuntimeError, rasterio.errors.RasterioError) as error:
            raise _unreadable(self.subject, error) from error


def open_raster(given: RasterLike, what: str) -> AncillaryRaster:
    if isinstance(given, xr.DataArray):
        name = str(given.name or "given")
        return AncillaryRaster(what, name, _on_grid(given, f"The {what} raster {name}"))
    path = Path(given).expanduser()
    if not path.is_file():
        raise OptionError(f"The {what} raster {given} does not exist. Check its name and folder.")
    subject = f"The {what} raster {path.name}"
    try:
        if (start := read_bytes(path, 4)).startswith(b"CDF"):
            require_whole(path)
        is_netcdf = start.startswith((b"CDF", b"\x89HDF"))
        array = _from_netcdf(path, subject) if is_netcdf else _from_gdal(path)
    except (OSError, rasterio.errors.RasterioError) as error:
        raise _unreadable(subject, error) from error
    return AncillaryRaster(what, path.name, _on_grid(array, subject))


def _unreadable(subject: str, cause: Exception) -> OptionError:
    return OptionError(
        f"{subject} cannot be read; it may be cut short, or no GeoTIFF or NetCDF file ({cause})."
    )


def _from_netcdf(path: Path, subject: str) -> xr.DataArray:
    dataset = xr.open_dataset(
        for_netcdf(path.resolve()), decode_coords="all", decode_times=False, cache=False
    )
    maps = [str(name) for name, variable in dataset.items() if variable.squeeze().ndim >= 2]
    if len(maps) != 1:
        raise OptionError(
            f"{subject} must hold one map, but it holds {', '.join(maps) or 'none'}. "
            "Save the right one in a file of its own."
        )
    return dataset[maps[0]]


def _from_gdal(path: Path) -> xr.DataArray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        bands = rioxarray.open_rasterio(path.resolve(), mask_and_scale=True, cache=False)
    if not isinstance(bands, xr.DataArray):
        raise OSError("it has several datasets")
    return bands


def _on_grid(array: xr.DataArray, subject: str) -> xr.DataArray:
    try:
        y, x, grid, *_ = find_grid(array.to_dataset(name="map"), "map", Path(subject), None)
    except ClimateError as error:
        raise OptionError(
            f"{subject} has no CRS, or one that does not fit it, or is not on a north-up grid. "
            "Assign one, as with `gdal_edit -a_srs EPSG:4326`, or rewrite it with gdalwarp."
        ) from error
    if layers := array.size // (array.sizes[y] * array.sizes[x]) - 1:
        raise OptionError(
            f"{subject} has {layers + 1} layers, and must have one. Pick it, as with "
            "`gdal_translate -b 1`."
        )
    variable = array.variable.isel({dim: 0 for dim in array.dims if dim not in (y, x)})
    if variable.chunks:
        values = variable.data.astype(np.float32)
    else:
        reader, meta = _Reader(variable, subject, variable.shape), np.empty((0, 0), np.float32)
        values = da.from_array(reader, _CHUNK_SIDE, name=False, fancy=False, meta=meta)
    return xr.DataArray(
        values if variable.dims == (y, x) else values.T,
        grid.coords,
        grid.dims,
        array.name,
        array.attrs,
    )
