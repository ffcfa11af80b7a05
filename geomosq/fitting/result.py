"""What a fit returns, and the checks that every fit makes of its observations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geomosq.errors import FitError
from geomosq.models.paper import Floats, floats

Fitted = TypeVar("Fitted")

CONFIDENCE = 0.95
INTERVAL = (0.025, 0.975)  # the quantiles at its ends


@dataclass(frozen=True)
class Fit(Generic[Fitted]):
    """What every fit returns.

    Attributes
    ----------
    model
        The fitted curve or distribution.
    estimates
        Each parameter's best value, by name, in the model's units.
    intervals
        The ends of their 95 % intervals. An interval ends at infinity, or at a parameter's natural
        limit, where the data set no other.
    statistics
        The number of ``observations``, and measures of the fit such as ``aicc`` (lower is better).
    draws
        Parameter sets that the data allow, which keep their correlations: a row for each draw, and
        a column for each of `estimates`.
    """

    model: Fitted
    estimates: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    statistics: Mapping[str, float]
    draws: Floats = field(repr=False)


def columns(**given: ArrayLike) -> list[Floats]:
    """Equally long lists of finite numbers. A single number is repeated."""
    try:
        arrays = np.broadcast_arrays(*(np.atleast_1d(floats(each)) for each in given.values()))
    except ValueError as error:
        raise FitError(f"{', '.join(given)} must be equally long lists of numbers.") from error
    for name, values in zip(given, arrays, strict=True):
        if values.ndim != 1 or not values.size or not np.isfinite(values).all():
            raise FitError(f"{name} must be a list of finite numbers. Leave out incomplete rows.")
    return list(arrays)


def aicc(log_likelihood: float, parameters: int, observations: float) -> float:
    """Akaike's criterion, corrected for small samples. Lower is better."""
    spare = observations - parameters - 1
    correction = 2 * parameters * (parameters + 1) / spare if spare > 0 else np.inf
    return 2 * parameters - 2 * log_likelihood + correction
