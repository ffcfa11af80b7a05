import dask.array as da
import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import from_origin

import geomosq as gm
from geomosq.climate.grid import WGS84, Grid
from geomosq.climate.grids import precipitation, regridding
from geomosq.climate.rain import RainUnit, parse_rain_unit
from tests.builders import geotiff, saved, weather
from tests.climate.made import quietly

YEAR = weather(days=365)
RANDOM = np.random.default_rng(1)
RAIN = YEAR["tmin"].copy(data=RANDOM.gamma(0.3, 12, YEAR["tmin"].shape)).drop_attrs()
TOTALS = RAIN.resample(time="MS").sum()
SPREAD = RAIN.resample(time="MS").mean().reindex(time=RAIN["time"], method="ffill")
HOURS = xr.date_range("2019-01-01 01:00", periods=365 * 24, freq="h")
SHARES = RANDOM.dirichlet(np.full(24, 0.2), RAIN.shape).transpose(0, 3, 1, 2)
BY_HOUR = RAIN.values[:, None] * SHARES


def hourly(values):
    coords = {"time": HOURS, "lat": RAIN["lat"], "lon": RAIN["lon"]}
    return xr.DataArray(values.reshape(-1, 3, 4), coords)


@pytest.fixture
def opened(tmp_path):
    def with_rain(rain, name="pr", units="mm", climate=YEAR, asked=True, **options):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        path = saved(climate, folder / "t.nc")
        rain = rain.assign_attrs({"units": units} if units else {})
        other = saved(rain.to_dataset(name=name), folder / "other.nc")
        if asked:
            return gm.open_climate(path, precipitation=other, **options)
        return gm.open_climate(folder, **options)

    return with_rain


PRODUCTS = {
    "ERA5": (hourly(BY_HOUR / 1000), "tp", "m", RAIN),
    "ERA5-Land": (hourly(BY_HOUR.cumsum(1) / 1000), "tp", "m", RAIN),
    "ERA5 monthly": (RAIN.resample(time="MS").mean() / 1000, "tp", "m", SPREAD),
    "CMIP": (RAIN / 86400 - 1e-12, "pr", "kg m-2 s-1", RAIN),
    "CMIP hourly": (hourly(BY_HOUR / 3600), "pr", "kg m-2 s-1", RAIN),
    "CRU TS": (TOTALS, "pre", "mm/month", SPREAD),
    "TerraClimate": (TOTALS, "ppt", "mm", SPREAD),
    "normals": (TOTALS.groupby("time.month").mean(), "prec", "kg m-2 month-1", SPREAD),
    "CPC": (RAIN, "precip", "mm", RAIN),
    "Daymet": (RAIN, "prcp", "mm/day", RAIN),
    "E-OBS": (RAIN, "rr", "mm", RAIN),
    "inches": (RAIN / 25.4, "rain", "in", RAIN),
}


@pytest.mark.parametrize("sampled", [False, True])
@pytest.mark.parametrize("product", PRODUCTS)
def test_each_product_is_read_as_mm_a_day(opened, monkeypatch, product, sampled):
    if sampled:
        monkeypatch.setattr(precipitation, "_VALUES_SAMPLED", 100)
    stored, name, units, right = PRODUCTS[product]
    climate = opened(stored, name, units, asked=False)
    rain = climate["precipitation"]
    assert (rain.dims, rain.dtype, rain.attrs["units"]) == (climate["tmin"].dims, "f4", "mm d-1")
    assert "other.nc" in climate.attrs["source_precipitation"]
    np.testing.assert_allclose(rain, right, rtol=1e-4, atol=1e-4)
    assert rain.min() >= 0


def test_rain_is_not_read_on_opening(opened, no_computing):
    assert opened(RAIN)["precipitation"].chunks


