"""What `--zones` may be: a vector file in any CRS, or the provinces or countries that ship."""

import os
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely
import xarray as xr

from geomosq.climate.grid import WGS84, Grid, describe_bounds
from geomosq.climate.names import simplify
from geomosq.errors import OptionError, RegionError, require_choice, warn
from geomosq.regions import atlas
from geomosq.regions.clipping import crop
from geomosq.regions.longitudes import Shapes, polygons_of, take_short_way
from geomosq.regions.region import Region, find_region
from geomosq.regions.vector_files import polygon_layers, reading_vectors

ZonesLike: TypeAlias = str | os.PathLike[str] | geopandas.GeoDataFrame

SHIPPED = ("provinces", "countries")

# As GADM, geoBoundaries, the humanitarian boundaries, IBGE and other national offices call it.
_NAME_COLUMN = re.compile(
    r"(?!.*(cod|id$))((shape)?name\d?|nom.*|nm.+|adm\d(name|en|es|pt|fr)|.+(name|nombre|nome|cnmbr)"
    r"|zon[ea]|munic.*|distri.*|provin.*|departa.*|canton|comuna)"
)


@dataclass(frozen=True)
class Zones:
    table: geopandas.GeoDataFrame  # valid polygons in degrees, or None, indexed by unique names
    source: str
    is_shipped: bool = False

    @property
    def shapes(self) -> Shapes:
        shapes: Shapes = self.table.geometry.to_numpy()
        return shapes


def find_zones(
    given: ZonesLike,
    *,
    name: str | None = None,
    layer: str | None = None,
    region: Region,
) -> Zones:
    """`name` is the column of names. A `region` picks among the shipped zones only."""
    is_shipped = isinstance(given, str) and given in SHIPPED
    is_file = isinstance(given, str | os.PathLike) and not is_shipped
    if layer is not None and not is_file:
        raise OptionError("--zone-layer applies only to a file of zones.")
    table: geopandas.GeoDataFrame
    if is_shipped:
        table = atlas.table_of(str(given), region.polygons)
        if table.empty:
            raise RegionError(f"None of the shipped {given} lies in the region. Give a zone file.")
        if name is None and "country" in table:  # Brazil, Peru and two more each have an Amazonas
            is_shared = table["name"].duplicated(keep=False)
            labels = table["name"].mask(is_shared, table["name"] + " (" + table["country"] + ")")
            return Zones(table.set_axis(_unique(labels)), "Natural Earth", is_shipped=True)
        return Zones(_named(table, name), "Natural Earth", is_shipped=True)
    if not is_file and not isinstance(given, geopandas.GeoDataFrame):
        raise OptionError(f"Zones are a vector file, a GeoDataFrame, {' or '.join(SHIPPED)}.")
    table = _read(Path(given).expanduser(), layer) if is_file else given
    source = Path(given).name if is_file else "the table given"
    shapes = geopandas.GeoSeries(_in_degrees(table.geometry, source), crs=WGS84)
    own = pd.DataFrame(table.drop(columns=table.geometry.name)).reset_index(drop=True)
    own = own.rename(columns=lambda column: "own_geometry" if column == "geometry" else str(column))
    return Zones(_named(geopandas.GeoDataFrame(own, geometry=shapes), name), source)


def has_provinces(region: Region) -> bool:
    return not atlas.table_of("provinces", region.polygons).empty


def place_of(results: xr.Dataset) -> Region | None:
    """The country or province that results were cut to, so that its neighbours can stay out."""
    name = str(results.attrs.get("region", ""))
    with suppress(RegionError), warnings.catch_warnings(action="ignore"):
        region = find_region(atlas.find_place(name).label)
        # A user's own file may bear the name of some other place.
        if region.name == name and crop(results, region.bounds).sizes == results.sizes:
            return region
    return None


def region_of(grid: Grid) -> Region:
    name = describe_bounds(grid.bounds).capitalize()
    return Region(name, polygons_of(shapely.box(*grid.bounds)), "box")


def as_one_zone(region: Region) -> Zones:
    shape = shapely.union_all(region.polygons)
    return Zones(
        geopandas.GeoDataFrame(geometry=[shape], index=[region.name], crs=WGS84), region.name
    )


def _read(path: Path, layer: str | None) -> geopandas.GeoDataFrame:
    if not path.exists():
        raise RegionError(
            f"The zone file {path} does not exist. Check its name and folder, or use "
            f"{' or '.join(SHIPPED)}."
        )
    with reading_vectors(path, "zone"):
        layers = polygon_layers(path, "zone")
        if layer is not None:
            require_choice("--zone-layer", layer, layers)
        elif len(layers) > 1:
            raise RegionError(
                f"The zone file {path} has the layers {', '.join(layers)}. Name one, with "
                "--zone-layer."
            )
        return _read_layer(*layers[layer or next(iter(layers))])


