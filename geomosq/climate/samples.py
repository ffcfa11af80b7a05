"""The climate data that ship with geomosq."""

from pathlib import Path

import xarray as xr

from geomosq.climate.canonical import assemble
from geomosq.climate.grid import Bounds, Grid, as_slices, checked_bounds
from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.errors import require_choice
from geomosq.variables import PRECIPITATION

# Typical over land, and too wide for coasts.
DIURNAL_RANGE = 10
WORLD_CREDIT = "ERA5 normals for 2000–2025 at 10′ (modified Copernicus data, CC BY 4.0)"

_CHUNKS = {"month": 12, "lat": 360, "lon": 360}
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
    xarray.Dataset
        Lazy `tmin` and `tmax` in °C, and `precipitation` in mm a day, along `month`, `lat` and
        `lon`, as from `open_climate`. The sea is NaN.

    Examples
    --------
    >>> nairobi = world_climate().sel(lat=-1.3, lon=36.8, method="nearest")
    >>> round(float(nairobi["tmax"].mean())), int(nairobi["precipitation"].idxmax("month"))
    (24, 4)
    """
    # Not by `open_climate`, which would doubt the rain of a desert.
    stored = xr.open_dataset(for_netcdf(sample_path("grid")), engine="netcdf4", cache=False)
    window = Grid.of(stored).window(bounds and checked_bounds(bounds))
    (rows,), sides = as_slices(window.rows), as_slices(window.columns)  # two, across 180°
    parts = [stored.isel(lat=rows, lon=side).chunk(_CHUNKS) for side in sides]
    world = xr.concat(parts, "lon").assign_coords(window.grid.coords).drop_encoding()
    climate = assemble({"tmean": world["tas"]}, lone_step="month", diurnal_range=diurnal_range)
    climate["precipitation"] = world["pr"].variable.copy()
    climate["precipitation"].attrs = PRECIPITATION.attrs
    for variable in climate.data_vars.values():
        variable.encoding["grid_mapping"] = "spatial_ref"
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
    pathlib.Path
        For `open_climate` (the grid) or `open_stations`.
    """
    require_choice("sample", name, _SAMPLES)
    package = Path(__file__).parents[1]
    installed = package / "sample_data"
    # A checkout keeps them beside the package.
    return (installed if installed.is_dir() else package.parent) / _SAMPLES[name]
