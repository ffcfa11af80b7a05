"""From what the user named to the stacks in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypedDict

from geomosq.climate.archives import other_archive
from geomosq.climate.files import Address, Location, Paths, each_given, format_of, name_files
from geomosq.climate.folders import SIDECARS, Entry, list_entries
from geomosq.climate.grid import Grid
from geomosq.climate.grids import gdal_rasters, netcdf
from geomosq.climate.grids.band_dates import day_order
from geomosq.climate.grids.georeferencing import CRSLike, parse_crs
from geomosq.climate.grids.stack import Hints, NoTemperatureError, Stack
from geomosq.climate.names import ROLES, TEMPERATURE_ROLES, Role, check_roles, extreme_in
from geomosq.climate.rain import RainFaults
from geomosq.climate.units import Unit
from geomosq.errors import ClimateError

GRIB_SUFFIXES = (".grib", ".grb", ".grib2", ".grb2")
GRID_SUFFIXES = (".nc", ".nc4", ".cdf", ".zarr", ".tif", ".tiff", ".bil", *GRIB_SUFFIXES)


class GridReading(TypedDict, total=False):
    """The keywords of `open_climate` that say how to read the files."""

    tmin: Paths | None
    tmax: Paths | None
    tmean: Paths | None
    precipitation: Paths | None
    variables: Mapping[str, str] | None
    units: Unit | None
    precipitation_units: str | None
    scale: float | None
    offset: float | None
    diurnal_range: float | None
    crs: CRSLike | None
    time_step: Literal["day", "month"] | None
    storage_options: Mapping[str, Any] | None


@dataclass(frozen=True)
class Source:
    path: Location
    role: Role | None  # the user's word for what it holds
    entry: Entry | None = None
    folder: str = ""  # its folder's name, where that tells minima from maxima


def list_sources(paths: Paths, reading: GridReading) -> list[Source]:
    """Nothing is opened or unpacked yet."""
    found: dict[tuple[Location, Role | None], Source] = {}
    for role in (*ROLES, None):
        given = list(each_given(reading.get(role) if role else paths))
        local = [path for path in given if not isinstance(path, Address)]
        sources = [Source(path, role) for path in given if isinstance(path, Address)]
        sources += [Source(entry.path, role, entry) for entry in list_entries(local, GRID_SUFFIXES)]
        for source in sources:
            place = source.entry.identity if source.entry else source.path
            is_claimed = not role and any((place, other) in found for other in TEMPERATURE_ROLES)
            if not is_claimed and not source.path.name.endswith(SIDECARS):
                found[place, role] = source
    if not found:
        raise ClimateError("No temperature files were given.")
    return _with_telling_folders(list(found.values()))


def _with_telling_folders(sources: list[Source]) -> list[Source]:
    """One folder called max may be its owner's; beside one called min, it holds maxima."""
    folders = [source.entry.path.parent.name if source.entry else "" for source in sources]
    if not {"tmin", "tmax"} <= set(map(extreme_in, set(folders))):
        return sources
    return [replace(source, folder=name) for source, name in zip(sources, folders, strict=True)]


class Found(NamedTuple):
    temperatures: list[Stack]
    rain: list[Stack]
    rain_faults: RainFaults
    findings: list[str]


def read_sources(sources: Sequence[Source], reading: GridReading) -> Found:
    """One file at a time: the NetCDF library crashes when files are opened from threads."""
    named, crs = check_roles(reading.get("variables")), reading.get("crs")
    rain_files = {source.path for source in sources if source.role == "precipitation"}
    is_dry = named.get("precipitation") == "none"
    is_asked = rain_files or reading.get("precipitation_units") or "precipitation" in named
    faults = RainFaults(bool(is_asked) and not is_dry)
    crs, seeks_rain = None if crs is None else parse_crs(crs), not (rain_files or is_dry)
    order = day_order(Path(source.path.name).stem for source in sources)
    hints = Hints(None, named, crs, reading.get("units"), order, (), faults, seeks_rain)
    stacks, grids = [], dict[object, Grid]()
    passed_over: dict[Location, NoTemperatureError] = {}
    for source in sources:
        is_named = not source.entry or source.entry.is_named
        if is_dry and source.role == "precipitation":
            continue
        try:
            found = _read(source, hints, reading.get("storage_options") or {})
        except NoTemperatureError as error:
            if source.role is None and source.path in rain_files:
                continue
            if is_named:
                raise
            passed_over[source.path] = error.with_traceback(None)  # which would keep the file open
            continue
        if is_named and all(stack.role == "precipitation" for stack in found):
            faults.is_asked = True
        for stack in found:  # thousands of daily files then share one grid
            key = (stack.grid.y.tobytes(), stack.grid.x.tobytes(), stack.grid.crs.srs)
            stacks.append(replace(stack, grid=grids.setdefault(key, stack.grid)))
    rain = [stack for stack in stacks if stack.role == "precipitation"]
    if len(rain) == len(stacks):
        raise next(iter(passed_over.values()), None) or ClimateError(
            f"{name_files([stack.path for stack in rain])} has no temperature variable; it holds "
            "rain alone. Add the files of temperatures."
        )
    if faults.is_asked and (faults.findings or not rain):
        name = f" named {named['precipitation']}" if "precipitation" in named else ""
        raise ClimateError(
            faults.findings[0].partition(". ")[2]
            if faults.findings
            else f"No rain{name} was found in {name_files([source.path for source in sources])}. "
            "Give its files as --precipitation, or its name as --variable precipitation=NAME."
        )
    note = f"No air temperature was found in {name_files(list(passed_over))}, which is left out."
    temperatures = [stack for stack in stacks if stack.role != "precipitation"]
    return Found(temperatures, [] if faults.findings else rain, faults, [note] * bool(passed_over))


def _read(source: Source, shared: Hints, storage_options: Mapping[str, Any]) -> list[Stack]:
    path = source.entry.fetch() if source.entry else source.path
    archive = source.entry.archive.path.name if source.entry and source.entry.archive else ""
    hints = replace(shared, role=source.role, places=(Path(path.name).stem, source.folder, archive))
    kind = format_of(path)
    if kind is None and isinstance(path, Path) and (packed := other_archive(path)):
        raise ClimateError(f"{path} is {packed}. Unpack it, and give the folder.")
    if kind is None:
        raise ClimateError(
            f"{path} is not a NetCDF, Zarr, GeoTIFF, GRIB, ZIP, tar or gzip file. If it should be, "
            "the download failed; for a table of stations, use `geomosq stations`."
        )
    if kind == "raster" and isinstance(path, Path):
        return gdal_rasters.read_stacks(path, hints)
    return netcdf.read_stacks(path, kind, hints, storage_options)
