"""`geomosq download`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import geomosq
from geomosq.cli.options import READING, WRITING, Keywords, Quiet, option, pairs, switch, takes
from geomosq.cli.reporting import list_files
from geomosq.errors import OptionError

commands = typer.Typer(no_args_is_help=True, help="Fetch free climate data, districts and people.")


Folder = Annotated[Path, option(WRITING, "DIR", "The folder for the files.")]
Refresh = Annotated[bool, switch(WRITING, "--refresh", "Fetch again what is there.")]


@commands.command()
@takes()
def country(
    name: Annotated[str, typer.Argument(help="A country's name or ISO code.")],
    out: Folder,
    level: Annotated[int, option(READING, "0-5", "Of the districts; 1 is provinces.")] = 2,
    refresh: Refresh = False,
    base_url: Annotated[
        list[str] | None,
        option(
            READING,
            "[PART=]URL",
            "A mirror of all three hosts, or the new address of climate, districts or population.",
        ),
    ] = None,
    quiet: Quiet = False,
) -> None:
    """A country's 1 km normals, districts and people, and the `geomosq map` command for them."""
    given = base_url or []
    is_mirror = len(given) == 1 and "=" not in given[0]
    urls = given[0] if is_mirror else pairs("--base-url", "PART", given)
    fetched = geomosq.download_country(
        name, out=out, level=level, refresh=refresh, base_url=urls, progress=not quiet
    )
    list_files(fetched.files)
    print(f"\n{fetched.command}")


def fetching(
    years: Annotated[str, option(READING, "2015-2020", "A year, a range, or a list of them.")],
    out: Folder,
    refresh: Refresh = False,
    base_url: Annotated[
        str | None, option(READING, "URL", "A mirror, in place of the provider's address.")
    ] = None,
    quiet: Quiet = False,
) -> Keywords:
    return {
        "years": years,
        "out": out,
        "refresh": refresh,
        "base_url": base_url,
        "progress": not quiet,
    }


@commands.command()
@takes(fetching)
def cpc(**options: Any) -> None:
    """NOAA CPC: daily grids of the world's land at 0.5°, from 1979, for `geomosq map`."""
    list_files(geomosq.download_cpc(**options))


@commands.command()
@takes(fetching)
def power(
    point: Annotated[
        list[str] | None, option(READING, "[NAME=]LAT,LON", "A place; repeat it for more.")
    ] = None,
    locations: Annotated[
        Path | None, option(READING, "FILE", "A table of station, lat and lon.")
    ] = None,
    **options: Any,
) -> None:
    """NASA POWER: daily series at any places, from 1981, for `geomosq stations`."""
    points = [_point(text) for text in point or ()]
    list_files(geomosq.download_power(points=points, locations=locations, **options))


def _point(text: str) -> tuple[str, float, float]:
    name, _, place = text.rpartition("=")
    try:
        lat, lon = map(float, place.split(","))
    except ValueError:
        raise OptionError(f"--point takes LAT,LON or NAME=LAT,LON, not {text!r}.") from None
    return name, lat, lon
