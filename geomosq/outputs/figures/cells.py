"""A grid's cells as the colours and the hatching of a map's panel."""

from functools import cached_property

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox, BboxTransform
from numpy.typing import NDArray

from geomosq.climate.grid import Grid
from geomosq.outputs import colours
from geomosq.outputs.figures.canvas import DPI, Stamp
from geomosq.outputs.figures.scene import Scene
from geomosq.outputs.legends import Legend, Shading
from geomosq.outputs.pixels import Pixels
from geomosq.regions.longitudes import Shapes


class Mosaic:
    """For panels so many `inches` wide. With a `dpi`, they are drawn at that resolution alone.

    Each cell in sight is classed once, however many pixels show it.
    """

    def __init__(self, grid: Grid, scene: Scene, inches: float, dpi: int | None) -> None:
        self._scene, self._dpi, frame = scene, dpi, scene.frame
        width = round(inches * (dpi or DPI))
        self._pixels = Pixels(grid, frame.bounds, width, max(round(width * frame.aspect), 2))
        self._cells, self._cell_of = self._pixels.distinct()
        self._extent = (-frame.width / 2, frame.width / 2, frame.bounds[1], frame.bounds[3])
        self._masks: dict[Path, NDArray[np.uint32]] = {}

    def of(self, cells: Shading) -> Shading:
        """The cells in sight, as the other methods take them."""
        return self._cells.of(cells)

    def shown(self, shadings: list[Shading]) -> Shapes | None:
        return self._scene.shown(lambda: any(one.is_shown[self._ashore].any() for one in shadings))

    def draw(self, axes: Axes, legend: Legend, shading: Shading, clip: Path | None) -> None:
        rgba = legend.rgba(shading)
        words = rgba.view(np.uint32).take(self._cell_of)  # a pixel in one step
        if self._dpi and clip is not None:
            words &= self._mask(clip)
        picture, artists = words[..., None].view(np.uint8), list[Artist]()
        if self._dpi:
            axes.add_artist(Stamp(picture, transform=axes.transAxes))
        else:
            image = axes.imshow(picture, origin="lower", extent=self._extent, aspect="auto")
            image.set_interpolation("nearest")
            artists.append(image)
        for ink, is_hatched in shading.hatching(rgba).items():
            artists.append(self._hatch(axes, is_hatched.take(self._cell_of), ink))
        if clip is not None:
            for artist in artists:
                artist.set_clip_path(clip, axes.transData)

    def _hatch(self, axes: Axes, is_hatched: NDArray[np.bool_], ink: str) -> Artist:
        rows, columns = _at_changes(is_hatched), _at_changes(is_hatched.T)
        hatching = axes.contourf(
            self._pixels.lon[columns] - self._scene.frame.middle,
            self._pixels.lat[rows],
            is_hatched[rows][:, columns],
            levels=[0.5, 1.5],
            colors="none",
            hatches=[colours.HATCH],
            transform=axes.transData,
        )
        hatching.set(edgecolor=ink, linewidth=0, hatch_linewidth=colours.HATCH_WIDTH)
        return hatching

    @cached_property
    def _ashore(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.bincount(self._cell_of[self._pixels.touching(self._scene.land)]))

    def _mask(self, clip: Path) -> NDArray[np.uint32]:
        """White, and as opaque as `clip` covers each pixel."""
        if clip not in self._masks:
            height, width = self._cell_of.shape
            renderer = RendererAgg(width, height, DPI)
            onto = BboxTransform(Bbox(np.reshape(self._extent, (2, 2)).T), renderer.bbox)
            PathPatch(clip, transform=onto, fc="white", lw=0).draw(renderer)
            mask = np.asarray(renderer.buffer_rgba())[::-1].copy()
            mask[..., :3] = 255
            self._masks[clip] = mask.view(np.uint32)[..., 0]
        return self._masks[clip]


def _at_changes(rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows at the ends, and those unlike a neighbour. The others add nothing to an outline."""
    differs = np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1), [True]])
    return np.asarray(differs[:-1] | differs[1:])
