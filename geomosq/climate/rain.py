"""Rain, for grids and stations alike: its units, its yearly total, and the temperatures' dates.

A reader calls `in_mm_a_day`, `check_yearly_total` and `with_rain`, inside `RainFaults.catching`.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.canonical import by_day_or_month, with_findings
from geomosq.climate.timeline import (
    DAYS_IN_MONTH,
    SECONDS_PER_DAY,
    Calendar,
    Integers,
    Step,
    Timeline,
    infer_step,
)
from geomosq.climate.units import is_no_label
from geomosq.errors import ClimateError, OptionError
from geomosq.variables import COMPLETE_SHARE, PRECIPITATION

Period = Literal["second", "hour", "day", "month"]

DAYS_PER_YEAR = 365.25
ASK_UNITS = "Pass --precipitation-units, such as mm/day, mm/month, m/hour, in, 0.1mm or kg/m2/s."

_MILLIMETRES = {
    r"mm|mill?[ií]m[eè]t(?:er|re|ro)s?|(?:kg|l)/?m-?2": 1.0,
    r"cm|cent[ií]m[eè]t(?:er|re|ro)s?": 10.0,
    r"m|m[eè]t(?:er|re|ro)s?": 1000.0,
    r"in|inch|inches|pulgadas|polegadas": 25.4,
}
_PERIODS: dict[Period, str] = {
    "second": "s|sec|second",
    "hour": "h|hr|hour|hora|heure",
    "day": "d|day|d[ií]a|j|jour|24h",
    "month": "mon?|month|m[eê]s|mois",
}
_NUMBER = r"\d*\.?\d+(?:e-?\d+)?"
_UNIT = re.compile(
    rf"(?P<times>{_NUMBER})?(?P<depth>{'|'.join(_MILLIMETRES)})"
    rf"(?:/?(?P<per>{'|'.join(_PERIODS.values())})(?:-?1)?)?(?:[/x×]?(?P<parts>10+))?"
)
_TIMES_A_DAY = {"second": SECONDS_PER_DAY, "hour": 24, "day": 1}

_ROUNDING = 0.1  # mm a day: models and packing leave amounts a little below zero
# In mm a year. The wettest places have about 12,000.
_IMPOSSIBLY_DRY, _DESERT, _VERY_WET, _IMPOSSIBLY_WET = 5, 100, 5000, 15_000
_ALL_SEASONS = 300  # days


@dataclass(frozen=True)
class RainUnit:
    """One of the values is `mm` millimetres in each `per`, or else in each step of the record."""

    mm: float = 1.0
    per: Period | None = None

    def __str__(self) -> str:
        depth = {1: "mm", 10: "cm", 1000: "m", 25.4: "inches"}.get(self.mm, f"{self.mm:g} mm")
        return f"{depth} {'an' if self.per == 'hour' else 'a'} {self.per}" if self.per else depth


@dataclass
class RainFaults:
    """Rain that was asked for is refused. Any other is left out, and the run goes on."""

    is_asked: bool
    findings: list[str] = field(default_factory=list)

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except ClimateError as error:
            if self.is_asked:
                raise
            self.findings = self.findings or [f"The rain is left out. {error}"]


def parse_rain_unit(label: object) -> RainUnit | None:
    """The unit that a label spells, if any.

    >>> [str(parse_rain_unit(text)) for text in ("kg m-2 s-1", "tenths of mm", "mm/month", "K")]
    ['mm a second', '0.1 mm', 'mm a month', 'None']
    """
    text = str(label).lower().translate(str.maketrans("⁻¹²−", "-12-"))
    text = re.sub(r"\b(per|por|par|an?)\b", "/", text.replace("_", " "))
    text = re.sub(r"tenths? of( /)?", "0.1", re.sub(r"hundredths? of( /)?", "0.01", text))
    match = _UNIT.fullmatch(re.sub(r"of water( equivalent)?|[\s*^(){}\[\]·]|\.(?!\d)", "", text))
    if not match or not (times := float(match["times"] or 1)):
        return None
    mm = next(mm for words, mm in _MILLIMETRES.items() if re.fullmatch(words, match["depth"]))
    pers = (per for per, words in _PERIODS.items() if re.fullmatch(words, match["per"] or ""))
    return RainUnit(mm * times / int(match["parts"] or 1), next(pers, None))


def given_rain_unit(given: str | None) -> RainUnit | None:
    """The user's own `precipitation_units`, checked."""
    unit = None if given is None else parse_rain_unit(given)
    if given is not None and unit is None:
        raise OptionError(f"{given!r} is no unit of rain. {ASK_UNITS}")
    return unit


