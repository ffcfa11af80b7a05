"""The chart of a place's year: mosquitoes, rain and temperature, with the high season shaded."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from geomosq.outputs import captions, colours
from geomosq.outputs.figures.canvas import WIDTH, blank_figure
from geomosq.outputs.figures.page import CAPTION_CHARACTERS, MARGIN, ROOM, shrink
from geomosq.outputs.language import Language, capitalised
from geomosq.outputs.legends import Legend
from geomosq.outputs.year import MARKS, Line, lines_of, marks_of

_HEADER, _TITLE, _KEY, _LINE = 0.75, 0.3, 0.7, 0.125  # inches
_HEIGHTS = (1.7, 1.0, 1.0)
# Paled, as numbers and bars stand on them.
_SHADES = {at: to_hex(0.6 * np.array(to_rgb(colour)) + 0.4) for at, (_, colour) in MARKS.items()}


def draw_year(season: xr.Dataset, place: str, say: Language) -> Figure:
    """From the high season of one place."""
    lines, (marks,) = lines_of(season, say), marks_of(season)
    legend = Legend(season, "high_season_start", say)
    notes = [say(captions.PLANNING_RULE)]
    caption = captions.caption(legend, notes, CAPTION_CHARACTERS)
    body = sum(_HEIGHTS[: len(lines)]) + _TITLE * len(lines)
    height = _HEADER + body + _KEY + _LINE * len(caption) + 0.2
    figure = blank_figure(height)

    def write(top: float, text: str, size: float, ink: str, weight: str = "normal") -> None:
        style: dict[str, Any] = {"size": size, "color": ink, "weight": weight, "linespacing": 1.4}
        x, y = MARGIN / WIDTH, 1 - top / height
        shrink([figure.text(x, y, text, va="top", parse_math=False, **style)], ROOM)

    title = say("The usual year of {species}", species=legend.attrs["species"])
    facts = [place, *captions.climate_facts(season.attrs, say)]
    write(0.19, title, 14, colours.INK, "bold")
    write(0.52, textwrap.shorten("  ·  ".join(facts), 110), 9, colours.FAINT_INK)
    top = _HEADER
    for line, tall in zip(lines, _HEIGHTS, strict=False):
        top += _TITLE + tall
        box = (MARGIN / WIDTH, 1 - top / height, 1 - 2 * MARGIN / WIDTH, tall / height)
        axes = figure.add_axes(box)
        _draw_line(axes, line, marks.tolist(), say)
        if line is lines[0]:
            axes.axhline(1, color=colours.FAINT_INK, linewidth=0.7, dashes=(4, 2), zorder=1)
    axes.set_xticks(range(12), [capitalised(say.month(n, short=True)) for n in range(1, 13)])
    key = [
        Patch(fc=_SHADES[at], label=say(words)) for at, (words, _) in MARKS.items() if at in marks
    ]
    where: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 1 - (top + 0.25) / height),
    }
    if key:
        figure.legend(handles=key, ncols=len(key), fontsize=8.5, frameon=False, **where)
    write(top + _KEY, "\n".join(caption), 6.5, colours.FAINT_INK)
    return figure


def _draw_line(axes: Axes, line: Line, marks: list[int], say: Language) -> None:
    (values,), (low, high) = line.values, np.nan_to_num(line.limits[0], nan=1)
    for month, mark in enumerate(marks):
        if mark in MARKS:
            axes.axvspan(month - 0.5, month + 0.5, color=_SHADES[mark], lw=0, zorder=0)
    if line.has_bars:
        axes.bar(range(12), values, 0.6, color=line.colour, zorder=2)
    else:
        axes.plot(values, "o-", color=line.colour, markersize=4, linewidth=1)
    for month in np.flatnonzero(~np.isnan(values)).tolist():
        text, at = say.number(values[month], line.decimals), (month, values[month])
        label = axes.annotate(text, at, (0, 4), textcoords="offset points", ha="center", size=8)
        if line.has_bars:  # or the line of the mean could strike it through
            label.set_bbox({"fc": _SHADES.get(marks[month], "white"), "lw": 0, "pad": 0.8})
    axes.set(xlim=(-0.5, 11.5), ylim=(low, high + 0.22 * max(high - low, 1)), xticks=[], yticks=[])
    axes.set_title(line.title, loc="left", size=9, weight="bold", pad=4, y=1, color=line.colour)
    axes.tick_params(labelsize=8.5, length=0)
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.spines["bottom"].set(linewidth=0.5, color=colours.FAINT_INK)
