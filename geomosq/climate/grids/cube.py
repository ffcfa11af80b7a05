"""The stacks of many files as one cube: checked against each other, but not yet read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import dask.array as da
import numpy as np
import xarray as xr

from geomosq.climate.files import Location, name_files
from geomosq.climate.grid import Bounds, Grid, Window
from geomosq.climate.grids.model_runs import mixed_runs
from geomosq.climate.grids.mosaics import mosaicked
from geomosq.climate.grids.overlaps import without_repeats
from geomosq.climate.grids.packing import HIGH_CODES, find_fills
from geomosq.climate.grids.reading import lazy_values
from geomosq.climate.grids.sources import GridReading
from geomosq.climate.grids.stack import Stack, samples_of
from geomosq.climate.grids.temperatures import with_units
from geomosq.climate.names import ROLES, TEMPERATURE_ROLES, Role
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar, Step
from geomosq.climate.units import UNIT_NAMES, check_scaling
from geomosq.errors import ClimateError, require_choice


@dataclass(frozen=True)
class Cube:
    by_role: Mapping[Role, Sequence[Stack]]  # in time order, each labelled with its true unit
    windows: Mapping[Grid, Window]
    lone_step: Step
    duplicate_days: set[int]
    findings: Sequence[str]

    @classmethod
    def of(
        cls, stacks: Sequence[Stack], reading: GridReading, bounds: Bounds | None = None
    ) -> "Cube":
        """Of temperatures, or else of rain."""
        if (step := reading.get("time_step")) is not None:
            require_choice("time step (--time-step)", step, ("day", "month"))
        roles = _roles_wanted({stack.role for stack in stacks}, reading)
        stacks = [stack for stack in stacks if stack.role in roles]
        if mixed := mixed_runs(stacks):
            raise ClimateError(
                f"{mixed} Give the files of one run at a time, and `compare` the results."
            )
        stacks = mosaicked(stacks)
        windows, findings = _windows(stacks, bounds), _remarks(stacks)
        if roles == ["precipitation"]:
            stacks = _with_fills_of_rain(stacks, findings)
        else:
            check_scaling(scale := reading.get("scale"), offset := reading.get("offset"))
            stacks = [stack.packed_as(scale, offset) for stack in stacks]
            stacks = with_units(stacks, reading.get("units"), findings)

        by_role, duplicate_days = {}, set()
        for role in roles:
            of_role = [stack for stack in stacks if stack.role == role]
            by_role[role], days = without_repeats(of_role, windows, findings)
            duplicate_days |= days
        findings += _one_reading_a_day(by_role.get("tmean", ()))
        return cls(by_role, windows, step or stacks[0].lone_step, duplicate_days, findings)

    @property
    def stacks(self) -> list[Stack]:
        return [stack for stacks in self.by_role.values() for stack in stacks]

    @property
    def grid(self) -> Grid:
        return next(iter(self.windows.values())).grid

    @property
    def attrs(self) -> dict[str, str]:
        """What was read, and as what."""
        stacks = self.stacks
        words = {
            "source_product": [stack.product for stack in stacks],
            "source_variables": [f"{stack.role} = {stack.name}" for stack in stacks],
            "source_units": [UNIT_NAMES[stack.unit] for stack in stacks],
            "sample_data": [stacks[0].sample_data or ""],
        }
        attrs = {key: ", ".join(dict.fromkeys(filter(None, texts))) for key, texts in words.items()}
        source = name_files([path for one in stacks for path in (one.path, *one.other_tiles)])
        return {"source": source, **{key: text for key, text in attrs.items() if text}}

    def series(self, role: Role) -> xr.DataArray:
        """Lazy, with temperatures in °C, at the files' own times."""
        stacks = self.by_role[role]
        first, times = stacks[0], np.concatenate([stack.times for stack in stacks])
        runs = groupby(stacks, lambda stack: stack.grid)
        arrays = [lazy_values(list(run), self.windows[grid]) for grid, run in runs]
        dim = "month" if first.is_normals else "time"
        return xr.DataArray(
            da.concatenate(arrays),
            dims=(dim, *first.other_sizes, *self.grid.dims),
            coords={dim: times, **first.other_coords, **self.grid.coords},
        )


