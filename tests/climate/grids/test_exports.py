"""Rasters as Earth Engine, GIS programs and providers write them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import from_origin

import geomosq as gm
from geomosq.climate.grids.band_dates import date_bands
from geomosq.climate.names import role_in_texts
from tests.builders import geotiff, saved, weather
from tests.climate.made import (
    CLIMATE,
    assert_is_climate,
    converted,
    hourly,
    one,
    quietly,
    tarred,
    zipped,
)

LOWS = np.random.default_rng(0).uniform(8, 24, (12, 6, 8)).round(1)
IS_SEA = np.broadcast_to(np.arange(8) < 3, LOWS.shape)


def normals(folder, store, lows=LOWS, **settings):
    for role, above in (("tmin", 0), ("tmax", 9)):
        geotiff(folder / f"{role}.tif", store(lows + above), **settings)
    return folder


def minima(*paths, **options):
    return gm.open_climate(*paths, **options)["tmin"].values[:, ::-1]


@pytest.mark.parametrize(
    ("dtype", "scale", "offset", "fill"),
    [
        ("f4", 1, 0, 0),
        ("f4", 1, -273.15, 0),
        ("i2", 0.1, 0, 0),
        ("i2", 0.1, 0, 32767),
        ("i2", 0.01, 0, -32768),
        ("i2", 0.001, 10, -32768),
        ("u2", 0.1, -273.15, 0),
        ("u2", 0.1, -273.15, 65535),
        ("u1", 0.2, 0, 255),
        ("i4", 0.1, 0, 2**31 - 1),
    ],
)
def test_an_untagged_fill_is_no_temperature(tmp_path, dtype, scale, offset, fill):
    lows = LOWS if dtype == "f4" else (LOWS / scale).round() * scale

    def store(celsius):
        stored = (celsius - offset) / scale
        return np.where(IS_SEA, fill, stored if dtype == "f4" else stored.round()).astype(dtype)

    tags = {} if dtype == "f4" else {"scales": [scale] * 12, "offsets": [offset] * 12}
    with pytest.warns(gm.GeomosqWarning) as caught:
        found = minima(normals(tmp_path, store, lows, **tags))
    assert any("no data" in str(one.message) for one in caught)
    np.testing.assert_allclose(found, np.where(IS_SEA, np.nan, lows), atol=0.06)


@quietly
@pytest.mark.parametrize("has_mask", [False, True])
@pytest.mark.parametrize("means_only", [False, True])
def test_a_frost_of_exactly_zero_is_kept(tmp_path, has_mask, means_only):
    lows = (LOWS - 14).round()
    is_blank = IS_SEA & has_mask
    normals(tmp_path, lambda t: np.where(is_blank, 0, t).astype("i2"), lows)
    found = minima(tmean=tmp_path / "tmin.tif") if means_only else minima(tmp_path)
    assert (lows[~is_blank] == 0).any()
    np.testing.assert_array_equal(found, np.where(is_blank, np.nan, lows))


@pytest.mark.parametrize(
    "attrs", [{"valid_range": [-30.0, 55.0]}, {"valid_min": -30.0}, {"valid_min": np.int16(-30)}]
)
def test_values_outside_the_valid_range_are_blank(tmp_path, attrs):
    is_land = CLIMATE["lon"] > -66
    stored = converted(CLIMATE.where(is_land, -40), np.asarray, {"units": "degC", **attrs})
    assert_is_climate(gm.open_climate(saved(stored, tmp_path / "a.nc")), CLIMATE.where(is_land))


@pytest.mark.parametrize("valid", [[150.0, 400.0], [0.0, 20.0]])
def test_a_valid_range_from_before_a_conversion_is_ignored(tmp_path, valid):
    stored = converted(CLIMATE, np.asarray, {"units": "degC", "valid_range": valid})
    assert_is_climate(gm.open_climate(saved(stored, tmp_path / "a.nc")))


@pytest.mark.parametrize(("times", "plus"), [(100, 0), (10, 273.15), (100, 273.15)])
@pytest.mark.parametrize("label", [None, "K"])
def test_a_lost_scale_is_asked_for_and_the_advice_settles_it(tmp_path, times, plus, label):
    normals(tmp_path, lambda t: ((t + plus) * times).round().astype("u2"), units=[label] * 12)
    with pytest.raises(gm.ClimateError) as refusal:
        gm.open_climate(tmp_path)
    advice = re.findall(r"--scale (\S+) --units (\w)", str(refusal.value))
    right = f"{1 / times:g}", "K" if plus else "C"
    assert right in advice
    found = minima(tmp_path, scale=float(right[0]), units=right[1])
    np.testing.assert_allclose(found, LOWS, atol=0.06)


@pytest.mark.parametrize("options", [{"scale": 0.1, "offset": -273.15}, {"scale": 0.1}])
def test_a_given_scale_replaces_the_files_own(tmp_path, options):
    tags = {"scales": [0.5] * 12, "offsets": [-273.15] * 12, "units": ["degC"] * 12}
    normals(tmp_path, lambda t: ((t + 273.15) * 10).round().astype("u2"), **tags)
    np.testing.assert_allclose(minima(tmp_path, **options), LOWS, atol=0.06)


@quietly
def test_a_fill_is_known_under_a_given_scale(tmp_path):
    normals(tmp_path, lambda t: np.where(IS_SEA, -999, t * 100).astype("f4"))
    np.testing.assert_allclose(minima(tmp_path, scale=0.01), np.where(IS_SEA, np.nan, LOWS), 1e-5)


def test_the_dry_days_of_packed_rain_are_no_fill(tmp_path):
    rain = xr.where(CLIMATE["time.day"] % 3 == 0, 10 + CLIMATE["tmin"] / 50, 0)
    packing = {"dtype": "i2", "scale_factor": 2e-4, "add_offset": 32767 * 2e-4, "_FillValue": 32767}
    stored = CLIMATE.assign(pr=rain.assign_attrs(units="mm"))
    climate = gm.open_climate(saved(stored, tmp_path / "a.nc", encoding={"pr": packing}))
    np.testing.assert_allclose(climate["precipitation"], rain, atol=1e-3)


@quietly
def test_a_fill_is_no_rain(tmp_path):
    geotiff(tmp_path / "prec.tif", np.where(IS_SEA, 9999, LOWS * 5).astype("f4"))
    rain = gm.open_climate(normals(tmp_path, np.float32))["precipitation"].values[:, ::-1]
    np.testing.assert_allclose(rain[0], np.where(IS_SEA, np.nan, LOWS * 5 / 31)[0], rtol=1e-5)


@pytest.mark.parametrize("hour", [0, 15])
def test_one_reading_a_day_is_not_passed_off_as_the_mean(tmp_path, hour):
    readings = hourly().isel(time=slice(hour, None, 24))
    readings["t2m"].attrs["GRIB_stepType"] = "instant"
    with pytest.warns(gm.GeomosqWarning, match=f"one reading a day, at {hour:02}:00"):
        gm.open_climate(saved(readings, tmp_path / "a.nc"), diurnal_range=8)
    gm.open_climate(saved(readings, tmp_path / "daily_mean.nc"), diurnal_range=8)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Temperatura_Máxima_07", "tmax"),
        ("temperature_minimale_07", "tmin"),
        ("era5_t2m_dailymax", "tmax"),
        ("t2m_2019_10_min", "tmin"),
        ("tavg_10_min_07", "tmean"),
        ("tas_30_arc_min", "tmean"),
        ("tas_TX_07", "tmean"),
        ("tmin_TX_07", "tmin"),
        ("temperature_tx_07", "tmax"),
        ("Max_Planck_tas", "tmean"),
    ],
)
def test_what_a_name_says_that_a_file_holds(name, role):
    assert role_in_texts([name]) == role


@pytest.mark.parametrize("where", ["history", "title", "archive"])
def test_extremes_under_the_name_of_the_hours(tmp_path, where):
    paths = []
    for at, (role, end) in enumerate([("tmin", "min"), ("tmax", "max")]):
        told = {"history": f"cdo day{end} a.nc b.nc", "title": f"Daily {end}imum air temperature"}
        attrs = {where: told[where]} if where in told else {}
        path = saved(one(role, "t2m").assign_attrs(attrs), tmp_path / f"data_{at}.nc")
        paths.append(path if attrs else zipped(tmp_path / f"daily_{end}.zip", {"data.nc": path}))
    assert_is_climate(gm.open_climate(paths))


FORMS = [
    *("%Y%m%d_tmin", "X%Y.%m.%d", "%Y/%m/%d", "%Y-%m-%dT00:00:00", "%d/%m/%Y", "%m/%d/%Y"),
    *("%d.%m.%Y", "%d%b%Y", "%B %d, %Y", "%Y_%b_%d", "%-d %B %Y", "A%Y%j", "%Y_%j", "%-m/%-d/%Y"),
]


@pytest.mark.parametrize("form", FORMS)
@given(first=st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2099").date()))
def test_bands_are_dated_as_they_say_whatever_the_name(form, first):
    days = pd.date_range(first, periods=20)
    found = date_bands(Path("MAR_tmin_2024-03-05 (1).tif"), list(days.strftime(form)))
    np.testing.assert_array_equal(found.times, days)


@pytest.mark.parametrize(
    ("name", "bands", "first"),
    [
        ("MAR_tmin_07", [""], "7"),
        ("AGO_wc2.1_30s_tmin_1", [""], "1"),
        ("tmin_mar", [""], "3"),
        ("tmin_mar (1)", [""], "3"),
        ("tmin_enero", [""], "1"),
        ("tmin_fevereiro_2019", [""], "2019-02-01"),
        ("tmin_août", [""], "8"),
        ("tmin_07", ["Band 1"], "7"),
        ("tmin_1", ["July"], "7"),
        ("tmin_2019-07-15", ["July"], "2019-07-15"),
        ("tile_2_tmin_7", [""], "7"),
        ("tmin_15072019", [""], "2019-07-15"),
        ("CHELSA_mpi-esm1-2-hr_r1i1p1f1_w5e5_ssp126_tasmin_07_2041_2070_norm", [""], "7"),
        ("tmin_normals_2020", [""] * 12, "1"),
        ("tmin_20190701-20200630", [""] * 366, "2019-07-01"),
        ("tmin_201907-202006", [""] * 12, "2019-07-01"),
        ("tmin_2019", [f"MAR_tmin_{month}" for month in (10, 11, 12, *range(1, 10))], "2019-10-01"),
        ("tmin_export_2024-03-05", [f"tmin_{month}" for month in range(1, 13)], "1"),
    ],
)
def test_dates_from_names_and_bands(name, bands, first):
    times = date_bands(Path(f"{name}.tif"), bands).times
    assert (len(times), str(times[0])[:10]) == (len(bands), first)


@pytest.mark.parametrize(
    ("name", "bands"),
    [
        ("tmin_01-07-2019", [""]),
        ("tmin_2019", [f"01/{month:02}/2019" for month in range(1, 13)]),
        ("tmin_2019", list(pd.date_range("2019-07", periods=365).strftime("%d/%m/%y"))),
    ],
)
def test_dates_in_doubt_are_refused(name, bands):
    with pytest.raises(gm.ClimateError, match="2019-07-31"):
        date_bands(Path(f"{name}.tif"), bands)


def test_files_show_each_other_whether_days_come_first(tmp_path):
    days = pd.date_range("2019-07-11", periods=3)
    for day in days:
        geotiff(tmp_path / f"tavg_{day:%m-%d-%Y}.tif", LOWS[0])
    np.testing.assert_array_equal(gm.open_climate(tmp_path, units="C", diurnal_range=0).time, days)


@pytest.mark.parametrize("zone", ["Asia/Manila", "Asia/Kathmandu", "Europe/London", "Pacific/Fiji"])
@pytest.mark.parametrize(("freq", "count"), [("MS", 24), ("D", 365)])
def test_local_midnight_stays_in_its_own_month(tmp_path, zone, freq, count):
    local = pd.date_range("2019", periods=count, freq=freq)
    stamps = local.tz_localize(zone).tz_convert(None)
    path = saved(weather(days=count).assign_coords(time=stamps), tmp_path / "a.nc")
    with pytest.warns(gm.GeomosqWarning, match="local midnight"):
        np.testing.assert_array_equal(gm.open_climate(path)["time"], local)


@pytest.mark.parametrize("hour", [12, 23])
def test_a_month_stamped_with_its_last_hour_stays_too(tmp_path, hour):
    stamps = pd.date_range("2019", periods=12, freq="ME") + pd.Timedelta(hours=hour)
    climate = gm.open_climate(saved(weather(days=12).assign_coords(time=stamps), tmp_path / "a.nc"))
    assert climate["time"].dt.month.values.tolist() == list(range(1, 13))


def test_days_with_an_offset_in_their_units_are_local(tmp_path):
    time = ("time", np.arange(40), {"units": "days since 2019-01-01 00:00:00 +07:00"})
    assert_is_climate(gm.open_climate(saved(CLIMATE.assign_coords(time=time), tmp_path / "a.nc")))


def test_a_geotiff_keeps_what_its_netcdf_said(tmp_path):
    for at, role in enumerate(CLIMATE):
        stored = one(role, f"tas{role[1:]}", kelvin=True)
        stored["lat"].attrs["units"], stored["lon"].attrs["units"] = "degrees_north", "degrees_east"
        packing = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 273.15, "_FillValue": -32767}
        path = saved(stored, tmp_path / f"{at}.nc", encoding={f"tas{role[1:]}": packing})
        rasterio.shutil.copy(path, tmp_path / f"{at}.tif", driver="GTiff")
    assert_is_climate(gm.open_climate(tmp_path / "*.tif", crs="EPSG:4326"), atol=0.01)


@pytest.mark.parametrize("overlap", [0, 1])
@pytest.mark.parametrize("bounds", [None, (-64, -22, -59, -18)])
def test_tiles_are_one_grid(tmp_path, overlap, bounds):
    for row, column in [(0, 0), (0, 4), (3, 0)]:
        (folder := tmp_path / f"{row}_{column}").mkdir()
        part = LOWS[:, row : row + 3 + overlap, column : column + 4 + overlap]
        normals(folder, np.float32, part, transform=from_origin(column - 66, -17 - row, 1, 1))
    right = LOWS.copy()
    right[:, 3 + overlap :, 4 + overlap :] = np.nan
    right = right[:, 1:5, 2:7] if bounds else right
    np.testing.assert_allclose(minima(tmp_path, units="C", bounds=bounds), right, atol=1e-5)
    (tmp_path / "3_0" / "tmax.tif").unlink()
    with pytest.raises(gm.ClimateError, match="tiles are joined if"):
        gm.open_climate(tmp_path, units="C")


@pytest.mark.parametrize(
    ("second", "attrs", "cause"),
    [
        ("day_MIROC6_ssp245_r1i1p1f1", {}, "climate models"),
        ("day_CanESM5_ssp585_r1i1p1f1", {}, "scenarios"),
        ("day_CanESM5_ssp245_r2i1p1f1", {}, "ensemble members"),
        ("renamed", {"source_id": "MIROC6"}, "climate models"),
        ("day_CanESM5_historical_r1i1p1f1", {"experiment_id": "historical"}, None),
    ],
)
def test_a_record_is_of_one_model_run(tmp_path, second, attrs, cause):
    first = CLIMATE[{"time": slice(20, None)}].assign_attrs(
        source_id="CanESM5", experiment_id="ssp245"
    )
    saved(first, tmp_path / "day_CanESM5_ssp245_r1i1p1f1.nc")
    saved(CLIMATE[{"time": slice(20)}].assign_attrs(attrs), tmp_path / f"{second}.nc")
    if cause is None:
        assert_is_climate(gm.open_climate(tmp_path))
    else:
        with pytest.raises(gm.ClimateError, match=f"different {cause}"):
            gm.open_climate(tmp_path)


def test_other_words_before_a_scenario_are_no_model(tmp_path):
    saved(CLIMATE[{"time": slice(20)}], tmp_path / "early_ssp245.nc")
    saved(CLIMATE[{"time": slice(20, None)}], tmp_path / "late_ssp245.nc")
    assert_is_climate(gm.open_climate(tmp_path))


@quietly
@pytest.mark.parametrize("by", ["month", "all"])
def test_years_apart_are_averaged(tmp_path, by):
    years = [weather(days=365, seed=year, start=f"{year}-01-01") for year in (1990, 1993, 2017)]
    climate = gm.open_climate([saved(one, tmp_path / f"{at}.nc") for at, one in enumerate(years)])
    means = xr.concat([(one["tmin"] + one["tmax"]) / 2 for one in years], "time")
    right = means.groupby("time.month").mean() if by == "month" else means.mean("time")
    found = gm.summarize(climate, ["mean_temperature"], by=by)["mean_temperature"]
    np.testing.assert_allclose(found, right, atol=1e-3)


@pytest.mark.parametrize("name", ["a.tar", "a.tar.gz", "a.tgz", "a.tar.bz2", "a.tar.xz"])
def test_a_tar_file_with_a_folder_and_a_readme(tmp_path, name):
    members = {"./data/t.nc": saved(CLIMATE, tmp_path / "t.nc").read_bytes(), "README": b"Hello"}
    mode = {"tar": "w", "tgz": "w:gz"}.get(end := name.split(".")[-1], f"w:{end}")
    (folder := tmp_path / "in").mkdir()
    path = tarred(folder / name, members, mode)
    assert_is_climate(gm.open_climate(path))
    assert_is_climate(gm.open_climate(folder))
    (short := tmp_path / name).write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(gm.ClimateError, match=r"cut short|Unpack it"):
        gm.open_climate(short)


def test_a_tar_file_may_not_point_outside_itself(tmp_path):
    with pytest.raises(gm.ClimateError, match="points outside"):
        gm.open_climate(tarred(tmp_path / "a.tgz", {"../t.nc": b"x"}))


def test_refusals_name_the_true_cause(tmp_path):
    (tmp_path / "a.7z").write_bytes(b"7z\xbc\xaf\x27\x1c")
    (tmp_path / "tmin_07.bil").write_bytes(bytes(64))
    stations = CLIMATE.isel(lat=xr.Variable("site", [0, 1]), lon=xr.Variable("site", [0, 1]))
    saved(stations, tmp_path / "sites.nc")
    for name, cause in [
        ("a.7z", "Unpack"),
        ("tmin_07.bil", "hdr"),
        ("sites.nc", "geomosq stations"),
    ]:
        with pytest.raises(gm.ClimateError, match=cause):
            gm.open_climate(tmp_path / name)
