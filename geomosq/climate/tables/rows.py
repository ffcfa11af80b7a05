"""Rows of cells from delimited or fixed-width text, and which row is the header."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from geomosq.climate.files import unreadable
from geomosq.climate.tables.text import require_size
from geomosq.errors import ClimateError, require_choice

Row = tuple[int, list[str]]  # a line's number, and its cells

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\0-\x08\x0e-\x1b\x7f\xad\u200b\ufeff]")


@dataclass(frozen=True)
class Layout:
    """A format with no usable header, known by its first line.

    `columns` are the names of comma-separated cells, or each name's first and last character.
    """

    name: str
    first_line: str
    columns: Sequence[str] | Mapping[str, tuple[int, int]]

    def rows(self, path: Path, lines: Iterable[str]) -> Iterator[Row]:
        if not isinstance(self.columns, Mapping):
            yield from split(path, lines, ",")
            return
        spans = [slice(first - 1, last) for first, last in self.columns.values()]
        shortest = max(spans[-2].stop, spans[-1].start)
        for number, line in enumerate(lines, 1):
            if re.search(r"\d", line):  # not a header, nor blank
                if len(line.rstrip("\n")) < shortest:
                    raise unreadable(path, f"line {number} is too short for {self.name}")
                yield number, [line[span] for span in spans]


def clean(cell: str) -> str:
    """Differences that nobody can see must not make two names of one."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return " ".join(cell.split())


def split(path: Path, lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first
    try:
        for cells in reader:
            if first + reader.line_num > number + 1 and _holds_rows(cells, separator):
                raise unreadable(path, f"line {number} opens a quote that does not close")
            yield number, cells
            number = first + reader.line_num
    except csv.Error as error:
        raise unreadable(path, f"line {number}: {error}") from error


def _holds_rows(cells: Sequence[str], separator: str) -> bool:
    """A cell may have several lines, but not ones that are rows of the table."""
    later = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(len(cells) - 1, 2) for line in later)


def ruled_spans(line: str) -> list[slice]:
    """The columns that a line of dashes under a header marks, if it is one."""
    if not re.fullmatch(r" *-{2,}( +-{2,})+\s*", line):
        return []
    starts = [dashes.start() for dashes in re.finditer("-+", line)]
    return [slice(*ends) for ends in pairwise([0, *starts[1:], None])]


def sheets(path: Path, raw: bytes, only: str | None) -> Iterator[tuple[str, Iterator[Row]]]:
    """The visible sheets of a workbook, or the one asked for."""
    import openpyxl  # slow to load, and most tables are text

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile as error:
        raise unreadable(path, error) from error
    if not any(member.filename.startswith("xl/") for member in members):
        raise ClimateError(f"{path} is not an xlsx workbook. Save it as xlsx or CSV.")
    require_size(path, sum(member.file_size for member in members))
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise unreadable(path, error) from error
    if only is not None:
        require_choice(f"--sheet of {path.name}", only, [sheet.title for sheet in book.worksheets])
    for sheet in book.worksheets:
        if sheet.title == only or (only is None and sheet.sheet_state == "visible"):
            yield sheet.title, _sheet_rows(path, sheet)


def _sheet_rows(path: Path, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record the wrong ones
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, ["" if value is None else str(value) for value in values]
    except Exception as error:
        raise unreadable(path, error) from error


Score = Callable[[Sequence[str]], int]

_ROWS_THAT_CONFIRM = 20


def find_header(rows: Iterable[Row], score_header: Score, at_least: int = 0) -> tuple[int, int]:
    """The best score, and the position of the first row that has it."""
    best = at = rows_of_data = 0
    for position, (_, cells) in enumerate(rows):
        cells = [clean(cell) for cell in cells]
        if any(cells) and (score := score_header(cells)) > best:
            best, at, rows_of_data = score, position, 0
        rows_of_data += bool(best) and any(re.match(r"-?\d", cell) for cell in cells)
        if rows_of_data > _ROWS_THAT_CONFIRM and position >= at_least:
            break
    return best, at


def find_in_text(
    path: Path, top: Sequence[str], score_header: Score, given: str | None
) -> tuple[str, list[Row]] | None:
    """The separator, and the rows down to the header."""

    def rows(separator: str, first: int = 0) -> Iterator[Row]:
        """A line at a time, so that a stray quote in a title cannot swallow the header."""
        for number, line in enumerate(top[first:], first + 1):
            yield next(split(path, [line], separator, number))

    # A small table may stand above the real one, with a blank line between them.
    after_blank = max((at for at in range(1, len(top)) if not top[at - 1].strip()), default=0)
    candidates = []
    for separator in _separators("".join(top), given):
        score, at = find_header(rows(separator), score_header, after_blank)
        is_prose = not re.search(r"\d", "".join(top[at + 1 : at + 10]))
        if score:
            width, *below = (len(cells) for _, cells in islice(rows(separator, at), 5))
            is_ruled = separator == " " and bool(ruled_spans("".join(top[at + 1 : at + 2])))
            is_table = width > 1 and (is_ruled or width in below or not any(below))
            if is_prose and not is_table and width > 1:
                continue
            # Spaces part the words of any title or header, so they come last.
            candidates.append(((is_table, separator != " ", score), separator, at))
    if not candidates:
        return None
    _, separator, at = max(candidates, key=lambda candidate: candidate[0])
    return separator, list(islice(rows(separator), at + 1))


def _separators(text: str, given: str | None) -> list[str]:
    if given is None:
        return [mark for mark in SEPARATORS.values() if mark in text] or [","]
    if len(given) != 1 or given in '"\r\n':
        require_choice("--separator", given, SEPARATORS)
    return [SEPARATORS.get(given, given)]
