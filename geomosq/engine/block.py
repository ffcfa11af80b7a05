"""One block of climate, checked and turned into days a strip of cells at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from geomosq.engine import lookup, parton_logan
from geomosq.engine.compiler import kernel
from geomosq.engine.days import Days, ReadDays, TabledDays, TabledReadings
from geomosq.engine.lanes import LANES, prefetch
from geomosq.engine.plan import Cells, Day, Floats, Singles
from geomosq.engine.sine import HOURS, hourly_temperatures
from geomosq.variables import COLDEST, HOTTEST, VARIABLES

# Small enough for the working arrays to stay in cache, and large enough that threads seldom wait
# for the GIL between kernels.
VALUES_PER_STRIP = 262_144

_ROUNDING = 0.01  # climate models give rain a hair below 0


@dataclass
class Block:
    """Each variable comes by name, as consecutive pieces of (row, cell).

    There are `tmin` and `tmax`, or `temperature` as (row, reading, cell). Only they have rows to
    run into, and no piece holds both those and own rows.
    """

    pieces: Mapping[str, Sequence[Singles]]
    own_rows: int
    exact: bool = False
    day: Day = "sine"
    latitude: Floats | None = None  # of each cell, and
    share_of_year: Floats | None = None  # of each row, for days that follow the sun
    swapped: int = 0  # counted over the own rows of the cells so far
    impossible: int = 0
    is_blank: NDArray[np.bool_] = field(init=False)  # each own row, in every cell so far

    def __post_init__(self) -> None:
        self.is_blank = np.ones(self.own_rows, np.bool_)

    @property
    def size(self) -> int:
        return int(self._temperatures[0].shape[-1])

    def has_data(self) -> NDArray[np.bool_]:
        """Which cells have any in the own rows, so that the sea can cost nothing."""
        found = np.zeros(self.size, np.bool_)
        for span, piece in _numbered(self._temperatures):
            if span.start < self.own_rows:
                _mark_cells_with_data(
                    np.ascontiguousarray(piece[:, 0]) if piece.ndim > 2 else piece, found
                )
        return found

    def days_with_data(self) -> NDArray[np.bool_]:
        """Which rows of each cell have any temperature."""
        names = self.pieces.keys() & {"tmin", "tmax", "temperature"}
        each = [np.isnan(np.concatenate(self.pieces[name])) for name in names]
        return ~np.asarray(
            np.concatenate([it.reshape(len(it), -1, self.size) for it in each], 1).all(1)
        )

    def strips(self, cells: NDArray[np.integer], depth: int) -> Iterator[tuple[Cells, Days]]:
        """`depth` is how many values the work on them holds for each cell."""
        first = self._temperatures[0]
        rows = sum(map(len, self._temperatures)) + 1
        is_hourly = self.exact or self.day == "parton-logan"
        steps = first.shape[1] if first.ndim > 2 else HOURS if is_hourly else 1
        size = VALUES_PER_STRIP * (2 if steps > 1 and not is_hourly else 1)  # with few arrays
        width = max(size // max(rows * steps, depth), 1)
        width += -width % LANES if width > LANES / 2 else 0
        for at in range(0, len(cells), width):
            strip = cells[at : at + width].astype(np.uint32)
            days = self._read(strip, rows) if first.ndim > 2 else self._rebuilt(strip, rows)
            unseen = np.flatnonzero(self.is_blank)
            self.is_blank[unseen] = np.isnan(days.mean[unseen]).all(axis=1)
            yield strip, days

    def observed(self, name: str, cells: Cells) -> Singles:
        """A variable's own rows, and a last one of NaN. What cannot be is NaN too."""
        values = np.full((self.own_rows + 1, len(cells)), np.nan, np.float32)
        low, high = VARIABLES[name].plausible
        assert sum(map(len, self.pieces[name])) == self.own_rows  # kernels do not check bounds
        for span, piece in _numbered(self.pieces[name]):
            _gather(piece, cells, np.float32(low), np.float32(high), values[span])
        return values

    @property
    def _temperatures(self) -> Sequence[Singles]:
        return self.pieces.get("temperature") or self.pieces["tmin"]

    def _rebuilt(self, cells: Cells, rows: int) -> Days:
        mean, amplitude = np.empty((2, rows, len(cells)), np.float32)
        mean[-1] = amplitude[-1] = np.nan
        for (span, low), high in zip(
            _numbered(self.pieces["tmin"]), self.pieces["tmax"], strict=True
        ):
            swapped, impossible = _screen(low, high, cells, mean[span], amplitude[span])
            if span.start < self.own_rows:
                self.swapped += swapped
                self.impossible += impossible
        if self.day == "flat":
            amplitude *= 0
        if self.day == "parton-logan":
            assert self.latitude is not None
            assert self.share_of_year is not None
            dates = np.append(self.share_of_year, 0)[:, None]
            daylight = parton_logan.day_length(self.latitude[cells], dates)
            hours = parton_logan.hourly_temperatures(mean, amplitude, daylight)
            if self.exact:
                return ReadDays(hours)
            readings = np.ascontiguousarray(hours[:-1].swapaxes(1, 2), np.float32)
            return _tabled([readings], np.arange(len(cells), dtype=np.uint32))[0]
        if self.exact:
            return ReadDays(hourly_temperatures(mean, amplitude))
        return TabledDays(mean, amplitude)

    def _read(self, cells: Cells, rows: int) -> Days:
        if not self.exact:
            days, counts = _tabled(self._temperatures, cells)
            spans = (span for span, _ in _numbered(self._temperatures))
            own = zip(spans, counts, strict=True)
            self.impossible += sum(count for span, count in own if span.start < self.own_rows)
            return days
        strip = np.full((rows, len(cells), self._temperatures[0].shape[1]), np.nan)
        for span, piece in _numbered(self._temperatures):
            strip[span] = piece[..., cells].swapaxes(1, 2)
        impossible = np.asarray(((strip < COLDEST) | (strip > HOTTEST)).any(axis=-1))
        strip[impossible] = np.nan
        self.impossible += int(impossible[: self.own_rows].sum())
        return ReadDays(strip)


