"""Translating what geomosq has worded already: warnings, findings and attributes.

These are stored in English, so they are matched against translations/recorded.toml, which says how.
"""

import re
import string
import tomllib
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

TRANSLATIONS = Path(__file__).parent / "translations"
TEMPLATES: dict[str, dict[str, str]] = tomllib.loads(
    (TRANSLATIONS / "recorded.toml").read_text(encoding="utf-8")
)

_NUMBER = re.compile(r"[-+]?\d+(,\d{3})*(\.\d+)?(e[-+]\d+)?%?")
_DATE = re.compile(r"\d+([-–]\d+)*")
_FILE = re.compile(r".+\.[A-Za-z]\w{0,7}")
_MOST_ITEMS = 60  # no list of ours is longer, and a user's could take long to search


class Recorded:
    """Calling it translates a text that fits a template, and leaves any other as it is."""

    def __init__(self, code: str, local_number: Callable[[str], str]) -> None:
        self._local_number = local_number
        self._ours = lru_cache(4096)(self._translated)
        self._templates = []
        for english, translations in TEMPLATES.items():
            # Words, then the name of a place, and so on, with words at both ends.
            pieces = re.split(r"\{(\w+)\}", english)
            outline = re.compile(".+".join(map(re.escape, pieces[::2])), re.DOTALL)
            self._templates.append((outline, pieces, translations.get(code, english)))

    def __call__(self, text: str) -> str:
        """One word alone may be a name: a town is called March."""
        return (" " in text and self._ours(text)) or text

    def _translated(self, text: str) -> str | None:
        if _DATE.fullmatch(text):
            return text
        if len(re.findall("[,;:.] | to | and ", text)) > _MOST_ITEMS:
            return None
        for outline, pieces, translation in self._templates:
            values = self._values(pieces, text) if outline.fullmatch(text) else None
            if values is not None:
                return translation.format_map(values)
        return None

    def _values(self, pieces: Sequence[str], text: str) -> dict[str, str] | None:
        """`text` begins with the first piece. A user's text may hold the template's own words, so
        every division is tried.
        """
        if len(pieces) == 1:
            return {} if text == pieces[0] else None
        words, place, *rest = pieces
        for end in range(len(text), len(words), -1):
            later = self._values(rest, text[end:]) if text.startswith(rest[0], end) else None
            if later is not None and (value := self._value(place, text[len(words) : end])):
                return {place: value, **later}
        return None

    def _value(self, place: str, text: str) -> str | None:
        match place.rstrip(string.digits):
            case "number":
                return self._local_number(text) if _NUMBER.fullmatch(text) else None
            case "ours":
                return self._ours(text)
            case "files":
                return self(text) if _FILE.fullmatch(text) or self(text) != text else None
            case "maybe":
                return self(text)
            case "word":
                return None if " " in text else text
            case "quoted":
                return text if text[0] == text[-1] and text[0] in "'\"" else None
        return text
