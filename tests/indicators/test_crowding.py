"""`relative_abundance`, against its equations solved by SciPy and values computed from them."""

from collections import Counter

import dask
import numpy as np
import pytest
import xarray as xr
from dask.core import flatten
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import geomosq as gm
from geomosq.compute import block_sizes
from geomosq.models import simoy2015, yang2009
from tests.builders import saved, series, weather, with_rain

DRY = {"model": "otero2006"}
DAY = np.arange(365)
SEASONAL = 22 + 6 * np.cos(2 * np.pi * DAY / 365)
MONTHLY_MEANS = {
    0: [1.546, 1.573, 1.217, 0.664, 0.283, 0.113, 0.056, 0.049, 0.087, 0.243, 0.644, 1.183],
    8: [1.553, 1.575, 1.218, 1.057, 1.051, 0.635, 0.328, 0.140, 0.133, 0.279, 0.672, 1.199],
}


def year(mean, rain=0.0):
    climate = series(mean - 5, mean + 5, days=365)
    return climate.assign(precipitation=("time", np.full(365, rain, float)))


def rates_by_hand(tmin, tmax):
    wave = np.sin(2 * np.pi * np.arange(24) / 24 - np.pi / 2)
    t = (tmax + tmin)[:, None] / 2 + (tmax - tmin)[:, None] / 2 * wave
    mild, hot = np.clip(t, 5, 30), np.clip(t, 30, 40)
    young, adult = (
        np.maximum(deaths(hot) - deaths(30), 0)
        for deaths in (yang2009.aquatic_mortality, yang2009.adult_mortality)
    )
    stages = [
        f(mild) for f in (simoy2015.EGG, simoy2015.LARVA, simoy2015.PUPA, simoy2015.GONOTROPHIC)
    ]
    m = 0.01 + 0.9725 * np.exp(-(np.maximum(t, 5) - 5) / 2.7035) + young
    return np.stack([*stages, m, 0.09 + adult]).mean(axis=-1).T


def solved(rates, rain):
    def change(_, state, e, g, p, c, m, a, sites):
        eggs, larvae, pupae, first, later = state
        return [
            63 * (c * first + c * later / 0.58) - (0.01 + e) * eggs,
            e * eggs - (m + g) * larvae - 1.5 * larvae**2 / sites,
            g * larvae - (m + p) * pupae,
            0.83 * p * pupae / 2 - (a + c) * first,
            c * first - a * later,
        ]

    state, water, females = [100, 0, 0, 0, 0], 0, []
    for day in [*range(365), *range(len(rain))]:
        females.append(state[3] + state[4])
        water = 0.9 * water + 0.1 * rain[day]
        given = (*rates[day], 1 + water)
        state = solve_ivp(change, (0, 1), state, "LSODA", args=given, rtol=1e-7, atol=1e-10).y[
            :, -1
        ]
    return np.array(females[365:]) / 8.9706


@pytest.fixture(scope="module")
def climate():
    return with_rain(weather(days=500))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("rain", "steady"),
    [
        (0, [0, 0.0136, 0.1820, 1.0533, 1.9314, 0.4793]),
        (10, [0, 0.1498, 2.0015, 11.586, 21.245, 5.2725]),
    ],
)
def test_steady_values(rain, steady, exact):
    years = xr.concat([year(mean, rain) for mean in (10, 15, 20, 25, 30, 36)], "place")
    found = gm.relative_abundance(years, exact=exact).isel(time=-1)
    np.testing.assert_allclose(found, steady, rtol=1e-4 if exact else 5e-4, atol=6e-5)


def test_a_constant_25_degrees_is_the_unit():
    found = gm.relative_abundance(series(25, 25, days=365), **DRY)
    np.testing.assert_allclose(found[-1], 1, atol=1e-5)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("rain", MONTHLY_MEANS)
def test_monthly_means_of_a_seasonal_year(rain, exact):
    climate = year(SEASONAL, rain * ((DAY >= 90) & (DAY < 180)))
    found = gm.summarize(climate, "relative_abundance", by="month", exact=exact)
    tolerance = {"atol": 6e-4} if exact else {"atol": 1e-3, "rtol": 2e-3}
    np.testing.assert_allclose(found["relative_abundance"], MONTHLY_MEANS[rain], **tolerance)


