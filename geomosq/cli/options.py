"""Groups of options that commands share.

A group is a function whose parameters are options, and which returns them as the keywords of
the Python interface.
"""

from collections.abc import Callable, Sequence
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from geomosq.cli.reporting import plain_messages
from geomosq.errors import OptionError

READING, COMPUTING, PLANNING, WRITING = "Reading", "Computing", "Planning", "Writing"

Keywords = dict[str, Any]
Command = Callable[..., None]


def takes(*groups: Callable[..., Keywords]) -> Callable[[Command], Command]:
    """Add each group's options to a command, which receives what they return as `**options`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**parsed: Any) -> None:
            with plain_messages():
                options: Keywords = {}
                for group in groups:
                    given = {name: parsed.pop(name) for name in signature(group).parameters}
                    options |= group(**given)
                command(**parsed, **options)

        parameters = [
            parameter.replace(kind=Parameter.KEYWORD_ONLY)
            for function in (command, *groups)
            for parameter in signature(function).parameters.values()
            if parameter.kind is not Parameter.VAR_KEYWORD
        ]
        run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def switch(panel: str, name: str, text: str) -> Any:
    return Option(name, help=text, rich_help_panel=panel)


Out = Annotated[Path, option(WRITING, "DIR", "The folder for the results.")]
Quiet = Annotated[bool, switch(WRITING, "--quiet", "Show no progress bar.")]
Region = Annotated[
    str | None,
    option(READING, "NAME|FILE|W,S,E,N", "A country or province, a vector file, or a box."),
]
Variable = Annotated[
    list[str] | None,
    option(READING, "ROLE=NAME", "The variable or column of tmin, tmax, tmean or precipitation."),
]
Units = Annotated[
    str | None,
    option(READING, "C|K|F|C10", "In place of the files' own labels; C10 is tenths of °C."),
]
DiurnalRange = Annotated[
    float | None, option(READING, "°C", "The daily range to assume for data with means only.")
]


def reading(
    variable: Variable = None,
    units: Units = None,
    scale: Annotated[
        float | None,
        option(READING, "NUMBER", "What stored temperatures are multiplied by, such as 0.01."),
    ] = None,
    offset: Annotated[
        float | None, option(READING, "NUMBER", "What is then added to them, such as -273.15.")
    ] = None,
    diurnal_range: DiurnalRange = None,
    precipitation: Annotated[
        list[str] | None,
        option(READING, "FILE", "A file, folder or quoted pattern of rain, in place of any other."),
    ] = None,
    precipitation_units: Annotated[
        str | None,
        option(READING, "UNITS", "In place of the rain's own label: mm/day, mm/month, in, 0.1mm…"),
    ] = None,
) -> Keywords:
    """What grids and stations have in common."""
    given = {
        "variables": pairs("--variable", "ROLE", variable),
        "units": units and units.upper(),
        "scale": scale,
        "offset": offset,
        "diurnal_range": diurnal_range,
        "precipitation": precipitation,
        "precipitation_units": precipitation_units,
    }
    return {key: value for key, value in given.items() if value is not None}


def running(
    region: Region = None,
    years: Annotated[
        str | None, option(READING, "2015-2020", "Only these years: one, a range, or a list.")
    ] = None,
    by: Annotated[
        str,
        option(
            COMPUTING,
            "PERIOD",
            "month or season, which pool every year; or year, yearmonth, day or all.",
        ),
    ] = "season",
    scheduler: Annotated[
        str | None, option(COMPUTING, "ADDRESS", "Run on this dask.distributed cluster.")
    ] = None,
    workers: Annotated[
        int | None, option(COMPUTING, "N", "Run on a local cluster of N processes, not on threads.")
    ] = None,
    source: Annotated[
        str | None, option(WRITING, "TEXT", "The climate's credit; by default, the files' names.")
    ] = None,
    quiet: Quiet = False,
) -> Keywords:
    return {
        "region": region,
        "years": years,
        "by": by,
        "scheduler": scheduler,
        "workers": workers,
        "source": source,
        "progress": not quiet,
    }


def listed(text: str | None) -> list[str] | None:
    return None if text is None else [word.strip() for word in text.split(",") if word.strip()]


def pairs(flag: str, key_name: str, given: Sequence[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise OptionError(f"{flag} takes {key_name}=NAME, not {text!r}.")
        if found.setdefault(key, value) != value:
            raise OptionError(f"{flag} is given twice for {key}. Use a run for each.")
    return found