def require_rain_label(label: object, what: str) -> RainUnit | None:
    """As `parse_rain_unit`, but a label that spells something else is an error."""
    unit = parse_rain_unit(label)
    if unit is None and not is_no_label(label):
        raise ClimateError(f"{what} has the units {label!r}, which are not rain's. {ASK_UNITS}")
    return unit


def in_mm_a_day(
    rain: xr.DataArray, unit: RainUnit, lone_step: Step, *, is_running: bool = False
) -> tuple[xr.DataArray, Step]:
    """From readings along `time` or `month` to a row for each day or month, and which of the two.

    A reading within a day is of the time that ends at its stamp, and a day that lacks one is
    missing. `is_running` totals start again after each midnight, whose reading is the day before.
    """
    rain = rain.astype(np.float32)
    if "time" in rain.dims:
        rain = rain if rain.indexes["time"].is_monotonic_increasing else rain.sortby("time")
        calendar = Calendar.of(dates := rain["time"].to_numpy())
        seconds = calendar.seconds(dates)
        if is_running:
            if not (midnights := np.flatnonzero(seconds % SECONDS_PER_DAY == 0)).size:
                raise ClimateError("The rain is a running total, and needs its readings at 00:00.")
            rain, unit = rain.isel(time=midnights), RainUnit(unit.mm)
            eves = calendar.dates(seconds[midnights] - SECONDS_PER_DAY)
            rain, lone_step = rain.assign_coords(time=eves), "day"
        elif infer_step(dates, lone_step=lone_step) == "subdaily":
            rain = rain.assign_coords(time=calendar.dates(seconds - 60))
    rain, step = by_day_or_month(rain, lone_step, [])
    if step == "subdaily":
        rain = rain.where(rain >= -_ROUNDING / unit.mm)  # or a code would hide in the sum
        readings, rain = rain.sizes["hour"], rain.mean("hour", skipna=False)
        unit, step = unit if unit.per else RainUnit(unit.mm * readings, "day"), "day"
    if (per := unit.per or step) == "month":
        rain = rain * xr.Variable(rain.dims[0], np.float32(unit.mm) / _month_lengths(rain))
    else:
        rain = rain * np.float32(unit.mm * _TIMES_A_DAY[per])
    return xr.apply_ufunc(_plausible, rain, dask="parallelized", output_dtypes=["f4"]), step


def _plausible(rain: NDArray[np.float32]) -> NDArray[np.float32]:
    least, most = PRECIPITATION.plausible
    is_plausible = (rain >= least - _ROUNDING) & (rain <= most)
    return np.where(is_plausible, np.maximum(rain, least), np.float32(np.nan))


def yearly_total(rain: xr.DataArray) -> float:
    """In mm, from mm a day: the mean of every place, and of every calendar month that has any."""
    places, months = rain.dims[1:], _months(rain) % 12
    sums, counts = da.compute(rain.sum(places, dtype=float).data, rain.count(places).data)
    sums, counts = (np.bincount(months, weights, 12) for weights in (sums, counts))
    if not (known := counts > 0).any():
        return math.nan
    days = (
        np.bincount(months, _month_lengths(rain), 12)[known] / np.bincount(months, None, 12)[known]
    )
    return float(np.average(sums[known] / counts[known], weights=days)) * DAYS_PER_YEAR


def check_yearly_total(
    total: float,
    days: int,
    unit: RainUnit,
    what: str,
    *,
    known_from: Literal["user", "label", "nothing"],
) -> list[str]:
    """Refuse or doubt the `total` in mm a year that `days` of rain make when read in `unit`.

    A wrong unit moves rain by 24 times or more, and nothing else shows it.
    """
    if math.isnan(total):
        raise ClimateError(
            f"The rain in {what} has no whole day with a possible value. Give the readings from "
            "one midnight to the next, or check --precipitation-units."
        )
    figure = f"{total:,.0f}" if total >= 10 else f"{total:.2g}"
    read = f"Read as {unit}, the rain in {what} comes to about {figure} mm a year"
    # The heaviest falls on record grow as the square root of their duration.
    leeway, is_long = math.sqrt(max(DAYS_PER_YEAR / days, 1)), days >= _ALL_SEASONS
    is_too_dry = 0 < total < _IMPOSSIBLY_DRY
    if total > _IMPOSSIBLY_WET * leeway or (is_too_dry and is_long and known_from != "user"):
        raise ClimateError(f"{read}, which is not plausible. {ASK_UNITS}")
    if total > _VERY_WET * leeway or is_too_dry or (is_long and total < _DESERT):
        kind = "dry" if total < _DESERT else "wet"
        return [f"{read}. Few places are so {kind}; if these are not, see --precipitation-units."]
    if known_from == "nothing":
        return [f"{read}. It has no units; --precipitation-units overrides this."]
    return []


