"""The shapes on the report's map: land, borders, zones and stations."""

import math
from typing import Any

import numpy as np
import shapely
import xarray as xr
from shapely.affinity import translate

from geomosq.outputs.figures.frame import Frame, main_part
from geomosq.outputs.figures.scene import Scene, zone_polygons
from geomosq.regions.longitudes import Shapes, polygons_of

_STEPS = 2**16  # across a set of shapes
_POINTS_OF_ZONES, _POINTS_OF_BACKGROUND = 200_000, 40_000
_MOST_LABELS = 60


class Outlines:
    """The map opens on the `view`. It holds distant territories too, and land to pan over."""

    def __init__(self, view: Scene) -> None:
        self._view, region = view, view.region
        self.whole = Scene(Frame.around(region.bounds), region) if region and view.is_cut else view
        self.whole = Scene(view.every, region) if view.every else self.whole
        self._scene = Scene(_with_surroundings(self.whole.frame), region)

    def background(self, shown: Shapes | None, *, has_zones: bool) -> dict[str, Any]:
        """Values are seen only inside `shown`, if there is one. The "land" lies outside it."""
        scene, region = self._scene, self._scene.region
        shown = scene.land if shown is self.whole.land else shown
        inside = None if shown is None else shapely.union_all(shown)
        land = None if shown is scene.land else scene.land
        if land is not None and inside is not None:
            land = polygons_of(shapely.difference(land, inside))
        layers = {
            "land": land,
            "shown": None if inside is None else polygons_of(inside),
            "borders": scene.outline if region and region.origin != "box" else scene.land,
            "provinces": None if has_zones else _inside(self.whole.provinces, scene.outline),
        }
        return {
            "stretch": self._view.frame.stretch,
            "view": self._view.frame.bounds,
            "reach": scene.frame.bounds,
        } | {
            name: _packed(polygons, _POINTS_OF_BACKGROUND)
            for name, polygons in layers.items()
            if polygons is not None and polygons.size
        }

    def zones(self, rows: xr.Dataset) -> dict[str, Any]:
        region, zone_of = zone_polygons(rows)
        middles = shapely.get_x(shapely.centroid(region.polygons))
        turns = zip(region.polygons, self._scene.nearest(middles) - middles, strict=True)
        polygons = np.array([translate(one, by) if by else one for one, by in turns], object)
        zones = _packed(polygons, _POINTS_OF_ZONES)
        zones["of"] = zone_of[zones["of"]].tolist()
        labels = {}
        if rows.sizes["zone"] <= _MOST_LABELS:
            for part in np.argsort(shapely.area(polygons)):  # the largest of each zone is last
                x, y = shapely.maximum_inscribed_circle(polygons[part]).coords[0]
                labels[int(zone_of[part])] = [y, x]
        own_frame = Frame.around(tuple(shapely.total_bounds(main_part(polygons)).tolist()))
        is_small = own_frame.width < self._view.frame.width / 2  # one city's, on a country's grid
        return {"zones": zones, "labels": labels} | ({"view": own_frame.bounds} if is_small else {})

    def stations(self, rows: xr.Dataset) -> dict[str, Any]:
        places = np.column_stack([rows["lat"], self._scene.nearest(rows["lon"].to_numpy())])
        return {"stations": [at if math.isfinite(sum(at)) else None for at in places.tolist()]}


def _packed(polygons: Shapes, most_points: int) -> dict[str, Any]:
    """Simplified to about `most_points`. A ring is x and y in turn, as steps from the last."""
    west, south, east, north = shapely.total_bounds(polygons).tolist()
    step = max(east - west, north - south) / _STEPS
    tolerance = 2 * step
    for _ in range(6):
        polygons = shapely.simplify(polygons, tolerance)
        excess = shapely.get_num_coordinates(polygons).sum() / most_points
        if excess <= 1:
            break
        tolerance *= min(max(excess, 1.5), 3)
    rings, polygon_of = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    whole = np.rint((points - (west, south)) / step).astype(int)
    split = np.split(whole, np.flatnonzero(np.diff(ring_of)) + 1)
    steps = [np.diff(ring[:-1], axis=0, prepend=0).ravel().tolist() for ring in split]
    return {"origin": (west, south), "step": step, "rings": steps, "of": polygon_of.tolist()}


def _with_surroundings(frame: Frame) -> Frame:
    """A screen may be wider or taller than the frame."""
    _, south, _, north = frame.bounds
    size = max(frame.width, (north - south) * frame.stretch)
    across, up = min(1.2 * size, 180), size / 2
    return Frame(
        (frame.middle - across, max(south - up, -90), frame.middle + across, min(north + up, 90))
    )


def _inside(provinces: Shapes, outline: Shapes | None) -> Shapes | None:
    if outline is None:
        return None
    found = shapely.STRtree(outline).query(shapely.point_on_surface(provinces), "within")[0]
    inside: Shapes = provinces[np.unique(found)]
    return inside
