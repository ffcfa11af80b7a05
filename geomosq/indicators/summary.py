"""Indicators over a climate: day by day, or averaged over periods in one pass."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.periods import By, each_row, group
from geomosq.compute.totals import POOLED_FROM_MONTHS, Layers, Tile, Totals
from geomosq.docstrings import documented
from geomosq.engine.plan import MAX_DAYS, Day, End, Measure, Settings, Simulation
from geomosq.errors import OptionError
from geomosq.fitting.result import INTERVAL
from geomosq.indicators.declaration import ModelLike
from geomosq.indicators.selection import COMPARED, Choice, Selection, select, with_model_parameters
from geomosq.variables import COLDEST, HOTTEST

_MOST_POINTS = 100_000
_BESIDE = {
    "completed": "share of starts that finish within {max_days} days",
    "extrapolated": "share of days with a mean outside the fitted range",
    "variance": "variance among the starts that finish",
    "lower": f"{INTERVAL[0]:.1%} quantile over draws of the parameters",
    "upper": f"{INTERVAL[1]:.1%} quantile over draws of the parameters",
}


@with_model_parameters
def summarize(
    climate: xr.Dataset,
    indicators: str | Iterable[str] | None = None,
    *,
    by: By = "season",
    models: Mapping[str, ModelLike] | None = None,
    variance: bool = False,
    draws: int = 0,
    seed: int = 0,
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = False,
    day: Day = "sine",
    **parameters: Any,
) -> xr.Dataset:
    """Average indicators over periods, in one pass and without a daily cube in memory.

    A period's value is the mean of its daily values, and NaN where under 80 % of its temperatures
    are present. A duration's mean is over the starts that finish. They go on through a missing day
    as if the last known one had lasted, and the mean is NaN unless 80 % of their days are known.

    Parameters
    ----------
    indicators
        Names such as ``"q0"``. By default, ``larval_duration``, ``gonotrophic_cycle``, ``q0`` and
        ``growth_rate``.
    by
        ``"month"`` and ``"season"`` pool every year. ``"year"``, ``"yearmonth"`` and ``"day"``
        keep them apart, and ``"all"`` leaves no period dimension.
    models
        A model per indicator, such as ``{"gonotrophic_cycle": "lardeux2008"}``: a name, the path
        of a species file, or a function of temperature.
    variance
        Add ``<name>_variance`` for durations: the variance among the period's starts, in days².
    draws
        Add ``<name>_lower`` and ``<name>_upper``, the 95 % interval over so many draws of the
        model's constants (40 to 400), for the models that have errors to draw from.
    seed
        Of the draws.

    Returns
    -------
    xarray.Dataset
        A variable per indicator, in that indicator's units, lazy if `climate` is.
        ``<name>_extrapolated`` is the share of days whose mean temperature is outside the model's
        fitted range. For durations, ``<name>_completed`` is the share of starts that finish: 0 is
        too cold, and NaN is no data.

    Examples
    --------
    >>> import geomosq as gm
    >>> miami = gm.open_stations(gm.sample_path("airports")).isel(station=0)
    >>> summarize(miami, "q0", by="season")["q0"].values.round(1)
    array([16.8, 30.1, 45.3, 34.1], dtype=float32)
    """
    selection = select(
        indicators, models, variance=variance, draws=draws, seed=seed,
        max_days=max_days, end=end, exact=exact, day=day, **parameters,
    )  # fmt: skip
    arrays = ClimateArrays.of(climate)
    summary = summary_of(add_up(arrays, selection, by), selection.choices, by)
    return summary if arrays.is_lazy else summary.compute()


def add_up(
    climate: ClimateArrays, selection: Selection, by: By | None, others: Iterable[Measure] = ()
) -> Totals:
    """The selection's measures and any `others`, by period or else row by row."""
    if by in POOLED_FROM_MONTHS and by != "month":  # as a run does, so that the two are equal
        return add_up(climate, selection, "month", others).pooled(by)
    for choice in selection.choices:
        choice.require_inputs(climate.dataset.data_vars)
    timeline = climate.timeline
    periods = each_row(timeline) if by is None else group(timeline, by)
    is_daily = by in (None, "day") and timeline.step == "day"
    settings = replace(selection.settings, bridges_gaps=not is_daily)
    return Totals.of(climate, periods, [*selection.measures, *others], settings)


