"""The climate data that ship with geomosq."""

from pathlib import Path

import xarray as xr

from geomosq.climate.grid import Bounds
from geomosq.climate.grids.opening import open_climate
from geomosq.errors import require_choice
from geomosq.variables import PRECIPITATION

# Typical over land, and too wide for coasts.
DIURNAL_RANGE = 10
WORLD_CREDIT = "ERA5 normals for 2000–2025 at 10′ (modified Copernicus data, CC BY 4.0)"

_SAMPLES = {
    "grid": "grids/world_monthly.nc",
    "cities": "data/stations/cities_monthly.csv",
    "airports": "data/stations/airports_hourly.csv",
}


def world_climate(
    *, diurnal_range: float = DIURNAL_RANGE, bounds: Bounds | None = None
) -> xr.Dataset:
    """Open the built-in climate: ERA5's monthly normals for 2000–2025, over all land.

    Its cells are 10′ (about 18 km) wide, and their temperatures are for their mean height. In
    mountains, or for districts smaller than a cell, bring finer data: see `download_country`.

    Parameters
    ----------
    diurnal_range
        The daily range (°C) to assume around each month's mean, as the normals have none.
    bounds
        West, south, east and north in degrees. Nothing outside is read.

    Returns
    -------
    Lazy `tmin` and `tmax` in °C, and `precipitation` in mm a day, along `month`, `lat` and `lon`,
    as from `open_climate`. The sea is NaN.

    Examples
    --------
    >>> nairobi = world_climate().sel(lat=-1.3, lon=36.8, method="nearest")
    >>> round(float(nairobi["tmax"].mean())), int(nairobi["precipitation"].idxmax("month"))
    (24, 4)
    """
    climate = open_climate(sample_path("grid"), diurnal_range=diurnal_range, bounds=bounds)
    cells = {"lat": climate["lat"].data, "lon": (climate["lon"].data + 180) % 360 - 180}
    rain = xr.open_dataset(sample_path("grid"), chunks={})["pr"].sel(cells, method="nearest")
    climate["precipitation"] = climate["tmin"].copy(data=rain.data.rechunk(climate["tmin"].chunks))
    climate["precipitation"].attrs = PRECIPITATION.attrs
    return climate.assign_attrs(source=WORLD_CREDIT, source_precipitation=WORLD_CREDIT)


def sample_path(name: str) -> Path:
    """The path of a data file that ships with geomosq.

    Parameters
    ----------
    name
        ``"grid"`` for the monthly means that `world_climate` opens, ``"cities"`` for the monthly
        normals of 269 cities, or ``"airports"`` for a typical year of hourly readings at Miami
        and Greensboro.

    Returns
    -------
    A path for `open_climate` (the grid) or `open_stations`.
    """
    require_choice("sample", name, _SAMPLES)
    package = Path(__file__).parents[1]
    installed = package / "sample_data"
    # A checkout keeps them beside the package.
    return (installed if installed.is_dir() else package.parent) / _SAMPLES[name]
