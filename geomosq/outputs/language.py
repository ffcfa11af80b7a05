"""Words and numbers in the reader's language.

The code holds the English, and translations/<code>.po the rest. Text with no translation, such as
a user's own, stays as it is.
"""

import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Literal, get_args

from babel import Locale, dates, lists, numbers
from babel.messages.pofile import read_po

from geomosq.climate.samples import WORLD_CREDIT
from geomosq.errors import require_choice
from geomosq.outputs.recorded import TRANSLATIONS, Recorded

LanguageCode = Literal["en", "es", "pt"]

_LOCALES = {"en": "en_GB", "es": "es", "pt": "pt_BR"}


def phrase(text: str) -> str:
    """Marks text that is translated later, so that the check for missing translations finds it."""
    return text


class Language:
    """Calling it translates. It is named `say` wherever it is used.

    >>> say = Language.of("es")
    >>> say("No data"), say.number(12345.6, 1), say.people(2_840_000)
    ('Sin datos', '12.345,6', '2,8 millones de personas')
    """

    def __init__(self, code: str) -> None:
        self.code, self.locale = code, Locale.parse(_LOCALES[code])
        self.decimal_mark = numbers.get_decimal_symbol(self.locale)
        group = numbers.get_group_symbol(self.locale)
        self._symbols = str.maketrans({",": group, ".": self.decimal_mark, "-": "−"})
        self._recorded = Recorded(code, self._local)
        self._known: dict[str, str] = {}
        if code != "en":
            with (TRANSLATIONS / f"{code}.po").open("rb") as file:
                self._known = {str(entry.id): str(entry.string) for entry in read_po(file)}

    @staticmethod
    def of(code: str) -> "Language":
        require_choice("language", code, get_args(LanguageCode))
        return _loaded(code)

    def __call__(self, text: str, /, **values: object) -> str:
        translated = (text and self._known.get(text)) or text
        return translated.format(**values) if values else translated

    def counted(self, one: str, many: str, count: float, /, **values: object) -> str:
        """`many` has a place for the `count`."""
        return self(one if count == 1 else many, count=self.number(count), **values)

    def recorded(self, text: str) -> str:
        """An attribute, a warning or a finding that geomosq wrote in English.

        >>> Language.of("pt").recorded("sine with an assumed daily range of 7.5 °C")
        'senoide com amplitude diária presumida de 7,5 °C'
        """
        return self(text) if text == WORLD_CREDIT else self._recorded(text)

    def _local(self, number: str) -> str:
        digits = number.removesuffix("%").translate(self._symbols)
        return self("{percent}%", percent=digits) if number.endswith("%") else digits

    def place(self, name: str) -> str:
        """
        >>> Language.of("pt").place("Beni, Bolivia")
        'Beni, Bolívia'
        """
        province, comma, country = name.rpartition(", ")
        codes = [code for code, known in Locale("en").territories.items() if known == country]
        if self.code == "en" or not codes:
            return self.recorded(name)
        return f"{province}{comma}{self.locale.territories[codes[0]]}"

    def number(self, value: float, decimals: int | None = None) -> str:
        """By default with the decimals that it needs, up to six."""
        if decimals is None:
            decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
        return f"{value:z,.{decimals}f}".translate(self._symbols)

    def signed(self, value: float, decimals: int | None = None) -> str:
        text = self.number(value, decimals)
        return f"+{text}" if value > 0 and text != self.number(0, decimals) else text

    def about(self, value: float) -> str:
        return self.number(_roughly(value))

    def percent(self, share: float) -> str:
        """Neither a few nor nearly all are rounded to none or all."""
        if 1e-6 < share < 0.005:
            return "<\N{NO-BREAK SPACE}" + self.percent(0.01)
        if 0.995 <= share < 1 - 1e-6:
            return ">\N{NO-BREAK SPACE}" + self.percent(0.99)
        return self("{percent}%", percent=self.number(100 * share, 0))

    def people(self, count: float) -> str:
        """As roughly as a population grid knows them."""
        if count < 999_500:
            return self.counted("1 person", "{count} people", _roughly(count))
        millions = round(count / 1e6, 1 if count < 1e8 else 0)
        # Spanish takes the singular for one million alone, and Portuguese until two.
        if self.locale.plural_form(millions if millions % 1 else int(millions)) == "one":
            return self("{one} million people", one=self.number(millions))
        return self("{count} million people", count=self.number(millions))

    def month(self, number: int, *, short: bool = False) -> str:
        """As within a sentence."""
        name = str(self.locale.months["format"]["wide"][number])
        return name[:3] if short else name

    def date(self, day: date) -> str:
        return dates.format_date(day, "long", self.locale)

    def series(self, items: Sequence[str]) -> str:
        """
        >>> Language.of("es").series(["Beni", "Pando", "Iténez"])
        'Beni, Pando e Iténez'
        """
        joined = lists.format_list(items, locale=self.locale)
        if self.code == "es" and len(items) > 1 and re.match("h?[ií](?![aeo])", items[-1].lower()):
            return f"{joined.removesuffix(f' y {items[-1]}')} e {items[-1]}"
        return joined


_loaded = cache(Language)


def _roughly(value: float) -> int:
    """To three figures, or the nearest unit."""
    return round(float(f"{value:.3g}"))


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the other letters alone."""
    return text[:1].upper() + text[1:]
