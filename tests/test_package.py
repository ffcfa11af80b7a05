"""The package as users meet it: installed, started and copied from."""

import inspect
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

FUNCTIONS = dict(interface.functions("gm", gm))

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


@pytest.mark.parametrize("path", FUNCTIONS)
def test_a_function_shows_and_describes_its_arguments_and_result(path):
    function = FUNCTIONS[path]
    arguments = inspect.signature(function).parameters
    assert [name for name, it in arguments.items() if it.kind is it.VAR_KEYWORD] == []

    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(function), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    entries = re.findall(r"^([*\w, ]+)(?::.*)?\n {4}\S", sections.get("Parameters", ""), re.M)
    described = [name.strip(" *") for entry in entries for name in entry.split(",")]
    assert sorted(described) == sorted(arguments.keys() - {"self"})
    assert re.match(r"\S.*\n {4}\S", sections["Returns"]), "its type, then what it holds"


@pytest.mark.parametrize(
    ("job", "step"),
    [
        ("run_map", "open_climate"),
        ("run_map", "summarize"),
        ("run_stations", "open_stations"),
        ("run_stations", "summarize"),
    ],
)
def test_a_job_takes_every_argument_of_its_steps(job, step):
    def defaults(name):
        arguments = inspect.signature(getattr(gm, name)).parameters
        return {name: argument.default for name, argument in arguments.items()}

    made_by_the_job = {"climate", "bounds"}
    wanted = {name: value for name, value in defaults(step).items() if name not in made_by_the_job}
    assert {name: defaults(job).get(name, "absent") for name in wanted} == wanted


def built(*pages):
    expand = runpy.run_path(REPOSITORY / "docs/reference.py")["expand"]
    return "".join(expand((REPOSITORY / "docs" / page).read_text("utf-8")) for page in pages)


def test_the_reference_has_a_place_for_every_public_name():
    listed = re.findall(r"^::: geomosq\.(\S+)", built("api.md", "api-models.md"), re.MULTILINE)
    public = {*gm.__all__} - {"__version__", "models", "fitting"}
    public |= {f"{it}.{name}" for it in ("models", "fitting") for name in getattr(gm, it).__all__}
    assert sorted(listed) == sorted(public)


def test_the_page_of_commands_names_exactly_their_options():
    commands = " ".join(line for line in interface.current() if line.startswith("geomosq "))
    documented, offered = (
        set(re.findall(r"--[a-z-]*[a-z]", text)) for text in (built("commands.md"), commands)
    )
    assert documented - {"--help"} == offered


def test_the_citation_is_of_this_version():
    assert f"version: {gm.__version__}\n" in (REPOSITORY / "CITATION.cff").read_text()
