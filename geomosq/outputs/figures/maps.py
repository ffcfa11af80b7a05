"""A layer as maps, with a panel per period: of grid cells, of zones, or of stations."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import shapely
import xarray as xr
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from geomosq.climate.grid import Grid
from geomosq.outputs import colours
from geomosq.outputs.figures.cells import Mosaic
from geomosq.outputs.figures.panels import Layout, Panels
from geomosq.outputs.figures.scene import Scene, zone_polygons
from geomosq.outputs.labels import period_titles
from geomosq.outputs.language import Language
from geomosq.outputs.legends import Legend
from geomosq.regions.region import Region

Shared = TypeVar("Shared")

_HATCHED = {"hatch": colours.HATCH, "linewidth": 0, "hatch_linewidth": colours.HATCH_WIDTH}
_FINEST_DETAIL = 5000  # parts of a map's shorter side


class Maps:
    """Draws layers that are all over the same places, and makes what they share only once.

    With a `dpi`, a figure is for a picture of that resolution alone, and may be drawn over by
    the next. Without, it is an ordinary figure.
    """

    def __init__(self, region: Region | None, say: Language, dpi: int | None = None) -> None:
        self.region, self.say, self._dpi = region, say, dpi
        self._made: dict[Hashable, Any] = {}

    def of_cells(self, legend: Legend) -> Figure:
        """The layer is on a tidied grid."""
        grid, count = Grid.of(legend.data), len(period_titles(legend.data, self.say))
        scene = self._once("scene", lambda: Scene.of(grid.bounds, self.region))
        inches = Layout.best(count, scene.frame.aspect).panel_width
        mosaic = self._once(("mosaic", count), lambda: Mosaic(grid, scene, inches, self._dpi))
        shadings = [mosaic.of(legend.shading(n, grid.dims)) for n in range(count)]
        shown = mosaic.shown(shadings)

        def prepare(panels: Panels) -> Path | None:
            outline = None if shown is None else panels.basemap.outline(shown)
            for axes in panels.axes:
                panels.basemap.draw_provinces(axes, outline if self.region else None)
            return outline

        panels, outline = self._panels(legend, scene, prepare, shown is scene.outline)
        figure = panels.page(legend, shadings)
        for axes, shading in zip(panels.axes, shadings, strict=True):
            mosaic.draw(axes, legend, shading, outline)
        return figure

    def of_zones(self, legend: Legend) -> Figure:
        zones, zone_of = self._once("zones", lambda: zone_polygons(self._thinned(legend.data)))
        scene, table = self._once("scene", lambda: Scene.of(zones.bounds, zones)), legend.table()
        panels, paths = self._panels(legend, scene, lambda on: on.basemap.outlines(zones.polygons))
        figure = panels.page(legend, [table])
        for period, axes in enumerate(panels.axes):
            shading = table[:, period]
            rgba = legend.rgba(shading)
            fills = rgba[zone_of] / 255
            # An edge of the same colour closes the hairlines between neighbours.
            shapes = PathCollection(paths, facecolors=fills, edgecolors=fills, linewidths=0.2)
            axes.add_collection(shapes, autolim=False)
            for ink, is_hatched in shading.hatching(rgba).items():
                hatched = [paths[n] for n in is_hatched[zone_of].nonzero()[0]]
                style = {"fill": False, "edgecolor": ink, "zorder": 2} | _HATCHED
                axes.add_artist(PathPatch(Path.make_compound_path(*hatched), **style))
        return figure

    def of_stations(self, legend: Legend) -> Figure:
        scene = self._once("scene", lambda: Scene.of_stations(legend.data, self.region))

        def prepare(panels: Panels) -> None:
            outline = None if scene.outline is None else panels.basemap.outline(scene.outline)
            for axes in panels.axes:
                panels.basemap.draw_provinces(axes, outline)

        table, (panels, _) = legend.table(), self._panels(legend, scene, prepare)
        figure = panels.page(legend, [table])
        lon, lat = legend.data["lon"].to_numpy(), legend.data["lat"].to_numpy()
        x = scene.nearest(lon) - scene.frame.middle
        across = np.clip(22 * panels.layout.panel_width / np.sqrt(len(lon)), 2.5, 11)  # points
        for period, axes in enumerate(panels.axes):
            shading = table[:, period]
            rgba = legend.rgba(shading)
            fills = np.where(shading.is_shown[:, None], rgba, colours.as_bytes([colours.NO_DATA]))
            dots = {"s": across**2, "zorder": 4, "transform": axes.transData}
            axes.scatter(x, lat, c=fills / 255, edgecolors=colours.INK, linewidths=0.4, **dots)
            for ink, where in shading.hatching(rgba).items():
                style = _HATCHED | {"hatch": colours.HATCH * 2}  # or a dot could fall between lines
                axes.scatter(x[where], lat[where], c="none", **dots).set(edgecolor=ink, **style)
        return figure

    def _panels(
        self, legend: Legend, scene: Scene, prepare: Callable[[Panels], Shared], *more: Hashable
    ) -> tuple[Panels, Shared]:
        """With their borders, and with what `prepare` gives. That may depend on `more`."""

        def make() -> tuple[Panels, Shared]:
            panels = Panels(legend, scene, self._dpi)
            prepared = prepare(panels)
            for axes in panels.axes:
                panels.basemap.draw_borders(axes)
            if self._dpi:
                panels.flatten(values_on_top="station" in legend.data.dims)
            return panels, prepared

        return self._once(("panels", *period_titles(legend.data, self.say), *more), make)

    def _once(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        if self._dpi is None:
            return make()
        if key not in self._made:
            self._made[key] = make()
        made: Shared = self._made[key]
        return made

    def _thinned(self, zonal: xr.Dataset) -> xr.Dataset:
        """Official borders have millions of points, far more than a picture can show."""
        if self._dpi is None:
            return zonal
        shapes = zonal["geometry"].to_numpy()
        extent = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).min()
        plain = shapely.simplify(shapes, extent / _FINEST_DETAIL, preserve_topology=False)
        plain = np.where(shapely.is_empty(plain), shapes, plain)
        return zonal.assign_coords(geometry=("zone", plain))
