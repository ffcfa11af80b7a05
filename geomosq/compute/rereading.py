"""Reading a long record anew, a block at a time, and no sooner than it is needed.

Dask holds a chunk until its last use, and an idle thread reads on ahead of a slow chain of tasks.
Either way a simulation would come to hold the whole record. Dask's own `bind` does not delay the
reading of files, which hangs on a value and not on a task.
"""

import sys
from functools import partial
from itertools import product
from typing import Any

import dask.array as da
from dask.base import tokenize
from dask.core import get
from dask.graph_manipulation import checkpoint
from dask.highlevelgraph import HighLevelGraph
from dask.optimization import cull


class Rereader:
    """Of one array. Each chunk's own small graph is run within a single task."""

    def __init__(self, array: da.Array) -> None:
        self._array, self._graph = array, dict(array.dask)

    def rows(self, rows: slice, after: da.Array | None) -> da.Array:
        """`rows` are whole chunks, and are read only once `after` is computed."""
        array, part = self._array, self._array[rows]
        gates: list[Any] = [] if after is None else [checkpoint(after)]
        name = f"reread-{tokenize(array, rows, gates)}"
        first = next(at for at in range(len(array) + 1) if sum(array.chunks[0][:at]) == rows.start)
        tasks: dict[Any, Any] = {}
        for at, *others in product(*map(range, part.numblocks)):
            key = (array.name, first + at, *others)
            work = partial(_compute, cull(self._graph, [key])[0], key)
            tasks[name, at, *others] = (work, *(gate.key for gate in gates))
        graph = HighLevelGraph.from_collections(name, tasks, gates)
        return da.Array(graph, name, part.chunks, meta=array._meta)


def is_on_a_cluster(array: da.Array) -> bool:
    """Then it is held already, and only that cluster's scheduler can fetch it."""
    cluster = sys.modules.get("distributed")
    return bool(cluster and cluster.futures_of(array))


def _compute(graph: dict[Any, Any], key: Any, *_gates: object) -> Any:
    return get(graph, [key])[0]
