"""Rows of cells from the sheets of an xlsx or xls workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import time
from pathlib import Path
from typing import Any

from geomosq.climate.files import unreadable
from geomosq.climate.tables.rows import Row
from geomosq.climate.tables.text import require_size
from geomosq.errors import ClimateError

Sheets = dict[str, tuple[bool, Iterator[Row]]]  # by name: whether it is visible, and its rows


def workbook_format(raw: bytes) -> str | None:
    return {b"PK\3\4": "xlsx", b"\xd0\xcf\x11\xe0": "xls"}.get(raw[:4])


def read_sheets(path: Path, raw: bytes) -> Sheets:
    return _xlsx(path, raw) if workbook_format(raw) == "xlsx" else _xls(path, raw)


def _xlsx(path: Path, raw: bytes) -> Sheets:
    import openpyxl  # slow to load, and most tables are text

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile as error:
        raise unreadable(path, error) from error
    if not any(member.filename.startswith("xl/") for member in members):
        raise ClimateError(f"{path} is not an Excel workbook. Save it as xlsx or CSV.")
    require_size(path, sum(member.file_size for member in members))
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise unreadable(path, error) from error

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs record the wrong ones
        try:
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield number, ["" if value is None else str(value) for value in values]
        except Exception as error:
            raise unreadable(path, error) from error

    return {sheet.title: (sheet.sheet_state == "visible", rows(sheet)) for sheet in book.worksheets}


def _xls(path: Path, raw: bytes) -> Sheets:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO())
    except Exception as error:  # as does xlrd
        raise unreadable(path, error) from error

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment if cell.value >= 1 else time(moment.hour, moment.minute))
        if cell.ctype == xlrd.XL_CELL_ERROR:  # its value is a code, which would pass for a number
            return str(xlrd.error_text_from_code[cell.value])
        return f"{cell.value:.15g}" if isinstance(cell.value, float) else str(cell.value)

    def rows(sheet: Any) -> Iterator[Row]:
        for number, cells in enumerate(sheet.get_rows(), 1):
            yield number, list(map(text, cells))

    return {sheet.name: (not sheet.visibility, rows(sheet)) for sheet in book.sheets()}
