"""The stacks of a GeoTIFF or a BIL raster: a band per day or month."""

import json
import math
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import xarray as xr
from numpy.typing import NDArray
from rasterio.enums import MaskFlags

from geomosq.climate.files import require_length, unreadable
from geomosq.climate.grid import Coordinates, Grid
from geomosq.climate.grids.band_dates import date_bands, period_in_name
from geomosq.climate.grids.cf_times import decode_times
from geomosq.climate.grids.georeferencing import PASS_CRS, placed
from geomosq.climate.grids.model_runs import model_run
from geomosq.climate.grids.packing import Packing
from geomosq.climate.grids.products import GridProduct, recognise
from geomosq.climate.grids.reading import Key, read_on_demand
from geomosq.climate.grids.stack import Hints, NoTemperatureError, Stack
from geomosq.climate.names import Role, other_quantity, role_in_texts, speaks_of_rain
from geomosq.climate.timeline import Step, month_numbers
from geomosq.climate.units import require_temperature_label
from geomosq.errors import ClimateError

_HEADERS = (".hdr", ".HDR")
_USUAL_FILL = -9999.0  # CHIRTS and others use it without saying so


def read_stacks(path: Path, hints: Hints) -> list[Stack]:
    if hints.role or not speaks_of_rain(path.stem):
        return _stacks(path, hints)
    with hints.rain.catching():
        if hints.seeks_rain:
            return _stacks(path, hints)
    raise NoTemperatureError(f"{path} has no temperature variable. {''.join(hints.rain.findings)}")


def _stacks(path: Path, hints: Hints) -> list[Stack]:
    product, stacks = recognise(path.name, {}), []
    if path.suffix.lower() == ".bil" and not any(map(Path.exists, map(path.with_suffix, _HEADERS))):
        raise ClimateError(f"{path} has no header. Put its {path.stem}.hdr beside it.")
    # Left to choose, GDAL would also take a file that points at other files or addresses.
    driver = "EHdr" if path.suffix.lower() == ".bil" else "GTiff"
    try:
        with open_quietly(path, driver) as raster:
            require_length(path, end_of_data(raster))
            tags, texts = raster.tags(), _band_texts(raster)
            bands_of = _bands_of_each_role(path, texts, hints)
            grid = _grid(raster, path, hints, product)
            for role, bands in bands_of.items():
                variable = lazy_bands(raster, bands)
                times, step = _tagged_dates(raster, bands, path) or date_bands(
                    path, [raster.descriptions[band] or "" for band in bands], hints.day_order
                )
                label, unit = variable.attrs.get("units"), None
                if role != "precipitation":
                    unit = (
                        hints.units or require_temperature_label(label, str(path)) or product.units
                    )
                name = variable.attrs.get("NETCDF_VARNAME", "bands")
                where = (variable, "band", "y", "x", times, grid)
                stack = Stack(
                    role,
                    path,
                    name,
                    *where,
                    unit,
                    step,
                    product=product.name,
                    packing=replace(Packing.of(variable), fills=(_USUAL_FILL,)),
                    model_run=model_run(path.name, _tags_of("NC_GLOBAL", tags)),
                    rain_label=label,
                )
                stacks.append(stack)
    except rasterio.errors.RasterioError as error:
        raise unreadable(path, error) from error
    return stacks


def open_quietly(path: Path, driver: str | None) -> rasterio.DatasetReader:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        return rasterio.open(path.resolve(), driver=driver)


def lazy_bands(raster: rasterio.DatasetReader, bands: Sequence[int]) -> xr.Variable:
    """Along band, y and x: unpacked, with NaN for no data, and with the first band's metadata."""
    first, own = bands[0], raster.tags(bands[0] + 1)
    attrs = {**raster.tags(), **_tags_of(own.get("NETCDF_VARNAME"), raster.tags()), **own}
    attrs = {
        key: _numbers(text) if key.startswith("valid_") else text for key, text in attrs.items()
    }
    attrs |= {"units": raster.units[first]} if raster.units[first] else {}
    packings = np.array([(raster.scales[band], raster.offsets[band]) for band in bands])
    read = partial(_read, Path(raster.name), raster.driver, np.add(bands, 1), packings)
    rows, columns = raster.block_shapes[0]
    sizes: dict[Hashable, int] = {"band": len(bands), "y": raster.height, "x": raster.width}
    variable = read_on_demand(sizes, read, {"band": 1, "y": rows, "x": columns})
    variable.attrs = attrs
    scale, offset = packings[0]
    variable.encoding |= {
        "scale_factor": scale,
        "add_offset": offset,
        "dtype": raster.dtypes[first],
    }
    return variable


def centres(raster: rasterio.DatasetReader) -> tuple[Coordinates, Coordinates]:
    """Of the cells along y and x."""
    transform = raster.transform
    y = transform.f + transform.e * (np.arange(raster.height) + 0.5)
    return y, transform.c + transform.a * (np.arange(raster.width) + 0.5)


