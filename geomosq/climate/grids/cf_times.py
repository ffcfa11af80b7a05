"""The dates of a NetCDF, Zarr or GRIB variable."""

import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.files import Location
from geomosq.climate.grids.band_dates import DayOrder, date_bands
from geomosq.climate.grids.cf_variables import kinds_of
from geomosq.climate.names import simplify
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar, Step, month_numbers
from geomosq.errors import ClimateError

_PER_DAY = {"d": 1, "h": 24, "m": 24 * 60, "s": SECONDS_PER_DAY}  # by a unit's first letter


class Dates(NamedTuple):
    dims: tuple[Hashable, ...]  # none for a single date, and two for forecasts with steps
    times: NDArray[Any]  # dates, or month numbers for normals
    lone_step: Step


def decode_times(dataset: xr.Dataset, path: Location) -> xr.Dataset:
    """`dataset` was opened without, as xarray refuses a whole file for one odd variable."""
    decoded, coder = {}, xr.coders.CFDatetimeCoder()
    for name, variable in dataset.variables.items():
        units = str(variable.attrs.get("units"))
        is_coordinate = name in dataset.coords or name in ("time", "valid_time")
        if " since " not in units or not is_coordinate or not variable.size:
            continue
        try:
            if start := re.match(r"months since (\d{4})-(\d\d?)", units):
                first = np.datetime64(f"{start[1]}-{start[2]:0>2}")
                months = first + np.floor(variable.to_numpy()).astype(int)
                decoded[name] = xr.Variable(variable.dims, months.astype("datetime64[s]"))
                continue
            variable = _in_local_time(variable)
            decoded[name] = coder.decode(variable, name).load()
            if (bounds := variable.attrs.get("bounds")) in dataset.variables:
                edges = dataset.variables[bounds].copy(deep=False)
                edges.attrs = {**variable.attrs, **edges.attrs}
                decoded[bounds] = coder.decode(_in_local_time(edges), bounds).load()
        except (ValueError, OverflowError) as error:
            if name in dataset.dims and name not in decoded:
                raise ClimateError(
                    f"The times in {path} are not CF dates: {str(error).partition('. Try')[0]}."
                ) from error
    return dataset.assign_coords(decoded)


def _in_local_time(variable: xr.Variable) -> xr.Variable:
    """Days and months are local ones. In UTC, those east of Greenwich would begin on their eve."""
    units = str(variable.attrs["units"])
    local = re.sub(r"(:\d\d(?:\.\d+)?) ?[-+]\d\d?(:?\d\d)?$", r"\1", units.strip())
    if local == units.strip():
        return variable
    steps = np.diff(np.unique(variable.to_numpy()))
    if steps.size and steps.min() < _PER_DAY.get(units[0].lower(), 1):
        return variable
    return xr.Variable(variable.dims, variable.data, {**variable.attrs, "units": local})


def find_dates(dataset: xr.Dataset, name: str, path: Location, order: DayOrder | None) -> Dates:
    array = dataset[name]
    dated = [coord for coord in array.coords.values() if _holds_dates(coord)]
    months = [dim for dim in array.indexes if simplify(dim) == "month"]
    if months and not any(coord.dims == (coord.name,) for coord in dated):
        return Dates((months[0],), month_numbers(array[months[0]].to_numpy()), "month")
    if not dated:
        return _from_name(array, path, order)

    def merit(coord: xr.DataArray) -> tuple[int, bool, bool, bool]:
        """A forecast's `time` is when it began."""
        is_time = "T" in kinds_of(coord)
        return coord.size, coord.name == "valid_time", coord.dims == (coord.name,), is_time

    time = max(dated, key=merit)
    dates = time.to_numpy().ravel()
    if dates.dtype.kind == "M" and np.isnat(dates).any():
        raise ClimateError(f"Some of the times in {path} are missing. It may be corrupt.")
    bounds = dataset.variables.get(time.attrs.get("bounds"))
    if bounds is not None and _holds_dates(bounds) and bounds.shape[-1:] == (2,):
        # Some models stamp a mean with the end of its month, which is the next month's start.
        calendar = Calendar.of(dates)
        begin, end = calendar.seconds(bounds.to_numpy().ravel()).reshape(-1, 2).T
        days = (end - begin) / SECONDS_PER_DAY
        if len(days) == len(dates) and ((days >= 0.9) & (days <= 31)).all():
            middles = calendar.dates((begin + end) // 2)
            return Dates(time.dims, middles, "month" if days[0] > 26 else "day")
    is_monthly = str(dataset.attrs.get("frequency")).startswith("mon")
    return Dates(time.dims, dates, "month" if is_monthly else "day")


def _from_name(array: xr.DataArray, path: Location, order: DayOrder | None) -> Dates:
    """One map, in a file that is named after its date."""
    if sum(size > 1 for size in array.shape) <= 2:
        with suppress(ClimateError):
            return Dates((), *date_bands(path, [""], order))
    raise ClimateError(
        f"{array.name} in {path} has no dates. It needs a time coordinate with CF units, "
        "such as 'days since 1900-01-01', or a month dimension numbered 1 to 12."
    )


def _holds_dates(array: xr.DataArray | xr.Variable) -> bool:
    if array.dtype.kind == "O" and array.size:
        return isinstance(array.to_numpy().flat[0], cftime.datetime)
    return array.dtype.kind == "M"
