"""The rows under a header, less those that hold no data."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NoReturn

import numpy as np
import pandas as pd

from geomosq.climate.names import simplify
from geomosq.climate.tables.rows import Row, clean
from geomosq.errors import warn

_ROWS_AT_ONCE = 500  # more would outlive the garbage collector's quick passes
_LONGEST_FOOTER = 20
_TOTALS = re.compile(
    "(grand|sub)?(total(es|s|general|geral)?|suma?|soma|somme|mean|average|promedio|media|moyenne)"
)


def read_body(
    rows: Iterator[Row],
    header: Sequence[str],
    written: int | None,
    name: str,
    fail: Callable[[str], NoReturn],
) -> pd.DataFrame:
    """`written` counts the header's cells, unnamed ones too. In a sheet (None), none can slip."""
    width = len(header)
    clean_once = cache(clean)  # equal cells then share one string, which keeps a table small
    blocks, lines, notes = [np.empty((0, width), object)], [np.empty(0, int)], {}
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        for line, cells in batch:
            if len(cells) != width:
                if written and len(cells) != written and _has_slipped(cells, width):
                    if not _is_note(cells):
                        fail(_slipped(line, cells, header))
                    notes[line] = cells.copy()
                cells[:] = (cells + [""] * width)[:width]
        codes, distinct = pd.factorize(np.array([cells for _, cells in batch], object).ravel())
        block = np.array(list(map(clean_once, distinct)), object)[codes].reshape(-1, width)
        is_data = (block != "").any(axis=1) & (block != np.array(header, object)).any(axis=1)
        is_data &= ~np.array([_is_comment(cells) for _, cells in batch])
        blocks.append(block[is_data])
        lines.append(np.array([line for line, _ in batch])[is_data])
    cells_by_line = pd.DataFrame(np.concatenate(blocks), np.concatenate(lines), dtype=object)

    data = cells_by_line[: len(cells_by_line) - _footer_length(cells_by_line)]
    if strays := [line for line in notes if line in data.index]:
        fail(_slipped(strays[0], notes[strays[0]], header))
    if len(data) < len(cells_by_line):
        footer = cells_by_line.iloc[len(data)]
        warn(
            f"{name}: from line {footer.name}, {' '.join(footer).strip()[:60]!r}, the rows are "
            "taken for totals or notes, and left out."
        )
    return data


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


def _is_note(cells: Sequence[str]) -> bool:
    filled = [cell for cell in map(clean, cells) if cell]
    return not any(re.match(r"[-+]?[.,]?\d", cell) for cell in filled)


def _footer_length(cells: pd.DataFrame) -> int:
    """How many rows at the end are notes, or totals in a column of other things."""
    count = 0
    for row in cells[1:].tail(_LONGEST_FOOTER).to_numpy()[::-1].tolist():
        at, label = next(((at, cell) for at, cell in enumerate(row) if cell), (0, ""))
        is_total = (
            _TOTALS.fullmatch(simplify(label))
            and (cells[at] == label).sum() == 1
            and ("" in row or cells[at].iloc[0][:1].isdigit())
        )
        if not (is_total or ("" in row and _is_note(row))):
            break
        count += 1
    return count
