"""Yang et al. (2009): vital rates of *Aedes aegypti*, its population, and its offspring number.

Temperatures are in °C and rates per day. `rates` are φ, π_q, μ_q and μ_f along a first axis.
Abundances are per unit of carrying capacity.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from geomosq.errors import OptionError
from geomosq.models.paper import Floats, Paper, floats, within

__all__ = [
    "Lifetime",
    "adult_mortality",
    "aquatic_mortality",
    "eigenvalues",
    "equilibrium",
    "offspring_number",
    "oviposition",
    "simulate",
    "transition",
    "vital_rates",
]

PAPER = Paper(
    name="yang2009",
    species="Aedes aegypti",
    short_citation="Yang et al. 2009",
    citation="Yang et al. (2009), Epidemiology and Infection 137, 1188–1202",
    # Q0 needs all four rates, and the adults were kept over the narrower range.
    fitted_range=(10.5, 33.4),
)
AQUATIC_RANGE = (10.0, 40.6)

HATCHING_SHARE = 0.5  # k
FEMALE_SHARE = 0.5  # f

# The polynomials stay or turn positive where the experiments saw nothing (Tables 5 and 10).
NO_EGGS_BELOW = 11.0
NO_EMERGENCE_BELOW = 10.45
EMERGENCE_FADES_FROM, NO_EMERGENCE_ABOVE = 37.0, 40.0

LEAST_MORTALITY = 1e-6  # a drawn or fitted curve may touch 0, and eq. 3 divides by it


@dataclass(frozen=True)
class Oviposition:
    """Call it with °C for φ, in eggs per female per day."""

    coefficients: tuple[float, ...]

    def __call__(self, celsius: ArrayLike) -> Floats:
        eggs = np.maximum(polyval(floats(celsius), self.coefficients), 0.0)
        return np.where(floats(celsius) < NO_EGGS_BELOW, 0.0, eggs)


@dataclass(frozen=True)
class Transition:
    """Call it with °C for π_q, the rate per day at which aquatic forms become adults."""

    coefficients: tuple[float, ...]

    def __call__(self, celsius: ArrayLike) -> Floats:
        given = floats(celsius)
        fade = np.interp(given, (EMERGENCE_FADES_FROM, NO_EMERGENCE_ABOVE), (1.0, 0.0))
        rate = np.maximum(polyval(given, self.coefficients), 0.0) * fade
        return np.where(given < NO_EMERGENCE_BELOW, 0.0, rate)


@dataclass(frozen=True)
class Mortality:
    """Call it with °C for the death rate per day."""

    coefficients: tuple[float, ...]

    def __call__(self, celsius: ArrayLike) -> Floats:
        return floats(np.maximum(polyval(floats(celsius), self.coefficients), 0.0))


# The coefficients b0, b1, … are those printed under Figs 2–5.
adult_mortality = Mortality((8.692e-1, -1.590e-1, 1.116e-2, -3.408e-4, 3.809e-6))
"""μ_f, the adult females' death rate per day, from °C."""
oviposition = Oviposition((-5.400, 1.800, -2.124e-1, 1.015e-2, -1.515e-4))
"""φ, eggs per female per day, from °C; 0 below 11 °C."""
aquatic_mortality = Mortality((2.130, -3.797e-1, 2.457e-2, -6.778e-4, 6.794e-6))
"""μ_q, the death rate of larvae and pupae per day, from °C."""
transition = Transition(
    (1.310e-1, -5.723e-2, 1.164e-2, -1.341e-3, 8.723e-5, -3.017e-6, 5.153e-8, -3.420e-10)
)
"""π_q, their rate of becoming adults per day, from °C; 0 below 10.45 °C and from 40 °C."""

CURVES: dict[str, Oviposition | Transition | Mortality] = {
    "oviposition": oviposition,
    "transition": transition,
    "aquatic_mortality": aquatic_mortality,
    "adult_mortality": adult_mortality,
}


def vital_rates(celsius: ArrayLike) -> Floats:
    """The four polynomials of Figs 2–5 together, as the other functions take them.

    Parameters
    ----------
    celsius
        Temperatures in °C.

    Returns
    -------
    ndarray
        `oviposition` (φ), `transition` (π_q), `aquatic_mortality` (μ_q) and `adult_mortality`
        (μ_f), per day, along a new first axis.
    """
    return np.stack([curve(celsius) for curve in CURVES.values()])


