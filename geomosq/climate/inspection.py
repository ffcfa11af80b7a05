"""`inspect`: what is understood of the files, before anything is computed."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.canonical import (
    assemble,
    by_day_or_month,
    roles_to_use,
    with_findings,
    with_gaps,
)
from geomosq.climate.files import Address, PathLike, Paths, each_given, find_files, format_of
from geomosq.climate.folders import Entry, entries_at, list_entries
from geomosq.climate.grid import WGS84, Bounds, describe_bounds, name_crs
from geomosq.climate.grids.cube import Cube
from geomosq.climate.grids.georeferencing import CRSLike, StationsError
from geomosq.climate.grids.precipitation import Rain
from geomosq.climate.grids.sources import GRID_SUFFIXES, GridReading, list_sources, read_sources
from geomosq.climate.grids.survey import MOST_FILES_OPENED, Run, runs_to_sample
from geomosq.climate.names import TEMPERATURE_ROLES, Role
from geomosq.climate.rain import given_rain_unit, yearly_total
from geomosq.climate.stations.opening import STATION_SUFFIXES, StationReading, open_stations
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar, Step, Timeline, name_days
from geomosq.climate.units import Unit
from geomosq.errors import ClimateError, GeomosqWarning, OptionError, warn

MOST_VALUES_READ = 50 * 10**6


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What was understood of some files. Print it for a table.

    Attributes
    ----------
    kind, files, files_opened
        Grids or stations; how many files were given, and how many of them were looked into.
    product, variables, units, details
        What was recognised, the name behind each role, the temperatures' unit, and anything else
        that was found out, such as a table's encoding.
    period, time_step, calendar
        In words. Normals have no calendar.
    sizes, extent, crs
        The length of every dimension but time; west, south, east and north in degrees; the CRS.
    counts
        The gaps and faults of each kind. Those that were not looked for are left out.
    notes
        What a run would warn of.
    precipitation, yearly_precipitation
        Where the rain is from, and its mean yearly total in mm (from a sample, in large grids).
    """

    kind: Literal["grid", "stations"]
    files: int
    files_opened: int
    product: str | None
    variables: str
    units: str
    period: str
    time_step: str
    calendar: str | None
    sizes: Mapping[str, int]
    extent: Bounds | None
    crs: pyproj.CRS | None
    details: Mapping[str, str]
    counts: Mapping[str, int]
    notes: tuple[str, ...] = ()
    precipitation: str | None = None
    yearly_precipitation: float | None = None

    def __str__(self) -> str:
        files = f"{self.files:,}"
        if self.files_opened < self.files:
            files += f", of which {self.files_opened} were opened (--every-file opens them all)"
        found = [f"{name.replace('_', ' ')}: {n:,}" for name, n in self.counts.items() if n]
        if "absent_days" not in self.counts:
            found.append("not checked, as the files' names do not give their dates")
        sizes = " × ".join(f"{size:,} {dim}" for dim, size in self.sizes.items())
        code = self.crs and self.crs.to_authority(min_confidence=100)
        total = f"{self.yearly_precipitation or 0:,.0f}"
        rows = [
            ("Files", files),
            ("Product", self.product),
            *((key.replace("_", " ").capitalize(), text) for key, text in self.details.items()),
            ("Variables", self.variables),
            ("Units", self.units),
            ("Rain", self.precipitation and f"{self.precipitation}; about {total} mm a year"),
            ("Period", self.period),
            ("Time step", self.time_step),
            ("Calendar", self.calendar),
            ("Grid", sizes) if self.kind == "grid" else ("Stations", f"{self.sizes['station']:,}"),
            ("Extent", describe_bounds(self.extent) if self.extent else "unknown"),
            ("CRS", self.crs and name_crs(self.crs) + (f" ({':'.join(code)})" if code else "")),
            ("Gaps", "; ".join(found) or "none"),
            *(("Note", note) for note in self.notes),
        ]
        return "\n".join(f"{label:<12}{text}" for label, text in rows if text)


