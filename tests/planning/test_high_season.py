import geopandas
import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.planning.seasons import high_seasons_of
from tests.builders import series

DAY = np.arange(365)
DATES = ("high_season_start", "high_season_peak", "high_season_end")
SECOND = tuple(f"second_{name}" for name in DATES)


def year(mean, rain=None):
    climate = series(mean - 5, mean + 5, days=365)
    return climate if rain is None else climate.assign(precipitation=("time", rain + 0.0 * DAY))


def wet(first, last):
    return 10 * ((first <= DAY) & (last > DAY))


def read(season, names=DATES):
    return [np.asarray(season[name]).item() for name in names]


@pytest.mark.parametrize(
    ("rain", "model", "dates", "strength"),
    [
        (None, "otero2006", [11, 2, 4], 2.46),
        (0.8 * wet(90, 180), "otero2006-rain", [12, 2, 5], 1.92),
    ],
)
def test_two_seasonal_years(rain, model, dates, strength):
    season = gm.high_season(year(22 + 6 * np.cos(2 * np.pi * DAY / 365), rain))
    assert read(season) == dates
    assert read(season, SECOND) == [0, 0, 0]
    assert float(season["high_season_strength"]) == pytest.approx(strength, abs=0.006)
    assert season["high_season_start"].attrs["model"] == model
    assert ("monthly_precipitation" in season) == (rain is not None)


def test_two_rains_make_two_seasons():
    season = gm.high_season(year(26, wet(75, 150) + 0.7 * wet(280, 335)))
    assert (read(season), read(season, SECOND)) == ([4, 5, 6], [11, 12, 12])


@pytest.mark.parametrize(
    ("mean", "start", "overwintering"),
    [
        (26, 13, "yes"),
        (15.5, 0, "yes"),  # too few to count
        (17 + 11 * np.cos(2 * np.pi * DAY / 365), 12, "marginal"),
        (17 + 13 * np.cos(2 * np.pi * DAY / 365), 0, "no"),
    ],
    ids=["even", "cool", "cold winter", "frost"],
)
def test_no_marked_season_and_none(mean, start, overwintering):
    assert read(gm.high_season(year(mean)))[0] == start
    layer = gm.season_calendar(year(mean))["overwintering"]
    assert layer.flag_meanings.split()[int(layer)] == overwintering


@given(curve=st.lists(st.integers(1, 400), min_size=12, max_size=12, unique=True))
def test_the_seasons_are_those_of_a_plain_search(curve):
    curve = np.array(curve, float)

    def run_around(month):
        first = last = month
        while curve[(first - 1) % 12] > curve.mean():
            first -= 1
        while curve[(last + 1) % 12] > curve.mean():
            last += 1
        return first % 12 + 1, month + 1, last % 12 + 1

    runs = {}
    for month in np.argsort(-curve):
        if curve[month] >= 1.2 * curve.mean():
            runs.setdefault(run_around(month)[0], run_around(month))
    first, second, *_ = *runs.values(), *[(0, 0, 0)] * 2
    found = high_seasons_of(curve, np.True_)
    assert tuple(read(found)) == (first if runs else (13, curve.argmax() + 1, 13))
    assert tuple(read(found, SECOND)) == second


def two_cells(west, east):
    row = xr.concat([west, east], "lon").assign_coords(lon=[0.5, 1.5])
    return row.expand_dims(lat=[-0.5, 0.5]).transpose("time", ...)


def test_a_zones_season_is_of_its_mean_curve_by_people_or_area():
    season = gm.high_season(two_cells(year(26, wet(0, 60)), year(26, 2 * wet(180, 240))))
    zone = geopandas.GeoDataFrame(geometry=[shapely.box(0, -1, 2, 1)], crs=4326)
    people = xr.DataArray([[900.0, 100]] * 2, {"lat": [-0.5, 0.5], "lon": [0.5, 1.5]})

    by_area = gm.summarize_zones(season, zone)
    by_people = gm.summarize_zones(season, zone, population=people, population_units="count")

    west, east = (season.isel(lat=0, lon=at) for at in (0, 1))
    assert read(by_area)[1] == read(east)[1] != read(west)[1] == read(by_people)[1]
    curve = 0.9 * west["monthly_abundance"] + 0.1 * east["monthly_abundance"]
    assert by_people["high_season_strength"].item() == pytest.approx(curve.max() / curve.mean())


def test_a_zone_of_hard_winters_has_no_season():
    frost = year(17 + 13 * np.cos(2 * np.pi * DAY / 365))
    zone = geopandas.GeoDataFrame(geometry=[shapely.box(0, -1, 2, 1)], crs=4326)
    assert read(gm.summarize_zones(gm.high_season(two_cells(frost, frost)), zone)) == [0, 0, 0]


def test_a_change_of_month_goes_the_short_way_round():
    def season(*rains):
        return gm.high_season(two_cells(*(year(26, rain) for rain in rains)))

    before, after = season(wet(280, 340), 0), season(np.roll(wet(280, 340), 61), wet(0, 60))
    change = gm.compare(before, after).isel(lat=0)
    assert (read(before.isel(lat=0, lon=0))[0], read(after.isel(lat=0, lon=0))[0]) == (11, 1)
    np.testing.assert_array_equal(change["high_season_start_change"], [2, np.nan])


@pytest.mark.usefixtures("no_computing")
def test_it_is_lazy_and_refuses_a_short_record():
    assert gm.high_season(year(25, 1).chunk(time=50))["high_season_start"].chunks is not None
    with pytest.raises(gm.ClimateError, match="span 360 days"):
        gm.high_season(year(25).isel(time=slice(360)))
