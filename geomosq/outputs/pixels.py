"""A grid seen through even pixels of longitude and latitude: any grid, in any CRS, at any size."""

from copy import copy

import numpy as np
import pyproj
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import from_bounds

from geomosq.climate.grid import WGS84, Bounds, Grid
from geomosq.outputs.figures.scene import Scene
from geomosq.outputs.legends import Shading
from geomosq.regions.longitudes import Shapes


class Pixels:
    """The cell under the middle of each pixel. Rows run from south to north."""

    def __init__(self, grid: Grid, bounds: Bounds, width: int, height: int) -> None:
        west, south, east, north = self.bounds = bounds
        self.lon = west + (np.arange(width) + 0.5) * (east - west) / width
        self.lat = south + (np.arange(height) + 0.5) * (north - south) / height
        y_edges, x_edges = grid.edges
        if grid.is_lat_lon:
            x, y = (self.lon - x_edges[0]) % 360 + x_edges[0], self.lat[:, None]
        else:
            to_grid = pyproj.Transformer.from_crs(WGS84, grid.crs, always_xy=True)
            x, y = to_grid.transform(*np.meshgrid(self.lon, self.lat))
        rows, columns = np.searchsorted(y_edges, y) - 1, np.searchsorted(x_edges, x) - 1
        self.is_seen = ((rows >= 0) & (rows < len(grid.y))) & (
            (columns >= 0) & (columns < len(grid.x))
        )
        self._cells = (rows * len(grid.x) + columns) * self.is_seen

    @classmethod
    def over(cls, grid: Grid) -> "Pixels":
        """All of a rotated grid, at half its cells' size, so that none of them is left out."""
        west, south, east, north = grid.bounds
        side = min(np.diff(axis).min() for axis in (grid.y, grid.x)) / 2
        width, height = (round(degrees / side) for degrees in (east - west, north - south))
        return cls(grid, grid.bounds, width, height)

    def take(self, cells: NDArray[np.floating]) -> NDArray[np.floating]:
        return np.where(self.is_seen, cells.take(self._cells), np.nan)

    def of(self, cells: Shading) -> Shading:
        return Shading(
            self.take(cells.values),
            cells.absence.take(self._cells) * self.is_seen,
            cells.is_extrapolated.take(self._cells) & self.is_seen,
        )

    def only(self, is_kept: NDArray[np.bool_]) -> "Pixels":
        """With `of` giving these pixels alone, one after another."""
        few = copy(self)
        few.is_seen, few._cells = self.is_seen[is_kept], self._cells[is_kept]
        return few

    def distinct(self) -> tuple["Pixels", NDArray[np.intp]]:
        """With `of` giving a blank and then each cell in sight once; and which is each pixel's."""
        codes = self._cells + self.is_seen
        is_used = np.zeros(codes.max() + 1, bool)
        is_used[0] = is_used[codes] = True
        few, used = copy(self), np.flatnonzero(is_used)
        few.is_seen, few._cells = used > 0, np.maximum(used - 1, 0)
        return few, (np.cumsum(is_used) - 1).take(codes)

    def touching(self, polygons: Shapes) -> NDArray[np.bool_]:
        shape = self.is_seen.shape
        if not polygons.size:
            return np.zeros(shape, bool)
        north_up = from_bounds(*self.bounds, *shape[::-1])
        inside = rasterize(polygons, shape, transform=north_up, all_touched=True, dtype="uint8")
        return np.asarray(inside[::-1] > 0)

    def shown_in(self, scene: Scene, has_data: NDArray[np.bool_]) -> Shapes | None:
        return scene.shown(lambda: bool(has_data[self.touching(scene.land)].any()))
