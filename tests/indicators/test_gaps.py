"""Neither gaps nor other stations may bias a place's results."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.compute import block_sizes
from tests.builders import series, weather, with_rain

NAME = "egg_duration"


def monthly(celsius, **options):
    """80 degree-days above 12 °C: 4 days at 32 °C, and 40 at 14 °C."""
    models = {NAME: lambda t: (t - 12) / 80}
    return gm.summarize(series(celsius, celsius), NAME, by="month", models=models, **options)


def cold_from(day, cold=14.0):
    return np.where((np.arange(365) >= day) & (np.arange(365) < 250), cold, 32.0)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("cold", [14.0, 12.2], ids=["slow", "never"])
@pytest.mark.parametrize("gap", [slice(95, 96), slice(92, 97)])
def test_long_durations_do_not_drop_out_at_a_gap(gap, cold, exact):
    celsius = cold_from(80, cold)
    whole = monthly(celsius, exact=exact).sel(month=3)
    celsius[gap] = np.nan
    xr.testing.assert_allclose(monthly(celsius, exact=exact).sel(month=3), whole)
    assert whole[NAME] > 15 if cold == 14 else whole[f"{NAME}_completed"] < 0.65


@pytest.mark.parametrize("layer", [NAME, f"{NAME}_completed"])
def test_a_mean_that_would_be_mostly_guessed_is_blank(layer):
    celsius = cold_from(80)
    assert monthly(celsius[:90])[layer].isnull().values.tolist() == [False, False, True]
    celsius[90:125] = np.nan
    assert monthly(celsius)[layer].isnull().values[:3].tolist() == [False, False, True]


def test_a_single_days_duration_stays_unknown():
    celsius = np.where(np.arange(30) == 10, np.nan, 25)
    by_day = gm.summarize(series(celsius, celsius), "larval_duration", by="day")["larval_duration"]
    assert np.flatnonzero(by_day.isnull()).tolist() == [*range(5, 11), *range(25, 30)]


@given(seed=st.integers(0, 999), missing=st.floats(0.01, 0.1))
def test_random_gaps_leave_the_mean_where_it_was(seed, missing):
    rng = np.random.default_rng(seed)
    celsius = 22 + 8 * np.cos(np.arange(365) * 2 * np.pi / 365) + rng.normal(0, 0.3, 365)
    gappy = np.where(rng.random(365) < missing, np.nan, celsius)
    whole, found = (monthly(each)[NAME] for each in (celsius, gappy))
    assert found.notnull().sum() >= 9
    np.testing.assert_allclose(found.fillna(whole), whole, rtol=0.05)


def test_gaps_are_bridged_alike_in_any_chunking(monkeypatch):
    climate = weather()
    gappy = climate.where(np.random.default_rng(0).random(climate["tmin"].shape) > 0.05)
    whole = gm.summarize(gappy, by="month", variance=True)
    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", 5000)
    in_blocks = gm.summarize(gappy.chunk(time=9), by="month", variance=True)
    xr.testing.assert_allclose(in_blocks, whole, rtol=2e-3, atol=1e-3)


SPANS = {"whole": (0, 1200), "late": (380, 1200), "early": (0, 500), "inside": (200, 640)}


@pytest.mark.parametrize("by", ["month", "year", "day"])
@pytest.mark.parametrize(
    "name",
    ["larval_duration", "abundance", "relative_abundance", "log_population", "annual_growth_rate"],
)
def test_a_station_gives_what_it_would_alone(name, by):
    grid = with_rain(weather(days=1200, lat=[0], lon=range(9)))
    places = (
        grid.isel(lat=0, lon=slice(4, 8), drop=True).drop_vars("lon").rename_dims(lon="station")
    )
    alone = [
        places.isel(station=[at], time=slice(*span)).assign_coords(station=[label])
        for at, (label, span) in enumerate(SPANS.items())
    ]
    together = gm.summarize(xr.concat(alone, "station", join="outer"), name, by=by)
    for station in alone[: 3 if by == "year" else 4]:  # the last has no calendar year
        own = gm.summarize(station, name, by=by)
        assert own[name].notnull().any()
        xr.testing.assert_allclose(together.sel(own.indexes), own, rtol=1e-5)


def test_a_short_station_is_not_continued_because_another_is_long():
    stations = xr.concat([series(20, 30, days=n) for n in (100, 400)], "station", join="outer")
    found = gm.larval_duration(stations).notnull().sum("time")
    assert found.values.tolist() == [95, 400]


@given(st.integers(0, 999), st.sampled_from(["larval_duration", "gonotrophic_cycle"]))
def test_months_are_summarised_as_their_typical_days_would_be(seed, name):
    """Monthly data have a kernel of their own, in which starts share their work."""
    tmin = np.random.default_rng(seed).uniform(-8, 30, 12)
    monthly = series(tmin, tmin + 9, freq="MS")
    daily = monthly.reindex(time=xr.date_range("2019-01-01", "2019-12-31"), method="ffill")
    by_month, by_day = (gm.summarize(each, name, by="month") for each in (monthly, daily))
    for layer in (name, f"{name}_completed"):
        np.testing.assert_allclose(by_month[layer], by_day[layer], rtol=1e-4)