def _tabled(readings: Sequence[Singles], cells: Cells) -> tuple[Days, list[int]]:
    """And each piece's count of impossible days."""
    rows = sum(map(len, readings)) + 1
    places = np.zeros((rows, len(cells), readings[0].shape[1]), np.float32)
    mean = np.full((rows, len(cells)), np.nan, np.float32)
    counts = [
        lookup.locate_readings(piece, cells, places[span], mean[span])
        for span, piece in _numbered(readings)
    ]
    return TabledReadings(mean, places), counts


def _numbered(pieces: Sequence[Singles]) -> Iterator[tuple[slice, Singles]]:
    """Each piece, with the rows that it takes up in the block."""
    first = 0
    for piece in pieces:
        yield slice(first, first + len(piece)), piece
        first += len(piece)


@kernel
def _mark_cells_with_data(temperatures: Singles, has_data: NDArray[np.bool_]) -> None:
    for row in range(temperatures.shape[0]):
        for cell in range(temperatures.shape[1]):
            has_data[cell] |= not np.isnan(temperatures[row, cell])


@kernel
def _gather(given: Singles, cells: Cells, low: np.float32, high: np.float32, out: Singles) -> None:
    for row in range(given.shape[0]):
        for column in range(len(cells)):
            value = given[row, cells[column]]
            is_possible = (value >= low - np.float32(_ROUNDING)) & (value <= high)
            out[row, column] = max(value, low) if is_possible else np.float32(np.nan)


@kernel
def _screen(
    tmin: Singles, tmax: Singles, cells: Cells, mean: Singles, amplitude: Singles
) -> tuple[int, int]:
    """Fill in the sine of each day at `cells`: NaN where a value is missing or impossible.

    Returns the counts of swapped days and of impossible days.
    """
    coldest, hottest, half = np.float32(COLDEST), np.float32(HOTTEST), np.float32(0.5)
    swapped = impossible = 0
    for row in range(tmin.shape[0]):
        lows, highs, means, amplitudes = tmin[row], tmax[row], mean[row], amplitude[row]
        for column in range(0, len(cells), LANES):  # rows lie too far apart to be foreseen
            prefetch(tmin, (row + 2) * tmin.shape[1] + cells[column])
            prefetch(tmax, (row + 2) * tmin.shape[1] + cells[column])
        for column in range(len(cells)):
            means[column] = lows[cells[column]]
            amplitudes[column] = highs[cells[column]]
        # Apart from the gathering above, so that this loop can use vector instructions.
        for column in range(len(cells)):
            low, high = means[column], amplitudes[column]
            faulty = (low < coldest) | (low > hottest) | (high < coldest) | (high > hottest)
            impossible += faulty
            swapped += (low > high) & ~faulty
            low = np.float32(np.nan) if faulty else low
            means[column] = (high + low) * half
            amplitudes[column] = abs(high - low) * half
    return swapped, impossible
