"""Each product's quirks, in small files with known values."""

import gzip

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from rasterio.transform import from_origin

import geomosq as gm
from geomosq.climate.grids.products import PRODUCTS
from geomosq.climate.names import TEMPERATURE_ROLES, role_of_variable
from tests.builders import geotiff, saved, weather
from tests.climate.made import (
    CLIMATE,
    assert_has_readings,
    assert_is_climate,
    converted,
    hourly,
    one,
    quietly,
    zipped,
)

EXTREMES = {"tmin": "min", "tmax": "max"}
YEAR = weather(days=12).assign_coords(time=xr.date_range("2019", periods=12, freq="MS"))
NORMALS = YEAR.assign_coords(time=range(1, 13)).rename(time="month")
CORNER = from_origin(-66.5, -17.5, 1, 1)


def north_up(values):
    return np.asarray(values)[..., ::-1, :]


def packed(dataset, name):
    low, high = float(dataset[name].min()), float(dataset[name].max())
    scale = {"scale_factor": (high - low) / 65_000, "add_offset": (high + low) / 2}
    return {name: {"dtype": "i2", "_FillValue": -32767, **scale}}


def test_no_two_rows_give_one_name_different_roles():
    for product in PRODUCTS:
        for role in TEMPERATURE_ROLES:
            for name in getattr(product, role).split():
                assert role_of_variable(name, {}, [""]) == role


def test_old_era5_has_a_scale_for_each_file_and_two_experiment_versions(tmp_path):
    readings = hourly()
    early, late = readings.isel(time=slice(24)), readings.isel(time=slice(24, None))
    is_final = late["time"] < late["time"][30]
    versions = xr.concat([late.where(~is_final), late.where(is_final)], "expver")
    versions = versions.assign_coords(expver=[5, 1]).transpose("time", "expver", ...)
    for name, part in {"a.nc": early, "b.nc": versions}.items():
        saved(part, tmp_path / name, format="NETCDF3_64BIT", encoding=packed(part, "t2m"))
    assert_has_readings(gm.open_climate(tmp_path), readings)


def test_final_era5_data_come_before_preliminary_ones(tmp_path):
    both = xr.concat([hourly() + 3, hourly()], "expver").assign_coords(expver=[5, 1])
    assert_has_readings(gm.open_climate(saved(both, tmp_path / "a.nc"), units="K"), hourly())


def test_new_era5_comes_as_a_zip_named_nc_with_a_file_for_each_statistic(tmp_path):
    members = {}
    for role, word in {**EXTREMES, "tmean": "mean"}.items():
        daily = one("tmin" if role == "tmean" else role, "t2m", kelvin=True)
        daily = daily.assign_coords(number=0, expver=("time", ["0001"] * 39 + ["0005"]))
        daily = daily.rename(time="valid_time", lat="latitude", lon="longitude")
        members[f"2m_temperature_0_daily-{word}.nc"] = saved(daily, tmp_path / word)
    assert_is_climate(gm.open_climate(zipped(tmp_path / "download.nc", members)))


@pytest.mark.parametrize("order", [("time", "step"), ("step", "time")])
def test_times_and_steps_are_flattened_on_the_valid_time(order, tmp_path):
    readings = hourly()
    forecast = readings.coarsen(time=12).construct(time=("start", "step"))
    forecast = forecast.rename(time="valid_time").rename(start="time")
    starts = forecast["valid_time"].to_numpy()[:, 0] - np.timedelta64(1, "h")
    forecast = forecast.assign_coords(time=starts).transpose(*order, ...)
    assert_has_readings(gm.open_climate(saved(forecast, tmp_path / "a.nc")), readings)


def test_agera5_has_a_file_a_day_and_other_temperatures_beside_them(tmp_path):
    kinds = {"Min_24h": "tmin", "Max_24h": "tmax", "Max_Day_Time": "tmin"}
    for day in range(3):
        for kind, role in kinds.items():
            name = f"Temperature_Air_2m_{kind}"
            file = f"{name.replace('_', '-')}_C3S-glob-agric_AgERA5_2019010{day + 1}_final-v1.1.nc"
            saved(one(role, name, kelvin=True).isel(time=[day]), tmp_path / file)
    with pytest.warns(gm.GeomosqWarning, match="No air temperature was found in .*Day-Time"):
        climate = gm.open_climate(tmp_path)
    assert_is_climate(climate, CLIMATE.isel(time=slice(3)))
    assert climate.attrs["source_product"] == "AgERA5"


