import numpy as np
import pytest
from scipy import optimize

from geomosq import FitError
from geomosq.fitting import fit_lifetime


def lifetimes(size, seed, half_time=12, homogeneity=0.4):
    """By inverting eq. 4."""
    remaining = np.random.default_rng(seed).random(size)
    return np.log1p(np.expm1(homogeneity * half_time) * (1 / remaining - 1)) / homogeneity


def test_censored_lives_count_for_as_long_as_they_were_seen():
    days = lifetimes(4000, 0)
    fit = fit_lifetime(np.minimum(days, 13), censored=days > 13)
    assert (fit.estimates["half_time"], fit.estimates["homogeneity"]) == pytest.approx(
        (12, 0.4), rel=0.04
    )
    assert fit.intervals["mean"][0] < 12.08 < fit.intervals["mean"][1]
    assert fit_lifetime(days[days < 13]).estimates["half_time"] < 10  # leaving them out misleads


def test_the_fit_is_the_maximum_of_eqs_4_and_5_and_counts_repeat_rows():
    days, counts, lost = (
        np.array([3, 5, 8, 9, 9, 14]),
        np.array([2, 5, 9, 4, 3, 2]),
        np.arange(6) == 4,
    )

    def misfit(tau, beta):
        odds = np.expm1(beta * days) / np.expm1(beta * tau)
        density = beta * np.exp(beta * days) / np.expm1(beta * tau) / (1 + odds) ** 2
        return -counts @ np.log(np.where(lost, 1 / (1 + odds), density))

    best = optimize.minimize(lambda x: misfit(*x), [8, 0.5])
    fit = fit_lifetime(days, censored=lost, counts=counts)
    assert list(fit.estimates.values())[:2] == pytest.approx(best.x, rel=1e-4)
    assert fit_lifetime(
        days.repeat(counts), censored=lost.repeat(counts)
    ).estimates == pytest.approx(fit.estimates)
    for tau in fit.intervals["half_time"]:
        refit = optimize.minimize_scalar(lambda beta, tau=tau: misfit(tau, beta), bounds=(0.05, 3))
        assert refit.fun - best.fun == pytest.approx(1.92, abs=0.01)


@pytest.mark.parametrize(
    ("days", "censored", "cause"),
    [
        ([5, 6, 7, 8], [0, 1, 1, 1], "Too few"),
        ([5] * 9, 0, "2 or more days"),
        ([0, 1, 2], 0, "above 0"),
    ],
)
def test_what_cannot_be_fitted_is_refused(days, censored, cause):
    with pytest.raises(FitError, match=cause):
        fit_lifetime(days, censored=censored)
