"""The months in which there are usually the most mosquitoes."""

from functools import partial

import numpy as np
import xarray as xr

from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.totals import Layers, Tile
from geomosq.docstrings import documented
from geomosq.engine.plan import Day, Measure, Observed
from geomosq.errors import ClimateError
from geomosq.indicators import INDICATORS
from geomosq.indicators.declaration import SETTINGS
from geomosq.indicators.selection import Choice, select
from geomosq.planning.calendar import TEMPERATURE, over_the_year
from geomosq.planning.layers import HIGH_SEASON_BY_MONTH, HIGH_SEASON_BY_YEAR
from geomosq.planning.monthly import Analysis, why_no_calendar
from geomosq.planning.seasons import high_seasons_of, overwintering_of
from geomosq.variables import PRECIPITATION

ABUNDANCE = "relative_abundance"

RAIN = Measure(Observed(PRECIPITATION.name))


@documented(SETTINGS)
def high_season(
    climate: xr.Dataset, *, model: str | None = None, exact: bool = False, day: Day = "sine"
) -> xr.Dataset:
    """When in the usual year each place has the most *Aedes aegypti*.

    The high season is the run of months above the year's mean `relative_abundance` that holds its
    peak. It is no forecast, and its peak is good to about two months.

    Parameters
    ----------
    climate
        `tmin` and `tmax` in °C, and if possible `precipitation` in mm a day, for a year or more.
        Several years are pooled.
    model
        As for `relative_abundance`. By default ``"otero2006-rain"`` if the climate has rain, and
        otherwise ``"otero2006"``. Each layer's `model` attribute says which.

    Returns
    -------
    xarray.Dataset
        Lazy if `climate` is, and NaN where a month has under 80 % of its days.

        - `high_season_start`, `high_season_peak` and `high_season_end`, and the same for a
          `second_high_season`. Months are 1 to 12. 13 is no marked season. 0 is none at all: the
          peak is under 0.05, or the coldest month under 5 °C.
        - `high_season_strength`: the peak over the mean of the twelve months, or 0 with no season.
          Under 1.2, the season is not marked.
        - Along `month`: `monthly_abundance`, `mean_temperature` (°C), and with rain
          `monthly_precipitation` (mm a day).

    Examples
    --------
    >>> import geomosq as gm
    >>> season = high_season(gm.open_stations(gm.sample_path("airports")).isel(station=0))
    >>> int(season["high_season_start"]), int(season["high_season_end"])
    (6, 10)
    """
    arrays = ClimateArrays.of(climate)
    models = {ABUNDANCE: usual_model(climate) if model is None else model}
    selection = select(ABUNDANCE, models, exact=exact, day=day)
    if reason := why_no_high_season(arrays):
        raise ClimateError(f"No high season can be found: {reason}.")
    return high_season_analysis(selection.choices[0]).alone(arrays, selection.settings)


def usual_model(climate: xr.Dataset) -> str:
    """The first that the climate has the variables for."""
    models = INDICATORS[ABUNDANCE].models
    return next(one.paper.name for one in models if set(one.needs) <= set(climate.data_vars))


def why_no_high_season(climate: ClimateArrays) -> str | None:
    timeline = climate.timeline
    if not timeline.spans_a_year:
        return f"it needs a year, but the data ({timeline.span}) span {len(timeline.days)} days"
    return why_no_calendar(climate)


def high_season_analysis(abundance: Choice) -> Analysis:
    has_rain = PRECIPITATION.name in abundance.model.needs
    return Analysis(
        abundance,
        [abundance.measure, TEMPERATURE, *[RAIN] * has_rain],
        partial(_high_season, abundance.measure, has_rain),
        HIGH_SEASON_BY_YEAR,
        HIGH_SEASON_BY_MONTH[: None if has_rain else -1],
        {"title": "High season of mosquitoes"},
        {"mean_temperature": {}, "monthly_precipitation": {}},
    )


def _high_season(abundance: Measure, has_rain: bool, tile: Tile) -> Layers:
    monthly, temperature = tile.mean(abundance), tile.mean(TEMPERATURE)
    outside = over_the_year(tile.extrapolated(abundance))
    return {
        **high_seasons_of(monthly, overwintering_of(temperature) > 0),
        "high_season_extrapolated": np.where(np.isnan(monthly).any(axis=0), np.nan, outside),
        "monthly_abundance": monthly,
        "mean_temperature": temperature,
        **({"monthly_precipitation": tile.mean(RAIN)} if has_rain else {}),
    }
