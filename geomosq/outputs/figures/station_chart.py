"""An indicator at stations, as a table of colours with a row per station."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from geomosq.outputs import colours
from geomosq.outputs.captions import one_line
from geomosq.outputs.figures.canvas import WIDTH
from geomosq.outputs.figures.page import MARGIN, Page, key_of_areas
from geomosq.outputs.labels import period_titles
from geomosq.outputs.legends import Legend
from geomosq.outputs.levels import Levels

_ROW, _COLUMN_LABELS, _CHARACTER = 0.2, 0.3, 0.062  # inches
_MOST_NUMBERED_PERIODS, _LONGEST_NAME = 12, 32


def draw_station_chart(legend: Legend) -> Figure:
    shading = legend.table()
    stations = [one_line(name, _LONGEST_NAME) for name in legend.data["station"].to_numpy()]
    periods = period_titles(legend.data, legend.say, short=True)

    height = max(_ROW * len(stations), 0.4)
    left = MARGIN + 0.1 + _CHARACTER * max(map(len, stations))
    page = Page(legend, _COLUMN_LABELS + height, [], key_of_areas(legend, [shading]))
    axes = page.figure.add_axes(page.box(left, _COLUMN_LABELS, WIDTH - MARGIN - left, height))
    image = legend.rgba(shading)
    axes.imshow(image, aspect="auto", interpolation="nearest")
    axes.set_facecolor(colours.NO_DATA)

    is_numbered = len(periods) <= _MOST_NUMBERED_PERIODS
    every = math.ceil(len(periods) / (_MOST_NUMBERED_PERIODS if len(periods[0]) <= 4 else 7))
    axes.set_xticks(range(0, len(periods), every), periods[::every])
    axes.set_yticks(range(len(stations)), stations, parse_math=False)
    axes.tick_params(labeltop=True, labelbottom=False, labelsize=7.5, length=0)
    axes.spines[:].set_visible(False)
    axes.hlines(np.arange(1, len(stations)) - 0.5, *axes.get_xlim(), color="white", linewidth=0.8)
    for ink, is_hatched in shading.hatching(image).items():
        _hatch(axes, is_hatched, ink)
    if is_numbered:
        axes.vlines(
            np.arange(1, len(periods)) - 0.5, *axes.get_ylim(), color="white", linewidth=0.8
        )
        is_dark = colours.is_dark(image)
        texts = Levels(legend).texts(shading.values)
        room = (WIDTH - MARGIN - left) / len(periods) / _CHARACTER
        fits = np.strings.str_len(texts.astype(str)) <= room  # a class may have a long name
        for row, column in np.argwhere(~np.isnan(shading.numbers) & fits):
            backing = {"fc": image[row, column] / 255, "lw": 0, "pad": 0.8}
            ink = "white" if is_dark[row, column] else colours.INK
            axes.text(
                column,
                row,
                texts[row, column],
                size=7,
                ha="center",
                va="center_baseline",
                color=ink,
                bbox=backing,
            )
    return page.figure


def _hatch(axes: Axes, is_hatched: NDArray[np.bool_], ink: str) -> None:
    changes = np.diff(is_hatched.astype(int), prepend=0, append=0)
    for (row, first), (_, after) in zip(
        np.argwhere(changes > 0), np.argwhere(changes < 0), strict=True
    ):
        run = Rectangle((first - 0.5, row - 0.5), after - first, 1, fill=False, hatch=colours.HATCH)
        run.set(edgecolor=ink, linewidth=0, hatch_linewidth=colours.HATCH_WIDTH)
        axes.add_artist(run)
