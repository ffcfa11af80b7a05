"""Indicators of how long each stage takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geomosq.docstrings import documented
from geomosq.engine.plan import (
    MAX_DAYS,
    Curve,
    Day,
    Development,
    End,
    Floats,
    Response,
)
from geomosq.fitting import published
from geomosq.indicators.declaration import (
    SETTINGS,
    Model,
    ModelLike,
    Parameter,
    Row,
    Scale,
    evaluate,
    indicator,
)
from geomosq.models import aznar2015, lardeux2008, li2022, simoy2015
from geomosq.models.lardeux2008 import COHORTS, MOST_NIGHTS

if TYPE_CHECKING:
    import xarray as xr

    from geomosq.compute.periods import By

__all__ = [
    "egg_duration",
    "gonotrophic_cycle",
    "larval_duration",
    "larval_duration_sd",
    "larval_survival",
    "laying_nights",
    "laying_pattern",
    "laying_share",
    "pupal_duration",
]

COHORT = Parameter("cohort", "Which night of laying", choices=tuple(COHORTS))
_CYCLE = Parameter("cycle", "Which gonotrophic cycle", choices=tuple(simoy2015.CYCLE_COMPLETE))
_NIGHT = Parameter("night", "The night of laying_share", choices=tuple(range(1, MOST_NIGHTS + 1)))
_EXTRAPOLATE = Parameter(
    "extrapolate", "Give Li's models a value on days outside 25–35 °C", choices=(False, True)
)
_QUANTILE = Parameter(
    "quantile",
    "In place of the mean, the day by which this share has pupated",
    range=(0.001, 0.999),
)
_FOOD = Parameter(
    "food",
    "The larvae's food, as yeast; by default the most",
    "mg/ml",
    (aznar2015.MODELLED_FOODS[0], aznar2015.MODELLED_FOODS[-1]),
    aznar2015.MODELLED_FOODS[-1],
    check=aznar2015.development,
)
_FITTED_NIGHTS = 4


def _simoy_stage(rate: Curve) -> Model:
    return Model(simoy2015.PAPER, lambda rate: Development(rate, simoy2015.STAGE_COMPLETE), rate)


def _by_food(
    treatments: Sequence[aznar2015.TwoRates], food: float, quantile: float | None
) -> Development:
    times = aznar2015.between_treatments(treatments, food)
    return Development(aznar2015.Carried(times.quantile(quantile) if quantile else times.mean), 1)


def _sd(rates: Floats) -> Floats:
    progress, variance = rates
    return np.asarray(np.sqrt(variance / progress) / progress)


def _survival(rates: Floats) -> Floats:
    progress, hazard = rates
    return np.asarray(np.exp(-hazard / progress))


def _nights(mean_rate: Floats) -> Floats:
    """To the last on which any female lays, as Table 1 counts them."""
    later = lardeux2008.laying_shares(mean_rate)[::-1].cumsum(axis=0)
    return np.asarray(np.sign(later).sum(axis=0))


_LI = Model(
    li2022.PAPER,
    lambda bells, quantile: Development(li2022.Pace(bells, quantile), 1),
    li2022.BELLS,
    (_QUANTILE, _EXTRAPOLATE),
    published.draw_li,
)
_LI_SPREAD = replace(_LI, parameters=(_EXTRAPOLATE,))


@indicator(
    "Larval duration",
    "duration of the larval stage",
    "d",
    Scale((4.5, 5, 6, 7, 10, 14, 21, 30, 60), "Days from hatching to pupation"),
    _simoy_stage(simoy2015.LARVA),
    _LI,
    replace(
        _LI_SPREAD,
        paper=replace(li2022.PAPER, name="li2022-stages"),
        build=lambda bells: Development(li2022.Pace(bells, None), 1, li2022.INSTARS),
    ),
    Model(
        aznar2015.PAPER,
        _by_food,
        aznar2015.TREATMENTS,
        (_FOOD, _QUANTILE),
        published.draw_aznar,
    ),
    curves=("larva",),
)
def larval_duration(
    climate: xr.Dataset,
    *,
    model: ModelLike = "simoy2015",
    food: float | None = None,
    quantile: float | None = None,
    extrapolate: bool | None = None,
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Days that an *Aedes aegypti* larva takes to pupate, from hour 0 of each day.

    ``"simoy2015"`` sums the Schoolfield rate to 0.95 (Simoy et al. 2015, eq. 5). ``"li2022"`` sums
    r/s to 1 (Li et al. 2022, eq. 5.1), with hours outside its range counted as its limits, and
    ``"li2022-stages"`` gives each of four instars the pace of the day on which it begins.
    ``"aznar2015"`` is the time at a density of food (Romeo Aznar et al. 2015), carried from
    26.1 °C by Simoy's curve.

    Examples
    --------
    >>> import geomosq as gm
    >>> miami = gm.open_stations(gm.sample_path("airports")).isel(station=0)
    >>> round(float(gm.larval_duration(miami).mean()), 1)
    5.9
    """
    return evaluate("larval_duration", **locals())


