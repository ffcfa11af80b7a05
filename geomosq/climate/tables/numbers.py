"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = {"", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none", "nulo", "-", "--", "---", "–"}
MISSING |= {"—", ".", "nd", "n/d", "n.d.", "s/d", "sd", "m", "missing", "sin dato", "sin datos"}
MISSING |= {"#div/0!", "#value!", "#¡div/0!", "#¡valor!", "#valor!", "#valeur!"}  # from blanks
MISSING |= {"s/dato", "sem dado", "sem dados", "no data", "nodata", "////", "***", "****", "*****"}

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?!\d)") for mark in ",. "}


def tidy(text: str) -> str:
    """In lower case, with plain signs and the digits 0 to 9."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    return text.lower()


def to_number(text: str, decimal: str | None) -> float | None:
    """NaN for a missing value, and None for what is no number. `decimal` None takes either mark.

    >>> [to_number(text, ",") for text in (",7", "1.234,5", "1.5", "null")]
    [0.7, 1234.5, None, nan]
    """
    if text in MISSING:
        return math.nan
    for mark in {",": ". ", ".": ", ", None: " "}[decimal]:
        if mark in text:
            if not (whole := _GROUPED[mark].match(text)) or mark in text[whole.end() :]:
                return None
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that must be decimal, as they cannot part thousands."""
    marks = set()
    for text in set(texts) - MISSING:
        if found := re.findall("[.,]", text):
            if not _GROUPED[found[-1]].fullmatch(text):
                marks.add(found[-1])
            elif len(found) > 1:
                marks.add("." if found[-1] == "," else ",")
    return marks
