"""Measures added up by period in one pass over a climate, and the means that follow from them."""

import math
import mmap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.blocks import sum_by_period
from geomosq.compute.periods import By, Periods, group
from geomosq.compute.reading import PacedRecord, Record
from geomosq.compute.repairs import Repairs
from geomosq.compute.simulation import Course, simulate
from geomosq.engine.plan import (
    PRESENT,
    Layout,
    Measure,
    Observed,
    Rates,
    Settings,
    Simulation,
    Singles,
)
from geomosq.variables import COMPLETE_SHARE

POOLED_FROM_MONTHS = ("month", "season", "all")
Layers = Mapping[str, Any]

_VALUES_IN_CACHE = 2**18
_LARGE_BYTES = 2**20
_NAN = np.float32("nan")


@dataclass(frozen=True, eq=False)
class Tile:
    """The sums of some places, as (period, slot, *space). Its means are (period, *space).

    A period with too few of its days has none.
    """

    sums: Singles
    needed: NDArray[np.floating]
    simulated: Mapping[Measure, Singles]
    layout: Layout
    settings: Settings

    def mean(self, measure: Measure) -> Singles:
        """A duration's is over the starts that finish."""
        if measure in self.simulated:
            total, count = self.simulated[measure].swapaxes(0, 1)
            return _ratio(total, count, count >= self.needed)
        slots = self.layout.slots[measure]
        total, count = self.sums[:, slots.total], self.sums[:, slots.counted]
        if slots.bridged is not None:
            return _ratio(total, count, self._is_known(total, slots.bridged))
        is_observed = isinstance(measure.quantity, Observed)
        return _ratio(total, count, count >= self.needed if is_observed else self._is_whole)

    def rates(self, measure: Measure) -> Singles:
        """As (rate, period, *space)."""
        assert isinstance(measure.quantity, Rates)
        first, names = self.layout.slots[measure].total or 0, measure.quantity.names
        totals = self.sums[:, first : first + len(names)].swapaxes(0, 1)
        return _ratio(totals, self.sums[:, PRESENT], self._is_whole)

    def completed(self, measure: Measure) -> Singles:
        """The share of a duration's starts that finish."""
        slots = self.layout.slots[measure]
        finished, unfinished = self.sums[:, slots.counted], self.sums[:, slots.unfinished]
        days = self.sums[:, slots.total] + self.settings.max_days * unfinished
        return _ratio(finished, finished + unfinished, self._is_known(days, slots.bridged))

    def extrapolated(self, measure: Measure) -> Singles:
        """The share of days whose mean is outside the fitted range."""
        outside = self.sums[:, self.layout.slots[measure].outside]
        return _ratio(outside, self.sums[:, PRESENT], self._is_whole)

    def variance(self, measure: Measure) -> Singles:
        slots, mean = self.layout.slots[measure], self.mean(measure)
        scatter = np.maximum(self.sums[:, slots.squares] - self.sums[:, slots.total] * mean, 0)
        return _ratio(scatter, self.sums[:, slots.counted] - 1, self._is_whole)

    def quantiles(self, measures: Sequence[Measure], shares: Iterable[float]) -> list[Singles]:
        """Over their means. One with no value, as when no start finishes, sorts after the rest."""
        ordered, found = np.sort([self.mean(measure) for measure in measures], axis=0), []
        for share in shares:
            # This plotting position leaves the stated share beyond it on average, however few.
            position = min(max(share * (len(ordered) + 1) - 1, 0), len(ordered) - 1.000001)
            low, high = ordered[int(position)], ordered[int(position) + 1]
            found.append(low + np.float32(position % 1) * (high - low))
        return found

    @cached_property
    def _is_whole(self) -> NDArray[np.bool_]:
        return np.asarray(self.sums[:, PRESENT] >= self.needed)

    def _is_known(self, days: Singles, bridged: int | None) -> NDArray[np.bool_]:
        """Whether enough of the `days` that the starts went through had temperatures."""
        return np.asarray(self._is_whole & (self.sums[:, bridged] <= (1 - COMPLETE_SHARE) * days))


