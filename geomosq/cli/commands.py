"""The commands. Each is one call to the public Python interface."""

from pathlib import Path
from typing import Annotated, Any

import typer

import geomosq
from geomosq.cli import grid_input, planning, station_input, studies
from geomosq.cli import options as o
from geomosq.cli.model_options import choosing, flag_of, parameters, settings
from geomosq.cli.reporting import conclude, plain_messages
from geomosq.errors import require_choice
from geomosq.indicators import INDICATORS

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"geomosq {geomosq.__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Mosquito risk maps from climate data. Try `geomosq map --region Kenya --out kenya`."""


@app.command()
def demo(
    region: o.Region = "South America", out: o.Out = Path("out/demo"), quiet: o.Quiet = False
) -> None:
    """Map both species from the built-in climate, offline."""
    with plain_messages():
        conclude(geomosq.run_demo(out=out, region=region or "", progress=not quiet))


@app.command("map")
@o.takes(
    grid_input.grid_reading,
    o.reading,
    choosing,
    settings,
    parameters,
    o.running,
    planning.districts,
    planning.planning,
    planning.mountains,
    planning.presenting,
)
def map_grids(
    out: o.Out,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            help="Files, folders or archives of temperature and rain. With none, "
            "--region is mapped from the built-in climate."
        ),
    ] = None,
    **options: Any,
) -> None:
    """Turn a gridded climate into maps, district tables and a report."""
    conclude(geomosq.run_map(files or (), out=out, **options))


@app.command()
@o.takes(
    station_input.station_reading,
    o.reading,
    choosing,
    settings,
    parameters,
    o.running,
    planning.planning,
    planning.presenting,
)
def stations(
    out: o.Out,
    files: Annotated[list[str], typer.Argument(help="Tables of dates, temperatures and rain.")],
    **options: Any,
) -> None:
    """Turn stations' records into tables, charts and a report."""
    conclude(geomosq.run_stations(files, out=out, **options))


@app.command()
def models(
    indicator: Annotated[str | None, typer.Argument(help="Only this indicator's.")] = None,
) -> None:
    """List each model's species, source, fitted range and parameters."""
    if indicator:
        with plain_messages():
            require_choice("indicator", indicator, INDICATORS)
    for row in geomosq.list_models():
        if indicator not in (None, row["indicator"]):
            continue
        low, high = row["fitted_range"]
        print(f"{row['indicator']}={row['model']}{'  (default)' * row['default']}")
        fitted = row["species"] and f"{row['species']}, fitted on {low:g}–{high:g} °C"
        choices = {name: "|".join(map(str, values)) for name, values in row["parameters"].items()}
        flags = [
            f"{flag_of(name)} {values.replace('False|True', '')}".strip()
            for name, values in (choices | row["numbers"]).items()
        ]
        needs = [f"Needs {name}." for name in row["needs"]]
        for line in filter(None, (fitted, row["source"], row["caution"], *needs, *flags)):
            print(f"    {line}")
        print()


for module in (grid_input, station_input, planning, studies):
    app.add_typer(module.commands)
