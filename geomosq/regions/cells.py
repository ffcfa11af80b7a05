"""Where places fall among a grid's cells, and how large cells and shapes truly are."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from geomosq.climate.grid import WGS84, Coordinates, Grid, Positions
from geomosq.regions.longitudes import Shapes

LONGEST_EDGE = 0.1  # degrees; a longer one would not stay straight in another CRS

_EARTH = pyproj.Geod(ellps="WGS84")
_EARTH_CENTRED = pyproj.CRS.from_epsg(4978)


@dataclass(frozen=True, eq=False)
class Cells:
    """A tidied grid, by the edges of its cells."""

    y: Coordinates
    x: Coordinates
    crs: pyproj.CRS
    is_lat_lon: bool

    @classmethod
    def of(cls, grid: Grid) -> "Cells":
        return cls(*grid.edges, grid.crs, grid.is_lat_lon)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y) - 1, len(self.x) - 1

    @property
    def centres(self) -> tuple[Coordinates, Coordinates]:
        return (self.y[:-1] + self.y[1:]) / 2, (self.x[:-1] + self.x[1:]) / 2

    def part(self, rows: slice, columns: slice) -> "Cells":
        y, x = self.y[rows.start : rows.stop + 1], self.x[columns.start : columns.stop + 1]
        return Cells(y, x, self.crs, self.is_lat_lon)

    def split(self, times: int) -> "Cells":
        """Each cell as `times` × `times` cells."""
        y, x = (
            np.interp(np.arange((len(edges) - 1) * times + 1) / times, range(len(edges)), edges)
            for edges in (self.y, self.x)
        )
        return Cells(y, x, self.crs, self.is_lat_lon)

    def km2(self) -> NDArray[np.float64]:
        """Each cell's area on the ellipsoid."""
        if self.is_lat_lon:
            return np.outer(np.diff(_km2_per_degree(self.y)), np.diff(self.x))
        to_space = pyproj.Transformer.from_crs(self.crs, _EARTH_CENTRED, always_xy=True)
        x, y = np.meshgrid(self.x, self.y)
        corners = np.stack(to_space.transform(x, y, np.zeros_like(x)), axis=-1) / 1000
        corners[~np.isfinite(corners)] = np.nan  # off the globe, as Mollweide's corners are
        diagonals = corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:]
        return np.asarray(np.linalg.norm(np.cross(*diagonals), axis=-1) / 2)

    def side_km(self) -> float:
        """Of a square as large as the middle cell."""
        rows, columns = (slice(length // 2, length // 2 + 1) for length in self.shape)
        return float(np.sqrt(self.part(rows, columns).km2().item()))

    def shares_axes_with(self, other: "Cells") -> bool:
        return (self.is_lat_lon and other.is_lat_lon) or self.crs == other.crs

    def positions(self, y: Coordinates, x: Coordinates) -> tuple[Coordinates, Coordinates]:
        """Coordinates in the grid's CRS as rows and columns, counted from its first edges."""
        return _position(y, self.y), _position(x, self.x)

    def wrapped(self, x: Coordinates) -> Coordinates:
        """Longitudes at the turn of the globe that is nearest to the grid."""
        return x - 360 * np.round((x - self.x[[0, -1]].mean()) / 360) if self.is_lat_lon else x

    def holding(self, other: "Cells") -> Positions:
        """The flat number of the cell that holds each centre of `other`, or −1."""
        y, x = np.ix_(*other.centres)
        return self.at(y, x, None if self.shares_axes_with(other) else other.crs)

    def at(self, y: Coordinates, x: Coordinates, crs: pyproj.CRS | None) -> Positions:
        """The same for any points, in `crs` or else in the grid's own."""
        if crs:
            to_ours = pyproj.Transformer.from_crs(crs, self.crs, always_xy=True)
            x, y = np.broadcast_arrays(x, y)
            x, y = np.nan_to_num(to_ours.transform(x, y), posinf=1e30)
        rows = np.searchsorted(self.y, y, side="right") - 1
        columns = np.searchsorted(self.x, self.wrapped(x), side="right") - 1
        height, width = self.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.where(inside, rows * width + columns, -1)

    def placed(self, shapes: Shapes) -> Shapes:
        """Shapes in degrees as (column, −row), where even uneven cells are unit squares."""
        to_ours = pyproj.Transformer.from_crs(WGS84, self.crs, always_xy=True)

        def place(points: NDArray[np.float64]) -> NDArray[np.float64]:
            x, y = points.T if self.is_lat_lon else to_ours.transform(*points.T)
            rows, columns = self.positions(y, x)
            return np.column_stack([columns, -rows])

        placed: Shapes = shapely.transform(shapely.segmentize(shapes, LONGEST_EDGE), place)
        return placed


def spans(length: int, size: int) -> list[slice]:
    return [slice(at, min(at + size, length)) for at in range(0, length, size)]


def km2_of(shapes: Shapes) -> NDArray[np.float64]:
    """The area on the ellipsoid of shapes in degrees."""
    flattened = shapely.transform(
        shapely.segmentize(shapes, LONGEST_EDGE),
        lambda points: np.column_stack([points[:, 0], _km2_per_degree(points[:, 1])]),
    )
    return np.nan_to_num(shapely.area(flattened))


def _km2_per_degree(lat: Coordinates) -> Coordinates:
    """The area from the equator to each latitude, of a strip one degree wide."""
    e, sine = np.sqrt(_EARTH.es), np.sin(np.radians(np.clip(lat, -90, 90)))
    band = sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e
    return np.asarray(band * (_EARTH.b / 1000) ** 2 * np.pi / 360)


def _position(values: Coordinates, edges: Coordinates) -> Coordinates:
    beyond = values - np.clip(values, edges[0], edges[-1])
    return np.asarray(np.interp(values, edges, range(len(edges))) + beyond / np.diff(edges).mean())