def _read(
    path: Path, driver: str, bands: NDArray[Any], packings: NDArray[Any], key: Key
) -> NDArray[Any]:
    """Opened anew each time, so that threads need not wait for each other."""
    with rasterio.open(path, driver=driver) as raster:
        rows, columns = (
            range(length)[at] for length, at in zip(raster.shape, key[1:], strict=True)
        )
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        # A mask takes a second reading, which is needless where it only marks NaN.
        marks_nan = np.isnan(raster.nodata or 0) and MaskFlags.nodata in raster.mask_flag_enums[0]
        stored = raster.read(bands[key[0]].tolist(), window=window, masked=not marks_nan)
    values = stored[:, :: rows.step, :: columns.step].astype(np.float32, copy=False)
    values = np.ma.filled(values, np.nan)
    scales, offsets = packings[key[0]].T[..., None, None]
    return np.asarray(values if (packings == (1, 0)).all() else values * scales + offsets)


def _tags_of(owner: str | None, tags: Mapping[str, str]) -> dict[str, str]:
    """GDAL keeps the attributes of a NetCDF file as variable#attribute."""
    start = f"{owner}#"
    return {key.removeprefix(start): text for key, text in tags.items() if key.startswith(start)}


def _numbers(text: str) -> Any:
    try:
        numbers = np.array([json.loads(part) for part in text.strip("{}[]").split(",")])
    except ValueError:
        return text
    return numbers if len(numbers) > 1 else numbers[0]


def _band_texts(raster: rasterio.DatasetReader) -> list[str]:
    """What each band says that it is."""
    tags = (raster.tags(band) for band in raster.indexes)
    return [
        " ".join(filter(None, [text, own.get("NETCDF_VARNAME"), own.get("long_name")]))
        if "NETCDF_VARNAME" in own
        else text or ""
        for text, own in zip(raster.descriptions, tags, strict=True)
    ]


def _tagged_dates(
    raster: rasterio.DatasetReader, bands: Sequence[int], path: Path
) -> tuple[NDArray[Any], Step] | None:
    """Those of the NetCDF file that the raster was made from."""
    tags = [raster.tags(band + 1) for band in bands]
    for key in (key for key in tags[0] if key.startswith("NETCDF_DIM_")):
        dim = key.removeprefix("NETCDF_DIM_")
        attrs = _tags_of(dim, raster.tags())
        values = np.array([_numbers(own.get(key, "")) for own in tags])
        if dim == "month":
            return month_numbers(values), "month"
        if " since " in attrs.get("units", "") and values.dtype.kind in "iuf":
            dated = decode_times(xr.Dataset(coords={dim: (dim, values, attrs)}), path)
            is_monthly = raster.tags().get("NC_GLOBAL#frequency", "").startswith("mon")
            is_monthly |= len(period_in_name(path.stem) or "") == len("2019-07")
            return dated[dim].to_numpy(), "month" if is_monthly else "day"
    return None


def _bands_of_each_role(
    path: Path, descriptions: Sequence[str], hints: Hints
) -> dict[Role, list[int]]:
    """The bands' own descriptions come first where they differ, and otherwise the file's name."""
    found: dict[Role, list[int]] = {}
    for band, text in enumerate(descriptions):
        if (role := role_in_texts([text])) and not other_quantity(text, path.stem):
            found.setdefault(role, []).append(band)
        elif speaks_of_rain(text) and (hints.seeks_rain or hints.role == "precipitation"):
            found.setdefault("precipitation", []).append(band)
    if len(found) > 1 or 0 < sum(map(len, found.values())) < len(descriptions):
        if not hints.role:
            return found
        if hints.role in found:
            return {hints.role: found[hints.role]}
    role = hints.role
    objection = other_quantity(f"{path.stem} | {descriptions[0]}")
    if not role and not objection:
        role = role_in_texts([descriptions[0], *hints.places])
    if not role and hints.seeks_rain and any(map(speaks_of_rain, (descriptions[0], path.stem))):
        role = "precipitation"
    if role is None:
        cause = f"it is called {objection!r}" if objection else "neither its name nor its bands say"
        raise NoTemperatureError(
            f"{path} has no temperature variable: {cause}. If it is air temperature near the "
            "ground, say which, with --tmin, --tmax or --tmean FILE."
        )
    return {role: list(range(len(descriptions)))}


def _grid(raster: rasterio.DatasetReader, path: Path, hints: Hints, product: GridProduct) -> Grid:
    transform, crs = raster.transform, hints.crs or raster.crs or product.crs
    if transform.is_identity:
        raise ClimateError(f"{path} does not say where it lies. Georeference it first.")
    if not crs:
        raise ClimateError(f"{path} has no CRS. {PASS_CRS}")
    if transform.b or transform.d:
        raise ClimateError(f"{path} is rotated. Rewrite it north up, as gdalwarp does.")
    return placed(*centres(raster), pyproj.CRS.from_user_input(crs), path)


def end_of_data(raster: rasterio.DatasetReader) -> int:
    """Where the last block ends, so that a file cut short is found before any work is done."""
    if raster.driver != "GTiff":
        return int(raster.count * math.prod(raster.shape) * np.dtype(raster.dtypes[0]).itemsize)
    row, column = (np.array(raster.shape) - 1) // raster.block_shapes[0]
    return sum(
        int(raster.get_tag_item(f"BLOCK_{key}_{column}_{row}", "TIFF", bidx=raster.count) or 0)
        for key in ("OFFSET", "SIZE")
    )