@indicator(
    "Gonotrophic cycle",
    "duration of the gonotrophic cycle",
    "d",
    Scale((2.5, 3, 3.5, 4, 5, 7, 10, 14, 30), "Days to mature and lay a batch of eggs"),
    Model(
        simoy2015.PAPER,
        lambda rate, cycle: Development(rate, simoy2015.CYCLE_COMPLETE[cycle]),
        simoy2015.GONOTROPHIC,
        (_CYCLE,),
    ),
    Model(
        lardeux2008.PAPER,
        lambda rates, cohort: Development(rates[cohort], lardeux2008.CYCLE_COMPLETE),
        COHORTS,
        (COHORT,),
    ),
    curves=("gonotrophic",),
)
def gonotrophic_cycle(
    climate: xr.Dataset,
    *,
    model: ModelLike = "simoy2015",
    cycle: str | None = None,
    cohort: int | str | None = None,
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Days that a female takes to mature and lay her eggs, from hour 0 of each day.

    The hourly rate is summed until it reaches its target, interpolated within the last hour: 1, or
    0.58 for a later cycle (Simoy et al. 2015, eq. 5; Lardeux et al. 2008, eq. 6).

    Examples
    --------
    >>> import geomosq as gm
    >>> miami = gm.open_stations(gm.sample_path("airports")).isel(station=0)
    >>> round(float(gm.gonotrophic_cycle(miami, model="lardeux2008").mean()), 1)
    3.6
    """
    return evaluate("gonotrophic_cycle", **locals())


@indicator(
    "Egg duration",
    "duration of the egg stage",
    "d",
    Scale((2.5, 3, 3.5, 4, 5, 6, 8, 10, 14), "Days from laying to hatching"),
    _simoy_stage(simoy2015.EGG),
    curves=("egg",),
)
def egg_duration(
    climate: xr.Dataset,
    *,
    model: ModelLike = "simoy2015",
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Days until an *Aedes aegypti* egg is ready to hatch (Simoy et al. 2015, eq. 5)."""
    return evaluate("egg_duration", **locals())


@indicator(
    "Pupal duration",
    "duration of the pupal stage",
    "d",
    Scale((1.5, 2, 2.5, 3, 4, 5, 7, 10, 14), "Days from pupation to emergence"),
    _simoy_stage(simoy2015.PUPA),
    curves=("pupa",),
)
def pupal_duration(
    climate: xr.Dataset,
    *,
    model: ModelLike = "simoy2015",
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Days from pupation until an *Aedes aegypti* adult emerges (Simoy et al. 2015, eq. 5)."""
    return evaluate("pupal_duration", **locals())


@indicator(
    "Spread of larval duration",
    "standard deviation of the larval stage within a cohort",
    "d",
    Scale((0.55, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2), "Standard deviation among larvae, days"),
    replace(_LI_SPREAD, build=lambda bells: Response(bells.spread_rates, _sd)),
)
def larval_duration_sd(
    climate: xr.Dataset, *, extrapolate: bool | None = None, exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """The standard deviation of larval duration in a cohort, if each day's weather lasted.

    It is √s/r at a constant temperature (Li et al. 2022).
    """
    return evaluate("larval_duration_sd", **locals())


@indicator(
    "Larval survival",
    "share of larvae that pupate",
    "1",
    Scale(
        (0.85, 0.88, 0.9, 0.92, 0.94, 0.96, 0.97, 0.98),
        "Share of larvae that pupate",
        rises=True,
    ),
    replace(_LI_SPREAD, build=lambda bells: Response(bells.survival_rates, _survival)),
)
def larval_survival(
    climate: xr.Dataset, *, extrapolate: bool | None = None, exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """The share of larvae that pupate, if each day's weather lasted.

    It is 1 − d at a constant temperature (Li et al. 2022).
    """
    return evaluate("larval_survival", **locals())


@indicator(
    "Nights of laying",
    "nights over which females that fed together lay",
    "1",
    Scale((3.5, 4.5, 5.5, 6.5, 8), "Nights over which females that fed together lay"),
    Model(
        lardeux2008.PAPER,
        lambda rate: Response(rate, finish=_nights, may_lack=True),
        COHORTS["mean"],
    ),
)
def laying_nights(climate: xr.Dataset, *, exact: bool = False, day: Day = "sine") -> xr.DataArray:
    """The nights over which *Anopheles pseudopunctipennis* that fed together lay their eggs.

    Each day takes the pattern of the nearest experiment (Lardeux et al. 2008, Fig. 2 and
    Table 1). It is NaN where no eggs mature.
    """
    return evaluate("laying_nights", **locals())


@indicator(
    "Share laying on one night",
    "share of females that lay on the given night",
    "1",
    Scale((0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6), "Share of the females", rises=True),
    Model(
        lardeux2008.PAPER,
        lambda rate, night: Response(
            rate, finish=Row(night - 1, lardeux2008.laying_shares), may_lack=True
        ),
        COHORTS["mean"],
        (_NIGHT,),
    ),
)
def laying_share(
    climate: xr.Dataset, *, night: int = 1, exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """The share of the females that lays on one of the `laying_nights`."""
    return evaluate("laying_share", **locals())


@documented(SETTINGS)
def laying_pattern(
    climate: xr.Dataset,
    *,
    by: By = "month",
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
) -> xr.Dataset:
    """Lardeux's triplets for each period and `night`: `duration`, its `variance`, and `share`.

    The first four nights have curves of their own. As the paper advises, each later one is a day
    after the one before.

    Parameters
    ----------
    by
        The periods, as for `summarize`.

    Returns
    -------
    xarray.Dataset
        `duration` in days, its `variance` in days², and the `share` of females from 0 to 1.
    """
    import xarray as xr

    from geomosq.indicators.summary import summarize

    options: dict[str, Any] = {"max_days": max_days, "end": end, "exact": exact, "day": day}
    nights = np.arange(1, MOST_NIGHTS + 1)
    name, models = "gonotrophic_cycle", {"gonotrophic_cycle": "lardeux2008"}
    cycles = [
        summarize(climate, name, by=by, models=models, cohort=night, variance=True, **options)
        for night in range(1, _FITTED_NIGHTS + 1)
    ]
    cycles += cycles[-1:] * (MOST_NIGHTS - _FITTED_NIGHTS)
    shares = [
        summarize(climate, "laying_share", by=by, night=n, **options) for n in nights.tolist()
    ]

    def along_nights(summaries: list[xr.Dataset], layer: str) -> xr.DataArray:
        layers = [summary[layer] for summary in summaries]
        return xr.concat(layers, "night", combine_attrs="drop_conflicts").assign_coords(
            night=nights
        )

    duration = along_nights(cycles, name)
    later = np.maximum(duration["night"] - _FITTED_NIGHTS, 0).astype(np.float32)
    pattern = {
        "duration": duration.copy(data=(duration + later).data),
        "variance": along_nights(cycles, f"{name}_variance"),
        "share": along_nights(shares, "laying_share"),
    }
    for layer in pattern.values():
        layer.attrs.pop("ancillary_variables", None)
        layer.attrs.pop("parameters", None)
    return xr.Dataset(pattern, attrs=cycles[0].attrs)
