"""Romeo Aznar et al. (2015): development and body size of *Aedes aegypti* by food, at 26.1 °C.

Food is dried yeast in mg/ml, and times are days from hatching.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import OptionError, require_choice
from geomosq.models import simoy2015
from geomosq.models.paper import Floats, Paper, floats, within

__all__ = [
    "Cohort",
    "Growth",
    "TwoRates",
    "development",
    "mortality",
    "simulate_cohort",
    "wing_length",
]

PAPER = Paper(
    name="aznar2015",
    species="Aedes aegypti",
    short_citation="Romeo Aznar et al. 2015",
    citation="Romeo Aznar et al. (2015), Journal of Theoretical Biology 365, 311–324",
    fitted_range=simoy2015.PAPER.fitted_range,  # of the curve that carries it from 26.1 °C
    caution="Food was tested at 26.1 °C only; geomosq carries it to other temperatures.",
)

CELSIUS = 26.1

# The six treatments, poorest first. The first two are the starvation range.
FOODS = (0.00018, 0.00073, 0.0029, 0.0117, 0.0468, 0.1875)
MODELLED_FOODS = FOODS[2:]

LARVAE = 30  # in each treatment

# Table B1
MEAN_PUPATION_DAYS = (18.78, 7.16, 4.38, 4.01)
FIXED_STEPS = {"pupation": 50, "emergence": 74}
PUPAL_STEPS = FIXED_STEPS["emergence"] - FIXED_STEPS["pupation"]
FOOD_STEPS = 7
FIXED_STEP_DAYS = 1.74 / 24

# Table 1: the 95 % interval of the share that dies before pupating
MORTALITY = ((0.62, 0.27, 0.01, 0.01, 0.0, 0.0), (0.90, 0.61, 0.17, 0.17, 0.11, 0.11))

# Table 4, in mm
WING_LENGTH = {
    "female": (1.84, 1.99, 2.22, 2.56, 2.83, 2.96),
    "male": (1.58, 1.62, 1.74, 1.95, 2.15, 2.24),
}


@dataclass(frozen=True)
class TwoRates:
    """Eqs 8–11: a time that is the sum of exponential steps, of which some wait on food.

    The moments and quantiles are the survivors'.

    Parameters
    ----------
    fixed_steps
        How many steps do not depend on food.
    fixed_step_days
        The mean length of one, in days.
    food_steps
        How many steps wait on food.
    food_step_days
        The mean length of one, in days.
    death_rate
        q, per day. It races every step.
    """

    fixed_steps: int
    fixed_step_days: float
    food_steps: int
    food_step_days: float
    death_rate: float = 0.0

    def __post_init__(self) -> None:
        counts, days = (self.fixed_steps, self.food_steps), floats(self._given_days)
        if not all(isinstance(n, Integral) and n > 0 for n in counts) or not (days > 0).all():
            raise OptionError("Each kind of step needs a whole count and a length above 0.")
        within("death_rate", self.death_rate, 0)

    @property
    def mean(self) -> float:
        """The mean time, in days."""
        return float(sum(steps * days for steps, days in self._survivors_steps))

    @property
    def variance(self) -> float:
        """The variance of the time, in days²."""
        return float(sum(steps * days**2 for steps, days in self._survivors_steps))

    @property
    def effective_steps(self) -> float:
        """Eq. 17: the shape of the one gamma distribution that resembles this."""
        return self.mean**2 / self.variance

    @property
    def survival(self) -> float:
        """The share that lives through every step."""
        shortening = floats([days for _, days in self._survivors_steps]) / self._given_days
        return float(np.prod(shortening ** (self.fixed_steps, self.food_steps)))

    def completed(self, days: ArrayLike) -> Floats:
        """Eq. 11: the distribution function of the time.

        Parameters
        ----------
        days
            Days from hatching.

        Returns
        -------
        ndarray
            The share of all larvae that has completed by then. It rises to `survival`.
        """
        # Integrating over the narrower part leaves the smoother one as the integrand.
        (steps, step_days), (others, other_days) = sorted(
            self._survivors_steps, key=lambda part: part[0] * part[1] ** 2
        )
        narrower = scipy.stats.gamma(steps, scale=step_days)
        times = floats(days)[..., None]
        low = narrower.ppf(1e-14)
        span = np.clip(times, low, narrower.isf(1e-14)) - low

        def integrand(share: Floats) -> Floats:
            spent = low + share * span
            rest = scipy.special.gammainc(others, np.maximum(times - spent, 0) / other_days)
            return floats(narrower.pdf(spent) * rest * span)

        return floats(scipy.integrate.fixed_quad(integrand, 0, 1, n=96)[0] * self.survival)

    def quantile(self, share: float) -> float:
        """The time by which a share of the survivors has completed.

        Parameters
        ----------
        share
            Above 0 and below 1.

        Returns
        -------
        float
            Days from hatching.
        """
        if not 0 < share < 1:
            raise OptionError(f"A quantile must lie between 0 and 1, not {share}.")
        latest = self.mean + np.sqrt(self.variance * share / (1 - share))  # Cantelli's bound
        return float(
            scipy.optimize.brentq(lambda t: self.completed(t) - share * self.survival, 0, latest)
        )

    @property
    def _given_days(self) -> tuple[float, float]:
        return self.fixed_step_days, self.food_step_days

    @property
    def _survivors_steps(self) -> list[tuple[int, float]]:
        """Those who beat death to a step took 1/(r + q) over it, not 1/r."""
        counts = (self.fixed_steps, self.food_steps)
        return [
            (steps, days / (1 + self.death_rate * days))
            for steps, days in zip(counts, self._given_days, strict=True)
        ]


# Until pupation, at each of the modelled foods
TREATMENTS = tuple(
    TwoRates(
        FIXED_STEPS["pupation"],
        FIXED_STEP_DAYS,
        FOOD_STEPS,
        (mean - FIXED_STEPS["pupation"] * FIXED_STEP_DAYS) / FOOD_STEPS,
    )
    for mean in MEAN_PUPATION_DAYS
)


def development(
    food: float, *, until: Literal["pupation", "emergence"] = "pupation", death_rate: float = 0.0
) -> TwoRates:
    """The time to pupation or to emergence at a constant density of food (Table B1).

    Between the four treatments, the length of a food step is interpolated on log–log axes.

    Parameters
    ----------
    food
        Dried yeast in mg/ml, from 0.0029 to 0.1875. Less is starvation, where the model does not
        hold.
    until
        ``"pupation"`` or ``"emergence"``.
    death_rate
        Per day.

    Returns
    -------
    TwoRates
        The distribution of the days from hatching, at 26.1 °C.

    Examples
    --------
    >>> round(development(0.0117).mean, 2)
    7.16
    """
    require_choice("until", until, FIXED_STEPS)
    lowest, highest = MODELLED_FOODS[0], MODELLED_FOODS[-1]
    if food < lowest:
        raise OptionError(
            f"Food of {food:g} mg/ml is in the starvation range. Below {lowest} mg/ml the paper "
            "saw 27 to 90 % of larvae die, and its model of development does not hold. "
            f"Give {lowest} to {highest}."
        )
    if not food <= highest:
        raise OptionError(f"Food was tested from {lowest} to {highest} mg/ml, not at {food:g}.")
    times = between_treatments(TREATMENTS, food)
    return replace(times, fixed_steps=FIXED_STEPS[until], death_rate=death_rate)


def between_treatments(treatments: Sequence[TwoRates], food: float) -> TwoRates:
    step_days = np.log([times.food_step_days for times in treatments])
    between = np.exp(np.interp(np.log(food), np.log(MODELLED_FOODS), step_days))
    return replace(treatments[0], food_step_days=float(between))


@dataclass(frozen=True)
class Carried:
    """The rate of a stage that takes `days` at 26.1 °C, at other temperatures.

    This step is geomosq's, not the paper's: physiological time (its eq. 2) on Simoy's larval curve.
    """

    days: float

    def __call__(self, celsius: Floats) -> Floats:
        return simoy2015.LARVA(celsius) / (simoy2015.LARVA(floats(CELSIUS)) * self.days)


class Cohort(NamedTuple):
    """Each larva's fate, in days from hatching; NaN for what does not befall it.

    Attributes
    ----------
    pupation
        When it pupates.
    emergence
        When it emerges as an adult.
    death
        When it dies, if that is before emergence.
    """

    pupation: Floats
    emergence: Floats
    death: Floats


def simulate_cohort(
    food: float, *, larvae: int = LARVAE, death_rate: float = 0.0, seed: int = 0
) -> Cohort:
    """Follow larvae that hatch together, each with its own exponential steps (section 3, eq. 7).

    Parameters
    ----------
    food
        Dried yeast in mg/ml, from 0.0029 to 0.1875.
    larvae
        How many hatch.
    death_rate
        Per day, of larvae and pupae alike.
    seed
        Of the random numbers.

    Returns
    -------
    Cohort
        Each larva's day of pupation, emergence and death, at 26.1 °C.
    """
    if not isinstance(larvae, Integral) or larvae < 1:
        raise OptionError(f"larvae must be a whole number above 0, not {larvae!r}.")
    times = development(food, death_rate=death_rate)
    random = np.random.default_rng(seed)
    pupation, emergence = draw_times(replace(times, death_rate=0), PUPAL_STEPS, larvae, random)
    # The same hazard at every step is one exponential clock for the whole life.
    death = random.exponential(1 / death_rate if death_rate else np.inf, larvae)
    return Cohort(
        np.where(pupation < death, pupation, np.nan),
        np.where(emergence < death, emergence, np.nan),
        np.where(emergence < death, np.nan, death),
    )


def draw_times(
    times: TwoRates, pupal_steps: int, size: int | tuple[int, ...], random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Days of pupation and of emergence, without deaths."""
    pupation = random.gamma(times.fixed_steps, times.fixed_step_days, size)
    pupation += random.gamma(times.food_steps, times.food_step_days, size)
    return pupation, pupation + random.gamma(pupal_steps, times.fixed_step_days, size)


