"""Any table, as text cells under a header, with the line that each row came from."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice, zip_longest
from pathlib import Path
from typing import Literal, NoReturn, TypedDict, Unpack

import numpy as np
import pandas as pd

from geomosq.climate.files import unreadable
from geomosq.climate.names import simplify
from geomosq.climate.tables.body import clean, read_body
from geomosq.climate.tables.numbers import MISSING, decimal_marks, tidy, to_number
from geomosq.climate.tables.rows import (
    SEPARATORS,
    Layout,
    Row,
    Score,
    find_header,
    find_in_text,
    fixed_spans,
    split,
    split_unquoted,
)
from geomosq.climate.tables.text import Text, decode, table_bytes
from geomosq.climate.tables.workbooks import read_sheets, workbook_format
from geomosq.errors import ClimateError, require_choice, warn

DateOrder = Literal["dmy", "mdy", "ymd"]

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls")
_LINES_ABOVE_HEADER, _MOST_SUBHEADERS, _ROWS_COMPARED = 1000, 2, 30
_UNIT = re.compile(
    r"[(\[].*[)\]]|[°º℃℉].*|deg.*|grad[oa]s.*|graus.*|%|-|[cfk]|oc|mm(/.*)?|in(ch(es)?)?|h|days"
    r"|celsius|fahrenheit|kelvin|0[.,]1 ?(°?c|mm)",
    re.I,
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
    below: Sequence[str] = ()  # the lines of notes under the data
    understood: dict[str, str] = field(default_factory=dict)  # how it was read, in words

    @property
    def name(self) -> str:
        return self.path.name + (f", sheet {self.sheet}" if self.sheet else "")

    @property
    def titles(self) -> list[str]:
        return [" ".join(filter(None, row)) for row in self.above if any(row)]

    def where(self, is_kept: "pd.Series[bool]") -> "Table":
        return replace(self, cells=self.cells[is_kept])

    def numbers(
        self, column: int, *, small: bool = False, suffix: str = "", zeros: Collection[str] = ()
    ) -> "pd.Series[float]":
        """NaN where a cell is blank or says so.

        `small` numbers never reach a thousand, and `zeros` are words for 0.
        """
        codes, distinct = pd.factorize(self.cells[column])
        texts = [tidy(text).removesuffix(tidy(suffix)).strip() for text in distinct]
        texts = ["0" if text in zeros else text for text in texts]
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


def called(names: Sequence[str], name: str) -> list[int]:
    """The columns that the user means by `name`: a header, or a position such as "#3"."""
    return (
        [at for at, other in enumerate(names) if other == name]
        or [at for at in range(len(names)) if name == f"#{at + 1}"]
        or [at for at, other in enumerate(names) if simplify(other) == simplify(name) != ""]
    )


def choices(names: Sequence[str], columns: Sequence[int]) -> str:
    """Names by which the user can choose among `columns`, even if they have one header."""
    listed = [names[at] for at in columns]
    if len(set(listed)) < len(listed):
        listed = [f"'#{at + 1}' ({names[at]})" for at in columns]
    return " or ".join(listed[:10])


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
    if kind := workbook_format(raw):
        sheets, only = read_sheets(path, raw), options.get("sheet")
        if only is not None:
            require_choice(f"--sheet of {path.name}", only, sheets)
        found = [
            table_of_rows(path, rows, score_header, options, kind, name)
            for name, (is_visible, rows) in sheets.items()
            if name == only or (only is None and is_visible)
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


def table_of_rows(
    path: Path,
    rows: Iterator[Row],
    score_header: Score,
    options: TableOptions,
    saved_as: str,
    sheet: str | None = None,
) -> Table | None:
    """From cells that need no splitting."""
    top = list(islice(rows, _LINES_ABOVE_HEADER))
    score, at = find_header(top, score_header)
    if not score:
        return None
    table = _build(path, top[: at + 1], chain(top[at + 1 :], rows), score_header, options, sheet)
    table.understood["format"] = saved_as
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
        heading[-1], body, how = _split_text(
            path, text, heading[-1], chain(top[at:], lines), separator
        )
        understood = {"separator": how}
    table = _build(path, heading, body, score_header, options, is_split=True)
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


def _split_text(
    path: Path, text: Text, header: Row, lines: Iterator[str], separator: str
) -> tuple[Row, Iterator[Row], str]:
    """The header, the rows under it, and what parts their cells. `lines` begin at the header."""
    number = header[0]
    if separator == " ":
        if spans := fixed_spans(every := list(lines)):
            rows = (
                (at, [line[span] for span in spans])
                for at, line in enumerate(every, number)
                if line.strip("- \n")
            )
            return next(rows), rows, "fixed width"
        lines = iter(every)
    next(lines)
    if separator == "\t" and b'"' in text.raw:
        tabs = {line.count("\t") for line in islice(text.lines(), number - 1, None) if line.strip()}
        if len(tabs) == 1:
            return header, split_unquoted(lines, number + 1), "tab"
    names = {mark: name for name, mark in SEPARATORS.items()}
    return header, split(path, lines, separator, number + 1), names.get(separator, separator)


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
    score_header: Score,
    options: TableOptions,
    sheet: str | None = None,
    *,
    is_split: bool = False,
) -> Table:
    *above, header = ([clean(cell) for cell in cells] for _, cells in heading)
    if above and sum(map(bool, above[-1])) > 1:  # a cell merged over two rows is in the upper one
        upper = above[-1] + [""] * len(header)
        header = [cell or upper[at] * (upper[at][-1:] != ":") for at, cell in enumerate(header)]
    first = list(islice((row for row in body if "".join(row[1]).strip()), _ROWS_COMPARED))
    units = [""] * len(header)
    for _ in range(_MOST_SUBHEADERS):
        lower = [clean(cell) for _, cells in first[:1] for cell in cells]
        if joined := _with_subheader(header, units, lower, score_header):
            header, units = joined
            del first[0]
    # A header may be padded with separators, so that it lines up on a screen.
    if is_split and {len(cells) for _, cells in first[:5]} == {sum(map(bool, header))}:
        units, header = list(compress(units, header)), list(filter(None, header))
    written = len(header)
    while not header[-1].strip(",;"):
        header.pop()
    table = Table(path, header, pd.DataFrame(), options, units[: len(header)], above, sheet)
    cells, below = read_body(
        chain(first, body), header, written if is_split else None, table.name, table.fail
    )
    return replace(table, cells=cells, below=below)


def _with_subheader(
    header: list[str], units: list[str], lower: list[str], score_header: Score
) -> tuple[list[str], list[str]] | None:
    """The header and units with `lower` taken in, if that is a row of units or of more words."""
    is_unit = [bool(_UNIT.fullmatch(cell)) for cell in lower]
    words = ["" if unit else cell for cell, unit in zip(lower, is_unit, strict=True)]
    if not any(lower) or any(re.match(r"[-+]?[.,]?\d", tidy(word)) for word in words):
        return None
    names, group = [], ""
    for name, word in zip_longest(header, words, fillvalue=""):
        group = name or group  # a merged cell is written in its first column
        adds = word.lower() not in MISSING and word.lower() not in name.lower()
        names.append(f"{group} {word}".strip() if adds else name)
    is_better = score_header(names) > score_header(header)
    has_units = any(unit and cell != "-" for cell, unit in zip(lower, is_unit, strict=True))
    if not is_better and any(re.search(r"\d", word) for word in words):
        return None
    if not (is_better or has_units or (not lower[0] and header[0]) or not any(words)):
        return None
    if score_header(names) < score_header(header):  # such as "dd/mm/yyyy" under "date"
        names = [
            joined if score_header([joined]) >= score_header([name]) else name
            for name, joined in zip_longest(header, names, fillvalue="")
        ]
    labels = [cell.strip("()[] ") * unit for cell, unit in zip(lower, is_unit, strict=True)]
    padded = zip_longest(units, labels, names, fillvalue="")
    return names, [old or new for old, new, _ in padded]
