"""A table's column of dates, or of times of day, in any usual spelling."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomosq.climate.names import simplify
from geomosq.climate.tables.numbers import tidy
from geomosq.climate.tables.table import Table
from geomosq.climate.timeline import SECONDS_PER_DAY
from geomosq.errors import warn

Days = NDArray[np.datetime64]

# English, Spanish, Portuguese, French, Indonesian and Malay.
_MONTHS = [
    "january enero janeiro janvier januari",
    "february febrero fevereiro fevrier februari",
    "march marzo marco mars maret mac",
    "april abril avril",
    "may mayo maio mai mei",
    "june junio junho juin juni",
    "july julio julho juillet juli julai",
    "august agosto aout agustus agt ogos",
    "september septiembre setiembre setembro septembre",
    "october octubre outubro octobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre desember disember",
]
_OTHER_SCRIPTS = ("th", "hi", "bn", "ta", "si", "km", "lo", "my", "ne", "ur", "ar")
_BUDDHIST_ERA = 543  # Thailand's years are this many ahead
# Hours count as written, whatever the zone: the station's own clock makes midnight hour 0.
_CLOCK = (
    r"(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?"
)
_STAMP = re.compile(rf"(.+?)(?:t|,? ){_CLOCK}")
_SERIAL_ZERO = np.datetime64("1899-12-30")
_FIX = "write dates as 2019-07-31 or 2019-07-31 14:00"
# The orders that each shape of date allows. Y is a year in full, M a month's name.
_ORDERS = {
    "Ynn": ["ymd"],
    "YMn": ["ymd"],
    "nnY": ["dmy", "mdy"],
    "nMY": ["dmy"],
    "MnY": ["mdy"],
    "nnn": ["dmy", "mdy", "ymd"],
    "nMn": ["dmy"],
    "Mnn": ["mdy"],
    "compact": ["ymd", "dmy", "mdy"],
    "Yn": ["ym"],
    "YM": ["ym"],
    "nY": ["my"],
    "MY": ["my"],
    "Mn": ["my"],
    "serial": ["serial"],
}
_ORDER_NAMES = {"d": "day", "m": "month", "y": "year"}


@cache
def month_number(word: str) -> int | None:
    """From a month's name, or its first letters.

    >>> [month_number(word) for word in ("Août", "sept.", "DIC", "jui", "ma")]
    [8, 9, 12, None, None]
    """
    key = simplify(_in_latin_script(tidy(word)))
    fits = [n for n, names in enumerate(_MONTHS, 1) if f" {key}" in f" {names}"]
    return fits[0] if len(key) >= 3 and len(fits) == 1 else None


def _in_latin_script(text: str) -> str:
    if not re.search("[\u0600-\u17ff]", text):
        return text
    names = _foreign_months()
    pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(pattern, lambda name: f" {names[name[0]]} ", text)


@cache
def _foreign_months() -> dict[str, str]:
    from babel.dates import get_month_names

    return {
        tidy(name): _MONTHS[number - 1].split()[0]
        for language in _OTHER_SCRIPTS
        for width in ("wide", "abbreviated")
        for number, name in get_month_names(width, locale=language).items()
    }


def common_era(years: NDArray[Any]) -> NDArray[Any]:
    """Years that are all of the Buddhist era are moved; a lone one is a slip of the hand."""
    is_buddhist = (years > 2400) & (years < 2700)
    return years - _BUDDHIST_ERA if is_buddhist.mean() > 0.5 else years


def looks_like_date(text: str) -> bool:
    return _parse(text)[0] in _ORDERS.keys() - {"serial", "Mn"}


def read_dates(table: Table, column: int) -> "pd.Series[pd.Timestamp]":
    """Every row must be written like the first. A month without a day is its first.

    The order of day, month and year is the only one that makes every row a date; failing that,
    the one in which the rows follow each other; failing that, the user must say.
    """
    codes, distinct = pd.factorize(table.cells[column])
    if not len(codes):
        return pd.to_datetime(table.cells[column])
    shapes, parts, seconds = zip(*map(_parse, distinct), strict=True)
    is_odd = np.array([shape != shapes[0] or shape not in _ORDERS for shape in shapes])
    like = "" if is_odd[0] else " like the others"
    table.refuse(column, is_odd[codes], f"is not a date{like}; {_FIX}")

    orders, given = _ORDERS[shapes[0]], table.options.get("date_order")
    if given and (given in orders or (shapes[0], given) == ("nMn", "ymd")):
        orders = [given]
    numbers = np.array(parts)
    readings = {order: _days(numbers, order, shapes[0]) for order in orders}
    order = min(readings, key=lambda order: np.isnat(readings[order]).sum())
    is_bad = np.isnat(readings[order]) | np.isnan(seconds)
    as_given = f" as --date-order {given}" if given == order else ""
    table.refuse(column, is_bad[codes], f"does not exist{as_given}; {_FIX}")
    possible = {order: days for order, days in readings.items() if not np.isnat(days).any()}
    if any((days != readings[order]).any() for days in possible.values()):
        order = _settle(table, column, possible)
    if shapes[0] == "Mn" and _breaks(readings[order]) > len(distinct) / 5:
        table.refuse(column, np.ones(len(codes), bool), f"has no year; {_FIX}")

    table.understood["date_order"] = _in_words(order)
    times = readings[order].astype("datetime64[s]") + np.array(seconds).astype("timedelta64[s]")
    return pd.Series(times[codes], table.cells.index)


def read_clock(table: Table, column: int) -> "pd.Series[pd.Timedelta]":
    """Times of day: 14:30, 2:30 PM, 1430 UTC, whole hours, or a spreadsheet's share of a day."""
    codes, distinct = pd.factorize(table.cells[column])
    texts = [re.sub(r" ?(utc|z|hs?)$", "", tidy(text)) for text in distinct]
    has_minutes = any(re.fullmatch(r"\d{3,4}", text) for text in texts)

    def to_seconds(text: str) -> float:
        if match := re.fullmatch(rf"(?:[\d/-]+ )?{_CLOCK}", text):
            return _seconds(*match.groups())
        if re.fullmatch(r"0[.,]\d+", text):
            return round(float(text.replace(",", ".")) * SECONDS_PER_DAY)
        if not re.fullmatch(r"\d{1,4}", text):
            return np.nan
        return _seconds(*divmod(int(text), 100)) if has_minutes else _seconds(text)

    seconds = np.array([to_seconds(text) for text in texts], float)[codes]
    table.refuse(column, np.isnan(seconds), "is not a time of day, such as 14:00")
    return pd.Series(seconds.astype("timedelta64[s]"), table.cells.index)


