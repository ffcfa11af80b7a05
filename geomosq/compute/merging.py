"""Adding up each period over the blocks of time that hold part of it."""

from collections.abc import Iterator
from itertools import groupby

import dask.array as da
import numpy as np

from geomosq.climate.timeline import Integers
from geomosq.engine.plan import Singles


def periods_recur(period_of_row: Integers) -> bool:
    return bool((np.diff(period_of_row) < 0).any())


class Merger:
    """Takes the blocks in order. Their sums, and the merged ones, are (period, slot, *space).

    Periods that `recur` are one running total. Otherwise Dask would gather one month at a time,
    holding the chunks of the blocks that it skips.
    """

    def __init__(self, *, recur: bool) -> None:
        self._recur = recur
        self._parts: list[tuple[Integers, da.Array]] = []
        self._total: da.Array | None = None

    def add(self, periods: Integers, sums: da.Array) -> da.Array:
        """Gives the step after which the block's `sums` need not be held."""
        self._parts.append((periods, sums))
        if not self._recur:
            return sums
        others, total = tuple(f"axis{axis}" for axis in range(1, sums.ndim)), self._total
        # With axes of their own, the steps are not fused into one task that holds every part.
        added: da.Array = da.blockwise(
            _add,
            ("period", *others),
            *(sums, ("own", *others), total, None if total is None else ("earlier", *others)),
            new_axes={"period": 1},
            align_arrays=False,
            concatenate=False,
            meta=sums._meta,
            periods=periods.tolist(),
        )
        self._total = added
        return added

    def merged(self) -> da.Array:
        holders: dict[int, list[int]] = {}
        for block, (periods, _) in enumerate(self._parts):
            for period in periods.tolist():
                holders.setdefault(period, []).append(block)
        merged: da.Array
        if self._total is None:
            merged = da.concatenate(list(self._runs(holders)))
        else:
            chunks = ((len(holders),), *self._total.chunks[1:])
            merged = self._total.map_blocks(_stack, chunks=chunks, meta=self._total._meta)
        return merged

    def _runs(self, holders: dict[int, list[int]]) -> Iterator[da.Array]:
        """Of consecutive periods that the same blocks hold."""
        for blocks, run in groupby(sorted(holders), key=holders.__getitem__):
            held, of_run = np.array(list(run)), Merger(recur=True)
            for periods, sums in (self._parts[block] for block in blocks):
                at = int(np.searchsorted(periods, held[0]))
                part = sums[at : at + len(held)]
                if blocks[1:]:
                    of_run.add(held, part)
            yield of_run.merged() if blocks[1:] else part


def _add(
    sums: list[Singles], total: list[dict[int, Singles]] | None, periods: list[int]
) -> dict[int, Singles]:
    """A running total is a dictionary by period, which shares what a block does not add to."""
    before = total[0] if total else {}
    pairs = zip(periods, sums[0], strict=True)
    return before | {at: before[at] + part if at in before else part for at, part in pairs}


def _stack(total: dict[int, Singles]) -> Singles:
    return np.stack([total[period] for period in sorted(total)])
