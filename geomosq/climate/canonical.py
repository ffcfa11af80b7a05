"""From temperatures of any time step to the one Dataset that the operators take."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.names import Role
from geomosq.climate.timeline import (
    MONTH_NAMES,
    SECONDS_PER_DAY,
    Calendar,
    Step,
    Timeline,
    infer_step,
    month_numbers,
    name_days,
)
from geomosq.errors import ClimateError, OptionError, warn
from geomosq.variables import VARIABLES

_LARGEST_DIURNAL_RANGE = 40


def roles_to_use(found: set[Role], source: str) -> set[Role]:
    """The minimum and maximum where there are both, or else the mean."""
    if {"tmin", "tmax"} <= found:
        return {"tmin", "tmax"}
    if found == {"tmean"}:
        return found
    have, need = ("tmin", "tmax") if "tmin" in found else ("tmax", "tmin")
    raise ClimateError(
        f"There is {have} but no {need} in {source}. Add {need}, or name it with "
        f"--variable {need}=NAME; to use a mean alone, name it with --variable tmean=NAME."
    )


def assemble(
    series: Mapping[Role, xr.DataArray], *, lone_step: Step, diurnal_range: float | None
) -> xr.Dataset:
    """`series` are in °C along `time` or `month`: either the mean, or both extremes."""
    findings: list[str] = []
    arranged = {role: by_day_or_month(array, lone_step, findings) for role, array in series.items()}
    steps = {step for _, step in arranged.values()}
    if len(steps) > 1 or len({array.dims[0] for array, _ in arranged.values()}) > 1:
        raise ClimateError("tmin and tmax have different time steps. Give both the same way.")
    step = steps.pop()
    if diurnal_range is not None and ("tmean" not in series or step == "subdaily"):
        raise OptionError("--diurnal-range is for means alone; these data have their own range.")

    if "tmean" not in series:
        tmin, tmax = _join(arranged["tmin"][0], arranged["tmax"][0], findings)
        variables, cycle = _extremes(tmin, tmax), "sine between minimum and maximum"
    elif step == "subdaily":
        readings = arranged["tmean"][0]
        variables = {**_extremes(readings, readings), "temperature": readings}
        cycle = f"{readings.sizes['hour']} readings a day"
    else:
        mean, swing = arranged["tmean"][0], _swing(diurnal_range)
        variables = {"tmin": mean - swing / 2, "tmax": mean + swing / 2}
        cycle = (
            f"sine with an assumed daily range of {swing:g} °C" if swing else "none (means only)"
        )

    for name, array in variables.items():
        variables[name] = array.drop_attrs(deep=False).assign_attrs(VARIABLES[name].attrs)
    time_step = "month" if step == "month" else "day"
    climate = xr.Dataset(variables, attrs={"time_step": time_step, "diurnal_cycle": cycle})
    return with_findings(climate, findings)


def with_findings(climate: xr.Dataset, findings: Sequence[str]) -> xr.Dataset:
    """Warn of each finding, and keep it for the metadata of every result."""
    lines = climate.attrs.get("quality_control", "").splitlines()
    for finding in findings:
        if finding not in lines:
            warn(finding)
            lines.append(finding)
    return climate.assign_attrs(quality_control="\n".join(lines)) if lines else climate


def with_gaps(climate: xr.Dataset, duplicate_days: int) -> xr.Dataset:
    """Count and report the days that are absent between the record's first and its last."""
    timeline = Timeline.of(climate)
    absent = timeline.days[timeline.row_of_day < 0]
    climate = climate.assign_attrs(
        quality_duplicate_days=duplicate_days, quality_absent_days=len(absent)
    )
    if not absent.size:
        return climate
    if timeline.dim == "month":
        months = np.unique(timeline.calendar.months(absent) % 12)
        finding = f"The normals lack {', '.join(MONTH_NAMES[month] for month in months)}."
    else:
        finding = f"The files lack {name_days(absent, timeline.calendar)}, taken as missing."
    return with_findings(climate, [finding])


def _swing(diurnal_range: float | None) -> float:
    if diurnal_range is None:
        warn(
            "The data hold means only, so each day is taken to have no swing in temperature. That "
            "overstates Q0 near its peak and understates it in the cold. Give minima and maxima, "
            "or a typical --diurnal-range in °C."
        )
        return 0.0
    if not 0 <= diurnal_range <= _LARGEST_DIURNAL_RANGE:
        raise OptionError(
            f"--diurnal-range must be from 0 to {_LARGEST_DIURNAL_RANGE} °C, not {diurnal_range}."
        )
    return float(diurnal_range)


def _extremes(low: xr.DataArray, high: xr.DataArray) -> dict[str, xr.DataArray]:
    if "hour" not in low.dims:
        return {"tmin": low, "tmax": high}
    return {"tmin": low.min("hour", skipna=False), "tmax": high.max("hour", skipna=False)}


