import html
import re
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import geomosq as gm
from geomosq.climate.rain import Period, RainUnit
from geomosq.climate.stations.quality import _HINTS, Findings, Kind
from geomosq.climate.stations.time_axis import TimeAxis
from geomosq.climate.timeline import MONTH_NAMES
from geomosq.climate.units import UNIT_NAMES
from geomosq.outputs.language import Language
from geomosq.outputs.recorded import TEMPLATES
from tests.outputs.templates import templates_in, templates_in_package
from tests.outputs.test_language import TRANSLATED, places_in

# In the functions that are read, but never part of a warning or a finding.
NOT_TOLD = {
    *("{} in {}", "Station {}: {}", "are labelled {}, which they cannot be", "have no units"),
    *("lon label", "the header", "wide, a column for each {}", "South America"),
    *("Falkland Islands", "French Guiana", "The user's own function"),
}
# Put together by `join`, or kept in a variable on the way.
PIECED = {
    *("{}; {}", "{}, {}", "{}. {}.", "{} and {}", "{}: {}", "{}: {}: {}.", "{} ({} {} °C)"),
    *("{} °C", "{} mm", "Selected region", "Longitude {} to {}, latitude {} to {}", "a run"),
    *("the table given", "UTF-8 with some Windows-1252", "throughout", "before", "after"),
    *("day", "month", "year", "day-month-year", "month-day-year", "year-month-day"),
    *("climate models", "scenarios", "ensemble members", "at {} {}", "at the GRIB level {}"),
}


def needed():
    # The stations' checks have one wording for days and months, and for one and many.
    yield from (text for text in templates_in_package() if "{s}" not in text)
    for kind in get_args(Kind):
        for step, count in [("day", 1), ("day", 2), ("month", 1), ("month", 2)]:
            yield "{}" + Findings(TimeAxis(step))._say(kind, count)[1:]
    yield from ("{}" + hint for hint in _HINTS.values())
    yield from (*MONTH_NAMES, *UNIT_NAMES.values(), *PIECED)
    yield from (str(RainUnit(mm)) for mm in (1, 10, 1000, 25.4))
    yield from (str(RainUnit(1, per)).replace("mm", "{}") for per in get_args(Period))


def test_every_warning_and_finding_has_a_template_and_none_is_left_over():
    known, found = {re.sub(r"\{\w+\}", "{}", text) for text in TEMPLATES}, set(needed())
    assert sorted(found - NOT_TOLD - known) == []
    assert sorted((known | NOT_TOLD) - found) == []


def test_a_new_warning_or_finding_is_noticed():
    source = """
_LATE = "It is late."
def check(count, findings):
    "Not this."
    if not count:
        raise ClimateError("Nor this.")
    kind = "dry" if count else "wet"
    findings += [f"It is {kind}.", _LATE]
    warn(f"{count:,} day{'s' * (count != 1)} left.")
"""
    expected = {"It is dry.", "It is wet.", "It is late.", "{} day left.", "{} days left."}
    assert set(templates_in(source)) == expected


@pytest.mark.parametrize("code", TRANSLATED)
def test_each_template_is_the_one_that_its_text_gets(code):
    say = Language.of(code)
    examples = {
        "number": ("1,234.5", "1.234,5"),
        "ours": ("2020-01-31",) * 2,
        "files": ("Rio {0} 1.5.csv",) * 2,
        "quoted": ("'Up and down'",) * 2,
        "word": ("t2m",) * 2,
    }
    for english, translations in TEMPLATES.items():
        assert places_in(translations[code]) == places_in(english), english
        given, local = (
            {
                place: examples.get(place.rstrip("234"), ("Road to <b>{0} 1.5",) * 2)[side]
                for place in places_in(english)
            }
            for side in (0, 1)
        )
        written = say.recorded("2001, " * (" " not in english) + english.format(**given))
        assert written.removeprefix("2001, ") == translations[code].format(**local)


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        ("mínimas 2020.csv and Tmax and rain.csv", "mínimas 2020.csv y Tmax and rain.csv"),
        ("Rain in mm in a b.csv, as 0.1 mm", "Rain in mm de a b.csv, en 0,1 mm"),
        (
            "a.nc and 11 more files, in m an hour, averaged over 2001-01-01 to 2002-12-31",
            "a.nc y 11 archivos más, en m por hora, promediada de 2001-01-01 a 2002-12-31",
        ),
        (
            "1,204 absent days in short gaps, filled. Road to St. Kitts: 2024-04-07 to 2024-04-08, "
            "2024-04-14 and 49 more; May: 2024-04-07; and at 1 more station. --max-gap 0 fills "
            "none.",
            "1.204 días faltantes en lagunas cortas, rellenados. Road to St. Kitts: 2024-04-07 a "
            "2024-04-08, 2024-04-14 y 49 más; May: 2024-04-07; y en 1 estación más. Con --max-gap "
            "0 no se rellena ninguno.",
        ),
        (
            "Km 1.5: a: 2 impossible values, left out: month 1 (tmin -99.5 °C), month 2 (tmax 70 "
            "°C).",
            "Km 1.5: a: 2 valores imposibles, descartados: mes 1 (tmin −99,5 °C), mes 2 (tmax 70 "
            "°C).",
        ),
        (
            "Rain is given twice for 2 days (2001-01-01 to 2001-01-02). A newer version is used in "
            "place of a.nc. In b.nc and c.nc they agree where compared, and are used once.",
            "La lluvia aparece dos veces para 2 días (2001-01-01 a 2001-01-02). Se usa una versión "
            "más reciente en lugar de a.nc. En b.nc y c.nc los valores comparados coinciden, y se "
            "usan una sola vez.",
        ),
        (
            "The grid reaches only about 40% of the region Trinidad and Tobago.",
            "La grilla solo cubre cerca del 40\N{NO-BREAK SPACE}% de la región (Trinidad and "
            "Tobago).",
        ),
    ],
)
def test_texts_within_texts_are_translated_and_names_are_not(english, spanish):
    assert Language.of("es").recorded(english) == spanish


@pytest.mark.parametrize(
    "own", ["March", "INMET and SMN", "Stations at Salta, in part", "Coast to coast", "1, " * 999]
)
def test_a_users_own_source_stays_as_it_is(own):
    assert Language.of("pt").recorded(own) == own


def test_a_report_translates_warnings_and_findings_but_python_does_not(tmp_path):
    days = pd.date_range("2020-01-01", "2020-03-31").delete(40)
    low = 18 + np.sin(np.arange(len(days)))
    table = pd.DataFrame({"station": "<b>Up and down", "date": days, "tmin": low, "tmax": low + 9})
    table.to_csv(tmp_path / "in.csv", index=False)
    with pytest.warns(gm.GeomosqWarning) as caught:
        gm.run_stations(
            tmp_path / "in.csv",
            out=tmp_path / "out",
            indicators=["q0"],
            by="all",
            formats=["html"],
            language="pt",
        )
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    quality = page.partition('<section id="quality"')[2].partition("</section>")[0]
    assert (
        "&lt;b&gt;Up and down: 1 dia ausente em falhas curtas, preenchido: 2020-02-10." in quality
    )
    assert "os dados (2020-01-01 a 2020-03-31) só chegam a 80% dos dias em 3 deles" in quality
    warned = [str(one.message) for one in caught if one.category is gm.GeomosqWarning]
    assert any(text.startswith("1 absent day in short gaps, filled.") for text in warned)
    assert [text for text in warned if text in html.unescape(quality)] == []
