"""Any Python function of temperature as a rate curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geomosq.errors import SpeciesError, warn
from geomosq.models.paper import Floats, floats
from geomosq.models.species import MORTALITIES, UNNAMED, Species, Stage
from geomosq.variables import COLDEST, HOTTEST


@dataclass(frozen=True)
class _Rate:
    function: Callable[..., Any]
    takes_arrays: bool

    def __call__(self, celsius: Floats) -> Floats:
        return floats(np.fmax(self.as_given(celsius), 0))

    def as_given(self, celsius: Floats) -> Floats:
        rates, known = np.full(celsius.shape, np.nan), ~np.isnan(celsius)
        with np.errstate(all="ignore"):
            given = celsius[known]
            rates[known] = self.function(given) if self.takes_arrays else self._one_by_one(given)
        return rates

    def _one_by_one(self, celsius: Floats) -> list[float]:
        rates = []
        for value in celsius.tolist():
            try:
                rate = self.function(value)
            except (ValueError, ZeroDivisionError):  # as math.sqrt raises where NumPy gives NaN
                rate = np.nan
            rates.append(np.nan if isinstance(rate, complex) else rate)
        return rates


def species_of_function(function: Callable[..., Any], stages: Sequence[str]) -> Species:
    """A rate per day from °C, on arrays or on single numbers. Below 0, or undefined, it is 0."""
    name = getattr(function, "__name__", type(function).__name__)
    if len(stages) > 1:
        raise SpeciesError(f"This needs the curves {', '.join(stages)}, so give a species file.")
    celsius, rate = np.linspace(COLDEST, HOTTEST, 321), _Rate(function, takes_arrays=True)
    try:
        values = rate.as_given(celsius)
    except (TypeError, ValueError):
        rate = _Rate(function, takes_arrays=False)
        values = rate.as_given(celsius)
    if (too_large := values > np.finfo(np.float32).max).any():
        raise SpeciesError(f"{name} is infinite at {celsius[too_large][0]:g} °C. Cap it there.")
    if not (values > 0).any():
        raise SpeciesError(f"{name} is never above 0. It must take °C, and give a rate per day.")
    if (undefined := celsius[np.isnan(values)]).size:
        problem = f"{name} has no value at some temperatures, such as {undefined[0]:g} °C"
        if stages[0] in MORTALITIES:
            raise SpeciesError(f"{problem}. A mortality needs one everywhere.")
        warn(f"{problem}. The rate is taken to be 0 there.")
    stage = Stage(rate, (COLDEST, HOTTEST))
    return Species(name, UNNAMED, "The user's own function", {stages[0]: stage})
