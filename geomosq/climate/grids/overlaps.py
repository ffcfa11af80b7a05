"""Dates that are given more than once: in overlapping files, or in two versions of one."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.files import Location, name_files
from geomosq.climate.grid import Grid, Window, as_slices
from geomosq.climate.grids.stack import Stack
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar, Integers, name_days
from geomosq.errors import ClimateError

_VERSION = re.compile(
    r"(?:^|[-_. ])v(?:ersion)?[_.]?(\d+(?:[._]\d{1,2}(?!\d))*)e?(?![a-z\d])", re.I
)
_PACKING_ERROR = 0.11  # °C; files pack their values differently, at worst to a tenth


def without_repeats(
    stacks: Sequence[Stack], windows: Mapping[Grid, Window], findings: list[str]
) -> tuple[list[Stack], set[int]]:
    """One role's stacks with each date once, and the days that were there more often.

    The newer version of a file wins. Any other two must agree, or the user has to choose.
    """
    stacks = sorted(stacks, key=lambda stack: version_of(stack.path)[1], reverse=True)
    keys, lengths = _keys(stacks), [len(stack.times) for stack in stacks]
    owner = np.repeat(np.arange(len(stacks)), lengths)
    position = np.concatenate([np.arange(length) for length in lengths])
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    kept = firsts[inverse]
    is_repeat = kept != np.arange(len(keys))

    pairs: dict[tuple[Stack, Stack], list[tuple[int, int]]] = {}
    for at in np.flatnonzero(is_repeat):
        pair = stacks[owner[kept[at]]], stacks[owner[at]]
        pairs.setdefault(pair, []).append((position[kept[at]], position[at]))
    older, copies = [], []
    for (one, other), shared in pairs.items():
        (name, version), (other_name, other_version) = version_of(one.path), version_of(other.path)
        if name == other_name and version > other_version:
            older.append(other.path)
        else:
            _require_agreement(one, other, shared, windows)
            copies += [one.path, other.path]
    days: set[int] = set()
    if pairs:
        repeated = np.concatenate([stack.times for stack in stacks])[is_repeat]
        days, when = _name_dates(repeated)
        subject = "Rain is" if stacks[0].role == "precipitation" else "Temperatures are"
        finding = f"{subject} given twice for {when}."
        if older:
            finding += f" A newer version is used in place of {name_files(older)}."
        if copies:
            finding += f" In {name_files(copies)} they agree where compared, and are used once."
        findings.append(finding)

    parts = []
    for stack, repeats in zip(stacks, np.split(is_repeat, np.cumsum(lengths)), strict=False):
        if not repeats.any():
            parts.append(stack)
        elif not repeats.all():
            parts += map(stack.during, as_slices(np.flatnonzero(~repeats)))
    return sorted(parts, key=lambda stack: stack.times.min()), days


def version_of(path: Location) -> tuple[str, tuple[int, ...]]:
    """A file's name without its version, and that version or else its folder's.

    >>> version_of(Path("tasmin_day_2030_v1.1.nc")), version_of(Path("tasmin_day_2030.nc"))
    (('tasmin_day_2030', (1, 1)), ('tasmin_day_2030', ()))
    """
    stem, folder = (path.stem, path.parent.name) if isinstance(path, Path) else (path.name, "")
    found = _VERSION.findall(stem) or _VERSION.findall(folder)
    return _VERSION.sub("", stem), tuple(map(int, re.findall(r"\d+", " ".join(found))))


def _name_dates(times: NDArray[Any]) -> tuple[set[int], str]:
    if times.dtype.kind in "iu":
        return set(times.tolist()), f"month {', '.join(map(str, np.unique(times)))}"
    calendar = Calendar.of(times)
    days = np.unique(calendar.seconds(times) // SECONDS_PER_DAY)
    return set(days.tolist()), name_days(days, calendar)


def _keys(stacks: Sequence[Stack]) -> Integers:
    """Equal for the same date, even if one file stamps its days at midnight and another at noon."""
    names = name_files([stack.path for stack in stacks])
    if len({None if stack.is_normals else Calendar.of(stack.times) for stack in stacks}) > 1:
        raise ClimateError(f"{names} do not match: they use different calendars.")
    if stacks[0].is_normals:
        return np.concatenate([stack.times for stack in stacks])
    each = [Calendar.of(stack.times).seconds(stack.times) for stack in stacks]
    usual_days = [np.median(np.abs(np.diff(one))) / SECONDS_PER_DAY for one in each if len(one) > 2]
    steps = set(np.digitize(usual_days, [0.9, 26]).tolist())  # sub-daily, daily or monthly
    if len(steps) > 1:
        raise ClimateError(f"{names} have different time steps. Give one kind at a time.")
    seconds = np.concatenate(each)
    is_daily = steps == {1} and len(np.unique(seconds % SECONDS_PER_DAY)) <= 2
    is_daily &= all(np.ptp(one % SECONDS_PER_DAY) == 0 for one in each)  # no summer time
    return seconds // SECONDS_PER_DAY if is_daily else seconds


def _require_agreement(
    one: Stack, other: Stack, shared: Sequence[tuple[int, int]], windows: Mapping[Grid, Window]
) -> None:
    for ours, theirs in {shared[0], shared[len(shared) // 2], shared[-1]}:
        maps = _map_at(one, ours, windows[one.grid]), _map_at(other, theirs, windows[other.grid])
        error = (
            1e-3 * np.nanmax(maps[0], initial=0) if one.role == "precipitation" else _PACKING_ERROR
        )
        if not np.allclose(*maps, rtol=0, atol=error, equal_nan=True):
            raise ClimateError(
                f"{one.role} is given twice for {'month ' * one.is_normals}"
                f"{str(one.times[ours])[:16]}, with different values, in "
                f"{' and '.join(dict.fromkeys([str(one.path), str(other.path)]))}. Give each date "
                "once; if the files are minima and maxima, pass them as --tmin and --tmax."
            )


def _map_at(stack: Stack, time: int, window: Window) -> NDArray[np.floating]:
    rows, columns = window.rows, window.columns
    box = [slice(int(at.min()), int(at.max()) + 1) for at in (rows, columns)]
    values = stack.read(slice(time, time + 1), *[slice(None)] * len(stack.other_sizes), *box)
    cells = values[..., rows - rows.min(), :][..., columns - columns.min()]
    return stack.converted(cells.astype(float))
