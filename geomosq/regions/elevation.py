"""A coarse climate moved to the cells of an elevation model, by a lapse rate."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import dask.array as da
import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.grid import Bounds, Grid
from geomosq.climate.grids.packing import HIGH_CODES
from geomosq.climate.names import simplify
from geomosq.climate.warming import in_celsius
from geomosq.errors import OptionError, warn
from geomosq.regions.ancillary import AncillaryRaster, RasterLike, open_raster
from geomosq.regions.cells import Cells
from geomosq.regions.clipping import crop
from geomosq.regions.coverage import area_in_cells
from geomosq.regions.resampling import on_grid
from geomosq.variables import VARIABLES

LAPSE_RATE = 6.5  # °C per km, that of the standard atmosphere

_STEEPEST_LAPSE_RATE = 12
_DEEPEST, _HIGHEST = -9998, 9000  # metres; beyond them lie fill values
_CLIFF, _VARIED = 100, 20  # metres, and different heights
_METRES = {
    **dict.fromkeys(("", "m", "metre", "meter", "metres", "meters", "masl", "gpm"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    "km": 1000.0,
    "m2s2": 1 / 9.80665,  # geopotential, as ERA5 gives its heights
}


def downscale(
    climate: xr.Dataset,
    elevation: RasterLike,
    *,
    lapse_rate: float = LAPSE_RATE,
    grid_elevation: RasterLike | None = None,
) -> xr.Dataset:
    """Move a gridded climate to the finer cells of an elevation model, lazily.

    T = T₀ − lapse_rate · (z − z₀), where T₀ and z₀ belong to the coarse cell that holds the
    centre of the fine one. Heights below sea level count as 0. Rain is that of the coarse cell.

    Parameters
    ----------
    climate
        From `open_climate`.
    elevation
        A GeoTIFF, NetCDF file or DataArray of heights in metres, in any CRS.
    lapse_rate
        The °C by which the air cools with each km of height.
    grid_elevation
        The heights z₀ that the climate's own cells stand for, such as ERA5's geopotential. By
        default, the mean of `elevation` over each of them.

    Returns
    -------
    xarray.Dataset
        The climate on the cells of `elevation` that overlap it, and NaN where there is no height.
        The attributes that begin with ``adjusted_`` pass to every result.
    """
    return Terrain.of(elevation, lapse_rate, grid_elevation).move(climate)


@dataclass(frozen=True)
class Terrain:
    fine: AncillaryRaster
    lapse_rate: float
    coarse: AncillaryRaster | None

    @classmethod
    def of(cls, fine: RasterLike, lapse_rate: float, coarse: RasterLike | None) -> "Terrain":
        if not isinstance(lapse_rate, Real) or not (
            lapse_rate == 0 or 0.1 <= lapse_rate <= _STEEPEST_LAPSE_RATE
        ):
            raise OptionError(
                f"--lapse-rate is the °C of cooling per km of height, from 0.1 to "
                f"{_STEEPEST_LAPSE_RATE} (usually {LAPSE_RATE}) or 0, not {lapse_rate!r}."
            )
        own = None if coarse is None else _open_heights(coarse, "grid elevation")
        return cls(_open_heights(fine, "elevation"), float(lapse_rate), own)

    def move(self, climate: xr.Dataset) -> xr.Dataset:
        temperatures = in_celsius(climate)
        others = {name: climate[name] for name in VARIABLES if name in climate}
        known = xr.Dataset(others | temperatures, attrs=climate.attrs)
        heights = _in_metres(self.fine, Grid.of(climate).tidied().grid.bounds)
        fine = Grid.of(heights)
        coarse = Grid.of(known := crop(known, fine.bounds))
        sides = [Cells.of(grid).side_km() for grid in (fine, coarse)]
        if sides[0] > 1.05 * sides[1]:
            raise OptionError(
                f"The cells of {self.fine.name} ({sides[0]:.2g} km) are larger than the climate's "
                f"({sides[1]:.2g} km). Give a finer --elevation, or none."
            )
        if self.coarse:
            own = on_grid(_in_metres(self.coarse, coarse.bounds).to_dataset(name="z"), coarse)
        else:
            self._warn_of_part_cells(fine, coarse)
            own = xr.Dataset({"z": (coarse.dims, _mean_in_cells(heights, coarse))}, coarse.coords)

        fall = on_grid(own, fine)["z"].data - heights.data
        moved = on_grid(
            known, fine, dict.fromkeys(temperatures, np.float32(self.lapse_rate / 1000) * fall)
        )
        attrs = {"adjusted_elevation": self.fine.name, "adjusted_lapse_rate": self.lapse_rate}
        if self.coarse:
            attrs["adjusted_grid_elevation"] = self.coarse.name
        return moved.assign_attrs(attrs)

    def _warn_of_part_cells(self, fine: Grid, coarse: Grid) -> None:
        areas = area_in_cells(coarse, np.array([shapely.box(*fine.bounds)]))[0].toarray().ravel()
        is_part = areas < 0.75 * Cells.of(coarse).km2().ravel()
        if (share := areas[is_part].sum() / areas.sum()) > 0.1:
            warn(
                f"{share:.0%} of {self.fine.name} lies in climate cells that it covers only in "
                "part, so their mean height may be wrong. Give a wider --elevation, or "
                "--grid-elevation."
            )


def _open_heights(given: RasterLike, what: str) -> AncillaryRaster:
    """Zero is the sea beside low land, but with a cliff above it, it is what a mask left."""
    source = open_raster(given, what, (-999, -999.9, -99, -99.9, *HIGH_CODES))
    land = source.sample[source.sample > 0] * _METRES.get(
        simplify(source.values.attrs.get("units", "")), 1
    )
    if not land.size or (source.sample == 0).mean() < 0.01 or land.min() < _CLIFF:
        return source
    zeros = f"{source.name} has many zeros, and no other height below {land.min():.0f} m."
    if len(np.unique(land)) < _VARIED:
        warn(f"{zeros} They are taken as sea level; if they mean no data, tag them as such.")
        return source
    warn(f"{zeros} They are taken to mean no data.")
    return replace(
        source, values=source.values.copy(data=source.values.where(source.values != 0).data)
    )


def _in_metres(source: AncillaryRaster, bounds: Bounds) -> xr.DataArray:
    unit = source.values.attrs.get("units", "")
    if simplify(unit) not in _METRES:
        raise OptionError(f"{source.name} is in {unit}. Heights must be in metres, km or feet.")
    heights = source.within(bounds) * _METRES[simplify(unit)]
    return heights.where((heights >= _DEEPEST) & (heights <= _HIGHEST)).clip(min=0)


def _mean_in_cells(heights: xr.DataArray, coarse: Grid) -> da.Array:
    cells = Cells.of(coarse)
    sums = heights.data.map_blocks(
        _sum_in_cells,
        Cells.of(Grid.of(heights)),
        cells,
        new_axis=(2, 3, 4),
        chunks=(1, 1, 2, *cells.shape),
        meta=np.empty((0,) * 5),
    ).sum(axis=(0, 1))
    means: da.Array = sums[0] / da.where(sums[1] > 0, sums[1], np.nan)
    return means


def _sum_in_cells(
    heights: NDArray[np.float32], fine: Cells, coarse: Cells, block_info: Any = None
) -> NDArray[np.float64]:
    held = coarse.holding(fine.part(*(slice(*at) for at in block_info[0]["array-location"])))
    known = (held >= 0) & ~np.isnan(heights)
    size = coarse.shape[0] * coarse.shape[1]
    sums = [np.bincount(held[known], weights, size) for weights in (heights[known], None)]
    return np.reshape(sums, (1, 1, 2, *coarse.shape)).astype(float)