@pytest.mark.parametrize("cell", [(1, 2), (2, 3)])
def test_weather_and_gaps_follow_the_equations(climate, cell):
    place = climate.isel(lat=cell[0], lon=cell[1]).copy(deep=True)
    place["tmax"][[40, 41, 420]] = place["precipitation"][200:204] = np.nan
    absent = [100, 101, 102]
    rates = rates_by_hand(place["tmin"].values.astype(float), place["tmax"].values.astype(float))
    drivers = xr.DataArray(np.column_stack([rates, place["precipitation"]]), dims=("time", "which"))
    drivers[absent] = np.nan
    by_month = drivers.assign_coords(time=place["time"]).groupby("time.month")
    filled = by_month.fillna(by_month.mean()).values
    expected = np.where(drivers.isnull().any("which"), np.nan, solved(filled[:, :6], filled[:, 6]))

    given, expected = place.drop_isel(time=absent), np.delete(expected, absent)
    np.testing.assert_allclose(gm.relative_abundance(given, exact=True), expected, 2e-4, 1e-6)
    np.testing.assert_allclose(gm.relative_abundance(given), expected, 0.02, 0.002)


def test_any_chunking_and_a_second_reading_give_the_same(climate, monkeypatch):
    gappy = climate.where(np.random.default_rng(0).random(climate["tmin"].shape) > 0.03)
    whole = gm.relative_abundance(gappy)
    by_month = gm.summarize(gappy, "relative_abundance", by="month")
    assert (whole.isnull() == gappy["tmin"].isnull()).all()
    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", 6000)
    for chunks in ({"time": 7}, {"time": 200, "lon": 3}, {"lat": 1}):
        xr.testing.assert_allclose(gm.relative_abundance(gappy.chunk(chunks)), whole, rtol=1e-5)
    lazily = gm.summarize(gappy.chunk(time=30), "relative_abundance", by="month")
    xr.testing.assert_allclose(lazily, by_month, rtol=1e-5)


@pytest.mark.parametrize("threads", [1, 4])
def test_a_long_record_in_a_file_is_never_held_whole(threads, tmp_path, monkeypatch):
    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", 500_000)
    held = []

    def count(_key, _result, _graph, state, _worker):
        values = flatten(list(state["cache"].values()), container=(list, tuple))
        chunks = [value for value in values if isinstance(value, np.ndarray)]
        held.append(sum(chunk.nbytes for chunk in chunks))

    climate = with_rain(weather(days=3650, lat=range(15), lon=range(20)))
    with (
        xr.open_dataset(saved(climate, tmp_path / "in.nc"), chunks={"time": 40}) as lazy,
        dask.callbacks.Callback(posttask=count),
    ):
        found = gm.high_season(lazy).compute(scheduler="threads", num_workers=threads)
    assert max(held) < 0.4 * climate.nbytes
    xr.testing.assert_allclose(found, gm.high_season(climate), rtol=1e-4)


def test_a_long_record_is_read_again_only_where_it_has_gaps(monkeypatch):
    climate = with_rain(weather(days=1461, lat=range(6), lon=range(4))).transpose(
        "time", "lat", ...
    )
    climate["tmin"][:, 0, 0] = climate["precipitation"][:, 0, 1] = np.nan  # never known: no gaps
    climate["tmin"][900, 2, 0] = climate["precipitation"][:500, 2, 1] = np.nan
    climate["tmax"][:700, 4, 2] = climate["tmin"][climate["time.month"] == 2, 5, 3] = np.nan
    names, reads = ["larval_duration", "relative_abundance", "abundance"], Counter()
    whole = gm.summarize(climate, names, by="month")
    assert whole["relative_abundance"][:, 2, 0].notnull().all()

    def read(chunk, block_id):
        reads[block_id[:2]] += 1
        return chunk

    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", 20_000)
    lazy = climate.chunk(time=100, lat=2)
    tmin = lazy["tmin"].data
    lazy["tmin"].data = tmin.map_blocks(read, meta=tmin._meta)
    xr.testing.assert_allclose(gm.summarize(lazy, names, by="month").compute(), whole, rtol=1e-5)
    after_settling = range(8, 15)
    assert [{reads[at, tile] for at in after_settling} for tile in range(3)] == [{1}, {2}, {2}]


