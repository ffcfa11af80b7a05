"""Mordecai et al. (2017): how well *Aedes* transmits dengue, relative to the best temperature.

The constants are as several public programs transcribe them; the paper's table was not checked.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geomosq.errors import require_choice
from geomosq.models.curves import Briere, Quadratic
from geomosq.models.paper import Floats, Paper, floats

__all__ = ["relative_r0"]

_PAPER = Paper(
    name="mordecai2017",
    species="Aedes aegypti",
    short_citation="Mordecai et al. 2017",
    citation="Mordecai et al. (2017), PLoS Neglected Tropical Diseases 11, e0005568",
    # The experiments' own limits are not to hand, so these are where every trait is above 0.
    fitted_range=(17.05, 34.61),
    caution="For dengue virus. It tells nothing of how many people are infected or immune.",
)


@dataclass(frozen=True)
class Traits:
    """One species' curves. Eggs are per day, or with `eggs_per_cycle` per blood meal."""

    paper: Paper
    biting: Briere
    eggs: Briere
    egg_to_adult_survival: Quadratic
    development: Briere
    lifespan: Quadratic
    infects_human: Briere
    infects_mosquito: Briere
    virus_development: Briere
    eggs_per_cycle: bool = False

    def __call__(self, celsius: Floats) -> Floats:
        """a, daily eggs, pEA, MDR, 1/μ, b, c and PDR, along a new first axis."""
        biting = self.biting(celsius)
        others = (
            self.egg_to_adult_survival,
            self.development,
            self.lifespan,
            self.infects_human,
            self.infects_mosquito,
            self.virus_development,
        )
        eggs = self.eggs(celsius) * (biting if self.eggs_per_cycle else 1)
        return np.stack([biting, eggs, *(trait(celsius) for trait in others)])

    def relative_r0(self, traits: Floats) -> Floats:
        """From the traits or their daily means; 1 at the best constant temperature."""
        return _r0(traits) / _peak(self)


SPECIES = {
    "aegypti": Traits(
        _PAPER,
        biting=Briere(2.02e-4, 13.35, 40.08),
        eggs=Briere(8.56e-3, 14.58, 34.61),
        egg_to_adult_survival=Quadratic(5.99e-3, 13.56, 38.29),
        development=Briere(7.86e-5, 11.36, 39.17),
        lifespan=Quadratic(0.148, 9.16, 37.73),
        infects_human=Briere(8.49e-4, 17.05, 35.83),
        infects_mosquito=Briere(4.91e-4, 12.22, 37.46),
        virus_development=Briere(6.65e-5, 10.68, 45.90),
    ),
    "albopictus": Traits(
        replace(
            _PAPER,
            name="mordecai2017-albopictus",
            species="Aedes albopictus",
            fitted_range=(15.84, 31.51),
        ),
        biting=Briere(1.93e-4, 10.25, 38.32),
        eggs=Briere(4.88e-2, 8.02, 35.65),
        egg_to_adult_survival=Quadratic(3.61e-3, 9.04, 39.33),
        development=Briere(6.38e-5, 8.60, 39.66),
        lifespan=Quadratic(1.43, 13.41, 31.51),
        infects_human=Briere(7.35e-4, 15.84, 36.40),
        infects_mosquito=Briere(4.39e-4, 3.62, 36.82),
        virus_development=Briere(1.09e-4, 10.39, 43.05),
        eggs_per_cycle=True,
    ),
}


def relative_r0(celsius: ArrayLike, *, species: str = "aegypti") -> Floats:
    """√(a²·b·c·e^(−μ/PDR)·eggs·pEA·MDR/μ³) for dengue, at constant temperatures.

    Parameters
    ----------
    celsius
        Temperatures in °C.
    species
        ``"aegypti"`` or ``"albopictus"``.

    Returns
    -------
    ndarray
        R0 as a share of that at the species' best temperature, from 0 to 1.

    Examples
    --------
    >>> relative_r0([17, 29.04, 35]).round(3)
    array([0., 1., 0.])
    """
    require_choice("species", species, SPECIES)
    return SPECIES[species].relative_r0(SPECIES[species](floats(celsius)))


def _r0(traits: Floats) -> Floats:
    biting, eggs, survival, development, lifespan, b, c, virus_development = traits
    outlives_incubation = np.exp(-1 / np.maximum(lifespan * virus_development, 1e-9))
    density = eggs * survival * development * lifespan**2
    return floats(np.sqrt(biting**2 * b * c * outlives_incubation * density * lifespan))


@cache
def _peak(traits: Traits) -> float:
    best = scipy.optimize.minimize_scalar(
        lambda celsius: -_r0(traits(floats(celsius))), bounds=traits.paper.fitted_range
    )
    return -float(best.fun)
