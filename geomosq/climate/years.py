"""Some years of a record, as `--years` names them."""

import re
from collections.abc import Iterable
from numbers import Integral

import xarray as xr

from geomosq.climate.timeline import Timeline
from geomosq.errors import OptionError, warn

Years = int | str | Iterable[int]


def parse_years(years: Years) -> list[int]:
    """In order; or none, unless every one is a year.

    >>> parse_years("2001, 1990-1992"), parse_years("1990s")
    ([1990, 1991, 1992, 2001], [])
    """
    found: list[object] = []
    if isinstance(years, str):
        for part in years.split(","):
            match = re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", part)
            span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
            found += span or [part]
    else:
        found += years if isinstance(years, Iterable) else [years]
    valid = [int(year) for year in found if isinstance(year, Integral)]
    return sorted(set(valid)) if len(valid) == len(found) else []


def in_years(climate: xr.Dataset, years: Years | None) -> xr.Dataset:
    if years is None:
        return climate
    if not (wanted := parse_years(years)):
        raise OptionError(f"--years takes years such as 2019 or 2015-2020, not {years!r}.")
    if "time" not in climate.dims:
        raise OptionError("--years does not apply: the data are monthly normals, with no years.")
    held, span = climate["time"].dt.year, Timeline.of(climate).span
    if len(lacking := sorted(set(wanted) - set(held.values.tolist()))) == len(wanted):
        raise OptionError(f"The data ({span}) have none of the --years {years}.")
    if lacking:
        warn(f"The data ({span}) lack {len(lacking)} of the --years, {lacking[0]} among them.")
    rows = held.isin(wanted).values.nonzero()[0]
    is_run = rows[-1] - rows[0] < len(rows)  # a slice keeps the chunks as they are
    return climate.isel(time=slice(rows[0], rows[-1] + 1) if is_run else rows)
