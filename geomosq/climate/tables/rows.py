"""Rows of cells from delimited or fixed-width text, and which row is the header."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice, pairwise, takewhile, zip_longest
from pathlib import Path

from geomosq.climate.files import unreadable
from geomosq.errors import require_choice

Row = tuple[int, list[str]]  # a line's number, and its cells
Score = Callable[[Sequence[str]], int]  # of a row as a header; 0 if it is none

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
_ROWS_THAT_CONFIRM = 20
_QUOTED = re.compile(r'"([^"]|"")*"')
_RULER = re.compile(r" *-{2,}( +-{2,})+\s*")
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


def split_unquoted(lines: Iterable[str], first: int) -> Iterator[Row]:
    """At every tab. GBIF and other databases quote nothing, so a quote is a letter of its cell."""
    for number, line in enumerate(lines, first):
        cells = line.rstrip("\n").split("\t")
        yield number, [c[1:-1].replace('""', '"') if _QUOTED.fullmatch(c) else c for c in cells]


def fixed_spans(lines: Sequence[str]) -> list[slice]:
    """The columns of fixed-width text that begins with its header; none if it is not such text.

    A line of dashes under the header marks them. Else they lie between the places that are blank
    in every line, which is only of use where splitting at spaces would lose count.
    """
    if _RULER.fullmatch("".join(lines[1:2])):
        starts = [dashes.start() for dashes in re.finditer("-+", lines[1])]
    else:
        header, below = lines[0], dropwhile(str.isspace, lines[1:])
        rows = [row for row in takewhile(str.strip, below) if row.strip("-=_ \n")]
        counts = {len(line.split()) for line in (header, *rows)}
        if len(counts) < 2 or "  " not in header.strip() or "\t" in header:
            return []
        shapes = {re.sub(r"\S", "x", line.rstrip()) for line in (header, *rows)}
        ink = "".join(map(max, zip_longest(*shapes, fillvalue=" ")))
        # One space before words with no heading is a space within a name.
        starts = [
            run.start()
            for run in re.finditer("x+", ink)
            if header[slice(*run.span())].strip() or not ink[: run.start()].endswith("x ")
        ]
    return [slice(*ends) for ends in pairwise([0, *starts[1:], None])] if starts[1:] else []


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
            named = sum(map(bool, next(rows(separator, at))[1]))
            is_fixed = separator == " " and bool(fixed_spans(top[at : at + _ROWS_THAT_CONFIRM]))
            is_table = width > 1 and (is_fixed or not any(below) or bool({width, named} & {*below}))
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