def _read_layer(path: Path, layer: str) -> geopandas.GeoDataFrame:
    info = pyogrio.read_info(path, layer=layer)
    table = pyogrio.read_dataframe(path, layer=layer, on_invalid="fix")
    for column, kind in zip(info["fields"], info["dtypes"], strict=True):
        if kind.startswith("int") and table[column].dtype.kind == "f":  # codes, some of them blank
            table[column] = table[column].astype("Int64")
        elif kind == "object" and info["encoding"] != "UTF-8":
            table[column] = table[column].map(_as_utf8, na_action="ignore")
    return table


def _as_utf8(text: str) -> str:
    """A Shapefile that declares no encoding is read as Latin-1, but is often UTF-8."""
    try:
        return text.encode("latin-1").decode()
    except (UnicodeError, AttributeError):
        return text


def _in_degrees(given: geopandas.GeoSeries, source: str) -> Shapes:
    shapes, crs = shapely.force_2d(given.to_numpy()), given.crs
    if not polygons_of(shapes).size:
        raise RegionError(f"There are no polygons in {source}. Zones must be areas.")
    if crs is None or crs.is_engineering or crs.name.startswith("Undefined"):
        if not _fits_globe(shapes):
            raise RegionError(
                f"The zones in {source} have no CRS, and are not in degrees. Assign the right one "
                "(for a Shapefile, its .prj)."
            )
        warn(f"The zones in {source} have no CRS. They are taken as longitude and latitude.")
        crs = WGS84
    if not crs.is_geographic:  # straight edges there are curves in degrees
        extent = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max()
        shapes = shapely.segmentize(shapes, extent / 200)
    shapes = geopandas.GeoSeries(shapes, crs=crs).to_crs(WGS84).to_numpy()
    if not _fits_globe(shapes):
        raise RegionError(
            f"The coordinates of the zones in {source} do not fit their CRS, {crs.name}. Assign "
            "the right one."
        )
    return _repaired(shapes, source)


def _fits_globe(shapes: Shapes) -> bool:
    return bool((np.abs(shapely.get_coordinates(shapes)) <= (360.001, 90.001)).all())


def _repaired(shapes: Shapes, source: str) -> Shapes:
    repaired, invalid = np.full(len(shapes), None, object), 0
    west, _, east, _ = shapely.bounds(shapes).T
    for at, shape in enumerate(shapes):
        parts = list(polygons_of(shape))
        if east[at] - west[at] > 180:
            parts = [take_short_way(part) for part in parts]
        whole = shapely.MultiPolygon(parts)
        if not whole.is_valid:
            invalid += 1
            valid = shapely.make_valid(whole, method="structure", keep_collapsed=False)
            whole = shapely.MultiPolygon(list(polygons_of(valid)))
        repaired[at] = None if whole.is_empty else whole
    blank = int(shapely.is_missing(repaired).sum())
    if blank == len(shapes):
        raise RegionError(f"The polygons in {source} have no area.")
    if invalid:
        warn(f"{invalid} of the {len(shapes)} zones in {source} were invalid, and were repaired.")
    if blank:
        warn(f"{blank} of the {len(shapes)} zones in {source} have no area, and are left blank.")
    return repaired


def _named(table: geopandas.GeoDataFrame, column: str | None) -> geopandas.GeoDataFrame:
    own = [name for name in table.columns if name != "geometry"]
    if column is not None:
        require_choice("--zone-name column", column, own)
    elif texts := [name for name in own if pd.api.types.infer_dtype(table[name]) == "string"]:
        likely = [name for name in texts if _NAME_COLUMN.fullmatch(simplify(name))]
        counts = {name: table[name].nunique() for name in likely or texts}
        # Of the lowest level, where a few names may repeat, and the plainest of those.
        lowest = [name for name in counts if counts[name] >= 0.8 * max(counts.values())]
        column = min(lowest, key=lambda name: simplify(name) not in ("name", "nombre", "nome"))
    return table.set_axis(_unique([None] * len(table) if column is None else table[column]))


def _unique(given: Iterable[Any]) -> pd.Index:
    names: dict[str, None] = {}
    uses: dict[str, int] = {}
    for row, value in enumerate(given, start=1):
        name = plain = ("" if pd.isna(value) else str(value).strip()) or f"#{row}"
        while name in names:
            uses[plain] = uses.get(plain, 1) + 1
            name = f"{plain} ({uses[plain]})"
        names[name] = None
    return pd.Index(list(names), dtype=object, name="zone")
