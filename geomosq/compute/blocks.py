"""The Dask graph: the record in blocks of time, each summed, and the sums merged by period.

Archives are mostly chunked by day, and rechunking them to whole time series exhausts memory. So
a block only looks ahead as far as a duration can run.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from geomosq.climate.timeline import Integers, Timeline
from geomosq.compute.merging import Merger, periods_recur
from geomosq.compute.reading import Record
from geomosq.compute.repairs import Repairs, repairs_in_words
from geomosq.engine.plan import (
    Development,
    Floats,
    Indices,
    Layout,
    Schedule,
    Settings,
    Singles,
)
from geomosq.errors import OptionError, warn

if TYPE_CHECKING:  # it loads Numba, so only once there is work
    from geomosq.engine.block import Block


@dataclass(frozen=True)
class BlockTask:
    """What a task knows of its block, but for the values."""

    names: tuple[str, ...]
    own_rows: int
    settings: Settings
    spatial_dims: int
    share_of_year: Floats | None
    stations_timeline: Timeline | None

    @classmethod
    def lazily(
        cls,
        function: Callable[..., Any],
        record: Record,
        others: Iterable[str],
        runs: Sequence[slice],
        settings: Settings,
        sizes: tuple[int, int],
        tiles: Sequence[da.Array | None] = (),
        **named: Any,
    ) -> da.Array:
        """`function` on each tile of some `runs` of rows, the block's own first.

        It gets the tile's latitudes, the pieces of the temperatures and the `others`, its part of
        each of `tiles`, the `task`, and what is `named`. Its result stands as a chunk of (period,
        slot, *space), with these `sizes`.
        """
        climate = record.climate
        names = (*climate.temperatures, *dict.fromkeys(others))
        space = tuple(f"space{axis}" for axis in range(len(climate.space)))
        latitude = dates = None
        if settings.day == "parton-logan":
            latitude = da.from_array(climate.latitudes(), chunks=record.tiles)
            dates = np.concatenate([climate.dates[run] for run in runs])
        given: list[Any] = [latitude, None if latitude is None else space]
        for name in names:
            needed = runs if name in climate.temperatures else runs[:1]  # only durations look ahead
            rows = da.concatenate([record.rows(name, run) for run in needed])
            given += [rows, (name, *("reading",) * (name == "temperature"), *space)]
        timeline = climate.timeline if climate.has_stations else None
        task = cls(names, runs[0].stop - runs[0].start, settings, len(space), dates, timeline)
        for lazy in tiles:
            given += [lazy, None if lazy is None else (f"{len(given)}a", f"{len(given)}b", *space)]
        result: da.Array = da.blockwise(
            function,
            ("period", "slot", *space),
            *given,
            new_axes=dict(zip(("period", "slot"), sizes, strict=True)),
            align_arrays=False,
            meta=np.empty((0,) * (2 + len(space)), np.float32),
            task=task,
            **named,
        )
        return result

    def shape(self, pieces: Sequence[list[Any]]) -> tuple[int, ...]:
        first = self._first(pieces)
        return tuple(first.shape[first.ndim - self.spatial_dims :])

    def is_unread(self, pieces: Sequence[list[Any]]) -> bool:
        return self._first(pieces) is None

    def turned(self, pieces: Sequence[list[Any]]) -> tuple[int, ...]:
        """Latitudes that were turned to ascend are turned back, which spares a copy."""
        strides = self._first(pieces).strides
        return tuple(axis for axis in range(-self.spatial_dims, 0) if strides[axis] < 0)

    def block(
        self, latitude: Floats | None, pieces: Sequence[list[Any]], turned: tuple[int, ...]
    ) -> "Block":
        """With the cells in a row, after the axes `turned` are reversed."""
        from geomosq.engine.block import Block

        def flat(piece: Any) -> Singles:
            piece = np.flip(piece[0] if isinstance(piece, list) else piece, turned)
            leading = piece.shape[: piece.ndim - self.spatial_dims]
            return np.ascontiguousarray(piece).reshape(*leading, -1)

        named = {name: list(map(flat, each)) for name, each in zip(self.names, pieces, strict=True)}
        latitude = None if latitude is None else np.flip(latitude, turned).ravel()
        exact, day = self.settings.exact, self.settings.day
        return Block(named, self.own_rows, exact, day, latitude, self.share_of_year)

    def stations(self, block: "Block") -> Iterator[tuple[Timeline, NDArray[np.intp]]]:
        """Those that share their first and last dates, with the timeline that they'd have alone."""
        whole = self.stations_timeline
        assert whole is not None
        has_data = block.days_with_data()
        cells = np.flatnonzero(has_data.any(axis=0))
        ends = np.stack([has_data.argmax(axis=0), len(has_data) - has_data[::-1].argmax(axis=0)])
        spans, span_of = np.unique(ends[:, cells], axis=1, return_inverse=True)
        for at, (first, after) in enumerate(spans.T):
            days = np.flatnonzero((whole.row_of_day >= first) & (whole.row_of_day < after))
            own = slice(days[0], days[-1] + 1)
            timeline = replace(whole, days=whole.days[own], row_of_day=whole.row_of_day[own])
            yield timeline, cells[span_of.ravel() == at]

    def _first(self, pieces: Sequence[list[Any]]) -> Any:
        return pieces[0][0][0] if self.names[0] == "temperature" else pieces[0][0]