def _join(
    tmin: xr.DataArray, tmax: xr.DataArray, findings: list[str]
) -> tuple[xr.DataArray, xr.DataArray]:
    dim = tmin.dims[0]
    if dim == "time" and Calendar.of(tmin[dim].to_numpy()) != Calendar.of(tmax[dim].to_numpy()):
        raise ClimateError("tmin and tmax do not match: they use different calendars.")
    low, high = xr.align(tmin, tmax, join="inner", exclude=set(tmin.dims) - {dim}, copy=False)
    spans = " and ".join(
        f"{name} from {str(array[dim].values[0])[:10]} to {str(array[dim].values[-1])[:10]}"
        for name, array in (("tmin", tmin), ("tmax", tmax))
    )
    if not len(low):
        raise ClimateError(f"tmin and tmax do not match: they share no {dim}, with {spans}.")
    if unpaired := len(tmin) + len(tmax) - 2 * len(low):
        findings.append(
            f"{unpaired} dates have only one of tmin and tmax, and are left out ({spans})."
        )
    return low, high


def by_day_or_month(
    array: xr.DataArray, lone_step: Step, findings: list[str]
) -> tuple[xr.DataArray, Step]:
    """Sorted, and stamped with the start of each day or month, so that joins are exact."""
    dim = array.dims[0]
    if not array.indexes[dim].is_monotonic_increasing:
        array = array.sortby(dim)
    if dim == "month":
        return array.assign_coords(month=month_numbers(array["month"].to_numpy())), "month"
    dates = array["time"].to_numpy()
    calendar = Calendar.of(dates)
    dates = _past_midnight(dates, calendar, findings)
    step = infer_step(dates, lone_step=lone_step)
    if step == "subdaily":
        return _fold_into_days(array, calendar, findings), step
    days = calendar.seconds(dates) // SECONDS_PER_DAY
    if step == "month":
        days = calendar.first_days(calendar.months(days))
    return array.assign_coords(time=calendar.dates(days * SECONDS_PER_DAY)), step


def _past_midnight(dates: NDArray[Any], calendar: Calendar, findings: list[str]) -> NDArray[Any]:
    """East of Greenwich, a day or month that is stamped at local midnight is on its eve in UTC.

    Other programs stamp a period with its last hour. Whole months or years tell the two apart.
    """
    seconds = calendar.seconds(dates)
    days, clock = np.divmod(seconds, SECONDS_PER_DAY)
    is_late = (clock >= 10 * 3600) & (clock % 900 == 0)
    if len(dates) < 2 or not is_late.any() or np.diff(seconds).min() < 22 * 3600:
        return dates
    moved = days + is_late
    months = calendar.months(np.append(moved, moved[-1] + 1))
    begins_month = np.append(moved, moved[-1] + 1) == calendar.first_days(months)
    is_monthly = np.diff(days).min() > 2
    is_summer_time = not is_late.all() and np.isin(clock, (0, 23 * 3600)).all()
    is_whole_months = is_late.all() and begins_month[[0, -1]].all()
    if not (begins_month[:-1].all() if is_monthly else is_summer_time or is_whole_months):
        return dates
    hour, what = str(dates[is_late][0])[11:16], "month" if is_monthly else "day"
    is_whole_years = months[0] % 12 == 0 and months[-2] % 12 == 11
    if not is_monthly or is_whole_years or not is_late.all():
        findings.append(
            f"Dates stamped at {hour} are taken as local midnight in UTC, and so as the {what} "
            f"that then begins. If they are not, stamp them earlier in the {what}."
        )
        return calendar.dates(moved * SECONDS_PER_DAY)
    if hour != "12:00" and months[0] % 12 != 1:
        findings.append(
            f"Months stamped at {hour} on their last day are taken as that month. If that is local "
            "midnight in UTC, they are a month early: stamp them on the 1st."
        )
    return dates


def _fold_into_days(array: xr.DataArray, calendar: Calendar, findings: list[str]) -> xr.DataArray:
    """From (time, …) to (time, hour, …), with NaN for the readings that are absent."""
    dates = array["time"].to_numpy()
    seconds = calendar.seconds(dates)
    gaps, counts = np.unique(np.maximum(np.rint(np.diff(seconds) / 60), 1) * 60, return_counts=True)
    step = int(gaps[counts.argmax()])
    phase = int(seconds[0] + 30) // 60 * 60 % step
    slots = np.rint((seconds - phase) / step).astype(np.int64)
    is_off = np.abs(seconds - phase - slots * step) > step / 10
    is_off[1:] |= np.diff(slots) == 0
    if SECONDS_PER_DAY % step or step == SECONDS_PER_DAY or is_off.any():
        odd = np.argmax(is_off) if is_off.any() else np.argmin(np.diff(seconds)) + 1
        raise ClimateError(
            f"Readings must be evenly spaced through the day. Most are {step / 60:g} minutes "
            f"apart, which does not fit the day or the one at {str(dates[odd])[:16]}."
        )

    per_day = SECONDS_PER_DAY // step
    days, readings = np.unique(slots // per_day, return_counts=True)
    if short := int((readings < per_day).sum()):
        findings.append(
            f"{short} of {len(days)} days lack some of their readings, and count as missing."
        )
    every_slot = (days[:, None] * per_day + np.arange(per_day)).ravel()
    filled = array.assign_coords(time=slots).reindex(time=every_slot, copy=False)
    if filled.chunks:
        filled = filled.chunk(time=per_day * math.ceil(max(filled.chunks[0]) / per_day))
    folded = filled.data.reshape(len(days), per_day, *array.shape[1:])
    return xr.DataArray(
        folded,
        dims=("time", "hour", *array.dims[1:]),
        coords={
            **array.drop_vars("time").coords,
            "time": calendar.dates(days * SECONDS_PER_DAY),
            "hour": (phase + step * np.arange(per_day)) / 3600,
        },
    )