@dataclass(frozen=True)
class Growth:
    """Eq. 5, dB/dt = a·B^α − b·B: a larva's body mass. The defaults are Fig. 8's: ample food.

    Parameters
    ----------
    first_mass
        B at hatching, in mg.
    final_mass
        The limit of B, (a/b)^(1/(1 − α)), in mg.
    catabolism
        b, per hour.
    exponent
        α, above 0 and below 1.
    """

    first_mass: float = 0.0137
    final_mass: float = 6.629
    catabolism: float = 3.430
    exponent: float = 0.994

    def __post_init__(self) -> None:
        if not (
            0 < self.exponent < 1 and min(self.first_mass, self.final_mass, self.catabolism) > 0
        ):
            raise OptionError("Growth needs masses and a rate above 0, and an exponent in (0, 1).")

    def mass(self, hours: ArrayLike) -> Floats:
        """Eq. 6: the body mass at an age.

        Parameters
        ----------
        hours
            Hours from hatching.

        Returns
        -------
        ndarray
            The mass in mg.

        Examples
        --------
        >>> float(Growth().mass(120).round(2))
        3.96
        """
        power = 1 - self.exponent
        final, fading = self.final_mass**power, np.exp(-floats(hours) * power * self.catabolism)
        return floats((final + (self.first_mass**power - final) * fading) ** (1 / power))


