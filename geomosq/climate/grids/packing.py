"""What the stored numbers of each stack mean: their unit, and which stand for no data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.files import name_files
from geomosq.climate.grids.stack import Stack
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar
from geomosq.climate.units import Expected, Unit, judge_unit, to_celsius, usable
from geomosq.variables import COLDEST, HOTTEST

_FILES_SAMPLED = 8
_KELVIN_BEGINS = 150  # above any °C or °F
_LEAST_FILLS = 4  # fewer in a sample are faulty readings, which are counted as such later

Samples = dict[Stack, NDArray[np.float64]]


def with_units(stacks: Sequence[Stack], given: Unit | None, findings: list[str]) -> list[Stack]:
    """Each with the unit that it is really in as its label.

    Files with one label are judged together, as a cold month alone may fit several units.
    """
    settled = []
    for label in dict.fromkeys(stack.label for stack in stacks):
        alike = [stack for stack in stacks if stack.label == label]
        picks = np.unique(np.linspace(0, len(alike) - 1, _FILES_SAMPLED).round().astype(int))
        samples = {alike[pick]: alike[pick].sample() for pick in picks}
        groups = [alike]
        if not given and {True, False} <= set(map(_is_kelvin, samples.values())):
            samples = {stack: stack.sample() for stack in alike}
            is_kelvin = {stack: bool(_is_kelvin(sample)) for stack, sample in samples.items()}
            groups = [[f for f in alike if is_kelvin[f] == kind] for kind in (False, True)]
        for group in groups:
            settled += _settled(group, samples, given, findings)
    return settled


def _is_kelvin(sample: NDArray[np.float64]) -> bool | None:
    """None where it cannot be told: whole numbers may be tenths of a degree."""
    values = usable(sample)
    return None if (values == np.rint(values)).all() else bool(np.median(values) > _KELVIN_BEGINS)


def _settled(
    stacks: Sequence[Stack], samples: Samples, given: Unit | None, findings: list[str]
) -> list[Stack]:
    sample = np.concatenate([samples[stack] for stack in stacks if stack in samples])
    names = name_files([stack.path for stack in stacks])
    unit, doubt = judge_unit(sample, stacks[0].label, given, names, _expected(stacks))
    findings += [doubt] if doubt else []

    values, counts = np.unique(sample, return_counts=True)
    celsius = to_celsius(values, unit)
    is_impossible = (celsius < COLDEST) | (celsius > HOTTEST)
    fills = np.setdiff1d(values[is_impossible & (counts >= _LEAST_FILLS)], usable(values)).tolist()
    findings += [f"The value {fill:g} in {names} is taken to mean no data." for fill in fills]
    return [replace(stack, label=unit, fills=(*stack.fills, *fills)) for stack in stacks]


def _expected(stacks: Sequence[Stack]) -> Expected:
    grid, months = stacks[0].grid, set[int]()
    for stack in stacks:
        if stack.is_normals:
            months.update(stack.times.tolist())
        elif len(months) < 12:
            calendar = Calendar.of(stack.times)
            days = np.unique(calendar.seconds(stack.times) // SECONDS_PER_DAY)
            months.update((calendar.months(days) % 12 + 1).tolist())
    if grid.is_lat_lon:
        return Expected.at(grid.y, list(months))
    return Expected.at(
        np.linspace(*grid.bounds[1::2]) if min(len(grid.y), len(grid.x)) > 1 else [], list(months)
    )