def make_days(years: NDArray[Any], months: NDArray[Any], days: NDArray[Any]) -> Days:
    """NaT where there is no such date."""
    is_date = (years >= 1700) & (years <= 2300) & (months >= 1) & (months <= 12) & (days >= 1)
    month = np.where(is_date, (years - 1970) * 12 + months - 1, 0).astype("datetime64[M]")
    made = month.astype("datetime64[D]") + np.where(is_date, days - 1, 0).astype("timedelta64[D]")
    return np.where(is_date & (made.astype("datetime64[M]") == month), made, np.datetime64("NaT"))


def _seconds(hour: Any, minute: Any = 0, second: Any = 0, half: str | None = None) -> float:
    hours, minutes, seconds = int(hour), int(minute), int(second or 0)
    if half and hours <= 12:
        hours = hours % 12 + 12 * (half == "p")
    total = hours * 3600 + minutes * 60 + seconds
    return total if total <= SECONDS_PER_DAY and minutes < 60 and seconds < 60 else np.nan


def _parse(text: str) -> tuple[str, Sequence[int], float]:
    """A date's shape, its numbers as written, and the seconds since midnight."""
    text, seconds = tidy(text), 0.0
    if match := _STAMP.fullmatch(text):
        text, seconds = match[1], _seconds(*match.groups()[1:])
    elif match := re.fullmatch(r"((?:19|20)\d{6})t?(\d\d)(\d\d)?(\d\d)?z?", text):
        text, seconds = match[1], _seconds(match[2], match[3] or 0, match[4])
    elif match := re.fullmatch(r"([1-7]\d{4})(?:[.,](\d+))?", text):
        minutes = round(float(f"0.{match[2] or 0}") * 1440)
        return "serial", [int(match[1])], minutes * 60
    return *_parse_day(text), seconds


