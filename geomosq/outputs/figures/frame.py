"""Which part of the globe a map shows."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from geomosq.climate.grid import Bounds
from geomosq.regions.longitudes import Shapes

_PADDING = 0.03
_TALLEST, _FLATTEST = 1.8, 0.4  # height over width
_NEAR = 6.0  # degrees
_MAIN_SHARE, _MOST_STATIONS = 0.75, 0.9


@dataclass(frozen=True)
class Frame:
    """Equirectangular, with shapes true at its middle latitude."""

    bounds: Bounds

    @classmethod
    def around(cls, bounds: Bounds) -> "Frame":
        west, south, east, north = bounds
        stretch = cls(bounds).stretch
        width, height = east - west, (north - south) * stretch
        padding = 2 * _PADDING * max(width, height)
        half_width = min(max(width + padding, height / _TALLEST), 360) / 2
        half_height = max(height + padding, width * _FLATTEST) / stretch / 2
        x, y = (west + east) / 2, (south + north) / 2
        return cls(
            (x - half_width, max(y - half_height, -90), x + half_width, min(y + half_height, 90))
        )

    @property
    def stretch(self) -> float:
        """A degree of latitude over a degree of longitude."""
        return 1 / math.cos(math.radians(min(abs(self.bounds[1] + self.bounds[3]) / 2, 70)))

    @property
    def width(self) -> float:
        return self.bounds[2] - self.bounds[0]

    @property
    def middle(self) -> float:
        return (self.bounds[0] + self.bounds[2]) / 2

    @property
    def aspect(self) -> float:
        return (self.bounds[3] - self.bounds[1]) * self.stretch / self.width


def main_part(polygons: Shapes, are_stations: bool = False) -> Shapes:
    """The polygons without far territories, if those would shrink the rest to a speck."""
    west, south, east, north = shapely.bounds(polygons).T
    areas = shapely.area(polygons) * np.cos(np.radians((south + north) / 2))
    first = areas.argmax()
    if are_stations:  # they count alike, and grow from the middle one
        areas = np.ones(len(polygons))
        first = np.hypot(west - np.median(west), south - np.median(south)).argmin()
    is_main = np.arange(len(polygons)) == first
    while True:
        w, s, e, n = shapely.total_bounds(polygons[is_main]) + _NEAR * np.array([-1, -1, 1, 1])
        is_near = (east > w) & (west < e) & (north > s) & (south < n)
        if is_near.sum() == is_main.sum():
            break
        is_main = is_near

    def extent(shapes: Shapes) -> float:
        return float(shapely.box(*shapely.total_bounds(shapes)).area)

    is_most = (
        areas[is_main].sum() >= (_MOST_STATIONS if are_stations else _MAIN_SHARE) * areas.sum()
    )
    return (
        polygons[is_main]
        if is_most and extent(polygons[is_main]) < 0.7 * extent(polygons)
        else polygons
    )
