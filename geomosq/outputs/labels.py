"""Names for a summary's periods."""

from typing import TypeVar

import xarray as xr

from geomosq.climate.timeline import MONTH_NAMES
from geomosq.compute.periods import SEASONS
from geomosq.outputs.language import Language, capitalised

Array = TypeVar("Array", xr.DataArray, xr.Variable)

PERIOD_DIMS = ("month", "season", "year", "time")


def period_dim(summary: xr.Dataset) -> str | None:
    return next((dim for dim in PERIOD_DIMS if dim in summary.dims), None)


def period_keys(summary: xr.Dataset) -> list[str]:
    """For tables: 7, JJA, 2019, 2019-07, 2019-07-31 or all."""
    dim = period_dim(summary) or next((dim for dim in PERIOD_DIMS if dim in summary.coords), None)
    if dim is None:
        return ["all"]
    length = 7 if summary.attrs.get("summarized_by") == "yearmonth" else 10
    return [str(value)[:length] for value in summary[dim].to_numpy().ravel()]


def period_names(summary: xr.Dataset) -> list[str]:
    """For bands: as `period_keys`, with months by name."""
    keys = period_keys(summary)
    return [MONTH_NAMES[int(key) - 1] for key in keys] if "month" in summary.coords else keys


def period_titles(summary: xr.Dataset, say: Language, *, short: bool = False) -> list[str]:
    """For readers. The whole record has no title."""

    def title(key: str) -> str:
        if "month" in summary.coords:
            return capitalised(say.month(int(key), short=short))
        if key not in SEASONS:
            return "" if key == "all" else key
        first = 3 * SEASONS.tolist().index(key)
        months = [capitalised(say.month(n or 12, short=True)) for n in range(first, first + 3)]
        initials = "".join(month[0] for month in months)
        return initials if short else f"{initials} ({months[0]}–{months[2]})"

    return [title(key) for key in period_keys(summary)]


def of_period(array: Array, index: int) -> Array:
    return array.isel({dim: index for dim in PERIOD_DIMS if dim in array.dims})
