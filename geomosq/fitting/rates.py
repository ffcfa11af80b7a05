"""A curve through rates measured at constant temperatures, by least squares."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import FitError, OptionError, require_choice, warn
from geomosq.fitting.optimum import Bounds, Problem, spread, undetermined
from geomosq.fitting.result import CONFIDENCE, Fit, aicc, columns
from geomosq.models.curves import Polynomial
from geomosq.models.forms import FORMS, Form, names
from geomosq.models.paper import Floats, floats
from geomosq.models.simoy2015 import ZERO_CELSIUS
from geomosq.variables import COLDEST, HOTTEST

CURVES = tuple(name for name in FORMS if name != "table")

_INF = np.inf
_BOUNDS = {
    "schoolfield": ((1e-9, 0, 0, 273), (_INF, 2e5, 2e6, 343)),
    "lactin": ((1e-5, 10, 0.01, -10), (1, 70, 30, 1)),
    "briere": ((1e-12, -50, 10), (_INF, 45, 80)),
    "quadratic": ((1e-12, -50, 10), (_INF, 45, 150)),
    "degree-day": ((1e-3, -50), (_INF, 45)),
}


def fit_rates(
    celsius: ArrayLike,
    rates: ArrayLike,
    *,
    curve: str = "briere",
    errors: ArrayLike | None = None,
    degree: int | None = None,
    draws: int = 200,
    seed: int = 0,
) -> Fit[Form]:
    """Fit a curve to rates measured at constant temperatures, by least squares.

    Parameters
    ----------
    celsius
        Each rate's temperature in °C. It takes one more different temperature than the curve has
        parameters.
    rates
        Per day: 1/days, and 0 where nothing developed.
    curve
        ``"briere"``, ``"lactin"`` (Lardeux et al. 2008, eq. 6), ``"schoolfield"``, ``"quadratic"``,
        ``"degree-day"`` or ``"polynomial"`` (Yang et al. 2009).
    errors
        Each rate's standard error per day, to weigh it by. Where the rates scatter more than their
        errors allow, the intervals widen to match. Without errors, the scatter alone sets them.
    degree
        Of a polynomial, from 1 to 9; 4 by default.
    draws
        How many parameter sets to draw: from the full covariance for a polynomial, and otherwise by
        a parametric bootstrap.
    seed
        Of the draws.

    Returns
    -------
    Fit
        Its `model` takes an array of °C and gives the rates per day. The estimates are named as in
        a species file, or for a polynomial ``b0``, ``b1`` and so on.

    Raises
    ------
    FitError
        If the points are too few, the search does not converge, or a parameter is not determined.

    Examples
    --------
    >>> fit = fit_rates([15, 20, 25, 30], [0.051, 0.099, 0.151, 0.2], curve="degree-day", draws=0)
    >>> {name: round(value) for name, value in fit.estimates.items()}
    {'degree_days': 100, 't_min': 10}
    """
    require_choice("curve", curve, CURVES)
    if degree is not None and (curve != "polynomial" or degree not in range(1, 10)):
        raise OptionError("degree is for the polynomial only, and from 1 to 9.")
    celsius, rates, sds = columns(
        celsius=celsius, rates=rates, errors=1 if errors is None else errors
    )
    size = len(_BOUNDS[curve][0]) if curve in _BOUNDS else (degree or 4) + 1
    _check(celsius, rates, sds, size, curve)

    random, spare = np.random.default_rng(seed), len(rates) - size
    problem = _problem(curve, celsius, rates, sds) if curve in _BOUNDS else None
    if problem:
        optimum = problem.solve(_starts(curve, celsius, rates))
        if optimum.is_at_bound.any():
            raise undetermined(np.array(problem.names)[optimum.is_at_bound].tolist())
        model, vector, squares = _form(curve, optimum.vector), optimum.vector, optimum.squares
    else:
        vector, factor, squares = weighted_polynomial(celsius, rates, sds, size - 1)
        model = Polynomial(tuple(vector.tolist()))

    # Stated errors are trusted unless the scatter belies them.
    is_scaled = errors is None or squares > spare
    variance = squares / spare if is_scaled else 1.0
    critical = scipy.special.stdtrit(spare if is_scaled else np.inf, (1 + CONFIDENCE) / 2)
    noise = np.sqrt(variance * (spare / random.chisquare(spare, draws) if is_scaled else 1))
    noise = noise * np.ones(draws)
    if problem:
        intervals = optimum.intervals(variance * critical**2)
        _warn_if_open(intervals, problem.bounds)
        samples = model(celsius) + sds * noise[:, None] * random.standard_normal((draws, len(sds)))
        drawn = floats([_problem(curve, celsius, y, sds).descend(vector).x for y in samples])
    else:
        reach = critical * np.sqrt(variance) * np.linalg.norm(factor, axis=1)
        ends = zip((vector - reach).tolist(), (vector + reach).tolist(), strict=True)
        intervals = dict(zip(names(model), ends, strict=True))
        drawn = vector + noise[:, None] * random.standard_normal((draws, size)) @ factor.T

    total = ((rates - np.average(rates, weights=sds**-2)) ** 2 / sds**2).sum()
    count, scatter = len(rates), max(squares / len(rates), np.finfo(float).tiny)
    log_likelihood = -count / 2 * (np.log(2 * np.pi * scatter) + 1) - np.log(sds).sum()
    statistics = {
        "observations": count,
        "r_squared": float(1 - squares / total),
        "aicc": float(aicc(log_likelihood, size + 1, count)),
        **({} if errors is None else {"reduced_chi_squared": squares / spare}),
    }
    estimates = dict(zip(names(model), vector.tolist(), strict=True))
    return Fit(model, estimates, intervals, statistics, drawn.reshape(draws, size))


def weighted_polynomial(
    celsius: Floats, rates: Floats, errors: Floats, degree: int
) -> tuple[Floats, Floats, float]:
    """The coefficients, a factor of their covariance, and χ²."""
    design = np.vander(celsius, degree + 1, increasing=True) / errors[:, None]
    factor = spread(design, [f"b{power}" for power in range(degree + 1)], 1e-14)
    sizes = np.linalg.norm(design, axis=0)
    coefficients = scipy.linalg.lstsq(design / sizes, rates / errors, cond=1e-15)[0] / sizes
    return coefficients, factor, float(((design @ coefficients - rates / errors) ** 2).sum())


def _check(celsius: Floats, rates: Floats, sds: Floats, size: int, curve: str) -> None:
    if celsius.min() < COLDEST or celsius.max() > HOTTEST:
        raise FitError(f"Temperatures must be in °C, but reach {np.abs(celsius).max():g}.")
    if rates.min() < 0 or sds.min() <= 0:
        raise FitError("No rate may be below 0, and every error must be above 0.")
    if (tested := len(np.unique(celsius))) <= size:
        raise FitError(
            f"Too few points: {curve} has {size} parameters, so it needs {size + 1} or more "
            f"different temperatures, and there are {tested}."
        )
    if np.ptp(rates) == 0:
        raise FitError("The rate is the same at every temperature, so there is no curve to fit.")


def _form(curve: str, vector: Floats) -> Form:
    return FORMS[curve](*vector.tolist())


def _problem(curve: str, celsius: Floats, rates: Floats, sds: Floats) -> Problem:
    low, high = (floats(limit) for limit in _BOUNDS[curve])
    return Problem(
        lambda vector: (_form(curve, vector)(celsius) - rates) / sds,
        names(_form(curve, low)),
        (low, high),
    )


def _starts(curve: str, celsius: Floats, rates: Floats) -> Iterator[Floats]:
    """Guesses on either side of each limit, scaled to pass through the fastest rate."""
    fastest, best = rates.max(), celsius[rates.argmax()]
    developing = celsius[rates > 0]
    for below, above in product((1, 6, 15), (0.5, 3, 10)):
        cold, hot = developing.min() - below, developing.max() + above
        if curve == "lactin":
            rho = np.log1p(fastest) / (best - cold)
            yield floats([rho, hot + 1, 1 + above / 3, -np.exp(rho * cold)])
        elif curve == "schoolfield":
            yield floats(
                [fastest / 2, 4000 + 1500 * below, 1e5 / above**0.5, best + above + ZERO_CELSIUS]
            )
        elif curve == "degree-day":
            yield floats([(best - cold) / fastest, cold])
        else:
            unit = _form(curve, floats([1, cold, hot]))(floats(best))
            yield floats([fastest / max(unit, 1e-9), cold, hot])


def _warn_if_open(intervals: dict[str, tuple[float, float]], bounds: Bounds) -> None:
    """An interval that reaches the end of the search has no end."""
    for (name, ends), *limits in zip(list(intervals.items()), *bounds, strict=True):
        is_open = [np.isclose(end, limit, atol=0) for end, limit in zip(ends, limits, strict=True)]
        if any(is_open):
            side = " or ".join(np.array(["lower", "upper"])[is_open])
            warn(f"The observations set no {side} limit to {name}. Test more temperatures.")
            low, high = np.where(is_open, (0 if 0 <= limits[0] < 1 else -np.inf, np.inf), ends)
            intervals[name] = float(low), float(high)
