"""The timed jobs. Each runs in a fresh process, and prints its seconds as JSON.

Imports are not timed. Everything else is, from opening the files to the finished result.
"""

import glob
import json
import sys
import time
import warnings
from importlib import import_module
from pathlib import Path

import dask
import numpy as np
import rasterio
import xarray as xr

import geomosq as gm
from benchmarks import baseline


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def open_plainly(pattern, days=64):
    return xr.open_dataset(*glob.glob(pattern), chunks={"time": days})  # noqa: PTH207


def touch(*arrays):
    """Compute every chunk, and keep next to nothing of it."""
    corners = [
        array.data.map_blocks(lambda block: block[:1, :1, :1].copy(), chunks=(1, 1, 1))
        for array in arrays
    ]
    dask.compute(*corners)


def summarize(climate):
    return gm.summarize(climate, by="month").compute()


def floor(pattern):
    return seconds(lambda: touch(*open_plainly(pattern).values()))


def own_floor(pattern):
    return seconds(lambda: touch(*gm.open_climate(pattern).values()))


def geomosq(pattern):
    return seconds(lambda: summarize(gm.open_climate(pattern)))


def loading(pattern):
    return seconds(lambda: xr.load_dataset(pattern))


def reading_rasters(folder):
    def job():
        for path in Path(folder).glob("*.tif"):
            with rasterio.open(path) as raster:
                raster.read()

    return seconds(job)


def plain(pattern):
    """Also checks that the two do the same job."""
    results = []
    taken = seconds(
        lambda: results.append(baseline.summarize_by_month(open_plainly(pattern)).compute())
    )
    ours = summarize(gm.open_climate(pattern))
    for name, theirs in results[0].sortby("lat").transpose("month", ...).items():
        agrees = np.isclose(ours[name], theirs, rtol=0.005, atol=0.005, equal_nan=True)
        assert agrees.mean() >= 0.999, f"{name} differs from the baseline's"
    return taken


def xclim(pattern):
    from xclim.indices.helpers import make_hourly_temperature

    def job():
        climate = open_plainly(pattern, days=4).rename(tmin="tasmin", tmax="tasmax")
        touch(make_hourly_temperature(climate["tasmin"], climate["tasmax"]))

    return seconds(job)


def best_of_three(jobs):
    """Interleaved, so that a busy spell of the machine falls on all alike; tables already built."""
    rounds = [[seconds(job) for job in jobs] for _ in range(4)]
    return np.min(rounds[1:], axis=0).tolist()


def threads(pattern):
    climate = gm.open_climate(pattern).persist()

    def on(count):
        return lambda: gm.summarize(climate, by="month").compute(num_workers=count)

    return best_of_three([on(1), on(2)])


def sea(pattern):
    climate = gm.open_climate(pattern).persist()
    all_sea = (climate * np.nan).persist()
    return best_of_three([lambda: summarize(climate), lambda: summarize(all_sea)])


def region(pattern):
    """The box is all land, 5 % of the grid, and cuts through stored chunks."""
    with open_plainly(pattern, days=-1) as archive:
        land = archive["tmin"][0].notnull().compute()
    cover = land.rolling(lat=56, lon=50).sum().fillna(0)
    corner = cover.isel(cover.argmax(["lat", "lon"]))
    east, south = float(corner["lon"]) + 0.125, float(corner["lat"]) - 0.125
    box = (east - 12.5, south, east, south + 14)
    return best_of_three(
        [
            lambda: summarize(gm.open_climate(pattern)),
            lambda: summarize(gm.clip(gm.open_climate(pattern, bounds=box), box)),
        ]
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gm.GeomosqWarning)  # CHELSA's files state no units
    for name in ("climate.grids.opening", "indicators.summary", "regions.clipping", "engine.block"):
        import_module(f"geomosq.{name}")  # geomosq would load these on first use
    for name in ("netCDF4", "distributed"):
        import_module(name)  # as would xarray and Dask
    print(json.dumps(globals()[sys.argv[1]](sys.argv[2])))
