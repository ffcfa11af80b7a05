"""`validate`: a finished run against occurrence records or trap counts."""

from collections.abc import Mapping
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from geomosq.climate.files import PathLike
from geomosq.climate.grid import Grid
from geomosq.climate.names import simplify
from geomosq.climate.stations.opening import open_stations
from geomosq.climate.stations.places import read_places
from geomosq.climate.tables.dates import read_dates
from geomosq.climate.tables.named_columns import SPECIES, NamedColumns
from geomosq.climate.tables.table import DateOrder
from geomosq.docstrings import documented
from geomosq.errors import OptionError, warn
from geomosq.outputs.results import Findings
from geomosq.outputs.staging import staged
from geomosq.outputs.table_files import write_csv
from geomosq.regions.scores import cells_at, score_counts, score_range
from geomosq.workflows.saved_runs import open_run

_PLACES = {
    "lat": "lat latitude latitud decimallatitude latdd | y",
    "lon": "lon long lng longitude longitud decimallongitude londd longdd | x",
    "species": SPECIES,
}
_OCCURRENCES = _PLACES | {
    "status": "occurrencestatus presence present presencia presenca",
    "count": "individualcount | count",
}
_TRAPS = _PLACES | {
    "station": "station site estacion estacao sitio | stationname sitename location locality",
    "date": "date eventdate fecha data | collectiondate tanggal",
    "count": "count eggs adults females mosquitoes catch huevos ovos conteo contagem "
    "| individualcount",
}
_ABSENT = ("absent", "absence", "ausente", "ausencia", "negative", "negativo", "notdetected")
_ABSENT_IN_SHORT = ("0", "00", "no", "nao", "non", "n", "false", "falso")
_LONGEST_LAG = 366


