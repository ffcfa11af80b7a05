"""The rows under a header, less those that hold no data."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NoReturn

import numpy as np
import pandas as pd

from geomosq.climate.names import simplify
from geomosq.climate.tables.numbers import MISSING
from geomosq.climate.tables.rows import Row, clean
from geomosq.errors import warn

_ROWS_AT_ONCE = 500  # more would outlive the garbage collector's quick passes
_LONGEST_FOOTER, _ROWS_COMPARED = 200, 50
_TOTALS = re.compile(
    "(grand|sub)?(total(es|s|general|geral)?|suma?|soma|somme|mean|average|promedio|media|moyenne"
    "|m(in|ax)(im(um|[ao]))?|jumlah|ratarata)"
)
_FIGURES = re.compile(r"[-+−]?[.,]?\d[\d\W]*")
# How a line of a legend begins: with a label, or with the code that it explains.
_EXPLAINS = re.compile(r".*(: | ?= ?).*|.*:|-9+(\.9+)?|9{3,}(\.9+)?|8888")


def read_body(
    rows: Iterator[Row],
    header: Sequence[str],
    written: int | None,
    name: str,
    fail: Callable[[str], NoReturn],
) -> tuple[pd.DataFrame, list[str]]:
    """The data, and the lines of notes under them.

    `written` counts the header's cells, unnamed ones too. In a sheet (None), none can slip.
    """
    width = len(header)
    clean_once = cache(clean)  # equal cells then share one string, which keeps a table small
    blocks, lines, slipped = [np.empty((0, width), object)], [np.empty(0, int)], {}
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        for line, cells in batch:
            if len(cells) != width:
                if written and len(cells) != written and _has_slipped(cells, width):
                    slipped[line] = cells.copy()
                    if len(slipped) > _LONGEST_FOOTER:
                        fail(_slipped(*next(iter(slipped.items())), header))
                cells[:] = (cells + [""] * width)[:width]
        codes, distinct = pd.factorize(np.array([cells for _, cells in batch], object).ravel())
        block = np.array(list(map(clean_once, distinct)), object)[codes].reshape(-1, width)
        is_data = (block != "").any(axis=1) & (block != np.array(header, object)).any(axis=1)
        is_data &= ~np.array([_is_comment(cells) for _, cells in batch])
        blocks.append(block[is_data])
        lines.append(np.array([line for line, _ in batch])[is_data])
    cells_by_line = pd.DataFrame(np.concatenate(blocks), np.concatenate(lines), dtype=object)

    data = cells_by_line[: len(cells_by_line) - _footer_length(cells_by_line)]
    if strays := [line for line in slipped if line in data.index]:
        fail(_slipped(strays[0], slipped[strays[0]], header))
    footer = cells_by_line[len(data) :]
    notes = [" ".join(row).strip() for row in footer.to_numpy().tolist()]
    if any(note.strip("-=_ ") for note in notes):
        warn(
            f"{name}: from line {footer.index[0]}, {notes[0][:60]!r}, the rows are taken for "
            "totals or notes, and left out."
        )
    return data, notes


def _has_slipped(cells: Sequence[str], width: int) -> bool:
    """A separator too few or too many would move values into their neighbours' columns."""
    rest = cells if len(cells) < width else cells[width:]
    return bool(clean("".join(rest)).strip(",; ")) and not _is_comment(cells)


def _slipped(line: int, cells: Sequence[str], header: Sequence[str]) -> str:
    return (
        f"line {line}: there are {len(cells)} cells, but the header has {len(header)}: "
        f"{', '.join(header)[:200]}. Mend the line; if it is the last, the file may be cut short."
    )


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith(("# ", "```")) and not re.search(r"\d", "".join(cells[1:]))


def _shape(cell: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", cell))


def _footer_length(cells: pd.DataFrame) -> int:
    """How many rows at the end are totals or notes: words where the rows above have figures."""
    tail = cells[1:].tail(_LONGEST_FOOTER)
    top = cells.head(max(min(_ROWS_COMPARED, len(cells) // 3), 1)).to_numpy().T.tolist()
    shapes = [{shape for shape in map(_shape, column) if "9" in shape} for column in top]
    follows_blank = np.diff(cells.index[-len(tail) - 1 :]) > 1
    length = 0
    for count, row in enumerate(tail.to_numpy()[::-1].tolist(), 1):
        at, label = next(((at, cell) for at, cell in enumerate(row) if cell), (0, ""))
        is_total = (
            _TOTALS.fullmatch(simplify(label))
            and (cells[at] == label).sum() == 1
            and ("" in row or cells[at].iloc[0][:1].isdigit())
        )
        figures = words = 0
        for cell, above, usual in zip(row, top, shapes, strict=True):
            if _FIGURES.fullmatch(cell) or _shape(cell) in usual:
                figures += 1
            elif cell.lower() not in MISSING and cell not in above:
                words += 1
        if is_total or (not figures and ("" in row or (words == len(row) > 2 and any(shapes)))):
            length = count
        elif figures > 1 or not words:
            break
        elif _EXPLAINS.fullmatch(label) or (follows_blank[-count] and "" in row):
            length = count
    return length
