"""Small climates and files for the tests."""

from pathlib import Path

import numpy as np
import rasterio
import xarray as xr
from rasterio.transform import from_origin

REPOSITORY = Path(__file__).parents[1]


def series(tmin, tmax, start="2019-01-01", days=None, freq="D", calendar="standard"):
    """One place. Single numbers are repeated for `days`."""
    days = days or np.broadcast(tmin, tmax).size
    time = xr.date_range(start, periods=days, freq=freq, calendar=calendar)
    values = {"tmin": tmin, "tmax": tmax}
    return xr.Dataset(
        {name: ("time", np.full(days, value, float)) for name, value in values.items()},
        {"time": time},
    )


def weather(days=400, lat=(-20, -19, -18), lon=(-66, -65, -64, -63), seed=0, start="2019-01-01"):
    """Seasons and noise, from cold in the first cell to hot in the last."""
    rng = np.random.default_rng(seed)
    shape = (days, len(lat), len(lon))
    place = np.linspace(2, 32, shape[1] * shape[2]).reshape(shape[1:])
    season = 6 * np.cos(np.arange(days) * 2 * np.pi / 365)[:, None, None]
    mean, half_range = place + season + rng.normal(0, 2.5, shape), rng.uniform(1, 9, shape)
    dims, units = ("time", "lat", "lon"), {"units": "degC"}
    return xr.Dataset(
        {
            "tmin": (dims, (mean - half_range).astype("f4"), units),
            "tmax": (dims, (mean + half_range).astype("f4"), units),
        },
        {
            "time": xr.date_range(start, periods=days),
            "lat": np.array(lat, float),
            "lon": np.array(lon, float),
        },
    )


def with_rain(climate, seed=0):
    """Showers, in a wet season that peaks in the record's second month."""
    rng, like = np.random.default_rng(seed), climate["tmin"]
    season = xr.DataArray(1 + np.cos((np.arange(len(like)) - 45) * 2 * np.pi / 365), dims="time")
    showers = like.copy(data=rng.gamma(0.3, 12, like.shape)) * season
    return climate.assign(
        precipitation=showers.astype("f4").drop_attrs().assign_attrs(units="mm d-1")
    )


def saved(dataset, path, **options):
    dataset.to_netcdf(path, **{"engine": "netcdf4"} | options)  # xarray's own default has varied
    return path


def geotiff(path, bands, *, crs="EPSG:4326", transform=None, descriptions=(), **settings):
    bands = np.asarray(bands).reshape(-1, *np.shape(bands)[-2:])
    count, height, width = bands.shape
    transform = transform or from_origin(-66, -17, 1, 1)
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, bands.dtype
    ) as tif:
        tif.write(bands)
        for band, text in enumerate(descriptions, start=1):
            tif.set_band_description(band, text)
        for name, value in settings.items():
            setattr(tif, name, value)
    return path
