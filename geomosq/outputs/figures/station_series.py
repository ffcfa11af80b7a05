"""A layer at stations through time: a small chart for each, or one for them all."""

import math
import warnings

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from geomosq.outputs import colours
from geomosq.outputs.captions import one_line
from geomosq.outputs.figures.canvas import WIDTH
from geomosq.outputs.figures.page import MARGIN, Page
from geomosq.outputs.labels import period_titles
from geomosq.outputs.legends import Legend, Shading

MOST_CHARTS = 24
_MOST_DOTS = 60
_LABELS, _GAP, _TITLE, _TICKS = 0.35, 0.15, 0.22, 0.2  # inches
_BAND = "#c9d3dc"


def draw_station_series(legend: Legend) -> Figure:
    say, rows = legend.say, legend.table()
    names = [one_line(name, 36) for name in legend.data["station"].to_numpy()]
    values = rows.numbers
    key: list[Artist] = []
    is_pooled = len(names) > MOST_CHARTS
    if is_pooled:
        names = [say("{count} stations", count=say.number(len(names)))]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # blank periods
            low, middle, high = np.nanpercentile(values, (10, 50, 90), axis=0)
        values = middle[None].astype(np.float32)
        rows = Shading(values, np.zeros(values.shape, np.int8), np.zeros(values.shape, bool))
        key.append(
            Line2D([], [], color=colours.INK, lw=1, label=say("Median of those with a value"))
        )
        key.append(Patch(fc=_BAND, label=say("Middle 80% of them")))
    else:
        for words, colour in legend.absences_in([rows]).values():
            key.append(Line2D([], [], ls="", marker="^", color=colour, label=words))
        if legend.hatched:
            key.append(Patch(fc="white", ec="#bbbbbb", hatch=colours.HATCH, label=legend.hatched))

    columns = min(math.ceil(len(names) / 4), 3)
    lines = math.ceil(len(names) / columns)
    width = (WIDTH - 2 * MARGIN - _LABELS - _GAP * (columns - 1)) / columns
    height = min(2.6, 8 / lines - _TITLE - _TICKS)
    page = Page(legend, lines * (height + _TITLE + _TICKS), [], key)
    periods, charts = period_titles(legend.data, say, short=True), []
    for row, name in enumerate(names):
        line, column = divmod(row, columns)
        left, top = MARGIN + _LABELS + column * (width + _GAP), line * (height + _TITLE + _TICKS)
        axes = page.figure.add_axes(page.box(left, top + _TITLE, width, height))
        axes.set_title(name, size=8, pad=3, loc="left", y=1, color=colours.INK, parse_math=False)
        _dress(axes, legend, periods, width, has_labels=column == 0)
        _draw_line(axes, legend, rows[row])
        charts.append(axes)
    if is_pooled:
        charts[0].fill_between(range(len(periods)), low, high, color=_BAND, lw=0, zorder=0)
    limits = np.array([axes.get_ylim() for axes in charts])[~np.isnan(values).all(axis=1)]
    for axes in charts if limits.size else ():
        axes.set_ylim(limits.min(), limits.max())
    return page.figure


def _dress(axes: Axes, legend: Legend, periods: list[str], inches: float, has_labels: bool) -> None:
    every = math.ceil(len(periods) / (inches / (0.06 * len(periods[0]) + 0.12)))
    axes.set_xticks(range(0, len(periods), every), periods[::every])
    axes.set_xlim(-0.5, len(periods) - 0.5)
    axes.set_ymargin(0.1)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: legend.limit(value)))
    axes.tick_params(labelsize=6.5, length=2, width=0.4, pad=2, colors=colours.FAINT_INK)
    axes.tick_params(axis="y", labelleft=has_labels, length=0)
    axes.grid(axis="y", color="#e6e6e6", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.spines["bottom"].set(linewidth=0.5, color=colours.FAINT_INK)
    if legend.scale.threshold is not None:
        axes.axhline(legend.scale.threshold, color=colours.FAINT_INK, linewidth=0.7, dashes=(4, 2))


def _draw_line(axes: Axes, legend: Legend, shading: Shading) -> None:
    values = shading.numbers
    at, has_room = np.arange(len(values)), len(values) <= _MOST_DOTS
    axes.plot(at, values, color=colours.INK, linewidth=0.9 if has_room else 0.45)
    size, edge = (22, 0.4) if has_room else (min(800 / len(values), 8), 0)
    fills = legend.rgba(shading) / 255
    axes.scatter(at, values, size, fills, edgecolors=colours.INK, linewidths=edge, zorder=3)
    along_top = axes.get_xaxis_transform()
    for why, (_, colour) in legend.absences.items():
        where = at[shading.absence == why]
        axes.plot(where, np.full(len(where), 0.96), "^", ms=4, color=colour, transform=along_top)
    edges = np.flatnonzero(np.diff(shading.is_extrapolated, prepend=False, append=False)) - 0.5
    axes.broken_barh(
        [(first, after - first) for first, after in edges.reshape(-1, 2)],
        (0, 1),
        transform=along_top,
        facecolor="none",
        edgecolor="#bbbbbb",
        linewidth=0,
        hatch=colours.HATCH,
        hatch_linewidth=colours.HATCH_WIDTH,
    )