def test_a_month_is_its_typical_day_repeated():
    months = xr.Dataset(coords={"month": range(1, 13)})
    mean = 22 + 5 * np.cos(months["month"] * np.pi / 6)
    normals = months.assign(tmin=mean - 4, tmax=mean + 4, precipitation=months["month"] / 2)
    daily = normals.sel(month=year(0)["time"].dt.month).drop_vars("month")
    expected = gm.relative_abundance(daily).groupby("time.month").mean()
    np.testing.assert_allclose(gm.relative_abundance(normals), expected, rtol=1e-5)


def test_readings_are_used_as_they_are(climate):
    place = climate.isel(lat=2, lon=0)
    wave = xr.DataArray(np.sin(2 * np.pi * np.arange(24) / 24 - np.pi / 2), dims="hour")
    readings = (place["tmax"] + place["tmin"]) / 2 + (place["tmax"] - place["tmin"]) / 2 * wave
    found = gm.relative_abundance(place.assign(temperature=readings))
    np.testing.assert_allclose(found, gm.relative_abundance(place), rtol=1e-3)


def test_a_place_that_lacks_a_month_has_no_values(climate):
    holed = climate.copy(deep=True)
    holed["precipitation"][holed["time"].dt.month == 7, 2, 3] = np.nan
    found = gm.relative_abundance(holed)
    assert found[:, 2, 3].isnull().all()
    assert found.notnull().sum() == found.size - len(found)
    assert gm.relative_abundance(holed, **DRY).notnull().all()


@given(mean=st.floats(-40, 50), noise=st.floats(0, 10), seed=st.integers(0, 99))
def test_it_is_never_negative_and_rain_never_lowers_it(mean, noise, seed):
    rng = np.random.default_rng(seed)
    celsius = np.clip(mean + noise * rng.normal(size=365), -80, 58)
    wet = year(celsius, np.minimum(rng.gamma(0.2, 80, 365), 900))
    without = gm.relative_abundance(wet, **DRY)
    assert (without >= 0).all()
    assert (gm.relative_abundance(wet) >= without * (1 - 1e-6)).all()
    np.testing.assert_allclose(gm.relative_abundance(year(celsius, -1e-6)), without, rtol=1e-6)


def test_refusals_name_the_way_out(climate):
    with pytest.raises(gm.ClimateError, match=r"precipitation.*relative_abundance=otero2006"):
        gm.relative_abundance(climate.drop_vars("precipitation"))
    with pytest.raises(gm.ClimateError, match="only 300 days"):
        gm.relative_abundance(climate.isel(time=slice(300)))
    in_metres = climate.assign(precipitation=climate["precipitation"].assign_attrs(units="m"))
    with pytest.raises(gm.ClimateError, match="is in 'm'"):
        gm.relative_abundance(in_metres)
    assert gm.q0(in_metres).notnull().all()


@pytest.mark.filterwarnings("ignore:tmin was above tmax")
def test_the_fast_path_agrees_with_the_exact_one_on_india(real_data):
    folders = real_data / "grids/imd", real_data / "grids/imd_rain"
    india = gm.open_climate(folders, units="C", precipitation_units="mm").load()
    fast, exact = (gm.relative_abundance(india, exact=way).to_numpy() for way in (False, True))
    np.testing.assert_array_equal(np.isnan(fast), np.isnan(exact))
    is_close = np.abs(fast - exact) <= np.maximum(0.02 * exact, 0.01)
    assert np.isfinite(exact).sum() > 100_000
    assert is_close[np.isfinite(exact)].mean() >= 0.999


def test_rain_is_summed_beside_durations_that_look_into_later_blocks(climate, monkeypatch):
    names = ["larval_duration", "relative_abundance"]
    whole = gm.summarize(climate, names, by="month")
    monkeypatch.setattr(block_sizes, "MOST_ROWS", 60)
    in_blocks = gm.summarize(climate.chunk(time=30), names, by="month").compute()
    xr.testing.assert_allclose(in_blocks, whole, rtol=1e-4)