@lru_cache(maxsize=40_000)  # the days of a century, which file after file repeats
def _parse_day(text: str) -> tuple[str, Sequence[int]]:
    if match := re.fullmatch(r"(\d{7,8})(\.0+)?", text):  # as a number, it loses a leading zero
        return "compact", [int(match[1])]
    if re.fullmatch(r"(18|19|20)\d{4}", text):
        return "Yn", divmod(int(text), 100)
    words = re.findall(r"[0-9]+|[^\W\d_]+", _in_latin_script(text))
    # Other words are weekdays, "de" and "1st". The last name is the month: "mar." is Tuesday too.
    names = [at for at, word in enumerate(words) if not word.isdigit() and month_number(word)]
    shape, numbers = "", []
    for at, word in enumerate(words):
        if word.isascii() and word.isdigit():
            shape += {1: "n", 2: "n", 4: "Y"}.get(len(word), "?")
            numbers.append(int(word[:4]))
        elif at in names[-1:]:
            shape += "M"
            numbers.append(month_number(word) or 0)
    is_wordy = not names and any(not word.isdigit() for word in words)
    return "?" if is_wordy and len(shape) < 3 else shape, numbers


def _days(numbers: NDArray[Any], order: str, shape: str) -> Days:
    if shape == "serial":
        return np.asarray(_SERIAL_ZERO + numbers[:, 0])
    columns = list(numbers.T)
    if shape == "compact":
        whole, (middle, last) = columns[0], (10**4, 100) if order == "ymd" else (10**6, 10**4)
        columns = [whole // middle, whole % middle // last, whole % last]
    parts = dict(zip(order, columns, strict=True))
    years = common_era(parts["y"])
    if "Y" not in shape and shape != "compact":
        years = years + np.where(years + 2000 <= date.today().year + 1, 2000, 1900)
    return make_days(years, parts["m"], parts.get("d", np.ones_like(years)))


def _breaks(days: Days) -> int:
    """How often a new date is not a day, a week or a month from the one before it."""
    steps = np.abs(np.diff(pd.unique(days.astype(np.int64))))
    return int((~np.isin(steps, (1, 7, 28, 29, 30, 31))).sum())


def _settle(table: Table, column: int, possible: dict[str, Days]) -> str:
    header = table.header[column]
    spelt = re.sub(r"(.)\1+", r"\1", simplify(header).replace("a", "y").replace("j", "d"))
    if re.search(r"(?i)dd|jj", header) and (named := [o for o in possible if o in spelt]):
        return named[0]
    best, second = sorted(possible, key=lambda order: _breaks(possible[order]))[:2]
    steps, breaks = len(np.unique(possible[best])) - 1, _breaks(possible[best])
    example = table.cells[column].iloc[0]
    if steps < 2 or breaks > steps / 5 or breaks == _breaks(possible[second]):
        first = " or the ".join(_ORDER_NAMES[order[0]] for order in possible)
        table.fail(
            f"{header}: in dates such as {example!r}, the {first} could come first. "
            f"Pass --date-order {' or '.join(possible)}."
        )
    warn(
        f"{table.name}: dates such as {example!r} are read as {_in_words(best)}, the order in "
        "which they follow each other. --date-order overrides this."
    )
    return best


def _in_words(order: str) -> str:
    return (
        "spreadsheet serial"
        if order == "serial"
        else "-".join(map(_ORDER_NAMES.__getitem__, order))
    )