def _inspection_of(climate: xr.Dataset, **rest: Any) -> Inspection:
    attrs, timeline = climate.attrs, Timeline.of(climate)
    step = {"day": "daily", "month": "monthly"}[timeline.step]
    counts = {key: value for key, value in attrs.items() if key.startswith("quality_")}
    counts.pop("quality_control", None)
    told = {key.removeprefix("source_"): attrs[key] for key in attrs if key.startswith("source_")}
    return Inspection(
        product=told.pop("product", None),
        variables=told.pop("variables"),
        units=told.pop("units"),
        precipitation=told.pop("precipitation", None),
        details=told,
        period=timeline.span,
        time_step=f"{climate.sizes['hour']} readings a day" if "hour" in climate.dims else step,
        calendar=timeline.calendar.name if timeline.dim == "time" else None,
        counts={key.removeprefix("quality_"): int(value) for key, value in counts.items()},
        **rest,
    )


def inspect(
    *paths: Paths,
    every_file: bool = False,
    variables: Mapping[str, str] | None = None,
    units: Unit | None = None,
    scale: float | None = None,
    offset: float | None = None,
    diurnal_range: float | None = None,
    precipitation: Paths | None = None,
    precipitation_units: str | None = None,
    tmin: Paths | None = None,
    tmax: Paths | None = None,
    tmean: Paths | None = None,
    crs: CRSLike | None = None,
    time_step: Literal["day", "month"] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    locations: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    wide: Role | None = None,
    max_gap: int | None = None,
    keep_outliers: bool | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Inspection:
    """Say what is understood of grids or station tables, as ``geomosq inspect`` does.

    Parameters
    ----------
    *paths
        Files, patterns, folders or archives, of grids or of stations.
    every_file
        Open them all. By default, a large archive is judged from a few of its files and from the
        dates in the names of the rest.
    variables, units, scale, offset, diurnal_range, precipitation, precipitation_units
        As for `open_climate` and `open_stations`.
    tmin, tmax, tmean, crs, time_step, storage_options
        For grids only, as for `open_climate`.
    locations, columns, wide, max_gap, keep_outliers
        For stations only, as for `open_stations`.
    date_order, sheet, encoding, separator, decimal
        For the text of station tables, as for `open_stations`.

    Returns
    -------
    Inspection
        A record that prints as a table. What would be a warning is among its `notes`.

    Examples
    --------
    >>> import geomosq as gm
    >>> gm.inspect(gm.sample_path("grid")).time_step
    'monthly'
    """
    given: dict[str, Any] = {key: value for key, value in locals().items() if value is not None}
    del given["paths"], given["every_file"]
    is_grid = any(role in given for role in TEMPERATURE_ROLES) or _are_grids(paths)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GeomosqWarning)
        found = None
        with suppress(StationsError):
            if is_grid:
                found = _inspect_grids(paths, cast(GridReading, given), every_file=every_file)
        keywords = (GridReading if found else StationReading).__annotations__
        if foreign := given.keys() - keywords.keys():
            kind = "grids" if found else "station tables"
            raise OptionError(f"--{min(foreign).replace('_', '-')} does not apply to {kind}.")
        found = found or _inspect_stations(list_entries(paths, STATION_SUFFIXES), given, every_file)
    warned = [str(one.message) for one in caught if one.category is GeomosqWarning]
    return replace(found, notes=tuple(dict.fromkeys(warned)))


def _are_grids(paths: Paths) -> bool:
    """A folder of grids often has a table or a README too, so one grid settles it."""
    if not (given := list(each_given(paths))):
        raise ClimateError("No files were given.")
    return any(isinstance(path, Address) for path in given) or any(
        entry.path.suffix.lower() in GRID_SUFFIXES or format_of(entry.fetch())
        for path in find_files(paths)
        for entry in entries_at(path, GRID_SUFFIXES)
    )


