"""The population of Otero, Solari and Schweigmann (2006), with heat and rain added.

Eggs E, larvae L, pupae P, and females before (A1) and after (A2) their first laying:

    E'  = 63 (c A1 + c A2 / 0.58) − (0.01 + e) E
    L'  = e E − (m + l) L − 1.5 L² / B
    P'  = l L − (m + p) P
    A1' = 0.83 p P / 2 − (a + c) A1
    A2' = c A1 − a A2

The paper's inhibition of hatching is left out. The deaths from heat (Yang et al. 2009) and the
breeding sites B that rain adds are geomosq's own additions.
"""

from dataclasses import replace

import numpy as np

from geomosq.models import simoy2015, simoy_heat, yang2009
from geomosq.models.paper import Curve, Floats, floats

_LIMITS = "Levels do not compare between places, and this is the usual season, not a forecast."

PAPER = replace(
    simoy_heat.PAPER,
    name="otero2006",
    short_citation="Otero et al. 2006 + Yang et al. 2009",
    citation="geomosq's own combination of Otero, Solari and Schweigmann (2006) and Yang et al. "
    "(2009); unpublished",
    caution=f"This is geomosq's own combination of two papers, without rain. {_LIMITS}",
)
PAPER_WITH_RAIN = replace(
    PAPER,
    name="otero2006-rain",
    short_citation=f"{PAPER.short_citation} + rain",
    citation="geomosq's own combination of Otero, Solari and Schweigmann (2006), Yang et al. "
    "(2009) and recent rain; unpublished",
    caution=f"This is geomosq's own combination of two papers with rain. {_LIMITS}",
)

# e, l, p, c, m and a, in the order of `rates`
RATES = ("hatching", "pupation", "emergence", "laying", "aquatic_deaths", "adult_deaths")

CROWDING = 1.5  # per larva and day, at one breeding site
FIRST_EGGS = 100.0
SPIN_UP_DAYS = 365
# B = 1 + W, where each day W = 0.9 W + 0.1 R for R mm of rain. Round numbers, fitted to nothing.
WATER_KEPT = 0.9
FEMALES_AT_25 = 8.9706  # A1 + A2 when steady at a constant 25 °C with B = 1

_HOTTEST_DEATHS = 40.0


def rates(celsius: Floats) -> Floats:
    """The six `RATES` per day, along a new first axis."""
    coolest, warmest = simoy2015.PAPER.fitted_range
    held, hot = np.clip(celsius, coolest, warmest), np.clip(celsius, warmest, _HOTTEST_DEATHS)

    def from_heat(mortality: Curve) -> Floats:
        return np.maximum(mortality(hot) - mortality(floats(warmest)), 0)

    stages = (simoy2015.EGG, simoy2015.LARVA, simoy2015.PUPA, simoy2015.GONOTROPHIC)
    from_cold = simoy2015.aquatic_mortality(np.maximum(celsius, coolest))
    return np.stack(
        [
            *(rate(held) for rate in stages),
            from_cold + from_heat(yang2009.aquatic_mortality),
            simoy2015.ADULT_MORTALITY + from_heat(yang2009.adult_mortality),
        ]
    )
