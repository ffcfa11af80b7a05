"""The fields of a NetCDF or GRIB file, or of a Zarr store."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from geomosq.climate.files import Address, Format, Location, read_bytes, unreadable
from geomosq.climate.grids.cf_grid import find_grid
from geomosq.climate.grids.cf_times import decode_times, find_dates
from geomosq.climate.grids.cf_variables import doubts_about, find_rain, find_temperatures
from geomosq.climate.grids.classic import require_whole
from geomosq.climate.grids.deflated import read_in_parallel
from geomosq.climate.grids.derived import coalesced, flattened
from geomosq.climate.grids.field import Field, Hints, NoTemperatureError
from geomosq.climate.grids.products import Product, recognise
from geomosq.climate.names import Role
from geomosq.climate.units import require_temperature_label
from geomosq.errors import ClimateError, GeomosqError


def read_fields(
    path: Location, kind: Format, hints: Hints, storage_options: Mapping[str, Any]
) -> list[Field]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about metadata that is of no use here
            dataset = decode_times(_open(path, kind, storage_options), path)
            product = recognise(path.name, dataset.attrs)
            if not product.has_true_cell_methods:
                for variable in dataset.variables.values():
                    variable.attrs.pop("cell_methods", None)
            return _fields(dataset, path, hints, product)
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
    return xr.open_dataset(path, engine="netcdf4", **options)


def _fields(dataset: xr.Dataset, path: Location, hints: Hints, product: Product) -> list[Field]:
    rain = []
    if hints.role == "precipitation" or hints.seeks_rain:
        with hints.rain.catching():
            if name := find_rain(dataset, path, hints):
                rain.append(_field(dataset, name, "precipitation", path, hints, product))
    if hints.role == "precipitation":
        return rain
    try:
        names = find_temperatures(dataset, path, hints)
    except NoTemperatureError:
        if rain and not hints.role:
            return rain
        raise
    rain = [field for field in rain if field.name not in names.values()]
    return [
        _field(dataset, name, role, path, hints, product) for role, name in names.items()
    ] + rain


def _field(
    dataset: xr.Dataset, name: str, role: Role, path: Location, hints: Hints, product: Product
) -> Field:
    array = dataset[name]
    if 0 in array.shape:
        raise ClimateError(f"{name} in {path} is empty: its sizes are {dict(array.sizes)}.")
    y_dim, x_dim, grid, remarks = find_grid(dataset, name, path, hints.crs, hints.placements)
    time_dims, times, lone_step = find_dates(dataset, name, path)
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
    return Field(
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
        lone_step=lone_step,
        other_coords={dim: array[dim].variable for dim in others if dim not in lone},
        sample_data=dataset.attrs.get("sample_data"),
        product=product.name,
        remarks=(*remarks, *doubts_about(array, role, hints)),
    )
