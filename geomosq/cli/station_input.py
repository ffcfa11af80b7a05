"""The options that say how to read tables, and those of stations."""

from pathlib import Path
from typing import Annotated

import typer

from geomosq.cli import download
from geomosq.cli.options import READING, Keywords, option, pairs, switch

commands = typer.Typer()
commands.add_typer(download.commands, name="download")


DateOrder = Annotated[
    str | None, option(READING, "dmy|mdy|ymd", "The order of day, month and year.")
]
Sheet = Annotated[str | None, option(READING, "NAME", "The one sheet of a workbook to read.")]
Encoding = Annotated[
    str | None, option(READING, "NAME", "For text that is not Unicode, such as cp1252.")
]
Separator = Annotated[
    str | None, option(READING, "MARK", "What parts the cells: a character, tab or space.")
]
Decimal = Annotated[str | None, option(READING, ".|,", "The decimal mark.")]


def table_reading(
    date_order: DateOrder = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
) -> Keywords:
    return {
        "date_order": date_order and date_order.lower(),
        "sheet": sheet,
        "encoding": encoding,
        "separator": separator,
        "decimal": decimal,
    }


def station_reading(
    locations: Annotated[
        Path | None, option(READING, "FILE", "A table of station, lat and lon.")
    ] = None,
    column: Annotated[
        list[str] | None,
        option(READING, "KIND=NAME", "The column of the station, date, time, lat, lon and so on."),
    ] = None,
    wide: Annotated[
        str | None,
        option(READING, "ROLE", "What columns of stations or dates hold, such as tmin."),
    ] = None,
    max_gap: Annotated[int, option(READING, "DAYS", "Fill gaps of up to this length.")] = 2,
    keep_outliers: Annotated[
        bool, switch(READING, "--keep-outliers", "Keep values far from a station's others.")
    ] = False,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
) -> Keywords:
    return {
        "locations": locations,
        "columns": pairs("--column", "KIND", column),
        "wide": wide,
        "max_gap": max_gap,
        "keep_outliers": keep_outliers,
        **table_reading(date_order, sheet, encoding, separator, decimal),
    }
