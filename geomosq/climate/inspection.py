"""`inspect`: what is understood of the files, before anything is computed."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from geomosq.climate.files import Address, Paths, each_given, find_files, format_of
from geomosq.climate.folders import Entry, entries_at, list_entries
from geomosq.climate.grid import WGS84
from geomosq.climate.grids.inspection import inspect_grids
from geomosq.climate.grids.sources import GRID_SUFFIXES, GridReading
from geomosq.climate.grids.survey import MOST_FILES_OPENED
from geomosq.climate.names import TEMPERATURE_ROLES
from geomosq.climate.rain import yearly_total
from geomosq.climate.stations.opening import StationReading, open_stations
from geomosq.climate.stations.sources import STATION_SUFFIXES
from geomosq.climate.understood import Inspection, inspection_of
from geomosq.errors import ClimateError, GeomosqWarning, OptionError, warn


class Reading(GridReading, StationReading, total=False):
    """The keywords of either."""


def inspect(*paths: Paths, every_file: bool = False, **options: Unpack[Reading]) -> Inspection:
    """Say what is understood of grids or station tables, as ``geomosq inspect`` does.

    Parameters
    ----------
    paths, options
        As for `open_climate` or `open_stations`, whichever suits the files.
    every_file
        Open them all. By default, a large archive is judged from a few of its files and from the
        dates in the names of the rest.

    Returns
    -------
    A record that prints as a table. What would be a warning is among its `notes`.
    """
    if unknown := options.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    is_grid = any(role in given for role in TEMPERATURE_ROLES) or _are_grids(paths)
    keywords = (GridReading if is_grid else StationReading).__annotations__
    if foreign := given.keys() - keywords.keys():
        kind = "grids" if is_grid else "station tables"
        raise OptionError(f"--{min(foreign).replace('_', '-')} does not apply to {kind}.")

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GeomosqWarning)
        if is_grid:
            found = inspect_grids(paths, cast(GridReading, given), every_file=every_file)
        else:
            found = _inspect_stations(list_entries(paths, STATION_SUFFIXES), given, every_file)
    warned = [str(one.message) for one in caught if one.category is GeomosqWarning]
    return replace(found, notes=tuple(dict.fromkeys(warned)))


def _are_grids(paths: Paths) -> bool:
    """A folder of grids often has a table or a README too, so one grid settles it."""
    if not (given := list(each_given(paths))):
        raise ClimateError("No files were given.")
    return any(isinstance(path, Address) for path in given) or any(
        entry.path.suffix.lower() in GRID_SUFFIXES or format_of(entry.fetch())
        for path in find_files(paths)
        for entry in entries_at(path, GRID_SUFFIXES)
    )


def _inspect_stations(
    entries: Sequence[Entry], options: dict[str, Any], every_file: bool
) -> Inspection:
    step = 1 if every_file else -(-len(entries) // MOST_FILES_OPENED)
    chosen = entries[::step]
    climate = open_stations(chosen, **options)
    if step > 1:
        warn("The stations, period and gaps are those of the files opened.")
    extent = None
    if "lat" in climate.coords:
        places = climate["lon"].to_numpy(), climate["lat"].to_numpy()
        west, south, east, north = (
            float(end(at)) for end in (np.nanmin, np.nanmax) for at in places
        )
        extent = west, south, east, north
    return inspection_of(
        climate,
        kind="stations",
        files=len(entries),
        files_opened=len(chosen),
        sizes={"station": climate.sizes["station"]},
        extent=extent,
        crs=extent and WGS84,
        yearly_precipitation=yearly_total(climate["precipitation"])
        if "precipitation" in climate
        else None,
    )