def _roles_wanted(found: set[Role], reading: GridReading) -> list[Role]:
    """The extremes where there are both, unless the user asked for the mean alone."""
    asked = {
        role
        for role in TEMPERATURE_ROLES
        if reading.get(role) or role in (reading.get("variables") or ())
    }
    if asked == {"tmean"} and "tmean" in found:
        return ["tmean"]
    return ["tmin", "tmax"] if {"tmin", "tmax"} <= found else sorted(found, key=ROLES.index)


def _with_fills_of_rain(stacks: Sequence[Stack], findings: list[str]) -> list[Stack]:
    samples = [(stack.packing, sample) for stack, sample in samples_of(stacks, 3).items()]
    names = name_files([stack.path for stack in stacks])
    found, remarks = find_fills(samples, (99.9, 999, *HIGH_CODES), names)
    findings += remarks
    return [replace(stack, packing=stack.packing.like(found)) for stack in stacks]


def _one_reading_a_day(means: Sequence[Stack]) -> list[str]:
    if not means or not all(stack.is_instant and not stack.is_normals for stack in means):
        return []
    times = np.concatenate([stack.times for stack in means])
    days, clock = np.divmod(np.sort(Calendar.of(times).seconds(times)), SECONDS_PER_DAY)
    # Monthly means are stamped at midnight, and keep the attributes of the hours.
    if len(set(clock)) > 1 or (clock[0] == 0 and (np.diff(days) != 1).all()):
        return []
    return [
        f"{name_files([stack.path for stack in means])} seems to hold one reading a day, at "
        f"{clock[0] // 3600:02}:{clock[0] // 60 % 60:02} UTC. It is used as the day's mean, and "
        "may be several degrees from it. Give every hour, or daily minima and maxima."
    ]


def _remarks(stacks: Sequence[Stack]) -> list[str]:
    paths: dict[str, list[Location]] = {}
    for stack in stacks:
        for remark in stack.remarks:
            paths.setdefault(remark, []).append(stack.path)
    return [f"In {name_files(where)}, {remark}." for remark, where in paths.items()]


def _windows(stacks: Sequence[Stack], bounds: Bounds | None) -> dict[Grid, Window]:
    """The same cells in every file, wherever each file's grid keeps them."""
    first, tidied = stacks[0], {grid: grid.tidied() for grid in {stack.grid for stack in stacks}}
    reference = tidied[first.grid].grid
    if not reference.is_sound:
        raise ClimateError(
            f"The coordinates of {first.path} repeat, are missing or are not on the globe: "
            f"{reference.describe()}. If they are not in that CRS, pass the right one as --crs."
        )
    mismatched = {grid for grid, window in tidied.items() if not window.grid.matches(reference)}
    for stack in stacks:
        if stack.grid in mismatched:
            raise ClimateError(
                f"The grids do not match: {first.path} has {reference.describe()}, but "
                f"{stack.path} has {stack.grid.describe()}. Regrid one to the other; tiles "
                "are joined if each has the same variables, units and dates."
            )
        if [*stack.other_sizes.items()] != [*first.other_sizes.items()] or any(
            not np.array_equal(coord, stack.other_coords.get(dim, ()))
            for dim, coord in first.other_coords.items()
        ):
            raise ClimateError(
                f"The grids do not match: {first.path} and {stack.path} differ along "
                f"{', '.join(map(str, {**first.other_sizes, **stack.other_sizes}))}."
            )
    cut = reference.window(bounds)
    return {
        grid: Window(cut.grid, whole.rows[cut.rows], whole.columns[cut.columns])
        for grid, whole in tidied.items()
    }
