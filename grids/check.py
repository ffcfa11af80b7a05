"""Print the figures of docs/world-climate.md: the built-in climate against other sources.

Usage: python grids/check.py FOLDER_OF_REAL_TEST_FILES CRU_TS4.06_1991_2020.parquet

The second file is in the wheel of supy, under ext_data, and reading it needs pyarrow.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import rioxarray
import xarray as xr
from rasterio.enums import Resampling

import geomosq as gm

MONTHS = range(1, 13)


def mean_of(climate):
    return (climate["tmin"] + climate["tmax"]) / 2


def at_places_of(other, ours):
    return ours.sel(lat=other["lat"], lon=other["lon"], method="nearest").assign_coords(
        lat=other["lat"], lon=other["lon"]
    )


def paired(*arrays):
    """The values that all have."""
    table = np.stack([array.to_numpy().ravel() for array in xr.broadcast(*arrays)])
    return table[:, np.isfinite(table).all(0)]


def show_errors(label, ours, theirs):
    error = np.subtract(*paired(ours, theirs))
    print(
        f"{label}: {error.size / 12:,.0f} places, bias {error.mean():+.2f}, "
        f"RMSE {np.sqrt((error**2).mean()):.2f}, 95 % within {np.quantile(abs(error), 0.95):.1f} °C"
    )


def show_rain(label, ours, theirs):
    ours_total, their_total = paired(*(rain.mean("month", skipna=False) for rain in (ours, theirs)))
    ratios = ours_total[their_total > 0.25] / their_total[their_total > 0.25]
    apart = (ours.fillna(0).argmax("month") - theirs.fillna(0).argmax("month")) % 12
    apart, _ = paired(np.minimum(apart, 12 - apart), (ours + theirs).mean("month"))
    print(
        f"{label}: {ratios.size:,} places, ratio of all rain "
        f"{ours_total.sum() / their_total.sum():.2f}, of each place's (10, 50, 90 %) "
        f"{np.quantile(ratios, (0.1, 0.5, 0.9)).round(2)}, "
        f"wettest month within one {(apart <= 1).mean():.0%}"
    )


def show_agreement(label, ours, theirs):
    ours, theirs = (gm.season_calendar(climate.compute()) for climate in (ours, theirs))
    months = np.subtract(*paired(ours["suitable_months"], theirs["suitable_months"]))
    classes = np.equal(*paired(ours["risk_class"], theirs["risk_class"]))
    q0 = np.divide(*paired(ours["monthly_q0"], theirs["monthly_q0"]).mean(1))
    print(
        f"{label}: same risk class {classes.mean():.1%}, suitable months the same "
        f"{(months == 0).mean():.1%} and within one {(abs(months) <= 1).mean():.1%}, "
        f"ratio of mean Q0 {q0:.2f}"
    )


def normals_of(stations):
    """Of the stations with 20 days or more in each month, since 2000."""
    daily = stations[["tmin", "tmax"]].sel(time=slice("2000", None)).compute()
    months = daily.where(mean_of(daily).notnull()).groupby("time.month")
    is_whole = (months.count()["tmin"] >= 20).all("month") & (daily["lat"] > -60)
    return months.mean().isel(station=is_whole).assign_attrs(time_step="month")


def against_chelsa(world, folder):
    chelsa = gm.open_climate(folder / "chelsa_south_america_10min_monthly.nc")[["tmin", "tmax"]]
    ours = at_places_of(chelsa, world).where(chelsa["tmin"].notnull())
    show_errors("CHELSA", mean_of(ours), mean_of(chelsa))
    show_agreement("CHELSA", ours, chelsa)

    cells = gm.clip(world["precipitation"], "South America").rio.set_spatial_dims("lon", "lat")
    totals = [
        rioxarray.open_rasterio(path, masked=True)[0].rio.reproject_match(
            cells, resampling=Resampling.average
        )
        for path in sorted(folder.glob("chelsa_rain/*.tif"))
    ]
    days = pd.date_range("2001", periods=12, freq="MS").days_in_month.to_numpy()
    rain = cells.copy(data=np.array(totals) / days[:, None, None])
    show_rain("CHELSA's rain", cells, rain)

    theirs = chelsa.assign(precipitation=at_places_of(chelsa, rain))
    ours, theirs = (gm.high_season(climate.compute()) for climate in (ours, theirs))
    is_marked = ours["high_season_start"].isin(MONTHS) & theirs["high_season_start"].isin(MONTHS)
    for layer in ("high_season_start", "high_season_peak"):
        apart = np.subtract(*paired(ours[layer].where(is_marked), theirs[layer])) % 12
        is_near = np.isin(apart, (0, 1, 11))
        print(f"{layer}: {apart.size:,} places, within a month {is_near.mean():.0%}")


def against_cru(world, path):
    table = pd.read_parquet(path).set_axis(["month", "lat", "lon", "mean"], axis=1)
    cru = table.set_index(["month", "lat", "lon"])["mean"].to_xarray()
    ours = at_places_of(cru, mean_of(world).coarsen(lat=3, lon=3).mean())
    show_errors("CRU TS", ours, cru)
    show_errors("CRU TS, within 35° of the equator", ours, cru.where(abs(cru["lat"]) < 35))


def against_stations(world, folder):
    smn = gm.open_stations(
        folder / "smn_daily_tmax_tmin_2024-2025.csv", locations=folder / "smn_station_coords.csv"
    )
    smn = normals_of(smn)
    ours = at_places_of(smn, world)
    show_errors("SMN", mean_of(ours), mean_of(smn))
    years = (mean_of(each).mean("month").expand_dims(month=12) for each in (ours, smn))
    show_errors("SMN, the year's mean", *years)
    show_agreement("SMN", ours, smn)
    ranges = (smn["tmax"] - smn["tmin"]).mean("month")
    print("SMN's daily ranges (10, 50, 90 %):", ranges.quantile([0.1, 0.5, 0.9]).values.round(1))
    for path in sorted(folder.glob("dados_*")):
        normals = normals_of(gm.open_stations(path))
        name = normals["station"].item()
        show_errors(name, mean_of(at_places_of(normals, world)), mean_of(normals))


def against_gauges(world, folder):
    """The rain beside the trap series. Some of Ecuador's gauges are not credible."""
    sites = pd.read_csv(folder / "sites.csv", index_col="station")
    daily = pd.concat(map(pd.read_csv, folder.glob("weather_daily*.csv")))
    daily = daily[daily["station"].map(sites["region"]) != "Ecuador"]
    daily["month"] = pd.to_datetime(daily["date"]).dt.month
    rain = daily.groupby(["station", "month"])["precipitation"].mean().to_xarray()
    rain = rain.assign_coords(sites.loc[rain["station"], ["lat", "lon"]].to_xarray())
    show_rain("Gauges", at_places_of(rain, world["precipitation"]), rain)


def against_other_ranges():
    tropics = (-180, -40, 180, 40)
    for degrees in (5, 15):
        other, usual = (gm.world_climate(diurnal_range=at, bounds=tropics) for at in (degrees, 10))
        show_agreement(f"A range of {degrees} °C, within 40° of the equator", other, usual)


def main(folder, cru):
    warnings.simplefilter("ignore", gm.GeomosqWarning)  # of gaps in the stations' records
    world = gm.world_climate().compute()
    against_chelsa(world, folder / "grids")
    against_cru(world, cru)
    against_stations(world, folder / "stations")
    against_gauges(world, folder / "field")
    against_other_ranges()


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
