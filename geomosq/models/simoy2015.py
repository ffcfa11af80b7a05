"""Simoy et al. (2015): development rates and the stage matrix of *Aedes aegypti*.

Temperatures are in °C and rates per day. The matrix (eq. 1) has eight entries that are not
always 0, kept here in the order P1, P2, P3, P4, G1, G2, G3, F4.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from geomosq.errors import OptionError
from geomosq.models.paper import LARGEST_EXPONENT, Floats, Paper, floats, within
from geomosq.models.stage_matrix import COLUMNS, ROWS, STAGES, dominant_eigenvalue

__all__ = [
    "EGG",
    "GONOTROPHIC",
    "LARVA",
    "PUPA",
    "Schoolfield",
    "immature_survival",
    "matrix",
    "ovipositions",
    "project",
    "whole_days",
]

PAPER = Paper(
    name="simoy2015",
    species="Aedes aegypti",
    short_citation="Simoy et al. 2015",
    citation="Simoy, Simoy and Canziani (2015), Ecological Modelling 314, 100–110",
    fitted_range=(5.0, 30.0),
)

GAS_CONSTANT = 1.987  # cal / (mol K)
ZERO_CELSIUS = 273.0  # not 273.15: section 3.3.2


@dataclass(frozen=True)
class Schoolfield:
    """Eq. 5: the rate of an enzyme that heat inactivates.

    Call it with temperatures in °C for the rates per day. As in the paper, K = °C + 273.

    Parameters
    ----------
    rate_at_298
        Per day, at 298 K and without inactivation.
    activation_enthalpy
        ΔH_A, in cal/mol.
    inactivation_enthalpy
        ΔH_H, in cal/mol.
    half_inactive_kelvin
        T_1/2, in K, at which half of the enzyme is inactive.

    Examples
    --------
    >>> float(LARVA(25).round(3))
    0.185
    """

    rate_at_298: float
    activation_enthalpy: float
    inactivation_enthalpy: float
    half_inactive_kelvin: float

    def __call__(self, celsius: ArrayLike) -> Floats:
        kelvin = floats(celsius) + ZERO_CELSIUS
        activation = self.activation_enthalpy / GAS_CONSTANT * (1 / 298 - 1 / kelvin)
        inactivation = (
            self.inactivation_enthalpy / GAS_CONSTANT * (1 / self.half_inactive_kelvin - 1 / kelvin)
        )
        uninhibited = self.rate_at_298 * kelvin / 298 * np.exp(activation)
        return np.asarray(uninhibited / (1 + np.exp(np.minimum(inactivation, LARGEST_EXPONENT))))


# Table 1
EGG = Schoolfield(0.256, 10_798.18, 1_000_000.0, 14_184.50)
"""The eggs' development per day, from °C."""
LARVA = Schoolfield(0.2088, 26_018.51, 55_990.75, 304.58)
"""The larvae's development per day, from °C."""
PUPA = Schoolfield(0.386, 14_931.94, -472_379.0, 148.45)
"""The pupae's development per day, from °C."""
GONOTROPHIC = Schoolfield(0.216, 15_725.23, 1_756_481.07, 447.17)
"""The gonotrophic cycle's progress per day, from °C."""

# Cumulative development (eq. 6) that ends a stage or a cycle
STAGE_COMPLETE = 0.95
CYCLE_COMPLETE = {"first": 1.0, "later": 0.58}

EGG_MORTALITY = 0.01
ADULT_MORTALITY = 0.09
ADULT_LIFE_DAYS = 49  # eq. 7
EMERGENCE_SUCCESS = 0.83  # γ3
EGGS_PER_OVIPOSITION = 63
NO_MATING_BELOW = 11

FIRST_POPULATION = (580.0, 380.0, 10.0, 30.0)  # eq. 12

WHOLE_DEGREES = np.arange(5.0, 31.0)


def aquatic_mortality(celsius: ArrayLike) -> Floats:
    """m2 and m3, of larvae and of pupae (section 3.3.1)."""
    return floats(0.01 + 0.9725 * np.exp(-(floats(celsius) + ZERO_CELSIUS - 278) / 2.7035))


def whole_days(rate: Schoolfield, celsius: float, target: float = STAGE_COMPLETE) -> int:
    """The duration of a stage as the paper counts it (eq. 6).

    Parameters
    ----------
    rate
        The stage's curve, such as `LARVA`.
    celsius
        One constant temperature in °C.
    target
        The cumulative development that ends it: 0.95 for a stage, 1 for the first gonotrophic
        cycle, and 0.58 for later ones.

    Returns
    -------
    int
        The first day on which cumulative development is above `target`.

    Examples
    --------
    >>> whole_days(LARVA, 20)
    11
    """
    return math.floor(target / float(rate(np.array(celsius)))) + 1


