"""`inspect` for grids. It works on the dates alone, and reads values only where they are few."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.canonical import assemble, by_day_or_month, roles_to_use, with_findings
from geomosq.climate.files import Address, Paths
from geomosq.climate.grids.gaps import name_days, with_gaps
from geomosq.climate.grids.holdings import Holdings
from geomosq.climate.grids.precipitation import Rain
from geomosq.climate.grids.sources import GridReading, list_sources, read_sources
from geomosq.climate.grids.survey import Run, runs_to_sample
from geomosq.climate.names import Role
from geomosq.climate.rain import given_rain_unit
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar, Step
from geomosq.climate.understood import Inspection, inspection_of
from geomosq.errors import ClimateError

MOST_VALUES_READ = 50 * 10**6


def inspect_grids(paths: Paths, reading: GridReading, *, every_file: bool) -> Inspection:
    sources = list_sources(paths, reading)
    runs = None if every_file else runs_to_sample(sources)
    opened = [source for run in runs for source in run.chosen] if runs else sources
    found = read_sources(opened, reading)
    held = Holdings.of(found.temperatures, reading)
    findings, series = [*found.findings, *held.findings], {}
    for role, fields in held.by_role.items():
        times = np.concatenate([field.times for field in fields])
        series[role] = _dates_alone(times, "month" if fields[0].is_normals else "time")
    try:
        roles_to_use(set(series), held.attrs["source"])
    except ClimateError as error:  # a run would stop here, but one file is worth describing
        findings.append(str(error))
        alone = next(iter(series.values()))
        series = {"tmin": alone, "tmax": alone}

    if runs:
        climate = _from_names(runs, held, series, reading)
    else:
        climate = assemble(
            series, lone_step=held.lone_step, diurnal_range=reading.get("diurnal_range")
        )
        climate = _with_blank_days(with_gaps(climate, len(held.duplicate_days)), held)
    if len(held.fields[0].times) == climate.sizes.get("time") == 1 and held.lone_step == "day":
        findings.append("One date alone is taken as a day. If not, pass --time-step month.")
    grid, total = held.grid, None
    sizes = {str(dim): size for dim, size in held.fields[0].other_sizes.items()}
    sizes |= dict(zip(grid.dims, (len(grid.y), len(grid.x)), strict=True))
    if found.rain:
        with found.rain_faults.catching():
            unit = given_rain_unit(reading.get("precipitation_units"))
            rain = Rain.of(found.rain, grid, reading, unit)
            if not runs:  # whose few dates need not meet
                rain.added_to(climate.expand_dims(sizes, range(1, 1 + len(sizes))), grid)
            climate, total = (
                climate.assign_attrs(source_precipitation=rain.source),
                rain.yearly_total,
            )
            findings += rain.findings
    findings += found.rain_faults.findings
    is_area = min(len(grid.y), len(grid.x)) > 1
    return inspection_of(
        with_findings(climate.assign_attrs(held.attrs), findings),
        kind="grid",
        files=len(sources),
        files_opened=len(opened),
        sizes=sizes,
        extent=tuple(map(float, grid.bounds)) if is_area else None,
        crs=grid.crs,
        yearly_precipitation=total,
    )


def _dates_alone(times: NDArray[Any], dim: str = "time") -> xr.DataArray:
    return xr.DataArray(np.zeros(len(times), np.float32), {dim: times}, (dim,))


def _from_names(
    runs: Sequence[Run], held: Holdings, series: dict[Role, xr.DataArray], reading: GridReading
) -> xr.Dataset:
    """The dates of every file if their names give them, and else those of the files opened."""
    sampled, step = by_day_or_month(next(iter(series.values())), held.lone_step, [])
    lone_step: Step = "month" if step == "month" else "day"
    hours = {"hour": sampled["hour"]} if step == "subdaily" else {}
    dim = sampled.dims[0]
    unchecked = xr.Dataset(coords={dim: sampled[dim], **hours}, attrs={"time_step": lone_step})
    if dim == "month":
        return unchecked

    calendar, repeated, dated = Calendar.of(sampled["time"].to_numpy()), set[int](), {}
    for role, fields in held.by_role.items():
        found = (run.days(fields, is_monthly=step == "month") for run in runs)
        if len(each := [days for days in found if days is not None]) < len(runs):
            return unchecked
        days, counts = np.unique(np.concatenate(each), return_counts=True)
        repeated.update(days[counts > 1].tolist())
        dated[role] = _dates_alone(calendar.dates(days * SECONDS_PER_DAY))
    if dated.keys() != series.keys() or hours:
        dated = {"tmin": next(iter(dated.values())), "tmax": [*dated.values()][-1]}
    climate = assemble(dated, lone_step=lone_step, diurnal_range=reading.get("diurnal_range"))
    return with_gaps(climate.assign_coords(hours), len(repeated))


def _with_blank_days(climate: xr.Dataset, held: Holdings) -> xr.Dataset:
    """A day can be in the file with no value anywhere."""
    is_remote = any(isinstance(field.path, Address) for field in held.fields)
    if "time" not in climate.dims or climate.attrs["time_step"] != "day":
        return climate
    if is_remote or sum(field.variable.size for field in held.fields) > MOST_VALUES_READ:
        return with_findings(climate, ["Days that are in the files but blank were not looked for."])
    calendar, blank, findings = Calendar.of(climate["time"].to_numpy()), set[int](), []
    for role in held.by_role:
        values = held.series(role)
        times = values["time"].to_numpy()[values.isnull().all(values.dims[1:]).to_numpy()]
        if times.size:
            days = np.unique(calendar.seconds(times) // SECONDS_PER_DAY)
            findings.append(f"{role} has no value anywhere on {name_days(days, calendar)}.")
            blank.update(days.tolist())
    return with_findings(climate.assign_attrs(quality_blank_days=len(blank)), findings)
