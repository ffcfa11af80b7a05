import numpy as np
import pytest
from scipy import optimize, stats

from geomosq import FitError
from geomosq.fitting import fit_instars, fit_pupation, fit_pupation_jointly
from geomosq.models import li2022 as li

COUNTS, LARVAE = li.table_1_counts()
CELSIUS = list(li.PUPATED_PERCENT)


@pytest.mark.parametrize(
    ("row", "printed"),
    [
        (0, (47.3, 8.7, 0.058)),
        (2, (51.5, 13.6, 0.028)),
        (3, (26.9, 5.6, 0.081)),
        (4, (16.4, 3.1, 0.18)),
    ],
)
def test_table_3(row, printed):
    shape, rate, death = fit_pupation(COUNTS[row], LARVAE).estimates.values()
    assert (shape, rate) == pytest.approx(printed[:2], abs=0.06)
    assert death == pytest.approx(printed[2], abs=5e-4)


def test_the_gamma_distribution_fits_poorly_by_its_deviance():
    deviances = [fit_pupation(row, LARVAE).statistics["deviance"] for row in COUNTS]
    assert (int(min(deviances)), round(max(deviances))) == (35, 294)


def test_table_3_differs_at_27_degrees():
    shape, rate, death = fit_pupation(COUNTS[1], LARVAE).estimates.values()
    assert (round(shape, 1), round(rate, 1), round(death, 3)) == (45.0, 10.6, 0.009)


def test_the_likelihood_falls_by_192_at_the_ends_of_an_interval():
    counts = [0, 0, 2, 15, 40, 25, 8, 1]
    fit = fit_pupation(counts, 100)

    def log_likelihood(shape, rate, death):
        pupated = stats.gamma.cdf(np.arange(9), shape, scale=1 / rate) * (1 - death)
        return stats.multinomial.logpmf([*counts, 9], 100, np.diff(pupated, append=1))

    best = log_likelihood(*fit.estimates.values())
    assert fit.statistics["log_likelihood"] == pytest.approx(best)
    assert fit.statistics["aicc"] == pytest.approx(-2 * best + 6 + 24 / 4)
    for shape in fit.intervals["shape"]:
        refit = optimize.minimize(
            lambda x, shape=shape: -log_likelihood(shape, *x),
            [shape / 4.8, 0.09],
            method="Nelder-Mead",
        )
        assert best + refit.fun == pytest.approx(1.92, abs=0.01)


@pytest.mark.parametrize(
    ("row", "substages", "rates", "death", "log_likelihood"),
    [
        (0, 2, [0.71] * 4, 0, -276.43),
        (0, 5, [0.72] * 4, 0.03, -114.34),
        (2, 3, [1.07] * 4, 0.03, -358.69),
        (3, 4, [0.82] * 4, 0.07, -97.15),
        (4, 3, [0.75] * 4, 0.15, -59.53),
        (4, 5, [1.14, 1.14, 1.13, 0.38], 0.17, -51.39),
    ],
)
def test_table_2(row, substages, rates, death, log_likelihood):
    fit = fit_instars(COUNTS[row], LARVAE, substages=substages)
    assert list(fit.estimates.values()) == pytest.approx([*rates, death], abs=0.012)
    assert fit.statistics["log_likelihood"] == pytest.approx(log_likelihood, abs=0.06)


TABLE_4 = {
    "a_s": (4.1, 11.9), "b_s": (-56, -37.3), "c_s": (17.3, 45.2), "mu_s": (27.5, 28.5),
    "a_r": (1.5, 3.3), "b_r": (-13.4, -10.3), "c_r": (11.9, 19.4), "mu_r": (28.3, 28.8),
    "c_d": (210.4, 330.1), "mu_d": (27.8, 28.6),
}  # fmt: skip


def test_the_joint_fit_lands_in_table_4_and_aicc_prefers_certain_death():
    fit = fit_pupation_jointly(CELSIUS, COUNTS, LARVAE)
    assert [n for n, (low, high) in TABLE_4.items() if not low < fit.estimates[n] < high] == []
    assert fit.estimates["b_d"] == pytest.approx(0.992, abs=5e-4)  # just past 0.985–0.990
    for name in TABLE_4.keys() - {"a_s"}:
        assert fit.intervals[name] == pytest.approx(TABLE_4[name], rel=0.06)
    freed = fit_pupation_jointly(CELSIUS, COUNTS, LARVAE, free_death=True, profile=False, draws=0)
    assert [round(each.statistics["aicc"], 1) for each in (fit, freed)] == [762.2, 766.4]
    assert fit.intervals["a_s"] == pytest.approx((0, 16.3), abs=0.05)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit_pupation([0, 0, 60, 30], 100), "3 or more days"),
        (lambda: fit_pupation([10, 50, 90, 95], 100), "running total"),
        (lambda: fit_pupation([0, 0, 0], 100), "0 pupae"),
        (lambda: fit_pupation([1, np.nan, 3, 4], 100), "finite"),
        (lambda: fit_instars([1, 5, 3], 10), "Too few"),
        (lambda: fit_pupation_jointly(CELSIUS[:4], COUNTS[:4], LARVAE), "5 or more"),
        (lambda: fit_pupation_jointly(CELSIUS, [COUNTS[0]] * 5, LARVAE), "not determine|converge"),
    ],
)
def test_what_cannot_be_fitted_is_refused(call, cause):
    with pytest.raises(FitError, match=cause):
        call()