@pytest.mark.parametrize(
    ("label", "mm", "per"),
    [
        ("kg m**-2 s**-1", 1, "second"),
        ("kg/m2/s", 1, "second"),
        ("kg m⁻² month⁻¹", 1, "month"),
        ("kg m-2 month-1/100", 0.01, "month"),
        ("mm d-1", 1, "day"),
        ("millimeters per day", 1, "day"),
        ("m of water equivalent", 1000, None),
        ("m/hour", 1000, "hour"),
        ("0.1mm", 0.1, None),
        ("mm10", 0.1, None),
        ("inches", 25.4, None),
    ],
)
def test_spellings_of_units(label, mm, per):
    assert parse_rain_unit(label) == RainUnit(mm, per)


@quietly
def test_a_blank_is_never_zero_and_a_gap_is_never_filled(opened):
    hours = hourly(BY_HOUR).copy()
    hours[30, 0, 0], hours[60, 0, 0] = np.nan, -9
    rain = opened(hours.drop_isel(time=[100]))["precipitation"]
    assert np.flatnonzero(rain[:, 0, 0].isnull()).tolist() == [1, 2, 4]
    rain = opened(RAIN.drop_isel(time=[0, 50, 364]), name="rain")["precipitation"]
    assert np.flatnonzero(rain[:, 0, 0].isnull()).tolist() == [0, 50, 364]


@quietly
def test_daily_rain_goes_with_monthly_temperatures(opened):
    months = YEAR.resample(time="MS").mean(keep_attrs=True)
    holed = RAIN.where((RAIN["time.month"] != 2) | (RAIN["time.day"] > 10))
    right = RAIN.resample(time="MS").mean().where(months["time.month"] != 2)
    for climate in (months, months.groupby("time.month").mean(keep_attrs=True)):
        np.testing.assert_allclose(opened(holed, climate=climate)["precipitation"], right, 1e-5)


@pytest.mark.parametrize(("times", "units"), [(1000, "m/day"), (1 / 25, "0.04mm"), (86400, "mm/s")])
def test_a_wrong_unit_is_not_trusted_and_the_advice_settles_it(opened, times, units):
    with pytest.raises(gm.ClimateError, match=r"mm a year.*--precipitation-units"):
        opened(RAIN / times)
    with pytest.warns(gm.GeomosqWarning, match=r"rain is left out.*mm a year"):
        assert "precipitation" not in opened(RAIN / times, asked=False)
    rain = opened(RAIN / times, precipitation_units=units)["precipitation"]
    np.testing.assert_allclose(rain, RAIN, rtol=1e-4, atol=1e-4)


def test_monthly_means_taken_for_totals_are_doubted(opened):
    with pytest.warns(gm.GeomosqWarning, match="Few places are so dry"):
        opened(RAIN.resample(time="MS").mean())


@pytest.mark.parametrize(
    ("rain", "units", "cause"),
    [
        (RAIN, "W m-2", "not rain's"),
        (RAIN.assign_coords(lon=RAIN["lon"] + 90), "mm", "lies outside"),
        (RAIN.assign_coords(time=xr.date_range("2001", periods=365)), "mm", "same dates"),
        (RAIN.drop_vars("time"), "mm", "no dates"),
    ],
)
def test_rain_is_refused_only_if_it_was_asked_for(opened, rain, units, cause):
    with pytest.raises(gm.ClimateError, match=cause):
        opened(rain, units=units)
    with pytest.warns(gm.GeomosqWarning) as caught:
        assert "precipitation" not in opened(rain, units=units, asked=False)
    assert any(cause in str(one.message) for one in caught)


def test_a_variable_can_be_named_or_declined(opened):
    named = opened(RAIN, "agua", asked=False, variables={"precipitation": "agua"})
    np.testing.assert_allclose(named["precipitation"], RAIN, rtol=1e-6)
    assert "precipitation" not in opened(RAIN, variables={"precipitation": "none"})
    with pytest.raises(gm.ClimateError, match="No rain named agua"):
        opened(RAIN, asked=False, variables={"precipitation": "agua"})


