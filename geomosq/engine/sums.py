"""Adding a block's days into periods. Values are (row, cell), and sums are (period, cell)."""

import numpy as np
from numpy.typing import NDArray

from geomosq.engine import durations
from geomosq.engine.block import Block
from geomosq.engine.compiler import kernel
from geomosq.engine.days import Days
from geomosq.engine.plan import (
    PRESENT,
    Cells,
    Development,
    Floats,
    Indices,
    Layout,
    Measure,
    Observed,
    Rates,
    Response,
    Schedule,
    Singles,
    Slots,
)

_FEWEST, _MOST_AT_ONCE = 4, 32


def add_up(
    block: Block, cells: NDArray[np.integer], schedule: Schedule, layout: Layout, result: Singles
) -> None:
    """Fill in the sums of some `cells`, in a `result` that is (period, slot, cell)."""
    by_row = (schedule.period_of_row, schedule.days_of_row)
    ranges = np.array(list(layout.outside), np.float32).reshape(-1, 2)
    outside = np.array(list(layout.outside.values()), np.int32)
    responses, slots_of = _to_add_at_once(layout, schedule)
    for strip, days in block.strips(cells, schedule.starts):
        sums = np.zeros((layout.size, len(result), len(strip)))
        _count_days(days.mean, ranges, outside, *by_row, sums)
        totals = days.totals(responses, schedule) if responses else None
        if totals is not None:
            sums[slots_of, : totals.shape[1]] = totals
        for measure, slots in layout.slots.items():
            if totals is not None and slots.total in slots_of:
                continue
            if isinstance(measure.quantity, Development):
                _add_development(days, schedule, measure, slots, sums)
            elif slots.total is not None:
                values = _daily_values(block, strip, days, measure)
                for slot, each in enumerate(values, start=slots.total):
                    _add_values(each, *by_row, sums[slot])
                if slots.counted != PRESENT:
                    is_known = np.isfinite(values[0]).astype(np.float32)
                    _add_values(is_known, *by_row, sums[slots.counted])
        _scatter(sums, strip, result)


def _to_add_at_once(layout: Layout, schedule: Schedule) -> tuple[tuple[Response, ...], list[int]]:
    """What needs no day's own value, and its slots. It pays only for many curves and many days."""
    responses, found = [], list[int]()
    for measure, slots in layout.slots.items():
        quantity = measure.quantity
        if slots.total is None or slots.counted != PRESENT or len(found) >= _MOST_AT_ONCE:
            continue
        if isinstance(quantity, Rates):
            responses.append(Response(quantity.curves))
            found += range(slots.total, slots.total + len(quantity.names))
        elif isinstance(quantity, Response) and not quantity.finish:
            responses.append(quantity)
            found.append(slots.total)
    pays = min(len(found), schedule.own_rows / (schedule.period_of_row.max() + 1)) >= _FEWEST
    return (tuple(responses), found) if pays else ((), [])


def _daily_values(block: Block, cells: Cells, days: Days, measure: Measure) -> Singles:
    """As (total, row, cell)."""
    quantity = measure.quantity
    if isinstance(quantity, Observed):
        return block.observed(quantity.name, cells)[None]
    if isinstance(quantity, Rates):
        return days.rates(quantity, block.own_rows)
    assert isinstance(quantity, Response)
    values = days.values(quantity, block.own_rows)
    if quantity.finish:
        values = quantity.finish(values.astype(np.float64)).astype(np.float32)
    if measure.only_within:
        values = np.where(_is_outside(days, measure)[: block.own_rows], np.float32("nan"), values)
    return values[None]


def _add_development(
    days: Days, schedule: Schedule, measure: Measure, slots: Slots, sums: Floats
) -> None:
    assert isinstance(measure.quantity, Development)
    gaps = days.gaps(schedule) if schedule.bridges_gaps else None
    counts = sums[slots.total], sums[slots.counted], sums[slots.unfinished]
    is_plain = schedule.bridges_gaps and not (gaps or measure.only_within or measure.with_squares)
    if is_plain and days.add_typical_days(measure.quantity, schedule, *counts):
        return
    if gaps is None:
        taken = days.durations(measure.quantity, schedule.row_of_day, schedule.max_days)
    else:
        taken = gaps.bridged.durations(measure.quantity, gaps.every_day, schedule.max_days)
        taken[gaps.is_missing[: schedule.starts]] = np.nan
    if measure.only_within:
        taken[_is_outside(days, measure)[schedule.row_of_day[: schedule.starts]]] = np.nan
    periods = schedule.period_of_start
    _add_durations(taken, periods, *counts)
    if gaps is not None:
        bridged = durations.days_bridged(taken, gaps.is_missing, schedule.max_days)
        _add_values(
            bridged, np.maximum(periods, 0), np.ones(len(periods), np.float32), sums[slots.bridged]
        )
    if slots.squares is not None:
        spare = np.zeros_like(sums[0])
        _add_durations(taken**2, periods, sums[slots.squares], spare, spare)


def _is_outside(days: Days, measure: Measure) -> NDArray[np.bool_]:
    low, high = np.array(measure.fitted_range, np.float32)
    return np.asarray((days.mean < low) | (days.mean > high))


@kernel
def _add_values(values: Singles, period_of_row: Indices, days: Singles, total: Floats) -> None:
    """Add each row's values that are not NaN, weighted by the row's days."""
    for row in range(len(period_of_row)):
        of_row, of_period, weight = values[row], total[period_of_row[row]], days[row]
        for cell in range(len(of_row)):
            of_period[cell] += np.float32(0) if np.isnan(of_row[cell]) else of_row[cell] * weight


@kernel
def _count_days(
    mean: Singles,
    ranges: Singles,
    slots: Indices,
    period_of_row: Indices,
    days: Singles,
    sums: Floats,
) -> None:
    """Count the days present, and for each of `ranges` those whose mean lies outside it."""
    for row in range(len(period_of_row)):
        of_row, period, weight = mean[row], period_of_row[row], days[row]
        present = sums[PRESENT, period]
        for cell in range(len(of_row)):
            present[cell] += np.float32(0) if np.isnan(of_row[cell]) else weight
        for index in range(len(slots)):
            low, high, outside = ranges[index, 0], ranges[index, 1], sums[slots[index], period]
            for cell in range(len(of_row)):
                is_outside = (of_row[cell] < low) | (of_row[cell] > high)
                outside[cell] += weight if is_outside else np.float32(0)


@kernel
def _add_durations(
    durations: Singles,
    period_of_start: Indices,
    total: Floats,
    finished: Floats,
    unfinished: Floats,
) -> None:
    """Add the finite durations, and count them and the infinite ones. Period −1 is skipped."""
    for start, period in enumerate(period_of_start):
        if period < 0:
            continue
        of_start = durations[start]
        totals, done, undone = total[period], finished[period], unfinished[period]
        for cell in range(len(of_start)):
            finite = of_start[cell] < np.inf
            totals[cell] += of_start[cell] if finite else np.float32(0)
            done[cell] += finite
            undone[cell] += of_start[cell] == np.inf


@kernel
def _scatter(of_strip: Floats, cells: Cells, of_block: Singles) -> None:
    """Put a strip's (slot, period, cell) in its places among a block's (period, slot, cell)."""
    for slot in range(of_strip.shape[0]):
        for period in range(of_strip.shape[1]):
            source, target = of_strip[slot, period], of_block[period, slot]
            for column in range(len(cells)):
                target[cells[column]] = source[column]
