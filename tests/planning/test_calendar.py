import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.planning.seasons import seasons_of
from tests import by_hand
from tests.builders import series, weather

COLD = 8


def normals(means):
    values = ("month", np.array(means, float))
    return xr.Dataset({"tmin": values, "tmax": values}, {"month": range(1, 13)})


@pytest.mark.parametrize(
    ("warm_months", "expected"),
    [
        ({6: 20, 7: 25, 8: 22}, (3, 92, 1, 1, (6, 7, 8), (0, 0, 0))),
        ({11: 18, 12: 20, 1: 25, 2: 22, 3: 20, 4: 18}, (6, 181, 2, 1, (11, 1, 4), (0, 0, 0))),
        ({3: 28, 4: 22, 12: 21, 1: 20, 2: 40, 11: 18}, (5, 153, 1, 2, (11, 12, 1), (3, 3, 4))),
        ({4: 20, 10: 25}, (2, 61, 1, 2, (10, 10, 10), (4, 4, 4))),
        ({**dict.fromkeys(range(2, 13), 20), 5: 27}, (11, 334, 3, 1, (2, 5, 12), (0, 0, 0))),
        ({**dict.fromkeys(range(1, 13), 20), 9: 27}, (12, 365, 4, 1, (13, 9, 13), (0, 0, 0))),
        ({}, (0, 0, 0, 0, (0, 0, 0), (0, 0, 0))),
    ],
    ids=["north", "south", "split by heat", "tie", "all but one", "all year", "none"],
)
def test_seasons(warm_months, expected):
    found = gm.season_calendar(normals([warm_months.get(month, COLD) for month in range(1, 13)]))
    counts = ("suitable_months", "suitable_days", "risk_class", "season_count")
    seasons = [
        tuple(found[f"{season}_{what}"].item() for what in ("start", "peak", "end"))
        for season in ("season", "second_season")
    ]
    assert (*(found[name].item() for name in counts), *seasons) == expected


def test_every_pattern_of_months_against_a_plain_loop():
    patterns = (np.arange(1, 4095)[None] >> np.arange(12)[:, None]) % 2 == 1
    q0 = np.random.default_rng(0).uniform(1.1, 50, patterns.shape).astype("f4") * patterns
    found = seasons_of(patterns, q0)
    for at, (suitable, values) in enumerate(zip(patterns.T, q0.T, strict=True)):
        runs = []
        for start in (m for m in range(12) if suitable[m] and not suitable[m - 1]):
            run = [start]
            while suitable[(run[-1] + 1) % 12]:
                run.append((run[-1] + 1) % 12)
            runs.append(run)
        runs.sort(key=lambda run: (len(run), values[run].max()), reverse=True)
        assert found["season_count"][at] == len(runs)
        assert found["risk_class"][at] == 1 + (suitable.sum() >= 6) + (suitable.sum() >= 9)
        for season, run in zip(("season", "second_season"), runs, strict=False):
            told = [found[f"{season}_{what}"][at] - 1 for what in ("start", "peak", "end")]
            assert told == [run[0], run[values[run].argmax()], run[-1]]


def test_days_and_months_follow_from_each_days_q0():
    climate = weather(days=730, start="2021-01-01")
    found = gm.season_calendar(climate.chunk(time=100, lon=2)).sel(lat=-19, lon=-65).compute()
    place = climate.sel(lat=-19, lon=-65)
    extremes = zip(place["tmin"].values.tolist(), place["tmax"].values.tolist(), strict=True)
    daily = place["tmin"].copy(data=[by_hand.q0(by_hand.hours(*day)) for day in extremes])
    monthly = daily.groupby("time.month").mean()
    assert 100 < found["suitable_days"] < 300
    assert found["suitable_days"] == pytest.approx((daily > 1).sum() / 2)
    assert found["suitable_months"] == (monthly > 1).sum()
    np.testing.assert_allclose(found["monthly_q0"], monthly, rtol=2e-3, atol=1e-3)
    means = ((place["tmin"] + place["tmax"]) / 2).groupby("time.month").mean()
    np.testing.assert_allclose(found["mean_temperature"], means, atol=1e-3)


def test_generations_count_the_suitable_months_only():
    # At 298 K eq. 5 leaves Table 1's own rates, but for the heat that slows larvae.
    days = 0.95 / 0.256 + 0.95 / by_hand.larval_rate(25) + 0.95 / 0.386 + 1 / 0.216
    assert gm.season_calendar(normals([25] * 12))["generations"] == pytest.approx(365 / days, 1e-4)
    summer = gm.season_calendar(normals([25, 25, *[COLD] * 10]))
    assert summer["generations"] == pytest.approx(59 / days, 1e-4)


def test_a_place_without_one_month_has_no_calendar_but_keeps_its_other_months():
    climate = weather(days=365)
    climate["tmin"][31:45, 0, 0] = np.nan
    found = gm.season_calendar(climate)
    assert found.drop_dims("month").isel(lat=0, lon=0).to_dataarray().isnull().all()
    assert found["monthly_q0"][:, 0, 0].isnull().values.tolist() == [m == 1 for m in range(12)]
    assert found["risk_class"].count() == 11


def test_a_record_without_every_month_is_refused():
    with pytest.raises(gm.ClimateError, match=r"all twelve months.*only 10"):
        gm.season_calendar(series(20, 30, days=310))


def test_a_year_of_360_days_counts_as_a_whole_one():
    assert gm.season_calendar(series(20, 30, days=360, calendar="360_day"))["suitable_days"] == 365


def test_the_calendar_is_lazy(no_computing):
    assert gm.season_calendar(gm.warm(weather().chunk(time=50), 2))["risk_class"].chunks


@given(st.lists(st.floats(5, 35), min_size=12, max_size=12), st.integers(1, 11))
def test_turning_the_year_turns_the_season(means, months):
    q0 = np.array([by_hand.q0([mean]) + month / 1e3 for month, mean in enumerate(means)], "f4")
    plain, turned = (seasons_of(values > 1, values) for values in (q0, np.roll(q0, months)))
    for name, value in plain.items():
        is_month = name not in ("risk_class", "season_count") and 1 <= value <= 12
        assert turned[name] == ((value + months - 1) % 12 + 1 if is_month else value)


@pytest.mark.parametrize(("units", "now", "then"), [("K", 293.15, 22), ("degF", 68, 22)])
def test_warming_is_in_degrees_celsius_whatever_the_units(units, now, then):
    climate = series(now, now, days=2)
    for name in climate:
        climate[name].attrs["units"] = units
    warmer = gm.warm(gm.warm(climate, 0.5), 1.5)
    np.testing.assert_allclose(gm.q0(warmer), by_hand.q0([then]), rtol=1e-3)
    assert gm.summarize(warmer, "q0", by="all").attrs["adjusted_warming"] == 2


def test_warming_reaches_hourly_readings():
    climate = gm.open_stations(gm.sample_path("airports"))
    np.testing.assert_allclose(gm.warm(climate, 2)["temperature"], climate["temperature"] + 2)


@pytest.mark.parametrize("degrees", [float("nan"), 275, "2"])
def test_an_impossible_warming_is_refused(degrees):
    with pytest.raises(gm.OptionError, match="--warming must be"):
        gm.warm(weather(), degrees)
