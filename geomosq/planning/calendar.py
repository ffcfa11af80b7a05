"""The year of a place: its suitable months, seasons and generations, now and under warming."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.timeline import DAYS_IN_MONTH
from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.totals import Layers, Tile
from geomosq.docstrings import documented
from geomosq.engine.plan import Curve, Day, Floats, Measure, Response, Singles
from geomosq.errors import ClimateError
from geomosq.indicators.declaration import ModelLike
from geomosq.indicators.population import q0 as q0_function
from geomosq.indicators.selection import Choice, choose, select
from geomosq.models import simoy2015
from geomosq.planning.layers import CALENDAR_BY_MONTH, CALENDAR_BY_YEAR, OUTLOOK, SUITABLE_ABOVE
from geomosq.planning.monthly import Analysis, why_no_calendar
from geomosq.planning.seasons import overwintering_of, seasons_of

CHANGE_TITLE = "Change in thermal suitability for mosquitoes"
TEMPERATURE = choose("mean_temperature")[0].measure

_OF_AEGYPTI = ("generations", "generations_extrapolated", "overwintering")


@documented(q0_function)
def season_calendar(
    climate: xr.Dataset, *, model: ModelLike = "yang2009", exact: bool = False, day: Day = "sine"
) -> xr.Dataset:
    """When in the year each place is suitable: in the months whose mean Q0 is above 1.

    Parameters
    ----------
    climate
        `tmin` and `tmax` in °C for all twelve months. Several years are pooled.

    Returns
    -------
    xarray.Dataset
        Lazy if `climate` is, and NaN where a month has under 80 % of its temperatures.

        - `suitable_months`, `suitable_days`, and `risk_class` (0 to 4: none, 1–5 months, 6–8,
          9–11, all year).
        - `season_start`, `season_peak` and `season_end` of the longest season, the same for a
          `second_season`, and `season_count`. Months are 1 to 12; 0 is no season, and 13 all year.
        - `calendar_extrapolated`: the share of the year outside the model's fitted range.
        - For *Aedes aegypti*: `generations` from egg to egg in the suitable months, and
          `overwintering` (0 to 2: no, marginal, yes, for a coldest month under 5 °C, under 10 °C,
          or warmer).
        - Along `month`: `monthly_q0`, and `mean_temperature` (°C).

    Examples
    --------
    >>> import geomosq as gm
    >>> calendar = season_calendar(gm.open_stations(gm.sample_path("airports")))
    >>> calendar["suitable_months"].values  # Miami and Greensboro
    array([12.,  8.], dtype=float32)
    """
    selection = select("q0", {"q0": model}, exact=exact, day=day)
    arrays = ClimateArrays.of(climate)
    if reason := why_no_calendar(arrays):
        raise ClimateError(f"No calendar can be made: {reason}.")
    return calendar_analysis(selection.choices[0]).alone(arrays, selection.settings)


def is_of_aegypti(q0: Choice) -> bool:
    return q0.model.paper.species == simoy2015.PAPER.species


def calendar_analysis(q0: Choice) -> Analysis:
    paper, is_aegypti = simoy2015.PAPER, is_of_aegypti(q0)
    measures = [q0.measure, Measure(replace(_response(q0), finish=_is_suitable))]
    measures += [Measure(Response(_stage_rates, _in_series), paper.fitted_range)] * is_aegypti
    of_simoy = {"species": paper.species, "model": paper.name, "references": paper.citation}
    return Analysis(
        q0,
        [*measures, TEMPERATURE],
        partial(_calendar, measures[0], measures[1], measures[2] if is_aegypti else None),
        [name for name in CALENDAR_BY_YEAR if is_aegypti or name not in _OF_AEGYPTI],
        CALENDAR_BY_MONTH,
        {"title": "Calendar of thermal suitability for mosquitoes"},
        {
            "generations": of_simoy | {"fitted_range": list(paper.fitted_range)},
            "generations_extrapolated": of_simoy,
            "overwintering": {"species": paper.species},
            "mean_temperature": {},
        },
    )


def outlook_analysis(q0: Choice, before: float, after: float) -> Analysis:
    """The change between two climates, each this many °C warmer than the one at hand."""
    response, (low, high) = _response(q0), q0.model.paper.fitted_range
    measures = [
        Measure(replace(response, curves=_Warmer(response.curves, by)), (low - by, high - by))
        if by
        else q0.measure
        for by in (before, after)
    ]
    attrs = {
        "title": CHANGE_TITLE,
        "outlook_warming": float(after - before),
        "outlook_from": float(before),
    }
    return Analysis(q0, measures, partial(_outlook, measures), OUTLOOK, (), attrs)


def over_the_year(monthly: Singles) -> Singles:
    """The mean of the year's days."""
    return np.asarray(_days_of(monthly) / DAYS_IN_MONTH.sum())


