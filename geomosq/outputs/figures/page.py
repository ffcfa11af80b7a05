"""What surrounds every figure: its title, colour scale, key and caption."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, MarkerStyle
from matplotlib.patches import Patch, Polygon
from matplotlib.text import Text

from geomosq.outputs import captions, colours
from geomosq.outputs.figures.canvas import WIDTH, blank_figure, inches_across
from geomosq.outputs.legends import Legend, Shading

MARGIN = 0.3  # inches

_HEADER, _LEGEND, _LINE, _BAR, _POINT = 0.85, 1.02, 0.125, 0.14, 1 / 72
CAPTION_CHARACTERS = 150
ROOM = WIDTH - 2 * MARGIN
_FAINT = {"color": colours.FAINT_INK}

Box = tuple[float, float, float, float]


class Page:
    """A figure with room for a body of `body_height` inches. All text is literal, never math."""

    def __init__(
        self,
        legend: Legend,
        body_height: float,
        notes: list[str],
        key: Sequence[Artist],
        figure: Figure | None = None,
    ) -> None:
        """A `figure` that is given loses its earlier page, and keeps its axes."""
        self._legend = legend
        caption = captions.caption(legend, notes, CAPTION_CHARACTERS)
        # Beside the months, "No marked season" takes a second line.
        below_scale = body_height + 0.12 * legend.layer.is_month
        self._height = _HEADER + below_scale + _LEGEND + _LINE * len(caption) + 0.2
        self.figure = figure = figure or blank_figure(self._height)
        figure.set_size_inches(WIDTH, self._height)
        for earlier in (*figure.texts, *figure.legends, *figure.artists):
            earlier.remove()

        self._draw_titles()
        self._draw_scale(body_height + 0.33)
        self._draw_key(below_scale + 0.72, key)
        text = self._write(MARGIN, below_scale + _LEGEND, "\n".join(caption), size=6.5, **_FAINT)
        shrink([text], ROOM)

    def box(self, left: float, top: float, width: float, height: float) -> Box:
        """From inches, counted down from the body's top, to shares of the figure."""
        bottom = self._height - _HEADER - top - height
        return left / WIDTH, bottom / self._height, width / WIDTH, height / self._height

    def _write(self, left: float, top: float, text: str, **style: Any) -> Text:
        style = {"va": "top", "linespacing": 1.4, "parse_math": False, **style}
        return self.figure.text(*self.box(left, top, 0, 0)[:2], text, **style)

    def _draw_titles(self) -> None:
        legend, right = self._legend, WIDTH - MARGIN
        name = captions.one_line(legend.attrs.get("species", ""), 50)
        species = self._write(right, -0.63, name, size=11.5, style="italic", ha="right")
        title = self._write(MARGIN, -0.66, legend.title, size=14, weight="bold", color=colours.INK)
        words = legend.say("sample data") if "sample_data" in legend.data.attrs else ""
        alert = self._write(right, -0.33, words, size=9, weight="bold", color="#a50f15", ha="right")
        subtitle = self._write(MARGIN, -0.33, captions.subtitle(legend), size=9, **_FAINT)
        for first, beside in ((title, species), (subtitle, alert)):
            shrink([first], ROOM - shrink([beside], 3) - 0.2)

    def _draw_scale(self, top: float) -> None:
        """By hand, as matplotlib's colorbar takes longer than the map."""
        legend, scale, count = self._legend, self._legend.scale, len(self._legend.colours)
        inset = 0.7 if count > 12 else 1.3
        edges = np.linspace(inset, WIDTH - inset, count + 1)
        is_named = bool(scale.classes) or legend.layer.is_whole
        if is_named:
            ticks, labels = (edges[:-1] + edges[1:]) / 2, legend.classes
        else:
            ticks, labels = edges[1:-1], [legend.limit(at) for at in scale.breaks]
        if legend.layer.is_month:
            labels = [labels[0], *(name[:3] for name in labels[1:-1]), labels[-1]]
            labels = [textwrap.fill(name, 9) for name in labels]

        high, low = (self.box(0, at, 0, 0)[1] for at in (top, top + _BAR))
        upper, lower = (np.column_stack([edges / WIDTH, [y] * len(edges)]) for y in (high, low))
        if not is_named:  # the outer classes are open, and come to a point
            upper[[0, -1], 1] = lower[[0, -1], 1] = (high + low) / 2
        boxes = np.stack([upper[:-1], upper[1:], lower[1:], lower[:-1]], axis=1)
        add = self.figure.add_artist
        add(PolyCollection(list(boxes), facecolors=legend.colours, linewidths=0, antialiased=False))
        add(Polygon([*upper, *lower[::-1]], fill=False, ec="black", lw=0.5, snap=True))
        length = 0 if is_named else 2
        x, y = ticks / WIDTH, [low] * len(ticks)
        add(
            Line2D(
                x, y, linestyle="", marker=MarkerStyle(TICKDOWN), ms=length, mew=0.5, color="black"
            )
        )

        style = {"size": 8.5, "color": colours.INK, "ha": "center", "va": "baseline"}
        self._write(WIDTH / 2, top - 4 * _POINT, legend.label, **style)
        below = top + _BAR + (length + 3.5) * _POINT
        texts = [
            self._write(at, below, label, size=8, ha="center", linespacing=None)
            for at, label in zip(ticks, labels, strict=True)
        ]
        shrink(texts, (edges[1] - edges[0]) * 0.98)
        if scale.threshold in scale.breaks and not is_named:
            at = scale.breaks.index(scale.threshold)
            add(Line2D(x[[at, at]], [low, high], lw=1.6, color=colours.INK, solid_capstyle="butt"))
            texts[at].set_fontweight("bold")

    def _draw_key(self, top: float, entries: Sequence[Artist]) -> None:
        if not entries:
            return
        columns = len(entries) if len(entries) <= 3 else 2
        shift = -0.06 * (columns < len(entries))
        key = self.figure.legend(
            handles=entries,
            loc="upper center",
            bbox_to_anchor=self.box(WIDTH / 2, top + shift, 0, 0)[:2],
            ncols=columns,
            fontsize=7.5,
            frameon=False,
            borderaxespad=0,
            handleheight=1.1,
            columnspacing=1.5,
            labelspacing=0.2,
        )
        words = sum(map(inches_across, key.get_texts()))
        room = (ROOM - 0.45 * columns) * len(entries) / columns
        for text in key.get_texts():
            text.set_fontsize(7.5 * min(room / words, 1))


def key_of_areas(legend: Legend, shadings: Iterable[Shading]) -> list[Patch]:
    """What the colour scale leaves unexplained."""
    blank = legend.blank
    if "region" in legend.data.attrs and "station" not in legend.data.dims:
        blank = legend.say("{blank}, or outside the region", blank=blank)
    key = [Patch(fc=colour, label=words) for words, colour in legend.absences_in(shadings).values()]
    if legend.hatched:
        key.append(Patch(fc="white", hatch=colours.HATCH, label=legend.hatched))
    key.append(Patch(fc=colours.NO_DATA, label=blank))
    for patch in key:
        patch.set(edgecolor=colours.INK, linewidth=0.4, hatch_linewidth=colours.HATCH_WIDTH)
    return key


def shrink(texts: Sequence[Text], room: float) -> float:
    """All alike, until the widest fits in `room` inches. Returns its width."""
    widest = max(map(inches_across, texts))
    if widest > room:
        for text in texts:
            text.set_fontsize(float(text.get_fontsize()) * room / widest)
    return min(widest, room)