@dataclass(frozen=True, eq=False)
class Totals:
    """Lazy sums as (period, slot, *space); and of each simulation, its total and its count."""

    climate: ClimateArrays
    periods: Periods
    layout: Layout
    settings: Settings
    sums: da.Array
    simulated: Mapping[Measure, da.Array]
    repairs: Repairs

    @classmethod
    def of(
        cls,
        climate: ClimateArrays,
        periods: Periods,
        measures: Iterable[Measure],
        settings: Settings,
    ) -> "Totals":
        measures = list(measures)
        simulations = {
            measure: measure.quantity
            for measure in measures
            if isinstance(measure.quantity, Simulation) and not measure.quantity.is_yearly
        }
        # No missing day can be filled until every month's mean is known, which takes a first pass.
        filling = [one for one in simulations.values() if one.fills_gaps]
        drivers = [Measure(driver) for one in filling for driver in one.drivers]
        drivers += [Measure(Observed(name)) for one in simulations.values() for name in one.needs]

        def summed(by: Periods, measures: list[Measure], how: Settings) -> Totals:
            layout = Layout.of(measures)
            record = Record(climate, layout.observed, by.of_row, layout.size)
            may_share = (
                by is periods and by.dim == "month" and climate.timeline.row_of_day.min() >= 0
            )
            if simulations and may_share and record.is_long:
                return cls._in_one_pass(record, by, layout, how, simulations)
            sums, repairs = sum_by_period(record, by.of_row, layout, how)
            return cls(climate, by, layout, how, sums, {}, repairs)

        if periods.dim == "month" or not filling:
            first = summed(periods, measures + drivers, settings)
        else:
            quiet = replace(settings, warns_of_repairs=False)
            first = summed(group(climate.timeline, "month"), drivers, quiet)
        if first.simulated:
            return first
        usual = {one: first._usual(one) for one in filling}
        totals = first if first.periods is periods else summed(periods, measures, settings)
        simulated = {
            measure: simulate(climate, one, periods, settings, usual.get(one))
            for measure, one in simulations.items()
        }
        return replace(totals, simulated=simulated)

    @classmethod
    def _in_one_pass(
        cls,
        record: Record,
        periods: Periods,
        layout: Layout,
        settings: Settings,
        simulations: Mapping[Measure, Simulation],
    ) -> "Totals":
        """Of a record too long to hold. Only tiles that turn out to have gaps are read again."""
        courses = {key: Course(record, one, periods, settings) for key, one in simulations.items()}
        paced = PacedRecord(record, [state for one in courses.values() for state in one.states])
        beside = [course.steps(paced) for course in courses.values()]
        sums, repairs = sum_by_period(paced, periods.of_row, layout, settings, beside)
        totals = cls(record.climate, periods, layout, settings, sums, {}, repairs)
        simulated = {measure: course.sums() for measure, course in courses.items()}
        for measure, one in simulations.items():
            if one.fills_gaps:
                has_gaps = totals._has_gaps(one)
                usual = da.where(has_gaps, totals._usual(one), _NAN)
                again = Course(record, one, periods, settings, usual, has_gaps).alone()
                simulated[measure] = da.where(has_gaps, again, simulated[measure])
        return replace(totals, simulated=simulated)

    def pooled(self, by: By) -> "Totals":
        """From months to seasons or the whole record, with no second pass."""
        periods = group(self.climate.timeline, by)
        if periods.dim == self.periods.dim:
            return self
        members = np.zeros((len(periods.labels), len(self.periods.labels)), np.bool_)
        members[periods.of_row, self.periods.of_row] = True

        def pool(sums: da.Array) -> da.Array:
            chunks = ((len(members),), *sums.chunks[1:])
            pooled: da.Array = sums.rechunk({0: -1}).map_blocks(
                _pool, members=members, chunks=chunks, meta=sums._meta
            )
            return pooled

        simulated = {measure: pool(sums) for measure, sums in self.simulated.items()}
        return replace(self, periods=periods, sums=pool(self.sums), simulated=simulated)

    def derive(
        self,
        function: Callable[[Tile], Layers],
        names: Iterable[str],
        *,
        simulated: Iterable[Measure] = (),
        of_all_periods: Iterable[str] = (),
    ) -> dict[str, xr.DataArray]:
        """The layers that `function` makes of each tile, with the `simulated` measures in it.

        `names` have a value for each period. With some `of_all_periods`, a tile holds every period.
        """
        single, sums = list(of_all_periods), self.sums
        sums = sums.rechunk({0: -1}) if single else sums
        chunks, axes = (sums.chunks[0], *sums.chunks[2:]), tuple(range(sums.ndim))
        meta, by_period = np.empty((0,) * len(chunks), np.float32), (0, *axes[2:])
        measures = [measure for measure in simulated if measure in self.simulated]
        given: list[Any] = [sums, axes, self.periods.needed(self.climate, chunks), by_period]
        for measure in measures:
            alike = self.simulated[measure].rechunk((chunks[0], 2, *chunks[1:]))
            given += [alike, (0, len(given) + sums.ndim, *axes[2:])]
        work = partial(_derive, function, measures, self.layout, self.settings)
        # Each chunk of `tiles` is a dictionary of layers, which the arrays below take apart.
        tiles = da.blockwise(work, by_period, *given, meta=meta, token="derive")
        layers = {}
        for name in single:
            values = tiles.map_blocks(_take_one, name, chunks=((1,), *chunks[1:]), meta=meta)
            layers[name] = self.climate.label(values[0], ())
        for name in names:
            layers[name] = self.periods.label(
                self.climate, tiles.map_blocks(_take, name, meta=meta)
            )
        return layers

    def extrapolated(self, measure: Measure, name: str) -> xr.DataArray:
        """Found once for each fitted range; but once computed, no two `name`s share an array."""
        slots = self.layout.slots
        first = next(one for one in slots if one.fitted_range == measure.fitted_range)
        share = self.derive(partial(_extrapolated, first), [""])[""]
        return share.copy(data=share.data.map_blocks(_for_layer, name, meta=share.data._meta))

    def yearly(self, measure: Measure) -> tuple[xr.DataArray, xr.DataArray]:
        """A yearly simulation's geometric mean, and its share of days outside the fitted range.

        They have a value for each year if those are the periods, and otherwise one for them all.
        """
        assert isinstance(measure.quantity, Simulation)
        periods, sums = self.periods, self.sums
        if periods.dim != "year":
            periods, sums = group(self.climate.timeline, "all"), sums.sum(axis=0, keepdims=True)
        present, outside = sums[:, PRESENT], sums[:, self.layout.slots[measure].outside]
        logs = simulate(self.climate, measure.quantity, periods, self.settings, None)
        total, count = (logs[:, at].rechunk(present.chunks) for at in (0, 1))
        mean = da.exp(da.map_blocks(_ratio, total, count, True, meta=present._meta))
        share = da.map_blocks(_ratio, outside, present, count > 0, meta=present._meta)
        return periods.label(self.climate, mean), periods.label(self.climate, share)

    def _has_gaps(self, simulation: Simulation) -> da.Array:
        """The places that have every driver on some days, but not on all."""
        slots = [self.layout.slots[Measure(driver)].counted for driver in simulation.drivers]
        days = da.stack([self.sums[:, slot].sum(axis=0) for slot in slots]).min(axis=0)
        has_gaps: da.Array = (days > 0) & (days < len(self.climate.timeline.days))
        return has_gaps

    def _usual(self, simulation: Simulation) -> da.Array:
        """Of totals by month: the mean of each driver, however few its days."""
        rates, *others = (self.layout.slots[Measure(driver)] for driver in simulation.drivers)
        pairs = [((rates.total or 0) + at, PRESENT) for at in range(len(simulation.rates.names))]
        pairs += [(slots.total or 0, slots.counted) for slots in others]
        sums = self.sums.rechunk({0: -1})
        usual: da.Array = sums.map_blocks(
            _usual,
            pairs=pairs,
            months=self.periods.labels - 1,
            chunks=((len(pairs),), (12,), *sums.chunks[2:]),
            meta=sums._meta,
        )
        return usual


