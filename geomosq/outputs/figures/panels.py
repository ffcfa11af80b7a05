"""A page of maps, one for each period, all of the same part of the globe."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from geomosq.outputs import colours
from geomosq.outputs.figures.basemap import Basemap
from geomosq.outputs.figures.canvas import DPI, WIDTH, Picture, Stamp, blank_figure, picture_of
from geomosq.outputs.figures.page import MARGIN, Page, key_of_areas
from geomosq.outputs.figures.scene import Scene
from geomosq.outputs.labels import period_titles
from geomosq.outputs.legends import Legend, Shading

_LABELS, _GAP, _TITLE = 0.3, 0.08, 0.24  # inches
_TALLEST_BODY = 8.2  # with title and caption, still an A4 page


@dataclass(frozen=True)
class Layout:
    panels: int
    columns: int
    aspect: float

    @classmethod
    def best(cls, panels: int, aspect: float) -> "Layout":
        def merit(layout: "Layout") -> float:
            """Large panels, a filled width, and few empty places."""
            empty = layout.rows * layout.columns - panels
            return layout.panel_width**3 * layout.columns * 0.8**empty

        return max((cls(panels, n, aspect) for n in range(1, min(panels, 8) + 1)), key=merit)

    @property
    def rows(self) -> int:
        return math.ceil(self.panels / self.columns)

    @property
    def panel_width(self) -> float:
        room = WIDTH - 2 * MARGIN - _LABELS - _GAP * (self.columns - 1)
        return min(room / self.columns, (_TALLEST_BODY / self.rows - _TITLE) / self.aspect)

    @property
    def height(self) -> float:
        return self.rows * (self.panel_width * self.aspect + _TITLE) + 0.15

    def place(self, panel: int) -> tuple[float, float, float, float]:
        row, column = divmod(panel, self.columns)
        width, height = self.panel_width, self.panel_width * self.aspect
        left = (WIDTH + _LABELS + _GAP - self.columns * (width + _GAP)) / 2
        return left + column * (width + _GAP), _TITLE + row * (height + _TITLE), width, height


class Panels:
    """With a `dpi` they are for pictures of that resolution alone, and can be flattened."""

    def __init__(self, legend: Legend, scene: Scene, dpi: int | None) -> None:
        titles = period_titles(legend.data, legend.say)
        self._scene = scene
        self._backdrop: dict[int, Picture] = {}  # by zorder, where that of the axes is 0
        self.layout = layout = Layout.best(len(titles), scene.frame.aspect)
        self.basemap = Basemap(scene, layout.panel_width, legend.say)
        self._figure = blank_figure(layout.height, dpi or DPI)
        self.axes = []
        for period, title in enumerate(titles):
            left, top, width, height = layout.place(period)
            box = np.array([left, layout.height - top - height, width, height])
            axes = self.basemap.add_panel(
                self._figure,
                tuple(box / np.tile((WIDTH, layout.height), 2)),
                is_geo=dpi is None,
                left_labels=period % layout.columns == 0,
                bottom_labels=period + layout.columns >= len(titles),
            )
            axes.set_title(title, size=8.5, pad=3, y=1, color=colours.INK)
            self.axes.append(axes)

    def flatten(self, *, values_on_top: bool) -> None:
        """Turn what is drawn so far into two pictures: the land, and all the lines and labels."""
        figure, land = self._figure, [axes.patches[0] for axes in self.axes]
        under = picture_of(figure, [figure.patch, *(axes.patch for axes in self.axes), *land])
        for axes, patch in zip(self.axes, land, strict=True):
            patch.remove()
            axes.patch.set_visible(False)
        over = picture_of(figure, self.axes)
        for axes in self.axes:
            axes.set_axis_off()
            axes.title.set_visible(False)
        self._backdrop = {-2: under[::-1].copy(), -1 if values_on_top else 1: over[::-1].copy()}

    def page(self, legend: Legend, shadings: Iterable[Shading]) -> Figure:
        """The figure, ready for a layer's values. Once flattened, it serves layer after layer."""
        notes, key = self._scene.notes(legend.say), key_of_areas(legend, shadings)
        page = Page(legend, self.layout.height, notes, key, self._figure)
        for period, axes in enumerate(self.axes):
            axes.set_position(page.box(*self.layout.place(period)))
            if self._backdrop:
                for earlier in (*axes.artists, *axes.collections, *axes.patches):
                    earlier.remove()
        corner = Affine2D().translate(*page.box(0, self.layout.height, 0, 0)[:2])
        for zorder, picture in self._backdrop.items():
            stamp = Stamp(picture, transform=corner + page.figure.transFigure, zorder=zorder)
            page.figure.add_artist(stamp)
        return page.figure
