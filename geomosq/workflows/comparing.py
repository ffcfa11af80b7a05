"""`compare` and `run_compare`: what changes from one run to others."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import xarray as xr

from geomosq.climate.files import PathLike
from geomosq.climate.grid import Grid
from geomosq.docstrings import documented
from geomosq.errors import OptionError, warn
from geomosq.outputs.labels import period_dim, period_keys
from geomosq.outputs.language import LanguageCode
from geomosq.outputs.results import Findings
from geomosq.planning.calendar import CHANGE_TITLE
from geomosq.planning.change import change_between
from geomosq.regions.ancillary import RasterLike
from geomosq.regions.clipping import clip, crop
from geomosq.regions.population import PopulationUnits
from geomosq.regions.region import RegionLike
from geomosq.regions.resampling import on_grid
from geomosq.regions.zones import ZonesLike, place_of
from geomosq.version import __version__
from geomosq.workflows.delivering import (
    MAP_FORMATS,
    STATION_FORMATS,
    Delivery,
    deliver,
    noting_warnings,
)
from geomosq.workflows.request import files_among
from geomosq.workflows.runs import run_map
from geomosq.workflows.saved_runs import open_run, run_folder


def compare(
    before: xr.Dataset | Sequence[xr.Dataset], after: xr.Dataset | Sequence[xr.Dataset]
) -> xr.Dataset:
    """The change from one result to another, or its median over several climate models.

    It warns of every setting in which the results differ, and of models that cover other years.

    Parameters
    ----------
    before
        A result of `summarize`, `season_calendar` or `high_season`, or one for each of `after`.
    after
        The like, or one for each climate model. All are brought to the grid of the first `before`.

    Returns
    -------
    xarray.Dataset
        ``<name>_change`` for each indicator, in its units; lazy if any input is. For calendars,
        `months_gained`, and `suitability_change` (0 to 3: never, no longer, still and newly
        suitable). For high seasons, the months by which each of its dates is later. With several
        models, each has an ``_agreement``: the share of models with the median's sign or class.

    Examples
    --------
    >>> import geomosq as gm
    >>> climate = gm.open_stations(gm.sample_path("airports"))
    >>> now, warmer = (gm.summarize(gm.warm(climate, by), "mean_temperature") for by in (0, 2))
    >>> compare(now, warmer)["mean_temperature_change"].isel(station=0).values.round(1)
    array([2., 2., 2., 2.], dtype=float32)
    """
    befores, afters = (
        [given] if isinstance(given, xr.Dataset) else list(given) for given in (before, after)
    )
    runs = [*befores, *afters]
    if not all(isinstance(run, xr.Dataset) for run in runs):
        raise OptionError("compare takes Datasets. For folders of results, use run_compare.")
    if not afters or len(befores) not in (1, len(afters)):
        raise OptionError(
            f"There are {len(befores)} runs before and {len(afters)} after. Give one before, or "
            "one for each of those after."
        )
    _check_periods(runs)
    _check_records(befores, afters)
    aligned = _at_stations(runs) if "station" in runs[0].dims else _on_first_grid(runs)
    change = change_between(
        aligned[: len(befores)] * (len(afters) // len(befores)), aligned[len(befores) :]
    )
    kept = {key: runs[0].attrs[key] for key in ("region", "summarized_by") if key in runs[0].attrs}
    if samples := [run.attrs["sample_data"] for run in runs if "sample_data" in run.attrs]:
        kept["sample_data"] = samples[0]
    labels = {"before": _label(befores), "after": _label(afters)}
    change.attrs = {
        "Conventions": "CF-1.10",
        "title": CHANGE_TITLE,
        "source": " → ".join(labels.values()),
        "climate_models": len(afters),
        "geomosq_version": __version__,
        **labels,
        **kept,
    }
    return change if any(layer.chunks for run in runs for layer in run.values()) else change.load()


@documented(run_map)
def run_compare(
    before: PathLike | Sequence[PathLike],
    after: PathLike | Sequence[PathLike],
    *,
    out: PathLike,
    region: RegionLike | None = None,
    zones: ZonesLike | None = None,
    zone_name: str | None = None,
    zone_layer: str | None = None,
    population: RasterLike | None = None,
    population_units: PopulationUnits | None = None,
    formats: str | Iterable[str] | None = None,
    language: LanguageCode = "en",
    progress: bool = False,
) -> list[Path]:
    """Map the change between runs, as ``geomosq compare`` does.

    Parameters
    ----------
    before, after
        As for `compare`, but folders that `run_map` or `run_stations` wrote.

    Returns
    -------
    list of pathlib.Path
        The files written.
    """
    options = dict(locals())
    given = ([side] if isinstance(side, str | os.PathLike) else side for side in (before, after))
    sides = [[Path(folder).expanduser() for folder in side] for side in given]
    out = Path(out).expanduser()
    if out.resolve() in {folder.resolve() for side in sides for folder in side}:
        raise OptionError(f"{out} holds one of the runs, and its report. Choose another --out.")
    with noting_warnings() as noted, ExitStack() as stack:
        befores, afters = ([_as_one(open_run(folder, stack)) for folder in side] for side in sides)
        change = compare(befores, afters)
        if "months_gained" not in change:
            warn("Not every run has a calendar, so months gained and new areas are left out.")
        is_grid = "station" not in change.dims
        delivery = Delivery.of(options, MAP_FORMATS if is_grid else STATION_FORMATS)
        if delivery.districts and not is_grid:
            raise OptionError("--zones and --population apply to maps, but these are stations.")
        if delivery.region:
            change = clip(change, delivery.region)
        elif is_grid:
            delivery = replace(delivery, region=place_of(change))
        with run_folder(out, files_among(options)) as (folder, written):
            deliver(Findings(change=change), delivery, folder, noted)
        return written


def _as_one(run: Findings) -> xr.Dataset:
    summary, *others = run.parts.values()
    return summary.assign({k: v for part in others for k, v in part.drop_dims("month").items()})


def _check_records(befores: Sequence[xr.Dataset], afters: Sequence[xr.Dataset]) -> None:
    for side, runs in (("before", befores), ("after", afters)):
        if len(years := dict.fromkeys(map(_years, runs))) > 1:
            warn(
                f"The runs {side} cover different years ({'; '.join(map(str, years))}), so their "
                "median mixes times as well as models."
            )
    records = [str(run.attrs.get("record", "")) for run in (*befores, *afters)]
    if not period_dim(befores[0]) and len(set(map(_months_over, records))) > 1:
        warn(
            f"The runs cover different parts of the year ({'; '.join(dict.fromkeys(records))}), so "
            "not all of the change is due to the climate."
        )


def _years(run: xr.Dataset) -> str:
    record = str(run.attrs.get("record", ""))
    return (
        "–".join(dict.fromkeys(day[:4] for day in record.split(" to ")))
        if " to " in record
        else record
    )


def _months_over(record: str) -> frozenset[int]:
    """The months of the year that a record has once more than the others."""
    ends = [12 * int(day[:4]) + int(day[5:7]) for day in record.split(" to ") if " to " in record]
    first, last = ends or (1, 12)
    return frozenset((first + at) % 12 for at in range((last - first + 1) % 12))


def _check_periods(runs: Sequence[xr.Dataset]) -> None:
    if len({(period_dim(run), *period_keys(run)) for run in runs}) > 1:
        spans = [f"{keys[0]} to {keys[-1]}" for keys in map(period_keys, runs)]
        raise OptionError(
            f"The runs have different periods ({'; '.join(dict.fromkeys(spans))}). Make them all "
            "with the same --by: month, season or all."
        )
    if len({"station" in run.dims for run in runs}) > 1:
        raise OptionError("Stations cannot be compared with a grid.")


def _at_stations(runs: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    first, *others = xr.align(*runs, join="inner")
    if not first.sizes["station"]:
        raise OptionError("The runs have no station in common. Their names must match.")
    if left_out := max(run.sizes["station"] for run in runs) - first.sizes["station"]:
        warn(f"{left_out} stations are not in every run, and are left out.")
    return [first, *(run.reset_coords(drop=True) for run in others)]


def _on_first_grid(runs: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    aligned, grid = [], Grid.of(runs[0]).tidied().grid
    for run in (crop(run, None) for run in runs):
        if Grid.of(run).matches(grid):
            aligned.append(run.drop_vars("spatial_ref", errors="ignore").assign_coords(grid.coords))
            continue
        warn(
            f"{_label([run])} is on another grid, and is moved to the first run's. Differences "
            "between the two sources then count as change."
        )
        aligned.append(on_grid(crop(run, grid.bounds), grid))
    return aligned


def _label(runs: Sequence[xr.Dataset]) -> str:
    def of(run: xr.Dataset) -> str:
        years, warming = _years(run), run.attrs.get("adjusted_warming")
        words = (
            run.attrs.get("source"),
            years[:1].isdigit() and years,
            warming and f"{warming:+g} °C",
        )
        return ", ".join(map(str, filter(None, words))) or "a run"

    return "; ".join(dict.fromkeys(map(of, runs)))