@documented(open_stations)
def validate(
    run: PathLike,
    *,
    occurrences: PathLike | None = None,
    traps: PathLike | None = None,
    species: str | None = None,
    max_lag: int = 56,
    by_site: bool = False,
    out: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: DateOrder | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Score a run against field records, beside temperature alone, as ``geomosq validate`` does.

    Parameters
    ----------
    run
        A folder that `run_map` or `run_stations` wrote.
    occurrences
        A table of where the species was found, with `lat` and `lon`.
    traps
        Or a table of `date` and `count`, with a `station` or `lat` and `lon`. A run by day or
        yearmonth, with ``mean_temperature`` among its indicators, is scored through time. Of any
        other, the usual year is scored: its `monthly_abundance` and `monthly_q0`.
    species
        Which rows to take, if the table has a column of species. By default, the run's.
    max_lag
        The longest lag of the traps, in days.
    by_site
        Give each site of the traps rows of its own, in place of their mean.
    out
        A folder for the result as ``validation.csv``.
    columns
        The column of a kind, such as ``{"count": "Eggs"}``, where it is not found by itself.

    Returns
    -------
    pandas.DataFrame
        For occurrences, a row for each rule: the share of occupied cells and of the land that it
        calls suitable, and the AUC. For traps, a row for each indicator and lag, with its rank
        correlation and that of temperature, and one for last month's temperature alone.
    """
    path = occurrences or traps
    if path is None or (occurrences and traps):
        raise OptionError("Give either --occurrences or --traps.")
    if not isinstance(max_lag, Integral) or not 0 <= max_lag <= _LONGEST_LAG:
        raise OptionError(f"--max-lag must be from 0 to {_LONGEST_LAG} days, not {max_lag}.")
    with ExitStack() as stack:
        saved = open_run(Path(run).expanduser(), stack)
        summary, calendar = saved.main, saved.calendar
        names, example = (
            (_OCCURRENCES, "lat,lon") if occurrences else (_TRAPS, "station,date,count")
        )
        table = NamedColumns.read(
            path, names, example, columns=columns, date_order=date_order, sheet=sheet,
            encoding=encoding, separator=separator, decimal=decimal,
        )  # fmt: skip
        table = table.only("species", species or _species_of(summary))
        if occurrences:
            scores = _against_occurrences(summary, calendar, table)
        else:
            scores = _against_traps(saved, table, max_lag, by_site)
    if out is not None:
        with staged(Path(out).expanduser(), [Path(path).expanduser()]) as folder:
            write_csv(scores, folder / "validation.csv")
    return scores


def _species_of(summary: xr.Dataset) -> str | None:
    layers = [summary["q0"]] if "q0" in summary else summary.values()
    return next((layer.attrs["species"] for layer in layers if layer.attrs.get("species")), None)


def _places(columns: NamedColumns) -> pd.DataFrame:
    columns.require("lat", "lon")
    places, doubt = read_places(columns.table, columns.positions["lat"], columns.positions["lon"])
    if doubt:
        warn(doubt)
    return places


def _against_occurrences(
    summary: xr.Dataset, calendar: xr.Dataset | None, columns: NamedColumns
) -> pd.DataFrame:
    if calendar is None or "station" in summary.dims:
        raise OptionError(
            "Occurrences are scored against a map and its calendar. Make the run with geomosq map, "
            "from all twelve months, with q0 among its indicators and nc among its formats."
        )
    if "status" in columns:
        columns = columns.where(
            ~columns.text("status").map(simplify).isin(_ABSENT + _ABSENT_IN_SHORT)
        )
    if "count" in columns:  # of none
        columns = columns.where(~columns.text("count").str.fullmatch(r"0([.,]0+)?"))
    places = columns.complete(_places(columns))
    return score_range(summary, calendar, places["lat"].to_numpy(), places["lon"].to_numpy())


def _against_traps(
    run: Findings, columns: NamedColumns, max_lag: int, by_site: bool
) -> pd.DataFrame:
    summary = run.main
    has_dates = "time" in summary.dims and "mean_temperature" in summary
    if not has_dates and run.calendar is None:
        raise OptionError(
            "Trap counts are scored against a calendar, or a run through time with temperature. "
            "Make the run with --by day or --by yearmonth, and --indicators q0,mean_temperature "
            "or the like."
        )
    if has_dates and summary["time"].dtype.kind != "M":
        raise OptionError("The run's calendar is a climate model's, so its days never happened.")
    columns.require("date", "count")
    counts = pd.DataFrame({"count": columns.numbers("count")})
    columns.refuse("count", counts["count"] < 0, "is negative")
    counts["date"] = read_dates(columns.table, columns.positions["date"])
    if "station" in summary.dims:
        counts = columns.complete(counts.assign(place=_stations(summary, columns)))
    else:
        counts = columns.complete(counts.join(_places(columns)))
        counts["place"] = cells_at(summary, counts["lat"].to_numpy(), counts["lon"].to_numpy())
    if (is_outside := counts["place"] < 0).any():
        where = f"the first on line {is_outside.idxmax()}"
        if is_outside.all():
            columns.table.fail("no count is from a station or cell of the run.")
        warn(f"{is_outside.sum()} counts are from no station or cell of the run, {where}.")
    counts = counts[~is_outside]
    places, sites = np.unique(counts["place"].to_numpy(), return_inverse=True)
    dims = ("station",) if "station" in summary.dims else Grid.of(summary).dims
    positions = np.unravel_index(places, [summary.sizes[dim] for dim in dims])
    picked = {dim: ("site", at) for dim, at in zip(dims, positions, strict=True)}
    if has_dates:
        at_sites = summary.isel(picked)
    else:
        assert run.calendar is not None
        first = counts["date"].min().to_period("M") - 13  # room for any lag
        months = pd.period_range(first, counts["date"].max(), freq="M").to_timestamp()
        usual = run.calendar[["monthly_q0", "mean_temperature"]].isel(picked)
        at_sites = _in_months(usual, xr.DataArray(months, {"time": months}))
    if run.high_season is not None and at_sites.attrs.get("summarized_by") != "day":
        usual = run.high_season[["monthly_abundance"]].isel(picked)
        at_sites = at_sites.assign(_in_months(usual, at_sites["time"]))
    names = zip(*(at_sites[dim].values.tolist() for dim in dims), strict=True)
    labels = [", ".join(map(str, name)) for name in names] if by_site else None
    return score_counts(at_sites.load(), counts.assign(site=sites), max_lag, labels)


def _in_months(usual: xr.Dataset, dates: xr.DataArray) -> xr.Dataset:
    return usual.sel(month=dates.dt.month).drop_vars("month")


def _stations(summary: xr.Dataset, columns: NamedColumns) -> "pd.Series[int] | int":
    names = summary["station"].to_numpy().tolist()
    if "station" not in columns and len(names) == 1:
        return 0
    columns.require("station")
    # Exact names come last, so that they win over those that only look alike.
    known = {simplify(name): at for at, name in enumerate(names)}
    known |= {name: at for at, name in enumerate(names)}
    return columns.text("station").map(lambda name: known.get(name, known.get(simplify(name), -1)))
