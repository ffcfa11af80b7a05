"""Figures into pixels, and pixels into PNG, without the work that matplotlib would repeat."""

import struct
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import deflate
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg, get_hinting_flag
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import LoadFlags
from matplotlib.text import Text
from numpy.typing import NDArray

WIDTH, DPI = 8.0, 200  # inches; it fills the text width of an A4 page

Picture = NDArray[np.uint8]  # RGBA

_INCHES_PER_METRE = 39.3701
_COMPRESSION = 2  # as quick as 1, and smaller


def blank_figure(height: float, dpi: float = DPI) -> Figure:
    figure = Figure((WIDTH, height), dpi=dpi, facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def picture_of(figure: Figure, only: Iterable[Artist] | None = None) -> Picture:
    """With its top row first. Later changes to the figure leave it alone."""
    renderer = _Renderer(*figure.canvas.get_width_height(), figure.dpi)
    for artist in only or [figure]:
        artist.draw(renderer)
    return renderer.take_picture()


def inches_across(text: Text) -> float:
    lines = text.get_text().split("\n")
    return max(_lettering(line, text.get_fontproperties(), DPI).width for line in lines) / DPI


def as_png(picture: Picture, dpi: float, notes: Mapping[str, str]) -> bytes:
    """Opaque. Flat colours gain nothing from PNG's filters, whose trial takes Pillow so long."""

    def chunk(kind: bytes, data: bytes | bytearray) -> bytes:
        check = deflate.crc32(data, deflate.crc32(kind))
        return struct.pack(">I4s", len(data), kind) + data + struct.pack(">I", check)

    height, width, _ = picture.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each opens with its filter: none
    for channel in range(3):
        rows[:, 1 + channel :: 3] = picture[..., channel]
    per_metre = round(dpi * _INCHES_PER_METRE)
    chunks = [
        chunk(b"IHDR", struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0)),
        chunk(b"pHYs", struct.pack(">2IB", per_metre, per_metre, 1)),
        *(chunk(b"tEXt", f"{k}\0{text}".encode("latin-1", "replace")) for k, text in notes.items()),
        chunk(b"IDAT", deflate.zlib_compress(rows, _COMPRESSION)),
        chunk(b"IEND", b""),
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


class Stamp(Artist):
    """A picture that is drawn pixel for pixel, bottom row first, from its transform's origin."""

    def __init__(self, picture: Picture, **style: Any) -> None:
        super().__init__()
        self._picture = picture
        self.set(**style)

    def draw(self, renderer: RendererBase) -> None:
        x, y = self.get_transform().transform((0, 0))
        renderer.draw_image(renderer.new_gc(), round(x), round(y), self._picture)


class _Lettering(NamedTuple):
    """A line of text, in pixels."""

    width: float
    height: float
    descent: float
    indent: float
    ink: NDArray[np.uint8]


def _lettering(line: str, font: FontProperties, dpi: float) -> _Lettering:
    return _set_in(findfont(font), line, font.get_size_in_points(), dpi, get_hinting_flag())


@lru_cache(1024)
def _set_in(file: str, line: str, points: float, dpi: float, hinting: LoadFlags) -> _Lettering:
    font = get_font(file)
    font.clear()
    font.set_size(points, dpi)
    # A letter at the very edge of the bitmap would be drawn a pixel too near the next.
    font.set_text(" ", 0, flags=hinting)
    space = font.get_width_height()[0] / 64
    font.set_text(f" {line}", 0, flags=hinting)
    font.draw_glyphs_to_bitmap()
    sizes = (*font.get_width_height(), font.get_descent(), font.get_bitmap_offset()[0])
    width, height, descent, left = (size / 64 for size in sizes)
    return _Lettering(width - space, height, descent, left - space, font.get_image()[::-1].copy())


class _Renderer(RendererAgg):
    """It sets a line of text once, where Agg sets it to measure it and then letter by letter."""

    def take_picture(self) -> Picture:
        """Texts keep their renderer, which must not keep the pixels until garbage is collected."""
        picture = np.asarray(self.buffer_rgba())
        super().__init__(1, 1, self.dpi)
        return picture

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        if not _is_plain(prop, ismath):
            return super().get_text_width_height_descent(s, prop, ismath)
        return _lettering(s, prop, self.dpi)[:3]

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        if angle or not _is_plain(prop, ismath):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        line = _lettering(s, prop, self.dpi)
        red, green, blue, _ = (round(255 * part) for part in gc.get_rgb())
        picture = line.ink.astype("<u4") << 24 | (red | green << 8 | blue << 16)
        left, bottom = round(x + line.indent), round(self.height - y - line.descent) - 1
        self.draw_image(gc, left, bottom, picture[..., None].view(np.uint8))


def _is_plain(font: FontProperties, is_math: Any) -> bool:
    """With several families, matplotlib looks for each letter in them all."""
    return not is_math and len(font.get_family()) == 1
