"""The stacks of a NetCDF or GRIB file, or of a Zarr store."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import xarray as xr

from geomosq.climate.files import Address, Format, Location, read_bytes, require_length, unreadable
from geomosq.climate.grids.cf_times import decode_times, find_dates
from geomosq.climate.grids.cf_variables import (
    doubts_about,
    find_rain,
    find_temperatures,
    is_instant,
)
from geomosq.climate.grids.deflated import read_in_parallel
from geomosq.climate.grids.georeferencing import find_grid
from geomosq.climate.grids.model_runs import model_run
from geomosq.climate.grids.packing import Packing
from geomosq.climate.grids.products import GridProduct, recognise
from geomosq.climate.grids.reading import coalesced, flattened
from geomosq.climate.grids.stack import Hints, NoTemperatureError, Stack
from geomosq.climate.names import Role
from geomosq.climate.netcdf_paths import for_netcdf
from geomosq.climate.units import require_temperature_label
from geomosq.errors import ClimateError, GeomosqError

# Bytes per value, by the classic format's number for each type.
_WIDTHS = dict(enumerate([1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8], start=1))


def read_stacks(
    path: Location, kind: Format, hints: Hints, storage_options: Mapping[str, Any]
) -> list[Stack]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about metadata that is of no use here
            dataset = decode_times(_open(path, kind, storage_options), path)
            product = recognise(path.name, dataset.attrs)
            if not product.has_true_cell_methods:
                for variable in dataset.variables.values():
                    variable.attrs.pop("cell_methods", None)
            return _stacks(dataset, path, hints, product)
    except (GeomosqError, MemoryError):
        raise
    except Exception as error:  # each library has its own, and coordinates are read as needed
        raise unreadable(path, error) from error


def _open(path: Location, kind: Format, storage_options: Mapping[str, Any]) -> xr.Dataset:
    options: dict[str, Any] = {"cache": False, "decode_times": False, "decode_timedelta": False}
    # Both libraries are slow to load, and one is optional.
    if isinstance(path, Address) or kind == "zarr":
        from geomosq.climate.grids.zarr_stores import open_zarr

        return open_zarr(path, storage_options, **options)
    if kind == "grib":
        from geomosq.climate.grids.grib import open_grib

        return open_grib(path)
    if read_bytes(path, 3) == b"CDF":
        require_whole(path)
    return xr.open_dataset(for_netcdf(path), engine="netcdf4", **options)


def _stacks(dataset: xr.Dataset, path: Location, hints: Hints, product: GridProduct) -> list[Stack]:
    rain = []
    if hints.role == "precipitation" or hints.seeks_rain:
        with hints.rain.catching():
            if name := find_rain(dataset, path, hints):
                rain.append(_stack(dataset, name, "precipitation", path, hints, product))
    if hints.role == "precipitation":
        return rain
    try:
        names = find_temperatures(dataset, path, hints)
    except NoTemperatureError:
        if rain and not hints.role:
            return rain
        raise
    rain = [stack for stack in rain if stack.name not in names.values()]
    return [
        _stack(dataset, name, role, path, hints, product) for role, name in names.items()
    ] + rain


def _stack(
    dataset: xr.Dataset, name: str, role: Role, path: Location, hints: Hints, product: GridProduct
) -> Stack:
    array = dataset[name]
    if 0 in array.shape:
        raise ClimateError(f"{name} in {path} is empty: its sizes are {dict(array.sizes)}.")
    y_dim, x_dim, grid, remarks = find_grid(dataset, name, path, hints.crs, hints.placements)
    time_dims, times, lone_step = find_dates(dataset, name, path, hints.day_order)
    variable = array.variable
    if isinstance(path, Path):
        variable = read_in_parallel(variable, path, name)
    if "expver" in variable.dims:  # ERA5's final data are 1, and its latest months 5
        variable = coalesced(variable.isel(expver=array["expver"].to_numpy().argsort()), "expver")
    if len(time_dims) == 2:
        variable = flattened(variable, *time_dims)
    others = [dim for dim in variable.dims if dim not in (*time_dims, y_dim, x_dim)]
    lone = {dim: 0 for dim in others if array.sizes[dim] == 1}
    stated, label = array.attrs.get("units"), None
    if role != "precipitation":
        label = (
            hints.units or require_temperature_label(stated, f"{name} in {path}") or product.units
        )
    return Stack(
        role,
        path,
        name,
        variable.isel(lone),
        next(iter(time_dims), None),
        y_dim,
        x_dim,
        times,
        grid,
        label=label,
        rain_label=stated,
        packing=Packing.of(array.variable),
        is_instant=is_instant(dataset, name, hints.places),
        model_run=model_run(path.name, dataset.attrs),
        lone_step=lone_step,
        other_coords={dim: array[dim].variable for dim in others if dim not in lone},
        sample_data=dataset.attrs.get("sample_data"),
        product=product.name,
        remarks=(*remarks, *doubts_about(array, role, hints)),
    )


def require_whole(path: Path) -> None:
    """Of a classic NetCDF file. The library reads zeros past the end of a short one."""
    with path.open("rb") as file:
        try:
            needed = _Header(file).end_of_data()
        except (EOFError, LookupError, OSError, ValueError) as error:
            raise unreadable(path, "its header is damaged") from error
    require_length(path, needed)


class _Header:
    """Of CDF-1, CDF-2 or CDF-5, which differ only in the widths of their numbers."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, version = file, file.read(4)[3]
        self._count_width, self._offset_width = {1: (4, 4), 2: (4, 8), 5: (8, 8)}[version]

    def end_of_data(self) -> int:
        records = self._number()
        lengths = [self._skip_name()._number() for _ in self._list()]
        self._skip_attributes()
        ends, in_records = [0], []
        for _ in self._list():
            shape = [lengths[self._number()] for _ in range(self._skip_name()._number())]
            self._skip_attributes()
            size = _WIDTHS[self._number(4)] * math.prod(filter(None, shape))
            self._number()  # the size again, but capped at 4 GiB
            begin = self._number(self._offset_width)
            if 0 in shape:  # the length that marks the unlimited dimension
                in_records.append((begin, size))
            else:
                ends.append(begin + size)
        is_streamed = records == 256**self._count_width - 1
        if records and not is_streamed:
            sizes = [size for _, size in in_records]
            stride = sizes[0] if len(sizes) == 1 else sum(map(_padded, sizes))
            ends += [begin + (records - 1) * stride + size for begin, size in in_records]
        return max(ends)

    def _number(self, width: int = 0) -> int:
        width = width or self._count_width
        if len(raw := self._file.read(width)) < width:
            raise EOFError
        return int.from_bytes(raw)

    def _list(self) -> range:
        self._number(4)  # what it is a list of
        return range(self._number())

    def _skip_name(self) -> "_Header":
        self._file.seek(_padded(self._number()), 1)
        return self

    def _skip_attributes(self) -> None:
        for _ in self._list():
            width = _WIDTHS[self._skip_name()._number(4)]
            self._file.seek(_padded(width * self._number()), 1)


def _padded(size: int) -> int:
    return size + -size % 4
