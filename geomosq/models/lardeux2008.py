"""Lardeux et al. (2008): the gonotrophic cycle of *Anopheles pseudopunctipennis*."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import OptionError
from geomosq.models.paper import LARGEST_EXPONENT, Floats, Paper, floats, within

__all__ = ["COHORTS", "Lactin", "daily_survival", "laying_shares", "vectorial_capacity"]

PAPER = Paper(
    name="lardeux2008",
    species="Anopheles pseudopunctipennis",
    short_citation="Lardeux et al. 2008",
    citation="Lardeux, Tejerina, Quispe and Chavez (2008), Malaria Journal 7, 141",
    fitted_range=(15.0, 35.0),
)


@dataclass(frozen=True)
class Lactin:
    """Eq. 6: r(T) = exp(ρT) − exp(ρT_m − (T_m − T)/Δ) + λ, and never below 0.

    Call it with temperatures in °C for the rates per day.

    Parameters
    ----------
    rho
        ρ, per °C: how fast the rate rises with temperature.
    thermal_maximum
        T_m, in °C, where the two exponentials cancel.
    delta
        Δ, in °C: the width of the fall below T_m.
    offset
        λ, per day. Below 0, it lets the curve reach 0 in the cold.

    Examples
    --------
    >>> round(1 / float(COHORTS["mean"](25)), 1)  # days
    3.6
    """

    rho: float
    thermal_maximum: float
    delta: float
    offset: float

    def __call__(self, celsius: ArrayLike) -> Floats:
        return floats(np.maximum(self._uncut(floats(celsius)), 0.0))

    @property
    def upper_temperature(self) -> float:
        """T_upper in °C, where development is fastest (eq. 7)."""
        product = self.delta * self.rho
        return self.delta * math.log(product) / (1 - product) + self.thermal_maximum

    @property
    def base_temperature(self) -> float:
        """T_base in °C, below which development stops; −inf if it never does."""
        coldest = -273.0
        if self._uncut(floats(coldest)) >= 0:
            return -math.inf
        return float(scipy.optimize.brentq(self._uncut, coldest, self.upper_temperature))

    def _uncut(self, celsius: Floats) -> Floats:
        breakdown = self.rho * self.thermal_maximum - (self.thermal_maximum - celsius) / self.delta
        fall = np.exp(np.minimum(breakdown, LARGEST_EXPONENT))
        return floats(np.exp(self.rho * celsius) - fall + self.offset)


COHORTS: dict[int | str, Lactin] = {
    1: Lactin(0.01798, 38.25, 1.2007, -1.244),
    2: Lactin(0.01256, 38.47, 1.2006, -1.117),
    3: Lactin(0.00857, 38.65, 1.1471, -1.042),
    4: Lactin(0.0068, 38.78, 1.1211, -1.022),
    "mean": Lactin(0.01555, 38.27, 1.1182, -1.196),
}
"""Table 2: the cycle's progress per day, from °C, of cohorts 1 to 4 and their ``"mean"``.

