"""When each band of a GeoTIFF is, from its description or from the file's name."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.files import Location
from geomosq.climate.grids.products import month_in_name
from geomosq.climate.timeline import MONTH_NAMES, Step
from geomosq.errors import ClimateError

_YEAR, _MONTH = r"(?P<year>(?:18|19|20|21)\d\d)", r"(?P<month>0[1-9]|1[0-2])"
_DAY = r"(?P<day>0[1-9]|[12]\d|3[01])"
# Most specific first. Day before month before year is how CHELSA names its files.
_PATTERNS = [
    re.compile(rf"(?<!\d){pattern}(?!\d)")
    for pattern in (
        rf"{_YEAR}[-_.]?{_MONTH}[-_.]?{_DAY}",
        rf"{_YEAR}[-_.](?P<month>\d\d?)[-_.](?P<day>\d\d?)",
        rf"{_DAY}_{_MONTH}_{_YEAR}",
        rf"{_YEAR}[-_.]?{_MONTH}",
        rf"{_YEAR}[-_.](?P<month>[1-9])(?![-_.]?[\da-z])",
        rf"{_MONTH}[-_.]{_YEAR}",
    )
]
# Versions (v2.1), resolutions (10m, 30s), "t2m" and the years of a normal are not dates.
_NOT_DATES = re.compile(
    r"(?<!\d)\d{4}[-_](?:1[89]|2\d)\d\d(?!\d)|(?:v|wc)\.?\d+(?:\.\d)*(?!\d)"
    r"|(?<![\d.])\d+(?:\.\d+)?(?:m|s|min|km|deg|hpa)(?![a-z])"
)


def date_bands(path: Location, descriptions: Sequence[str]) -> tuple[NDArray[Any], Step]:
    """Dates, or month numbers for normals, and what one of them stands for."""
    stem = Path(path.name).stem
    count, in_name = len(descriptions), month_in_name(path.name) or _find_date(stem)
    dates: list[str | int | None]
    if count == 1 and in_name is not None:
        dates = [in_name]
    else:
        # A bare number, as in "Band 3", is a position and not a month.
        dates = [_find_date(text, bare_numbers=count in (1, 12)) for text in descriptions]
    years = _find_years(stem)
    if None in dates and count in (365, 366) and len(years) == 1 and not isinstance(in_name, str):
        days = np.datetime64(f"{years[0]}-01-01") + np.arange(count)
        dates = [str(day) if str(day).startswith(years[0]) else None for day in days]
    if None in dates and count == 12 and not isinstance(in_name, str):
        dates = list(range(1, 13))
    if None in dates or len({len(date) if isinstance(date, str) else 0 for date in dates}) > 1:
        raise ClimateError(
            f"The dates of {path} are unknown. Put one in its name or in each band's description: "
            "2019-07-31 for a day, 2019-07 for a month, or 07 for a normal."
        )
    if isinstance(dates[0], int):
        if len(years) != 1:
            return np.array(dates), "month"
        dates = [f"{years[0]}-{month:02}" for month in dates]
    try:
        return np.array(dates, "datetime64[s]"), "day" if len(str(dates[0])) == 10 else "month"
    except ValueError as error:
        raise ClimateError(f"{path} is dated with a day that does not exist: {error}.") from error


def period_in_name(stem: str) -> str | None:
    """The day, month or year that a file is named after, in ISO form.

    >>> [period_in_name(stem) for stem in ("Tmax.2016.03.09", "tmin.2019", "tmin_07")]
    ['2016-03-09', '2019', None]
    """
    date, years = _find_date(stem, bare_numbers=False), _find_years(stem)
    return date if isinstance(date, str) else years[0] if len(years) == 1 else None


def _find_years(text: str) -> list[str]:
    return re.findall(rf"(?<!\d){_YEAR}(?!\d)", _NOT_DATES.sub(" ", text.lower()))


def _find_date(text: str, *, bare_numbers: bool = True) -> str | int | None:
    """An ISO day or month, or else the number of a month.

    >>> [_find_date(name) for name in ("Tmax.2016.03.09", "wc2.1_10m_tmin_07", "tas_1981-2010")]
    ['2016-03-09', 7, None]
    """
    text = _NOT_DATES.sub(" ", text.lower())
    for pattern in _PATTERNS:
        if match := pattern.search(text):
            parts = match.groupdict()
            return "-".join(parts[key].zfill(2) for key in ("year", "month", "day") if key in parts)
    words = re.findall(r"[a-z]+", text)
    for month, name in enumerate(MONTH_NAMES, start=1):
        if name.lower() in words or name[:3].lower() in words:
            return month
    numbers = re.findall(r"\d+", text)
    if bare_numbers and len(numbers) == 1 and len(numbers[0]) <= 2 and 1 <= int(numbers[0]) <= 12:
        return int(numbers[0])
    return None
