import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from rio_cogeo.cogeo import cog_validate

import geomosq as gm
from geomosq.compute import block_sizes
from geomosq.outputs import datasets, geotiff
from tests.builders import saved, weather


@pytest.mark.parametrize("by", ["day", "month", "all"])
@pytest.mark.parametrize("formats", [["nc", "zarr"], ["zarr"]])
def test_many_uneven_blocks_are_each_stored_in_their_place(by, formats, tmp_path, monkeypatch):
    monkeypatch.setattr(block_sizes, "CELLS_PER_BLOCK", 40)
    monkeypatch.setattr(block_sizes, "MOST_ROWS", 130)
    monkeypatch.setattr(datasets, "_SMALLEST_CHUNK", 200)
    climate = weather(days=365, lat=range(11), lon=range(9))
    path = saved(climate, tmp_path / "in.nc")
    names = ["q0", "growth_rate"]
    expected = {
        "indicators": gm.summarize(climate, names, by=by),
        "calendar": gm.season_calendar(climate),
        "high_season": gm.high_season(climate),
        "control": gm.control_targets(climate),
    }
    files = gm.run_map(path, out=tmp_path, indicators=names, by=by, formats=formats, outlook=0)
    assert len(files) == len(expected) * len(formats)
    for written in files:
        in_seconds = xr.coders.CFDatetimeCoder(time_unit="s")  # pandas 2 compares the unit too
        stored = xr.load_dataset(written, decode_times=in_seconds).drop_vars("spatial_ref")
        xr.testing.assert_allclose(stored, expected[written.stem], rtol=1e-4, atol=1e-4)
        if written.stem == "indicators":
            xr.testing.assert_equal(stored, expected["indicators"])


def test_netcdf_and_zarr_reopen_as_computed(tmp_path):
    packed = {"dtype": "int16", "scale_factor": 0.002, "_FillValue": -32768}
    path = saved(weather(), tmp_path / "in.nc", encoding={"tmin": packed, "tmax": packed})
    gm.run_map(path, out=tmp_path / "out", formats=["nc", "zarr"], source="Survey")
    expected = gm.summarize(gm.open_climate(path)).compute()
    assert expected["larval_duration"].max() > 32767 * 0.002  # would wrap round if packed alike
    for name in ("indicators.nc", "indicators.zarr"):
        with xr.open_dataset(tmp_path / "out" / name, decode_coords="all") as reopened:
            xr.testing.assert_equal(reopened, expected)
            assert reopened["q0"].rio.crs.to_epsg() == 4326
            assert reopened["larval_duration"].dtype == np.float32
            assert reopened["q0"].attrs["species"] == "Aedes aegypti"
            assert reopened.attrs["source"] == "Survey"
            assert reopened.attrs["geomosq_version"] == gm.__version__


@pytest.mark.parametrize(
    ("by", "first_bands"),
    [
        ("month", ("January", "February")),
        ("season", ("DJF", "MAM")),
        ("year", ("2019",)),
        ("yearmonth", ("2019-01", "2019-02")),
        ("day", ("2019-01-01", "2019-01-02")),
        ("all", ("all",)),
    ],
)
def test_a_geotiff_has_a_named_band_per_period_with_north_up(by, first_bands, tmp_path):
    climate = weather(days=365)
    gm.run_map(
        saved(climate, tmp_path / "in.nc"), out=tmp_path, indicators="q0", by=by, formats="tif"
    )
    expected = gm.summarize(climate, "q0", by=by)["q0"].sel(lat=-18, lon=-65)
    with rasterio.open(tmp_path / "q0.tif") as raster:
        assert raster.descriptions[:2] == first_bands
        assert (raster.crs.to_epsg(), tuple(raster.bounds)) == (4326, (-66.5, -20.5, -62.5, -17.5))
        assert raster.transform.e == -1
        assert raster.tags()["model"] == "yang2009"
        np.testing.assert_array_equal(next(raster.sample([(-65, -18)])), np.atleast_1d(expected))


