"""A strip of cells through a block's rows, evaluated exactly or through the tables.

Arrays are (row, cell). The last row is all NaN, so that row −1 reads as an absent day.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geomosq.engine import durations, lookup, tables, typical_days
from geomosq.engine.lanes import LANES
from geomosq.engine.plan import (
    Curve,
    Development,
    Floats,
    Indices,
    Rates,
    Response,
    Schedule,
    Singles,
)
from geomosq.engine.sine import hourly_temperatures


@dataclass(frozen=True)
class Gaps:
    """A strip with a row for `every_day`, in which a missing day is the last known one again."""

    bridged: "Days"
    every_day: Indices
    is_missing: NDArray[np.bool_]


class Days(ABC):
    def __init__(self, mean: Singles) -> None:
        self.mean = mean
        self._gaps: list[Gaps | None] = []

    @abstractmethod
    def values(self, response: Response, rows: int) -> Singles:
        """Of the first `rows`, before the response's `finish`."""

    @abstractmethod
    def rates(self, rates: Rates, rows: int) -> Singles:
        """Likewise, as (rate, row, cell)."""

    def durations(self, development: Development, row_of_day: Indices, max_days: int) -> Singles:
        """From each day but the last `max_days`: inf if longer, NaN on reaching a missing day."""
        daily_rate, target = self._daily_rate(development), development.target
        if development.stages:
            return durations.in_stages(daily_rate, row_of_day, max_days, target, development.stages)
        taken, last_row, needed = durations.find_last_days(daily_rate, row_of_day, max_days, target)
        taken += self._time_of_day(development, last_row, needed)
        return taken

    def gaps(self, schedule: Schedule) -> Gaps | None:
        """None if there are none. A strip only ever has one schedule."""
        if not self._gaps:
            rows = schedule.row_of_day
            if rows.min() >= 0 and not np.isnan(self.mean[:-1]).any():
                self._gaps.append(None)
            else:
                held, is_missing = durations.last_known_rows(self.mean, rows)
                every_day = np.arange(len(rows), dtype=np.int32)
                self._gaps.append(Gaps(self._at(held), every_day, is_missing))
        return self._gaps[0]

    def add_typical_days(self, development: Development, schedule: Schedule, *sums: Floats) -> bool:
        """A quick way to the total, finished and unfinished of monthly data, if there is one."""
        return False

    def totals(self, responses: tuple[Response, ...], schedule: Schedule) -> Floats | None:
        """A quick way to the sums of many curves, as (curve, period, cell), if there is one."""
        return None

    def _daily_rate(self, development: Development) -> Singles:
        return self.values(Response(development.rate), len(self.mean))

    def _blanked(self, values: Floats | Singles) -> Singles:
        blanked = np.array(values, np.float32, order="C")
        np.copyto(blanked, np.nan, where=np.isnan(self.mean[: values.shape[-2]]))
        return blanked

    @abstractmethod
    def _time_of_day(self, development: Development, last_row: Indices, needed: Singles) -> Singles:
        """When (0 to 1) each start's last day has brought the `needed` share of its development."""

    @abstractmethod
    def _at(self, rows: Indices) -> "Days":
        """With other rows in each cell."""


class ReadDays(Days):
    """Days given as evenly spaced readings along a last axis, each held for its step."""

    def __init__(self, readings: Floats) -> None:
        super().__init__(readings.mean(axis=-1).astype(np.float32))
        self.readings = readings
        self._last: dict[tuple[Curve, int], Floats] = {}  # neighbours often share curves

    def values(self, response: Response, rows: int) -> Singles:
        return self._blanked(response.of_means(self._hourly(response.curves, rows).mean(axis=-1)))

    def rates(self, rates: Rates, rows: int) -> Singles:
        return self._blanked(self._hourly(rates.curves, rows).mean(axis=-1))

    def _time_of_day(self, development: Development, last_row: Indices, needed: Singles) -> Singles:
        rates = self._hourly(development.rate, len(self.mean))
        return durations.time_of_day_read(_running_sums(rates), last_row, needed)

    def _at(self, rows: Indices) -> Days:
        return ReadDays(np.take_along_axis(self.readings, rows[..., None], axis=0))

    def _hourly(self, curves: Curve, rows: int) -> Floats:
        if (curves, rows) not in self._last:
            self._last = {(curves, rows): curves(self.readings[:rows])}
        return self._last[curves, rows]


