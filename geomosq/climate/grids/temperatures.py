"""Gridded temperatures: the unit that each stack is really in, and what stands for no data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from geomosq.climate.files import name_files
from geomosq.climate.grids.packing import HIGH_CODES, LEAST_FILLS, Sample, find_fills
from geomosq.climate.grids.stack import Stack, samples_of
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar
from geomosq.climate.units import Expected, Unit, judge_unit, to_celsius, usable
from geomosq.variables import COLDEST, HOTTEST

_FILES_SAMPLED = 8
_KELVIN_BEGINS = 150  # above any °C or °F

Samples = dict[Stack, Sample]


def with_units(stacks: Sequence[Stack], given: Unit | None, findings: list[str]) -> list[Stack]:
    """Each with the unit that it is really in as its label.

    Files with one label are judged together, as a cold month alone may fit several units.
    """
    settled = []
    for label in dict.fromkeys(stack.label for stack in stacks):
        alike = [stack for stack in stacks if stack.label == label]
        samples, groups = samples_of(alike, _FILES_SAMPLED), [alike]
        if not given and {True, False} <= set(map(_is_kelvin, samples.values())):
            samples = {stack: stack.sample() for stack in alike}
            is_kelvin = {stack: bool(_is_kelvin(sample)) for stack, sample in samples.items()}
            groups = [[one for one in alike if is_kelvin[one] == kind] for kind in (False, True)]
        for group in groups:
            sampled = {stack: samples[stack] for stack in group if stack in samples}
            settled += _settled(group, sampled, given, findings)
    return settled


def without_zeros(climate: xr.Dataset, like: Stack, *, has_extremes: bool) -> xr.Dataset:
    """Blank the zeros of a mask, and keep those of a frosty day.

    No real day has a minimum and a maximum of 0, and no real mean is 0 in every season.
    """
    zero = like.converted(np.zeros(1, np.float32)).item()
    low, high = climate["tmin"], climate["tmax"]
    if has_extremes:
        is_mask = (abs(low.fillna(high) - zero) < 1e-4) & (abs(high.fillna(low) - zero) < 1e-4)
    else:
        dim, means = low.dims[0], (low + high) / 2
        picks = np.unique(np.linspace(0, len(low) - 1, 4).astype(int))
        is_mask = (abs(means.isel({dim: picks}) - zero) < 1e-4).all(dim)
    blanked = {name: one.copy(data=one.where(~is_mask).data) for name, one in climate.items()}
    return climate.assign(blanked)


def _is_kelvin(sample: Sample) -> bool | None:
    """None where it cannot be told: whole numbers may be tenths of a degree."""
    values = usable(sample[sample != 0])
    return None if (values == np.rint(values)).all() else bool(np.median(values) > _KELVIN_BEGINS)


def _settled(
    stacks: Sequence[Stack], samples: Samples, given: Unit | None, findings: list[str]
) -> list[Stack]:
    names = name_files([stack.path for stack in stacks])
    # Once scaled, the usual codes would no longer be known by their values.
    usual = (-999, -9999, -32767, -32768, *HIGH_CODES) if stacks[0].scaling else ()
    found, remarks = find_fills([(one.packing, samples[one]) for one in samples], usual, names)
    findings += remarks
    samples = {one: one.packing.like(found).blanked(sample) for one, sample in samples.items()}
    roles = {stack.role for stack in samples}
    has_mask = all(
        _has_too_many_zeros(np.concatenate([samples[one] for one in samples if one.role == role]))
        for role in roles
    )
    real = [
        one.scaled(sample[sample != 0] if has_mask else sample) for one, sample in samples.items()
    ]
    label = "C" if stacks[0].label == "C10" and stacks[0].scaling and not given else stacks[0].label
    unit, doubt = judge_unit(np.concatenate(real), label, given, names, _expected(stacks))
    findings += [doubt] if doubt else []

    first = stacks[0]
    values, counts = np.unique(np.concatenate(list(samples.values())), return_counts=True)
    celsius = to_celsius(first.scaled(values), unit)
    is_impossible = (celsius < COLDEST) | (celsius > HOTTEST)
    codes = values[is_impossible & (counts >= LEAST_FILLS)]
    fills = np.setdiff1d(codes, usable(values[values != 0])).tolist()
    findings += [f"The value {fill:g} in {names} is taken to mean no data." for fill in fills]
    if has_mask := has_mask and 0 not in fills:
        findings.append(f"Cells of nothing but zeros in {names} are taken to have no data.")
    found = replace(found, fills=(*found.fills, *fills))
    return [
        replace(one, label=unit, packing=one.packing.like(found), has_mask_of_zeros=has_mask)
        for one in stacks
    ]


def _has_too_many_zeros(sample: Sample) -> bool:
    """Far more than of the values on either side, which a frost would not give."""
    values, counts = np.unique(sample[~np.isnan(sample)], return_counts=True)
    zeros, is_near = counts[values == 0].sum(), (values != 0) & (np.abs(values) <= 2)
    is_many = zeros >= max(0.002 * counts.sum(), 3 * counts[is_near].max(initial=0), 1)
    return bool(is_many and len(values) > 1)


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
