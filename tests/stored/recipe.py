"""The made-up inputs and the commands behind the stored files. See README.md."""

import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

RUNS = {
    "map": "map climate.nc --indicators q0,growth_rate,larval_duration --formats nc,tif",
    "warmer": "map climate.nc --indicators q0,larval_duration --warming 3 --formats nc",
    "zarr": "map climate.nc --indicators q0,mean_temperature --by yearmonth --no-calendar "
    "--formats zarr",
    "stations": "stations stations.csv --indicators q0,gonotrophic_cycle --by month --units C "
    "--formats nc",
    "change": "compare map warmer --formats nc",
    "fitted": "fit larvae.csv --species Testius",
    "stages": "fit pupae.csv --stage pupa --curve degree-day",
}
KEPT = "map/*.nc map/q0.tif zarr/**/* stations/*.nc change/change.nc */species.toml"

LAT, LON = [-17.5, -16.5], [-65.5, -64.5, -63.5]
ANNUAL_MEAN = [[3, 7, 14], [18, 25, np.nan]]  # °C: from never suitable to always, and no data

TYPED_STAGES = """\
# Typed in, before the pupa was fitted
format = 1
species = "Testius"
citation = "Made up"

[egg]
curve = "table"
fitted_range = [15, 35]
target = 0.9
parameters = { temperatures = [15, 35], rates = [0.1, 0.5] }

[larva]
curve = "quadratic"
fitted_range = [15, 35]
parameters = { c = 0.0005, t_min = 10, t_max = 45 }
covariance = [[1e-10, 0, 0], [0, 0.04, 0], [0, 0, 0.04]]
"""


def write_inputs(folder):
    time = pd.date_range("2019-01-01", "2019-12-31")
    season = xr.DataArray(5 * np.cos(2 * np.pi * (time.day_of_year - 20) / 365), {"time": time})
    mean = season + xr.DataArray(ANNUAL_MEAN, {"lat": LAT, "lon": LON})
    climate = xr.Dataset({"tmin": mean - 4, "tmax": mean + 4}).round(1)
    for variable in climate.values():
        variable.attrs["units"] = "degC"
    climate.to_netcdf(folder / "climate.nc")

    cells = {"Peñas": climate.isel(lat=0, lon=2), "Llano": climate.isel(lat=1, lon=1)}
    tables = {name: cell.to_dataframe().rename_axis("date") for name, cell in cells.items()}
    pd.concat(tables, names=["station"]).to_csv(folder / "stations.csv")

    celsius = np.arange(14, 39, 4)
    scatter = 1 + 0.01 * (-1) ** np.arange(len(celsius))
    rates = {
        "larvae": 1e-4 * celsius * (celsius - 10) * np.sqrt(40 - celsius),
        "pupae": (celsius - 10) / 45,
    }
    for name, rate in rates.items():
        table = pd.DataFrame({"temperature": celsius, "rate": rate * scatter})
        table.to_csv(folder / f"{name}.csv", index=False)


if __name__ == "__main__":
    here = Path()
    write_inputs(here)
    (here / "stages").mkdir()
    (here / "stages/species.toml").write_text(TYPED_STAGES)
    for name, command in RUNS.items():
        subprocess.run(["geomosq", *command.split(), "--out", name], check=True)
    with zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED) as archive:
        for pattern in KEPT.split():
            for path in sorted(here.glob(pattern)):
                archive.write(path)
