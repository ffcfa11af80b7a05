import numpy as np
import pytest
import shapely
import xarray as xr

import geomosq as gm
from geomosq.regions import atlas
from geomosq.variables import VARIABLES


@pytest.fixture(scope="module")
def world():
    return gm.world_climate().compute()


def at(climate, lat, lon):
    return climate.sel(lat=lat, lon=lon, method="nearest")


def test_it_is_a_lazy_climate_with_a_credit_and_no_mark_of_sample_data(no_computing):
    climate = gm.world_climate()
    assert list(climate) == ["tmin", "tmax", "precipitation"]
    for name, array in climate.items():
        assert (array.dims, array.attrs) == (("month", "lat", "lon"), VARIABLES[name].attrs)
        assert array.chunks
    assert all("Copernicus" in climate.attrs[key] for key in ("source", "source_precipitation"))
    assert "sample_data" not in climate.attrs


def test_bounds_across_180_and_another_range_change_nothing_else(world):
    fiji = gm.world_climate(diurnal_range=6, bounds=(177, -20, -178, -15)).compute()
    for lat, lon in [(-17.8, 178.1), (-16.9, 180.05)]:
        ours, whole = at(fiji, lat, lon), at(world, lat, (lon + 180) % 360 - 180)
        assert ours["tmin"].values == pytest.approx(whole["tmin"].values + 2)
        assert ours["tmax"].values == pytest.approx(whole["tmax"].values - 2)
        assert ours["precipitation"].values == pytest.approx(whole["precipitation"].values)


@pytest.mark.parametrize(
    "bounds",
    [(26, 22, 28, 24), (-77.5, 2, -77, 3), (-40, 20, -39, 21)],
    ids=["Sahara", "Chocó", "sea"],
)
def test_its_rain_is_never_doubted(bounds):
    assert "precipitation" in gm.world_climate(bounds=bounds)


def test_the_file_opens_like_any_other():
    climate = gm.open_climate(gm.sample_path("grid"), diurnal_range=10, bounds=(36, -2, 37, -1))
    xr.testing.assert_allclose(climate, gm.world_climate(bounds=(36, -2, 37, -1)))


def test_every_island_of_every_country_has_data(world):
    has_data = world.to_dataarray().notnull().all(["variable", "month"])
    for country in atlas.countries():
        points = shapely.point_on_surface(shapely.get_parts(country.geometry))
        assert all(at(has_data, point.y, point.x) for point in points), country.name
    assert not at(has_data, 0, -30)  # the Atlantic


@pytest.mark.parametrize("country", ["Singapore", "Barbados", "Tuvalu", "Maldives", "Nauru"])
def test_small_islands_get_an_answer(country):
    calendar = gm.season_calendar(gm.clip(gm.world_climate(), country))
    assert calendar["suitable_months"].min() == 12


def test_atolls_that_the_boundaries_lack_have_data(world):
    for lat, lon in [(-8.0, 178.4), (-6.11, 177.34), (2.92, 73.58)]:  # Nukufetau, Niutao, Muli
        assert at(world, lat, lon)["tmin"].notnull().all()


def test_it_agrees_with_the_sample_cities(world):
    cities = gm.open_stations(gm.sample_path("cities"), diurnal_range=10).compute()
    errors = at(world, cities["lat"], cities["lon"])["tmin"] - cities["tmin"]
    assert errors.notnull().all()
    assert np.abs(errors).median() < 0.7


@pytest.mark.parametrize(
    ("lat", "lon", "millimetres", "wet", "dry"),
    [(-3.1, -60.0, 2300, 3, 8), (19.1, 72.9, 2300, 7, 1), (51.5, 0, 620, 11, 4)],
    ids=["Manaus", "Mumbai", "London"],
)
def test_rain_is_in_millimetres_a_day(world, lat, lon, millimetres, wet, dry):
    rain = at(world, lat, lon)["precipitation"]
    assert float(rain.mean()) * 365 == pytest.approx(millimetres, rel=0.25)
    assert rain.sel(month=wet) > rain.sel(month=dry)


def test_it_is_within_0_8_degrees_of_chelsa(world, real_data):
    chelsa = gm.open_climate(real_data / "grids/chelsa_south_america_10min_monthly.nc").compute()
    ours = at(world, chelsa["lat"], chelsa["lon"])
    errors = (ours["tmin"] + ours["tmax"]).values - (chelsa["tmin"] + chelsa["tmax"]).values
    assert np.sqrt(np.nanmean((errors / 2) ** 2)) <= 0.8
