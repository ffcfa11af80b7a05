from itertools import product

import numpy as np
import pytest
from scipy import stats

from geomosq import FitError
from geomosq.fitting import fit_food, food
from geomosq.models import aznar2015 as aznar

PRINTED = food.Treatments(aznar.TREATMENTS, 24, 0)


def experiment(larvae):
    cohorts = [
        aznar.simulate_cohort(f, larvae=larvae, seed=s) for s, f in enumerate(aznar.MODELLED_FOODS)
    ]
    pupation, emergence, _ = np.hstack(cohorts)
    return np.repeat(aznar.MODELLED_FOODS, larvae), pupation, emergence


def test_the_search_finds_the_least_of_eq_15():
    samples = PRINTED.simulate([(30, 30)] * 4, np.random.default_rng(5), daily=True)
    (mean_p, mean_a), (var_p, var_a) = (
        np.array([[moment(days) for days in sample] for sample in samples]).T
        for moment in (np.mean, lambda days: days.var(ddof=1))
    )

    def error(n_p, pupal, m):
        n_a, tau_0 = n_p + pupal, 0.25 * (mean_a - mean_p).sum() / pupal
        tau = (mean_p + mean_a - (n_p + n_a) * tau_0) / (2 * m)
        of_pupae = (var_p - n_p * tau_0**2 - m * tau**2) ** 2 / mean_p
        of_adults = (var_a - n_a * tau_0**2 - m * tau**2) ** 2 / mean_a
        return (of_pupae + of_adults).sum() if (tau > 0).all() else np.inf

    expected = min(product(range(1, 41), range(1, 21), range(1, 21)), key=lambda n: error(*n))
    found = food.estimate(samples, (40, 20))
    assert tuple(found.vector[:3]) == expected
    assert found.error == pytest.approx(error(*expected))


def test_a_huge_experiment_gives_back_table_b1():
    found = food.estimate(
        PRINTED.simulate([(2_000_000,) * 2] * 4, np.random.default_rng(0), daily=False)
    )
    assert found.vector[2:] == pytest.approx([7, 0.0725, 1.74, 18.78, 7.16, 4.38, 4.01], rel=0.1)
    assert found.vector[:2] == pytest.approx([50, 24], abs=3)


def test_the_bootstrap_gives_table_b1s_intervals_if_the_search_stops_at_70_and_40():
    random = np.random.default_rng(0)
    replicas = [PRINTED.simulate([(30, 30)] * 4, random, daily=False) for _ in range(1000)]
    drawn = np.array([food.estimate(samples, (70, 40)).vector for samples in replicas])
    assert drawn[:, :3].mean(axis=0) == pytest.approx([57, 30, 8], abs=2)
    low, high = np.quantile(drawn[:, 4:], [0.05, 0.95], axis=0)
    assert low == pytest.approx([1.69, 17.08, 6.74, 4.19, 3.85], rel=0.005)
    assert high == pytest.approx([1.79, 20.63, 7.60, 4.56, 4.19], rel=0.005)


@pytest.mark.filterwarnings("ignore:The times vary too little")
def test_goodness_of_fit_accepts_the_model_and_rejects_another():
    foods, pupation, emergence = experiment(60)
    emergence[::20] = np.nan
    fit = fit_food(foods, pupation.round(), emergence.round(), draws=60)
    low, high = fit.intervals["pupation_days_at_0.0117"]
    assert low < 7.16 < high
    goodness = fit.goodness[0.0029]["pupation"]
    days = np.arange(60)
    seen = stats.ecdf(pupation[:60].round()).cdf.evaluate(days)
    expected = fit.model[0.0029]["pupation"].completed(days + 0.5)
    assert goodness["distance"] == pytest.approx(np.abs(seen - expected).max(), abs=1e-3)
    assert goodness["p_ks"] > 0.05

    pupation[:60] = np.tile([12, 25], 30)  # two broods
    mixed = fit_food(foods, pupation.round(), (pupation + 1.74).round(), draws=60)
    assert mixed.goodness[0.0029]["pupation"]["p_ks"] < 0.01


def test_what_cannot_be_fitted_is_refused():
    foods, pupation, emergence = experiment(10)
    with pytest.raises(FitError, match="2 or more foods"):
        fit_food(0.1, pupation, emergence)
    with pytest.raises(FitError, match="no earlier"):
        fit_food(foods, emergence, pupation)
    with pytest.raises(FitError, match="length of a step"):
        fit_food(foods, pupation, pupation)