def suitability_change(before: Singles, after: Singles) -> Singles:
    """The class of each place, from its suitable months."""
    classes = np.select([after > 0, before > 0], [3 - (before > 0), 1], 0)
    return np.where(np.isnan(before + after), np.nan, classes).astype(np.float32)


@dataclass(frozen=True)
class _Warmer:
    curves: Curve
    degrees: float

    def __call__(self, celsius: Floats) -> Floats:
        return self.curves(celsius + self.degrees)


def _response(q0: Choice) -> Response:
    assert isinstance(q0.measure.quantity, Response)
    return q0.measure.quantity


def _stage_rates(celsius: Floats) -> Floats:
    """The share of each step from egg to egg that a day completes."""
    stages = (simoy2015.EGG, simoy2015.LARVA, simoy2015.PUPA)
    first_cycle = simoy2015.GONOTROPHIC(celsius) / simoy2015.CYCLE_COMPLETE["first"]
    return np.stack([*(rate(celsius) / simoy2015.STAGE_COMPLETE for rate in stages), first_cycle])


def _in_series(rates: Floats) -> Floats:
    return np.asarray(1 / (1 / rates).sum(axis=0))


def _is_suitable(q0: NDArray[np.floating]) -> NDArray[Any]:
    """1 or 0, and NaN where Q0 is."""
    suitable = np.asarray(q0 > SUITABLE_ABOVE, np.float32)
    suitable[np.isnan(q0)] = np.nan
    return suitable


def _suitable_months(q0: Singles) -> Singles:
    return np.asarray(_is_suitable(q0).sum(axis=0))


def _days_of(share: Singles) -> Singles:
    return np.asarray((share * DAYS_IN_MONTH.reshape(-1, *(1,) * (share.ndim - 1))).sum(axis=0))


def _calendar(of_q0: Measure, suitable: Measure, generations: Measure | None, tile: Tile) -> Layers:
    q0, temperature = tile.mean(of_q0), tile.mean(TEMPERATURE)
    months, is_suitable = _suitable_months(q0), q0 > SUITABLE_ABOVE
    yearly: dict[str, Any] = {
        "suitable_months": months,
        "suitable_days": _days_of(tile.mean(suitable)),
        "calendar_extrapolated": over_the_year(tile.extrapolated(of_q0)),
        **seasons_of(is_suitable, q0),
    }
    if generations:
        yearly["generations"] = _days_of(tile.mean(generations) * is_suitable)
        yearly["generations_extrapolated"] = over_the_year(tile.extrapolated(generations))
        yearly["overwintering"] = overwintering_of(temperature)
    known = {name: np.where(np.isnan(months), np.nan, values) for name, values in yearly.items()}
    monthly = (q0, tile.extrapolated(of_q0), temperature)
    return known | dict(zip(CALENDAR_BY_MONTH, monthly, strict=True))


def _outlook(measures: Sequence[Measure], tile: Tile) -> Layers:
    now, then = (_suitable_months(tile.mean(measure)) for measure in measures)
    outside = np.maximum(*(over_the_year(tile.extrapolated(measure)) for measure in measures))
    return dict(zip(OUTLOOK, (then - now, suitability_change(now, then), outside), strict=True))