Cohort i is the females, fed together, that lay on the i-th night of laying.
"""

CYCLE_COMPLETE = 1.0  # eq. 4

# Table 1: at each temperature, each night's mean days to laying, and its percentage of females.
LAYING = {
    15: (
        (8.6, 9.8, 10.9, 11.9, 12.9, 13.9, 14.7, 15.7, 16.8, 17.8),
        (2, 19, 10, 15, 17, 12, 6, 7, 7, 4),
    ),
    20: ((4.8, 5.8, 6.7, 7.9, 8.9, 10.4), (24, 34, 18, 14, 6, 4)),
    23: ((3.8, 4.8, 5.8, 6.8, 7.7), (18, 44, 27, 8, 3)),
    25: ((3.0, 4.0, 5.0, 6.1), (61, 29, 7, 2)),
    27: ((2.9, 3.8, 4.9, 5.8), (64, 31, 4, 1)),
    29: ((2.3, 3.1, 4.1), (48, 48, 4)),
    31: ((1.9, 2.7, 3.7), (52, 46, 2)),
    33: ((1.8, 2.7, 3.6, 4.6), (38, 56, 5, 1)),
    35: ((2.0, 2.9, 3.9, 4.9), (68, 29, 0, 2)),  # none laid on the third night
}
MOST_NIGHTS = 10
RATE_SD_LINE = (-0.0017, 0.1859)  # Fig. 2: intercept and slope


def laying_shares(mean_rate: ArrayLike) -> Floats:
    """P_i, the share of females that lays on each night of laying.

    The rate is put on the line of Fig. 2, and takes the pattern of the nearest experiment.

    Parameters
    ----------
    mean_rate
        Per day: 1/days of the overall mean cycle, as ``COHORTS["mean"]`` gives it.

    Returns
    -------
    ndarray
        The shares of ten nights, along a new first axis; NaN where no eggs mature.

    Examples
    --------
    >>> laying_shares(COHORTS["mean"](20))[:7]
    array([0.24, 0.34, 0.18, 0.14, 0.06, 0.04, 0.  ])
    """
    rate = floats(mean_rate)
    shares, rates, sds = figure_2()
    sd = RATE_SD_LINE[0] + RATE_SD_LINE[1] * rate
    nearest = np.hypot(rate[..., None] - rates, sd[..., None] - sds).argmin(axis=-1)
    return np.where(rate > 0, shares.T[:, nearest], np.nan)


@cache
def figure_2() -> tuple[Floats, Floats, Floats]:
    """Each experiment's shares, mean rate and its SD. The points are rebuilt from Table 1."""
    shares, rates = np.zeros((2, len(LAYING), MOST_NIGHTS))
    for row, (days, percentages) in enumerate(LAYING.values()):
        shares[row, : len(days)] = floats(percentages) / sum(percentages)
        rates[row, : len(days)] = 1 / floats(days)
    means = (shares * rates).sum(axis=1)
    return shares, means, np.sqrt((shares * (rates - means[:, None]) ** 2).sum(axis=1))


def daily_survival(parity: ArrayLike, cycle_days: ArrayLike) -> Floats:
    """The females' daily survival from their parity, Q^(1/g).

    Parameters
    ----------
    parity
        Q, the share of females that have laid, from 0 to 1.
    cycle_days
        g, the gonotrophic cycle in days.

    Returns
    -------
    ndarray
        The share that survives a day.

    Examples
    --------
    >>> float(daily_survival(0.64, 2))
    0.8
    """
    return floats(within("parity", parity, 0, 1) ** (1 / within("cycle_days", cycle_days, 0)))


def vectorial_capacity(
    cycle_days: ArrayLike,
    incubation_days: ArrayLike,
    survival: ArrayLike,
    *,
    density: ArrayLike = 1.0,
    human_blood_index: ArrayLike = 1.0,
) -> Floats:
    """Eqs 1–3: C = m (HBI/g)² p^x / −ln p.

    Parameters
    ----------
    cycle_days
        g, the gonotrophic cycle in days.
    incubation_days
        x, the days that the parasite needs inside the mosquito.
    survival
        p, the share that survives a day; above 0 and below 1.
    density
        m, females per person.
    human_blood_index
        HBI, the share of blood meals taken from people.

    Returns
    -------
    ndarray
        The future infective bites that one day of one infective person gives rise to.

    Examples
    --------
    >>> float(vectorial_capacity(2, 10, 0.9).round(2))
    0.83
    """
    p = floats(survival)
    if ((p <= 0) | (p >= 1)).any():
        raise OptionError("The daily survival must lie between 0 and 1.")
    bites = within("human_blood_index", human_blood_index, 0, 1) / within("days", cycle_days, 0)
    infective_days = p ** within("days", incubation_days, 0) / -np.log(p)
    return floats(within("density", density, 0) * bites**2 * infective_days)
