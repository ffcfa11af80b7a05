"""What carries over from day to day, against plain matrix products and SciPy's integrator."""

from functools import reduce

import numpy as np
import pytest
import xarray as xr

import geomosq as gm
from geomosq.compute import block_sizes
from geomosq.models import simoy2015, yang2009
from tests import by_hand
from tests.builders import series, weather


def hours_of(cell):
    return np.array(
        [by_hand.hours(*day) for day in zip(cell["tmin"].values, cell["tmax"].values, strict=True)]
    )


def growth_of(cell):
    matrices = simoy2015.matrix(hours_of(cell.dropna("time"))).mean(axis=1)
    product = reduce(lambda so_far, matrix: matrix @ so_far, matrices)
    return np.abs(np.linalg.eigvals(product)).max() ** (1 / len(matrices))


@pytest.fixture(scope="module")
def climate():
    return weather(days=800, lat=[0], lon=[0, 1, 2, 3], start="2019-07-01").isel(lat=0)


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(block_sizes, "MOST_ROWS", 150)


def test_annual_growth_is_the_eigenvalue_of_each_years_product(climate):
    cells = [climate.isel(lon=at) for at in range(4)]
    years = [
        [growth_of(cell.isel(time=days)) for cell in cells]
        for days in (slice(366), slice(366, 731))
    ]
    pooled = gm.annual_growth_rate(climate.chunk(time=70, lon=3), exact=True)
    assert pooled.dims == ("lon",)
    assert pooled.values == pytest.approx(np.sqrt(np.prod(years, axis=0)), rel=2e-6)

    by_year = gm.annual_growth_rate(climate, by="year", exact=True)
    assert by_year.sel(year=2020).values == pytest.approx(
        [growth_of(c.sel(time="2020")) for c in cells], rel=2e-6
    )
    assert by_year.sel(year=[2019, 2021]).isnull().all()


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "standard"])
def test_a_year_of_one_day_grows_by_that_days_lambda_without_overflow(calendar):
    for tmin, tmax, model in (
        (28, 42, "simoy2015"),
        (-5, 5, "simoy2015"),
        (45, 60, "simoy2015-heat"),
    ):
        climate = series(tmin, tmax, days=3660, calendar=calendar)
        expected = gm.growth_rate(climate, model=model, exact=True).values[0]
        assert gm.annual_growth_rate(climate, model=model, exact=True) == pytest.approx(
            expected, rel=2e-6
        )


def test_a_winter_can_undo_a_mean_lambda_above_1():
    celsius = np.where(np.arange(1, 13) % 12 < 10, 2.0, 28.0)
    normals = xr.Dataset(
        {"tmin": ("month", celsius), "tmax": ("month", celsius)}, {"month": range(1, 13)}
    )
    summary = gm.summarize(normals, ["growth_rate", "annual_growth_rate"], by="all")
    days = xr.date_range("2001-01-01", periods=365).month - 1
    assert summary["annual_growth_rate"] == pytest.approx(
        growth_of(series(celsius[days], celsius[days]))
    )
    assert summary["annual_growth_rate"] < 1 < summary["growth_rate"]


def test_a_few_missing_days_are_passed_over_but_a_missing_winter_month_is_not(climate):
    year = climate.isel(time=slice(366)).copy(deep=True)
    year["tmin"][[5, 100, 101], 1] = np.nan
    year["tmin"][200:220, 2] = np.nan
    year = year.drop_isel(time=[50])
    growth = gm.annual_growth_rate(year, exact=True)
    assert growth[1] == pytest.approx(growth_of(year.isel(lon=1)), rel=2e-6)
    assert growth.isnull().values.tolist() == [False, False, True, False]
    with pytest.raises(gm.OptionError, match="needs a whole year"):
        gm.annual_growth_rate(year.isel(time=slice(340)))


def test_a_projection_is_the_matrices_in_turn(climate):
    cell = climate.isel(lon=3)
    expected = [np.array([5.0, 0, 0, 2])]
    for matrix in simoy2015.matrix(hours_of(cell)).mean(axis=1)[:-1]:
        expected.append(matrix @ expected[-1])
    ours = gm.project(cell.chunk(time=33), start=[5, 0, 0, 2], exact=True)
    np.testing.assert_allclose(ours.transpose("time", "stage"), expected, rtol=1e-4)
    assert ours[-1, -1] > 1e100


def test_a_projection_is_unknown_after_a_gap():
    celsius = np.array([18, 18, 18, np.nan, 18, 18])
    totals = 10 ** gm.log_population(series(celsius, celsius)).values
    assert totals[:3] == pytest.approx(simoy2015.project([18, 18]).sum(axis=1), rel=1e-5)
    assert np.isnan(totals[3:]).all()
    assert gm.log_population(series(celsius, celsius).dropna("time"))[3:].isnull().all()


@pytest.mark.parametrize("lon", [0, 2, 3])
def test_abundance_is_eq_1_under_seasonal_control(climate, lon):
    cell = climate.isel(lon=lon, time=slice(400))
    by_month = {
        "larvicide": np.repeat([0, 0.3], 6),
        "adulticide": np.repeat([0.1, 0, 0], 4),
        "source_reduction": np.repeat([0, 0.7, 0.2], 4),
    }
    daily = {name: values[cell["time.month"] - 1] for name, values in by_month.items()}
    expected = yang2009.simulate(hours_of(cell), start=(0.2, 0.5), **daily)[:-1]
    for column, stage in enumerate(("aquatic", "adult")):
        ours = gm.abundance(
            cell.chunk(time=90), stage=stage, start=(0.2, 0.5), exact=True, **by_month
        )
        np.testing.assert_allclose(ours, expected[:, column], rtol=0.01, atol=1e-4)


def test_abundance_first_settles_through_a_year(climate):
    cell = climate.isel(lon=2, time=slice(400))
    hours = hours_of(cell)
    expected = yang2009.simulate(np.vstack([hours[:366], hours]))[366:-1, 1]
    np.testing.assert_allclose(gm.abundance(cell), expected, rtol=0.005)
    assert gm.abundance(series(20, 30, days=365))[0] == pytest.approx(
        gm.equilibrium_abundance(series(20, 30, days=1)).item(), rel=1e-4
    )
    with pytest.warns(gm.GeomosqWarning, match="no year to settle"):
        gm.abundance(cell.isel(time=slice(100)))


@pytest.mark.parametrize("by", ["season", "year"])
def test_courses_fit_into_a_summary_whose_blocks_are_larger_than_theirs(monkeypatch, by):
    climate, names = weather(days=730), ["q0", "annual_growth_rate", "abundance", "log_population"]
    expected = gm.summarize(climate, names, by=by)
    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", 100_000)
    xr.testing.assert_allclose(gm.summarize(climate.chunk(time=200), names, by=by), expected)
