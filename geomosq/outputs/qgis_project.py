"""A QGIS project that opens every GeoTIFF of a run, grouped and styled, under its zones."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import pyogrio
import pyproj
import rasterio
import xarray as xr

from geomosq.climate.timeline import MONTH_NAMES
from geomosq.outputs.labels import period_titles
from geomosq.outputs.language import Language, LanguageCode, phrase
from geomosq.outputs.legends import Legend
from geomosq.outputs.qgis import write_xml
from geomosq.outputs.table_files import WITH_SHAPES
from geomosq.planning.layers import LAYERS, describe

# From the top. A layer is in the last group whose pattern is found in its name.
_GROUPS = {
    phrase("Season"): "season|^(risk_class|suitable_|generations|monthly_abundance|overwintering)",
    phrase("Indicators"): None,  # all the others
    phrase("Control"): "^control_|_reduction$",
    phrase("What changes"): "_(gained|change|agreement)$",
    phrase("Reliability"): "_(extrapolated|completed|possible|variance|lower|upper)$",
}
_FIRST = (*(name for name in LAYERS if "high_season" in name), "risk_class")
# Findings that have one layer of reliability for all of their own.
_FINDINGS = {
    "calendar": phrase("Calendar"),
    "high_season": phrase("High season"),
    "control": phrase("Control"),
    "change": phrase("What changes"),
}
_MOST_PERIODS_LISTED = 12


def write_project(folder: Path, language: LanguageCode = "en") -> None:
    """Write `map.qgs` beside the GeoTIFFs, with their QML styles. Only the top one is shown."""
    say = Language.of(language)
    rasters = sorted((_Raster.at(path, say) for path in folder.glob("*.tif")), key=_rank)
    if not rasters:
        return
    top, root = rasters[0], Element("qgis", version="3.22.0")
    SubElement(root, "title").text = say.place(top.region)
    _add_crs(SubElement(root, "projectCrs"), top.crs)
    tree, layers = SubElement(root, "layer-tree-group"), SubElement(root, "projectlayers")

    for kind in WITH_SHAPES:
        if zones := next(folder.glob(f"*.{kind}"), None):
            layers.append(_outlines(zones, say("Zones")))
            _add_entry(tree, layers[-1], is_checked=True)
            break
    groups: dict[str, Element] = {}
    for raster in rasters:
        if raster.group not in groups:
            groups[raster.group] = _add_group(tree, say(raster.group), True, is_open=raster is top)
        parent, is_checked = groups[raster.group], raster is top
        names = [
            f"{raster.title}: {period}" if period else raster.title for period in raster.periods
        ]
        if len(names) > 1:  # a style shows one band, so each period is a layer
            parent, is_checked = _add_group(parent, raster.title, is_checked, is_open=False), True
            parent.attrib |= {"mutually-exclusive": "1", "mutually-exclusive-child": "0"}
        for band, name in enumerate(names, start=1):
            layers.append(raster.layer(band, name))
            _add_entry(parent, layers[-1], is_checked=is_checked and band == 1)

    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    extent = SubElement(canvas, "extent")
    for key, edge in zip(("xmin", "ymin", "xmax", "ymax"), top.bounds, strict=True):
        SubElement(extent, key).text = repr(edge)
    _add_crs(SubElement(canvas, "destinationsrs"), top.crs)
    settings = SubElement(root, "properties")
    SubElement(SubElement(settings, "Paths"), "Absolute", type="bool").text = "false"
    # Without this, QGIS passes over the project's CRS.
    SubElement(SubElement(settings, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    write_xml(root, folder / "map.qgs")


@dataclass(frozen=True)
class _Raster:
    path: Path
    title: str
    group: str
    periods: list[str]  # of the bands that get a layer
    region: str
    crs: pyproj.CRS
    bounds: tuple[float, ...]

    @classmethod
    def at(cls, path: Path, say: Language) -> "_Raster":
        with rasterio.open(path) as raster:
            bands, tags = list(raster.descriptions), raster.tags()
            crs, bounds = pyproj.CRS(raster.crs.to_wkt()), tuple(raster.bounds)
        name, group = path.stem, "Indicators"
        for title, pattern in _GROUPS.items():
            group = title if pattern and re.search(pattern, name) else group
        title = Legend(xr.Dataset({name: ((), 0, tags)}), name, say).title
        # A title such as "Extrapolated" must say of what.
        if (base := re.sub("_(extrapolated|completed|variance)$", "", name)) != name:
            layer = describe(base)
            title = f"{say(layer.title if layer else _FINDINGS.get(base, base))} · {title}"
        periods = _periods(bands if len(bands) <= _MOST_PERIODS_LISTED else bands[:1], say)
        return cls(path, title, group, periods, tags.get("region", ""), crs, bounds)

    def layer(self, band: int, name: str) -> Element:
        layer = _layer("raster", f"{self.path.stem}_{band}", f"./{self.path.name}", name, self.crs)
        layer.extend(ElementTree.parse(self.path.with_suffix(".qml")).getroot())
        for renderer in layer.iter("rasterrenderer"):
            renderer.set("band", str(band))
        return layer


def _rank(raster: _Raster) -> tuple[int, int, str]:
    order, name = [*_FIRST, *LAYERS], raster.path.stem
    return (
        list(_GROUPS).index(raster.group),
        order.index(name) if name in order else len(order),
        name,
    )


def _periods(bands: list[str], say: Language) -> list[str]:
    """The bands' names, as readers meet them in the figures."""
    if set(bands) <= set(MONTH_NAMES):
        months = [MONTH_NAMES.index(band) + 1 for band in bands]
        return period_titles(xr.Dataset(coords={"month": months}), say)
    return period_titles(xr.Dataset(coords={"season": bands}), say)