def offspring_number(rates: Floats) -> Floats:
    """Eq. 3: Q0 = π_q / (π_q + μ_q) · k f φ / μ_f, with k = f = 0.5.

    Parameters
    ----------
    rates
        φ, π_q, μ_q and μ_f per day, along the first axis: `vital_rates`, or their means.

    Returns
    -------
    ndarray
        The adult daughters that one female leaves, without crowding. Above 1, a population lasts.

    Examples
    --------
    >>> float(offspring_number(vital_rates(25)).round(1))
    33.6
    """
    births, emergence, leaving, adult_deaths = _flows(rates)
    return floats(emergence / leaving * births / adult_deaths)


def equilibrium(rates: Floats) -> Floats:
    """Eq. 2: what a population settles on.

    Parameters
    ----------
    rates
        φ, π_q, μ_q and μ_f per day, along the first axis: `vital_rates`, or their means.

    Returns
    -------
    ndarray
        The aquatic forms and the adult females per unit of carrying capacity, along the first axis.
        Both are 0 where Q0 is 1 or less.

    Examples
    --------
    >>> equilibrium(vital_rates(25)).round(2)
    array([0.97, 3.83])
    """
    _, emergence, _, adult_deaths = _flows(rates)
    aquatic = 1 - 1 / np.maximum(offspring_number(rates), 1)
    return np.stack([aquatic, emergence / adult_deaths * aquatic])


def eigenvalues(rates: Floats, *, infested: bool | None = None) -> Floats:
    """The stability of an equilibrium (Appendix A).

    Parameters
    ----------
    rates
        φ, π_q, μ_q and μ_f per day, along the first axis: `vital_rates`, or their means.
    infested
        False takes the empty equilibrium (eq. 12), and True the other (eq. 14), which is NaN unless
        Q0 is above 1. By default it is the one that `equilibrium` gives.

    Returns
    -------
    ndarray
        The Jacobian's two eigenvalues per day, along the first axis, the larger first. Both below 0
        is stable.
    """
    births, _, leaving, adult_deaths = _flows(rates)
    q0 = offspring_number(rates)
    is_infested = q0 > 1 if infested is None else infested
    trace = leaving + adult_deaths + np.where(is_infested, births * equilibrium(rates)[1], 0)
    determinant = leaving * adult_deaths * np.where(is_infested, q0 - 1, 1 - q0)
    faster = -(trace + np.sqrt(np.maximum(trace**2 - 4 * determinant, 0))) / 2
    return np.where(is_infested & ~(q0 > 1), np.nan, np.stack([determinant / faster, faster]))


def simulate(
    celsius: ArrayLike,
    *,
    start: tuple[float, float] = (1.0, 0.0),
    larvicide: ArrayLike = 0.0,
    adulticide: ArrayLike = 0.0,
    source_reduction: ArrayLike = 0.0,
) -> Floats:
    """Eq. 1 through a series of days. Each control is one number, or one for each day.

    Parameters
    ----------
    celsius
        In °C: a value for each day, or a row of its readings, over which the rates are averaged.
    start
        The aquatic forms and the adult females on the first morning.
    larvicide
        Extra deaths of aquatic forms, per day.
    adulticide
        Extra deaths of adults, per day.
    source_reduction
        The share of breeding sites removed, from 0 to 0.999.

    Returns
    -------
    ndarray
        The aquatic forms and the adult females per unit of carrying capacity, in a row for `start`
        and a row after each day.

    Examples
    --------
    >>> simulate([25] * 365)[-1].round(2)
    array([0.97, 3.83])
    """
    readings = floats(celsius).reshape(len(np.atleast_1d(celsius)), -1)
    if not np.isfinite(readings).all():
        raise OptionError("Every day needs a temperature. Fill the gaps first.")
    rates = vital_rates(readings).mean(axis=-1)
    rates[2] += within("larvicide", larvicide, 0)
    rates[3] += within("adulticide", adulticide, 0)
    capacity = 1 - within("source_reduction", source_reduction, 0, 0.999) + 0 * rates[0]

    def change(_: float, state: Floats, *day: float) -> list[float]:
        (aquatic, adults), (births, emergence, leaving, adult_deaths, room) = state, day
        return [
            births * (1 - aquatic / room) * adults - leaving * aquatic,
            emergence * aquatic - adult_deaths * adults,
        ]

    states = [within("A starting abundance", start, 0)]
    for day in zip(*_flows(rates), capacity, strict=True):
        solved = scipy.integrate.solve_ivp(
            change, (0, 1), states[-1], "LSODA", args=day, rtol=1e-8, atol=1e-14
        )
        states.append(solved.y[:, -1])
    return np.stack(states)


