"""Any table, as text cells under a header, with the line that each row came from."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Literal, NoReturn, TypedDict, Unpack

import numpy as np
import pandas as pd

from geomosq.climate.files import unreadable
from geomosq.climate.tables.body import clean, read_body
from geomosq.climate.tables.numbers import decimal_marks, tidy, to_number
from geomosq.climate.tables.rows import (
    SEPARATORS,
    Layout,
    Row,
    Score,
    find_header,
    find_in_text,
    ruled_spans,
    sheets,
    split,
)
from geomosq.climate.tables.text import Text, decode, table_bytes
from geomosq.errors import ClimateError, require_choice, warn

DateOrder = Literal["dmy", "mdy", "ymd"]

_LINES_ABOVE_HEADER, _ROWS_COMPARED = 1000, 30
_UNIT = re.compile(
    r"[(\[].*[)\]]|[°º℃℉].*|deg.*|%|-|[cfk]|mm|h|days|celsius|fahrenheit|kelvin", re.I
)


class NoHeaderError(ClimateError):
    """A file or sheet that lacks the columns looked for. Among others, it may be passed over."""


class TableOptions(TypedDict, total=False):
    """Each overrides a guess about how a table was saved."""

    encoding: str | None
    separator: str | None
    decimal: str | None
    date_order: DateOrder | None
    sheet: str | None


@dataclass(frozen=True)
class Table:
    """`cells` has a column per header cell, by position, and line numbers as its index."""

    path: Path
    header: Sequence[str]
    cells: pd.DataFrame
    options: TableOptions
    units: Sequence[str]  # from a row of units under the header; otherwise blank
    above: Sequence[Sequence[str]]  # the titles and notes above the header
    sheet: str | None = None
    understood: dict[str, str] = field(default_factory=dict)  # how it was read, in words

    @property
    def name(self) -> str:
        return self.path.name + (f", sheet {self.sheet}" if self.sheet else "")

    def where(self, is_kept: "pd.Series[bool]") -> "Table":
        return replace(self, cells=self.cells[is_kept])

    def numbers(self, column: int, *, small: bool = False, suffix: str = "") -> "pd.Series[float]":
        """NaN where a cell is blank or says so. `small` numbers never reach a thousand."""
        codes, distinct = pd.factorize(self.cells[column])
        texts = [tidy(text).removesuffix(tidy(suffix)).strip() for text in distinct]
        decimal = self.options.get("decimal")
        if not decimal and not small:
            decimal = self._decimal_mark(column, texts, codes)
        values = [to_number(text, decimal) for text in texts]
        self.refuse(column, np.array([v is None for v in values], bool)[codes], "is not a number")
        return pd.Series(np.array(values, float)[codes], self.cells.index)

    def _decimal_mark(self, column: int, texts: Sequence[str], codes: np.ndarray) -> str | None:
        if marks := decimal_marks(texts):
            return marks.pop() if len(marks) == 1 else None
        # Semicolons are the sign of a country where a point may part thousands.
        doubtful = "[.,]\\d" if self.understood.get("separator") == "semicolon" else ",\\d"
        self.refuse(
            column,
            np.array([bool(re.search(doubtful, text)) for text in texts], bool)[codes],
            "could be a decimal or thousands. Pass --decimal , or --decimal . to say which mark "
            "is the decimal one",
        )
        return None

    def refuse(self, column: int, is_bad: "pd.Series[bool] | np.ndarray", why: str) -> None:
        """Raise an error that names the first bad cell, if there is one."""
        if is_bad.any():
            row = int(np.argmax(is_bad))
            cell, name = self.cells[column].iloc[row][:80], self.header[column] or "no column"
            self.fail(f"line {self.cells.index[row]}: {cell!r} in {name} {why}.")

    def fail(self, message: str) -> NoReturn:
        raise ClimateError(f"{self.path.parent / self.name}, {message}")


def read_table(
    path: Path,
    score_header: Score,
    example: str,
    layouts: Sequence[Layout] = (),
    **options: Unpack[TableOptions],
) -> Table:
    """The one table in a text file or workbook.

    Its header is the line near the top that scores best, under any usual separator.
    `score_header` gives 0 for cells that are no header; `example` is one, for messages.
    """
    tables = read_tables(path, score_header, example, layouts, **options)
    best = max(score_header(table.header) for table in tables)
    tables = [table for table in tables if score_header(table.header) == best]
    if len(tables) > 1:
        names = " or ".join(str(table.sheet) for table in tables)
        raise ClimateError(f"In {path}, the table could be {names}. Choose with --sheet NAME.")
    return tables[0]


def read_tables(
    path: Path,
    score_header: Score,
    example: str,
    layouts: Sequence[Layout] = (),
    **options: Unpack[TableOptions],
) -> list[Table]:
    """As `read_table`, but every sheet of a workbook that has a header."""
    for name, choices in (("decimal", [".", ","]), ("date_order", ["dmy", "mdy", "ymd"])):
        if options.get(name) is not None:
            require_choice(f"--{name.replace('_', '-')}", options.get(name), choices)
    raw = table_bytes(path)
    if raw.startswith(b"PK\3\4"):
        found = [
            _from_sheet(path, name, rows, score_header, options)
            for name, rows in sheets(path, raw, options.get("sheet"))
        ]
        beginning = ""
    else:
        text = decode(path, raw, options.get("encoding"))
        try:
            beginning = next((line.strip() for line in text.lines() if line.strip()), "")
            if not beginning:
                raise ClimateError(f"{path} is empty.")
            found = [_from_text(path, text, score_header, layouts, options)]
        except UnicodeError as error:
            raise unreadable(path, f"it is not all {text.codec}; see --encoding") from error
    if tables := [table for table in found if table]:
        return tables
    begins = f" It begins {beginning[:80]!r}." if beginning else ""
    raise NoHeaderError(
        f"{path} has no line near its top that is a header such as {example}.{begins}"
    )


def _from_sheet(
    path: Path, sheet: str, rows: Iterator[Row], score_header: Score, options: TableOptions
) -> Table | None:
    top = list(islice(rows, _LINES_ABOVE_HEADER))
    score, at = find_header(top, score_header)
    if not score:
        return None
    table = _build(path, top[: at + 1], chain(top[at + 1 :], rows), options, sheet)
    table.understood["format"] = "xlsx"
    return table


def _from_text(
    path: Path, text: Text, score_header: Score, layouts: Sequence[Layout], options: TableOptions
) -> Table | None:
    lines = text.lines()
    top = list(islice(lines, _LINES_ABOVE_HEADER))
    if layout := next((each for each in layouts if re.match(each.first_line, top[0])), None):
        heading = [(0, list(layout.columns))]
        body, understood = layout.rows(path, chain(top, lines)), {"format": layout.name}
    else:
        if not (found := find_in_text(path, top, score_header, options.get("separator"))):
            return None
        separator, heading = found
        at = len(heading) - 1
        rest = chain(top[at + 1 :], lines)
        if separator == " " and (spans := ruled_spans("".join(top[at + 1 : at + 2]))):
            heading[-1] = (at + 1, [top[at][span] for span in spans])
            next(rest)
            body = ((n, [line[span] for span in spans]) for n, line in enumerate(rest, at + 3))
            understood = {"separator": "fixed width"}
        else:
            body = split(path, rest, separator, at + 2)
            names = {mark: name for name, mark in SEPARATORS.items()}
            understood = {"separator": names.get(separator, separator)}
    table = _build(path, heading, body, options)
    table.understood.update(understood, encoding=text.guess or text.codec.removesuffix("-sig"))
    if not text.raw.rstrip(b"\0").endswith((b"\n", b"\r")):
        _warn_if_cut(table)
    # A header that was recognised vouches for itself.
    others = (line for n, line in enumerate(text.lines(), 1) if n != heading[-1][0])
    if text.guess and (line := next((line for line in others if not line.isascii()), None)):
        warn(
            f"{path} is not in UTF-8, so it is read as {text.guess}, as in "
            f"{line.strip()[:60]!r}. If those letters are wrong, pass --encoding."
        )
    return table


def _warn_if_cut(table: Table) -> None:
    """Many files lack a last line end, but not the decimals that all their other numbers have."""
    ends = table.cells.iloc[-_ROWS_COMPARED:, -1].tolist()
    decimals = [len(match[1]) if (match := re.search(r"[.,](\d+)$", end)) else 0 for end in ends]
    if len(ends) > 3 and decimals[-1] < min(decimals[:-1]):
        warn(f"{table.path} may be cut short: it stops at {ends[-1]!r}, with no line end.")


def _build(
    path: Path,
    heading: Sequence[Row],
    body: Iterator[Row],
    options: TableOptions,
    sheet: str | None = None,
) -> Table:
    *above, header = ([clean(cell) for cell in cells] for _, cells in heading)
    written = len(header)
    if above and sum(map(bool, above[-1])) > 1:  # a cell merged over two rows is in the upper one
        upper = above[-1] + [""] * written
        header = [cell or upper[at] * (upper[at][-1:] != ":") for at, cell in enumerate(header)]
    while not header[-1].strip(",;"):
        header.pop()
    table = Table(path, header, pd.DataFrame(), options, [""] * len(header), above, sheet)
    cells = read_body(body, header, None if sheet else written, table.name, table.fail)
    first = cells.iloc[0].tolist() if len(cells) else []
    has_number = any(re.match(r"[-+]?\d", unicodedata.normalize("NFKC", cell)) for cell in first)
    if any(map(_UNIT.fullmatch, first)) and not has_number:
        return replace(table, cells=cells[1:], units=[cell.strip("()[]") for cell in first])
    return replace(table, cells=cells)
