"""Judging a large archive from a few of its files, and from the names of the rest."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from geomosq.climate.grids.band_dates import period_in_name
from geomosq.climate.grids.overlaps import version_of
from geomosq.climate.grids.sources import GRIB_SUFFIXES, Source
from geomosq.climate.grids.stack import Stack
from geomosq.climate.timeline import SECONDS_PER_DAY, Calendar, Integers

MOST_FILES_OPENED = 150
MOST_BYTES_READ = 100 * 10**6
_MOST_RUNS = 20


class _Named(NamedTuple):
    """A file with what its name says, in the order in which files are sorted."""

    period: str
    numbers: tuple[int, ...]
    version: tuple[int, ...]
    source: Source


@dataclass(frozen=True)
class Run:
    """Files whose names differ only in their numbers, and those chosen to be opened."""

    files: Sequence[_Named]
    chosen: Sequence[Source]

    def days(self, stacks: Collection[Stack], *, is_monthly: bool) -> Integers | None:
        """The day on which each date begins, repeats included, if the names can be believed.

        They can if each file opened holds what its name says; the first and last may hold less.
        """
        ours = [stack for stack in stacks if any(stack.path == one.path for one in self.chosen)]
        if not ours:
            return np.empty(0, np.int64)
        calendar = Calendar.of(ours[0].times)
        held = {stack.path: _days_held(stack, calendar, is_monthly) for stack in ours}
        if len(self.chosen) == len(self.files):
            return np.concatenate([_days_held(stack, calendar, is_monthly) for stack in ours])
        days, ends = [], (self.chosen[0].path, self.chosen[-1].path)
        for period, _, _, source in self.files:
            if not period:
                return None
            days.append(_days_named(period, calendar, is_monthly))
            if (found := held.get(source.path)) is not None:
                is_short = len(found) < len(days[-1]) and source.path not in ends
                if is_short or not np.isin(found, days[-1]).all():
                    return None
                days[-1] = found
        return np.concatenate(days)


def runs_to_sample(sources: Sequence[Source]) -> list[Run] | None:
    """None where every file can be opened in seconds."""
    is_heavy = sum(map(_bytes_to_open, sources)) > MOST_BYTES_READ
    if len(sources) <= MOST_FILES_OPENED and not is_heavy:
        return None
    alike: dict[object, list[_Named]] = {}
    for source in sources:
        stem, version = version_of(source.path)
        period = period_in_name(stem) or ""
        # Undated names may be told apart by their folders' numbers, as in 2019/07/tmin.nc.
        folder = "" if period or not source.entry else str(source.entry.path.parent)
        numbers = tuple(map(int, re.findall(r"\d+", f"{folder} {stem}")))
        shape = source.role, source.folder, re.sub(r"\d+", "#", stem)
        alike.setdefault(shape, []).append(_Named(period, numbers, version, source))
    groups = list(alike.values())
    if len(groups) > _MOST_RUNS:
        groups = [[file for group in groups for file in group]]
    runs = [_run_of(group, is_heavy) for group in groups]
    return runs if any(len(run.chosen) < len(run.files) for run in runs) else None


def _bytes_to_open(source: Source) -> int:
    """An archive's member has to be unpacked, and a GRIB file has no list of its contents."""
    if source.entry is None:
        return 0
    is_grib = not source.entry.archive and source.entry.path.suffix.lower() in GRIB_SUFFIXES
    return source.entry.path.stat().st_size if is_grib else source.entry.bytes_to_unpack


def _run_of(files: Sequence[_Named], is_heavy: bool) -> Run:
    files = sorted(files, key=lambda file: file[:3])
    newest = list({file[:2]: file.source for file in files}.values())
    # Neighbours, so that the time step shows.
    starts = [0] if is_heavy else np.linspace(0, len(newest) - 2, 4).astype(int).tolist()
    picks = {*starts, *(start + 1 for start in starts), len(newest) - 1}
    return Run(files, [source for at, source in enumerate(newest) if at in picks])


def _days_held(stack: Stack, calendar: Calendar, is_monthly: bool) -> Integers:
    days = np.unique(calendar.seconds(stack.times) // SECONDS_PER_DAY)
    return calendar.first_days(calendar.months(days)) if is_monthly else days


def _days_named(period: str, calendar: Calendar, is_monthly: bool) -> Integers:
    year, *rest = map(int, period.split("-"))
    starts = _month_starts(year, calendar)
    if rest:
        starts = starts[rest[0] - 1 : rest[0] + 1]
    if is_monthly:
        return starts[:-1]
    return starts[:1] + rest[1] - 1 if len(rest) == 2 else np.arange(starts[0], starts[-1])


@cache
def _month_starts(year: int, calendar: Calendar) -> Integers:
    return calendar.first_days(12 * year + np.arange(13))
