"""Computing lazy findings once, into files, and making every other format from those."""

import math
import shlex
import shutil
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, get_args
from uuid import uuid4

import dask.array as da
import xarray as xr

from geomosq.climate.files import Address
from geomosq.climate.grid import Grid
from geomosq.compute.repairs import Repairs
from geomosq.errors import (
    ClimateError,
    GeomosqWarning,
    OptionError,
    RegionError,
    require_choice,
    warn,
)
from geomosq.outputs import datasets
from geomosq.outputs.labels import period_dim
from geomosq.outputs.language import LanguageCode
from geomosq.outputs.results import Findings, Results
from geomosq.outputs.space import require_space
from geomosq.outputs.table_files import TABLE_FORMATS
from geomosq.outputs.writing import write_all, written_aside
from geomosq.regions.population import open_population
from geomosq.regions.region import Region, find_region
from geomosq.variables import COMPLETE_SHARE
from geomosq.workflows import progress
from geomosq.workflows.computing import Where
from geomosq.workflows.districts import SMALL_BYTES, Zoning
from geomosq.workflows.formats import figures_of_places, file_stem, possible_formats, writers_of

MAP_FORMATS = ("nc", "tif", "png", "html")
STATION_FORMATS = ("csv", "gpkg", "nc", "png", "html")
_ON_REQUEST = ("zarr", *TABLE_FORMATS)
_OF_DISTRICTS = ("zones", "zone_name", "zone_layer", "population", "population_units")
_MOST_ASIDE = 2**19  # cells or stations; with more, two processes would take too much memory


@dataclass(frozen=True)
class Delivery:
    """What to make of results, once they are there."""

    formats: frozenset[str]
    region: Region | None
    language: LanguageCode
    districts: Mapping[str, Any]  # the arguments of `summarize_zones` that were given
    where: Where
    show_progress: bool

    @classmethod
    def of(cls, options: Mapping[str, Any], default_formats: Sequence[str]) -> "Delivery":
        asked, language = options.get("formats"), options.get("language", "en")
        require_choice("language", language, get_args(LanguageCode))
        offered = list(dict.fromkeys([*default_formats, *_ON_REQUEST]))
        formats = (
            [asked] if isinstance(asked, str) else list(default_formats if asked is None else asked)
        )
        if not formats:
            raise OptionError(f"No format was named. Choose from: {', '.join(offered)}.")
        for name in formats:
            require_choice("format", name, offered)

        districts = {key: options[key] for key in _OF_DISTRICTS if options.get(key) is not None}
        if "zones" not in districts and districts.keys() & {"zone_name", "zone_layer"}:
            raise OptionError("--zone-name and --zone-layer need --zones.")
        if districts.keys() & {"zones", "population"} and not {"csv", "gpkg"} & set(formats):
            formats += ["csv", "gpkg"]
        # Where the comma is the decimal mark, Excel puts each line of a CSV into one cell.
        if asked is None and language != "en" and "csv" in formats:
            formats.append("xlsx")

        where, region = (
            Where(options.get("scheduler"), options.get("workers")),
            options.get("region"),
        )
        found = None if region is None else find_region(region)
        return cls(
            frozenset(formats), found, language, districts, where, options.get("progress", False)
        )


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """A list that gathers geomosq's warnings as they are shown."""
    noted: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note(message: Warning | str, category: type[Warning], *more: Any, **rest: Any) -> None:
            if issubclass(category, GeomosqWarning):
                noted.append(str(message))
            show(message, category, *more, **rest)

        warnings.showwarning = note
        yield noted


