"""What surrounds every figure: its title, colour scale, key and caption."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text

from geomosq.outputs import captions, colours
from geomosq.outputs.legends import Legend, Shading

WIDTH, MARGIN, DPI = 8.0, 0.3, 200  # inches; it fills the text width of an A4 page

_HEADER, _LEGEND, _LINE = 0.85, 1.02, 0.125
CAPTION_CHARACTERS = 150
_ROOM = WIDTH - 2 * MARGIN

Box = tuple[float, float, float, float]


class Page:
    """A figure with room for a body of `body_height` inches. All text is literal, never math."""

    def __init__(
        self, legend: Legend, body_height: float, notes: list[str], key: Sequence[Artist]
    ) -> None:
        self._legend = legend
        caption = captions.caption(legend, notes, CAPTION_CHARACTERS)
        self._height = _HEADER + body_height + _LEGEND + _LINE * len(caption) + 0.2
        self.figure = Figure((WIDTH, self._height), dpi=DPI, facecolor="white")
        FigureCanvasAgg(self.figure)

        self._draw_titles()
        self._draw_scale(body_height + 0.33)
        self._draw_key(body_height + 0.72, key)
        text = "\n".join(caption)
        self._write(body_height + _LEGEND, text, _ROOM, size=6.5, color=colours.FAINT_INK)

    def box(self, left: float, top: float, width: float, height: float) -> Box:
        """From inches, counted down from the body's top, to shares of the figure."""
        bottom = self._height - _HEADER - top - height
        return left / WIDTH, bottom / self._height, width / WIDTH, height / self._height

    def _write(self, top: float, text: str, room: float, **style: Any) -> float:
        """In smaller letters if it would be wider than `room`. Returns the inches it takes."""
        x, y, _, _ = self.box(WIDTH - MARGIN if style.get("ha") == "right" else MARGIN, top, 0, 0)
        written = self.figure.text(x, y, text, va="top", parse_math=False, linespacing=1.4, **style)
        return _shrink([written], room)

    def _draw_titles(self) -> None:
        legend = self._legend
        species = captions.one_line(legend.attrs.get("species", ""), 50)
        taken = self._write(-0.63, species, 3, size=11.5, style="italic", ha="right")
        self._write(
            -0.66, legend.title, _ROOM - taken - 0.2, size=14, weight="bold", color=colours.INK
        )
        warning = legend.say("sample data") if "sample_data" in legend.data.attrs else ""
        taken = self._write(-0.33, warning, 3, size=9, weight="bold", color="#a50f15", ha="right")
        subtitle = captions.subtitle(legend)
        self._write(-0.33, subtitle, _ROOM - taken - 0.2, size=9, color=colours.FAINT_INK)

    def _draw_scale(self, top: float) -> None:
        legend, scale, count = self._legend, self._legend.scale, len(self._legend.colours)
        is_named = bool(scale.classes) or legend.layer.is_whole
        if is_named:
            norm = BoundaryNorm(np.arange(count + 1) - 0.5, count)
            ticks, labels = list(map(float, range(count))), legend.classes
        else:
            norm = BoundaryNorm(scale.breaks, count, extend="both")
            ticks, labels = list(scale.breaks), [legend.limit(at) for at in scale.breaks]
        if legend.layer.is_month:
            labels = [labels[0], *(name[:3] for name in labels[1:-1]), labels[-1]]
            labels = [textwrap.fill(name, 9) for name in labels]
        inset = 0.7 if count > 12 else 1.3
        bar = self.figure.colorbar(
            ScalarMappable(norm, ListedColormap(legend.colours)),
            cax=self.figure.add_axes(self.box(inset, top, WIDTH - 2 * inset, 0.14)),
            orientation="horizontal",
            extendfrac="auto",
        )
        bar.set_ticks(ticks, labels=labels)
        bar.minorticks_off()
        bar.ax.set_title(legend.label, size=8.5, pad=4, color=colours.INK)
        bar.ax.tick_params(labelsize=8, length=0 if is_named else 2, width=0.5)
        bar.ax.spines["outline"].set_linewidth(0.5)
        _shrink(bar.ax.get_xticklabels(), (WIDTH - 2 * inset) / count * 0.98)
        if scale.threshold in scale.breaks and not is_named:
            bar.ax.axvline(scale.threshold, color=colours.INK, linewidth=1.6)
            bar.ax.get_xticklabels()[scale.breaks.index(scale.threshold)].set_fontweight("bold")

    def _draw_key(self, top: float, entries: Sequence[Artist]) -> None:
        if not entries:
            return
        columns = len(entries) if len(entries) <= 3 else 2
        shift = 0.08 * self._legend.layer.is_month - 0.06 * (columns < len(entries))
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
        words = sum(text.get_window_extent().width for text in key.get_texts()) / DPI
        room = (_ROOM - 0.45 * columns) * len(entries) / columns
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


def _shrink(texts: Sequence[Text], room: float) -> float:
    """All alike, until the widest fits in `room` inches. Returns its width."""
    widest = max(text.get_window_extent().width for text in texts) / DPI
    if widest > room:
        for text in texts:
            text.set_fontsize(float(text.get_fontsize()) * room / widest)
    return min(widest, room)