def immature_survival(celsius: float) -> float:
    """The survival of larvae and pupae (Table 3).

    Parameters
    ----------
    celsius
        One constant temperature, from 5 to 30 °C.

    Returns
    -------
    float
        The share that survives from hatching to emergence.
    """
    within("The temperature (°C)", celsius, *PAPER.fitted_range)
    days = whole_days(LARVA, celsius) + whole_days(PUPA, celsius)
    return (1 - float(aquatic_mortality(celsius))) ** days * EMERGENCE_SUCCESS


def ovipositions(celsius: float, life_days: int = ADULT_LIFE_DAYS) -> int:
    """opl, the gonotrophic cycles that a female completes in her life (section 3.3.4).

    Parameters
    ----------
    celsius
        One constant temperature in °C.
    life_days
        How many days she lives as an adult.

    Returns
    -------
    int
        Her batches of eggs; 0 below 11 °C, where there is no mating.
    """
    if celsius < NO_MATING_BELOW:
        return 0
    first = whole_days(GONOTROPHIC, celsius, CYCLE_COMPLETE["first"])
    later = whole_days(GONOTROPHIC, celsius, CYCLE_COMPLETE["later"])
    return max(1 + (life_days - first) // later, 0)


@cache
def _entries_by_degree() -> Floats:
    """Caswell's iteration (section 3.2), until each matrix agrees with its own λ."""
    aquatic = 1 - aquatic_mortality(WHOLE_DEGREES)
    survival = np.stack(
        np.broadcast_arrays(1 - EGG_MORTALITY, aquatic, aquatic, 1 - ADULT_MORTALITY)
    )
    days = [(whole_days(EGG, t), whole_days(LARVA, t), 1, ADULT_LIFE_DAYS) for t in WHOLE_DEGREES]
    last_age = np.transpose(days) - 1
    ages = np.arange(last_age.max() + 1)[:, None, None]
    fertility = EGGS_PER_OVIPOSITION * lifetime_ovipositions(WHOLE_DEGREES) / (2 * ADULT_LIFE_DAYS)
    growth = np.ones(len(WHOLE_DEGREES))
    while True:
        # Eqs 2–4, with each γ taken for a population that grows by `growth` a day.
        kept = survival / growth
        by_age = np.where(ages <= last_age, kept, 0) ** ages
        leaving = kept**last_age / by_age.sum(axis=0)
        leaving[2] = EMERGENCE_SUCCESS
        entries = np.array([*(survival * (1 - leaving)), *(survival * leaving)[:3], fertility])
        # Without births the iteration degenerates, so λ stays 1.
        error = np.where(WHOLE_DEGREES < NO_MATING_BELOW, 0, dominant_eigenvalue(entries) - growth)
        if np.abs(error).max() <= 1e-12:
            return entries
        growth += error / 2  # damped, as the plain iteration overshoots


def matrix_entries(celsius: Floats) -> Floats:
    """The eight entries along a new first axis: linear between whole degrees, held beyond."""
    return np.stack([np.interp(celsius, WHOLE_DEGREES, entry) for entry in _entries_by_degree()])


def entries_and_adult_survival(celsius: Floats) -> Floats:
    """The eight entries and σ4, which the sensitivities to σ and γ need as well."""
    entries = matrix_entries(celsius)
    return np.concatenate([entries, np.full_like(entries[:1], 1 - ADULT_MORTALITY)])


def lifetime_ovipositions(celsius: Floats) -> Floats:
    """opl as the matrix has it: linear between whole degrees, held beyond."""
    return floats(np.interp(celsius, WHOLE_DEGREES, [ovipositions(t) for t in WHOLE_DEGREES]))


def matrix(celsius: ArrayLike) -> Floats:
    """Eq. 1's matrix, which carries eggs, larvae, pupae and adults from one day to the next.

    Parameters
    ----------
    celsius
        Temperatures in °C. The entries are linear between whole degrees, and held beyond 5 and 30
        °C.

    Returns
    -------
    ndarray
        A 4 × 4 matrix for each temperature, along two new last axes.

    Examples
    --------
    >>> float(np.linalg.eigvals(matrix(18)).real.max().round(3))
    1.134
    """
    entries = matrix_entries(floats(celsius))
    result = np.zeros((*entries.shape[1:], len(STAGES), len(STAGES)))
    result[..., ROWS, COLUMNS] = np.moveaxis(entries, 0, -1)
    return result


def project(daily_celsius: ArrayLike, start: ArrayLike = FIRST_POPULATION) -> Floats:
    """A population through a series of days, with nothing to limit it (section 4.6).

    Parameters
    ----------
    daily_celsius
        One temperature in °C for each day, as in the paper.
    start
        The numbers of eggs, larvae, pupae and adults on the first morning; by default, eq. 12's.

    Returns
    -------
    ndarray
        Those four numbers in a row for `start`, and a row after each day.

    Examples
    --------
    >>> project([18] * 10).shape
    (11, 4)
    """
    populations = [within("A starting number", start, 0)]
    if populations[0].shape != (len(STAGES),):
        raise OptionError("start needs four numbers: eggs, larvae, pupae and adults.")
    for of_day in matrix(np.atleast_1d(daily_celsius)):
        populations.append(of_day @ populations[-1])
    return np.stack(populations)
