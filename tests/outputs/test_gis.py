"""GeoTIFFs and their styles, as other programs read them."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import xarray as xr
from matplotlib.colors import to_hex
from rio_cogeo import cog_validate

import geomosq as gm
from geomosq.outputs.geotiff import write_geotiff
from geomosq.outputs.language import Language
from geomosq.outputs.legends import Legend
from tests.outputs import four_strips

needs_gdal = pytest.mark.skipif(not shutil.which("gdalinfo"), reason="GDAL's tools are absent")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gis")
    return four_strips.report(folder, formats=["tif", "gpkg"], language="es").parent


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_every_geotiff_is_cloud_optimised_and_has_a_style(out):
    rasters = list(out.glob("*.tif"))
    assert {"q0", "q0_extrapolated", "risk_class", "control_stage"} < {p.stem for p in rasters}
    for path in rasters:
        assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
        assert ElementTree.parse(path.with_suffix(".qml")).find("pipe/rasterrenderer") is not None


@pytest.mark.parametrize("name", ["q0", "larval_duration", "suitable_months", "months_gained"])
def test_a_style_gives_each_value_the_colour_of_the_figures(out, name):
    legend = Legend(xr.Dataset({name: 0}), name, Language.of("en"))
    breaks = np.float32(legend.scale.breaks)
    values = np.concatenate([breaks, np.nextafter(breaks, -np.inf), [-1e6, 1e6]], dtype="f4")
    legend = Legend(xr.Dataset({name: ("x", values)}), name, Language.of("en"))
    items = ElementTree.parse(out / f"{name}.qml").findall(".//colorrampshader/item")
    # QGIS takes the first item whose value is not below the pixel's.
    styled = [
        next(item.get("color") for item in items if float(item.get("value")) >= value)
        for value in values.tolist()
    ]
    assert styled == [to_hex(rgba / 255) for rgba in legend.rgba(legend.shading())]


@needs_gdal
def test_gdal_reads_the_risk_classes_with_the_styles_palette(out):
    info = json.loads(run("gdalinfo", "-json", out / "risk_class.tif"))
    (band,) = info["bands"]
    assert (band["type"], band["colorInterpretation"], band["noDataValue"]) == (
        "Byte",
        "Palette",
        255,
    )
    assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
    entries = ElementTree.parse(out / "risk_class.qml").findall(".//paletteEntry")
    assert [entry.get("label") for entry in entries][::4] == ["Ningún mes", "Todo el año"]
    palette = [to_hex(np.array(rgba) / 255) for rgba in band["colorTable"]["entries"][:5]]
    assert palette == [entry.get("color") for entry in entries]
    probe = ("gdallocationinfo", "-valonly", "-wgs84", out / "risk_class.tif")
    assert [int(run(*probe, str(lon), "-19")) for lon in (-66, -65, -64)] == [0, 2, 4]


@needs_gdal
def test_gdal_reads_the_bands_by_name_and_the_zones(out):
    bands = json.loads(run("gdalinfo", "-json", out / "q0.tif"))["bands"]
    assert [band["description"] for band in bands][::11] == ["January", "December"]
    assert "Feature Count: 3" in run("ogrinfo", "-so", "-al", out / "zones.gpkg")


def test_overviews_of_classes_hold_no_class_in_between(tmp_path):
    coords = {"lat": np.linspace(-20, -10, 600), "lon": np.linspace(-70, -60, 600)}
    stripes = np.resize(np.float32([0, 4, 4, np.nan, 0]), (600, 600))
    classes = xr.Dataset({"risk_class": (("lat", "lon"), stripes)}, coords)
    write_geotiff(classes, "risk_class", tmp_path / "classes.tif")
    with rasterio.open(tmp_path / "classes.tif", overview_level=0) as overview:
        assert {0, 4} <= set(np.unique(overview.read())) <= {0, 4, 255}


def test_a_layer_with_no_period_has_one_band_beside_those_with_many(tmp_path):
    summary = gm.summarize(four_strips.climate(), ["q0", "annual_growth_rate"], by="month")
    write_geotiff(summary, "annual_growth_rate", tmp_path / "annual.tif")
    with rasterio.open(tmp_path / "annual.tif") as raster:
        assert raster.descriptions == ("all",)
