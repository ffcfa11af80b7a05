"""Any Dataset of climate, checked and laid out as the engine wants it; and labels for results."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dask.array as da
import numpy as np
import pyproj
import xarray as xr

from geomosq.climate.timeline import Timeline
from geomosq.climate.units import require_temperature_label, to_celsius
from geomosq.engine.plan import Floats
from geomosq.errors import ClimateError
from geomosq.variables import VARIABLES
from geomosq.version import __version__

Arrays = Mapping[str, da.Array]

_INHERITED_ATTRS = ("source", "sample_data", "diurnal_cycle", "region")
_INHERITED_PREFIXES = ("quality_", "adjusted_")


@dataclass(frozen=True, eq=False)
class ClimateArrays:
    """`temperatures`: tmin and tmax as (row, *space), or temperature as (row, reading, *space)."""

    dataset: xr.Dataset  # in time order
    temperatures: Arrays
    space: tuple[Hashable, ...]
    timeline: Timeline
    is_lazy: bool

    @classmethod
    def of(cls, climate: xr.Dataset) -> "ClimateArrays":
        dim = _time_dim(climate)
        if not climate.indexes[dim].is_monotonic_increasing:
            climate = climate.sortby(dim)
        has_readings = "temperature" in climate and "hour" in climate["temperature"].dims
        names = ["temperature"] if has_readings else ["tmin", "tmax"]
        leading = (dim, "hour") if has_readings else (dim,)
        given = xr.broadcast(*(climate[name] for name in names))
        space = tuple(other for other in given[0].dims if other not in leading)
        if 0 in given[0].shape:
            raise ClimateError(f"The climate is empty: its sizes are {dict(given[0].sizes)}.")
        arrays = {
            name: _celsius(each.transpose(*leading, *space))
            for name, each in zip(names, given, strict=True)
        }
        is_lazy = any(each.chunks is not None for each in given)
        return cls(climate, arrays, space, Timeline.of(climate), is_lazy)

    @property
    def has_readings(self) -> bool:
        return "temperature" in self.temperatures

    @property
    def has_stations(self) -> bool:
        """Stations often cover different years. Each is held to its own, as it would be alone."""
        return "station" in self.space

    def arrays(self, others: Iterable[str]) -> Arrays:
        """The temperatures, and some `others` as (row, *space)."""
        return {**self.temperatures, **{name: self._other(name) for name in others}}

    @property
    def attrs(self) -> dict[str, Any]:
        """For every Dataset of results."""
        inherited = {
            str(key): value
            for key, value in self.dataset.attrs.items()
            if key in _INHERITED_ATTRS or str(key).startswith(_INHERITED_PREFIXES)
        }
        return {
            "Conventions": "CF-1.10",
            "title": "Thermal suitability for mosquitoes",
            **inherited,
            "record": self.timeline.span,
            "geomosq_version": __version__,
        }

    def label(self, array: da.Array, leading: tuple[Hashable, ...]) -> xr.DataArray:
        """Give a result the climate's spatial dimensions, coordinates and CRS."""
        labelled = xr.DataArray(array, dims=(*leading, *self.space), coords=self._coords)
        if mapping := self._grid_mapping:
            labelled.encoding["grid_mapping"] = mapping
        return labelled

    @cached_property
    def _coords(self) -> xr.Coordinates:
        kept = self.dataset.drop_dims([dim for dim in self.dataset.dims if dim not in self.space])
        return (kept.set_coords(self._grid_mapping) if self._grid_mapping else kept).coords

    def _other(self, name: str) -> da.Array:
        given, dims = self.dataset[name], (self.timeline.dim, *self.space)
        if dims[0] not in given.dims or not set(given.dims) <= set(dims):
            raise ClimateError(
                f"{name} must lie along the temperatures' dimensions {dims}, but has {given.dims}. "
                "open_climate and open_stations put it there."
            )
        units = VARIABLES[name].units
        if (label := given.attrs.get("units", units)) not in (units, "mm/day", "mm/d", "mm day-1"):
            raise ClimateError(
                f"{name} is in {label!r}, and must be in {units!r}. open_climate and open_stations "
                "convert it."
            )
        spread = given.variable.set_dims({dim: self.dataset.sizes[dim] for dim in dims})  # type: ignore[no-untyped-call]
        array: da.Array = (spread if spread.chunks else spread.chunk(-1)).data.astype(np.float32)
        return array

    @cached_property
    def dates(self) -> Floats:
        """The middle of each row, as a share of its year."""
        calendar, days, rows = self.timeline.calendar, self.timeline.days, self.timeline.row_of_day
        years, of_day = np.unique(calendar.months(days) // 12, return_inverse=True)
        first, after = (calendar.first_days(12 * (years + later))[of_day] for later in (0, 1))
        shares = ((days + 0.5 - first) / (after - first))[rows >= 0]
        return np.asarray(np.bincount(rows[rows >= 0], shares) / np.bincount(rows[rows >= 0]))

    def latitudes(self) -> Floats:
        """Of every place, from its coordinate or else through the CRS."""
        climate = self.dataset

        def everywhere(name: str) -> Floats:
            sizes = {dim: climate.sizes[dim] for dim in self.space}
            return np.asarray(climate[name].variable.set_dims(sizes), np.float64)  # type: ignore[no-untyped-call]

        for name in ("lat", "latitude"):
            if name in climate.variables and climate[name].notnull().all():
                return everywhere(name)
        if not self._grid_mapping or not {"x", "y"} <= set(climate.coords):
            raise ClimateError(
                "The Parton–Logan day depends on the length of the day, so every place needs a "
                "latitude. Add a `lat` coordinate, or for stations --locations."
            )
        crs = pyproj.CRS.from_cf(climate[self._grid_mapping].attrs)
        x, y = everywhere("x"), everywhere("y")
        return np.asarray(pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)[1])

    @property
    def _grid_mapping(self) -> str | None:
        tmin = self.dataset["tmin"]
        mapping = tmin.encoding.get("grid_mapping", tmin.attrs.get("grid_mapping", "spatial_ref"))
        return mapping if mapping in self.dataset.variables else None


def _time_dim(climate: xr.Dataset) -> str:
    if not isinstance(climate, xr.Dataset) or not {"tmin", "tmax"} <= set(climate.data_vars):
        found = list(climate.data_vars) if isinstance(climate, xr.Dataset) else type(climate)
        raise ClimateError(
            f"The climate must be a Dataset with tmin and tmax, but it is {found}. "
            "Rename the variables, or open the files with open_climate."
        )
    dim = "time" if "time" in climate.dims else "month"
    if dim not in climate.indexes or any(dim not in climate[v].dims for v in ("tmin", "tmax")):
        raise ClimateError(
            "tmin and tmax must lie along a `time` coordinate (or `month`, for normals), "
            f"but tmin has the dimensions {climate['tmin'].dims}."
        )
    return dim


def _celsius(variable: xr.DataArray) -> da.Array:
    unit = require_temperature_label(variable.attrs.get("units"), str(variable.name)) or "C"
    chunked = variable.variable if variable.chunks else variable.variable.chunk(-1)
    array: da.Array = to_celsius(chunked.data, unit).astype(np.float32)
    return array
