import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm

nan = np.nan


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """The climate of a table, and what was said on screen."""
    path = tmp_path_factory.mktemp("quality") / "Lima.csv"

    def checked(table, **options):
        pd.DataFrame(table).to_csv(path, index=False)
        with warnings.catch_warnings(record=True, action="always") as said:
            climate = gm.open_stations(path, **options).compute()
        return climate, "\n".join(str(each.message) for each in said)

    return checked


def days(tmin, tmax):
    return {"date": pd.date_range("2019-01-01", periods=len(tmin)), "tmin_c": tmin, "tmax_c": tmax}


def hours(values, start="2019-01-01", step="h", **others):
    times = pd.date_range(start, periods=len(values), freq=step)
    return pd.DataFrame({"date": times, "temp_c": values, **others})


def counts(climate):
    numbers = {k: v for k, v in climate.attrs.items() if isinstance(v, int) and v}
    return {name.removeprefix("quality_"): count for name, count in numbers.items()}


def test_a_clean_table_has_no_findings(checked):
    climate, said = checked(days([1, 2], [3, 4]))
    assert (said, climate.attrs["quality_absent_days"]) == ("", 0)
    assert "quality_control" not in climate.attrs


def test_gaps_of_two_days_are_filled_and_longer_ones_are_not(checked):
    table = pd.DataFrame(days([10, 0, 0, 16, nan, nan, nan, 12], [20] * 8)).drop([1, 2])
    climate, said = checked(table)
    np.testing.assert_array_equal(climate["tmin"][:, 0], [10, 12, 14, 16, nan, nan, nan, 12])
    assert counts(climate) == {"filled_days": 2, "absent_days": 3}
    assert climate.attrs["quality_control"].splitlines() == [
        "Lima: 2 absent days in short gaps, filled: 2019-01-02 to 2019-01-03.",
        "Lima: 3 absent or incomplete days, left missing: 2019-01-05 to 2019-01-07.",
    ]
    assert "Lima: 2019-01-05 to 2019-01-07" in said
    assert counts(checked(table, max_gap=0)[0]) == {"absent_days": 5}
    assert counts(checked(table, max_gap=3)[0]) == {"filled_days": 5}


@given(st.lists(st.booleans(), max_size=25), st.integers(0, 4))
def test_filling_agrees_with_pandas(checked, is_blank, max_gap):
    values = pd.Series(np.sin(np.arange(len(is_blank) + 2)) * 5).round(1)
    values = values.mask(pd.Series([False, *is_blank, False]))
    length = values.isna().groupby(values.notna().cumsum()).transform("sum")
    expected = values.interpolate().mask(values.isna() & (length > max_gap))
    climate, _ = checked(days(values, values + 10), max_gap=max_gap)
    np.testing.assert_allclose(climate["tmin"][:, 0], expected, atol=1e-5)
    assert climate.attrs["quality_absent_days"] == expected.isna().sum()
    assert climate.attrs["quality_filled_days"] == values.isna().sum() - expected.isna().sum()


def test_an_estimate_never_passes_the_measured_extreme(checked):
    climate, _ = checked(days([20, nan, 20, 28, 20], [25, 15, 25, nan, 25]))
    assert climate["tmin"].values.ravel().tolist() == [20, 15, 20, 28, 20]
    assert climate["tmax"].values.ravel().tolist() == [25, 15, 25, 28, 25]


def test_swapped_and_impossible_values(checked):
    climate, said = checked(days([10, 22, 10, 10, 10, 10], [20, 12, 20, 250, 20, 20]))
    assert climate["tmax"].values.ravel().tolist() == [20, 22, 20, 20, 20, 20]
    assert counts(climate) == {"impossible_values": 1, "swapped_days": 1, "filled_days": 1}
    assert "swapped. Lima: 2019-01-02" in said
    assert "Lima: 2019-01-04 (tmax 250 °C)" in said


def test_a_spike_is_an_outlier_but_a_heat_wave_is_not(checked):
    tmax = np.full(2000, 28.0)
    tmax[100], tmax[500:507] = 50, 45
    climate, said = checked(days(tmax * 0 + 15, tmax))
    assert (counts(climate), climate["tmax"].max()) == ({"outliers": 1, "filled_days": 1}, 45)
    assert "2019-04-11 (tmax 50 °C). --keep-outliers" in said
    assert checked(days(tmax * 0 + 15, tmax), keep_outliers=True)[0]["tmax"].max() == 50


def test_codes_for_missing_depend_on_the_unit(checked):
    table = pd.DataFrame(days([50, -99, 50], [99.9, 999.9, 99.9]))
    climate, _ = checked(table, units="F")
    assert counts(climate) == {"filled_days": 1}
    assert climate["tmax"].min() == pytest.approx(37.72, abs=0.01)
    assert checked(table.assign(tmax_c=100), units="C10")[0]["tmin"].min() == pytest.approx(-9.9)


