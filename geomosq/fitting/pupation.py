"""Daily counts of new pupae, by maximum likelihood (Li et al. 2022, eq. 3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import product

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import FitError
from geomosq.fitting.optimum import Optimum, Problem, profile_rise, undetermined
from geomosq.fitting.result import Fit, Fitted, aicc, columns
from geomosq.models.li2022 import BELLS, INSTARS, Bells, Pupation, instar_flows
from geomosq.models.paper import Floats, floats

_MOST_DEATH = 1 - 1e-9
FEWEST_TEMPERATURES = 5  # a bell has four parameters


@dataclass(frozen=True)
class _Counts:
    """One temperature's pupae by day, and last those that never pupated."""

    outcomes: Floats

    @classmethod
    def of(cls, counts: ArrayLike, larvae: float) -> "_Counts":
        (pupae,) = columns(counts=counts)
        if pupae.min() < 0 or not 0 < pupae.sum() <= larvae * (1 + 1e-9):
            raise FitError(
                f"{pupae.sum():g} pupae from {larvae:g} larvae cannot be fitted. Give each day's "
                "new pupae, not their running total, and only temperatures with some."
            )
        return cls(np.append(pupae, max(larvae - pupae.sum(), 0)))

    @property
    def days(self) -> Floats:
        return np.arange(len(self.outcomes), dtype=np.float64)

    def residuals(self, pupated: Floats) -> Floats:
        """Their squares add up to the multinomial deviance."""
        expected = self.outcomes.sum() * np.maximum(np.diff(pupated, append=1), 1e-300)
        deviance = 2 * np.maximum(scipy.special.kl_div(self.outcomes, expected), 0)
        return floats(np.sign(self.outcomes - expected) * np.sqrt(deviance))

    @property
    def best_possible(self) -> float:
        """The log likelihood of a model that expected exactly these counts."""
        seen, larvae = self.outcomes, self.outcomes.sum()
        ways = scipy.special.gammaln(larvae + 1) - scipy.special.gammaln(seen + 1).sum()
        return float(ways + scipy.special.xlogy(seen, seen / larvae).sum())

    def moments(self) -> Floats:
        """A first guess at shape, rate and death."""
        pupae, middles = self.outcomes[:-1], self.days[1:] - 0.5
        mean = np.average(middles, weights=pupae)
        variance = np.average((middles - mean) ** 2, weights=pupae) + 0.01
        return floats(
            [mean**2 / variance, mean / variance, self.outcomes[-1] / self.outcomes.sum()]
        )


def fit_pupation(
    counts: ArrayLike, larvae: float, *, draws: int = 200, seed: int = 0
) -> Fit[Pupation]:
    """Fit the gamma distribution and the share that dies, at one temperature (Li et al., eq. 4.1).

    Parameters
    ----------
    counts
        The new pupae on days 1, 2, … after hatching, not their running total.
    larvae
        How many hatched. Those not counted died, or pupated later.
    draws
        How many parameter sets to draw from the full covariance.
    seed
        Of the draws.

    Returns
    -------
    Fit
        Its `model` is a `Pupation`. The estimates are ``shape``, ``rate`` (per day) and ``death``
        (a share), with intervals from the likelihood's profile.

    Raises
    ------
    FitError
        If pupae appear on fewer than three days, or do not determine the parameters.

    Examples
    --------
    >>> fit = fit_pupation([0, 0, 0, 10, 40, 30, 10, 0], 100)
    >>> round(float(fit.model.mean), 1), round(fit.estimates["death"], 2)
    (4.9, 0.1)
    """
    seen = _Counts.of(counts, larvae)
    if (days := np.count_nonzero(seen.outcomes[:-1])) < 3:
        raise FitError(
            f"Too few points: a gamma distribution needs pupae on 3 or more days, not on {days}. "
            "Count more often, or rear more larvae."
        )
    problem = Problem(
        lambda vector: seen.residuals(Pupation(*vector).pupated(seen.days)),
        ("shape", "rate", "death"),
        (floats([1e-2, 1e-3, 0]), floats([1e5, 1e5, _MOST_DEATH])),
    )
    optimum = problem.solve([seen.moments(), seen.moments() * (0.5, 0.5, 0.5) + (0, 0, 0.01)])
    return _finish(Pupation(*optimum.vector), optimum, [seen], draws, seed, profile=True)


