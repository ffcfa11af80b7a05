"""The options that say what a planner takes away, and `geomosq compare`."""

from glob import glob
from pathlib import Path
from typing import Annotated, Any

import typer

import geomosq
from geomosq.cli import options as o
from geomosq.cli.options import PLANNING, WRITING, Keywords, listed, option, switch
from geomosq.cli.reporting import conclude
from geomosq.errors import OptionError

commands = typer.Typer()

Language = Annotated[str, option(WRITING, "en|es|pt", "Of the report, figures and QGIS legends.")]
Warming = Annotated[float | None, option(PLANNING, "°C", "Add this to every temperature.")]
Outlook = Annotated[
    float | None,
    option(
        PLANNING,
        "°C",
        "Compare the calendar with one this much warmer; 0 for none. By default 2, or what "
        "--warming changed.",
    ),
]
NoCalendar = Annotated[
    bool, switch(PLANNING, "--no-calendar", "Leave out the calendar and the high season.")
]
NoControl = Annotated[bool, switch(PLANNING, "--no-control", "Leave out the control targets.")]
Zones = Annotated[
    str | None, option(PLANNING, "FILE|provinces|countries", "The districts to make tables of.")
]
ZoneName = Annotated[str | None, option(PLANNING, "COLUMN", "The column of the zones' names.")]
ZoneLayer = Annotated[str | None, option(PLANNING, "NAME", "The layer that holds the zones.")]
Population = Annotated[str | None, option(PLANNING, "RASTER", "People, on any grid.")]
PopulationUnits = Annotated[
    str | None, option(PLANNING, "count|density", "Per cell or per km², if the file does not say.")
]
Elevation = Annotated[
    str | None, option(PLANNING, "RASTER", "Move the climate to the cells of these heights.")
]
LapseRate = Annotated[
    float | None, option(PLANNING, "°C/KM", "The cooling with height: 6.5 by default.")
]
GridElevation = Annotated[
    str | None,
    option(PLANNING, "RASTER", "The climate's own heights; by default, the mean of --elevation."),
]
Formats = Annotated[
    str | None,
    option(
        WRITING,
        "A,B",
        "Any of nc, tif, png, html, csv and gpkg (by default, all that apply), and zarr, "
        "geojson, shp and xlsx (by default in es and pt).",
    ),
]


def presenting(formats: Formats = None, language: Language = "en") -> Keywords:
    return {"formats": listed(formats), "language": language.lower()}


def planning(
    warming: Warming = None,
    outlook: Outlook = None,
    no_calendar: NoCalendar = False,
    no_control: NoControl = False,
) -> Keywords:
    return {
        "warming": warming,
        "outlook": outlook,
        "calendar": not no_calendar,
        "control": not no_control,
    }


def districts(
    zones: Zones = None,
    zone_name: ZoneName = None,
    zone_layer: ZoneLayer = None,
    population: Population = None,
    population_units: PopulationUnits = None,
) -> Keywords:
    return {
        "zones": zones,
        "zone_name": zone_name,
        "zone_layer": zone_layer,
        "population": population,
        "population_units": population_units,
    }


def mountains(
    elevation: Elevation = None, lapse_rate: LapseRate = None, grid_elevation: GridElevation = None
) -> Keywords:
    return {"elevation": elevation, "lapse_rate": lapse_rate, "grid_elevation": grid_elevation}


@commands.command()
@o.takes(districts, presenting)
def compare(
    out: o.Out,
    runs: Annotated[
        list[Path],
        typer.Argument(help="The folder of a run, then of another, or one for each climate model."),
    ],
    paired: Annotated[
        bool, switch(PLANNING, "--paired", "The runs are BEFORE AFTER, BEFORE AFTER, …, by model.")
    ] = False,
    region: o.Region = None,
    quiet: o.Quiet = False,
    **options: Any,
) -> None:
    """Map the change from one run to another, or to several climate models."""
    runs = [found for run in runs for found in _matching(run)]
    if len(runs) < 2 or (paired and len(runs) % 2):
        raise OptionError(
            f"compare takes two runs or more, and --paired an even number; not {len(runs)}."
        )
    before, after = (runs[::2], runs[1::2]) if paired else (runs[:1], runs[1:])
    conclude(
        geomosq.run_compare(before, after, out=out, region=region, progress=not quiet, **options)
    )


def _matching(run: Path) -> list[Path]:
    """The shells of Windows do not expand patterns."""
    return [run] if run.exists() else sorted(map(Path, glob(str(run)))) or [run]  # noqa: PTH207
