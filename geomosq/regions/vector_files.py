"""The layers of polygons in a vector file, or in an archive of such files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio
import shapely

from geomosq.climate.archives import archive_at
from geomosq.errors import ClimateError, RegionError
from geomosq.regions.longitudes import polygons_of

# A download often has the same shapes in several formats. The first that it has is used.
_SUFFIXES = (".gpkg", ".shp", ".gdb", ".geojson", ".fgb", ".kml", ".tab", ".gml", ".json")


@contextmanager
def reading_vectors(path: Path, what: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, UnicodeDecodeError, ClimateError, shapely.errors.ShapelyError) as error:
        raise RegionError(
            f"The {what} file {path} cannot be read as vector data: {error}"
        ) from error


def polygon_layers(path: Path, what: str) -> dict[str, tuple[Path, str]]:
    """By the name that a user would choose it by, each layer's file and its name there."""
    layers: dict[str, tuple[Path, str]] = {}
    for files in _files_by_format(path):
        for file in files:
            for name, kind in pyogrio.list_layers(file):
                if kind and _has_polygons(file, name, kind):
                    layers[f"{file.parent.name}/{name}" if name in layers else name] = file, name
        if layers:
            return layers
    inner = " Any archives inside it must be unpacked first." * (path.suffix.lower() == ".zip")
    raise RegionError(f"The {what} file {path} holds no polygons.{inner}")


def _files_by_format(path: Path) -> Iterator[list[Path]]:
    if path.is_dir() or not (archive := archive_at(path)):
        yield [path]
        return
    archive.unpack(archive.sizes)
    found = sorted(
        file
        for file in archive.folder.rglob("*")
        if not any(
            part.startswith((".", "__MACOSX")) for part in file.relative_to(archive.folder).parts
        )
    )
    for suffix in _SUFFIXES:
        yield [file for file in found if file.suffix.lower() == suffix]


def _has_polygons(file: Path, layer: str, kind: str) -> bool:
    """KML and GeoJSON may not say what a layer holds."""
    if "Point" in kind or "Line" in kind:
        return False
    if "Polygon" in kind:
        return True
    shapes = pyogrio.read_dataframe(file, layer=layer, columns=[], on_invalid="fix").geometry
    return bool(polygons_of(shapes.to_numpy()).size)
