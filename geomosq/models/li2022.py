"""Li et al. (2022): the larval stage of *Aedes aegypti* as a gamma distribution.

Temperatures are in °C, and times in days from hatching.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import OptionError
from geomosq.models.paper import Floats, Paper, floats, within

__all__ = ["Pupation", "multistage", "pupation", "staged_pupation"]

PAPER = Paper(
    name="li2022",
    species="Aedes aegypti",
    short_citation="Li et al. 2022",
    citation="Li, Guo, Ding and Ma (2022), Mathematical Biosciences and Engineering 19, 4396–4406",
    fitted_range=(25.0, 35.0),
    caution="The model knows only 25–35 °C, and cooler or hotter hours count as its limits.",
)

INSTARS = 4

# Table 1: the percentage that pupated on each of days 1 to 8, of 600, 700 or 800 larvae.
PUPATED_PERCENT = {
    25.0: (0, 0, 0, 0.5, 29.3, 47, 10.9, 6.4),
    27.0: (0, 0, 0, 39.6, 45.2, 13.8, 0.5, 0),
    30.0: (0, 0, 0, 78.4, 13.8, 3.4, 1.6, 0),
    33.0: (0, 0, 0, 14.1, 49.4, 15.9, 8, 4.4),
    35.0: (0, 0, 0, 18.8, 16, 26, 13.4, 5.6),
}
POSSIBLE_LARVAE = (600, 700, 800)


@dataclass(frozen=True)
class Pupation:
    """Eq. 4.1: a share of larvae dies, and the rest pupate after a gamma time.

    Parameters
    ----------
    shape
        s, of the gamma distribution.
    rate
        r, per day.
    death
        d, the share that dies before pupating.
    """

    shape: Floats
    rate: Floats
    death: Floats

    @property
    def mean(self) -> Floats:
        """The survivors' mean time to pupation, in days."""
        return self.shape / self.rate

    @property
    def sd(self) -> Floats:
        """The standard deviation of that time, in days."""
        return np.sqrt(self.shape) / self.rate

    @property
    def survival(self) -> Floats:
        """The share that lives to pupate, 1 − d."""
        return 1 - self.death

    def quantile(self, share: ArrayLike) -> Floats:
        """The time by which a share of the survivors has pupated.

        Parameters
        ----------
        share
            From 0 to 1.

        Returns
        -------
        ndarray
            Days from hatching.
        """
        return floats(
            scipy.special.gammaincinv(self.shape, within("A quantile", share, 0, 1)) / self.rate
        )

    def density(self, days: ArrayLike) -> Floats:
        """How fast pupae appear.

        Parameters
        ----------
        days
            Days from hatching.

        Returns
        -------
        ndarray
            The share of all larvae that pupates per day.
        """
        return floats(scipy.stats.gamma.pdf(days, self.shape, scale=1 / self.rate) * self.survival)

    def pupated(self, days: ArrayLike) -> Floats:
        """p(t), the distribution function of the time.

        Parameters
        ----------
        days
            Days from hatching.

        Returns
        -------
        ndarray
            The share of all larvae that has pupated by then. It rises to `survival`.
        """
        elapsed = self.rate * np.maximum(days, 0)
        return floats(scipy.special.gammainc(self.shape, elapsed) * self.survival)


@dataclass(frozen=True)
class Bells:
    """Eq. 5.1: each of s, r and d is a − b·exp(−(T − μ)²/c). For d, a is 1."""

    a_s: float
    b_s: float
    c_s: float
    mu_s: float
    a_r: float
    b_r: float
    c_r: float
    mu_r: float
    b_d: float
    c_d: float
    mu_d: float
    a_d: float = 1.0

    def __call__(self, celsius: Floats) -> Pupation:
        def bell(a: float, b: float, c: float, mu: float) -> Floats:
            return floats(a - b * np.exp(-((celsius - mu) ** 2) / c))

        return Pupation(
            bell(self.a_s, self.b_s, self.c_s, self.mu_s),
            bell(self.a_r, self.b_r, self.c_r, self.mu_r),
            bell(self.a_d, self.b_d, self.c_d, self.mu_d),
        )

    def held(self, celsius: Floats) -> Pupation:
        """Outside the experiments the bells flatten to 3.9 days, as fast as at the optimum."""
        return self(np.clip(celsius, *PAPER.fitted_range))

    def spread_rates(self, celsius: Floats) -> Floats:
        """Progress per day, and the variance that it gains per day."""
        each = self.held(celsius)
        return np.stack([1 / each.mean, 1 / (each.mean * each.shape)])

    def survival_rates(self, celsius: Floats) -> Floats:
        """Progress per day, and the hazard of death."""
        each = self.held(celsius)
        return np.stack([1 / each.mean, -np.log(each.survival) / each.mean])


# Table 4
BELLS = Bells(9.4, -45, 26.6, 28.1, 2.4, -11.8, 15.2, 28.6, 0.988, 257.6, 28.3)


