"""A seeded stand-in for a continent's daily archive, with seasons, weather and ocean."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter, zoom

LAT = 13.875 - 0.25 * np.arange(280)  # north first, as most archives are
LON = -82.875 + 0.25 * np.arange(200)
LAND_SHARE = 0.6
LAYOUTS = {
    "by day": lambda days: (1, len(LAT), len(LON)),
    "by tile": lambda days: (days, 20, 20),
    "unchunked": lambda days: None,
}


def smooth_noise(rng, cells):
    field = gaussian_filter(rng.normal(size=(len(LAT), len(LON))), cells)
    return field / field.std()


def days_of_weather(days, seed=0):
    """Yield each day's (tmin, tmax) in °C."""
    rng = np.random.default_rng(seed)
    relief = smooth_noise(rng, 25) + 0.3 * smooth_noise(rng, 4)
    is_sea = relief < np.quantile(relief, 1 - LAND_SHARE)
    kilometres = 4.5 * np.clip(relief - np.quantile(relief, 0.8), 0, None) / np.ptp(relief) * 4
    latitude = LAT[:, None]
    normal = 27 - 0.0068 * latitude**2 - 6.5 * kilometres.clip(max=4.5)
    usual_range = 10 + 2 * smooth_noise(rng, 15)
    systems = rng.normal(size=(2, 14, 10))
    for day in range(days):
        systems = 0.75 * systems + 0.66 * rng.normal(size=systems.shape)  # they last a few days
        warmth, clearness = (zoom(field, 20, order=1) for field in systems)
        season = -0.18 * latitude * np.cos(2 * np.pi * (day - 15) / 365.25)
        mean = normal + season + (1.5 + np.abs(latitude) / 15) * warmth
        half_range = (usual_range + 2.5 * clearness).clip(1.5) / 2
        local = rng.normal(0, 0.15, (2, *mean.shape))
        extremes = np.stack([mean - half_range, mean + half_range]) + local
        yield np.where(is_sea, np.nan, extremes).astype("f4")


def create(path, first_day, days, chunks, names=("tmin", "tmax"), units="degC"):
    file = netCDF4.Dataset(path, "w")
    for name, values, label in (
        ("time", first_day + np.arange(days), "days since 1991-01-01"),
        ("lat", LAT, "degrees_north"),
        ("lon", LON, "degrees_east"),
    ):
        file.createDimension(name, len(values))
        file.createVariable(name, "f8", name).units = label
        file[name][:] = values
    storage = {"zlib": True, "complevel": 4, "chunksizes": chunks} if chunks else {}
    for name in names:
        variable = file.createVariable(
            name, "f4", ("time", "lat", "lon"), fill_value=np.nan, **storage
        )
        variable.units = units
    return file


def days_in(years):
    return len(xr.date_range("1991", f"{1990 + years}-12-31"))


def build(folder: Path, years: int, layout: str) -> str:
    """The path or pattern of an archive, which is written only if it is not there yet."""
    days, home = days_in(years), folder / f"{years}y-{layout.replace(' ', '-')}"
    if not (home / "finished").exists():
        home.mkdir(parents=True, exist_ok=True)
        weather = days_of_weather(days)
        if layout == "file per day":
            for day, extremes in enumerate(weather):
                with create(home / f"{day:05}.nc", day, 1, LAYOUTS["by day"](1)) as file:
                    file["tmin"][0], file["tmax"][0] = extremes
        elif layout == "by tile":
            with (
                netCDF4.Dataset(build(folder, years, "unchunked").replace("*", "all")) as source,
                create(home / "all.nc", 0, days, LAYOUTS[layout](days)) as file,
            ):
                for name in ("tmin", "tmax"):
                    for row in range(0, len(LAT), 20):
                        file[name][:, row : row + 20] = source[name][:, row : row + 20]
        else:
            with create(home / "all.nc", 0, days, LAYOUTS[layout](days)) as file:
                for day, extremes in enumerate(weather):
                    file["tmin"][day], file["tmax"][day] = extremes
        (home / "finished").touch()
    return str(home / "*.nc")


def build_rain(folder: Path, years: int) -> str:
    """Rain to go with it, chunked by day: showers, in each hemisphere's summer."""
    path, rng = folder / f"{years}y-rain.nc", np.random.default_rng(1)
    if not path.exists():
        is_sea, partial = np.isnan(next(days_of_weather(1))[0]), path.with_suffix(".part")
        with create(partial, 0, days_in(years), (1, *is_sea.shape), ["pr"], "mm/day") as file:
            for day in range(days_in(years)):
                season = -np.tanh(LAT[:, None] / 10) * np.cos(2 * np.pi * (day - 15) / 365.25)
                wetness = zoom(rng.normal(size=(14, 10)), 20, order=1) + 0.6 * season
                showers = 12 * wetness.clip(0) * rng.lognormal(0, 0.2, is_sea.shape)
                file["pr"][day] = np.where(is_sea, np.nan, showers)
        partial.rename(path)
    return str(path)


def build_hourly(folder: Path) -> str:
    """A year of hourly `t2m` on 80 × 80 cells, in K and compressed, as ERA5 comes."""
    path = folder / "hourly-t2m.nc"
    if not path.exists():
        rng, hours = np.random.default_rng(2), np.arange(8760)[:, None, None]
        lat, lon = LAT[100:180], LON[80:160]
        season = -0.18 * lat[:, None] * np.cos(2 * np.pi * (hours / 24 - 15) / 365)
        weather = zoom(rng.normal(0, 2.5, (73, 8, 8)), (120, 10, 10), order=1)
        swing = 5 * np.cos(2 * np.pi * (hours - 19) / 24)
        kelvin = 300 - 0.0068 * lat[:, None] ** 2 + season + weather + swing
        xr.DataArray(
            (kelvin + rng.normal(0, 0.15, kelvin.shape)).astype("f4"),
            {"time": xr.date_range("2019", periods=8760, freq="h"), "lat": lat, "lon": lon},
            name="t2m",
            attrs={"units": "K"},
        ).to_netcdf(partial := path.with_suffix(".part"), encoding={"t2m": {"zlib": True}})
        partial.rename(path)
    return str(path)