def _outlines(path: Path, name: str) -> Element:
    layer = _layer("vector", "zones", f"./{path.name}", name, pyogrio.read_info(path)["crs"])
    layer.attrib |= {"geometry": "Polygon", "labelsEnabled": "1"}
    symbols = SubElement(SubElement(layer, "renderer-v2", type="singleSymbol"), "symbols")
    fill = SubElement(SubElement(symbols, "symbol", name="0", type="fill"), "layer")
    fill.set("class", "SimpleFill")
    options = SubElement(fill, "Option", type="Map")
    style = {"style": "no", "outline_color": "40,40,40,255", "outline_width": "0.2"}
    for key, value in style.items():
        SubElement(options, "Option", name=key, value=value, type="QString")
    labels = SubElement(SubElement(layer, "labeling", type="simple"), "settings")
    text = SubElement(
        labels, "text-style", fieldName="zone", fontSize="8", textColor="40,40,40,255"
    )
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor="255,255,255,255")
    SubElement(labels, "rendering", drawLabels="1", minFeatureSize="8")
    return layer


def _layer(kind: str, key: str, source: str, name: str, crs: pyproj.CRS | str) -> Element:
    layer = Element("maplayer", type=kind)
    # QGIS replaces an id of ten characters or fewer.
    texts = {"id": f"geomosq_{kind}_{key}", "datasource": source, "layername": name}
    for tag, text in (texts | {"provider": "gdal" if kind == "raster" else "ogr"}).items():
        SubElement(layer, tag).text = text
    _add_crs(SubElement(layer, "srs"), pyproj.CRS(crs))
    return layer


def _add_crs(parent: Element, crs: pyproj.CRS) -> None:
    system = SubElement(parent, "spatialrefsys")
    SubElement(system, "wkt").text = crs.to_wkt()
    SubElement(system, "authid").text = ":".join(crs.to_authority(min_confidence=100) or ())


def _add_group(parent: Element, name: str, is_checked: bool, *, is_open: bool) -> Element:
    return SubElement(parent, "layer-tree-group", _state(is_checked, is_open), name=name)


def _add_entry(parent: Element, layer: Element, *, is_checked: bool) -> None:
    keys = {"id": "id", "name": "layername", "source": "datasource", "providerKey": "provider"}
    attributes = {key: layer.findtext(tag, "") for key, tag in keys.items()}
    SubElement(parent, "layer-tree-layer", attributes | _state(is_checked, is_checked))


def _state(is_checked: bool, is_open: bool) -> dict[str, str]:
    return {"checked": "Qt::Checked" if is_checked else "Qt::Unchecked", "expanded": f"{is_open:d}"}
