"""`run_map` and `run_stations`: what the two main commands do."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal, cast

import xarray as xr

from geomosq.climate.files import PathLike, Paths, each_given, find_files
from geomosq.climate.grids.georeferencing import CRSLike
from geomosq.climate.grids.opening import local_inputs, open_climate
from geomosq.climate.grids.sources import GridReading
from geomosq.climate.names import Role
from geomosq.climate.samples import world_climate
from geomosq.climate.stations.opening import open_stations
from geomosq.climate.tables.table import DateOrder
from geomosq.climate.units import Unit
from geomosq.climate.years import Years, in_years
from geomosq.compute.periods import By
from geomosq.docstrings import documented
from geomosq.engine.plan import MAX_DAYS, Day, End
from geomosq.errors import OptionError
from geomosq.indicators.declaration import ModelLike
from geomosq.indicators.selection import with_model_parameters
from geomosq.indicators.summary import summarize
from geomosq.outputs.language import LanguageCode
from geomosq.regions.ancillary import RasterLike
from geomosq.regions.clipping import clip
from geomosq.regions.elevation import LAPSE_RATE, Terrain, downscale
from geomosq.regions.population import PopulationUnits
from geomosq.regions.region import RegionLike
from geomosq.regions.zonal import summarize_zones
from geomosq.regions.zones import ZonesLike, has_provinces
from geomosq.workflows.delivering import MAP_FORMATS, STATION_FORMATS, noting_warnings
from geomosq.workflows.progress import waiting
from geomosq.workflows.request import Request, files_among, keywords_of
from geomosq.workflows.saved_runs import run_folder


@documented(open_climate, clip, summarize, summarize_zones, downscale)
@with_model_parameters
def run_map(
    *paths: Paths,
    out: PathLike,
    region: RegionLike | None = None,
    years: Years | None = None,
    tmin: Paths | None = None,
    tmax: Paths | None = None,
    tmean: Paths | None = None,
    precipitation: Paths | None = None,
    variables: Mapping[str, str] | None = None,
    units: Unit | None = None,
    precipitation_units: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
    diurnal_range: float | None = None,
    crs: CRSLike | None = None,
    time_step: Literal["day", "month"] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    zones: ZonesLike | None = None,
    zone_name: str | None = None,
    zone_layer: str | None = None,
    population: RasterLike | None = None,
    population_units: PopulationUnits | None = None,
    elevation: RasterLike | None = None,
    lapse_rate: float | None = None,
    grid_elevation: RasterLike | None = None,
    indicators: str | Iterable[str] | None = None,
    models: Mapping[str, ModelLike] | None = None,
    by: By = "season",
    variance: bool = False,
    draws: int = 0,
    seed: int = 0,
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
    warming: float | None = None,
    outlook: float | None = None,
    calendar: bool = True,
    control: bool = True,
    formats: str | Iterable[str] | None = None,
    language: LanguageCode = "en",
    source: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = False,
    **parameters: Any,
) -> list[Path]:
    """Turn a gridded climate into maps, tables and a report, as ``geomosq map`` does.

    Nothing appears in `out` until every file is whole, and a failure leaves it as it was.

    Parameters
    ----------
    paths
        As for `open_climate`. With none, a `region` is mapped from `world_climate`, and its
        provinces are the `zones`.
    out
        The folder for the results.
    years
        Only these years of the record, such as ``2019``, ``"2015-2020"`` or a list.
    warming
        The °C to add to every temperature, as `warm` does.
    outlook
        The calendar is compared with that of a climate warmer by this many °C; 0 is no
        comparison. By default it is 2, or with `warming`, what that warming changed.
    calendar
        False leaves out the `season_calendar` and the `high_season` that come with ``q0``.
    control
        False leaves out the `control_targets` that come with ``growth_rate``.
    formats
        Any of ``"nc"``, ``"tif"``, ``"png"``, ``"html"`` (the default four) and ``"zarr"``; and
        for zones ``"csv"``, ``"gpkg"`` (both, unless one is named), ``"geojson"``, ``"shp"`` and
        ``"xlsx"`` (which comes by default in Spanish and Portuguese).
    language
        Of the figures and the report: ``"en"``, ``"es"`` or ``"pt"``.
    source
        The credit for the climate in captions and metadata; by default, the files' names.
    scheduler
        The address of a dask.distributed scheduler. By default, this machine's threads do the work.
    workers
        Or the number of worker processes for a local cluster.
    progress
        Show a progress bar on standard error.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files = run_map(region="Barbados", out=folder, formats="csv")
    >>> [path.name for path in files]
    ['zones.csv', 'zones_calendar.csv', 'zones_months.csv']
    """
    options = dict(locals())
    reading = {
        key: value for key, value in keywords_of(open_climate, options).items() if value != {}
    }
    is_built_in = region is not None and not list(
        each_given([paths, tmin or (), tmax or (), tmean or ()])
    )
    if is_built_in and (unused := reading.keys() - {"diurnal_range"}):
        raise OptionError(f"--{min(unused).replace('_', '-')} needs files of temperature to read.")
    with noting_warnings() as noted:
        request, terrain = Request.of(options, MAP_FORMATS), None
        if elevation is not None:
            rate = LAPSE_RATE if lapse_rate is None else lapse_rate
            terrain = Terrain.of(elevation, rate, grid_elevation)
        elif lapse_rate is not None or grid_elevation is not None:
            raise OptionError("--lapse-rate and --grid-elevation need --elevation.")
        found = request.delivery.region
        if is_built_in and zones is None and found and has_provinces(found):
            request = Request.of(options | {"region": found, "zones": "provinces"}, MAP_FORMATS)
        with waiting("Opening", show=progress):
            bounds = found.bounds if found else None
            opening = world_climate if is_built_in else partial(open_climate, *paths)
            climate = in_years(opening(**reading, bounds=bounds), years)
            climate = terrain.move(climate) if terrain else climate
        inputs = [] if is_built_in else local_inputs(paths, cast(GridReading, reading))
        return _run(climate, inputs, request, options, noted)


@documented(open_stations, run_map)
@with_model_parameters
def run_stations(
    *paths: Paths,
    out: PathLike,
    region: RegionLike | None = None,
    years: Years | None = None,
    precipitation: Paths | None = None,
    variables: Mapping[str, str] | None = None,
    units: Unit | None = None,
    precipitation_units: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
    diurnal_range: float | None = None,
    locations: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    wide: Role | None = None,
    max_gap: int = 2,
    keep_outliers: bool = False,
    date_order: DateOrder | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    indicators: str | Iterable[str] | None = None,
    models: Mapping[str, ModelLike] | None = None,
    by: By = "season",
    variance: bool = False,
    draws: int = 0,
    seed: int = 0,
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
    warming: float | None = None,
    outlook: float | None = None,
    calendar: bool = True,
    control: bool = True,
    formats: str | Iterable[str] | None = None,
    language: LanguageCode = "en",
    source: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = False,
    **parameters: Any,
) -> list[Path]:
    """Turn stations' records into tables, charts and a report, as ``geomosq stations`` does.

    Parameters
    ----------
    formats
        Any of ``"csv"``, ``"gpkg"``, ``"nc"``, ``"png"``, ``"html"`` (the default five),
        ``"geojson"``, ``"shp"``, ``"zarr"`` and ``"xlsx"`` (which comes by default in Spanish and
        Portuguese).

    Returns
    -------
    list of pathlib.Path
        The files written.
    """
    options = dict(locals())
    with noting_warnings() as noted:
        request = Request.of(options, STATION_FORMATS)
        climate = in_years(open_stations(*paths, **keywords_of(open_stations, options)), years)
        return _run(climate, find_files([paths, precipitation or ()]), request, options, noted)


def _run(
    climate: xr.Dataset,
    inputs: Sequence[Path],
    request: Request,
    options: Mapping[str, Any],
    noted: list[str],
) -> list[Path]:
    out, source = Path(options["out"]).expanduser(), options["source"]
    with run_folder(out, [*inputs, *files_among(options)]) as (folder, written):
        request.write(climate.assign_attrs(source=source) if source else climate, folder, noted)
    return written
