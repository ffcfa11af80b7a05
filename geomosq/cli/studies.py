"""The commands that study a model: curve, fit and validate."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import geomosq
from geomosq.cli import options as o
from geomosq.cli.model_options import numbers, parameters, settings
from geomosq.cli.reporting import list_files, show_table
from geomosq.cli.station_input import table_reading
from geomosq.errors import OptionError

commands = typer.Typer()

_MOST_ROWS = 10_000


def column_naming(
    column: Annotated[
        list[str] | None, o.option(o.READING, "KIND=NAME", "The column that holds a kind of value.")
    ] = None,
) -> o.Keywords:
    return {"columns": o.pairs("--column", "KIND", column)}


@commands.command()
@o.takes(settings, parameters)
def curve(
    indicator: Annotated[str, typer.Argument(help="Any from `geomosq models`.")],
    model: Annotated[
        str | None, o.option(o.COMPUTING, "NAME", "A model's name, or a species file.")
    ] = None,
    diurnal_range: Annotated[
        str, o.option(o.COMPUTING, "°C", "Each day's range; several give a line each, as 0,10.")
    ] = "0",
    temperatures: Annotated[
        str, o.option(o.COMPUTING, "LOW,HIGH,STEP", "The daily means to tabulate.")
    ] = "5,40,1",
    out: o.Out = Path("out/curve"),
    **options: Any,
) -> None:
    """Tabulate and plot an indicator against temperature."""
    files = geomosq.run_curve(
        indicator,
        out=out,
        model=model and model.removeprefix(f"{indicator}="),
        temperatures=_steps(temperatures),
        diurnal_range=numbers("diurnal_range", diurnal_range) or 0,
        **options,
    )
    _show_results(files, prefix=f"{indicator}_")


@commands.command()
@o.takes(column_naming, table_reading)
def fit(
    file: Annotated[Path, typer.Argument(help="A table, such as of temperature and days.")],
    curve: Annotated[
        str | None,
        o.option(
            o.COMPUTING,
            "NAME",
            "For rates: briere, lactin, schoolfield, quadratic, degree-day or polynomial. For "
            "other experiments: gamma, two-rate or survival. By default the columns decide.",
        ),
    ] = None,
    stage: Annotated[
        str | None, o.option(o.COMPUTING, "NAME", "What was observed; by default, larva.")
    ] = None,
    trait: Annotated[
        str | None, o.option(o.COMPUTING, "NAME", "Whose rows to take, if there are several.")
    ] = None,
    degree: Annotated[
        int | None, o.option(o.COMPUTING, "N", "Of a polynomial: 4 by default.")
    ] = None,
    seed: Annotated[int, o.option(o.COMPUTING, "N", "The seed of the draws.")] = 0,
    species: Annotated[str | None, o.option(o.WRITING, "NAME", "For captions.")] = None,
    citation: Annotated[str | None, o.option(o.WRITING, "TEXT", "For captions.")] = None,
    out: o.Out = Path("out/fit"),
    **options: Any,
) -> None:
    """Fit a curve to laboratory observations, and write it as a species file."""
    named: o.Keywords = {"curve": curve, "stage": stage, "degree": degree, "seed": seed}
    named |= {"trait": trait, "species": species, "citation": citation}
    files = geomosq.run_fit(file, out=out, **named, **options)
    _show_results(files)


@commands.command()
@o.takes(column_naming, table_reading)
def validate(
    run: Annotated[Path, typer.Argument(help="The --out folder of a map or stations run.")],
    occurrences: Annotated[
        Path | None, o.option(o.READING, "FILE", "A table of lat and lon where it was found.")
    ] = None,
    traps: Annotated[
        Path | None, o.option(o.READING, "FILE", "A table of date, count and place.")
    ] = None,
    species: Annotated[
        str | None, o.option(o.READING, "NAME", "Whose rows to take; by default, the run's.")
    ] = None,
    max_lag: Annotated[int, o.option(o.COMPUTING, "DAYS", "The longest lag of traps.")] = 56,
    by_site: Annotated[
        bool, o.switch(o.COMPUTING, "--by-site", "Score each site of the traps apart.")
    ] = False,
    out: Annotated[Path | None, o.option(o.WRITING, "DIR", "A folder for validation.csv.")] = None,
    **options: Any,
) -> None:
    """Score a run against field records, beside what temperature alone would score."""
    named: o.Keywords = {"occurrences": occurrences, "traps": traps, "species": species}
    show_table(geomosq.validate(run, max_lag=max_lag, by_site=by_site, out=out, **named, **options))
    list_files([out / "validation.csv"] if out else [])


def _steps(text: str) -> list[float]:
    given = numbers("temperatures", text) or []
    low, high, step = [*given, 1][:3] if len(given) in (2, 3) else (0, 0, 0)
    if not (step > 0 and 0 <= high - low < _MOST_ROWS * step):
        raise OptionError(f"--temperatures takes LOW,HIGH,STEP, such as 5,40,1, not {text!r}.")
    return list(np.arange(low, high + step / 1000, step).round(6))


def _show_results(files: list[Path], prefix: str = "") -> None:
    import pandas as pd  # slow to import, and --help must not wait for it

    table = pd.read_csv(next(path for path in files if path.suffix == ".csv"))
    show_table(table.rename(columns=lambda name: name.removeprefix(prefix)))
    list_files(files)
