"""A region of a global GeoTIFF on a server, by range requests for the tiles that it touches."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import rasterio
import requests
import shapely
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from geomosq.climate.grid import Bounds
from geomosq.errors import ClimateError
from geomosq.outputs.space import write_failures_as_os_errors
from geomosq.regions.region import Region
from geomosq.workflows.downloads.fetching import (
    TIMEOUTS,
    DamagedError,
    Show,
    refusal,
    replacing,
    with_retries,
)

_TILE = 512  # cells; the usual side of a COG's tiles
_READ_AHEAD = 2**17  # bytes
_MARGIN = 0.05  # degrees


def has_region(path: Path, region: Region) -> bool:
    """Whether `save_region` wrote this file, for the same bounds, and it is whole."""
    with suppress(RasterioError), rasterio.open(path, driver="GTiff") as raster:
        raster.read(1, window=Window(raster.width - 1, raster.height - 1, 1, 1))
        return bool(raster.tags().get("requested_bounds") == str(_bounds(region)))
    return False


def save_region(
    session: requests.Session, url: str, region: Region, path: Path, unit: str, show: Show
) -> None:
    """The stored numbers are kept. Where the source does not say, integers are tenths of `unit`."""
    with _opened(session, url) as source:
        (step, _, left, _, row_step, top), width = source.transform[:6], source.width
        if abs(step * width - 360) > step or row_step >= 0:
            raise ClimateError(f"{url} is no north-up raster of the whole world.")
        west, south, east, north = _bounds(region)
        # Across 180°, the columns run on past the source's last.
        first, last = math.floor((west - left) / step), math.ceil((east - left) / step)
        columns = range(first, min(last, first + width))
        first, last = math.floor((north - top) / row_step), math.ceil((south - top) / row_step)
        rows = range(max(first, 0), min(last, source.height))

        def is_needed(tile: Window) -> bool:
            box = shapely.box(*source.window_bounds(tile))
            return bool(land.query(box, "dwithin", _MARGIN).size)

        land = shapely.STRtree(region.polygons)
        pieces = product(_pieces(rows, source.height), _pieces(columns, width))
        tiles = [Window(x, y, across, down) for (y, down), (x, across) in pieces]
        tiles = list(filter(is_needed, tiles))
        kind = np.dtype(source.dtypes[0])
        unused = np.nan if kind.kind == "f" else np.iinfo(kind).max
        blank = unused if source.nodata is None else source.nodata
        values = np.full((len(rows), len(columns)), blank, kind)
        for done, tile in enumerate(tiles):
            stored = Window(tile.col_off % width, tile.row_off, tile.width, tile.height)
            y, x = tile.row_off - rows.start, tile.col_off - columns.start
            values[y : y + tile.height, x : x + tile.width] = source.read(1, window=stored)
            show(done / len(tiles))
        profile = {
            "width": len(columns),
            "height": len(rows),
            "crs": source.crs,
            "transform": source.transform * Affine.translation(columns.start, rows.start),
            "dtype": kind,
            "nodata": blank,
        }
        is_unscaled = kind.kind != "f" and source.scales == (1,)
        scales, offsets = (0.1,) if is_unscaled else source.scales, source.offsets
        is_celsius = unit == "K" and offsets[0] < 0
        units, tags = [source.units[0] or ("degC" if is_celsius else unit)], source.tags()

    layout = {"driver": "GTiff", "count": 1, "tiled": True, "compress": "deflate", "predictor": 2}
    with replacing(path) as part, write_failures_as_os_errors():
        with rasterio.open(part, "w", **profile, **layout) as raster:
            raster.scales, raster.offsets, raster.units = scales, offsets, units
            raster.update_tags(**tags | {"requested_bounds": str(_bounds(region))})
            raster.write(values, 1)
        if not has_region(part, region):  # GDAL does not raise when the disk fills as it closes
            raise OSError("the file was cut short")


def _bounds(region: Region) -> Bounds:
    """In quarter degrees, so that two drawings of one border mostly share their files."""
    west, south, east, north = region.bounds
    west, south = (math.floor((edge - _MARGIN) * 4) / 4 for edge in (west, south))
    east, north = (math.ceil((edge + _MARGIN) * 4) / 4 for edge in (east, north))
    return west, south, east, north


def _pieces(cells: range, size: int) -> list[tuple[int, int]]:
    """The start and length of each run of `cells` in one tile, on an axis that wraps at `size`.

    >>> _pieces(range(500, 1010), 1000)
    [(500, 12), (512, 488), (1000, 10)]
    """
    starts = [cell for cell in cells if cell == cells.start or cell % size % _TILE == 0]
    return [(start, stop - start) for start, stop in pairwise([*starts, cells.stop])]


@contextmanager
def _opened(session: requests.Session, url: str) -> Iterator[rasterio.DatasetReader]:
    """Not by GDAL's own HTTP, so that retries, proxies and messages are those of every download."""
    remote = _RemoteFile(session, url)

    def opener(name: str, mode: str = "rb") -> _RemoteFile:
        if name != "remote.tif":  # GDAL looks for sidecars
            raise FileNotFoundError(name)
        remote.seek(0)
        return remote

    try:
        with rasterio.open("remote.tif", driver="GTiff", opener=opener) as source:
            yield source
    except RasterioError as error:
        raise ClimateError(f"{url} is no whole GeoTIFF file ({error}).") from error
    finally:
        if remote.failure:
            raise remote.failure


