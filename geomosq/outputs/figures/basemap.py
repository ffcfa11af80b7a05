"""Land, borders and axes under and over a map's colours. Nothing is downloaded."""

import math
from functools import cached_property

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FixedFormatter, MaxNLocator

from geomosq.outputs import colours
from geomosq.outputs.figures.canvas import DPI
from geomosq.outputs.figures.page import Box
from geomosq.outputs.figures.scene import Scene
from geomosq.outputs.language import Language
from geomosq.regions.longitudes import Shapes

_DEGREES_PER_INCH_FOR_PROVINCES, _DEGREES_PER_INCH_FOR_FINE_LINES = 14, 12


class Basemap:
    """The shapes of a scene, prepared once for all the panels of a figure."""

    def __init__(self, scene: Scene, panel_inches: float, say: Language) -> None:
        self._scene, self._frame, self._inches, self._say = scene, scene.frame, panel_inches, say
        self._land = self.outline(scene.land)
        self._region = None if scene.outline is None else self.outline(scene.outline)

    def add_panel(
        self, figure: Figure, box: Box, *, is_geo: bool, left_labels: bool, bottom_labels: bool
    ) -> Axes:
        """Axes whose x is degrees east of the frame's middle, so that 180° is no seam.

        Cartopy's GeoAxes look the same and are slower, but users can add their own places to them.
        """
        projection = None
        if is_geo:
            from cartopy.crs import PlateCarree

            projection = PlateCarree(central_longitude=_wrapped(self._frame.middle))
        axes = figure.add_axes(box, projection=projection)
        _, south, _, north = self._frame.bounds
        axes.set(xlim=(-self._frame.width / 2, self._frame.width / 2), ylim=(south, north))
        axes.set_aspect("auto")
        axes.set_autoscale_on(False)
        axes.spines[:].set(linewidth=0.5, edgecolor=colours.FAINT_INK)
        self._add_ticks(axes, left_labels, bottom_labels)
        axes.add_artist(PathPatch(self._land, fc=colours.NO_DATA, lw=0, zorder=0))
        return axes

    def draw_provinces(self, axes: Axes, shown: Path | None) -> None:
        """Only inside `shown`, and only if there is room."""
        if self._frame.width / self._inches < _DEGREES_PER_INCH_FOR_PROVINCES:
            provinces = self._add_lines(axes, self._provinces, width=0.25, colour="#333333b0")
            if shown is not None:
                provinces.set_clip_path(shown, axes.transData)

    def draw_borders(self, axes: Axes) -> None:
        if not self._scene.is_users_own:
            self._add_lines(axes, self._land, 0.45 if self._region is None else 0.4, colours.INK)
        if self._region is not None:
            # Thousands of zones would be all border.
            rings = np.count_nonzero(self._region.codes == Path.MOVETO)
            width = 0.6 if rings <= 30 else min(0.35, self._inches / math.sqrt(rings))
            self._add_lines(axes, self._region, width, colours.INK)

    def outline(self, polygons: Shapes) -> Path:
        return Path(*self._traced(polygons)[:2])

    def outlines(self, polygons: Shapes) -> list[Path]:
        """One for each polygon."""
        points, codes, polygon_of = self._traced(polygons)
        starts = np.searchsorted(polygon_of, np.arange(1, len(polygons)))
        return list(map(Path, np.split(points, starts), np.split(codes, starts)))

    def _traced(self, polygons: Shapes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Points with no more detail than the pixels can show; their codes; and their polygons."""
        simple = shapely.simplify(polygons, self._frame.width / self._inches / DPI / 4)
        rings, polygon_of = shapely.get_rings(shapely.orient_polygons(simple), return_index=True)
        points, ring_of = shapely.get_coordinates(rings, return_index=True)
        codes = np.where(np.diff(ring_of, prepend=-1), Path.MOVETO, Path.LINETO)
        codes[np.diff(ring_of, append=-1) != 0] = Path.CLOSEPOLY
        return points - (self._frame.middle, 0), codes, polygon_of[ring_of]

    @cached_property
    def _provinces(self) -> Path:
        return self.outline(self._scene.provinces)

    def _add_lines(self, axes: Axes, lines: Path, width: float, colour: str) -> PathPatch:
        if self._frame.width / self._inches > _DEGREES_PER_INCH_FOR_FINE_LINES:
            width *= 0.55  # or ragged coasts would blot out the colours
        patch = PathPatch(lines, fill=False, lw=width, ec=colour, joinstyle="round", zorder=3)
        axes.add_artist(patch)
        return patch

    def _add_ticks(self, axes: Axes, left_labels: bool, bottom_labels: bool) -> None:
        def ticks(low: float, high: float, inches: float) -> np.ndarray:
            locator = MaxNLocator(max(math.floor(inches / 0.6), 2), steps=[1, 2, 3, 5, 6, 10])
            values = np.asarray(locator.tick_values(low, high))
            return values[(values > low) & (values < high)]

        def label(degrees: float, negative: str, positive: str) -> str:
            size = round(abs(degrees), 6)
            side = "" if size in (0, 180) else negative if degrees < 0 else positive
            return f"{self._say.number(size)}°{side}"

        say, (west, south, east, north) = self._say, self._frame.bounds
        lons = ticks(west, east, self._inches)
        lats = ticks(south, north, self._inches * self._frame.aspect)
        axes.tick_params(labelsize=6, length=2, width=0.4, pad=1.5, colors=colours.FAINT_INK)
        axes.tick_params(labelleft=left_labels, labelbottom=bottom_labels)
        names = [label(_wrapped(lon), say("W"), say("E")) for lon in lons]
        axes.set_xticks(lons - self._frame.middle)
        axes.set_yticks(lats)
        axes.xaxis.set_major_formatter(FixedFormatter(names))
        axes.yaxis.set_major_formatter(FixedFormatter([label(lat, "S", "N") for lat in lats]))


def _wrapped(lon: float) -> float:
    return (lon + 180) % 360 - 180
