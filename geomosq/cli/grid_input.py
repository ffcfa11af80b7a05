"""The options that say how to read grids, and `inspect`."""

from typing import Annotated, Any

import typer

import geomosq
from geomosq.cli.options import READING, Keywords, option, reading, switch, takes
from geomosq.cli.station_input import station_reading

commands = typer.Typer()


def _files(role: str) -> Any:
    return option(
        READING, "FILE", f"A file, folder or quoted pattern of {role}, if it does not say so."
    )


def grid_reading(
    tmin: Annotated[list[str] | None, _files("minima")] = None,
    tmax: Annotated[list[str] | None, _files("maxima")] = None,
    tmean: Annotated[list[str] | None, _files("means or sub-daily readings")] = None,
    crs: Annotated[
        str | None,
        option(
            READING, "CRS", "An EPSG code, PROJ string or WKT, in place of the files' own.", "--crs"
        ),
    ] = None,
    time_step: Annotated[
        str | None,
        option(READING, "day|month", "What a date stands for, if the dates do not show."),
    ] = None,
) -> Keywords:
    given = {"tmin": tmin, "tmax": tmax, "tmean": tmean, "crs": crs, "time_step": time_step}
    return {key: value for key, value in given.items() if value is not None}


@commands.command()
@takes(grid_reading, reading, station_reading)
def inspect(
    files: Annotated[
        list[str] | None, typer.Argument(help="Grids or station tables, or folders of them.")
    ] = None,
    every_file: Annotated[
        bool, switch(READING, "--every-file", "Open every file of a large archive.")
    ] = False,
    **options: Any,
) -> None:
    """Show what is understood of the files, without computing anything."""
    usual = station_reading()
    given = {key: value for key, value in options.items() if value != usual.get(key)}
    print(geomosq.inspect(files or (), every_file=every_file, **given))
