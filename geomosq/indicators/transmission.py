"""Indicators of how well a mosquito passes on a pathogen, and the temperature itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geomosq.engine.plan import (
    MAX_DAYS,
    Curve,
    Day,
    Development,
    End,
    Floats,
    Response,
)
from geomosq.errors import OptionError
from geomosq.indicators.declaration import (
    Model,
    ModelLike,
    Parameter,
    Scale,
    evaluate,
    indicator,
)
from geomosq.indicators.development import COHORT
from geomosq.models import detinova1962, lardeux2008, mordecai2017
from geomosq.models.curves import Stacked
from geomosq.models.paper import Paper
from geomosq.variables import COLDEST, HOTTEST

if TYPE_CHECKING:
    import xarray as xr


__all__ = [
    "daily_survival",
    "extrinsic_incubation",
    "mean_temperature",
    "transmission_suitability",
    "vectorial_capacity",
]

_SURVIVAL = Parameter("survival", "The share of females that survive a day", range=(0.001, 0.999))
_PARITY = Parameter("parity", "The share of females that have laid", range=(0.001, 0.999))
_DENSITY = Parameter("density", "Females", "per person", default=1.0)
_ON_PEOPLE = Parameter(
    "human_blood_index", "The share of blood meals taken on people", range=(0, 1), default=1.0
)
_SLOWEST = 1e-9  # stands for a rate of 0, whose reciprocal is needed

Cohorts = Mapping[int | str, Curve]


@dataclass(frozen=True)
class _Capacity:
    survival: float | None
    parity: float | None
    density: float
    human_blood_index: float

    def __call__(self, rates: Floats) -> Floats:
        cycle, incubation = 1 / np.maximum(rates, _SLOWEST)
        survival = self.survival or lardeux2008.daily_survival(self.parity or 0, cycle)
        return lardeux2008.vectorial_capacity(
            cycle,
            incubation,
            survival,
            density=self.density,
            human_blood_index=self.human_blood_index,
        )


def _capacity(
    rates: Cohorts,
    cohort: int | str,
    survival: float | None,
    parity: float | None,
    density: float,
    human_blood_index: float,
) -> Response:
    if (survival is None) == (parity is None):
        raise OptionError(
            "vectorial_capacity needs one of --survival (daily) and --parity (the share of "
            "females that have laid). The paper gives no value for either."
        )
    curves = Stacked((rates[cohort], detinova1962.SPOROGONY))
    return Response(curves, _Capacity(survival, parity, density, human_blood_index))


@dataclass(frozen=True)
class _Survival:
    parity: float

    def __call__(self, rate: Floats) -> Floats:
        return lardeux2008.daily_survival(self.parity, 1 / np.where(rate > 0, rate, np.nan))


def _survival(rates: Cohorts, cohort: int | str, parity: float | None) -> Response:
    if parity is None:
        raise OptionError("daily_survival needs --parity, the share of females that have laid.")
    return Response(rates[cohort], finish=_Survival(parity), may_lack=True)


@indicator(
    "Suitability for dengue transmission",
    "basic reproduction number of dengue relative to its peak",
    "1",
    Scale(
        (0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8),
        "R₀ as a share of its peak",
        threshold=0.01,
    ),
    *(
        Model(traits.paper, lambda traits: Response(traits, traits.relative_r0), traits)
        for traits in mordecai2017.SPECIES.values()
    ),
)
def transmission_suitability(
    climate: xr.Dataset, *, model: str = "mordecai2017", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """R0 of dengue as a share of its peak, from each day's hour-averaged traits.

    R0 ∝ √(a²·b·c·e^(−μ/PDR)·eggs·pEA·MDR/μ³) (Mordecai et al. 2017). ``"mordecai2017"`` is
    *Aedes aegypti*, and ``"mordecai2017-albopictus"`` is *Aedes albopictus*. Each has its own
    peak, so the two cannot be compared in size.
    """
    return evaluate("transmission_suitability", **locals())


@indicator(
    "Extrinsic incubation",
    "time that a pathogen needs inside the mosquito",
    "d",
    Scale((6, 7, 8, 10, 12, 14, 21, 30, 60), "Days from an infected meal to an infective bite"),
    *(
        Model(paper, lambda rate: Development(rate, 1), rate)
        for paper, rate in (
            *((each.paper, each.virus_development) for each in mordecai2017.SPECIES.values()),
            (detinova1962.PAPER, detinova1962.SPOROGONY),
        )
    ),
    curves=("incubation",),
)
def extrinsic_incubation(
    climate: xr.Dataset,
    *,
    model: ModelLike = "mordecai2017",
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Days from an infected blood meal until the mosquito can infect.

    The models of `transmission_suitability` are for dengue. ``"detinova1962"`` is *Plasmodium
    falciparum*: 111 degree-days above 16 °C.
    """
    return evaluate("extrinsic_incubation", **locals())


@indicator(
    "Vectorial capacity",
    "infective bites that one day of one case gives rise to",
    "d-1",
    Scale(
        (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10),
        "Infective bites that arise per day from one case",
        rises=True,
    ),
    Model(
        replace(
            lardeux2008.PAPER,
            caution="For Plasmodium falciparum, with survival, density and host choice "
            "taken to be the same everywhere.",
        ),
        _capacity,
        lardeux2008.COHORTS,
        (COHORT, _SURVIVAL, _PARITY, _DENSITY, _ON_PEOPLE),
    ),
)
def vectorial_capacity(
    climate: xr.Dataset,
    *,
    survival: float | None = None,
    parity: float | None = None,
    density: float = 1.0,
    human_blood_index: float = 1.0,
    cohort: int | str = 1,
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Infective bites by *Anopheles pseudopunctipennis* that one day of one case gives rise to.

    C = m (HBI/g)² p^x / −ln p (Lardeux et al. 2008, eq. 3), with m the `density`. The gonotrophic
    cycle g and the incubation x of *Plasmodium falciparum* are those of a run of days like each
    day. Give either the `survival` p, or the `parity` Q, from which p = Q^(1/g).
    """
    return evaluate("vectorial_capacity", **locals())


@indicator(
    "Daily survival from parity",
    "daily survival of females that the given parity implies",
    "1",
    Scale(
        (0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95),
        "Share of females that survive a day",
        rises=True,
    ),
    Model(lardeux2008.PAPER, _survival, lardeux2008.COHORTS, (COHORT, _PARITY)),
)
def daily_survival(
    climate: xr.Dataset,
    *,
    parity: float,
    cohort: int | str = 1,
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """P = Q^(1/g) for *Anopheles pseudopunctipennis*, from the share Q of females that have laid.

    g is the gonotrophic cycle in a run of days like each day. It is NaN where no eggs mature.
    """
    return evaluate("daily_survival", **locals())


@indicator(
    "Mean temperature",
    "mean air temperature",
    "degC",
    Scale((0, 5, 10, 14, 18, 21, 24, 27, 30), "Mean temperature, °C", threshold=10),
    Model(
        Paper("mean", "", "", "The mean of each day's hours", (COLDEST, HOTTEST)),
        Response,
        np.asarray,
    ),
)
def mean_temperature(
    climate: xr.Dataset, *, exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """The mean of each day's hours in °C: the baseline that the models should beat."""
    return evaluate("mean_temperature", **locals())
