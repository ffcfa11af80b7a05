"""The indicator from a population with crowding and rain."""

from __future__ import annotations

from typing import TYPE_CHECKING

from geomosq.engine.plan import Curve, Day, Rates, Simulation
from geomosq.indicators.declaration import Model, Scale, evaluate, indicator
from geomosq.models import otero2006, simoy2015

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["relative_abundance"]


def _population(rates: Curve) -> Simulation:
    return Simulation(
        "five_stages",
        Rates(rates, otero2006.RATES),
        state={"stages": (otero2006.FIRST_EGGS, 0, 0, 0, 0), "water": 0},
        settings={
            "batch": float(simoy2015.EGGS_PER_OVIPOSITION),
            "later_cycle": simoy2015.CYCLE_COMPLETE["later"],
            "egg_deaths": simoy2015.EGG_MORTALITY,
            "crowding": otero2006.CROWDING,
            "female_share": simoy2015.EMERGENCE_SUCCESS / 2,
            "water_kept": otero2006.WATER_KEPT,
            "unit": otero2006.FEMALES_AT_25,
        },
        spin_up=otero2006.SPIN_UP_DAYS,
        fills_gaps=True,
    )


@indicator(
    "Relative abundance",
    "adult females relative to those of a constant 25 °C without rain",
    "1",
    Scale(
        (0.05, 0.2, 0.5, 1, 2, 4, 7, 10, 15),
        "Females, where 1 is a steady 25 °C with no rain",
        rises=True,
    ),
    Model(otero2006.PAPER_WITH_RAIN, _population, otero2006.rates, needs=("precipitation",)),
    Model(otero2006.PAPER, _population, otero2006.rates),
)
def relative_abundance(
    climate: xr.Dataset, *, model: str = "otero2006-rain", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """Adult *Aedes aegypti* females on each morning, in a population with crowding and rain.

    The five stages are those of Otero et al. (2006), with the deaths from heat of Yang et al.
    (2009). There is one breeding site, and ``"otero2006-rain"`` adds another for each mm a day of
    recent rain. Both models are geomosq's own combinations. Timing means something, but levels do
    not compare between places.

    The record must span a year, which is lived through once beforehand. A missing day is NaN, and
    the population goes through the place's mean day of that month instead. A place that lacks a
    whole month of the year has no values.

    Parameters
    ----------
    climate
        `tmin` and `tmax` in °C, and for the default model `precipitation` in mm a day.
    exact
        Evaluate every hour, and solve the equations in 32 steps a day instead of one.

    Examples
    --------
    >>> import xarray as xr
    >>> year = xr.Dataset(coords={"month": range(1, 13)})
    >>> wet = year.assign(tmin=20.0, tmax=30.0, precipitation=10.0).broadcast_like(year)
    >>> round(float(relative_abundance(wet).mean()), 2)
    11.59
    """
    return evaluate("relative_abundance", **locals())