@pytest.mark.parametrize("most_bands_in_a_tile", [48, 1])
def test_a_large_geotiff_is_a_valid_cog_with_filled_overviews(
    most_bands_in_a_tile, tmp_path, monkeypatch
):
    monkeypatch.setattr(geotiff, "_MOST_BANDS_IN_A_TILE", most_bands_in_a_tile)
    climate = weather(days=2, lat=np.arange(600) / 100, lon=np.arange(700) / 100)
    path = saved(climate, tmp_path / "in.nc")
    gm.run_map(path, out=tmp_path, indicators="q0", by="day", formats="tif", calendar=False)
    assert cog_validate(tmp_path / "q0.tif", strict=True, quiet=True) == (True, [], [])
    with rasterio.open(tmp_path / "q0.tif", overview_level=0) as overview:
        expected = gm.q0(climate).mean(["lat", "lon"])
        np.testing.assert_allclose(overview.read().mean(axis=(1, 2)), expected, rtol=1e-3)

    (tmp_path / "q0.tif").write_bytes((tmp_path / "q0.tif").read_bytes()[:-100])
    with pytest.raises(OSError, match="failed"):
        geotiff._check_ending(tmp_path / "q0.tif")


def test_uneven_latitudes_stay_in_place_in_a_geotiff(tmp_path):
    climate = weather(days=1, lat=(0, 1, 2, 4, 8, 16))
    gm.run_map(
        saved(climate, tmp_path / "in.nc"),
        out=tmp_path,
        indicators="growth_rate",
        by="day",
        formats="tif",
    )
    with rasterio.open(tmp_path / "growth_rate.tif") as raster:
        found = [value[0] for value in raster.sample([(-65, lat) for lat in climate["lat"].values])]
    np.testing.assert_array_equal(found, gm.growth_rate(climate)[0, :, 1])


@pytest.mark.parametrize("formats", [["csv", "zarr"], ["csv", "nc", "zarr"]])
def test_stations_keep_their_locations_in_every_format(formats, tmp_path):
    path = gm.sample_path("airports")
    for written in gm.run_stations(path, out=tmp_path, indicators="q0", by="all", formats=formats):
        stored = pd.read_csv(written) if written.suffix == ".csv" else xr.load_dataset(written)
        assert pd.unique(stored["lat"].values).tolist() == [25.8, 36.1]
        assert pd.unique(stored["lon"].values).tolist() == [-80.27, -79.95]


def test_station_tables_are_tidy_and_names_stay_text(tmp_path):
    names = ["=1+1", "007", "NA", r"$\frac{$ <b>"]
    rows = [
        f"{name},{i},-60,{month},20,30" for i, name in enumerate(names) for month in range(1, 13)
    ]
    (tmp_path / "in.csv").write_text("\n".join(["station,lat,lon,month,tmin_c,tmax_c", *rows]))
    written = gm.run_stations(
        tmp_path / "in.csv", out=tmp_path / "out", indicators="q0", formats=["csv", "gpkg"]
    )
    assert [path.name for path in written] == [
        "stations.csv",
        "stations.gpkg",
        "stations_calendar.csv",
        "stations_months.csv",
    ]

    table = pd.read_csv(
        tmp_path / "out/stations.csv", dtype={"station": str}, keep_default_na=False
    )
    assert table.columns.tolist() == ["station", "lat", "lon", "period", "q0", "q0_extrapolated"]
    assert table["station"].unique().tolist() == ["'=1+1", *names[1:]]
    assert table["period"].tolist() == ["DJF", "MAM", "JJA", "SON"] * 4
    np.testing.assert_allclose(table["q0"], 32.901, atol=1e-3)
    points = geopandas.read_file(tmp_path / "out/stations.gpkg")
    assert points["station"].unique().tolist() == names
    assert (points.geometry.y == points["lat"]).all()
    assert (points["risk_class_name"] == "All year").all()