def deliver(
    lazy: Findings,
    delivery: Delivery,
    folder: Path,
    noted: Sequence[str],
    repairs: Repairs | None = None,
) -> None:
    """The `repairs` are counted in the same pass."""
    main = lazy.main
    formats = possible_formats(main, delivery.formats)
    with progress.waiting("Zoning", show=delivery.show_progress):
        zoning = None if "station" in main.dims else _zoning(main, delivery)

    # Only Zarr can be written by many processes at once.
    prefers_zarr = delivery.where.is_cluster or formats & {"nc", "zarr"} == {"zarr"}
    first = "zarr" if prefers_zarr else "nc"
    zones = zoning.weights.totals.shape[1] / zoning.weights.matrix.shape[1] if zoning else 1
    require_space(lazy.parts.values(), formats | {first}, folder, zones)
    paths = {name: folder / f"{file_stem(name, lazy)}.{first}" for name in lazy.parts}
    _fill(lazy, paths, delivery, repairs)

    with ExitStack() as stack:
        finished = {}
        for name, path in paths.items():
            # In the layers' own order, which Zarr does not keep.
            part = stack.enter_context(datasets.open_finished(path))[list(lazy.parts[name])]
            finished[name] = part.load() if part.nbytes < SMALL_BYTES else part
        results = Results(_without_blank_parts(Findings(**finished)), delivery.region)
        figures = figures_of_places(results, delivery.language, folder) if "png" in formats else []
        places = math.prod(size for dim, size in main.sizes.items() if dim != period_dim(main))
        left = stack.enter_context(written_aside(figures)) if places <= _MOST_ASIDE else figures
        if zoning:
            with progress.waiting("Zoning", show=delivery.show_progress):
                results = zoning.add_to(results)
        results = replace(results, warnings=tuple(dict.fromkeys(noted)))
        writers = [*left, *writers_of(results, formats - {first}, delivery.language, folder)]
        with progress.counting("Writing", show=delivery.show_progress and bool(writers)) as advance:
            write_all(writers, advance)
    for name, path in paths.items():
        if first not in formats or name not in results.places.parts:
            (shutil.rmtree if path.is_dir() else Path.unlink)(path)


def _zoning(main: xr.Dataset, delivery: Delivery) -> Zoning | None:
    options = dict(delivery.districts)
    population = open_population(
        options.pop("population", None), options.pop("population_units", None)
    )
    if not delivery.formats & {"html", "png", *TABLE_FORMATS}:
        return None
    return Zoning.of(Grid.of(main), delivery.region, population, **options)


def _fill(
    lazy: Findings, paths: dict[str, Path], delivery: Delivery, repairs: Repairs | None
) -> None:
    identity = {"history": _history(), "run_id": uuid4().hex}
    with ExitStack() as stack:
        work = [
            stack.enter_context(datasets.filling(part.assign_attrs(identity), paths[name]))
            for name, part in lazy.parts.items()
        ]
        compute = partial(delivery.where.compute, show_progress=delivery.show_progress)
        # Dask takes separate years or days in any order. The calendar is a running total, which
        # would then hold every block until the first arrived, so it gets a pass of its own.
        together = 1 if {"time", "year"} & set(lazy.main.dims) else len(work)
        has_values, counts = compute(da.stack(work[:together]), repairs and repairs.counts)
        if later := work[together:]:
            compute(da.stack(later))
    if repairs:
        # Stations' absent days were counted one by one on opening.
        attrs, findings = repairs.report(counts, with_blanks="station" not in lazy.main.dims)
        checks = "\n".join(filter(None, [lazy.main.attrs.get("quality_control"), *findings]))
        for path in paths.values():
            datasets.add_attrs(path, **attrs, **({"quality_control": checks} if checks else {}))
    if not has_values[0]:
        raise _nothing_to_show(delivery.region)


def _without_blank_parts(found: Findings) -> Findings:
    """The dates can cover a year although no place's temperatures do, or its rain."""
    if found.calendar is None:
        return found
    has_calendar = found.calendar["suitable_months"].notnull().to_numpy()
    if not has_calendar.any():
        warn(f"No calendar is made: no place has {COMPLETE_SHARE:.0%} of the days of every month.")
        return replace(found, calendar=None, change=None, high_season=None)
    if found.high_season is None:
        return found
    has_season = found.high_season["high_season_peak"].notnull().to_numpy()
    if (
        lacking := int((has_calendar & ~has_season).sum())
    ) and "monthly_precipitation" in found.high_season:
        warn(
            f"{lacking:,} of {has_calendar.sum():,} places have no high season, which needs a "
            f"whole year and the rain of {COMPLETE_SHARE:.0%} of every month. --model "
            "relative_abundance=otero2006 finds it without rain."
        )
    return found if has_season.any() else replace(found, high_season=None)


def _nothing_to_show(region: Region | None) -> Exception:
    why = f"has temperatures for {COMPLETE_SHARE:.0%} of any period"
    if region:
        return RegionError(f"The region {region.name} lies outside the data: no place in it {why}.")
    return ClimateError(f"Every result would be blank: no place {why}.")


def _history() -> str:
    # An address may hold a password or a signed query.
    words = (str(Address(word)) if "://" in word else word for word in sys.argv[1:])
    command = shlex.join([Path(sys.argv[0]).name, *words])
    # A file name need not be valid UTF-8, but an attribute must.
    return f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {command}".encode(errors="replace").decode()
