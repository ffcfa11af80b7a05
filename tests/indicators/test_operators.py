from functools import partial

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.compute import block_sizes
from tests import by_hand
from tests.builders import series, weather

lardeux = partial(gm.gonotrophic_cycle, model="lardeux2008")
OPERATORS = [gm.larval_duration, gm.gonotrophic_cycle, lardeux, gm.q0, gm.growth_rate]
each_operator = pytest.mark.parametrize(
    "operator", OPERATORS, ids=["larval", "gonotrophic", "lardeux", "q0", "growth"]
)
both_paths = pytest.mark.parametrize("exact", [False, True], ids=["tables", "exact"])

CONSTANT_DAYS = {
    (25, 25): ["5.1398", "4.6296", "3.0912", "33.645", "1.3144"],
    (20, 30): ["5.2347", "4.4508", "3.1088", "32.901", "1.3296"],
    (10, 20): ["18.800", "11.441", "12.690", "1.3700", "1.0708"],
    (15, 35): ["5.6376", "3.7212", "3.2913", "18.567", "1.3145"],
    (28, 42): ["4.6755", "1.6705", "3.8675", "1.7672", "1.4724"],
    (-5, 5): ["inf", "53.63", "inf", "0.0000", "0.9285"],
}


def share_agreeing(fast, exact):
    with np.errstate(invalid="ignore"):
        close = np.abs(fast - exact) <= np.maximum(0.005 * np.abs(exact), 0.005)
    agrees = np.where(np.isfinite(exact), close, fast == exact)
    return agrees[~(np.isnan(fast) & np.isnan(exact))].mean()


@both_paths
@pytest.mark.parametrize(("day", "expected"), CONSTANT_DAYS.items(), ids=str)
def test_constant_days(day, expected, exact):
    for operator, text in zip(OPERATORS, expected, strict=True):
        last_digit = 10.0 ** -len(text.partition(".")[2])
        values = operator(series(*day, days=365), exact=exact)
        # Exact values round to the digits given; the tables may be one unit off.
        np.testing.assert_allclose(
            values, float(text), rtol=0, atol=last_digit * (0.5 if exact else 1)
        )


@pytest.mark.filterwarnings("ignore:No units are given", "ignore:tmin was above")
@each_operator
@pytest.mark.parametrize(
    "chunks", [{"time": -1}, {"time": 1}, {"time": 50, "lat": 7, "lon": 11}], ids=str
)
def test_tables_agree_with_the_exact_path_on_india(real_data, operator, chunks):
    climate = gm.open_climate(real_data / "grids/imd/*.nc").compute()
    fast = operator(climate.chunk(chunks)).to_numpy()
    assert share_agreeing(fast, operator(climate, exact=True).to_numpy()) >= 0.999


@each_operator
def test_tables_agree_with_the_exact_path_from_frost_to_desert(operator):
    climate = weather(lat=range(10), lon=range(10))
    assert share_agreeing(operator(climate).values, operator(climate, exact=True).values) >= 0.999


@given(
    seed=st.integers(0, 10_000),
    mean=st.floats(0, 35),
    gaps=st.sets(st.integers(0, 59), max_size=3),
    max_days=st.integers(1, 40),
)
def test_durations_and_q0_are_those_of_a_plain_loop(seed, mean, gaps, max_days):
    rng = np.random.default_rng(seed)
    tmin = mean + rng.uniform(-9, 0, 60)
    tmax = tmin + rng.uniform(0, 16, 60)
    tmin[list(gaps)] = np.nan
    climate, days = series(tmin, tmax), list(map(by_hand.hours, tmin, tmax))
    for operator, rate, target in [
        (gm.larval_duration, by_hand.larval_rate, 0.95),
        (lardeux, by_hand.anopheles_rate, 1),
    ]:
        expected = by_hand.durations(days, rate, target, 60, max_days)
        np.testing.assert_allclose(operator(climate, max_days=max_days, exact=True), expected, 1e-4)
    expected = list(map(by_hand.q0, days))
    np.testing.assert_allclose(gm.q0(climate, exact=True), expected, rtol=1e-4, atol=1e-5)


