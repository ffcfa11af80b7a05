"""How well a run matches what was found in the field, beside what temperature alone would do."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.grid import WGS84, Coordinates, Grid, Positions
from geomosq.errors import OptionError, RegionError, warn
from geomosq.indicators import INDICATORS
from geomosq.regions.cells import Cells

COLDEST_MONTH, ANNUAL_MEAN = 10, 15  # °C; round figures, fitted to nothing
FEWEST_COUNTS = 8
_DAYS_OF_A_COUNT = 7
_HEAT, _USUAL = "mean_temperature", ("monthly_abundance", "monthly_q0")

Rule = tuple[str, str, xr.DataArray, xr.DataArray]  # kind, name, score, and where it says yes


def cells_at(data: xr.Dataset, lat: Coordinates, lon: Coordinates) -> Positions:
    """The flat number of the cell that holds each place, or −1."""
    cells = Cells.of(Grid.of(data))
    return cells.at(lat, lon, None if cells.is_lat_lon else WGS84)


def score_range(
    summary: xr.Dataset, calendar: xr.Dataset, lat: Coordinates, lon: Coordinates
) -> pd.DataFrame:
    """Each rule's share of the occupied cells and of the land, and its score's AUC."""
    grid = Grid.of(calendar)

    def flat(layer: xr.DataArray) -> Coordinates:
        return layer.transpose(*grid.dims).to_numpy().ravel()

    rules = [(kind, name, flat(a), flat(b)) for kind, name, a, b in _rules(summary, calendar)]
    is_land = np.logical_and.reduce([~np.isnan(score) for _, _, score, _ in rules])
    found = cells_at(calendar, lat, lon)
    on_land = found[found >= 0][is_land[found[found >= 0]]]
    is_occupied = np.isin(np.arange(len(is_land)), on_land)[is_land]
    if not 0 < is_occupied.sum() < len(is_occupied):
        raise RegionError(
            f"{len(on_land)} of the {len(found)} records lie in cells with results, so nothing can "
            "be scored. Check that latitude and longitude are not swapped."
            if not len(on_land)
            else "Every cell is occupied, so there is nothing to tell them from. Map a wider area."
        )
    if len(on_land) < len(found):
        warn(f"{len(found) - len(on_land):,} of {len(found):,} records lie outside the results.")
    area = Cells.of(grid).km2().ravel()[is_land]
    return pd.DataFrame(
        {
            "kind": kind,
            "suitable_if": name,
            "occupied_share": says_yes[is_land][is_occupied].mean(),
            "land_share": np.average(says_yes[is_land], weights=area),
            "auc": auc(score[is_land], is_occupied, area),
            "occupied_cells": is_occupied.sum(),
        }
        for kind, name, score, says_yes in rules
    )


def auc(score: Coordinates, is_occupied: NDArray[np.bool_], area: Coordinates) -> float:
    """The chance that an occupied cell outscores a random spot of the other land; ties count half.

    >>> auc(np.array([1, 2, 2, 3]), np.array([False, False, True, True]), np.ones(4))
    0.875
    """
    _, rank = np.unique(score, return_inverse=True)
    other_land = np.bincount(rank, area * ~is_occupied)
    beaten = (other_land.cumsum() - other_land / 2) / other_land.sum()
    return float(beaten[rank[is_occupied]].mean())


def _rules(summary: xr.Dataset, calendar: xr.Dataset) -> Iterator[Rule]:
    months = calendar["suitable_months"].load()
    for least, words in ((1, "1 or more months"), (9, "9 or more months"), (12, "all 12 months")):
        yield "model", f"q0 > 1 in {words}", months, months >= least
    space = Grid.of(calendar).dims
    for name, indicator in INDICATORS.items():
        limit = indicator.scale.threshold
        if name in summary and limit is not None and name != "mean_temperature":
            periods = [dim for dim in summary[name].dims if dim not in space]
            mean = summary[name].mean(periods).load()
            yield "model", f"{'mean ' * bool(periods)}{name} > {limit:g}", mean, mean > limit
    monthly = calendar["mean_temperature"]
    annual, coldest = monthly.mean("month", skipna=False).load(), monthly.min("month").load()
    yield "baseline", f"annual mean ≥ {ANNUAL_MEAN} °C", annual, annual >= ANNUAL_MEAN
    yield "baseline", f"coldest month ≥ {COLDEST_MONTH} °C", coldest, coldest >= COLDEST_MONTH


def score_counts(
    at_sites: xr.Dataset, counts: pd.DataFrame, max_lag: int, sites: Sequence[str] | None = None
) -> pd.DataFrame:
    """Spearman's correlation of `counts` (site, date, count) with each indicator at each lag.

    It is taken within each site, lest differences between sites pass for seasons, and averaged
    unless the `sites` are named.
    """
    is_daily = at_sites.attrs.get("summarized_by") == "day"
    unit, lags = ("D", range(0, max_lag + 1, 7)) if is_daily else ("M", range(max_lag // 28 + 1))
    periods = pd.PeriodIndex(at_sites["time"].to_numpy(), freq=unit)
    counts = counts.assign(date=counts["date"].dt.to_period(unit))
    seen = counts.groupby(["site", "date"], as_index=False)["count"].mean()

    def before_counts(name: str, lag: int) -> Coordinates:
        series = pd.DataFrame(at_sites[name].transpose("time", "site").to_numpy(), periods)
        series = series.reindex(pd.period_range(periods[0], periods[-1]))
        series = series.rolling(_DAYS_OF_A_COUNT).mean() if is_daily else series
        rows = series.index.get_indexer(pd.PeriodIndex(seen["date"]) - lag)
        return np.where(rows < 0, np.nan, series.to_numpy()[rows, seen["site"]])

    numeric = [name for name, each in INDICATORS.items() if not each.scale.classes]
    names = [name for name in (*numeric, *_USUAL) if name in at_sites and name != _HEAT]
    pairs = [(name, lag) for name in names if "time" in at_sites[name].dims for lag in lags]
    # The baseline to beat: last month's temperature.
    pairs += [(_HEAT, lag) for lag in lags if pairs and lag == (28 if is_daily else 1)]
    rows = []
    for name, lag in pairs:
        both = seen.assign(model=before_counts(name, lag), heat=before_counts(_HEAT, lag)).dropna()
        each = {
            site: (
                *own[["count", "model", "heat"]].corr("spearman").iloc[0, 1:].fillna(0),
                len(own),
            )
            for site, own in both.groupby("site")
            if len(own) >= FEWEST_COUNTS and own["count"].nunique() > 1
        }
        if sites:
            rows += [
                (name, lag, *own[:2], sites[cast(int, at)], own[2]) for at, own in each.items()
            ]
        elif each:
            *scores, sizes = np.array(list(each.values())).T
            rows.append((name, lag, *np.average(scores, 1, sizes), len(each), int(sizes.sum())))
    if not rows:
        raise OptionError(
            f"No site has {FEWEST_COUNTS} or more varying counts within the run's dates "
            f"({periods[0]} to {periods[-1]}) and cells, with an indicator to set them against."
        )
    lag_name, of_sites = "lag_days" if is_daily else "lag_months", "site" if sites else "sites"
    columns = ["indicator", lag_name, "correlation", "temperature_correlation", of_sites, "counts"]
    return pd.DataFrame(rows, columns=columns)
