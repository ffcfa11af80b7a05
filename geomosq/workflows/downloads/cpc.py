"""`download_cpc`: NOAA CPC's global daily grids, a file for each year and variable."""

import re
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import xarray as xr

from geomosq.climate.files import PathLike
from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.climate.years import Years
from geomosq.errors import warn
from geomosq.workflows.downloads.fetching import AbsentError, DamagedError, Download, fetch_all
from geomosq.workflows.downloads.options import check_address, check_years

CPC_URL = "https://downloads.psl.noaa.gov/Datasets/cpc_global_temp"


def download_cpc(
    years: Years,
    *,
    out: PathLike,
    refresh: bool = False,
    base_url: str | None = None,
    progress: bool = False,
) -> list[Path]:
    """Fetch NOAA CPC's daily temperatures and rain over the world's land, for `open_climate`.

    The cells are 0.5° wide. Files already in `out` are kept, and a broken transfer is resumed.

    Parameters
    ----------
    years
        From 1979: a year, several, or text such as ``"2015-2020"``.
    out
        The folder for the files.
    refresh
        Fetch them again even if they are there.
    base_url
        The address of a mirror, in place of the provider's. The rain is sought in the same folder,
        or in ``cpc_global_precip`` beside one called ``cpc_global_temp``.
    progress
        Show a progress bar on standard error.

    Returns
    -------
    list of pathlib.Path
        ``tmin.YEAR.nc`` and ``tmax.YEAR.nc`` (°C) for each year, and then each ``precip.YEAR.nc``
        (mm a day). Rain that the server lacks is left out, with a warning.
    """
    base, folder = check_address(base_url, CPC_URL), Path(out).expanduser()
    asked = check_years(years, 1979, "CPC")
    temperatures = [_grid(base, name, year, folder) for year in asked for name in ("tmin", "tmax")]
    rain_base = re.sub("cpc_global_temp$", "cpc_global_precip", base)
    rain = [_grid(rain_base, "precip", year, folder) for year in asked]
    fetch_all(temperatures, "Fetching", refresh=refresh, show_progress=progress)
    try:
        fetch_all(rain, "Rain", refresh=refresh, show_progress=progress)
    except AbsentError as error:
        warn(f"The temperatures are whole, but not the rain: {error}")
    return [download.path for download in temperatures + rain if download.path.is_file()]


def _grid(base: str, name: str, year: int, folder: Path) -> Download:
    return Download(
        f"{base}/{name}.{year}.nc",
        folder / f"{name}.{year}.nc",
        partial(_last_day_in_grid, name=name, year=year),
        largest=10**9,
        last_day=date(year, 12, 31),
        settles_in=timedelta(days=7),
    )


def _last_day_in_grid(path: Path, name: str, year: int) -> date:
    try:
        with xr.open_dataset(for_netcdf(path), engine="netcdf4") as grid:
            grid[name].isel(time=-1).load()
            last: date = grid.indexes["time"][-1].date()
    except (OSError, RuntimeError, ValueError, LookupError, AttributeError) as error:
        raise DamagedError(f"what came is no whole NetCDF file of {name}") from error
    if last.year != year:
        raise DamagedError(f"what came is the year {last.year}")
    return last