@each_operator
@pytest.mark.parametrize("chunks", [{"time": 1}, {"time": 37, "lat": 2}, {"lon": 1}], ids=str)
def test_chunks_and_blocks_change_nothing(operator, chunks, monkeypatch):
    climate = weather()
    climate["tmin"][200, 1] = np.nan
    expected = operator(climate)
    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", 4000)
    lazy = operator(climate.chunk(chunks))
    assert lazy.data.npartitions > 3
    xr.testing.assert_identical(lazy.compute(), expected)


@each_operator
def test_operators_are_lazy_and_labelled(operator, no_computing):
    climate = weather(days=30).chunk(time=10).assign_coords(height=2.0)
    result = operator(climate)
    assert result.chunks is not None
    assert result.dims == climate["tmin"].dims
    assert result.coords.to_dataset().identical(climate.coords.to_dataset())
    is_anopheles = result.attrs["model"] == "lardeux2008"
    assert result.attrs["species"] == (
        "Anopheles pseudopunctipennis" if is_anopheles else "Aedes aegypti"
    )


def test_any_dimensions_in_any_order_are_kept():
    climate = weather(days=40)
    members = xr.concat([climate, climate + 1], "member").transpose("lon", "member", "time", "lat")
    result = gm.larval_duration(members)
    assert result.dims == ("lon", "member", "time", "lat")
    xr.testing.assert_equal(
        result.isel(member=0).transpose(*climate["tmin"].dims), gm.larval_duration(climate)
    )


def test_days_out_of_order_keep_their_order():
    climate, order = weather(days=40), np.random.default_rng(0).permutation(40)
    xr.testing.assert_equal(
        gm.larval_duration(climate.isel(time=order)), gm.larval_duration(climate).isel(time=order)
    )


def test_an_absent_day_is_a_missing_day():
    climate = series(20, 30, days=30)
    days = gm.larval_duration(climate.drop_isel(time=10))
    np.testing.assert_allclose(days[:11], [5.2347] * 5 + [np.nan] * 5 + [5.2347], atol=1e-3)


@pytest.mark.parametrize(
    ("start", "days", "calendar", "year"),
    [
        ("2019-01-01", 365, "standard", 365),
        ("2019-01-01", 731, "standard", 366),
        ("2018-07-15", 500, "standard", 365),
        ("2020-01-01", 400, "noleap", 365),
        ("2020-01-01", 360, "360_day", 360),
    ],
)
def test_a_long_record_continues_with_its_last_year(start, days, calendar, year):
    tmin = np.random.default_rng(3).uniform(5, 20, days)
    climate = series(tmin, tmin + 8, start, calendar=calendar)
    hours = [by_hand.hours(low, low + 8) for low in [*tmin, *tmin[-year:]]]
    expected = by_hand.durations(hours, by_hand.larval_rate, 0.95, days)
    np.testing.assert_allclose(gm.larval_duration(climate, exact=True), expected, rtol=1e-5)


@pytest.mark.parametrize(("days", "end"), [(364, "repeat"), (365, "nan")])
def test_otherwise_starts_that_run_off_the_end_are_nan(days, end):
    durations = gm.larval_duration(series(20, 30, days=days), end=end)
    assert np.isnan(durations).values.tolist() == [False] * (days - 5) + [True] * 5


def test_durations_that_end_on_days_beyond_the_tables():
    tmin, tmax = np.tile([20, 2, 45], 10), np.tile([30, 42, 55], 10)  # usual, too wide, too hot
    expected = by_hand.durations(
        list(map(by_hand.hours, tmin, tmax)), by_hand.larval_rate, 0.95, 30
    )
    np.testing.assert_allclose(gm.larval_duration(series(tmin, tmax)), expected, rtol=1e-5)