class TabledReadings(Days):
    """Days given as readings, each by its place in a table over temperature."""

    def __init__(self, mean: Singles, places: Singles) -> None:
        super().__init__(mean)
        self.places = places
        self._last: dict[tuple[Curve, int], Floats] = {}
        self._done = places  # the running sums behind the latest daily rate

    def values(self, response: Response, rows: int) -> Singles:
        return self._blanked(response.of_means(self._means(response.curves, rows)))

    def rates(self, rates: Rates, rows: int) -> Singles:
        return self._blanked(self._means(rates.curves, rows))

    def _daily_rate(self, development: Development) -> Singles:
        table, steps = tables.reading_table(development.rate), self.places.shape[-1]
        self._done = lookup.running_sums(table, self.places.reshape(-1, steps)).reshape(
            self.places.shape
        )
        return self._blanked(self._done[..., -1] / steps)

    def _time_of_day(self, development: Development, last_row: Indices, needed: Singles) -> Singles:
        return durations.time_of_day_read(self._done, last_row, needed)

    def _at(self, rows: Indices) -> Days:
        mean = np.take_along_axis(self.mean, rows, axis=0)
        return TabledReadings(mean, self.places[rows, np.arange(rows.shape[1])])

    def _means(self, curves: Curve, rows: int) -> Floats:
        if (curves, rows) not in self._last:
            table, places = tables.reading_table(curves), self.places[:rows]
            flat = table.reshape(len(table), -1), places.reshape(-1, places.shape[-1])
            means = lookup.mean_of_readings(*flat).reshape(*table.shape[1:], *places.shape[:2])
            self._last = {(curves, rows): means}
        return self._last[curves, rows]


class TabledDays(Days):
    """Sine days, whose hours are never stored. The few beyond the tables are evaluated exactly."""

    def __init__(self, mean: Singles, amplitude: Singles) -> None:
        super().__init__(mean)
        self.amplitude = amplitude
        self._node, self._along_mean, self._along_amplitude, nearest, beyond = lookup.locate(
            mean.ravel(), amplitude.ravel()
        )
        self._nearest = nearest.reshape(mean.shape)
        self._beyond = (
            np.isnan(self._along_mean).reshape(mean.shape) & ~np.isnan(mean) if beyond else None
        )

    def values(self, response: Response, rows: int) -> Singles:
        table = tables.day_table(response)
        values = self._interpolate(table, rows)
        untabled = None if self._beyond is None else self._beyond[:rows]
        if response.may_lack:  # between a node with a value and one without, only the hours tell
            is_near = self._interpolate(np.isfinite(table).astype(np.float32), rows) > 0
            at_edge = is_near & np.isnan(values)
            untabled = at_edge if untabled is None else at_edge | untabled
        if untabled is not None:
            days = np.nonzero(untabled)
            values[days] = response.of_means(response.curves(self._hours(*days)).mean(axis=-1))
        return values

    def rates(self, rates: Rates, rows: int) -> Singles:
        values = self._interpolate(tables.day_table(Response(rates.curves)), rows)
        if self._beyond is not None:
            row, cell = np.nonzero(self._beyond[:rows])
            values[:, row, cell] = rates.curves(self._hours(row, cell)).mean(axis=-1)
        return values

    def add_typical_days(self, development: Development, schedule: Schedule, *sums: Floats) -> bool:
        if development.stages or self._beyond is not None or schedule.runs is None:
            return False
        rate = self._daily_rate(development)
        progress = tables.progress_table(development.typical or development.rate)
        limits = schedule.runs, schedule.max_days, development.target
        typical_days.add_durations(rate, progress, self._nearest, *limits, *sums)
        return True

    def totals(self, responses: tuple[Response, ...], schedule: Schedule) -> Floats | None:
        if self._beyond is not None:
            return None
        table, periods = tables.joint_table(responses), schedule.period_of_row.max() + 1
        curves, cells = table.shape[1], self.mean.shape[1]
        totals = np.zeros((math.ceil(curves / LANES), periods, cells, LANES))
        places = self._node, self._along_mean, self._along_amplitude
        lookup.add_each(table, *places, schedule.period_of_row, schedule.days_of_row, totals)
        return np.moveaxis(totals, -1, 1).reshape(-1, periods, cells)[:curves]

    def _time_of_day(self, development: Development, last_row: Indices, needed: Singles) -> Singles:
        progress = tables.progress_table(development.typical or development.rate)
        times = lookup.time_of_day(progress, self._nearest, last_row, needed)
        if self._beyond is not None:
            starts, cells = np.nonzero(np.take_along_axis(self._beyond, last_row, axis=0))
            rates = development.rate(self._hours(last_row[starts, cells], cells))
            times[starts, cells] = durations.time_of_day_read(
                _running_sums(rates[None]),
                np.zeros((1, len(cells)), np.int32),
                needed[None, starts, cells],
            )[0]
        return times

    def _at(self, rows: Indices) -> Days:
        mean, amplitude = (
            np.take_along_axis(each, rows, 0) for each in (self.mean, self.amplitude)
        )
        return TabledDays(mean, amplitude)

    def _interpolate(self, table: Singles, rows: int) -> Singles:
        """`table` may have several curves, along a last axis."""
        values = np.empty((*table.shape[1:], rows * self.mean.shape[1]), np.float32)
        interpolate = lookup.interpolate if table.ndim == 1 else lookup.interpolate_each
        interpolate(table, self._node, self._along_mean, self._along_amplitude, values)
        return values.reshape(*table.shape[1:], rows, -1)

    def _hours(self, rows: NDArray[np.integer], cells: NDArray[np.integer]) -> Floats:
        return hourly_temperatures(self.mean[rows, cells], self.amplitude[rows, cells])


def _running_sums(rates: Floats) -> Floats:
    return np.ascontiguousarray(rates.cumsum(axis=-1, dtype=np.float64))