def _inspect_stations(
    entries: Sequence[Entry], options: dict[str, Any], every_file: bool
) -> Inspection:
    step = 1 if every_file else -(-len(entries) // MOST_FILES_OPENED)
    chosen = entries[::step]
    climate = open_stations(chosen, **options)
    if step > 1:
        warn("The stations, period and gaps are those of the files opened.")
    extent = None
    if "lat" in climate.coords:
        places = climate["lon"].to_numpy(), climate["lat"].to_numpy()
        west, south, east, north = (
            float(end(at)) for end in (np.nanmin, np.nanmax) for at in places
        )
        extent = west, south, east, north
    return _inspection_of(
        climate,
        kind="stations",
        files=len(entries),
        files_opened=len(chosen),
        sizes={"station": climate.sizes["station"]},
        extent=extent,
        crs=extent and WGS84,
        yearly_precipitation=yearly_total(climate["precipitation"])
        if "precipitation" in climate
        else None,
    )


def _inspect_grids(paths: Paths, reading: GridReading, *, every_file: bool) -> Inspection:
    sources = list_sources(paths, reading)
    runs = None if every_file else runs_to_sample(sources)
    opened = [source for run in runs for source in run.chosen] if runs else sources
    found = read_sources(opened, reading)
    cube = Cube.of(found.temperatures, reading)
    findings, series = [*found.findings, *cube.findings], {}
    for role, stacks in cube.by_role.items():
        times = np.concatenate([stack.times for stack in stacks])
        series[role] = _dates_alone(times, "month" if stacks[0].is_normals else "time")
    try:
        roles_to_use(set(series), cube.attrs["source"])
    except ClimateError as error:  # a run would stop here, but one file is worth describing
        findings.append(str(error))
        alone = next(iter(series.values()))
        series = {"tmin": alone, "tmax": alone}

    if runs:
        climate = _from_names(runs, cube, series, reading)
    else:
        climate = assemble(
            series, lone_step=cube.lone_step, diurnal_range=reading.get("diurnal_range")
        )
        climate = _with_blank_days(with_gaps(climate, len(cube.duplicate_days)), cube)
    if len(cube.stacks[0].times) == climate.sizes.get("time") == 1 and cube.lone_step == "day":
        findings.append("One date alone is taken as a day. If not, pass --time-step month.")
    grid, total = cube.grid, None
    sizes = {str(dim): size for dim, size in cube.stacks[0].other_sizes.items()}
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
    return _inspection_of(
        with_findings(climate.assign_attrs(cube.attrs), findings),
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
    runs: Sequence[Run], cube: Cube, series: dict[Role, xr.DataArray], reading: GridReading
) -> xr.Dataset:
    """The dates of every file if their names give them, and else those of the files opened."""
    sampled, step = by_day_or_month(next(iter(series.values())), cube.lone_step, [])
    lone_step: Step = "month" if step == "month" else "day"
    hours = {"hour": sampled["hour"]} if step == "subdaily" else {}
    dim = sampled.dims[0]
    unchecked = xr.Dataset(coords={dim: sampled[dim], **hours}, attrs={"time_step": lone_step})
    if dim == "month":
        return unchecked

    calendar, repeated, dated = Calendar.of(sampled["time"].to_numpy()), set[int](), {}
    for role, stacks in cube.by_role.items():
        found = (run.days(stacks, is_monthly=step == "month") for run in runs)
        if len(each := [days for days in found if days is not None]) < len(runs):
            return unchecked
        days, counts = np.unique(np.concatenate(each), return_counts=True)
        repeated.update(days[counts > 1].tolist())
        dated[role] = _dates_alone(calendar.dates(days * SECONDS_PER_DAY))
    if dated.keys() != series.keys() or hours:
        dated = {"tmin": next(iter(dated.values())), "tmax": [*dated.values()][-1]}
    climate = assemble(dated, lone_step=lone_step, diurnal_range=reading.get("diurnal_range"))
    return with_gaps(climate.assign_coords(hours), len(repeated))


def _with_blank_days(climate: xr.Dataset, cube: Cube) -> xr.Dataset:
    """A day can be in the file with no value anywhere."""
    is_remote = any(isinstance(stack.path, Address) for stack in cube.stacks)
    if "time" not in climate.dims or climate.attrs["time_step"] != "day":
        return climate
    if is_remote or sum(stack.variable.size for stack in cube.stacks) > MOST_VALUES_READ:
        return with_findings(climate, ["Days that are in the files but blank were not looked for."])
    calendar, blank, findings = Calendar.of(climate["time"].to_numpy()), set[int](), []
    for role in cube.by_role:
        values = cube.series(role)
        times = values["time"].to_numpy()[values.isnull().all(values.dims[1:]).to_numpy()]
        if times.size:
            days = np.unique(calendar.seconds(times) // SECONDS_PER_DAY)
            findings.append(f"{role} has no value anywhere on {name_days(days, calendar)}.")
            blank.update(days.tolist())
    return with_findings(climate.assign_attrs(quality_blank_days=len(blank)), findings)