def test_later_cycles_and_cohorts():
    climate = series(25, 25, days=20)
    assert gm.gonotrophic_cycle(climate, cycle="later")[0] == pytest.approx(0.58 / 0.216, 1e-5)
    by_cohort = [lardeux(climate, cohort=cohort)[0] for cohort in (1, 2, 3, 4)]
    assert by_cohort == pytest.approx([3.0, 4.0, 5.0, 6.1], abs=0.1)  # Table 1 at 25 °C


@each_operator
def test_a_month_is_its_typical_day_repeated(operator):
    tmin = np.array([22, 21, 18, 12, 6, 2, 1, 4, 9, 14, 18, 21.0])
    monthly = series(tmin, tmin + 10, freq="MS")
    daily = monthly.reindex(time=xr.date_range("2019-01-01", "2019-12-31"), method="ffill")
    values = operator(daily)
    expected = values.where(np.isfinite(values)).groupby("time.month").mean().fillna(np.inf)
    np.testing.assert_allclose(operator(monthly), expected, rtol=1e-6)
    normals = monthly.rename(time="month").assign_coords(month=range(1, 13))
    np.testing.assert_allclose(operator(normals), expected, rtol=1e-6)


@both_paths
def test_swapped_days_are_swapped_back_and_counted(exact):
    with pytest.warns(gm.GeomosqWarning, match="above tmax in 2 values"):
        values = gm.q0(series([20, 30, 30], [30, 20, 20]), exact=exact)
    np.testing.assert_allclose(values, 32.901, atol=1e-3)


@both_paths
def test_fill_values_are_missing_and_counted(exact):
    with pytest.warns(gm.GeomosqWarning, match="3 values outside"):
        values = gm.growth_rate(series([20, -9999, 20, -np.inf], [30, 30, 99.9, 30]), exact=exact)
    np.testing.assert_allclose(values, [1.3296, np.nan, np.nan, np.nan], atol=1e-4)


@pytest.mark.filterwarnings("ignore::geomosq.errors.GeomosqWarning")
@each_operator
@given(
    fault=st.floats().filter(lambda value: not -95.001 <= value <= 65.001), in_tmin=st.booleans()
)
def test_any_impossible_value_is_just_a_missing_day(operator, fault, in_tmin):
    faulty, gapped = series(20, 30, days=15), series(20, 30, days=15)
    faulty["tmin" if in_tmin else "tmax"][8] = np.clip(fault, -1e38, 1e38)
    gapped["tmin"][8] = np.nan
    xr.testing.assert_identical(operator(faulty), operator(gapped))


def test_labelled_kelvin_is_converted():
    climate = series(293.15, 303.15, days=2)
    for variable in climate.values():
        variable.attrs["units"] = "K"
    np.testing.assert_allclose(gm.q0(climate), 32.901, atol=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: gm.q0(c.rename(tmin="tasmin")), "with tmin and tmax.*tasmin"),
        (lambda c: gm.q0(c["tmin"]), "must be a Dataset"),
        (lambda c: gm.q0(c.isel(time=0)), "along a `time` coordinate"),
        (lambda c: gm.q0(c.isel(time=[])), "empty"),
        (lambda c: gm.q0(c.isel(time=[0, 1, 1])), "more than once"),
        (lambda c: gm.q0(c.isel(time=[0, 7, 14])), "7 or more days apart"),
        (lambda c: gm.q0(c.assign_coords(time=range(20))), "other than dates"),
        (lambda c: gm.q0(series(20, 30, days=48, freq="h")), "several values a day"),
        (lambda c: gm.q0(c, model="simoy2015"), "Choose from: yang2009"),
        (
            lambda c: gm.gonotrophic_cycle(c, cohort=2),
            "only to the model gonotrophic_cycle=lardeux",
        ),
        (lambda c: lardeux(c, cohort=5), "1, 2, 3, 4, mean"),
        (lambda c: gm.larval_duration(c, max_days=0), "max_days"),
        (lambda c: gm.larval_duration(c, end="wrap"), "repeat, nan"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(gm.GeomosqError, match=message):
        call(series(20, 30, days=20))
