"""A QGIS style (QML), which QGIS applies by itself to the GeoTIFF of the same name."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from geomosq.outputs.legends import Legend

_DOCTYPE = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_style(legend: Legend, path: Path) -> None:
    """It shows the first band, in the colours of the figures."""
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(SubElement(root, "pipe"), "rasterrenderer", band="1", opacity="1")
    if legend.scale.classes:
        renderer.set("type", "paletted")
        entries, tag = SubElement(renderer, "colorPalette"), "paletteEntry"
        values = [str(code) for code in range(len(legend.colours))]
    else:
        breaks = np.array(legend.scale.breaks, np.float32)
        renderer.set("type", "singlebandpseudocolor")
        renderer.set("classificationMin", str(breaks[0]))
        renderer.set("classificationMax", str(breaks[-1]))
        shader = SubElement(renderer, "rastershader")
        entries = SubElement(shader, "colorrampshader", colorRampType="DISCRETE", clip="0")
        # A class of QGIS includes its upper limit, and ours its lower.
        tag, values = "item", [*map(str, np.nextafter(breaks, -np.inf).tolist()), "inf"]
    for value, colour, label in zip(values, legend.colours, legend.classes, strict=True):
        SubElement(entries, tag, value=value, color=colour, alpha="255", label=label)
    write_xml(root, path)


def write_xml(root: Element, path: Path) -> None:
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub(" ", ElementTree.tostring(root, "unicode"))
    path.write_text(f"{_DOCTYPE}{text}\n", encoding="utf-8")
