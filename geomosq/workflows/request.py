"""The options of a run, checked before any temperature is read."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, get_args

from geomosq.climate.warming import check_warming
from geomosq.errors import OptionError, require_choice
from geomosq.indicators.blocks import Job
from geomosq.indicators.catalogue import Choice
from geomosq.indicators.periods import By
from geomosq.indicators.science import Science, plan_science
from geomosq.outputs.language import LanguageCode
from geomosq.outputs.table_files import TABLE_FORMATS
from geomosq.regions.ancillary import RasterLike
from geomosq.regions.population import PopulationUnits
from geomosq.regions.region import Region, RegionLike, find_region
from geomosq.regions.zones import ZonesLike
from geomosq.workflows.computing import Where

MAP_FORMATS = ("nc", "tif", "png", "html")
STATION_FORMATS = ("csv", "gpkg", "nc", "png", "html")
_OUTLOOK = 2.0  # °C
_ON_REQUEST = ("zarr", *TABLE_FORMATS)


class Presenting(TypedDict, total=False):
    """What every command that writes results takes."""

    region: RegionLike | None
    formats: str | Iterable[str] | None
    language: LanguageCode
    progress: bool


class Districts(TypedDict, total=False):
    """The arguments of `summarize_zones`."""

    zones: ZonesLike | None
    zone_name: str | None
    zone_layer: str | None
    population: RasterLike | None
    population_units: PopulationUnits | None


class Options(Science, Presenting, total=False):
    """What `run_map` and `run_stations` share."""

    by: By
    warming: float | None
    outlook: float | None
    calendar: bool
    control: bool
    source: str | None
    scheduler: str | None
    workers: int | None


@dataclass(frozen=True)
class Delivery:
    """What to make of results, once they are there."""

    formats: frozenset[str]
    region: Region | None
    language: LanguageCode
    districts: Districts
    where: Where
    show_progress: bool


@dataclass(frozen=True)
class Request:
    """Everything about a run but its temperatures."""

    choices: Sequence[Choice]
    job: Job
    by: By
    warming: float | None
    outlook: tuple[float, float]  # the °C added before and after
    calendar: bool
    control: bool
    delivery: Delivery


def plan_request(options: Options, default_formats: Sequence[str]) -> Request:
    choices, job = plan_science(options)
    by = options.get("by", "season")
    require_choice("period (--by)", by, get_args(By))
    warming, outlook = options.get("warming"), options.get("outlook")
    check_warming(warming or 0, "--warming")
    check_warming(outlook or 0, "--outlook")
    usual = (-warming, 0.0) if warming else (0.0, _OUTLOOK)
    shifts = usual if outlook is None else (0.0, outlook)
    where = Where(options.get("scheduler"), options.get("workers"))
    calendar, control = options.get("calendar", True), options.get("control", True)
    delivery = plan_delivery(options, default_formats, where)
    return Request(choices, job, by, warming, shifts, calendar, control, delivery)


def plan_delivery(options: Presenting, default_formats: Sequence[str], where: Where) -> Delivery:
    asked, offered = options.get("formats"), list(dict.fromkeys([*default_formats, *_ON_REQUEST]))
    formats = (
        [asked] if isinstance(asked, str) else list(default_formats if asked is None else asked)
    )
    if not formats:
        raise OptionError(f"No format was named. Choose from: {', '.join(offered)}.")
    for name in formats:
        require_choice("format", name, offered)

    districts: Districts = keywords_of(Districts, options)
    if districts.get("zones") is None and districts.keys() & {"zone_name", "zone_layer"}:
        raise OptionError("--zone-name and --zone-layer need --zones.")
    if districts.keys() & {"zones", "population"} and not {"csv", "gpkg"} & set(formats):
        formats += ["csv", "gpkg"]

    region, language = options.get("region"), options.get("language", "en")
    require_choice("language", language, get_args(LanguageCode))
    found = None if region is None else find_region(region)
    return Delivery(
        frozenset(formats), found, language, districts, where, options.get("progress", False)
    )


def keywords_of(kind: type, options: Mapping[str, object]) -> Any:
    """The options that the TypedDict `kind` declares, where they are given."""
    return {k: v for k, v in options.items() if k in kind.__annotations__ and v is not None}


def files_among(options: Mapping[str, object]) -> list[Path]:
    """Zones, rasters and the like, which results must no more replace than the temperatures."""
    paths = (value for value in options.values() if isinstance(value, str | os.PathLike))
    return [Path(path).expanduser() for path in paths if os.path.isfile(os.path.expanduser(path))]  # noqa: PTH111, PTH113 (never raise)