@pytest.mark.parametrize("tile", [4, 2**17])
def test_finer_rain_is_averaged_by_area_over_its_known_part(opened, monkeypatch, tile):
    monkeypatch.setattr(regridding, "_CELLS_PER_TILE", tile)
    lat, lon = np.arange(-22.25, -16, 0.5)[::-1], np.arange(292.25, 299, 0.5)
    values = RANDOM.uniform(0, 8, (365, len(lat), len(lon)))
    fine = xr.DataArray(values, {"time": RAIN["time"], "lat": lat, "lon": lon})
    fine = fine.where(fine > 2)
    inside = fine.sortby("lat").sel(lat=slice(-20.5, -17.5), lon=slice(293.5, 297.5))
    weights = np.cos(np.radians(inside["lat"])) * inside.notnull()
    right = (inside * weights).coarsen(lat=2, lon=2).sum() / weights.coarsen(lat=2, lon=2).sum()
    np.testing.assert_allclose(opened(fine)["precipitation"], right, rtol=1e-4)


@given(step=st.floats(0.2, 2.5), shift=st.floats(0, 1), projected=st.booleans())
def test_a_slope_survives_any_regridding(step, shift, projected):
    lat, lon = (np.arange(start, start + 20, step) + shift for start in (-29, -75))
    own, target = Grid(lat, lon, WGS84), Grid(np.arange(-21.0, -16), np.arange(-67.0, -62), WGS84)
    true_lon = target.x + np.zeros((5, 1))
    if projected:
        utm = pyproj.CRS.from_epsg(32720)
        target = Grid(7.8e6 + 1e5 * np.arange(5), 2e5 + 1e5 * np.arange(5), utm)
        to_degrees = pyproj.Transformer.from_crs(utm, WGS84, always_xy=True)
        true_lon, _ = to_degrees.transform(*np.meshgrid(target.x, target.y))
    values = da.from_array(np.broadcast_to(lon, (1, len(lat), len(lon))).astype("f4"))
    moved = regridding.averaged_onto(values, own, target)[0].compute()
    np.testing.assert_allclose(moved, true_lon, atol=step / 2)


def test_rain_survives_clipping_warming_and_downscaling(opened, tmp_path):
    climate = gm.warm(gm.clip(opened(RAIN), (-66.5, -20.5, -62.5, -17.5)), 2)
    heights = RANDOM.uniform(0, 2000, (6, 8)).astype("f4")
    dem = geotiff(tmp_path / "z.tif", heights, transform=from_origin(-66.5, -17.5, 0.5, 0.5))
    fine = gm.downscale(climate, dem)
    np.testing.assert_allclose(fine["precipitation"], RAIN.values.repeat(2, 1).repeat(2, 2), 1e-6)
    assert not np.allclose(fine["tmin"][:, ::2, ::2], climate["tmin"])


def test_inspect_gives_the_yearly_total(opened, tmp_path):
    opened(RAIN)
    found = gm.inspect(tmp_path / "0")
    assert found.yearly_precipitation == pytest.approx(float(RAIN.sum("time").mean()), rel=1e-3)
    assert f"other.nc, in mm a day; about {found.yearly_precipitation:,.0f} mm a year" in str(found)


@quietly
def test_real_rain(real_data):
    grids = real_data / "grids"
    (hours,) = (grids / "era5").glob("*hourly-temp-precip*")
    rain = gm.open_climate(hours)["precipitation"].sel(lat=8.02, lon=-11.4, method="nearest")
    assert float(rain.sum()) == pytest.approx(6.5, abs=0.1)
    rain = gm.open_climate(grids / "chelsa", grids / "chelsa_rain", bounds=(-61, -4, -59, -2))
    manaus = rain["precipitation"].sel(lat=-3.1, lon=-60.02, method="nearest")
    months = [xr.open_dataarray(path) for path in (grids / "chelsa_rain").glob("*.tif")]
    total = sum(month.sel(y=-3.1, x=-60.02, method="nearest").item() for month in months)
    assert (manaus.values @ TOTALS["time"].dt.days_in_month.values) == pytest.approx(total, 1e-5)
