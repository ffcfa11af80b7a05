"""One variable of one file: a stack of maps along time, still on disk."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from zlib import crc32

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.files import Location, unreadable
from geomosq.climate.grid import Grid
from geomosq.climate.grids.band_dates import DayOrder
from geomosq.climate.grids.packing import Packing, Sample
from geomosq.climate.names import Role
from geomosq.climate.rain import RainFaults
from geomosq.climate.timeline import Step
from geomosq.climate.units import Unit, to_celsius, usable
from geomosq.errors import ClimateError

_SAMPLE_SIDE, _SAMPLE_WINDOWS, _MOST_SAMPLE_WINDOWS = 1024, 4, 200


class NoTemperatureError(ClimateError):
    """A sound file of something else, which is passed over if it was only found in a folder."""


@dataclass(frozen=True)
class Hints:
    """What is known of a file before it is opened."""

    role: Role | None  # the user's word for what it holds
    named: Mapping[Role, str]  # the variables that they chose
    crs: pyproj.CRS | None
    units: Unit | None
    day_order: DayOrder | None  # in the names of all the files
    places: Sequence[str]  # its name without the suffix, its folder's if that tells, its archive's
    rain: RainFaults
    seeks_rain: bool  # in files that were not given as rain
    placements: dict[object, Any] = field(default_factory=dict)  # checked in the files before


@dataclass(frozen=True, eq=False)
class Stack:
    """`variable` is still on disk, with its dimensions in the file's own order."""

    role: Role
    path: Location
    name: str
    variable: xr.Variable
    time_dim: Hashable | None  # None where the file holds one time and has no such dimension
    y_dim: Hashable
    x_dim: Hashable
    times: NDArray[Any]  # dates, or month numbers for normals
    grid: Grid
    label: Unit | None
    lone_step: Step = "day"  # what the time stands for, should it be the only one
    other_coords: Mapping[Hashable, xr.Variable] = field(default_factory=dict)
    sample_data: str | None = None
    product: str = ""
    packing: Packing = field(default_factory=Packing)
    has_mask_of_zeros: bool = False
    is_instant: bool = False  # a reading at one time, and no mean
    model_run: Mapping[tuple[str, str], str] = field(default_factory=dict)
    other_tiles: tuple[Location, ...] = ()
    rain_label: str | None = None
    scaling: tuple[float, float] | None = None  # what makes the file's packing the user's
    remarks: tuple[str, ...] = ()  # what was assumed, in words that suit any number of files

    @property
    def unit(self) -> Unit:
        assert self.label, "the units have not been settled yet"
        return self.label

    def converted(self, values: NDArray[Any]) -> NDArray[Any]:
        """In °C. Rain stays as it is stored, as its unit depends on the time step."""
        return (
            values if self.role == "precipitation" else to_celsius(self.scaled(values), self.unit)
        )

    def scaled(self, values: NDArray[Any]) -> NDArray[Any]:
        return values * self.scaling[0] + self.scaling[1] if self.scaling else values

    def packed_as(self, scale: float | None, offset: float | None) -> "Stack":
        """With either in place of the file's own, which the library has applied."""
        if scale is None and offset is None:
            return self
        own = self.packing
        times = 1.0 if scale is None else scale / own.scale
        plus = (own.offset if offset is None else offset) - own.offset * times
        return replace(self, scaling=(times, plus))

    @property
    def is_normals(self) -> bool:
        return self.times.dtype.kind in "iu"

    @property
    def other_sizes(self) -> dict[Hashable, int]:
        known = (self.time_dim, self.y_dim, self.x_dim)
        return {dim: size for dim, size in self.variable.sizes.items() if dim not in known}

    @property
    def stored_chunk(self) -> dict[Hashable, int]:
        """Data that are not chunked are stored row by row."""
        stored, last = self.variable.encoding.get("preferred_chunks", {}), self.variable.dims[-1]
        return {
            dim: min(size, stored.get(dim, size if dim == last else 1))
            for dim, size in self.variable.sizes.items()
        }

    def read(self, times: slice, *space: slice) -> NDArray[Any]:
        """Values as (time, *others, y, x), and an error that names the file if it is damaged."""
        key = dict(zip(self._dims, (times, *space), strict=True))
        try:
            values = self.variable[tuple(key[dim] for dim in self.variable.dims)].to_numpy()
        except MemoryError:
            raise
        except Exception as error:  # each library and codec has its own
            raise unreadable(self.path, error.__cause__ or error) from error
        values = self.packing.blanked(values)
        order = [self.variable.dims.index(dim) for dim in self._dims if dim is not None]
        return values.transpose(order)[None] if self.time_dim is None else values.transpose(order)

    def during(self, times: slice) -> "Stack":
        variable = self.variable.isel({self.time_dim: times}, missing_dims="ignore")
        return replace(self, variable=variable, times=self.times[times])

    def sample(self) -> Sample:
        """Values from a few stored chunks across the file, enough to judge their unit by."""
        found, useful = [], 0
        for window in self._sample_windows():
            values = self.read(*window).ravel()
            values = values[~np.isnan(values)]
            found.append(values[:: math.ceil(len(values) / 5000) or 1].astype(float))
            useful += bool(usable(self.scaled(found[-1][found[-1] != 0])).size)
            if useful == _SAMPLE_WINDOWS:
                break
        return np.concatenate(found)

    @property
    def _dims(self) -> tuple[Hashable, ...]:
        return self.time_dim, *self.other_sizes, self.y_dim, self.x_dim

    def _sample_windows(self) -> Iterator[tuple[slice, ...]]:
        *others, y, x = (self.stored_chunk.get(dim, 1) for dim in self._dims)
        # Each stored chunk that a window touches is unpacked whole, so only small ones are joined.
        shortest = 64 if math.prod([*others, y, x]) < 64**2 else 1
        sides = [min(size, 400) for size in others]
        sides += [min(max(size, shortest), _SAMPLE_SIDE) for size in (y, x)]
        while math.prod(sides) > _SAMPLE_SIDE**2:
            sides[int(np.argmax(sides))] //= 2
        lengths = [self.variable.sizes.get(dim, 1) for dim in self._dims]
        counts = [math.ceil(length / side) for length, side in zip(lengths, sides, strict=True)]
        total = math.prod(counts)
        seed = crc32(str(self.times[0]).encode())  # so that other dates show other places
        drawn = np.random.default_rng(seed).choice(total, min(total, _MOST_SAMPLE_WINDOWS), False)
        # Two opposite corners come first, as fills gather there.
        drawn = np.array(list(dict.fromkeys([0, total - 1, *drawn])))
        for corner in zip(*np.unravel_index(drawn, counts), strict=True):
            yield tuple(slice(i * n, (i + 1) * n) for i, n in zip(corner, sides, strict=True))


def samples_of(stacks: Sequence[Stack], most: int) -> dict[Stack, Sample]:
    """Of a few of them, evenly spread."""
    picks = np.unique(np.linspace(0, len(stacks) - 1, most).round().astype(int))
    return {stacks[pick]: stacks[pick].sample() for pick in picks}
