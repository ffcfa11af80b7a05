"""Shapes on a globe whose longitudes wrap round."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from geomosq.climate.grid import Bounds

Shapes = NDArray[np.object_]


def polygons_of(geometry: shapely.Geometry | Shapes) -> Shapes:
    """Every polygon, however nested; points and lines are dropped."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    polygons: Shapes = parts[is_polygon & ~shapely.is_empty(parts)]
    return polygons


def take_short_way(polygon: shapely.Polygon) -> shapely.Polygon:
    """An edge from 179 to −179 crosses 180°, and does not go round the world."""

    def unwrap(points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])

    jumps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
    spans_globe = (jumps > 359.999).any()
    return polygon if spans_globe or (jumps <= 180).all() else shapely.transform(polygon, unwrap)


def gather(polygons: Shapes) -> Shapes:
    """Move polygons by whole turns, so that together they span the fewest longitudes.

    The westernmost then begins between −180 and 180, and the others may lie past 180.
    """
    west, _, east, _ = shapely.bounds(polygons).T
    turns = -((west + 180) // 360)
    west, east = west + 360 * turns, east + 360 * turns
    order = np.argsort(west)
    reached = np.maximum(np.maximum.accumulate(east[order]), east.max() - 360)
    gaps = np.append(west[order][1:], west.min() + 360) - reached
    if gaps.max() > gaps[-1]:
        turns[order[: gaps.argmax() + 1]] += 1
    moved = [translate(one, 360 * n) if n else one for one, n in zip(polygons, turns, strict=True)]
    return np.array(moved, object)


def within(shapes: Shapes, bounds: Bounds) -> Shapes:
    """The parts of `shapes` inside `bounds`, at whichever turn of the globe puts them there."""
    west, south, east, north = bounds
    left, bottom, right, top = shapely.bounds(shapes).reshape(-1, 4).T
    found = []
    for shift in (-360, 0, 360):
        is_near = (
            (left <= east - shift) & (right >= west - shift) & (bottom <= north) & (top >= south)
        )
        box = shapely.box(west - shift, south, east - shift, north)
        parts = shapely.intersection(shapes[is_near], box)
        found += [translate(part, shift) if shift else part for part in parts if not part.is_empty]
    return np.array(found, object)
