"""The package as users meet it: installed, started and copied from."""

import os
import re
import runpy
import subprocess
import sys
import zipfile

import pytest
import xarray as xr

import geomosq as gm
from tests import interface
from tests.builders import REPOSITORY

# Any attempt to reach the network fails the run.
OFFLINE = """
import sys
def refuse(event, arguments):
    assert event not in ("socket.connect", "socket.getaddrinfo"), event
sys.addaudithook(refuse)
"""


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def test_the_demo_runs_offline_from_the_wheel_alone(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, REPOSITORY]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 15e6
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")

    code = OFFLINE + "import geomosq.cli; print(geomosq.__file__); geomosq.cli.main()"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    origin, *written = python(code, "demo", cwd=tmp_path, env=environment).splitlines()
    assert origin.startswith(str(tmp_path / "site"))
    assert {"out/demo/q0.png", "out/demo/cities/stations.csv"} < set(written)

    aedes = xr.load_dataset(tmp_path / "out/demo/indicators.nc")
    anopheles = xr.load_dataset(tmp_path / "out/demo/anopheles/indicators.nc")
    assert anopheles["gonotrophic_cycle"].attrs["species"] == "Anopheles pseudopunctipennis"
    assert "assumed daily range of 10 °C" in aedes.attrs["diurnal_cycle"]
    assert (aedes["q0"].sel(lat=-3.1, lon=-60, method="nearest") > 10).all()  # Manaus
    assert (aedes["q0"].sel(lat=-18, lon=-68, method="nearest") < 1).all()  # the Altiplano


@pytest.mark.parametrize("arguments", [["--help"], ["map", "--help"], ["models"]], ids=" ".join)
def test_starting_loads_nothing_heavy(arguments):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    loaded = python(code + "import geomosq.cli; geomosq.cli.main()", *arguments).split()
    assert "geomosq" in loaded
    assert not {"numba", "cartopy", "geopandas", "xarray"} & set(loaded)


def test_a_second_run_compiles_nothing():
    code = """
from numba.core.event import install_recorder
import geomosq as gm
with install_recorder("numba:compile") as compiled:
    gm.summarize(gm.open_stations(gm.sample_path("airports"))).compute()
    gm.summarize(gm.open_stations(gm.sample_path("cities"), diurnal_range=10)).compute()
print(len(compiled.buffer))
"""
    python(code)
    assert python(code) == "0\n"


@pytest.mark.parametrize("script", sorted(REPOSITORY.glob("examples/*.py")), ids=lambda p: p.name)
def test_examples_run_and_show_something(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(script, run_name="__main__")
    printed = capsys.readouterr().out
    assert printed.strip()
    assert "nan" not in printed.lower().split()


def test_nothing_public_is_lost_or_changed():
    assert sorted(interface.recorded() - interface.current()) == []


def test_everything_public_is_on_record():
    """Run `python -m tests.interface` to promise what this lists."""
    assert sorted(interface.current() - interface.recorded()) == []


def test_every_public_name_is_in_the_docs():
    reference = (REPOSITORY / "docs/api.md").read_text(encoding="utf-8")
    assert [name for name in gm.__all__ if f"`{name}" not in reference] == []
    pages = [*REPOSITORY.glob("docs/models/*.md"), REPOSITORY / "docs/species.md"]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    modules = [gm.fitting, *(getattr(gm.models, name) for name in gm.models.__all__)]
    names = [name for module in modules for name in module.__all__]
    assert [name for name in names if not re.search(f"[`.]{name}[`([]", text)] == []


def test_the_command_reference_lists_exactly_the_options():
    reference = (REPOSITORY / "docs/commands.md").read_text(encoding="utf-8")
    commands = " ".join(line for line in interface.current() if line.startswith("geomosq "))
    documented, offered = (
        set(re.findall(r"--[a-z-]*[a-z]", text)) for text in (reference, commands)
    )
    assert documented - {"--help"} == offered


def test_the_models_page_lists_every_model():
    lines = (REPOSITORY / "docs/models.md").read_text(encoding="utf-8").splitlines()
    for row in gm.list_models():
        (line,) = (
            one for one in lines if one.startswith(f"| `{row['indicator']}` | `{row['model']}` |")
        )
        low, high = row["fitted_range"]
        assert not row["species"] or f"| *{row['species']}* | {low:g}–{high:g} °C |" in line


def test_the_citation_is_of_this_version():
    assert f"version: {gm.__version__}\n" in (REPOSITORY / "CITATION.cff").read_text()