def summary_of(totals: Totals, choices: Sequence[Choice], by: By) -> xr.Dataset:
    layers: dict[str, xr.DataArray] = {}
    for choice in choices:
        name, beside = choice.indicator.name, _beside(choice)
        if not choice.measures:
            outside = [layers[f"{each}_extrapolated"] for each in COMPARED]
            either = outside[0].copy(data=np.maximum(*(each.data for each in outside)))
            found = {"": _agreement(*(layers[each] for each in COMPARED)), "extrapolated": either}
        elif isinstance(one := choice.measure.quantity, Simulation) and one.is_yearly:
            found = dict(zip(("", *beside), totals.yearly(choice.measure), strict=True))
        else:
            own = [suffix for suffix in beside if suffix != "extrapolated"]
            derive = partial(_means, choice.measures, own)
            found = totals.derive(derive, ("", *own), simulated=[choice.measure])
            found["extrapolated"] = totals.extrapolated(choice.measure, name)
        attrs = layer_attrs(choice, totals.settings, totals.climate)
        ancillary = " ".join(f"{name}_{suffix}" for suffix in beside)
        layers[name] = found[""].assign_attrs(attrs, ancillary_variables=ancillary)
        for suffix in beside:
            long_name = _BESIDE[suffix].format(max_days=totals.settings.max_days)
            said = {"long_name": long_name, "units": "d2" if suffix == "variance" else "1"}
            if suffix in ("lower", "upper"):
                said |= {"units": attrs["units"], "draws": choice.draws, "seed": choice.seed}  # type: ignore[dict-item]
            whose = {key: attrs[key] for key in ("species", "model")}
            layers[f"{name}_{suffix}"] = found[suffix].assign_attrs(said | whose)
    return xr.Dataset(layers, attrs=totals.climate.attrs | {"summarized_by": by})


def row_by_row(
    name: str, climate: xr.Dataset, model: ModelLike | None = None, **options: Any
) -> xr.DataArray:
    """A summary in which every row of the record is its own period."""
    selection = select(name, {} if model is None else {name: model}, **options)
    arrays, choice = ClimateArrays.of(climate), selection.choices[-1]
    totals = add_up(arrays, selection, None)
    found = [
        totals.derive(
            partial(_of_rows, one.measure, one.is_duration), [""], simulated=[one.measure]
        )
        for one in selection.choices
        if one.measures
    ]
    values = found[0][""] if choice.measures else _agreement(*(each[""] for each in found))

    dim = arrays.timeline.dim
    result = values.drop_vars("row").rename(row=dim).assign_coords(arrays.dataset[dim].coords)
    if not result.indexes[dim].equals(climate.indexes[dim]):
        result = result.sel({dim: climate.indexes[dim]})
    result = result.transpose(*climate["tmin"].dims, ...).rename(name)
    result.attrs = layer_attrs(choice, selection.settings, arrays)
    return result if arrays.is_lazy else result.compute()


