"""`validate`: a finished run against occurrence records or trap counts."""

from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr

from geomosq.climate.files import PathLike
from geomosq.climate.grid import Grid
from geomosq.climate.names import simplify
from geomosq.climate.stations.places import read_places
from geomosq.climate.tables.dates import read_dates
from geomosq.climate.tables.named_columns import SPECIES, ColumnOptions, NamedColumns
from geomosq.errors import OptionError, warn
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


def validate(
    run: PathLike,
    *,
    occurrences: PathLike | None = None,
    traps: PathLike | None = None,
    species: str | None = None,
    max_lag: int = 56,
    out: PathLike | None = None,
    **options: Unpack[ColumnOptions],
) -> pd.DataFrame:
    """Score a run against field records, beside temperature alone, as ``geomosq validate`` does.

    Parameters
    ----------
    run
        A folder that `run_map` or `run_stations` wrote.
    occurrences
        A table of where the species was found, with `lat` and `lon`. The result has a row for
        each rule: the share of occupied cells and of the land that it calls suitable, and the AUC.
    traps
        Or a table of `date` and `count`, with a `station` or `lat` and `lon`. The run must be by
        day or yearmonth, with ``mean_temperature`` among its indicators. The result has a row for
        each indicator and lag, with its rank correlation and that of temperature.
    species
        Which rows to take, if the table has a column of species. By default, the run's.
    max_lag
        In days.
    out
        A folder for the result as ``validation.csv``.
    options
        How the table was saved, as for `open_stations`.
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
        columns = NamedColumns.read(path, names, example, **options)
        columns = columns.only("species", species or _species_of(summary))
        if occurrences:
            scores = _against_occurrences(summary, calendar, columns)
        else:
            scores = _against_traps(summary, columns, max_lag)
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


def _against_traps(summary: xr.Dataset, columns: NamedColumns, max_lag: int) -> pd.DataFrame:
    if "time" not in summary.dims or "mean_temperature" not in summary:
        raise OptionError(
            "Trap counts are scored against a run through time, and against temperature. Make the "
            "run with --by day or --by yearmonth, and --indicators q0,mean_temperature or the like."
        )
    if summary["time"].dtype.kind != "M":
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
    at_sites = summary.isel({dim: ("site", at) for dim, at in zip(dims, positions, strict=True)})
    return score_counts(at_sites.load(), counts.assign(site=sites), max_lag)


def _stations(summary: xr.Dataset, columns: NamedColumns) -> "pd.Series[int] | int":
    names = summary["station"].to_numpy().tolist()
    if "station" not in columns and len(names) == 1:
        return 0
    columns.require("station")
    # Exact names come last, so that they win over those that only look alike.
    known = {simplify(name): at for at, name in enumerate(names)}
    known |= {name: at for at, name in enumerate(names)}
    return columns.text("station").map(lambda name: known.get(name, known.get(simplify(name), -1)))
