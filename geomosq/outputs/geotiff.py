"""Cloud-optimised GeoTIFF: north up, with a named band per period, and a QGIS style."""

import math
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
import xarray as xr
from rasterio.enums import Resampling
from rasterio.transform import from_bounds

from geomosq.climate.grid import WGS84, Coordinates, Grid, Positions
from geomosq.climate.grids.gdal_rasters import end_of_data
from geomosq.outputs import colours
from geomosq.outputs.labels import of_period, period_names
from geomosq.outputs.language import Language, LanguageCode
from geomosq.outputs.legends import Legend
from geomosq.outputs.pixels import Pixels
from geomosq.outputs.qgis import write_style
from geomosq.outputs.space import write_failures_as_os_errors

MOST_BANDS = 65_535
_NO_CLASS = 255
_CACHE_BYTES = 128 * 2**20
_TILE_SIDE, _MOST_BANDS_IN_A_TILE = 512, 48


@write_failures_as_os_errors()
def write_geotiff(
    summary: xr.Dataset, layer: str, path: Path, language: LanguageCode = "en"
) -> None:
    """Classes are bytes, with a palette where the format allows one: with a single band."""
    legend = Legend(summary, layer, Language.of(language))
    array, grid, names = summary[layer], Grid.of(summary), period_names(legend.data)
    is_classes = bool(legend.scale.classes)
    dims, pixels = grid.dims, None
    if grid.is_rotated:  # GeoTIFF has no way to say so, and the file must stand alone
        pixels = Pixels.over(grid)
        grid = Grid(pixels.lat, pixels.lon, WGS84)
    y_edges, x_edges = grid.edges
    (rows, south, north), (columns, west, east) = _even(y_edges), _even(x_edges)
    profile = {
        "driver": "GTiff",
        "width": len(columns),
        "height": len(rows),
        "count": len(names),
        "dtype": "uint8" if is_classes else "float32",
        "nodata": _NO_CLASS if is_classes else np.nan,
        "photometric": "palette" if is_classes and len(names) == 1 else "minisblack",
        "crs": grid.crs.to_wkt(),
        "transform": from_bounds(west, south, east, north, len(columns), len(rows)),
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    # Overviews are built from a finished raster; built while writing, they can come out empty.
    plain = path.with_suffix(".plain")
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        with rasterio.open(plain, "w", **profile) as raster:
            raster.update_tags(**{**summary.attrs, **array.attrs})
            if profile["photometric"] == "palette":
                raster.write_colormap(1, dict(enumerate(colours.as_bytes(legend.colours).tolist())))
            for band, name in enumerate(names, start=1):
                values = of_period(array.variable, band - 1).transpose(*dims).to_numpy()
                if pixels:
                    values = pixels.take(values)
                if is_classes:
                    values = np.nan_to_num(values, nan=_NO_CLASS).astype(np.uint8)
                raster.write(values[rows[::-1]][:, columns], band)
                raster.set_band_description(band, name)
                raster.set_band_unit(band, legend.layer.units)
        _optimise(plain, path, len(names), max(len(rows), len(columns)), is_classes)
        plain.unlink()
        _check_ending(path)
    write_style(legend, path.with_suffix(".qml"))


def _optimise(plain: Path, path: Path, bands: int, longest_side: int, is_classes: bool) -> None:
    # The mean of two classes would be a third.
    resampling, predictor = (Resampling.mode, 1) if is_classes else (Resampling.average, 3)
    shared = {"compress": "deflate", "bigtiff": "if_safer", "num_threads": "all_cpus"}
    if bands <= _MOST_BANDS_IN_A_TILE:
        options = {
            "level": 1,
            # A tile is compressed whole, however little of it a small raster fills.
            "blocksize": min(max(64 * math.ceil(longest_side / 64), 128), _TILE_SIDE),
            "predictor": "no" if is_classes else "yes",
            "overview_resampling": resampling.name,
        }
        rasterio.shutil.copy(plain, path, driver="COG", **options, **shared)
        return
    # The COG driver keeps every band in each tile, which would not fit in memory. This is the
    # same layout with a tile for each band.
    halvings = math.ceil(math.log2(longest_side / _TILE_SIDE))
    if halvings > 0:
        with rasterio.open(plain, "r+") as raster:
            raster.build_overviews([2**n for n in range(1, halvings + 1)], resampling)
    layout = {
        "tiled": True,
        "interleave": "band",
        "copy_src_overviews": True,
        "predictor": predictor,
    }
    rasterio.shutil.copy(plain, path, driver="GTiff", zlevel=1, **layout, **shared)


def _check_ending(path: Path) -> None:
    """GDAL does not raise when the disk fills as it closes a file."""
    with rasterio.open(path) as raster:
        if not 0 < end_of_data(raster) <= path.stat().st_size:
            raise OSError(f"the disk may be full (writing the end of {path.name} failed)")


def _even(edges: Coordinates) -> tuple[Positions, float, float]:
    """Which cell each pixel shows, and the raster's two ends. A GeoTIFF's pixels are all alike.

    Even cells, give or take jitter, are the pixels. Uneven ones, such as Gaussian latitudes, are
    sampled by pixels as small as the smallest of them.
    """
    cells, (first, last) = len(edges) - 1, edges[[0, -1]].tolist()
    if np.abs(edges - np.linspace(first, last, cells + 1)).max() < 0.1 * (last - first) / cells:
        return np.arange(cells), first, last
    pixels = int(np.ceil((last - first) / np.diff(edges).min()))
    centres = first + (np.arange(pixels) + 0.5) * (last - first) / pixels
    return np.searchsorted(edges, centres) - 1, first, last
