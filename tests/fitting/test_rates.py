from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from geomosq import FitError, GeomosqWarning
from geomosq.fitting import fit_rates, published
from geomosq.models import curves, lardeux2008, simoy2015, yang2009
from geomosq.models.yang2009_tables import OBSERVED

CELSIUS = np.arange(14.0, 38)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("briere", curves.Briere(7.86e-5, 11.36, 39.17)),
        ("quadratic", curves.Quadratic(5.99e-3, 13.56, 38.29)),
        ("degree-day", curves.DegreeDays(111, 16)),
        ("lactin", lardeux2008.COHORTS[1]),
        ("schoolfield", simoy2015.LARVA),
    ],
)
def test_each_curve_is_found_again_from_noisy_rates(name, truth):
    rates = truth(CELSIUS) * (1 + 0.002 * np.random.default_rng(0).standard_normal(len(CELSIUS)))
    fit = fit_rates(CELSIUS, rates, curve=name, draws=0)
    assert list(fit.estimates.values()) == pytest.approx(astuple(truth), rel=0.02)
    assert all(low < fit.estimates[key] < high for key, (low, high) in fit.intervals.items())


def test_a_straight_line_has_the_textbook_intervals():
    rates = (CELSIUS - 10) / 100 + np.random.default_rng(1).normal(0, 0.01, len(CELSIUS))
    line = stats.linregress(CELSIUS, rates)
    slopes = line.slope + np.array([-1, 1]) * stats.t.ppf(0.975, 22) * line.stderr
    polynomial = fit_rates(CELSIUS, rates, curve="polynomial", degree=1, draws=20_000)
    assert polynomial.intervals["b1"] == pytest.approx(slopes)
    assert np.quantile(polynomial.draws[:, 1], [0.025, 0.975]) == pytest.approx(slopes, rel=0.003)
    assert np.corrcoef(polynomial.draws.T)[0, 1] < -0.95
    assert polynomial.statistics["r_squared"] == pytest.approx(line.rvalue**2)
    degree_days = fit_rates(CELSIUS, rates, curve="degree-day")
    assert degree_days.intervals["degree_days"] == pytest.approx(1 / slopes[::-1], rel=1e-3)
    assert np.quantile(degree_days.draws[:, 0], [0.025, 0.975]) == pytest.approx(
        1 / slopes[::-1], rel=0.02
    )


@pytest.mark.parametrize(
    ("name", "within"),
    [
        ("adult_mortality", 0.005),
        ("oviposition", 0.005),
        ("aquatic_mortality", 0.12),
        ("transition", 0.15),
    ],
)
def test_weighted_refits_of_yangs_tables(name, within):
    celsius, rates, errors = np.transpose(OBSERVED[name])
    printed = yang2009.CURVES[name].coefficients
    fit = fit_rates(celsius, rates, errors=errors, curve="polynomial", degree=len(printed) - 1)
    assert fit.model.coefficients == pytest.approx(printed, rel=within)


def test_no_refit_gives_the_printed_lower_limit_of_q0():
    celsius, rates = np.arange(11, 20, 0.01), []
    for name, printed in yang2009.CURVES.items():
        tested, seen, errors = np.transpose(OBSERVED[name])
        degree = len(printed.coefficients) - 1
        rates.append(
            fit_rates(tested, seen, errors=errors, curve="polynomial", degree=degree).model(celsius)
        )
    assert celsius[yang2009.offspring_number(np.array(rates)) > 1][0] == pytest.approx(
        14.77, abs=0.01
    )


def test_the_refit_has_the_errors_printed_under_figure_3():
    celsius, rates, errors = np.transpose(OBSERVED["oviposition"])
    fit = fit_rates(celsius, rates, errors=errors, curve="polynomial")
    sds = np.diff(list(fit.intervals.values())).ravel() / (2 * 1.96)
    assert sds == pytest.approx([29.69, 7.866, 0.7382, 2.869e-2, 3.886e-4], rel=0.02)


def test_yangs_draws_keep_the_correlations_that_the_printed_errors_lack():
    drawn = [
        rates(np.array(25.0))[3] for rates in published.draw_yang(2000, np.random.default_rng(0))
    ]
    celsius, rates, errors = np.transpose(OBSERVED["adult_mortality"])
    _, covariance = np.polyfit(celsius - 25, rates, 4, w=1 / errors, cov=True)
    assert np.std(drawn) == pytest.approx(np.sqrt(covariance[-1, -1]), rel=0.05)
    assert np.mean(drawn) == pytest.approx(0.0321, abs=3e-4)  # independent errors would give ±2


def test_lardeuxs_second_cohort_follows_from_table_1_and_the_deaths_at_37():
    celsius = [*lardeux2008.LAYING, 37]
    rates = [*(1 / days[1] for days, _ in lardeux2008.LAYING.values()), 0]
    fit = fit_rates(celsius, rates, curve="lactin", draws=0)
    for (low, high), printed in zip(
        fit.intervals.values(), (0.01256, 38.47, 1.2006, -1.117), strict=True
    ):
        assert low < printed < high


def test_an_interval_with_no_end_says_so():
    rates = [1 / days[0] for days, _ in lardeux2008.LAYING.values()]
    with pytest.warns(GeomosqWarning, match="no upper limit to t_max"):
        fit = fit_rates(list(lardeux2008.LAYING), rates, draws=0)
    assert fit.intervals["t_max"][1] == np.inf


@pytest.mark.parametrize(
    ("celsius", "rates", "curve", "cause"),
    [
        ([15, 20, 25], [0.1, 0.2, 0.3], "briere", "4 or more"),
        ([15, 15, 20, 20, 25, 25], [0.1, 0.1, 0.2, 0.2, 0.3, 0.3], "lactin", "there are 3"),
        (
            [15, 18, 21, 24, 27, 30],
            [0.05, 0.08, 0.112, 0.14, 0.171, 0.21],
            "lactin",
            "determine|converge",
        ),
        ([15, 20, 25, 30], [0.4, 0.3, 0.2, 0.1], "degree-day", "determine"),
        ([288, 293, 298, 303], [0.1, 0.2, 0.3, 0.2], "briere", "°C"),
        ([15, 20, 25, 30], [0.1] * 4, "briere", "the same"),
        ([15, 20, 25, 30], [0.1, 0.2], "briere", "equally long"),
    ],
)
def test_what_cannot_be_fitted_is_refused(celsius, rates, curve, cause):
    with pytest.raises(FitError, match=cause):
        fit_rates(celsius, rates, curve=curve)
