"""The window model, as Romeo Aznar et al. (2015, eqs 1–4) state it in order to test it.

A larva pupates once it is both old enough and heavy enough. They found that this describes the
averages of cohorts, and not their individuals.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import OptionError
from geomosq.models.aznar2015 import Growth
from geomosq.models.paper import Curve, Floats, floats, within

__all__ = ["emerged", "mass_needed", "physiological_time", "window_days"]

DEVELOPMENT_DAYS = 7.68  # 1/r(26.1 °C)
OPENS, CLOSES = 0.95, 8.0  # in physiological time
LIGHTEST_MASS = 0.1  # mg
AMPLE_FOOD = Growth()


def physiological_time(celsius: ArrayLike, rate: Curve, *, step_days: float = 1 / 24) -> Floats:
    """Eq. 2: the development that a series of temperatures adds up to.

    Parameters
    ----------
    celsius
        Evenly spaced readings in °C, along the last axis.
    rate
        A function from an array of °C to the rates per day.
    step_days
        The days from one reading to the next.

    Returns
    -------
    ndarray
        The sum of `rate` × `step_days` after each reading; no unit.
    """
    return floats(rate(floats(celsius)).cumsum(axis=-1) * step_days)


def emerged(physiological_time: ArrayLike) -> Floats:
    """Eq. 3: the emergence of a well-fed cohort.

    Parameters
    ----------
    physiological_time
        The sum of the development rate since hatching; no unit.

    Returns
    -------
    ndarray
        The share that has emerged: 0 up to 0.89, and 1 from 1.17.

    Examples
    --------
    >>> float(emerged(1).round(3))
    0.5
    """
    z = np.clip((1.17 - floats(physiological_time)) / (1.17 - 0.89), 0, 1)
    return floats((1 - z) ** (2.0126 * z**2))


def mass_needed(physiological_time: ArrayLike, minimum_mass: float) -> Floats:
    """Eq. 4: the window's lower frame, which runs straight to 0.1 mg where it closes.

    Parameters
    ----------
    physiological_time
        The sum of the development rate since hatching; no unit. The window is open from 0.95 to 8.
    minimum_mass
        The window's lower frame where it opens, in mg. The paper prints no values for it.

    Returns
    -------
    ndarray
        The mass in mg that a larva needs to pupate; infinite where the window is shut.
    """
    time = floats(physiological_time)
    frame = np.interp(time, (OPENS, CLOSES), (minimum_mass, LIGHTEST_MASS))
    return np.where((time < OPENS) | (time > CLOSES), np.inf, frame)


def window_days(
    minimum_mass: float, *, growth: Growth = AMPLE_FOOD, development_days: float = DEVELOPMENT_DAYS
) -> float:
    """Eq. 1: when a growing larva enters the window.

    Parameters
    ----------
    minimum_mass
        The window's lower frame where it opens, in mg; 0.1 or more. The paper prints none.
    growth
        The larva's body mass by age; by default, with ample food.
    development_days
        The days in one unit of physiological time; by default, those at 26.1 °C.

    Returns
    -------
    float
        Days from hatching; infinite if it never does.
    """
    within("minimum_mass (mg)", minimum_mass, LIGHTEST_MASS)
    if not development_days > 0:
        raise OptionError(f"development_days must be above 0, not {development_days}.")

    def surplus(time: float) -> float:
        return float(growth.mass(24 * development_days * time) - mass_needed(time, minimum_mass))

    if surplus(OPENS) >= 0:
        return OPENS * development_days
    if surplus(CLOSES) < 0:
        return np.inf
    return float(scipy.optimize.brentq(surplus, OPENS, CLOSES) * development_days)