@dataclass(frozen=True)
class Pace:
    """The development rate of the mean larva, or of the one at a `quantile` of its cohort."""

    bells: Bells
    quantile: float | None

    def __call__(self, celsius: Floats) -> Floats:
        if self.quantile is None:
            return 1 / self.bells.held(celsius).mean
        # Inverting the gamma function costs a microsecond, too much for every hour of a map.
        nodes = np.linspace(*PAPER.fitted_range, 2001)
        return floats(np.interp(celsius, nodes, 1 / self.bells(nodes).quantile(self.quantile)))


def pupation(celsius: ArrayLike, *, extrapolate: bool = False) -> Pupation:
    """The time to pupation at constant temperatures (eqs 4.1 and 5.1, Table 4).

    Parameters
    ----------
    celsius
        Temperatures in °C.
    extrapolate
        Outside 25–35 °C, let the nearer limit stand in. Otherwise the result is NaN there.

    Returns
    -------
    Pupation
        A distribution for each temperature.

    Examples
    --------
    >>> float(pupation(28.6).mean.round(1)), float(pupation(28.6).sd.round(1))
    (3.8, 0.5)
    """
    given = floats(celsius)
    held = np.clip(given, *PAPER.fitted_range)
    return BELLS(held if extrapolate else np.where(held == given, given, np.nan))


def multistage(
    days: ArrayLike, rates: Sequence[float], *, substages: int = 1, death: float = 0.0
) -> Floats:
    """Eqs 3.1 and 3.2: a cohort's way through the four instars.

    Parameters
    ----------
    days
        Days from hatching.
    rates
        μ1 … μ4, per day: 1 over each instar's mean duration.
    substages
        k, the exponential steps that each instar is a chain of.
    death
        d, the share that dies. It is taken from the pupae only.

    Returns
    -------
    ndarray
        S1 … S4 and p along a new first axis: the share in each instar, and that has pupated.
    """
    flows = instar_flows(rates, substages)
    # The equations are linear, so the matrix exponential solves them exactly.
    shares = scipy.linalg.expm(within("days", days, 0)[..., None, None] * flows)[..., 0]
    shares = np.moveaxis(shares, -1, 0)
    instars = shares[:-1].reshape(INSTARS, substages, *shares.shape[1:]).sum(axis=1)
    return np.concatenate([instars, shares[-1:] * (1 - within("death", death, 0, 1))])


def instar_flows(rates: Sequence[float], substages: int) -> Floats:
    """The matrix of eq. 3.2, with every substage and last the pupae."""
    if np.shape(rates) != (INSTARS,) or substages < 1:
        raise OptionError("The model needs a rate for each of 4 instars, and 1 or more substages.")
    steps = np.repeat(within("A rate", rates, 0), substages) * substages
    return floats(np.diag(np.append(-steps, 0)) + np.diag(steps, k=-1))


def staged_pupation(
    daily_celsius: ArrayLike, *, steps_per_day: int = 96, extrapolate: bool = False
) -> Floats:
    """A cohort's pupation under changing temperature.

    As the paper's conclusion proposes, each instar is a gamma time with shape s(T)/4 and rate r(T),
    where T is that of the day on which the instar begins. It also kills its quarter of d.

    Parameters
    ----------
    daily_celsius
        Each day's temperature in °C, from hatching on.
    steps_per_day
        How finely time is divided.
    extrapolate
        Outside 25–35 °C, let the nearer limit stand in. Otherwise such a day is refused.

    Returns
    -------
    ndarray
        The share of all larvae that has pupated at hatching, and after each step.
    """
    each = pupation(np.atleast_1d(daily_celsius), extrapolate=extrapolate)
    if np.isnan(each.shape).any():
        raise OptionError(
            "Every day needs a temperature from 25 to 35 °C, where the model was fitted. "
            "With extrapolate=True, the nearer limit stands in for other temperatures."
        )
    steps = len(each.shape) * steps_per_day + 1
    edges = (np.arange(steps + 1) - 0.5) / steps_per_day
    instar = Pupation(each.shape / INSTARS, each.rate, 1 - each.survival ** (1 / INSTARS))
    lasting = np.diff(instar.pupated(edges[:, None]), axis=0).T
    day_of_step = np.arange(steps) // steps_per_day
    moulting = np.eye(1, steps)[0]
    for _ in range(INSTARS):
        by_day = [
            scipy.signal.fftconvolve(moulting * (day_of_step == day), lasts)[:steps]
            for day, lasts in enumerate(lasting)
        ]
        moulting = np.maximum(np.sum(by_day, axis=0), 0)
    return floats(moulting.cumsum() - moulting / 2)


def table_1_counts() -> tuple[Floats, float]:
    """Pupae as (temperature, day), and larvae: the means over the sizes, as eq. 3.3 takes them."""
    shares = floats(list(PUPATED_PERCENT.values())) / 100
    counts = np.mean([np.floor(larvae * shares + 0.5) for larvae in POSSIBLE_LARVAE], axis=0)
    return counts, float(np.mean(POSSIBLE_LARVAE))
