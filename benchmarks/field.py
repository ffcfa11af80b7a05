"""Abundance against trap counts, by region: python -m benchmarks.field FOLDER

FOLDER holds counts.csv (station, date, count), sites.csv (station, region) and weather_*.csv.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import geomosq as gm

SCORED = {
    ("otero2006-rain", "relative_abundance", 0): "otero2006-rain",
    ("otero2006", "relative_abundance", 0): "otero2006",
    ("otero2006", "q0", 0): "Q0",
    ("otero2006", "mean_temperature", 1): "Last month's temperature",
}


def by_region(folder: Path) -> pd.DataFrame:
    """The mean of each region's correlations, every series counting alike."""
    scores = []
    for weather in sorted(folder.glob("weather_*.csv")):
        for model in ("otero2006-rain", "otero2006"):
            # Each table has the weather of only some of the sites, and no units.
            with tempfile.TemporaryDirectory() as out, warnings.catch_warnings(action="ignore"):
                gm.run_stations(
                    weather,
                    out=out,
                    diurnal_range=assumed_range(weather),
                    indicators=["relative_abundance", "q0", "mean_temperature"],
                    models={"relative_abundance": model},
                    by="yearmonth",
                    calendar=False,
                    formats="nc",
                )
                found = gm.validate(out, traps=folder / "counts.csv", by_site=True)
            scores.append(found.assign(model=model))
    table = pd.concat(scores).pivot_table(
        "correlation", "site", ["model", "indicator", "lag_months"]
    )
    table = pd.DataFrame({title: table[key] for key, title in SCORED.items()})
    regions = table.groupby(pd.read_csv(folder / "sites.csv", index_col="station")["region"])
    return regions.mean().assign(series=regions.count().min(axis=1))


def seasons(folder: Path) -> pd.DataFrame:
    """For each series: its catches in the high season over those outside, and the peak's error."""
    counts = pd.read_csv(folder / "counts.csv", parse_dates=["date"])
    usual = counts.groupby(["station", counts["date"].dt.month])["count"].mean()
    rows = {}
    for weather in sorted(folder.glob("weather_*.csv")):
        with warnings.catch_warnings(action="ignore"):
            climate = gm.open_stations(weather, diurnal_range=assumed_range(weather))
            found = gm.high_season(climate).compute()
        for name in found["station"].to_numpy():
            curve, catches = found["monthly_abundance"].sel(station=name).to_series(), usual[name]
            is_high = (curve > curve.mean())[catches.index]
            apart = (curve.idxmax() - catches.idxmax()) % 12
            rows[name] = catches[is_high].mean() / catches[~is_high].mean(), min(apart, 12 - apart)
    return pd.DataFrame(rows, ["ratio", "months apart"]).T


def assumed_range(weather: Path) -> float | None:
    return None if "tmin" in pd.read_csv(weather, nrows=0) else 10


if __name__ == "__main__":
    table = by_region(Path(sys.argv[1]))
    table.loc["Mean of the regions"] = table.mean().mask(table.columns == "series", table.sum())
    print(table.astype({"series": int}).round(3).to_string())
    ratio, apart = seasons(Path(sys.argv[1])).to_numpy().T
    print(
        f"More is caught in the months above the mean in {(ratio > 1).sum()} of {len(ratio)} "
        f"series, by a median of {pd.Series(ratio).median():.1f} times. The peak is within two "
        f"months in {(apart <= 2).sum()}, and within one in {(apart <= 1).sum()}."
    )
