"""A follow-up with censoring, by maximum likelihood (Yang et al. 2009, eqs 4–9)."""

from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import FitError
from geomosq.fitting.optimum import profile_limit, profile_rise, undetermined
from geomosq.fitting.result import CONFIDENCE, Fit, aicc, columns
from geomosq.models.paper import Floats, floats
from geomosq.models.yang2009 import Lifetime

_FEWEST_EVENTS = 3
_REACH = 12  # of the search, in e-foldings


def fit_lifetime(
    days: ArrayLike,
    *,
    censored: ArrayLike = False,
    counts: ArrayLike = 1,
    draws: int = 200,
    seed: int = 0,
) -> Fit[Lifetime]:
    """Fit how long a state lasts to a follow-up, by maximum likelihood (Yang et al., eqs 4–9).

    Parameters
    ----------
    days
        The day on which each individual left the state, such as by dying; above 0.
    censored
        True for those that were lost, or still in the state, on their day.
    counts
        How many individuals each row stands for.
    draws
        How many parameter sets to draw from the full covariance.
    seed
        Of the draws.

    Returns
    -------
    Fit
        Its `model` is a `Lifetime`. The estimates are ``half_time`` (days) and ``homogeneity`` (per
        day), with intervals from the likelihood's profile; and the ``mean`` time (days) and its
        ``rate`` (per day), with intervals from the full covariance.

    Raises
    ------
    FitError
        If the events are too few, the search does not converge, or a parameter is not determined.

    Examples
    --------
    >>> fit = fit_lifetime([10, 20, 30, 40, 50], counts=[5, 20, 50, 20, 5])
    >>> round(fit.estimates["half_time"])
    30
    """
    days, lost, weights = columns(days=days, censored=censored, counts=counts)
    if days.min() <= 0 or weights.min() < 0 or not np.isin(lost, (0, 1)).all():
        raise FitError("Days must be above 0, counts 0 or more, and censored true or false.")
    is_event = (lost == 0) & (weights > 0)
    events, on_days = weights[is_event].sum(), len(np.unique(days[is_event]))
    if events < _FEWEST_EVENTS or on_days < 2:
        raise FitError(
            f"Too few points: a lifetime needs {_FEWEST_EVENTS} or more events, on 2 or more "
            f"days. There are {events:g}, on {on_days}."
        )

    def deviance(logs: Floats) -> float:
        lifetime = Lifetime(*np.exp(logs))
        each = np.where(lost, lifetime.log_remaining(days), lifetime.log_density(days))
        return float(-2 * weights @ each)

    typical = np.log(np.average(days, weights=weights))
    start = floats([typical, 1 - typical])
    bounds = np.column_stack([start - _REACH, start + _REACH])
    best = scipy.optimize.minimize(
        deviance, start, method="Nelder-Mead", bounds=bounds, options={"xatol": 1e-7, "fatol": 1e-9}
    )
    if not best.success:
        raise FitError("The fit of the lifetime does not converge. Follow more individuals.")
    curvature = scipy.optimize.approx_fprime(
        best.x - 1e-4, lambda at: scipy.optimize.approx_fprime(at, deviance, 1e-4), 1e-4
    )
    # An SD of 3 in a logarithm leaves the parameter open by a factor of some 400 each way.
    if np.linalg.eigvalsh(curvature)[0] < 2 / 3**2:
        raise undetermined(["the half-time", "the homogeneity"])
    covariance = 2 * np.linalg.inv((curvature + curvature.T) / 2)

    def excess(index: int, value: float) -> float:
        other = scipy.optimize.minimize_scalar(
            lambda free: deviance(np.insert([free], index, value)), bounds=bounds[1 - index]
        )
        return float(other.fun - best.fun - profile_rise())

    def interval(index: int) -> tuple[float, float]:
        step = np.sqrt(covariance[index, index])
        ends = [
            profile_limit(partial(excess, index), best.x[index], step, b) for b in bounds[index]
        ]
        low, high = np.where(ends == bounds[index], (0, np.inf), np.exp(ends))
        return float(low), float(high)

    model = Lifetime(*np.exp(best.x).tolist())
    slopes = scipy.optimize.approx_fprime(best.x, lambda at: np.log(Lifetime(*np.exp(at)).mean))
    log_sd = float(np.sqrt(slopes @ covariance @ slopes))
    factor = float(np.exp(scipy.special.ndtri((1 + CONFIDENCE) / 2) * log_sd))
    drawn = np.exp(np.random.default_rng(seed).multivariate_normal(best.x, covariance, draws))
    means = floats([Lifetime(*row).mean for row in drawn])
    return Fit(
        model,
        {**vars(model), "mean": model.mean, "rate": model.rate},
        {
            "half_time": interval(0),
            "homogeneity": interval(1),
            "mean": (model.mean / factor, model.mean * factor),
            "rate": (model.rate / factor, model.rate * factor),
        },
        {
            "observations": float(weights.sum()),
            "events": float(events),
            "log_likelihood": float(-best.fun / 2),
            "aicc": aicc(float(-best.fun / 2), 2, float(weights.sum())),
        },
        np.column_stack([drawn, means, 1 / means]),
    )
