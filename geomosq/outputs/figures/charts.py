"""Line charts: a response against temperature, and a fit against its observations."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from geomosq.outputs.colours import FAINT_INK, INK
from geomosq.outputs.figures.canvas import DPI, WIDTH


@dataclass(frozen=True)
class Series:
    """A line, perhaps with a band round it, and the points that it should pass through."""

    label: str
    x: ArrayLike
    y: ArrayLike
    band: ArrayLike | None = None  # lower and upper
    points: tuple[ArrayLike, ArrayLike] | None = None
    errors: ArrayLike | None = None


@dataclass(frozen=True)
class Chart:
    x_label: str
    y_label: str
    series: Sequence[Series]
    fitted_range: tuple[float, float] | None = None
    threshold: float | None = None
    is_logarithmic: bool = False
    classes: Sequence[str] = ()


def draw_charts(title: str, caption: str, charts: Sequence[Chart]) -> Figure:
    """Side by side. All text is literal, never math."""
    lines = textwrap.wrap(caption, 150)
    figure = Figure((WIDTH, 4.6 + 0.13 * len(lines)), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    literal = {"x": 0.012, "ha": "left", "parse_math": False}
    figure.suptitle(textwrap.shorten(title, 70), size=13, weight="bold", color=INK, **literal)
    figure.supxlabel("\n".join(lines), size=6.5, color=FAINT_INK, linespacing=1.4, **literal)
    for axes, chart in zip(figure.subplots(1, len(charts), squeeze=False)[0], charts, strict=True):
        _draw(axes, chart)
    return figure


def _draw(axes: Axes, chart: Chart) -> None:
    colours = matplotlib.colormaps["viridis"](np.linspace(0.15, 0.85, len(chart.series)))
    for series, colour in zip(chart.series, colours, strict=True):
        axes.plot(series.x, series.y, color=colour, linewidth=1.8, label=series.label)
        if series.points:
            style = {"color": colour, "markersize": 4, "markeredgecolor": "white", "zorder": 3}
            axes.errorbar(*series.points, series.errors, fmt="o", markeredgewidth=0.4, **style)
    if chart.is_logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    left, right = np.ravel(chart.series[0].x)[[0, -1]]
    bottom, top = axes.get_ylim()
    for series, colour in zip(chart.series, colours, strict=True):
        if series.band is not None:
            axes.fill_between(series.x, *np.asarray(series.band), color=colour, alpha=0.18, lw=0)
    # A band may run away where nothing was measured, and must not flatten the curve.
    axes.set_ylim(top=min(axes.get_ylim()[1], top + (top - bottom)))
    if chart.fitted_range:
        low, high = chart.fitted_range
        label = f"outside the fitted {low:g}–{high:g} °C"
        for span in [span for span in ((left, low), (high, right)) if span[0] < span[1]]:
            axes.axvspan(*span, color="#ececec", zorder=0, linewidth=0, label=label)
            label = ""
    if chart.threshold is not None:
        axes.axhline(chart.threshold, color=FAINT_INK, linewidth=0.7, linestyle="--")
    if chart.classes:
        axes.set_yticks(range(len(chart.classes)), chart.classes)
    axes.set(xlim=(left, right), xlabel=chart.x_label, ylabel=textwrap.fill(chart.y_label, 50))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#dddddd", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.legend(frameon=False, fontsize=8, ncols=math.ceil(len(chart.series) / 10))