def test_nex_gddp_is_known_by_its_names_whatever_its_cell_methods_say(tmp_path):
    for role, name in [("tmin", "tasmin"), ("tmax", "tasmax"), ("tmin", "tas")]:
        year = one(role, name, kelvin=True, cell_methods="area: mean time: maximum")
        year = year.assign_coords(lon=year.lon % 360, time=year.time + np.timedelta64(12, "h"))
        saved(year.assign_attrs(activity="NEX-GDDP-CMIP6"), tmp_path / f"{name}_day_2019.nc")
    assert_is_climate(gm.open_climate(tmp_path))
    mean = gm.open_climate(tmp_path, variables={"tmean": "tas"}, diurnal_range=0)
    assert mean.attrs["source_variables"] == "tmean = tas"


def test_cpc_lacks_whole_days(tmp_path):
    for role in EXTREMES:
        year = one(role, role).drop_isel(time=[4, 5, 20]).isel(lat=slice(None, None, -1))
        saved(year.assign_coords(lon=year.lon % 360), tmp_path / f"{role}.2019.nc")
    finding = r"3 days \(2019-01-05 to 2019-01-06, 2019-01-21\)"
    with pytest.warns(gm.GeomosqWarning, match=finding):
        climate = gm.open_climate(tmp_path)
    assert_is_climate(climate, CLIMATE.drop_isel(time=[4, 5, 20]))
    assert (climate.attrs["quality_absent_days"], climate.attrs["source_product"]) == (3, "CPC")


def test_chirts_has_a_geotiff_a_day_with_an_untagged_fill(tmp_path):
    land = CLIMATE.isel(time=slice(3)).where(CLIMATE["lon"] > -66)
    for role in EXTREMES:
        for day, values in enumerate(land[role].fillna(-9999), start=1):
            name = f"{role.capitalize()}.2019.01.0{day}.tif"
            geotiff(tmp_path / name, north_up(values), transform=CORNER)
    assert_is_climate(gm.open_climate(tmp_path), land)


def test_br_dwgd_names_its_files_by_a_span_of_dates(tmp_path):
    for role in EXTREMES:
        part = one(role, role.capitalize(), units="Celcius degrees")
        name = f"{role.capitalize()}_20190101_20190209_BR-DWGD_UFES_UTEXAS_v_3.2.3.nc"
        saved(part, tmp_path / name, encoding=packed(part, role.capitalize()))
    assert_is_climate(gm.open_climate(tmp_path), atol=1e-3)


def test_cru_ts_is_monthly_stamped_mid_month_and_gzipped(tmp_path):
    (tmp_path / "cru").mkdir()
    for role, name in [("tmin", "tmn"), ("tmax", "tmx"), ("tmin", "tmp")]:
        months = one(role, name, YEAR, units="degrees Celsius").assign(stn=YEAR["tmin"] * 0)
        months["time"] = months["time"] + np.timedelta64(15, "D")
        plain = saved(months, tmp_path / "plain", format="NETCDF3_CLASSIC").read_bytes()
        (tmp_path / f"cru/cru_ts4.08.2019.2019.{name}.dat.nc.gz").write_bytes(gzip.compress(plain))
    climate = gm.open_climate(tmp_path / "cru")
    assert_is_climate(climate, YEAR)
    assert (climate.attrs["time_step"], climate.attrs["source_product"]) == ("month", "CRU TS")


def test_terraclimate_has_its_crs_as_a_dimension(tmp_path):
    for role in EXTREMES:
        year = one(role, role, YEAR, standard_name="air_temperature", grid_mapping="crs")
        year = year.assign_coords(crs=("crs", [3], {"grid_mapping_name": "latitude_longitude"}))
        saved(year, tmp_path / f"TerraClimate_{role}_2019.nc")
    assert_is_climate(gm.open_climate(tmp_path), YEAR)