def _derive(
    function: Callable[[Tile], Layers],
    measures: Sequence[Measure],
    layout: Layout,
    settings: Settings,
    sums: list[Singles],
    needed: NDArray[np.floating],
    *simulated: list[Singles],
) -> Layers:
    # Each list has one chunk. Joining them would copy it.
    own = {measure: chunk for measure, (chunk,) in zip(measures, simulated, strict=True)}
    (whole,), layers = sums, dict[str, Singles]()
    space = whole.shape[2:]
    for part in _in_cache(space, len(whole)):
        of_part = {measure: chunk[part] for measure, chunk in own.items()}
        days = np.broadcast_to(needed, (len(whole), *space))[part]
        for name, values in function(Tile(whole[part], days, of_part, layout, settings)).items():
            if name not in layers:
                periods = np.shape(values)[: np.ndim(values) - len(space)]
                layers[name] = _empty_layer((*periods, *space))
            layers[name][part] = values
    return layers


def _empty_layer(shape: tuple[int, ...]) -> Singles:
    """A large one has memory of its own, which is free again as soon as Dask has joined its chunks.

    On the heap, among the other layers' chunks, it would stay taken, and double the peak.
    """
    if (size := 4 * math.prod(shape)) < _LARGE_BYTES:
        return np.empty(shape, np.float32)
    return np.ndarray(shape, np.float32, mmap.mmap(-1, size, access=mmap.ACCESS_COPY))


def _in_cache(space: tuple[int, ...], periods: int) -> list[Any]:
    """Indices that split the last axes, of these sizes, along the first of them."""
    if not space:
        return [...]
    step, rest = max(_VALUES_IN_CACHE // (periods * math.prod(space[1:])), 1), space[1:]
    return [(..., slice(at, at + step), *map(slice, rest)) for at in range(0, space[0], step)]


def _extrapolated(measure: Measure, tile: Tile) -> Layers:
    return {"": tile.extrapolated(measure)}


def _for_layer(values: Singles, _name: str) -> Singles:
    return values


def _take(layers: Layers, name: str) -> Any:
    return layers[name]


def _take_one(layers: Layers, name: str) -> Any:
    return layers[name][None]


def _pool(sums: Singles, members: NDArray[np.bool_]) -> Singles:
    return np.stack([sums[is_member].sum(axis=0) for is_member in members])


def _usual(sums: Singles, pairs: Sequence[tuple[int, int]], months: NDArray[np.intp]) -> Singles:
    usual = np.full((len(pairs), 12, *sums.shape[2:]), _NAN)
    for of_driver, (total, count) in zip(usual, pairs, strict=True):
        of_driver[months] = _ratio(sums[:, total], sums[:, count], True)
    return usual


def _ratio(top: Singles, bottom: Singles, is_known: Any) -> Singles:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.asarray(top / bottom)
    np.copyto(ratio, _NAN, where=~(is_known & (bottom > 0)))  # far quicker than np.where
    return ratio