@dataclass(frozen=True)
class Lifetime:
    """Eqs 4–9: how long a state lasts, such as the life of an adult.

    Parameters
    ----------
    half_time
        τ, the days by which half have left the state.
    homogeneity
        β, per day. The larger it is, the nearer to τ they all leave.
    """

    half_time: float
    homogeneity: float

    def __post_init__(self) -> None:
        if not (self.half_time > 0 and self.homogeneity > 0):
            raise OptionError("The half-time and the homogeneity must be above 0.")

    def remaining(self, days: ArrayLike) -> Floats:
        """S(a), eq. 4.

        Parameters
        ----------
        days
            Days since entering the state.

        Returns
        -------
        ndarray
            The share still in the state.
        """
        return np.exp(self.log_remaining(days))

    def density(self, days: ArrayLike) -> Floats:
        """s(a), eq. 5.

        Parameters
        ----------
        days
            Days since entering the state.

        Returns
        -------
        ndarray
            The share of all that leaves the state per day.
        """
        return np.exp(self.log_density(days))

    def log_remaining(self, days: ArrayLike) -> Floats:
        """ln S(a), without underflow.

        Parameters
        ----------
        days
            Days since entering the state.

        Returns
        -------
        ndarray
            The natural logarithm of `remaining`.
        """
        with np.errstate(divide="ignore"):  # on day 0
            return floats(-np.logaddexp(0, self._log_odds(days) - self._log_odds(self.half_time)))

    def log_density(self, days: ArrayLike) -> Floats:
        """ln s(a), without underflow.

        Parameters
        ----------
        days
            Days since entering the state.

        Returns
        -------
        ndarray
            The natural logarithm of `density`.
        """
        rise = np.log(self.homogeneity) + self.homogeneity * floats(days)
        return floats(rise - self._log_odds(self.half_time) + 2 * self.log_remaining(days))

    @property
    def mean(self) -> float:
        """Eq. 6, the mean time in days: c ln c / (β(c − 1)), with c = e^βτ − 1."""
        return float(1 / scipy.special.exprel(-self._log_odds(self.half_time)) / self.homogeneity)

    @property
    def rate(self) -> float:
        """Eq. 8: 1 over the mean time, per day."""
        return 1 / self.mean

    def errors(self, half_time_error: float, homogeneity_error: float) -> tuple[float, float]:
        """Eqs 7 and 9: the errors that those of τ and β carry over, with no cancelling of terms.

        Parameters
        ----------
        half_time_error
            In days.
        homogeneity_error
            Per day.

        Returns
        -------
        tuple of float
            The error of `mean` in days, and that of `rate` per day.
        """
        slopes = scipy.optimize.approx_fprime(
            (self.half_time, self.homogeneity), lambda at: Lifetime(*at).mean, 1e-7
        )
        of_mean = float(np.abs(slopes) @ (half_time_error, homogeneity_error))
        return of_mean, of_mean * self.rate**2

    def _log_odds(self, days: ArrayLike) -> Floats:
        """ln(e^βa − 1), without overflow."""
        exponent = self.homogeneity * floats(days)
        return floats(exponent + np.log(-np.expm1(-exponent)))


def drivers(rates: Floats) -> Floats:
    """k f φ, π_q, μ_q and μ_f, as eq. 1 uses them."""
    births, emergence, leaving, adult_deaths = _flows(rates)
    return np.stack([births, emergence, leaving - emergence, adult_deaths])


def _flows(rates: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """k f φ, π_q, π_q + μ_q and μ_f."""
    eggs, emergence = rates[:2]
    aquatic_deaths, adult_deaths = np.maximum(rates[2:], LEAST_MORTALITY)
    births = HATCHING_SHARE * FEMALE_SHARE * eggs
    return births, emergence, emergence + aquatic_deaths, adult_deaths
