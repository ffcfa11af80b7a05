"""The Dask graph for what carries over from day to day: populations, and a year's growth.

Each block of time hands its state to the next, so places run in parallel and memory does not grow
with the record.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from geomosq.climate.timeline import Integers, Timeline
from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.block_sizes import is_too_long_to_hold, rechunk_for_blocks
from geomosq.compute.blocks import BlockTask, merge
from geomosq.compute.periods import Periods, days_needed
from geomosq.compute.rereading import Rereader, is_on_a_cluster
from geomosq.engine.plan import Floats, Settings, Simulation, Singles
from geomosq.errors import ClimateError, OptionError, warn
from geomosq.variables import COMPLETE_SHARE

Lap = dict[str, NDArray[Any]]  # a run of days, with what a kernel needs to know of each

_PARTS_OF_A_YEAR = 12
_BLOCKS_READ_AHEAD = 2


def simulate(
    climate: ClimateArrays,
    simulation: Simulation,
    periods: Periods,
    settings: Settings,
    usual: da.Array | None,
) -> da.Array:
    """The total and the count of each period's values, as (period, 2, *space).

    `usual` is (driver, month, *space), to fill gaps from.
    """
    plan = partial(_years if simulation.is_yearly else _days, simulation, periods)
    laps = plan(climate.timeline)
    _check_length(simulation, periods, climate.timeline, laps[0])
    arrays, edges = rechunk_for_blocks(climate, climate.arrays(simulation.needs), periods.of_row, 2)
    is_reread = is_too_long_to_hold(climate) and not any(map(is_on_a_cluster, arrays.values()))
    readers = {name: Rereader(array) for name, array in arrays.items() if is_reread}
    if usual is not None:
        tiles = next(iter(arrays.values())).chunks[1 + climate.has_readings :]
        usual = usual.rechunk((-1, -1, *tiles))
    # A station's own days are known only once its values are.
    steps = (
        [(0, np.arange(len(periods.labels)), plan)]
        if climate.has_stations
        else _by_block(laps, edges)
    )
    states, partial_sums, gates = None, [], [usual] * _BLOCKS_READ_AHEAD
    for block, held, days in steps:
        rows, sizes = [slice(*edges[block : block + 2])], (max(len(held), 1), 2)
        gate = gates.pop(0)
        read = {name: reader.rows(rows[0], gate) for name, reader in readers.items()}
        # Each chunk of `both` is a pair, which the two arrays below take apart.
        both = BlockTask.lazily(
            _advance, climate, arrays, rows, settings, sizes, (usual, states), read,
            simulation=simulation, days=days, periods=len(held),
        )  # fmt: skip
        states = both.map_blocks(itemgetter(1), meta=both._meta)
        gates.append(states)
        if len(held):
            partial_sums.append((held, both.map_blocks(itemgetter(0), meta=both._meta)))
    return merge(partial_sums)


def _check_length(simulation: Simulation, periods: Periods, timeline: Timeline, days: Lap) -> None:
    if simulation.is_yearly and not _has_a_whole_year(days):
        raise OptionError(
            f"Growth over a year needs a whole {'calendar ' * bool(periods.dim)}year, with "
            f"{COMPLETE_SHARE:.0%} of each twelfth of it, but the data are {timeline.span}."
        )
    if simulation.fills_gaps and not timeline.spans_a_year:
        raise ClimateError(
            f"The population needs a year to settle in, but the data ({timeline.span}) span only "
            f"{len(timeline.days)} days. Give a longer record."
        )
    if simulation.spin_up and not timeline.spans_a_year:
        warn(
            f"The data ({timeline.span}) span less than a year, so the population has no year to "
            "settle in. It begins with full containers and no adults; --start sets that."
        )


def _days(simulation: Simulation, periods: Periods, timeline: Timeline) -> list[Lap]:
    """The record, and before it any days to settle in."""
    rows, month = timeline.row_of_day, timeline.calendar.months(timeline.days) % 12
    days: Lap = {
        "row_of_day": rows,
        "period_of_day": np.where(rows < 0, -1, periods.of_row[rows]),
        "month_of_day": month,
        **{name: np.array(values, float)[month] for name, values in simulation.monthly.items()},
    }
    if not (simulation.spin_up and timeline.spans_a_year):
        return [days]
    year = _year_edges(timeline, timeline.days[0])[1] - timeline.days[0]
    first = {name: column[: min(year, simulation.spin_up)] for name, column in days.items()}
    return [first | {"period_of_day": np.full_like(first["row_of_day"], -1)}, days]


def _years(simulation: Simulation, periods: Periods, timeline: Timeline) -> list[Lap]:
    """Calendar years if they are the `periods`, and otherwise whole years from the first day."""
    calendar, first = timeline.calendar, timeline.days[0]
    first_year = calendar.months(first[None]) // 12
    if periods.dim:
        first = calendar.first_days(first_year * 12)[0]
    edges = _year_edges(timeline, first) - first
    rows, period = np.full((2, edges[-1]), -1)
    rows[timeline.days - first] = timeline.row_of_day
    needed = np.zeros(len(rows))
    for year, (begins, ends) in enumerate(pairwise(edges), start=first_year.item()):
        parts = np.rint(np.linspace(begins, ends, _PARTS_OF_A_YEAR + 1)).astype(int)
        needed[parts[1:] - 1] = days_needed(np.diff(parts))
        if not periods.dim or year in periods.labels:
            period[begins:ends] = np.searchsorted(periods.labels, year) if periods.dim else 0
    ends_year = np.isin(np.arange(1, len(rows) + 1), edges)
    return [
        {"row_of_day": rows, "period_of_day": period, "days_needed": needed, "ends_year": ends_year}
    ]


def _has_a_whole_year(days: Lap) -> bool:
    ends = np.flatnonzero(days["days_needed"])
    present = np.diff(np.cumsum(days["row_of_day"] >= 0)[ends], prepend=0)
    is_enough = present >= days["days_needed"][ends]
    return bool(is_enough.reshape(-1, _PARTS_OF_A_YEAR).all(axis=1).any())


def _year_edges(timeline: Timeline, first: np.int64) -> Integers:
    """The day `first` and its anniversaries, to the first one past the record."""
    calendar = timeline.calendar
    month, last_month = calendar.months(np.array([first, timeline.days[-1]]))
    edges = calendar.first_days(np.arange(month, last_month + 25, 12))
    edges += first - edges[0]
    return edges[: np.searchsorted(edges, timeline.days[-1], side="right") + 1]


def _by_block(laps: list[Lap], edges: list[int]) -> list[tuple[int, Integers, Any]]:
    """Each block in turn, the periods that it reports, and its days, counted within those."""
    steps = []
    for lap in laps:
        # An absent day goes with the row before it.
        latest_row = np.maximum.accumulate(np.maximum(lap["row_of_day"], 0))
        block_of_day = np.searchsorted(edges, latest_row, side="right") - 1
        for block in np.unique(block_of_day).tolist():
            days = {name: column[block_of_day == block] for name, column in lap.items()}
            rows, periods = days["row_of_day"], days["period_of_day"]
            held = np.unique(periods[periods >= 0])
            days["row_of_day"] = np.where(rows < 0, -1, rows - edges[block])
            days["period_of_day"] = np.where(periods < 0, -1, np.searchsorted(held, periods))
            steps.append((block, held, days))
    return steps


def _advance(
    latitude: Floats | None,
    *given: Any,
    task: BlockTask,
    simulation: Simulation,
    days: Lap | Callable[[Timeline], list[Lap]],
    periods: int,
) -> tuple[Singles, dict[str, Floats]]:
    from geomosq.engine.populations import advance, first_state  # loads Numba

    *pieces, usual, state = given
    block = task.block(latitude, pieces)
    usual = usual and usual[0][0].reshape(-1, 12, block.size)
    # A copy, as Dask may run a task again.
    before = first_state(simulation, block.size) if state is None else state[0][0]
    after = {name: part.copy() for name, part in before.items()}
    sums = np.zeros((periods, 2, block.size), np.float32)
    if not callable(days):
        advance(block, np.arange(block.size), simulation, days, usual, after, sums)
    else:
        for own, cells in task.stations(block):
            if own.spans_a_year or usual is None:
                for lap in days(own):
                    advance(block, cells, simulation, lap, usual, after, sums)
    return sums.reshape(periods, 2, *task.shape(pieces)), after