def test_a_station_in_another_unit_is_dropped_whole(checked):
    good = [pd.DataFrame(days([10] * 40, [20] * 40)).assign(station=n) for n in range(12)]
    bad = pd.DataFrame(days([40] * 40, [50, 70] * 20)).assign(station="US")
    climate, said = checked(pd.concat([*good, bad]))
    assert climate["tmax"].sel(station="US").count() == 0
    assert "no usable temperatures. US" in said


def test_repeated_days(checked):
    table = pd.DataFrame(days([10, 11, 18, 13], [20] * 4))
    climate, said = checked(pd.concat([table, table[:1], table[2:3].assign(tmin_c=5)]))
    assert climate["tmin"].values.ravel().tolist() == [10, 11, 12, 13]
    assert counts(climate) == {"duplicate_days": 2, "filled_days": 1}
    assert "Lima: 2019-01-01, 2019-01-03" in said
    with pytest.raises(gm.ClimateError, match=r"line 2 and Lima.csv, line 6.* --column station="):
        checked(pd.concat([table, table.assign(tmin_c=5)]))


def test_a_much_shorter_record_is_pointed_out(checked):
    table = pd.DataFrame(days([20] * 730, [30] * 730))
    climate, said = checked(pd.concat([table.assign(station="A"), table[365:].assign(station="B")]))
    assert counts(climate) == {"short_stations": 1}
    assert "B: 2020-01-01 to 2020-12-30. Each station's results are for its own years" in said
    assert gm.summarize(climate, "q0")["q0"].sel(season="JJA").values == pytest.approx(32.901, 1e-4)


def test_clocks_that_change_for_the_summer(checked):
    times = pd.date_range("2019-03-01", "2019-11-30 23:00", freq="h", tz="Europe/Paris")
    climate, _ = checked({"date": times, "temp_c": times.hour})
    assert (climate["temperature"] == climate["hour"]).all()
    assert counts(climate) == {"filled_days": 1, "duplicate_days": 1}


def test_months_are_never_filled(checked):
    climate, said = checked({"date": ["2019-01", "2019-02", "2019-04"], "tmin_c": 1, "tmax_c": 2})
    assert counts(climate) == {"absent_days": 1}
    assert "month, left missing. Lima: 2019-03" in said


def test_hours_are_filled_without_flattening_the_day(checked):
    whole = np.tile(20 + 5 * np.sin(np.arange(24) * np.pi / 12), 12).round(2)
    table = hours(whole).drop([5, *range(30, 78), *range(150, 199)])
    climate, _ = checked(table)
    got = climate["temperature"].values.ravel()
    assert got[5] == pytest.approx((whole[4] + whole[6]) / 2)
    np.testing.assert_allclose(got[30:78], whole[30:78], rtol=1e-6)
    assert np.isnan(got[150:199]).all()
    assert counts(climate) == {"filled_days": 4, "absent_days": 3}


def test_loggers_on_different_clocks_keep_all_their_own_readings(checked):
    first = hours(np.arange(24) / 2 + 20, "2019-01-01 00:07", station="A")
    second = hours(np.arange(96) / 8 + 20, step="15min", station="B")
    climate, _ = checked(pd.concat([first, second]))
    held, own = (climate["temperature"][0].values.T - 20).tolist()
    assert (held, own) == ((np.arange(96) // 4 / 2).tolist(), (np.arange(96) / 8).tolist())
    for name, table in (("A", first), ("B", second)):
        alone = gm.q0(checked(table)[0]).values.item()
        assert gm.q0(climate).sel(station=name).values.item() == pytest.approx(alone, 1e-5)


@pytest.mark.parametrize("alive", [[0, 12, 24], [0, 30, 70]])
def test_a_broken_logger_does_not_set_the_step(checked, alive):
    broken = hours([20 if hour in alive else nan for hour in range(72)], station="B")
    climate, _ = checked(pd.concat([hours([20] * 72, station="A"), broken]))
    assert climate["temperature"].sel(station="A").count() == 72


def test_readings_by_day_only_are_refused(checked):
    table = hours(np.full(40, 20.0), "2019-01-01 03:00", "6h")
    with pytest.raises(gm.ClimateError, match="through the day and the night"):
        checked(table[table["date"].dt.hour != 3])


def test_the_record_of_findings_is_bounded(checked):
    one = pd.DataFrame(days([10, nan] * 100 + [10], [20] * 201))
    climate, said = checked(pd.concat([one.assign(station=f"s{n}") for n in range(30)]))
    lines = climate.attrs["quality_control"].splitlines()
    assert (len(lines), counts(climate)) == (21, {"filled_days": 3000})
    assert lines[0].endswith("2019-01-30 and 85 more.")
    assert lines[-1].startswith("10 more stations: 1,000 absent days")
    assert len(said) < 400
