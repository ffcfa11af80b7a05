"""`run_map` and `run_stations`: what the two main commands do."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import xarray as xr

from geomosq.climate.files import PathLike, Paths, find_files
from geomosq.climate.grids.opening import GridReading, local_inputs, open_climate
from geomosq.climate.stations.opening import StationReading, open_stations
from geomosq.errors import OptionError
from geomosq.indicators.science import refuse_unknown
from geomosq.outputs.staging import results_in, staged
from geomosq.regions.ancillary import RasterLike
from geomosq.regions.elevation import LAPSE_RATE, Terrain
from geomosq.workflows import progress
from geomosq.workflows.delivering import noting_warnings
from geomosq.workflows.request import (
    MAP_FORMATS,
    STATION_FORMATS,
    Districts,
    Options,
    Request,
    files_among,
    keywords_of,
    plan_request,
)
from geomosq.workflows.writing import write_results


class MapOptions(GridReading, Options, Districts, total=False):
    elevation: RasterLike | None
    lapse_rate: float | None
    grid_elevation: RasterLike | None


class StationOptions(StationReading, Options, total=False):
    pass


def run_map(*paths: Paths, out: PathLike, **options: Unpack[MapOptions]) -> list[Path]:
    """Turn gridded temperatures into maps, tables and a report, as ``geomosq map`` does.

    Nothing appears in `out` until every file is whole, and a failure leaves it as it was.

    Parameters
    ----------
    paths
        As for `open_climate`, whose other arguments (`tmin`, `units`, …) are taken too.
    out
        The folder for the results.
    indicators, by, models
        As for `summarize`, whose settings (`cohort`, `exact`, `draws`, …) are taken too.
    region
        As for `clip`. The files are cropped to it before they are read.
    zones, zone_name, zone_layer, population, population_units
        As for `summarize_zones`.
    elevation, lapse_rate, grid_elevation
        As for `downscale`.
    warming
        The °C to add to every temperature, as `warm` does.
    calendar, control
        False leaves out the `season_calendar` that comes with ``q0``, or the `control_targets`
        that come with ``growth_rate``.
    outlook
        The calendar is compared with that of a climate warmer by this many °C; 0 is no
        comparison. By default it is 2, or with `warming`, what that warming changed.
    formats
        Any of ``"nc"``, ``"tif"``, ``"png"``, ``"html"`` (the default four) and ``"zarr"``; and
        for zones ``"csv"``, ``"gpkg"`` (both, unless one is named), ``"geojson"``, ``"shp"`` and
        ``"xlsx"``.
    language
        Of the figures and the report: ``"en"``, ``"es"`` or ``"pt"``.
    source
        The credit for the temperatures in captions and metadata; by default, the files' names.
    scheduler, workers
        The address of a dask.distributed scheduler, or the number of worker processes for a
        local cluster. By default, this machine's threads do the work.
    progress
        Show a progress bar on standard error.

    Returns
    -------
    The files written.
    """
    refuse_unknown(options, MapOptions)
    with noting_warnings() as noted:
        request, terrain = plan_request(options, MAP_FORMATS), _plan_terrain(options)
        reading, region = keywords_of(GridReading, options), request.delivery.region
        with progress.waiting("Opening", show=request.delivery.show_progress):
            climate = open_climate(*paths, **reading, bounds=region.bounds if region else None)
            climate = terrain.move(climate) if terrain else climate
        return _run(climate, local_inputs(paths, reading), out, request, options, noted)


def run_stations(*paths: Paths, out: PathLike, **options: Unpack[StationOptions]) -> list[Path]:
    """Turn station temperatures into tables, charts and a report, as ``geomosq stations`` does.

    The arguments are those of `open_stations`, and those of `run_map` but for zones and
    elevation. `formats` are ``"csv"``, ``"gpkg"``, ``"nc"``, ``"png"``, ``"html"`` (the default
    five), ``"geojson"``, ``"shp"``, ``"xlsx"`` and ``"zarr"``.
    """
    refuse_unknown(options, StationOptions)
    with noting_warnings() as noted:
        request = plan_request(options, STATION_FORMATS)
        climate = open_stations(*paths, **keywords_of(StationReading, options))
        return _run(climate, find_files(paths), out, request, options, noted)


def _plan_terrain(options: MapOptions) -> Terrain | None:
    fine, coarse = options.get("elevation"), options.get("grid_elevation")
    rate = options.get("lapse_rate")
    if fine is not None:
        return Terrain.of(fine, LAPSE_RATE if rate is None else rate, coarse)
    if rate is not None or coarse is not None:
        raise OptionError("--lapse-rate and --grid-elevation need --elevation.")
    return None


def _run(
    climate: xr.Dataset,
    inputs: Sequence[Path],
    out: PathLike,
    request: Request,
    options: Options,
    noted: list[str],
) -> list[Path]:
    out, source = Path(out).expanduser(), options.get("source")
    with staged(out, [*inputs, *files_among(options)]) as folder:
        credited = climate.assign_attrs(source=source) if source else climate
        write_results(credited, request, folder, noted)
        return [out / name for name in results_in(folder)]
