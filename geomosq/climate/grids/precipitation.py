"""Gridded rain: what its values stand for, and how it comes onto the temperatures' cells."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.canonical import with_findings
from geomosq.climate.files import name_files
from geomosq.climate.grid import Grid, describe_bounds
from geomosq.climate.grids.cube import Cube
from geomosq.climate.grids.regridding import averaged_onto
from geomosq.climate.grids.sources import GridReading
from geomosq.climate.grids.stack import Stack
from geomosq.climate.names import simplify
from geomosq.climate.rain import (
    DAYS_PER_YEAR,
    RainUnit,
    check_yearly_total,
    in_mm_a_day,
    require_rain_label,
    with_rain,
    yearly_total,
)
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar, Step, infer_step
from geomosq.errors import ClimateError, RegionError

_VALUES_SAMPLED, _SLABS, _MOST_SLABS = 2**22, 24, 120
_ECMWF_NAMES = ("tp", "totalprecipitation")


@dataclass(frozen=True)
class Rain:
    """Lazy, in mm a day, on its own cells and dates."""

    values: xr.DataArray
    step: Step
    grid: Grid
    source: str
    yearly_total: float  # in mm, of a sample if the values are many
    findings: list[str]

    @classmethod
    def of(
        cls, found: Sequence[Stack], over: Grid, reading: GridReading, given: RainUnit | None
    ) -> "Rain":
        """The part of it that lies `over` the temperatures' grid."""
        cube = _cropped(found, over, reading)
        stacks, stored = cube.stacks, cube.series("precipitation")
        names, findings = name_files([stack.path for stack in stacks]), list(cube.findings)
        step: Step = "month"
        if "time" in stored.dims:
            stored = (
                stored if stored.indexes["time"].is_monotonic_increasing else stored.sortby("time")
            )
            step = infer_step(stored["time"].to_numpy(), lone_step=cube.lone_step)
        slabs = list(_sample(stored, step))
        is_running = step == "subdaily" and _are_running_totals(slabs)

        known_from: Literal["user", "label", "nothing"] = "user"
        unit = given
        if unit is None:
            labels = {require_rain_label(stack.rain_label, str(stack.path)) for stack in stacks}
            known_from = "nothing" if None in labels else "label"
            unit = _one_unit(labels, step, names)
            if unit == RainUnit(1000) and simplify(stacks[0].name) in _ECMWF_NAMES:
                unit = _ecmwf_unit(stored, step, is_running, names, findings)
        if not unit.per and step != "subdaily":
            unit = RainUnit(unit.mm, "month" if step == "month" else "day")

        def converted(array: xr.DataArray) -> tuple[xr.DataArray, Step]:
            return in_mm_a_day(array, unit, step, is_running=is_running)

        values, row = converted(stored)
        totals = np.array([_total(converted(slab)[0]) for slab in slabs]).reshape(-1, 2)
        total = _mean_total(totals[totals[:, 1] > 0])
        days = len(values) * (1 if row == "day" else round(DAYS_PER_YEAR / 12))
        findings += check_yearly_total(total, days, unit, names, known_from=known_from)
        source = f"{names}, in {unit}{' since midnight' * is_running}"
        return cls(values, row, cube.grid, source, total, findings)

    def added_to(self, climate: xr.Dataset, grid: Grid) -> xr.Dataset:
        """`grid` is the climate's."""
        moved = xr.DataArray(
            averaged_onto(self.values.data, self.grid, grid),
            {(dim := self.values.dims[0]): self.values[dim]},
            (*self.values.dims[:-2], *grid.dims),
        )
        findings = list(self.findings)
        if not self.grid.matches(grid) and (share := _share_reached(self.grid, grid)) < 0.9:
            findings.append(f"The rain's grid reaches only about {share:.0%} of the temperatures'.")
        return with_findings(with_rain(climate, moved, self.step, self.source), findings)


def _cropped(stacks: Sequence[Stack], over: Grid, reading: GridReading) -> Cube:
    is_same = stacks[0].grid.tidied().grid.matches(over)
    try:
        return Cube.of(stacks, reading, None if is_same else over.bounds)
    except RegionError:
        raise ClimateError(
            f"The rain in {name_files([stack.path for stack in stacks])} "
            f"({describe_bounds(stacks[0].grid.tidied().grid.bounds)}) lies outside the "
            f"temperatures ({describe_bounds(over.bounds)})."
        ) from None


