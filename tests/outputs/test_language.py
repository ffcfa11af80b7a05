import ast
import string
from typing import get_args

import jinja2
import pytest
from babel.messages.pofile import read_po

import geomosq as gm
from geomosq.indicators import INDICATORS
from geomosq.outputs.language import TRANSLATIONS, Language, LanguageCode
from geomosq.planning.control import CAUTION
from geomosq.planning.layers import LAYERS, describe
from geomosq.workflows.demo import _CITIES_CREDIT
from tests.builders import weather

OUTPUTS = TRANSLATIONS.parent
ANCILLARY = ("completed", "extrapolated", "agreement", "variance")
TRANSLATED = [code for code in get_args(LanguageCode) if code != "en"]


def written_texts():
    """What the code and the page's templates ask to have translated."""
    for path in sorted(OUTPUTS.rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call):
                name = getattr(call.func, "id", getattr(call.func, "attr", ""))
                if name in ("say", "_say", "self", "phrase", "counted"):
                    yield from (arg.value for arg in call.args[:2] if isinstance(arg, ast.Constant))
    for path in sorted(OUTPUTS.rglob("*.html")):
        template = jinja2.Environment().parse(path.read_text(encoding="utf-8"))
        for call in template.find_all(jinja2.nodes.Call):
            if getattr(call.node, "name", "") == "say" and hasattr(call.args[0], "value"):
                yield call.args[0].value


def declared_texts():
    for name in [*INDICATORS, *LAYERS, *(f"q0_{end}" for end in ANCILLARY)]:
        layer = describe(name)
        yield from (layer.title, layer.scale.label, *layer.scale.classes)
    yield describe("q0_change").scale.label
    yield from (gm.world_climate().source, _CITIES_CREDIT, CAUTION)
    for indicator in INDICATORS.values():
        for model in indicator.models:
            yield from filter(None, [model.paper.caution])
            yield from [model.paper.citation] * ("unpublished" in model.paper.citation)
            for parameter in model.parameters:
                words = [str(value).lower() for value in parameter.choices]
                yield from (parameter.name, *filter(str.isalpha, words))


def catalogue(code):
    with (TRANSLATIONS / f"{code}.po").open("rb") as file:
        return {entry.id: entry.string for entry in read_po(file) if entry.id}


def places_in(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name}


@pytest.mark.parametrize("code", TRANSLATED)
def test_every_text_is_translated_and_none_is_left_over(code):
    known, needed = catalogue(code), {*written_texts(), *declared_texts()}
    assert len(needed) > 100
    assert sorted(needed - {text for text in known if known[text]}) == []
    assert sorted(known.keys() - needed) == []
    assert [text for text in known if places_in(text) != places_in(known[text])] == []


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", "−1,234.5|1 person|12,300 people|1 million people|1.4 million people|34%"),
        (
            "es",
            "−1.234,5|1 persona|12.300 personas|1 millón de personas|1,4 millones de personas|34 %",
        ),
        ("pt", "−1.234,5|1 pessoa|12.300 pessoas|1 milhão de pessoas|1,4 milhão de pessoas|34%"),
    ],
)
def test_numbers_are_local(code, expected):
    say = Language.of(code)
    people = map(say.people, (1, 12_345, 999_800, 1_420_000))
    written = "|".join([say.number(-1234.5), *people, say.percent(0.34)])
    assert written.replace("\N{NO-BREAK SPACE}", " ") == expected


def test_a_few_are_not_none_and_most_are_not_all():
    written = [Language.of("en").percent(share) for share in (0, 0.001, 0.999, 1)]
    assert ["".join(text.split()) for text in written] == ["0%", "<1%", ">99%", "100%"]


@pytest.mark.parametrize("code", TRANSLATED)
def test_what_the_readers_record_is_translated(code, tmp_path):
    weather().to_netcdf(tmp_path / "in.nc")
    daily = gm.summarize(gm.open_climate(tmp_path / "in.nc"))
    sample = gm.open_stations(gm.sample_path("cities"), diurnal_range=7.5)
    hourly = gm.open_stations(gm.sample_path("airports"))
    recorded = [daily.attrs["record"], *(d.attrs["diurnal_cycle"] for d in (daily, sample, hourly))]
    assert [text for text in recorded if Language.of(code).recorded(text) == text] == []


def test_unknown_text_stays_as_it_is_and_an_unknown_language_is_refused():
    assert Language.of("es")("A {user's} own") == "A {user's} own"
    with pytest.raises(gm.OptionError, match="Choose from: en, es, pt"):
        Language.of("fr")