def sum_by_period(
    record: Record,
    period_of_row: Integers,
    layout: Layout,
    settings: Settings,
    beside: Sequence[Iterator[list[da.Array]]] = (),
) -> tuple[da.Array, Repairs]:
    """Lazy sums as (period, slot, *space), and what the same pass finds amiss.

    Other work on the `record`, if any is done `beside` it, takes a step with each block.
    """
    climate = record.climate
    if settings.day != "sine" and climate.has_readings:
        raise OptionError(
            f"--day {settings.day} does not apply: sub-daily readings are used as they are."
        )
    timeline, quantities = climate.timeline, [measure.quantity for measure in layout.slots]
    ahead = settings.max_days * any(isinstance(each, Development) for each in quantities)
    first_days = np.append(timeline.first_day_of_row, len(timeline.days))
    row_of_day = timeline.continued(ahead, repeat=settings.end == "repeat")
    merger, repairs = Merger(recur=periods_recur(period_of_row)), []
    for first, last in pairwise(record.edges):
        periods = np.unique(period_of_row[first:last])
        local_periods = np.searchsorted(periods, period_of_row[first:last]).astype(np.int32)
        days = row_of_day[first_days[first] : first_days[last] + ahead]
        runs, local_rows = _rows_needed(days, first, last)
        schedule = Schedule(local_periods, local_rows, ahead, settings.bridges_gaps)
        sizes = (len(periods), layout.size)
        # Each chunk of `both` is a pair, which the two arrays below take apart.
        both = BlockTask.lazily(
            _sum_block,
            record,
            layout.observed,
            runs,
            settings,
            sizes,
            schedule=schedule,
            layout=layout,
            periods=len(periods),
        )
        added = merger.add(periods, both.map_blocks(itemgetter(0), meta=both._meta))
        chunks = ((2 + last - first,), *((1,) * blocks for blocks in both.numblocks[1:]))
        counts = both.map_blocks(itemgetter(1), chunks=chunks, meta=both._meta.astype(np.int64))
        repairs.append(counts.sum(axis=tuple(range(1, both.ndim))))
        record.worked([added, counts, *chain.from_iterable(map(next, beside))])
    totals = da.stack([counts[:2] for counts in repairs]).sum(axis=0)
    counts = da.concatenate([totals, *(counts[2:] for counts in repairs)])
    return merger.merged(), Repairs(counts, timeline)


def _rows_needed(row_of_day: Integers, first: int, last: int) -> tuple[list[slice], Indices]:
    """The runs of rows that a block reads, its own first, and each day's row among them."""
    ahead = np.setdiff1d(row_of_day, [-1, *range(first, last)])
    local = np.full(row_of_day.max() + 2, -1, np.int32)  # the last entry serves row −1
    local[[*range(first, last), *ahead]] = np.arange(last - first + len(ahead))
    runs = np.split(ahead, np.flatnonzero(np.diff(ahead) > 1) + 1) if ahead.size else []
    return [slice(first, last), *(slice(run[0], run[-1] + 1) for run in runs)], local[row_of_day]


def _sum_block(
    latitude: Floats | None,
    *pieces: list[Any],
    task: BlockTask,
    schedule: Schedule,
    layout: Layout,
    periods: int,
) -> tuple[Singles, Integers]:
    from geomosq.engine.sums import add_up

    shape, turned = task.shape(pieces), task.turned(pieces)
    block = task.block(latitude, pieces, turned)
    sums = np.zeros((periods, layout.size, block.size), np.float32)
    if task.stations_timeline and schedule.max_days:
        for own, cells in task.stations(block):
            rows = own.continued(schedule.max_days, repeat=task.settings.end == "repeat")
            add_up(block, cells, replace(schedule, row_of_day=rows.astype(np.int32)), layout, sums)
    else:
        add_up(block, np.flatnonzero(block.has_data()), schedule, layout, sums)
    if task.settings.warns_of_repairs:
        for finding in repairs_in_words(block.swapped, block.impossible):
            warn(finding)
    counts = np.concatenate([[block.swapped, block.impossible], ~block.is_blank])
    sums = np.flip(sums.reshape(*sums.shape[:2], *shape), turned)
    return sums, counts.reshape(-1, *(1,) * (sums.ndim - 1))