class _RemoteFile(io.RawIOBase):
    def __init__(self, session: requests.Session, url: str) -> None:
        self.session, self.url = session, url
        self.version: tuple[int, str | None] | None = None  # its size and tag
        self.failure: BaseException | None = None  # as none can be raised through GDAL
        self.position = self.start = 0
        self.held = with_retries(url, lambda: self._fetch(0, _READ_AHEAD))

    def tell(self) -> int:
        return self.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.position = offset + (0, self.position, self.size)[whence]
        return self.position

    def close(self) -> None:
        """GDAL opens and closes a file more than once."""

    @property
    def size(self) -> int:
        return self.version[0] if self.version else 0

    def read(self, size: int = -1) -> bytes:
        start = self.position
        stop = self.size if size < 0 else min(start + size, self.size)
        if start >= stop or self.failure:
            return b""
        end = self.start + len(self.held)
        if start < self.start or stop > end:
            kept = self.held[start - self.start :] if start >= self.start else b""
            first = start + len(kept)
            try:
                self.held = kept + with_retries(
                    self.url, lambda: self._fetch(first, max(stop - first, _READ_AHEAD))
                )
            except BaseException as error:  # Ctrl-C too
                self.failure = error
                return b""
            self.start = start
        self.position = stop
        return self.held[start - self.start : stop - self.start]

    def _fetch(self, start: int, length: int) -> bytes:
        headers = {"Range": f"bytes={start}-{start + length - 1}"}
        with self.session.get(self.url, headers=headers, stream=True, timeout=TIMEOUTS) as response:
            if response.status_code == HTTPStatus.OK:
                raise ClimateError(
                    f"{self.url} is not served in parts, and the whole is too large to fetch. A "
                    "proxy may be in the way; or give a mirror with --base-url."
                )
            if response.status_code != HTTPStatus.PARTIAL_CONTENT:
                raise refusal(response, self.url)
            told = re.fullmatch(
                rf"bytes {start}-\d+/(\d+)", response.headers.get("Content-Range", "")
            )
            content = b""
            for chunk in response.iter_content(2**16):
                if len(content := content + chunk) > length:
                    break
        if not told or len(content) != min(length, int(told[1]) - start):
            raise DamagedError("the part that came is not the one asked for")
        version = int(told[1]), response.headers.get("ETag")
        if self.version not in (None, version):
            raise ClimateError(f"{self.url} changed while it was read. Run the same command again.")
        self.version = version
        return content