def test_worldclim_2_as_a_zip_of_months_or_as_twelve_bands(tmp_path):
    months = {
        f"wc2.1_10m_tmin_{month:02}.tif": geotiff(tmp_path / str(month), values, transform=CORNER)
        for month, values in enumerate(north_up(NORMALS["tmin"]), start=1)
    }
    archive = zipped(tmp_path / "wc2.1_10m_tmin.zip", {**months, "readme.txt": b"WorldClim"})
    bands = tmp_path / "wc2.1_10m_tmax_MIROC6_ssp245_2041-2060.tif"
    geotiff(bands, north_up(NORMALS["tmax"]), transform=CORNER)
    assert_is_climate(gm.open_climate(archive, bands), NORMALS)


@pytest.mark.parametrize("name", ["{role}{month}.bil", "{role}{month}_34.tif"])
def test_worldclim_1_4_is_in_tenths_with_months_that_sort_wrongly(name, tmp_path):
    driver, crs = ("EHdr", None) if name.endswith("bil") else ("GTiff", "EPSG:4326")
    (tmp_path / "all").mkdir()
    for role in EXTREMES:
        for month, values in enumerate(north_up(NORMALS[role] * 10).round(), start=1):
            path = tmp_path / "all" / name.format(role=role, month=month)
            with rasterio.open(path, "w", driver, 4, 3, 1, crs, CORNER, "int16", -9999) as file:
                file.write(values.astype("i2"), 1)
    archive = zipped(tmp_path / "a.zip", {path.name: path for path in tmp_path.glob("all/*")})
    for given in (archive, tmp_path / "all/*"):
        with pytest.warns(gm.GeomosqWarning, match="read as tenths of a degree"):
            assert_is_climate(gm.open_climate(given), NORMALS, atol=0.051)


@quietly
@pytest.mark.parametrize("offset", [-273.15, 0])
def test_chelsa_is_judged_after_its_own_scale_and_offset(offset, tmp_path):
    for role, word in EXTREMES.items():
        for month, values in enumerate(north_up(NORMALS[role]), start=1):
            path = tmp_path / f"CHELSA_tas{word}_{month:02}_1981-2010_V.2.1.tif"
            stored = ((values + 273.15) * 10).round().astype("u2")
            geotiff(path, stored, transform=CORNER, scales=[0.1], offsets=[offset])
    assert_is_climate(gm.open_climate(tmp_path), NORMALS, atol=0.051)


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("km", 1000)])
def test_daymet_is_on_lambert_and_drops_the_last_day_of_a_leap_year(unit, metres, tmp_path):
    lambert = {
        "grid_mapping_name": "lambert_conformal_conic",
        "standard_parallel": [25.0, 60.0],
        "longitude_of_central_meridian": -100.0,
        "latitude_of_projection_origin": 42.5,
    }
    y, x = np.arange(-1500, -1497) * 1000, np.arange(1800, 1804) * 1000
    days = weather(days=5, start="2020-12-29").drop_isel(time=2).rename(lat="y", lon="x")
    days = converted(days, np.copy, {"units": "degrees C", "grid_mapping": "lcc"})
    axes = {dim: (dim, at / metres, {"units": unit}) for dim, at in (("y", y), ("x", x))}
    path = saved(days.assign_coords(axes).assign(lcc=((), 0, lambert)), tmp_path / "a.nc")
    with pytest.warns(gm.GeomosqWarning, match=r"lack 1 day \(2020-12-31\)"):
        climate = gm.open_climate(path)
    lon, lat = pyproj.Proj("+proj=lcc +lat_1=25 +lat_2=60 +lat_0=42.5 +lon_0=-100 +ellps=WGS84")(
        x[2], y[1], inverse=True
    )
    cell = gm.clip(climate, (lon - 1e-4, lat - 1e-4, lon + 1e-4, lat + 1e-4))
    np.testing.assert_array_equal(cell["tmax"].max(["y", "x"]), days["tmax"][:, 1, 2])


def test_gridmet_has_one_name_for_both_and_dimensions_in_any_order(tmp_path):
    for role, word, order in [
        ("tmin", "tmmn", ("day", ...)),
        ("tmax", "tmmx", ("lon", "lat", ...)),
    ]:
        year = one(role, "air_temperature", kelvin=True, standard_name=word).rename(time="day")
        saved(year.transpose(*order), tmp_path / f"{word}_2019.nc")
    assert_is_climate(gm.open_climate(tmp_path))