@documented(summarize)
@with_model_parameters
def response_curve(
    indicator: str,
    *,
    model: ModelLike | None = None,
    temperatures: ArrayLike = range(5, 41),
    diurnal_range: float | Sequence[float] = 0.0,
    variance: bool = False,
    draws: int = 0,
    seed: int = 0,
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = True,
    day: Day = "sine",
    **parameters: Any,
) -> xr.Dataset:
    """An indicator in a year of identical days, for each daily mean and range.

    The Parton–Logan day is that of the equator, and no rain falls.

    Parameters
    ----------
    indicator
        Its name, such as ``"q0"``.
    model
        A model's name, the path of a species file, or a function of temperature.
    temperatures
        The daily means, in °C.
    diurnal_range
        Each day's range in °C, or several.

    Returns
    -------
    xarray.Dataset
        The layers of `summarize`, along `temperature` and any `diurnal_range`. A duration that
        never ends is ``inf``.

    Examples
    --------
    >>> response_curve("q0", temperatures=[15, 25], diurnal_range=10)["q0"].values.round(2)
    array([ 1.37, 32.9 ], dtype=float32)
    """
    means, ranges = np.atleast_1d(np.array(temperatures, float)), np.array(diurnal_range, float)
    if means.ndim > 1 or ranges.ndim > 1 or not 0 < means.size * ranges.size <= _MOST_POINTS:
        raise OptionError(f"Give lists of temperatures and ranges, for 1 to {_MOST_POINTS} points.")
    if not (ranges >= 0).all():
        raise OptionError(f"A diurnal range must be 0 or more, not {diurnal_range}.")
    if not COLDEST <= means.min() - ranges.max() / 2 <= means.max() + ranges.max() / 2 <= HOTTEST:
        raise OptionError(f"The days must stay within {COLDEST:g} to {HOTTEST:g} °C.")
    coords = xr.Dataset(
        coords={
            "month": np.arange(1, 13),
            "temperature": ("temperature", means, {"long_name": "daily mean", "units": "degC"}),
            "diurnal_range": (("diurnal_range",) * ranges.ndim, ranges, {"units": "K"}),
        }
    )
    mean, swing = coords["temperature"] + 0 * coords["month"], coords["diurnal_range"] / 2
    climate = coords.assign(tmin=(mean - swing).drop_attrs(), tmax=(mean + swing).drop_attrs())
    models = {} if model is None else {indicator: model}
    climate = climate.assign(precipitation=xr.zeros_like(climate["tmin"])).assign_coords(lat=0.0)
    summary = summarize(
        climate, indicator, by="all", models=models, variance=variance, draws=draws, seed=seed,
        max_days=max_days, end=end, exact=exact, day=day, **parameters,
    )  # fmt: skip
    if (completed := summary.get(f"{indicator}_completed")) is not None:
        summary[indicator] = summary[indicator].where(completed != 0, np.inf)
    return summary.drop_vars("lat").drop_attrs(deep=False)


def layer_attrs(choice: Choice, settings: Settings, climate: ClimateArrays) -> dict[str, Any]:
    """What a layer is, and everything that went into it."""
    attrs = {**choice.attrs, "evaluation": "exact" if settings.exact else "tables"}
    if settings.day != "sine":
        attrs["day"] = settings.day
    if choice.is_duration:
        attrs |= {"max_days": settings.max_days, "end": settings.end}
    sources = (f"source_{name}" for name in choice.model.needs)
    return attrs | {
        key: climate.dataset.attrs[key] for key in sources if key in climate.dataset.attrs
    }


def _beside(choice: Choice) -> list[str]:
    """The suffixes of the layers that go with an indicator's."""
    given = (choice.is_duration, True, choice.with_variance, choice.draws, choice.draws)
    return [suffix for suffix, is_given in zip(_BESIDE, given, strict=True) if is_given]


def _means(measures: Sequence[Measure], beside: Sequence[str], tile: Tile) -> Layers:
    own, *drawn = measures
    layers = {"": (mean := tile.mean(own))}
    layers |= {key: getattr(tile, key)(own) for key in beside if key not in ("lower", "upper")}
    if drawn:
        # Slow draws lose their longest starts to `max_days`, and so can all fall short of the mean.
        lower, upper = tile.quantiles(drawn, INTERVAL)
        layers["lower"] = np.where(lower > mean, mean, lower)
        layers["upper"] = np.where(upper < mean, mean, upper)
    return layers


def _of_rows(measure: Measure, is_duration: bool, tile: Tile) -> Layers:
    mean = tile.mean(measure)
    return {"": np.where(tile.completed(measure) == 0, np.inf, mean) if is_duration else mean}


def _agreement(q0: xr.DataArray, growth_rate: xr.DataArray) -> xr.DataArray:
    """0 where neither is above 1, 1 for λ alone, 2 for Q0 alone, and 3 for both."""
    codes = (2 * (q0 > 1) + (growth_rate > 1)).astype(np.float32)
    known = codes.where(q0.notnull() & growth_rate.notnull())
    return q0.copy(data=known.data).drop_attrs(deep=False)
