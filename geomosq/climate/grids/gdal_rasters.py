"""The stacks of a GeoTIFF or a BIL raster: a band per day or month."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import rioxarray
import xarray as xr

from geomosq.climate.files import require_length, unreadable
from geomosq.climate.grid import Grid
from geomosq.climate.grids.band_dates import date_bands
from geomosq.climate.grids.georeferencing import PASS_CRS, placed
from geomosq.climate.grids.products import GridProduct, recognise
from geomosq.climate.grids.stack import Hints, NoTemperatureError, Stack
from geomosq.climate.names import Role, other_quantity, role_in_texts, speaks_of_rain
from geomosq.climate.units import require_temperature_label
from geomosq.errors import ClimateError

_USUAL_FILL = -9999.0  # CHIRTS and others use it without saying so


def read_stacks(path: Path, hints: Hints) -> list[Stack]:
    if hints.role or not speaks_of_rain(path.stem):
        return _stacks(path, hints)
    with hints.rain.catching():
        if hints.seeks_rain:
            return _stacks(path, hints)
    raise NoTemperatureError(f"{path} has no temperature variable. {''.join(hints.rain.findings)}")


def _stacks(path: Path, hints: Hints) -> list[Stack]:
    product = recognise(path.name, {})
    # Left to choose, GDAL would also take a file that points at other files or addresses.
    driver = "EHdr" if path.suffix.lower() == ".bil" else "GTiff"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver=driver) as raster:
                descriptions = [text or "" for text in raster.descriptions]
                bands_of = _bands_of_each_role(path, descriptions, hints)
                grid, labels = _grid(raster, path, hints, product), raster.units
                block_rows, block_columns = raster.block_shapes[0]
                fills = () if raster.nodata == _USUAL_FILL else (_USUAL_FILL,)
                require_length(path, _end_of_data(raster))
            array = rioxarray.open_rasterio(
                path.resolve(),
                mask_and_scale=True,
                cache=False,
                parse_coordinates=False,
                driver=driver,
            )
    except rasterio.errors.RasterioError as error:
        raise unreadable(path, error) from error
    assert isinstance(array, xr.DataArray)  # only files with subdatasets give anything else

    stacks = []
    for role, bands in bands_of.items():
        times, step = date_bands(path, [descriptions[band] for band in bands])
        variable = array.variable if len(bands) == len(descriptions) else array.variable[bands]
        variable.encoding["preferred_chunks"] = {"band": 1, "y": block_rows, "x": block_columns}
        label = labels[bands[0]] or array.attrs.get("units")
        unit = None
        if role != "precipitation":
            unit = hints.units or require_temperature_label(label, str(path)) or product.units
        where = (variable, "band", "y", "x", times, grid)
        stacks.append(
            Stack(
                role,
                path,
                "bands",
                *where,
                unit,
                step,
                product=product.name,
                fills=fills,
                rain_label=label,
            )
        )
    return stacks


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
    if transform.b or transform.d or len({*zip(raster.scales, raster.offsets, strict=True)}) > 1:
        raise ClimateError(f"{path} is rotated, or its bands are scaled differently. Rewrite it.")
    y = transform.f + transform.e * (np.arange(raster.height) + 0.5)
    x = transform.c + transform.a * (np.arange(raster.width) + 0.5)
    return placed(y, x, pyproj.CRS.from_user_input(crs), path)


def _end_of_data(raster: rasterio.DatasetReader) -> int:
    """Where the last block ends, so that a file cut short is found before any work is done."""
    if raster.driver != "GTiff":
        return int(raster.count * math.prod(raster.shape) * np.dtype(raster.dtypes[0]).itemsize)
    row, column = (np.array(raster.shape) - 1) // raster.block_shapes[0]
    return sum(
        int(raster.get_tag_item(f"BLOCK_{key}_{column}_{row}", "TIFF", bidx=raster.count) or 0)
        for key in ("OFFSET", "SIZE")
    )