def fit_instars(counts: ArrayLike, larvae: float, *, substages: int = 1) -> Fit[tuple[float, ...]]:
    """Fit the multi-stage model, at one temperature (Li et al., eq. 3.2).

    Counts of pupae cannot tell which instar is which, nor part equal rates, so there are no
    intervals and no draws.

    Parameters
    ----------
    counts
        The new pupae on days 1, 2, … after hatching, not their running total.
    larvae
        How many hatched. Those not counted died, or pupated later.
    substages
        k, the exponential steps that each instar is a chain of.

    Returns
    -------
    Fit
        Its `model` is the four rates per day, fastest first, for `li2022.multistage`. The estimates
        are those, as ``mu1`` … ``mu4``, and ``death`` (a share).

    Raises
    ------
    FitError
        If fewer than six days were counted, or the search does not converge.
    """
    seen = _Counts.of(counts, larvae)
    if len(seen.outcomes) <= INSTARS + 2:
        raise FitError(f"Too few points: five parameters need {INSTARS + 2} or more days.")

    def deviance(vector: Floats) -> float:
        one_day = scipy.linalg.expm(instar_flows(vector[:-1].tolist(), substages))
        shares = [np.eye(len(one_day))[0]]
        for _ in seen.days[1:]:
            shares.append(one_day @ shares[-1])
        return float((seen.residuals(floats(shares)[:, -1] * (1 - vector[-1])) ** 2).sum())

    # Not least squares, which crawls where the rates are equal and their slopes coincide.
    shape, rate, death = seen.moments()
    results = [
        scipy.optimize.minimize(
            deviance,
            [*floats(pace) * INSTARS * rate / shape, death],
            method="L-BFGS-B",
            bounds=[*[(1e-2, 1e2)] * INSTARS, (0, 0.999)],
        )
        for pace in ((1, 1, 1, 1), (1.4, 1.4, 1.4, 0.55))
    ]
    best = min(results, key=lambda result: (not result.success, result.fun))
    if not best.success:
        raise FitError("The fit of the instars does not converge. Try fewer substages.")
    rates = tuple(sorted(best.x[:-1].tolist(), reverse=True))
    estimates = {f"mu{n}": mu for n, mu in enumerate(rates, 1)} | {"death": float(best.x[-1])}
    statistics = _statistics(float(best.fun), len(estimates), [seen])
    return Fit(rates, estimates, {}, statistics, np.empty((0, len(estimates))))