def wing_length(food: ArrayLike, *, sex: Literal["female", "male"] = "female") -> Floats:
    """The adults' mean wing length (Table 4), interpolated on the logarithm of food.

    Parameters
    ----------
    food
        Dried yeast in mg/ml, from 0.00018 to 0.1875.
    sex
        ``"female"`` or ``"male"``.

    Returns
    -------
    ndarray
        The length in mm. Body mass goes roughly with its cube.
    """
    require_choice("sex", sex, WING_LENGTH)
    return _by_food(food, WING_LENGTH[sex])


def mortality(food: ArrayLike) -> tuple[Floats, Floats]:
    """The share that dies before pupating (Table 1), interpolated on the logarithm of food.

    Parameters
    ----------
    food
        Dried yeast in mg/ml, from 0.00018 to 0.1875.

    Returns
    -------
    tuple of ndarray
        The lower and upper ends of its 95 % interval.
    """
    lower, upper = MORTALITY
    return _by_food(food, lower), _by_food(food, upper)


def _by_food(food: ArrayLike, values: tuple[float, ...]) -> Floats:
    """These were measured in all six treatments, so starvation is no bar."""
    tested = within("food (mg/ml)", food, FOODS[0], FOODS[-1])
    return floats(np.interp(np.log(tested), np.log(FOODS), values))
