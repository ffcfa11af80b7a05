"""The Dask graph for what carries over from day to day: populations, and a year's growth.

Each block of time hands its state to the next, so places run in parallel and memory does not grow
with the record.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from geomosq.climate.timeline import Integers, Timeline
from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.blocks import BlockTask
from geomosq.compute.merging import Merger, periods_recur
from geomosq.compute.periods import Periods, days_needed
from geomosq.compute.reading import PacedRecord, Record
from geomosq.engine.plan import Floats, Settings, Simulation, Singles
from geomosq.errors import ClimateError, OptionError, warn
from geomosq.variables import COMPLETE_SHARE

Lap = dict[str, NDArray[Any]]  # a run of days, with what a kernel needs to know of each
Step = tuple[int, Integers, Any]  # a block, the periods that it reports, and its days within those

_PARTS_OF_A_YEAR = 12


class Course:
    """A simulation's way through a record. `usual` is (driver, month, *space), to fill gaps from.

    Without it, a simulation that fills gaps ends at a place's first, and its values there are void.
    """

    def __init__(
        self,
        record: Record,
        simulation: Simulation,
        periods: Periods,
        settings: Settings,
        usual: da.Array | None = None,
        wanted: da.Array | None = None,
    ) -> None:
        """Tiles in which no place is `wanted` may be passed over."""
        self._simulation, self._settings, self._usual = simulation, settings, usual
        self._merger = Merger(recur=periods_recur(periods.of_row) and not simulation.is_yearly)
        self.states: list[da.Array] = []  # the latest
        plan = partial(_years if simulation.is_yearly else _days, simulation, periods)
        *settling, days = laps = plan(record.climate.timeline)
        _check_length(simulation, periods, record.climate.timeline, laps[0])
        if record.climate.has_stations:  # a station's own days are known only once its values are
            self._steps: list[Step] = [(0, np.arange(len(periods.labels)), plan)]
        else:
            for lap in settling:
                self._go_through(record, _by_block(lap, record.edges), wanted)
            self._steps = _by_block(days, record.edges)
        self._record, self._wanted = record, wanted

    def alone(self) -> da.Array:
        self._go_through(self._record, self._steps, self._wanted)
        return self.sums()

    def steps(self, record: Record) -> Iterator[list[da.Array]]:
        """For each block in turn, its results."""
        return (self._take(record, *step) for step in self._steps)

    def sums(self) -> da.Array:
        """The total and the count of each period's values, as (period, 2, *space)."""
        return self._merger.merged()

    def _go_through(self, record: Record, steps: list[Step], wanted: da.Array | None) -> None:
        if record.is_long:
            usual = [] if self._usual is None else [self._usual]
            record = PacedRecord(record, self.states or usual, wanted)
        for step in steps:
            record.worked(self._take(record, *step))

    def _take(self, record: Record, block: int, held: Integers, days: Any) -> list[da.Array]:
        rows, sizes = [slice(*record.edges[block : block + 2])], (max(len(held), 1), 2)
        # Each chunk of `both` is a pair, which the two arrays below take apart.
        both = BlockTask.lazily(
            _advance, record, self._simulation.needs, rows, self._settings, sizes,
            (self._usual, self.states[0] if self.states else None),
            simulation=self._simulation, days=days, periods=len(held),
        )  # fmt: skip
        sums, *self.states = (both.map_blocks(itemgetter(at), meta=both._meta) for at in (0, 1))
        return [*self.states, self._merger.add(held, sums)] if len(held) else self.states


def simulate(
    climate: ClimateArrays,
    simulation: Simulation,
    periods: Periods,
    settings: Settings,
    usual: da.Array | None,
) -> da.Array:
    """In a pass of its own."""
    record = Record(climate, simulation.needs, periods.of_row, 2)
    usual = None if usual is None else usual.rechunk((-1, -1, *record.tiles))
    return Course(record, simulation, periods, settings, usual).alone()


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


def _by_block(lap: Lap, edges: list[int]) -> list[Step]:
    # An absent day goes with the row before it.
    latest_row = np.maximum.accumulate(np.maximum(lap["row_of_day"], 0))
    block_of_day, steps = np.searchsorted(edges, latest_row, side="right") - 1, []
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
    if task.is_unread(pieces):
        return np.zeros((periods, 2, *usual[0][0].shape[2:]), np.float32), {}
    shape, turned = task.shape(pieces), task.turned(pieces)
    block = task.block(latitude, pieces, turned)

    def flat(values: NDArray[Any]) -> NDArray[Any]:
        return np.flip(values, turned).reshape(*values.shape[: values.ndim - len(shape)], -1)

    def as_given(values: NDArray[Any]) -> NDArray[Any]:
        return np.flip(values.reshape((*values.shape[:-1], *shape)), turned)

    usual = usual and flat(usual[0][0])
    if state is None:
        parts = first_state(simulation, block.size)
    else:  # a copy, as Dask may run a task again
        parts = {name: flat(part).copy() for name, part in state[0][0].items()}
    sums = np.zeros((periods, 2, block.size), np.float32)
    if not callable(days):
        advance(block, np.arange(block.size), simulation, days, usual, parts, sums)
    else:
        for own, cells in task.stations(block):
            if own.spans_a_year or usual is None:
                for lap in days(own):
                    advance(block, cells, simulation, lap, usual, parts, sums)
    return as_given(sums), {name: as_given(part) for name, part in parts.items()}
