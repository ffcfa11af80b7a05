"""A table's bytes, within the size limit, and the encoding of its text."""

import codecs
import io
import re
from dataclasses import dataclass
from pathlib import Path

import charset_normalizer

from geomosq.climate.files import read_bytes
from geomosq.errors import ClimateError, OptionError

LARGEST_TABLE = 500_000_000  # bytes; for a workbook, once unpacked

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = {"Windows-1252": "cp1252", "Mac Roman": "mac_roman", "DOS 850": "cp850"}
_OTHERS = [f"cp{page}" for page in (874, 932, 949, 950, 1250, 1251, 1253, 1254, 1255, 1256)]
_OTHERS += ["gb18030"]
_LOWER, _UPPER = "áàâãäçéèêëíîïñóôõöúùûüßœ", "ÁÀÂÃÄÇÉÈÊËÍÎÏÑÓÔÕÖÚÙÛÜŒ"
# What Western text does not hold: other signs, a capital inside a word, a run of accents.
_ODD = re.compile(
    f"[^\0-\x7f{_LOWER}{_UPPER}°ºª²³µ\xa0–—’“”«»]|[a-z][{_UPPER}]|[a-z][–—“«][a-z]"
    f"|[A-Z][–—’][a-z]|[{_LOWER}{_UPPER}]{{3}}"
)
_STRAY_BYTES = "geomosq-stray-bytes"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows)


@dataclass(frozen=True)
class Text:
    raw: bytes
    codec: str
    guess: str | None = None  # the encoding's name, if nothing but the letters speaks for it

    def lines(self) -> io.TextIOWrapper:
        errors = _STRAY_BYTES if self.guess else "strict"
        return io.TextIOWrapper(io.BytesIO(self.raw), self.codec, errors)


def table_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise ClimateError(f"{path} is a folder. Name the table in it.")
    if path.is_file():
        require_size(path, path.stat().st_size)
    return read_bytes(path)


def require_size(path: Path, size: int) -> None:
    if size > LARGEST_TABLE:
        raise ClimateError(
            f"{path} holds more than the {LARGEST_TABLE / 1e6:g} MB that a table may. "
            "Split it, or leave out the columns that are not needed."
        )


def decode(path: Path, raw: bytes, encoding: str | None) -> Text:
    """`encoding` is for text that is not plainly Unicode, so files of both kinds can be mixed."""
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        raise OptionError(
            f"Unknown --encoding {encoding!r}. Examples are utf-8, cp1252 and cp1251."
        ) from None
    if marked := next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None):
        return Text(raw, marked)
    start = raw[:2000]
    for codec, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 3 and start[low::2].count(0) < len(start) / 50:
            return Text(raw, codec)
    if len(re.findall(b"[\0-\x08\x0e-\x19]", start)) > max(len(start) / 20, 2):
        raise ClimateError(
            f"{path} is not a table in text, xlsx or xls. Save a spreadsheet as one of those; "
            "for a grid, use `geomosq map`."
        )
    if re.match(rb"(?i)\W*<(!doctype|html|table|\?xml)", start):
        raise ClimateError(
            f"{path} is a web page or XML, whatever its name. If it shows a table, open it in a "
            "spreadsheet program and save it as xlsx or CSV; if not, the download failed."
        )
    try:
        raw.decode()
    except UnicodeDecodeError:
        return Text(raw, encoding) if encoding else _guess(raw)
    return Text(raw, "utf-8-sig")


def is_prose(path: Path) -> bool:
    """Whether a file is text with few rows of figures, as a README or a legend is."""
    start = read_bytes(path, 100_000)
    if b"\0" in start:  # a workbook, or UTF-16
        return False
    lines = [line for line in start.decode("latin-1").splitlines() if line.strip()]
    cells = (re.split(r"[\s,;|]+", line.replace('"', "")) for line in lines)
    figures = [sum(bool(re.fullmatch(r"[-+]?\d[\d./:T-]*", c)) for c in row) for row in cells]
    return sum(count > 1 for count in figures) <= len(lines) / 3


def _guess(raw: bytes) -> Text:
    """Statistics alone misjudge a few accents among numbers, so Western code pages come first."""
    unusual = (line for line in io.BytesIO(raw) if not line.isascii())
    sample = b"".join(line[:5000] for line, _ in zip(unusual, range(200), strict=False))
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        return Text(raw, "utf-8-sig", "UTF-8 with some Windows-1252")
    oddities = {
        name: len(_ODD.findall(sample.decode(codec, "replace"))) for name, codec in _WESTERN.items()
    }
    name = min(oddities, key=oddities.__getitem__)
    is_foreign = oddities[name] > len(re.findall(b"[\x80-\xff]", sample)) / 5
    if is_foreign and (best := charset_normalizer.from_bytes(sample, cp_isolation=_OTHERS).best()):
        return Text(raw, best.encoding, best.encoding)
    return Text(raw, _WESTERN[name], name)
