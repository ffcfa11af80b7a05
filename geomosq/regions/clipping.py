"""Keeping only the cells or stations of a region."""

from typing import TypeVar

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import Affine

from geomosq.climate.grid import Bounds, Grid, as_slices, describe_bounds
from geomosq.errors import RegionError, warn
from geomosq.regions.cells import Cells
from geomosq.regions.longitudes import Shapes, polygons_of, within
from geomosq.regions.region import Region, RegionLike, find_region

Data = TypeVar("Data", xr.Dataset, xr.DataArray)

_ENOUGH_COVER = 0.98
# Degrees. The shipped coasts are generalised, and many stations stand on the shore.
_SHORE = 0.03


def clip(data: Data, region: RegionLike) -> Data:
    """Crop a grid to a region and blank the cells that do not touch it, or pick its stations.

    Parameters
    ----------
    data
        A climate or a result. It stays lazy.
    region
        A country or province (``"Bolivia"``, ``"Santa Cruz, Bolivia"``), a vector file in any
        CRS, a GeoDataFrame, a shapely geometry in degrees, or ``(west, south, east, north)``.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        What `data` is, within the region's bounds, and NaN in the cells outside the region.

    Examples
    --------
    >>> import geomosq as gm
    >>> clip(gm.open_stations(gm.sample_path("airports")), (-85, 24, -79, 28)).sizes["station"]
    1
    """
    found = find_region(region)
    clipped = _clip_stations(data, found) if "station" in data.dims else _clip_grid(data, found)
    return clipped.assign_attrs(region=found.name)


def crop(data: Data, bounds: Bounds | None) -> Data:
    """The cells that overlap `bounds`, or all of them, with both axes ascending."""
    window = Grid.of(data).window(bounds)
    grid = window.grid
    for dim, positions, centres in zip(
        grid.dims, (window.rows, window.columns), (grid.y, grid.x), strict=True
    ):
        slices = as_slices(positions)
        data = data.isel({dim: slices[0] if len(slices) == 1 else positions})
        data = data.assign_coords({dim: (dim, centres, data[dim].attrs)})
    return data


def _clip_grid(data: Data, region: Region) -> Data:
    data = crop(data, region.bounds)
    grid = Grid.of(data)
    covered = polygons_of(within(region.polygons, grid.bounds))
    placed = Cells.of(grid).placed(covered)
    touched = _touched_cells(placed, grid)
    if not touched.any():
        raise RegionError(
            f"The region {region.name} lies outside the data ({describe_bounds(grid.bounds)})."
        )
    share = shapely.area(covered).sum() / shapely.area(region.polygons).sum()
    if not grid.is_lat_lon:  # such a grid does not fill its bounds
        on_grid = shapely.clip_by_rect(placed, 0, -len(grid.y), len(grid.x), 0)
        share *= shapely.area(on_grid).sum() / shapely.area(placed).sum()
    if share < _ENOUGH_COVER:
        warn(f"The grid reaches only about {share:.0%} of the region {region.name}.")

    def blank(array: xr.DataArray) -> xr.DataArray:
        if touched.all() or not set(grid.dims) <= set(array.dims):
            return array
        masked = array.where(xr.DataArray(touched, dims=grid.dims))
        masked.attrs = array.attrs
        masked.encoding = {k: v for k, v in array.encoding.items() if k == "grid_mapping"}
        return masked

    if isinstance(data, xr.DataArray):
        return blank(data)
    return data.assign({name: blank(array) for name, array in data.data_vars.items()})


def _touched_cells(placed: Shapes, grid: Grid) -> NDArray[np.bool_]:
    shape = (len(grid.y), len(grid.x))
    if not placed.size:
        return np.zeros(shape, bool)
    # Sharing an edge with the region is not touching it.
    shrunk = shapely.buffer(placed, -1e-4, join_style="mitre")
    placed = np.where(shapely.is_empty(shrunk), placed, shrunk)
    touched = rasterize(
        placed, shape, transform=Affine.scale(1, -1), all_touched=True, dtype="uint8"
    )
    return np.asarray(touched, bool)


def _clip_stations(data: Data, region: Region) -> Data:
    if "lat" not in data.coords or "lon" not in data.coords:
        raise RegionError("The stations have no lat and lon, so no region can pick among them.")
    lon, lat = data["lon"].to_numpy(), data["lat"].to_numpy()
    located = np.flatnonzero(np.isfinite(lon + lat))
    if unlocated := len(lon) - len(located):
        warn(f"{unlocated} stations have no location, and are left out of the region.")
    tree, leeway = shapely.STRtree(region.polygons), _SHORE if region.origin == "atlas" else 0
    inside = [
        tree.query(shapely.points(lon[located] + shift, lat[located]), "dwithin", leeway)[0]
        for shift in (-360, 0, 360)
    ]
    picked = located[np.unique(np.concatenate(inside))]
    if not picked.size:
        raise RegionError(f"The region {region.name} lies outside the data: no station is in it.")
    return data.isel(station=picked)
