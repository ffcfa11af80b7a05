"""What a map shows besides its values: the frame, the land and the borders."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.grid import Bounds
from geomosq.outputs.captions import ATLAS_CREDIT, one_line
from geomosq.outputs.figures.frame import Frame, main_part
from geomosq.outputs.language import Language
from geomosq.regions import atlas
from geomosq.regions.longitudes import Shapes, gather, polygons_of, within
from geomosq.regions.region import Region

_AROUND = 0.5  # degrees around stations
# Narrower than this, the shipped coasts are too coarse to hide any cell by.
DEGREES_FOR_COASTS = 2


@dataclass(frozen=True)
class Scene:
    frame: Frame
    region: Region | None
    is_cut: bool = False  # the frame leaves out distant territories
    far_stations: int = 0  # and so many stations,
    every: Frame | None = None  # which this one holds too

    @classmethod
    def of(cls, bounds: Bounds, region: Region | None) -> "Scene":
        """The region, or without one the `bounds` of the data."""
        if region is None:
            return cls(Frame.around(bounds), None)
        if region.origin == "shapes":
            return cls(Frame.around(region.bounds), region)
        drawn = main_part(region.polygons)
        frame = Frame.around(tuple(shapely.total_bounds(drawn).tolist()))
        return cls(frame, region, len(drawn) < len(region.polygons))

    @classmethod
    def of_stations(cls, stations: xr.Dataset, region: Region | None) -> "Scene":
        lon, lat = stations["lon"].to_numpy(), stations["lat"].to_numpy()
        lon, lat = lon[np.isfinite(lon + lat)], lat[np.isfinite(lon + lat)]
        around = gather(shapely.box(lon - _AROUND, lat - _AROUND, lon + _AROUND, lat + _AROUND))
        near = main_part(around, are_stations=True)
        bounds = tuple(shapely.total_bounds(near).tolist())

        def left_out(scene: "Scene") -> int:
            box = shapely.box(*scene.frame.bounds)
            return int((~shapely.intersects_xy(box, scene.nearest(lon), lat)).sum())

        scene = cls.of(bounds, region)
        if left_out(scene) > len(around) - len(near):
            scene = cls(Frame.around(bounds), region)
        every = Frame.around(tuple(shapely.total_bounds(around).tolist()))
        return replace(
            scene, far_stations=(count := left_out(scene)), every=every if count else None
        )

    def notes(self, say: Language) -> list[str]:
        credit = say(ATLAS_CREDIT)
        if self.region and self.is_users_own:
            name = one_line(say.recorded(self.region.name), 80)
            credit = say("Boundaries: {name}; coasts: Natural Earth.", name=name)
        far = say.counted(
            "One distant station is not drawn.",
            "{count} distant stations are not drawn.",
            self.far_stations,
        )
        cut = say("Distant territories are not drawn.")
        return [credit, *[cut] * self.is_cut, *[far] * bool(self.far_stations)]

    @property
    def is_users_own(self) -> bool:
        """Then ours are left out, so as not to contradict them."""
        return bool(self.region and self.region.origin == "shapes")

    @property
    def reach(self) -> Bounds:
        """Past the frame, so that the cut edges are not drawn as borders."""
        margin = self.frame.width / 50 * np.array([-1, -1, 1, 1])
        return tuple((np.array(self.frame.bounds) + margin).tolist())

    @cached_property
    def land(self) -> Shapes:
        return atlas.land_within(self.reach)

    @cached_property
    def provinces(self) -> Shapes:
        places = [] if self.is_users_own else atlas.provinces()
        return self._in_reach([place.geometry for place in places])

    @cached_property
    def outline(self) -> Shapes | None:
        return None if self.region is None else self._in_reach(list(self.region.polygons))

    def shown(self, has_values_on_land: Callable[[], bool]) -> Shapes | None:
        """Where to draw values, if not everywhere. Many products have them over the sea too."""
        if self.region and self.region.origin != "box":
            return self.outline
        if self.frame.width <= DEGREES_FOR_COASTS or not has_values_on_land():
            return self.outline
        return polygons_of(within(self.land, self.region.bounds)) if self.region else self.land

    def nearest(self, lon: NDArray[np.float64]) -> NDArray[np.float64]:
        """At the turn of the globe that is nearest to the frame."""
        return lon + 360 * np.round((self.frame.middle - lon) / 360)

    def _in_reach(self, shapes: list[shapely.Geometry]) -> Shapes:
        return polygons_of(within(np.array(shapes, object), self.reach))


def zone_polygons(zones: xr.Dataset) -> tuple[Region, NDArray[np.intp]]:
    """All the zones' polygons as a region, and the zone of each."""
    parts, zone = shapely.get_parts(zones["geometry"].to_numpy(), return_index=True)
    has_area = shapely.area(parts) > 0
    source = zones.attrs.get("zones_source", "")
    is_ours = "Natural Earth" in source
    return Region(source, gather(parts[has_area]), "atlas" if is_ours else "shapes"), zone[has_area]
