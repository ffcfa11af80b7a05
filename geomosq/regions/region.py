"""What `--region` may be: a name, a vector file or a box."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import geopandas
import numpy as np
import shapely

from geomosq.climate.grid import WGS84, Bounds, checked_bounds, describe_bounds, is_lat_lon
from geomosq.errors import RegionError, warn
from geomosq.regions.atlas import find_place
from geomosq.regions.longitudes import Shapes, gather, polygons_of, take_short_way
from geomosq.regions.vector_files import polygon_layers, reading_vectors

_VECTOR_SUFFIXES = {".gpkg", ".shp", ".geojson", ".json", ".fgb", ".kml", ".zip", ".gdb"}


@dataclass(frozen=True)
class Region:
    """Polygons in degrees, side by side even across 180°."""

    name: str
    polygons: Shapes
    origin: Literal["atlas", "shapes", "box"]

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = shapely.total_bounds(self.polygons).tolist()
        return west, south, min(east, west + 360), north


RegionLike: TypeAlias = (
    str | os.PathLike[str] | Sequence[float] | geopandas.GeoDataFrame | shapely.Geometry | Region
)


def find_region(given: RegionLike) -> Region:
    if isinstance(given, Region):
        return given
    if isinstance(given, shapely.Geometry):
        return _from_shapes(geopandas.GeoSeries([given], crs=WGS84), "Selected region")
    if isinstance(given, geopandas.GeoDataFrame | geopandas.GeoSeries):
        return _from_shapes(given.geometry, "Selected region")
    if not isinstance(given, str | os.PathLike):
        return _from_box(given)
    text, path = str(given), Path(given).expanduser()
    if re.fullmatch(r"[-+\d.,\s]*\d[-+\d.,\s]*", text):
        return _from_box(text.split(","))
    # A folder named after a country, as an earlier --out may be, is not a vector file.
    if os.path.isfile(path) or path.suffix.lower() in _VECTOR_SUFFIXES:  # noqa: PTH113 (never raises)
        return _from_file(path)
    place = find_place(text)
    return Region(place.label, gather(polygons_of(place.geometry)), "atlas")


def _from_box(box: Sequence[float] | Sequence[str]) -> Region:
    bounds = checked_bounds(box)
    return Region(describe_bounds(bounds).capitalize(), polygons_of(shapely.box(*bounds)), "box")


def _from_file(path: Path) -> Region:
    if not path.exists():
        raise RegionError(f"The region file {path} does not exist. Check its name and folder.")
    with reading_vectors(path, "region"):
        layers = polygon_layers(path, "region")
        file, layer = next(iter(layers.values()))
        shapes = geopandas.read_file(file, layer=layer, columns=[]).geometry
    if len(layers) > 1:
        warn(f"{path} has {len(layers)} layers. The region is the first, {layer}.")
    return _from_shapes(shapes, path.stem)


def _from_shapes(shapes: geopandas.GeoSeries, name: str) -> Region:
    if shapes.crs is None:
        raise RegionError(f"The region {name} has no CRS. Assign one (for a Shapefile, a .prj).")
    polygons = polygons_of(shapes.to_numpy())
    if not polygons.size:
        raise RegionError(f"The region {name} holds no polygons.")
    if not is_lat_lon(shapes.crs):  # straight edges there are curves in degrees
        extent = np.ptp(shapely.total_bounds(polygons).reshape(2, 2), axis=0).max()
        polygons = shapely.segmentize(polygons, extent / 100)
    in_degrees = geopandas.GeoSeries(polygons, crs=shapes.crs).to_crs(WGS84)
    if not (np.abs(in_degrees.total_bounds) <= (540, 90.001, 540, 90.001)).all():
        raise RegionError(
            f"The coordinates of the region {name} do not fit its CRS, {shapes.crs.name}. "
            "Assign the right one."
        )
    short = np.array([take_short_way(polygon) for polygon in in_degrees], object)
    polygons = polygons_of(shapely.make_valid(short))
    if not polygons.size:
        raise RegionError(f"The polygons of the region {name} have no area.")
    return Region(name, gather(polygons), "shapes")