def _total(rain: xr.DataArray) -> tuple[float, int]:
    return yearly_total(rain), int(rain.count())


def _mean_total(totals: NDArray[Any]) -> float:
    return float(np.average(totals[:, 0], weights=totals[:, 1])) if totals.size else math.nan


def _one_unit(labels: set[RainUnit | None], step: Step, names: str) -> RainUnit:
    """Files with no label are in mm. "mm" and "mm/day" are the same in a daily file."""
    units = sorted((unit or RainUnit() for unit in labels), key=str)
    if len({(unit.mm, unit.per or step) for unit in units}) > 1:
        raise ClimateError(
            f"The rain in {names} is in {units[0]} and in {units[-1]}. Give files of one kind, or "
            "pass --precipitation-units if a label is wrong."
        )
    return units[-1]


def _ecmwf_unit(
    stored: xr.DataArray, step: Step, is_running: bool, names: str, findings: list[str]
) -> RainUnit:
    """ERA5 labels all its rain "m": that of an hour, and in its monthly means that of a day."""
    if step == "month" or is_running:
        return RainUnit(1000, None if is_running else "day")
    if step == "day":
        is_mean = "dailymean" in simplify(names)
        unit, other = (
            (RainUnit(1000, "hour"), "day") if is_mean else (RainUnit(1000, "day"), "hour")
        )
        findings.append(
            f"The daily rain in {names} is taken as {unit}. ERA5's sums are m a day, and its means "
            f"and single hours m an hour; for the other, pass --precipitation-units m/{other}."
        )
        return unit
    if (hours := _hours_apart(stored)) > 1:
        findings.append(
            f"The rain in {names} is taken as that of one hour in every {hours:g}, as ERA5's is, "
            "and scaled up to the day. If each value is all the rain since the last, pass "
            "--precipitation-units m."
        )
    return RainUnit(1000, "hour")


def _hours_apart(stored: xr.DataArray) -> float:
    dates = stored["time"].to_numpy()
    return float(np.median(np.diff(Calendar.of(dates).seconds(dates)))) / 3600


def _sample(stored: xr.DataArray, step: Step) -> Iterator[xr.DataArray]:
    """All the values if they are few, and else runs of days, spread over the record and the map."""
    if stored.size <= _VALUES_SAMPLED:
        yield stored.compute(scheduler="synchronous")
        return
    shortest = math.ceil(48 / _hours_apart(stored)) if step == "subdaily" else 1
    random, found = np.random.default_rng(0), 0
    assert stored.chunks is not None
    edges = [np.cumsum([0, *chunks]) for chunks in stored.chunks[1:]]
    for slab in range(_MOST_SLABS):
        picks = [random.integers(len(at) - 1) for at in edges]
        place = stored[:, *(slice(at[i], at[i + 1]) for at, i in zip(edges, picks, strict=True))]
        length = max(_VALUES_SAMPLED // _SLABS // place[0].size, shortest)
        # Steps of the golden ratio fall evenly on every season, however many years there are.
        first = int(slab * 0.618034 % 1 * max(len(stored) - length + 1, 1))
        values = place[first : first + length].compute(scheduler="synchronous")
        if values.notnull().any():
            yield values
            if (found := found + 1) == _SLABS:
                return


def _are_running_totals(slabs: list[xr.DataArray]) -> bool:
    """ERA5-Land's have the name and attributes of ERA5's hours, but fall only after midnight."""
    rises = falls = 0
    for slab in slabs:
        dates, values = slab["time"].to_numpy(), slab.to_numpy()
        days = (Calendar.of(dates).seconds(dates) - 1) // SECONDS_PER_DAY
        changes = np.diff(values, axis=0)[np.diff(days) == 0]
        noise = 1e-3 * np.nanmax(values, initial=0)
        rises, falls = rises + (changes > noise).sum(), falls + (changes < -noise).sum()
    return bool(rises > 20 * falls)


def _share_reached(own: Grid, grid: Grid) -> float:
    (west, south, east, north), theirs = grid.bounds, own.bounds
    shift = 360 * round((west + east - theirs[0] - theirs[2]) / 720)
    across = (min(east, theirs[2] + shift) - max(west, theirs[0] + shift)) / (east - west)
    down = (min(north, theirs[3]) - max(south, theirs[1])) / (north - south)
    return float(max(down, 0) * (1 if own.circles_globe else max(across, 0)))
