"""map.qgs, as XML and, where it is installed, as QGIS opens it."""

import json
import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import rasterio

from geomosq.outputs.qgis_project import write_project
from tests.outputs import four_strips

SYSTEM_PYTHON = "/usr/bin/python3"  # Debian's python3-qgis installs for it alone
IN_QGIS = """
import json, os, sys
from qgis.core import *
from qgis.PyQt.QtCore import QSize
application = QgsApplication([], False)
application.initQgis()
project = QgsProject.instance()
project.read(sys.argv[1])
shown = project.layerTreeRoot().checkedLayers()
settings = QgsMapSettings()
settings.setLayers(shown)
settings.setDestinationCrs(project.crs())
settings.setExtent(shown[-1].extent())
settings.setOutputSize(QSize(400, 300))
job = QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
print(json.dumps({
    "valid": [layer.isValid() for layer in project.mapLayers().values()],
    "shown": [layer.name() for layer in shown],
    "crs": project.crs().authid(),
    "colours": [job.renderedImage().pixelColor(x, 30).name() for x in (50, 150, 250)],
}), flush=True)
os._exit(0)
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qgis")
    made = four_strips.report(folder, formats=["tif", "gpkg"], language="es").parent
    return made.rename(folder / "moved & José's")


def project_in(folder):
    return ElementTree.parse(folder / "map.qgs").getroot()


def copied(names, out, folder):
    for name in names:
        for path in out.glob(f"{name}.*"):
            shutil.copy(path, folder)
    return folder


def shown_in(group):
    for node in group.findall("*[@checked='Qt::Checked']"):
        yield from shown_in(node) if len(node) else [node.get("source")]


def test_every_band_of_every_geotiff_is_a_layer_in_its_own_style(out):
    found = set()
    for layer in project_in(out).findall("projectlayers/maplayer[@type='raster']"):
        path, renderer = out / layer.findtext("datasource"), layer.find("pipe/rasterrenderer")
        found.add((path, int(renderer.get("band"))))
        styles = (renderer, ElementTree.parse(path.with_suffix(".qml")))
        ours, theirs = ([one.attrib for one in style.findall(".//*[@color]")] for style in styles)
        assert ours == theirs != []
    counts = {path: rasterio.open(path).count for path in out.glob("*.tif")}
    assert found == {(path, n + 1) for path, count in counts.items() for n in range(count)}


def test_the_layers_are_grouped_and_told_apart_in_the_readers_language(out):
    tree = project_in(out).find("layer-tree-group")
    groups = ["Zonas", "Temporada", "Indicadores", "Control", "Qué cambia", "Fiabilidad"]
    assert [node.get("name") for node in tree] == groups
    assert list(shown_in(tree)) == ["./zones.gpkg", "./high_season_start.tif"]
    names = [node.get("name") for node in tree.iter("layer-tree-layer")]
    assert len(set(names)) == len(names)
    assert [name for name in names if "_" in name] == []
    assert "Número básico de descendientes Q₀: Julio" in names


@pytest.mark.parametrize(
    ("names", "top"), [(["q0"], "q0"), (["q0", "season_end", "risk_class"], "risk_class")]
)
def test_with_no_high_season_the_next_best_is_shown(out, tmp_path, names, top):
    write_project(copied(names, out, tmp_path))
    assert list(shown_in(project_in(tmp_path).find("layer-tree-group"))) == [f"./{top}.tif"]


def test_a_users_text_stays_text(out, tmp_path):
    copied(["q0"], out, tmp_path)
    with rasterio.open(tmp_path / "q0.tif", "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
        raster.update_tags(region=four_strips.MARKUP)
    write_project(tmp_path)
    assert project_in(tmp_path).findtext("title") == four_strips.MARKUP


def test_qgis_opens_and_draws_it_from_a_folder_that_has_moved(out):
    def run(*arguments):
        environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": ""}
        command = [SYSTEM_PYTHON, "-c", *arguments]
        return subprocess.run(command, capture_output=True, text=True, env=environment)

    if not shutil.which(SYSTEM_PYTHON) or run("import qgis").returncode:
        pytest.skip("QGIS is absent")
    seen = json.loads(run(IN_QGIS, out / "map.qgs").stdout)
    assert seen["valid"] == [True] * len(project_in(out).find("projectlayers"))
    assert (seen["shown"], seen["crs"]) == (["Zonas", "Inicio de la temporada alta"], "EPSG:4326")
    entries = ElementTree.parse(out / "high_season_start.qml").findall(".//paletteEntry")
    with rasterio.open(out / "high_season_start.tif") as raster:
        codes = raster.read(1)[0, :3]
    assert len(set(codes)) > 1
    assert seen["colours"] == [entries[code].get("color") for code in codes]
