"""The usual year of zones or stations, as its chart and the calendar show it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.timeline import DAYS_IN_MONTH
from geomosq.outputs.language import Language, phrase
from geomosq.planning.layers import ALL_YEAR, NO_SEASON, WEIGHTED

# What a month can be, and below, in words and colours.
OUT_OF_SEASON, CONTROL, IN_SEASON, PEAK = range(4)
MARKS = {
    CONTROL: (phrase("Start larval control"), "#8fd0c9"),
    IN_SEASON: (phrase("High season"), "#fdd49e"),
    PEAK: (phrase("Peak"), "#f6a55f"),
}
SEASONS = ("high_season", "second_high_season")


@dataclass(frozen=True)
class Line:
    """One quantity as (place, month), and the ends of each place's axis."""

    title: str
    colour: str
    values: NDArray[np.floating]
    limits: NDArray[np.floating]
    decimals: int = 0
    has_bars: bool = True


def marks_of(season: xr.Dataset) -> NDArray[np.intp]:
    """As (place, month). Larval control starts in the month before each season."""
    months = np.arange(1, 13)
    marks = np.full((season["high_season_start"].size, 12), OUT_OF_SEASON)
    for which in SEASONS:
        start, end, peak = (
            season[f"{which}_{what}"].to_numpy().reshape(-1, 1) for what in ("start", "end", "peak")
        )
        is_marked = (start > NO_SEASON) & (start < ALL_YEAR)
        marks[is_marked & ((months - start) % 12 <= (end - start) % 12)] = IN_SEASON
        marks[is_marked & (months == peak)] = PEAK
        marks[is_marked & (months == month_before(start))] = CONTROL
    return marks


def month_before(month: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.asarray((month - 2) % 12 + 1)


def against_own_mean(season: xr.Dataset) -> NDArray[np.floating]:
    """Abundance as (place, month). Levels do not compare between places, and too few have none."""
    abundance = _curves(season, "monthly_abundance")
    has_season = season["high_season_peak"].to_numpy().reshape(-1, 1) > NO_SEASON
    means = np.where(has_season, abundance.mean(axis=1, keepdims=True), np.nan)
    return np.asarray(abundance / means)


def lines_of(season: xr.Dataset, say: Language) -> list[Line]:
    def from_zero(values: NDArray[np.floating], least: float) -> NDArray[np.floating]:
        return np.outer(np.fmax.reduce(values, axis=1, initial=least), (0.0, 1.0))

    abundance, heat = against_own_mean(season), _curves(season, "mean_temperature")
    title = say("Mosquitoes, where 1 is the year's mean")
    lines = [Line(title, "#b2182b", abundance, from_zero(abundance, 2), decimals=1)]
    if "monthly_precipitation" in season:
        rain = _curves(season, "monthly_precipitation") * DAYS_IN_MONTH
        lines.append(Line(say("Rain, mm"), "#2f6fad", rain, from_zero(rain, 100)))
    low, high = np.fmin.reduce(heat, axis=1), np.fmax.reduce(heat, axis=1)
    # Or a degree's difference would look like a season.
    limits = ((low + high) / 2)[:, None] + np.fmax(high - low, 10)[:, None] * (-0.7, 0.6)
    return [*lines, Line(say("Mean temperature, °C"), "#1f1f1f", heat, limits, has_bars=False)]


def _curves(season: xr.Dataset, name: str) -> NDArray[np.floating]:
    """By people where there are any, as a zone's season is."""
    layer = season.get(name + WEIGHTED, season[name]).fillna(season[name])
    return layer.transpose(..., "month").to_numpy().reshape(-1, 12)
