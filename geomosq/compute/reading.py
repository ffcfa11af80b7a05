"""A record in blocks of time, and reading a long one no sooner than each block is needed.

Dask holds a chunk until its last use, and an idle thread reads on ahead of a slow chain of tasks.
So a simulation would come to hold the whole record. Dask's own `bind` does not delay the reading of
files, which hangs on a value and not on a task.
"""

import math
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import product
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.core import get
from dask.highlevelgraph import HighLevelGraph
from dask.optimization import cull
from dask.system import CPU_COUNT

from geomosq.climate.timeline import Integers
from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.block_sizes import is_too_long_to_hold, rechunk_for_blocks

_MOST_AT_ONCE = 8  # blocks of one tile; a simulation's chain cannot keep up with more
_graph: Any = HighLevelGraph.from_collections  # its annotations refuse Dask's own arrays


class Record:
    """The temperatures and `others`, in blocks that suit so many `slots` of sums."""

    def __init__(
        self, climate: ClimateArrays, others: Iterable[str], period_of_row: Integers, slots: int
    ) -> None:
        self.climate = climate
        arrays = climate.arrays(others)
        self.arrays, self.edges = rechunk_for_blocks(climate, arrays, period_of_row, slots)
        self.tiles = next(iter(self.arrays.values())).chunks[1 + climate.has_readings :]

    @property
    def is_long(self) -> bool:
        """And so worth pacing. What is on a cluster is held already."""
        cluster = sys.modules.get("distributed")
        is_held = cluster and any(map(cluster.futures_of, self.arrays.values()))
        return is_too_long_to_hold(self.climate) and not is_held

    def rows(self, name: str, run: slice) -> da.Array:
        rows: da.Array = self.arrays[name][run]
        return rows

    def worked(self, results: Sequence[da.Array]) -> None:
        """Told after each block in turn. The last axes of the `results` are the tiles."""


class PacedRecord(Record):
    """Each tile reads a block only once the work on an earlier one is done.

    Nothing is read before `after` is computed, nor ever where the chunk of `wanted` is false.
    """

    def __init__(
        self, record: Record, after: Sequence[da.Array] = (), wanted: da.Array | None = None
    ) -> None:
        vars(self).update(vars(record))
        self._graphs = {name: dict(array.dask) for name, array in self.arrays.items()}
        self._wanted, self._blocks = wanted, dict[tuple[str, int], da.Array]()
        at_once = np.clip(CPU_COUNT // math.prod(map(len, self.tiles)), 2, _MOST_AT_ONCE)
        self._gates, self._slack = [self._gate(after)], at_once

    def rows(self, name: str, run: slice) -> da.Array:
        first, last = np.searchsorted(self.edges, [run.start, run.stop - 1], side="right") - 1
        whole = da.concatenate([self._block(name, block) for block in range(first, last + 1)])
        rows: da.Array = whole[run.start - self.edges[first] : run.stop - self.edges[first]]
        return rows

    def worked(self, results: Sequence[da.Array]) -> None:
        self._gates.append(self._gate(results))

    def _block(self, name: str, block: int) -> da.Array:
        """Each chunk's own small graph is run within a single task."""
        if (name, block) not in self._blocks:
            array, gate = self.arrays[name], self._gates[max(len(self._gates) - self._slack, 0)]
            part = array[self.edges[block] : self.edges[block + 1]]
            first = int(np.searchsorted(np.cumsum([0, *array.chunks[0]]), self.edges[block]))
            layer, tasks = f"paced-{tokenize(part, gate)}", dict[Any, Any]()
            for at, *others in product(*map(range, part.numblocks)):
                key = (array.name, first + at, *others)
                read = partial(_compute, cull(self._graphs[name], [key])[0], key)
                tasks[layer, at, *others] = (read, self._key(gate, others))
            graph = _graph(layer, tasks, [gate])
            self._blocks[name, block] = da.Array(graph, layer, part.chunks, meta=array._meta)
        return self._blocks[name, block]

    def _gate(self, results: Sequence[da.Array]) -> da.Array:
        """For each tile, once its `results` are there: whether to read."""
        given = [*results] if self._wanted is None else [self._wanted, *results]
        layer = f"gate-{tokenize(given, self.tiles)}"
        opens = partial(_opens, is_wanted=self._wanted is None)
        tasks: dict[Any, Any] = {
            (layer, *tile): (opens, *(self._key(each, tile) for each in given))
            for tile in product(*(range(len(sizes)) for sizes in self.tiles))
        }
        graph = _graph(layer, tasks, given)
        return da.Array(graph, layer, self.tiles, meta=np.empty((0,) * len(self.tiles), bool))

    def _key(self, array: da.Array, index: Sequence[int]) -> tuple[Any, ...]:
        """Of the first chunk in the tile that `index` ends with."""
        tile = index[len(index) - len(self.tiles) :]
        return (array.name, *(0,) * (array.ndim - len(tile)), *tile)


def _opens(*given: Any, is_wanted: bool) -> bool:
    return is_wanted or bool(np.any(given[0]))


def _compute(graph: dict[Any, Any], key: Any, is_wanted: bool) -> Any:
    return get(graph, [key])[0] if is_wanted else None
