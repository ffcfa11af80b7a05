import numba
import numpy as np
import pytest

from geomosq.engine import durations
from geomosq.engine.block import Block
from geomosq.engine.days import ReadDays, TabledDays
from geomosq.engine.lanes import LANES, count, load, store
from geomosq.engine.plan import Development, Rates, Response, Schedule
from geomosq.engine.sine import hourly_temperatures
from geomosq.indicators.declaration import Row
from geomosq.models import simoy2015


def test_tables_serve_any_curve_at_any_possible_temperature():
    rng = np.random.default_rng(1)
    low, high = np.sort(rng.uniform(-95, 65, (2, 200, 50)), axis=0).astype("f4")
    high[:100] = np.minimum(low[:100] + rng.uniform(0, 25, (100, 50)), 65)
    mean, amplitude = (high + low) / 2, (high - low) / 2
    response = Response(np.square)
    expected = (
        mean.astype(float) ** 2 + amplitude.astype(float) ** 2 / 2
    )  # the mean of a sine's square
    for days in (TabledDays(mean, amplitude), ReadDays(hourly_temperatures(mean, amplitude))):
        np.testing.assert_allclose(days.values(response, 200), expected, rtol=1e-5, atol=0.01)


@pytest.mark.parametrize("cells", [1, 15, 16, 17, 50])
def test_last_days_are_those_of_counting_day_by_day(cells):
    rng, max_days, target = np.random.default_rng(cells), 20, 0.95
    rates = (rng.lognormal(-2, 1.2, (61, cells)) * rng.uniform(0.05, 2, cells)).astype("f4")
    rates[rng.random(rates.shape) < 0.1] = 0
    rates[rng.random(rates.shape) < 0.02] = rates[-1] = np.nan
    row_of_day = np.where(np.arange(60) == 31, -1, rng.permutation(60)).astype("i4")
    whole, last_row, needed = durations.find_last_days(rates, row_of_day, max_days, target)
    assert whole.shape == (40, cells)
    for start, cell in np.ndindex(whole.shape):
        left = target
        for day, row in enumerate(row_of_day[start : start + max_days]):
            rate = float(rates[row, cell])
            if np.isnan(rate):
                assert np.isnan(whole[start, cell])
                break
            if rate >= left:
                assert (whole[start, cell], last_row[start, cell]) == (day, row)
                assert needed[start, cell] == pytest.approx(left / rate, rel=1e-5)
                break
            left -= rate
        else:
            assert whole[start, cell] == np.inf


def powers(celsius):
    return np.stack([(celsius / 30) ** (1 + count % 3) + count for count in range(19)])


@pytest.mark.parametrize("cells", [1, 21])
def test_curves_looked_up_together_are_those_looked_up_alone(cells):
    rng = np.random.default_rng(2)
    mean, amplitude = rng.uniform([[[-5]], [[0]]], [[[35]], [[9]]], (2, 41, cells)).astype("f4")
    mean[rng.random(mean.shape) < 0.1] = mean[-1] = np.nan
    days, periods = TabledDays(mean, amplitude), (np.arange(40) // 7 % 3).astype("i4")
    alone = [days.values(Response(Row(at, powers)), 40) for at in (0, 1, 15, 16, 18)]
    together = days.rates(Rates(powers, ("",) * 19), 40)
    np.testing.assert_array_equal(together[[0, 1, 15, 16, 18]], alone)

    schedule = Schedule(periods, np.arange(40, dtype="i4"), 0, bridges_gaps=True)
    totals = days.totals((Response(np.square), Response(powers)), schedule)
    each = np.concatenate([days.values(Response(np.square), 40)[None], together]).astype(float)
    expected = [np.nansum(each[:, periods == period], axis=1) for period in range(3)]
    np.testing.assert_allclose(totals, np.stack(expected, axis=1), rtol=1e-12)


@pytest.mark.parametrize("steps", [4, 24, 48])
def test_tabled_readings_are_the_readings(steps):
    rng, rows = np.random.default_rng(steps), np.arange(40, dtype="i4")
    readings = rng.uniform(5, 35, (40, steps, 19)).astype("f4")
    readings[3, 1, 2], readings[9, 0, 18] = np.nan, 80
    rates, growth = Rates(powers, ("",) * 19), Development(simoy2015.LARVA, 0.95)
    found = []
    for exact in (True, False):
        block = Block({"temperature": [readings]}, 40, exact)
        ((_, days),) = block.strips(np.arange(19), 1)
        found.append((days.rates(rates, 40), days.durations(growth, rows, 15)))
        assert block.impossible == 1
    assert np.isnan(found[0][0]).sum() == 2 * 19
    for exact, tabled in zip(*found, strict=True):
        np.testing.assert_allclose(tabled, exact, rtol=1e-5)


@numba.njit
def doubled_in_lanes(given, out):
    for first in range(0, given.shape[1], LANES):
        store(out, (1, first), 2 * load(given, (1, first)))
    return count(load(given, (1, given.shape[1] - 1)) > 0)


@pytest.mark.parametrize("length", [1, 16, 23])
def test_lanes_stay_within_their_row(length):
    given, out = np.ones((3, length), "f4"), np.zeros((3, length))
    assert doubled_in_lanes(given, out) == 1
    np.testing.assert_array_equal(out, np.repeat([[0], [2], [0]], length, axis=1))
