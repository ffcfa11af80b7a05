"""A raster of one layer, such as heights or people, opened lazily."""

import itertools
import math
import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
import rasterio
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.files import read_bytes
from geomosq.climate.folders import list_entries
from geomosq.climate.grid import Bounds, Grid, describe_bounds
from geomosq.climate.grids.gdal_rasters import centres, lazy_bands, open_quietly
from geomosq.climate.grids.georeferencing import find_grid
from geomosq.climate.grids.netcdf import require_whole
from geomosq.climate.grids.packing import Packing, Sample, find_fills
from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.errors import ClimateError, OptionError, RegionError, warn
from geomosq.regions.clipping import crop

RasterLike: TypeAlias = str | os.PathLike[str] | xr.DataArray

_CHUNK_SIDE, _SAMPLE_SIDE, _SAMPLES_ACROSS = 1024, 128, 4
_DRIVERS = {
    **dict.fromkeys((".tif", ".tiff"), "GTiff"),
    **dict.fromkeys((".nc", ".nc4"), "netCDF"),
    **{".bil": "EHdr", ".asc": "AAIGrid", ".img": "HFA", ".hgt": "SRTMHGT"},
}


@dataclass(frozen=True)
class AncillaryRaster:
    what: str  # its part in the run, for messages
    name: str
    values: xr.DataArray  # on the dimensions of its `Grid`
    sample: Sample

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
    packing: Packing
    ndim = 2
    dtype = np.dtype(np.float32)

    def __getitem__(self, key: Any) -> NDArray[np.float32]:
        try:
            return self.packing.blanked(self.variable[key].to_numpy().astype(np.float32))
        except (OSError, RuntimeError, rasterio.errors.RasterioError) as error:
            raise _unreadable(self.subject, error) from error

    def sample(self) -> Sample:
        """All of a small raster. Of a large one, the corners, where fills gather, and between."""
        is_small = math.prod(self.shape) <= 4 * _CHUNK_SIDE**2
        spans = [
            [slice(None)]
            if length <= _SAMPLE_SIDE * _SAMPLES_ACROSS or is_small
            else [
                slice(at, at + _SAMPLE_SIDE)
                for at in np.linspace(0, length - _SAMPLE_SIDE, _SAMPLES_ACROSS, dtype=int)
            ]
            for length in self.shape
        ]
        values = np.concatenate([self[key].ravel() for key in itertools.product(*spans)])
        return np.extract(~np.isnan(values), values).astype(float)


def open_raster(given: RasterLike, what: str, codes: Collection[float]) -> AncillaryRaster:
    """`codes` are the values that may stand for no data in it without a tag."""
    if isinstance(given, xr.DataArray):
        name = str(given.name or "given")
        return _on_grid(given, what, name, codes)
    if not (path := Path(given).expanduser()).exists():
        raise OptionError(f"The {what} raster {given} does not exist. Check its name and folder.")
    subject = f"The {what} raster {path.name}"
    entries = list_entries(path, tuple(_DRIVERS))
    if len(entries) > 1:
        names = ", ".join(entry.path.name for entry in entries[:5])
        raise OptionError(
            f"{subject} holds {len(entries)} rasters ({names}). Unpack it and give one, or join "
            "tiles first, as gdal_merge does."
        )
    file = entries[0].fetch()
    try:
        if (start := read_bytes(file, 4)).startswith(b"CDF"):
            require_whole(file)
        if start.startswith((b"CDF", b"\x89HDF")):
            array = _from_netcdf(file, subject)
        else:  # what came in an archive may not point at other files or addresses
            array = _from_gdal(
                file, None if file == path else _DRIVERS.get(file.suffix.lower(), "GTiff")
            )
    except (OSError, rasterio.errors.RasterioError) as error:
        raise _unreadable(subject, error) from error
    name = path.name if path.name.startswith(file.name) else f"{path.name}/{file.name}"
    return _on_grid(array, what, name, codes)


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


def _from_gdal(path: Path, driver: str | None) -> xr.DataArray:
    with open_quietly(path, driver) as raster:
        if not raster.count:
            raise OSError("it has several datasets")
        variable, transform = lazy_bands(raster, range(raster.count)), raster.transform
        if text := raster.descriptions[0]:
            variable.attrs.setdefault("long_name", text)
        coords: dict[str, Any] = {}
        if raster.crs and not (transform.b or transform.d or transform.is_identity):
            coords = dict(zip("yx", centres(raster), strict=True))
            coords["spatial_ref"] = ((), 0, {"crs_wkt": raster.crs.to_wkt()})
    array = xr.Dataset({"map": variable}, coords)["map"]
    array.name = None
    return array


def _on_grid(
    array: xr.DataArray, what: str, name: str, codes: Collection[float]
) -> AncillaryRaster:
    subject = f"The {what} raster {name}"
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
    packing, sample = Packing.of(array.variable), np.empty(0)
    if variable.chunks:  # nothing is computed for a sample
        values = variable.data.astype(np.float32)
    else:
        reader = _Reader(variable, subject, variable.shape, Packing())
        found, findings = find_fills([(packing, sample := reader.sample())], codes, name)
        for finding in findings:
            warn(finding)
        reader, meta = replace(reader, packing=packing.like(found)), np.empty((0, 0), np.float32)
        sample = reader.packing.blanked(sample)
        values = da.from_array(reader, _CHUNK_SIDE, name=False, fancy=False, meta=meta)
    values = values if variable.dims == (y, x) else values.T
    placed = xr.DataArray(values, grid.coords, grid.dims, array.name, array.attrs)
    return AncillaryRaster(what, name, placed, sample[~np.isnan(sample)])
