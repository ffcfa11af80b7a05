"""From twelve months to seasons and classes. Months are the first axis."""

import numpy as np
from numpy.typing import NDArray

from geomosq.engine.plan import Singles
from geomosq.planning.layers import ALL_YEAR, NO_SEASON

Mask = NDArray[np.bool_]
Months = dict[str, NDArray[np.integer]]

SEASON_LAYERS = (
    *("risk_class", "season_count", "season_start", "season_end", "season_peak"),
    *("second_season_start", "second_season_end", "second_season_peak"),
)
MARKED_FROM = 1.2  # a high season's peak, over the mean of the twelve months
FEWEST_FEMALES = 0.05  # at the peak, in `relative_abundance`
MARGINAL_FROM, OVERWINTERS_FROM = 5, 10  # °C, the mean of the coldest month

_FEWEST_MONTHS = (1, 6, 9, 12)  # of each risk class after "none"


def seasons_of(is_suitable: Mask, q0: Singles) -> Months:
    """The risk class and the two longest seasons; of two as long, the higher peak leads.

    >>> q0 = np.array([5, 9, 2, 0, 0, 0, 3, 0, 0, 0, 0, 2])
    >>> found = seasons_of(q0 > 1, q0)
    >>> [int(found[f"season_{what}"]) for what in ("start", "peak", "end", "count")]
    [12, 2, 3, 2]
    """
    months = is_suitable.sum(axis=0)
    found = {
        "risk_class": np.digitize(months, _FEWEST_MONTHS),
        "season_count": _ends(is_suitable).sum(axis=0) + (months == 12),
        **_two_runs("season", is_suitable, q0, by_length=True),
    }
    endless = {"season_start": ALL_YEAR, "season_end": ALL_YEAR, "season_peak": q0.argmax(0) + 1}
    return found | {key: np.where(months == 12, at, found[key]) for key, at in endless.items()}


def high_seasons_of(abundance: Singles, overwinters: Mask) -> dict[str, Singles]:
    """The runs of months above the year's mean that hold its two highest peaks.

    >>> found = high_seasons_of(np.array([5, 9, 2, 1, 1, 1, 4, 1, 1, 1, 1, 3.0]), np.True_)
    >>> [int(found[f"high_season_{what}"]) for what in ("start", "peak", "end")]
    [12, 2, 2]
    >>> int(found["second_high_season_peak"]), round(float(found["high_season_strength"]), 1)
    (7, 3.6)
    """
    mean, highest = abundance.mean(axis=0), abundance.max(axis=0)
    exists = overwinters & (highest >= FEWEST_FEMALES)
    strength = highest / np.where(exists, mean, np.inf)
    found = _two_runs("high_season", abundance > mean, abundance, least=MARKED_FROM * mean)
    for name in ("high_season_start", "high_season_end"):
        found[name] = np.where(found[name] == NO_SEASON, ALL_YEAR, found[name])
    found["high_season_peak"] = abundance.argmax(axis=0) + 1
    layers = {name: np.where(exists, month, NO_SEASON) for name, month in found.items()}
    layers["high_season_strength"] = strength
    return {k: np.where(np.isnan(mean), np.nan, v).astype(np.float32) for k, v in layers.items()}


def overwintering_of(mean_temperature: Singles) -> NDArray[np.integer]:
    """0 for no, 1 for marginal and 2 for yes."""
    return np.asarray(np.digitize(mean_temperature.min(axis=0), (MARGINAL_FROM, OVERWINTERS_FROM)))


def _ends(is_in: Mask) -> Mask:
    return is_in & ~np.roll(is_in, -1, axis=0)


def _two_runs(
    name: str, is_in: Mask, values: Singles, *, by_length: bool = False, least: Singles | float = 0
) -> Months:
    """The two longest runs, or else the two highest, of those whose peak is at `least`."""
    # Of the run that reaches each month. The second lap carries runs across New Year.
    length, peak = np.zeros((2, *values.shape), np.int8)
    height = np.zeros_like(values)
    for month in [*range(12)] * 2:
        is_higher = (length[month - 1] == 0) | (values[month] > height[month - 1])
        length[month] = (length[month - 1] + 1) * is_in[month]
        peak[month] = np.where(is_higher, month, peak[month - 1])
        height[month] = np.where(is_higher, values[month], height[month - 1])
    # Between runs of one length, the height breaks the tie.
    merit = 1 + length * by_length + np.arctan(height, dtype=float) / 2
    rank = np.where(_ends(is_in) & (height >= least), merit, 0)
    found: Months = {}
    for season in (name, f"second_{name}"):
        end = rank.argmax(axis=0)[None]
        exists = np.take_along_axis(rank, end, axis=0) > 0
        np.put_along_axis(rank, end, 0, axis=0)
        start = (end - np.take_along_axis(length, end, axis=0) + 1) % 12
        when = {"start": start, "end": end, "peak": np.take_along_axis(peak, end, axis=0)}
        found |= {f"{season}_{k}": np.where(exists, at + 1, NO_SEASON)[0] for k, at in when.items()}
    return found
