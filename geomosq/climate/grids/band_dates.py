"""When each band of a raster is, from its description or else from the file's name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from babel.dates import get_month_names
from numpy.typing import NDArray

from geomosq.climate.files import Location
from geomosq.climate.grids.products import month_in_name
from geomosq.climate.names import is_name_of_a_role, plain
from geomosq.climate.timeline import Step
from geomosq.errors import ClimateError

DayOrder = Literal["dmy", "mdy"]

_YEAR, _MONTH = r"(?P<year>(?:18|19|20|21)\d\d)", r"(?P<month>0[1-9]|1[0-2])"
_DAY, _HOUR = r"(?P<day>0[1-9]|[12]\d|3[01])", r"(?:(?:t| (?=\d\d:))(?P<hour>[01]\d|2[0-3])\d*)?"
_WORD, _APART = r"(?<![a-z])(?P<word>{words})(?![a-z])", r"(?:st|nd|rd|th|er)?(?:[-_./, ]|de )*"
# Most specific first.
_PATTERNS = (
    rf"{_YEAR}[-_./]?{_MONTH}[-_./]?{_DAY}{_HOUR}",
    rf"{_YEAR}[-_./ ](?P<month>\d\d?)[-_./ ](?P<day>\d\d?)",
    rf"(?P<one>\d\d?)(?P<mark>[-_./])(?P<other>\d\d?)(?P=mark){_YEAR}",
    rf"(?P<one>[0-3]\d)(?P<other>[0-3]\d){_YEAR}",
    rf"(?P<day>\d\d?){_APART}{_WORD}{_APART}{_YEAR}",
    rf"{_WORD}{_APART}(?P<day>\d\d?){_APART}(?<!\d){_YEAR}",
    rf"{_YEAR}{_APART}{_WORD}{_APART}(?P<day>\d\d?)",
    rf"{_YEAR}[-_./]?{_MONTH}",
    rf"{_YEAR}[-_./](?P<month>[1-9])(?![-_.]?[\da-z])",
    rf"{_MONTH}[-_./]{_YEAR}",
    rf"{_YEAR}[-_.]?(?:doy)?(?P<doy>[0-2]\d\d|3[0-5]\d|36[0-6])(?<!000)",
)
# The years of a normal, versions (v2.1), resolutions (10m, 30s), the numbers of tiles and of
# copies, and model runs are not dates.
_NOT_DATES = re.compile(
    r"(?<!\d)(?:1[89]|2\d)\d\d[-_](?:1[89]|2\d)\d\d(?!\d)|(?:(?<![a-z])v|wc)\.?\d+(?:\.\d)*(?!\d)"
    r"|(?<![\d.])\d+(?:\.\d+)?(?:m|s|min|km|deg|hpa|y|yr)(?![a-z])"
    r"|(?:tile|part|zone)[-_ ]?\d+|\(\d\d?\)|r\d+i\d+p\d+(?:f\d+)?"
)
_NORMALS = re.compile(r"(?<![a-z\d])(30[-_]?y(r|ears?)?|norm(als?|ales)?|climatology|ltm)(?![a-z])")
_LIKE_A_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d{6}")
# These are also Morocco, Angola and everyday words.
_DOUBTFUL_MONTHS = ("mar", "ago", "may", "set", "out", "des")
_HOW_TO_DATE = (
    "Put one in its name or in each band's description: 2019-07-31 for a day, 2019-07 for a month, "
    "or 07 for a normal."
)


class _Date(NamedTuple):
    """As much as a text says. Nought is unknown."""

    year: int = 0
    month: int = 0
    day: int = 0
    hour: int = 0

    def __str__(self) -> str:
        return "-".join(f"{part:02}" for part in self[:3] if part)

    def holds(self, other: "_Date") -> bool:
        return all(ours in (0, theirs) for ours, theirs in zip(self, other, strict=True))


class BandDates(NamedTuple):
    times: NDArray[Any]  # dates, or month numbers for normals
    lone_step: Step


def date_bands(
    path: Location, descriptions: Sequence[str], order: DayOrder | None = None
) -> BandDates:
    """A band's own date comes before that in the file's name. `order` is that of its fellows."""
    stem, count = Path(path.name).stem, len(descriptions)
    own_order = day_order(descriptions)
    dates = [_read(text, own_order or order, path) for text in _differing(descriptions)]
    if not all(date.year and date.month for date in dates):
        if any(date.day for date in dates) or _are_unread_dates(descriptions):
            raise ClimateError(
                f"The bands of {path} are not all described by a date that can be read, such as "
                "2019-07-31. Correct their descriptions."
            )
        named = _read(stem, order, path)
        named = named._replace(month=month_in_name(path.name) or named.month or _bare_month(stem))
        dates = _with_name(dates, descriptions, named, stem)
    if _NORMALS.search(plain(stem)) and not any(date.day for date in dates) and count <= 12:
        dates = [date._replace(year=0) for date in dates]
    kinds = {(bool(date.year), bool(date.day)) for date in dates}
    if len(kinds) != 1 or not all(date.month for date in dates):
        raise ClimateError(f"The dates of {path} are unknown. {_HOW_TO_DATE}")
    if not dates[0].year:
        return BandDates(np.array([date.month for date in dates]), "month")
    try:
        days = np.array(list(map(str, dates)), "datetime64[s]")
    except ValueError as error:
        raise ClimateError(f"{path} is dated with a day that does not exist: {error}.") from error
    hours = np.array([date.hour for date in dates], "timedelta64[h]")
    return BandDates(days + hours, "day" if dates[0].day else "month")


def day_order(texts: Iterable[str]) -> DayOrder | None:
    """Whether days or months come first in some names, if any of them shows it."""
    orders: set[DayOrder] = set()
    for text in texts:
        parts = next(_matches(text), {})
        if "one" in parts and (int(parts["one"]) > 12) != (int(parts["other"]) > 12):
            orders.add("dmy" if int(parts["one"]) > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


def period_in_name(stem: str) -> str | None:
    """The day, month or year that a file is named after, in ISO form.

    >>> [period_in_name(stem) for stem in ("Tmax.2016.03.09", "tmin.2019", "tmin_07")]
    ['2016-03-09', '2019', None]
    """
    date = _read(stem, day_order([stem]) or "dmy", Path(stem))
    return str(date) if date.year else None


def _with_name(
    dates: list[_Date], descriptions: Sequence[str], named: _Date, stem: str
) -> list[_Date]:
    """For bands that do not give their whole dates."""
    count = len(dates)
    if count == 1:
        if dates[0].month and dates[0].month != named.month:
            return [_Date(0 if named.day else named.year, dates[0].month)]
        # A bare number, as in "Band 1", is a position and not a month.
        return [named]
    if all(date.month for date in dates):
        return [date._replace(year=0 if named.day else named.year) for date in dates]
    ends = [_date_of(parts, "dmy") for parts in _matches(stem)]
    if len(ends) != 2 and named.year and not named.month:
        ends = [_Date(named.year, 1, 1), _Date(named.year, 12, 31)]
    numbers = [_bare_month(text) for text in _differing(descriptions)]
    if count == 12 and sorted(numbers) == list(range(1, 13)) and len(ends) != 2:
        return [_Date(0, number) for number in numbers]
    if len(ends) == 2:
        return _between(ends[0], ends[1], count, numbers)
    return [_Date(0, month) for month in range(1, 13)] if count == 12 else dates


def _between(first: _Date, last: _Date, count: int, numbers: list[int]) -> list[_Date]:
    """`count` days or months, if that many run from the first date to the last."""
    for unit in ("M", "D") if first.day else ("M",):
        try:
            start, end = (np.datetime64(str(date)).astype(f"M8[{unit}]") for date in (first, last))
        except ValueError:
            break
        every = np.arange(start, end + 1)
        if count == 365 and len(every) == 366 and first[1:3] == (1, 1):  # as Daymet's leap years
            every = every[:-1]
        if len(every) == count:
            dates = [_Date(*map(int, str(one).split("-"))) for one in every]
            is_numbered = first.month == 1 and sorted(numbers) == list(range(1, 13))
            return [dates[number - 1] for number in numbers] if is_numbered else dates
    return []


def _differing(texts: Sequence[str]) -> list[str]:
    """Without the words that all share, which cannot tell their months apart."""
    if len(texts) == 1:
        return list(texts)
    shared = set.intersection(*(set(re.findall(r"[a-z]+", plain(text))) for text in texts))
    if all(next(_matches(text), None) for text in texts) or not (shared := shared & set(_months())):
        return list(texts)
    return [re.sub(rf"(?<![a-z])({'|'.join(shared)})(?![a-z])", " ", plain(text)) for text in texts]


def _are_unread_dates(descriptions: Sequence[str]) -> bool:
    found = {tuple(_LIKE_A_DATE.findall(text)) for text in descriptions}
    return len(found) > 1 and not all(_read_word(text) for text in descriptions)


def _read(text: str, order: DayOrder | None, path: Location) -> _Date:
    """
    >>> [str(_read(text, None, Path())) for text in ("15 de julio de 2019", "A2019196", "tmin_jul")]
    ['2019-07-15', '2019-07-15', '07']
    """
    if not (parts := next(_matches(text), None)):
        years = re.findall(rf"(?<!\d){_YEAR}(?!\d)", _NOT_DATES.sub(" ", plain(text)))
        return _Date(int(years[0]) if len(years) == 1 else 0, _read_word(text))
    order = day_order([text]) or order or ("dmy" if "chelsa" in path.name.lower() else None)
    if order is None and "one" in parts and int(parts["one"]) != int(parts["other"]):
        raise ClimateError(
            f"In {path}, {text!r} could have the day or the month first. Write the dates of its "
            "name or its bands with the year first, as in 2019-07-31."
        )
    return _date_of(parts, order or "dmy")


def _date_of(parts: dict[str, str], order: DayOrder) -> _Date:
    numbers = {key: int(text) for key, text in parts.items() if text.isdigit()}
    if "doy" in numbers:
        day = np.datetime64(f"{numbers['year']}-01-01") + numbers["doy"] - 1
        return _Date(*map(int, str(day).split("-")))
    if "one" in numbers:
        keys = ("day", "month") if order == "dmy" else ("month", "day")
        numbers |= dict(zip(keys, (numbers["one"], numbers["other"]), strict=True))
    if "word" in parts:
        numbers["month"] = _months()[parts["word"]]
    return _Date(*(numbers.get(key, 0) for key in _Date._fields))


def _matches(text: str) -> Iterator[dict[str, str]]:
    """The parts of each date in the most specific form that the text has."""
    text = _NOT_DATES.sub(" ", plain(text))
    patterns = _patterns() if re.search(_YEAR, text) else []  # which take a while to make
    found = next(filter(None, (list(pattern.finditer(text)) for pattern in patterns)), [])
    return ({key: part for key, part in one.groupdict().items() if part} for one in found)


def _read_word(text: str) -> int:
    words = [word for word in re.findall(r"[a-z]+", plain(text)) if word in _months()]
    sure = [word for word in words if word not in _DOUBTFUL_MONTHS]
    if words and not sure and _bare_month(text):
        return 0
    return _months()[(sure or words)[-1]] if words else 0


def _bare_month(text: str) -> int:
    """The number after the variable's name, or else the only one that could be a month."""
    text = _NOT_DATES.sub(" ", plain(text))
    found = re.findall(r"([a-z]*)[-_. ]?(?<!\d)(\d\d?)(?![\da-z])", text)
    months = [(word, digits) for word, digits in found if 1 <= int(digits) <= 12]
    after_name = [digits for word, digits in months if is_name_of_a_role(word) or word == "month"]
    padded = [digits for _, digits in months if len(digits) == 2]
    for choice in (after_name, padded, [digits for _, digits in months] * (len(found) == 1)):
        if len(choice) == 1:
            return int(choice[0])
    return 0


@cache
def _patterns() -> list[re.Pattern[str]]:
    words = "|".join(_months())
    return [re.compile(rf"(?<!\d){one.replace('{words}', words)}(?!\d)") for one in _PATTERNS]


@cache
def _months() -> dict[str, int]:
    return {
        word: month
        for language in ("en", "es", "pt", "fr", "id")
        for width in ("wide", "abbreviated")
        for month, name in get_month_names(width, locale=language).items()
        for word in (plain(name).rstrip("."), plain(name)[:3])
        if word != "jui"  # June or July
    }