def test_e_obs_is_jittered_and_comes_with_a_spread_of_the_same_name(tmp_path):
    for role, name, jitter in [("tmin", "tn", 0), ("tmax", "tx", -1.4e-4)]:
        mean = one(role, name, units="Celsius").assign_coords(lon=CLIMATE.lon + jitter)
        saved(mean, tmp_path / f"{name}_ens_mean_0.1deg_reg_v29.0e.nc")
        saved(mean * 0 + 1, tmp_path / f"{name}_ens_spread_0.1deg_reg_v29.0e.nc")
    with pytest.warns(gm.GeomosqWarning, match="No air temperature was found in tn_ens_spread"):
        assert_is_climate(gm.open_climate(tmp_path), atol=2e-4)


def test_merra_2_has_cells_that_are_not_square(tmp_path):
    expected = weather(days=3, lat=(-20, -19.5, -19), lon=(-65, -64.375, -63.75, -63.125))
    for day in range(3):
        names = {"T2MMIN": "tmin", "T2MMAX": "tmax", "T2MMEAN": "tmin"}
        stats = xr.merge([one(role, name, expected, kelvin=True) for name, role in names.items()])
        units = {"units": f"minutes since 2019-01-0{day + 1} 00:30:00"}
        stats = stats.isel(time=[day]).assign_coords(time=("time", [0], units))
        saved(stats, tmp_path / f"MERRA2_400.statD_2d_slv_Nx.2019010{day + 1}.nc4")
    assert_is_climate(gm.open_climate(tmp_path), expected)


@pytest.mark.parametrize(
    "attrs",
    [
        {
            "standard_name": "air_temperature",
            "cell_methods": "time: {0}imum within days time: mean",
        },
        {"long_name": "Daily {0}imum temperature at 2 m"},
    ],
)
def test_an_unknown_product_is_read_by_its_metadata_before_its_file_names(attrs, tmp_path):
    for (role, word), misleading in zip(EXTREMES.items(), ["max", "min"], strict=True):
        part = one(role, "v1", **{key: text.format(word) for key, text in attrs.items()})
        part = part.rename(lat="j", lon="i", time="n")
        part["j"].attrs["standard_name"], part["i"].attrs["units"] = "latitude", "degree_E"
        saved(part, tmp_path / f"{misleading}.nc")
    assert_is_climate(gm.open_climate(tmp_path))


def test_a_map_converted_by_gdal_is_known_by_its_file_name_alone(tmp_path):
    for role in EXTREMES:
        saved(one(role, "Band1").isel(time=1, drop=True), tmp_path / f"{role}_2019-01-02.nc")
    assert_is_climate(gm.open_climate(tmp_path), CLIMATE.isel(time=[1]))


def test_months_since_a_date(tmp_path):
    time = ("time", 708.5 + np.arange(12), {"units": "months since 1960-01-01", "calendar": "360"})
    assert_is_climate(
        gm.open_climate(saved(YEAR.assign_coords(time=time), tmp_path / "a.nc")), YEAR
    )


def test_a_geotiff_with_bands_of_both_extremes_and_of_something_else(tmp_path):
    kinds = {"temperature_2m_min": "tmin", "temperature_2m_max": "tmax", "skin_temperature": "tmin"}
    bands = {
        f"2019010{day + 1}_{kind}": north_up(CLIMATE[role][day])
        for day in range(3)
        for kind, role in kinds.items()
    }
    path = geotiff(tmp_path / "export.tif", [*bands.values()], transform=CORNER, descriptions=bands)
    assert_is_climate(gm.open_climate(path, units="C"), CLIMATE.isel(time=slice(3)))


def test_a_geotiff_with_a_band_for_each_day_of_a_year(tmp_path):
    year = weather(days=365)
    for role in EXTREMES:
        geotiff(tmp_path / f"daymet_v4_{role}_2019.tif", north_up(year[role]), transform=CORNER)
    assert_is_climate(gm.open_climate(tmp_path, units="C"), year)
