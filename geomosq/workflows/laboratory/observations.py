"""A table of laboratory observations, in °C and days."""

import re
from typing import Unpack

import numpy as np
import pandas as pd

from geomosq.climate.files import PathLike
from geomosq.climate.names import simplify
from geomosq.climate.stations.headers import split_unit
from geomosq.climate.tables.named_columns import ColumnOptions, NamedColumns
from geomosq.climate.units import to_celsius
from geomosq.variables import COLDEST

_NAMES = {
    "temperature": "temperature temp t celsius tempc temperaturec temperatura",
    "days": "days day duration durationdays time age hours dias dia duracion duracao horas",
    "rate": "rate developmentrate rateperday tasa taxa",
    "error": "error se stderr standarderror",
    "pupated": "pupated pupae newpupae pupas",
    "larvae": "larvae total larvas",
    "food": "food alimento",
    "pupation": "pupation pupationday",
    "emergence": "emergence emergenceday",
    "censored": "censored censurado",
    "count": "count individuals",
    "stage": "stage estadio",
    "species": "species especie",
}
_HOURS = re.compile(r"(?i)(?<![a-z])(h|hr|hrs|hours?|horas?)(?![a-z])")
_OTHER_UNITS = re.compile(r"(?i)%|(?<![a-z])(weeks?|wk|semanas?|min|minutes?)(?![a-z])")
_NEVER = ("inf", "never", "nunca")
_TRUTH = {"1": 1, "true": 1, "yes": 1, "si": 1, "sim": 1, "0": 0, "false": 0, "no": 0, "nao": 0}


def read_laboratory(path: PathLike, **options: Unpack[ColumnOptions]) -> NamedColumns:
    return NamedColumns.read(path, _NAMES, "temperature,days", **options)


def rates_of(columns: NamedColumns) -> pd.DataFrame:
    """temperature, rate and perhaps error, from rates or from durations."""
    if "rate" in columns:
        per_day = _per_day(columns, "rate")
        rate = columns.numbers("rate", small=True) * per_day
        columns.refuse("rate", rate < 0, "is negative")
        slope = rate * 0 + per_day
    else:
        columns.require("days")
        is_never = columns.text("days").map(simplify).isin(_NEVER)
        days = _days(columns.where(~is_never), "days").reindex(is_never.index)
        rate = (1 / days).mask(is_never, 0)
        slope = rate**2 / _per_day(columns, "days")
    values = pd.DataFrame({"temperature": _celsius(columns), "rate": rate})
    if "error" in columns:
        given = columns.numbers("error", small=True)
        columns.refuse("error", (given <= 0) & (rate > 0), "must be above 0")
        # Where nothing developed there is no error, so it is known as well as the best point.
        errors = (given * slope).where(lambda error: error > 0)
        values["error"] = errors.mask((rate == 0) & errors.isna(), errors.min())
    return columns.complete(values)


def pupae_of(columns: NamedColumns) -> pd.DataFrame:
    """temperature, day, pupated and larvae."""
    columns.require("days", "pupated", "larvae")
    day = _days(columns, "days")
    columns.refuse("days", (day % 1 > 0) | (day > 1000), "is not a whole day, up to 1000")
    counts = {kind: _counts(columns, kind) for kind in ("pupated", "larvae")}
    values = columns.complete(
        pd.DataFrame({"temperature": _celsius(columns), "day": day, **counts})
    )
    kept = columns.where(day.index.to_series().isin(values.index))
    kept.refuse(
        "days",
        values.duplicated(["temperature", "day"]),
        "comes twice at one temperature. Add the replicates' pupae and larvae together",
    )
    kept.refuse(
        "larvae",
        values["larvae"] != values.groupby("temperature")["larvae"].transform("first"),
        "differs from the rows above. It must be the number that the experiment began with",
    )
    return values


def lifetimes_of(columns: NamedColumns) -> pd.DataFrame:
    """days, censored, count and perhaps temperature."""
    columns.require("days")
    values = pd.DataFrame({"days": _days(columns, "days"), "censored": 0, "count": 1})
    if "temperature" in columns:
        values["temperature"] = _celsius(columns)
    if "censored" in columns:
        values["censored"] = columns.text("censored").map(simplify).map(_TRUTH | {"": 0})
        columns.refuse("censored", values["censored"].isna(), "is neither 1 nor 0, yes nor no")
    if "count" in columns:
        values["count"] = _counts(columns, "count")
    return columns.complete(values)


def larvae_of(columns: NamedColumns) -> pd.DataFrame:
    """food, pupation and emergence."""
    columns.require("food", "pupation", "emergence")
    if "temperature" in columns and _celsius(columns).nunique() > 1:
        columns.table.fail("the two-rate model is for one temperature. Fit each on its own.")
    days = {kind: _days(columns, kind) for kind in ("pupation", "emergence")}
    columns.refuse("emergence", days["emergence"] < days["pupation"], "is before pupation")
    values = pd.DataFrame({"food": columns.numbers("food", small=True), **days})
    return columns.complete(values, optional=["emergence"])


def _celsius(columns: NamedColumns) -> "pd.Series[float]":
    columns.require("temperature")
    given = columns.table.numbers(columns.positions["temperature"], small=True, suffix="°C")
    unit = split_unit(columns.heading("temperature"))[1] or "C"
    celsius = pd.Series(to_celsius(given.to_numpy(), unit), given.index).round(6)
    columns.refuse(
        "temperature",
        (celsius < COLDEST) | (celsius > 50),
        "cannot be °C. Put the unit in the header, as in temperature (°F)",
    )
    return celsius


def _per_day(columns: NamedColumns, kind: str) -> int:
    """How many of the column's units of time make a day."""
    if _OTHER_UNITS.search(heading := columns.heading(kind)):
        columns.table.fail(f"{heading!r} must be in days or in hours, and not in percent.")
    return 24 if _HOURS.search(heading) else 1


def _days(columns: NamedColumns, kind: str) -> "pd.Series[float]":
    days = columns.numbers(kind, small=True) / _per_day(columns, kind)
    columns.refuse(kind, days <= 0, "must be above 0. Where nothing developed, write never")
    return days


def _counts(columns: NamedColumns, kind: str) -> "pd.Series[float]":
    if "%" in columns.heading(kind):
        columns.table.fail(f"{columns.heading(kind)!r} must be counts, not percentages.")
    counts = columns.numbers(kind)
    columns.refuse(kind, (counts < 0) | (np.mod(counts, 1) > 0), "is not a count")
    return counts
