"""`open_climate`: gridded files in, one lazy Dataset out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from geomosq.climate.canonical import assemble, roles_to_use, with_findings, with_gaps
from geomosq.climate.files import Address, Paths, each_given, find_files
from geomosq.climate.grid import Bounds, checked_bounds
from geomosq.climate.grids.cube import Cube
from geomosq.climate.grids.georeferencing import CRSLike
from geomosq.climate.grids.model_runs import mixed_runs
from geomosq.climate.grids.precipitation import Rain
from geomosq.climate.grids.sources import GridReading, list_sources, read_sources
from geomosq.climate.grids.temperatures import without_zeros
from geomosq.climate.names import ROLES
from geomosq.climate.rain import given_rain_unit
from geomosq.climate.units import Unit
from geomosq.errors import OptionError

__all__ = ["GridReading", "local_inputs", "open_climate"]


def local_inputs(paths: Paths, reading: GridReading) -> list[Path]:
    """What `open_climate` would read on this machine, which results must not replace."""
    given = each_given([paths, *(reading.get(role) or () for role in ROLES)])
    return find_files([path for path in given if not isinstance(path, Address)])


def open_climate(
    *paths: Paths,
    tmin: Paths | None = None,
    tmax: Paths | None = None,
    tmean: Paths | None = None,
    precipitation: Paths | None = None,
    variables: Mapping[str, str] | None = None,
    units: Unit | None = None,
    precipitation_units: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
    diurnal_range: float | None = None,
    crs: CRSLike | None = None,
    time_step: Literal["day", "month"] | None = None,
    storage_options: Mapping[str, Any] | None = None,
    bounds: Bounds | None = None,
) -> xr.Dataset:
    """Open gridded temperatures, and any rain, from NetCDF, Zarr, GeoTIFF or GRIB files.

    Only coordinates, and a few values to check the units by, are read here.

    Parameters
    ----------
    *paths
        Files, patterns, folders, archives or the addresses of Zarr stores, with daily or monthly
        minima and maxima, means, or sub-daily readings. Rain among them is read too.
    tmin, tmax, tmean
        Files whose names and metadata do not say which of these they hold.
    precipitation
        The files of rain, in place of any among `paths`. They may be on another grid, and may be
        monthly, or normals, where the temperatures are daily.
    variables
        The variable for a role, such as ``{"tmean": "skt"}``, where it is not found by itself.
        ``{"precipitation": "none"}`` leaves the rain out.
    units
        ``"C"``, ``"K"``, ``"F"`` or ``"C10"`` (tenths of °C), in place of the files' own labels.
    precipitation_units
        Such as ``"mm/day"``, ``"m/hour"``, ``"in"`` or ``"0.1mm"``, in place of the rain's own
        label. A depth alone is that of each time step.
    scale, offset
        A temperature is what is stored × `scale` + `offset`, in place of the files' own packing.
    diurnal_range
        The daily range (°C) to assume for data with means only.
    crs
        Anything that pyproj takes, such as ``"EPSG:32720"``, in place of the files' own CRS.
    time_step
        What a date stands for where the dates do not show it, as with one map alone.
    storage_options
        For fsspec, such as ``{"anon": True}`` for a public bucket.
    bounds
        West, south, east and north in degrees. Nothing outside is read.

    Returns
    -------
    xarray.Dataset
        Lazy `tmin` and `tmax` in °C along `time` (or `month`, for normals), on ascending `lat` and
        `lon` (or `y` and `x`), with a CRS. `precipitation`, if there is any, is in mm a day on the
        same cells and dates, and NaN where unknown. Sub-daily readings are kept too, as
        ``temperature(time, hour, ...)``, and the operators then use those. The attributes that
        begin with ``source`` say what was read, and those with ``quality_`` what was amiss.

    Raises
    ------
    ClimateError
        If the files cannot be understood with certainty. Rain that was not asked for is left out
        instead, with a warning.

    Examples
    --------
    >>> import geomosq as gm
    >>> climate = gm.open_climate(gm.sample_path("grid"), diurnal_range=10)
    >>> climate["tmin"].attrs["units"], climate.attrs["time_step"]
    ('degC', 'month')
    """
    reading = GridReading(
        tmin=tmin,
        tmax=tmax,
        tmean=tmean,
        precipitation=precipitation,
        precipitation_units=precipitation_units,
        scale=scale,
        offset=offset,
        variables=variables,
        units=units,
        crs=crs,
        time_step=time_step,
        storage_options=storage_options,
    )
    rain_unit = given_rain_unit(precipitation_units)
    found = read_sources(list_sources(paths, reading), reading)
    cube = Cube.of(found.temperatures, reading, bounds and checked_bounds(bounds))
    attrs = cube.attrs
    series = {role: cube.series(role) for role in roles_to_use(set(cube.by_role), attrs["source"])}
    climate = assemble(series, lone_step=cube.lone_step, diurnal_range=diurnal_range)
    if time_step not in (None, climate.attrs["time_step"]):
        raise OptionError(
            f"The dates in {attrs['source']} are a {climate.attrs['time_step']} apart or less, "
            f"which --time-step {time_step} cannot change. To average them, use --by."
        )
    if masked := [stack for stack in cube.stacks if stack.has_mask_of_zeros]:
        climate = without_zeros(climate, masked[0], has_extremes="tmean" not in series)
    for variable in climate.data_vars.values():
        variable.encoding["grid_mapping"] = "spatial_ref"
    climate = with_findings(climate.assign_attrs(attrs), [*found.findings, *cube.findings])
    climate = with_gaps(climate, len(cube.duplicate_days))
    if found.rain:
        if mixed := mixed_runs([cube.stacks[0], found.rain[0]]):
            climate = with_findings(climate, [mixed])
        with found.rain_faults.catching():
            climate = Rain.of(found.rain, cube.grid, reading, rain_unit).added_to(
                climate, cube.grid
            )
    return with_findings(climate, found.rain_faults.findings)