def with_rain(climate: xr.Dataset, rain: xr.DataArray, step: Step, source: str) -> xr.Dataset:
    """Add what `in_mm_a_day` gave, for the same places, on the dates of the temperatures.

    A month's rain is spread evenly over its days, and normals serve for every year. `source` says
    in a few words where it came from.
    """
    like, timeline = climate["tmin"], Timeline.of(climate)
    if extra := set(rain.dims[1:]) - set(like.dims):
        raise ClimateError(f"The rain ({source}) has {min(map(str, extra))}, unlike temperature.")
    span = Timeline.of(xr.Dataset(coords=rain.coords, attrs={"time_step": step})).span
    if step == "day" and timeline.step == "month":
        rain, step = _monthly(rain), "month"
    if "time" in rain.dims and timeline.dim == "month":
        rain = rain.groupby(xr.DataArray(_months(rain) % 12 + 1, dims="time", name="month")).mean()
        source += f", averaged over {span}"

    ours, theirs = _months(like), _months(rain)
    if "month" in rain.dims:
        ours, theirs = ours % 12, theirs % 12
    elif step == "day":  # by the date as it is written, so that calendars may differ
        ours, theirs = (32 * _months(one) + one["time"].dt.day.to_numpy() for one in (like, rain))
    rows = np.minimum(np.searchsorted(theirs, ours), len(theirs) - 1)
    rows[theirs[rows] != ours] = -1
    if (lacking := int((rows < 0).sum())) == len(rows):
        raise ClimateError(
            f"The rain ({source}) is for {span}, and the temperatures for {timeline.span}. Give "
            "rain for the same dates, or monthly normals."
        )
    values = _take(da.asarray(rain.data), rows, like.chunksizes.get(timeline.dim, (len(rows),)))
    variable = (
        xr.DataArray(values, dims=(timeline.dim, *rain.dims[1:])).broadcast_like(like).variable
    )
    variable = variable.transpose(*like.dims).astype(np.float32).chunk(like.chunksizes)
    variable.attrs, variable.encoding = PRECIPITATION.attrs, dict(like.encoding)
    climate = climate.assign({PRECIPITATION.name: variable})
    finding = f"The rain ({span}) lacks {lacking:,} of the {len(rows):,} dates, taken as missing."
    return with_findings(
        climate.assign_attrs(source_precipitation=source), [finding] * bool(lacking)
    )


def _months(array: xr.DataArray) -> Integers:
    """Of each row, counted from January of year 0."""
    if "month" in array.dims:
        return np.asarray(array["month"].to_numpy() - 1, np.int64)
    calendar = Calendar.of(dates := array["time"].to_numpy())
    return calendar.months(calendar.seconds(dates) // SECONDS_PER_DAY)


def _month_lengths(array: xr.DataArray) -> NDArray[np.float32]:
    """In days, of the month that each row is in. Normals are of a year of 365."""
    if "month" in array.dims:
        return DAYS_IN_MONTH[_months(array)]
    return array["time"].dt.days_in_month.to_numpy().astype(np.float32)


def _monthly(rain: xr.DataArray) -> xr.DataArray:
    calendar = Calendar.of(rain["time"].to_numpy())
    firsts = calendar.dates(calendar.first_days(_months(rain)) * SECONDS_PER_DAY)
    grouped = rain.assign_coords(first=("time", firsts)).groupby("first")
    means, counts = (one.rename(first="time") for one in (grouped.mean(), grouped.count()))
    return means.where(counts >= xr.Variable("time", COMPLETE_SHARE * _month_lengths(means)))


def _take(values: da.Array, rows: Integers, chunks: tuple[int, ...]) -> da.Array:
    """Rows in any order, and NaN for −1. Dask's own way would make a task of every few days."""
    if rows[0] >= 0 and (np.diff(rows) == 1).all():
        return values[rows[0] : rows[-1] + 1]  # type: ignore[no-any-return]
    parts = []
    for part in np.split(rows, np.cumsum(chunks)[:-1]):
        first = int(part[part >= 0].min(initial=max(part.max(), 0)))
        held = values[first : max(part.max(), first) + 1].rechunk({0: -1})
        shape = ((len(part),), *held.chunks[1:])
        parts.append(held.map_blocks(_rows, part - first, chunks=shape, meta=held._meta))
    taken: da.Array = da.concatenate(parts)
    return taken


def _rows(values: NDArray[Any], rows: Integers) -> NDArray[Any]:
    taken = values[np.maximum(rows, 0)]
    taken[rows < 0] = np.nan
    return taken