def fit_pupation_jointly(
    celsius: ArrayLike,
    counts: Sequence[ArrayLike],
    larvae: ArrayLike,
    *,
    free_death: bool = False,
    profile: bool = True,
    draws: int = 200,
    seed: int = 0,
) -> Fit[Bells]:
    """Fit shape, rate and death as bell curves of temperature (Li et al., eq. 5.1).

    Parameters
    ----------
    celsius
        Each experiment's temperature in °C; five or more different ones.
    counts
        A row for each experiment, as for `fit_pupation`.
    larvae
        How many hatched: one number, or one for each experiment.
    free_death
        Fit a_d, the share that dies far from the optimum, which is otherwise 1. Compare the two
        fits by their ``aicc``.
    profile
        False spares the slow profile intervals, and leaves `intervals` empty.
    draws
        How many parameter sets to draw from the full covariance.
    seed
        Of the draws.

    Returns
    -------
    Fit
        Its `model` takes an array of °C and gives a `Pupation`. Each of s, r (per day) and d is a −
        b·exp(−(T − μ)²/c), and the estimates are named ``a_s``, ``b_s``, ``c_s`` (°C²), ``mu_s``
        (°C), ``a_r`` and so on.

    Raises
    ------
    FitError
        If the temperatures are too few, the search does not converge, or a parameter is not
        determined.
    """
    celsius, larvae = columns(celsius=celsius, larvae=larvae)
    if len(counts) != len(celsius):
        raise FitError("counts needs a row for each temperature.")
    if (tested := len(np.unique(celsius))) < FEWEST_TEMPERATURES:
        raise FitError(
            f"Too few points: the joint fit needs {FEWEST_TEMPERATURES} or more different "
            f"temperatures, and there are {tested}."
        )
    seen = [_Counts.of(row, total) for row, total in zip(counts, larvae, strict=True)]
    days = max((each.days for each in seen), key=len)

    def residuals(vector: Floats) -> Floats:
        each = Bells(*vector)(celsius[:, None])
        # Beyond 0 the likelihood must still slope, or the search could not find its way back.
        possible = Pupation(each.shape, each.rate, np.clip(each.death, 0, _MOST_DEATH))
        rows = zip(seen, possible.pupated(days), strict=True)
        misfit = [one.residuals(pupated[: len(one.days)]) for one, pupated in rows]
        return np.concatenate([*misfit, 1e3 * np.minimum(each.death[:, 0], 0)])

    size = len(fields(BELLS)) - (not free_death)
    bell = ((0, -np.inf, 0.1, -50), (np.inf, np.inf, np.inf, 80))
    low, high = (
        floats([*limits, *limits, *of_death])[:size]
        for limits, of_death in zip(bell, ((0, 0.1, -50, 0), (1, np.inf, 80, 1)), strict=True)
    )
    problem = Problem(residuals, [field.name for field in fields(BELLS)][:size], (low, high))
    optimum = problem.solve(start[:size] for start in _bell_starts(celsius, seen))
    errors = dict(zip(problem.names, np.linalg.norm(optimum.spread(), axis=1), strict=True))
    if peaks := [name for name in ("mu_s", "mu_r", "mu_d") if errors[name] > np.ptp(celsius)]:
        raise undetermined(peaks)
    return _finish(Bells(*optimum.vector.tolist()), optimum, seen, draws, seed, profile=profile)


def _bell_starts(celsius: Floats, seen: Sequence[_Counts]) -> list[Floats]:
    shape, rate, death = np.transpose([each.moments() for each in seen])
    peak, span = np.average(celsius, weights=rate**2), np.ptp(celsius)
    starts = []
    for width, floor in product((span**2 / 8, span**2 / 2), (0.3, 0.8)):
        bells = [(floor * y.min(), floor * y.min() - y.max(), width, peak) for y in (shape, rate)]
        starts.append(floats([*bells[0], *bells[1], 0.99 - death.min(), 3 * span**2, peak, 1]))
    return starts


def _finish(
    model: Fitted,
    optimum: Optimum,
    seen: Sequence[_Counts],
    draws: int,
    seed: int,
    *,
    profile: bool,
) -> Fit[Fitted]:
    intervals = optimum.intervals(profile_rise()) if profile else {}
    drawn = optimum.draws(draws, np.random.default_rng(seed))
    statistics = _statistics(optimum.squares, len(optimum.vector), seen)
    return Fit(model, optimum.estimates, intervals, statistics, drawn)


def _statistics(deviance: float, parameters: int, seen: Sequence[_Counts]) -> dict[str, float]:
    log_likelihood = sum(each.best_possible for each in seen) - deviance / 2
    cells = sum(len(each.outcomes) - 1 for each in seen)
    return {
        "observations": cells,
        "log_likelihood": log_likelihood,
        "deviance": deviance,
        "aicc": aicc(log_likelihood, parameters, cells),
    }
