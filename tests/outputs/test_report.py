import base64
import html
import json
import re
import zlib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.indicators import INDICATORS
from geomosq.outputs import colours, report
from geomosq.outputs.language import Language
from geomosq.outputs.legends import Legend
from geomosq.outputs.levels import Levels
from geomosq.outputs.report import map_data
from geomosq.outputs.report.timing import start_table
from geomosq.outputs.report.wording import Wording
from tests.builders import saved, weather
from tests.outputs import four_strips

pytestmark = pytest.mark.filterwarnings("ignore:.*(No calendar|span less than a year)")


def words_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


def findings(path):
    found = re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", path.read_text(encoding="utf-8"))
    return {question: words_of(answer) for question, answer in found}


def map_of(path):
    packed = re.search('id="data-map">(.*?)<', path.read_text(encoding="utf-8"))[1]
    shapes, layers = json.loads(zlib.decompress(base64.b64decode(packed)))
    return shapes, {layer["name"]: layer for layer in layers}


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return four_strips.report(tmp_path_factory.mktemp("report"), source=four_strips.MARKUP)


def test_the_findings_say_when_then_how_many_where_and_what_changes(page):
    act, people, where, when, warming = findings(page).values()
    # Most people live where the temperature never changes.
    assert act.startswith("Taken as a whole, the region has no marked high season, but parts")
    assert "It is not marked in Este." in act
    assert "temperature alone, without rain; it is no forecast" in act
    # At 19°S a degree is 105.3 km by 110.7 km, so a strip is 35,000 km².
    assert "a month or more in 75% of the area (105,000 km²), and all year in 50% of" in where
    assert "largest from October to April (75%) and smallest from May to September (50%)" in when
    assert "usually from October to April" in when
    assert "Of 48,000 people, 45,000 people (94%) live" in people
    assert "all year are home to 39,000 people" in people
    assert "suitable all year: Este (100%)." in people
    assert "are in Este (39,000) and Potosí (6,000)." in people
    assert "+2 °C, temperatures become suitable for 3,000 people, in 25% of the area" in warming
    assert "(+12.0) and Potosí (+5.0)." in warming


def test_users_text_is_never_markup(page):
    text = page.read_text(encoding="utf-8")
    assert "<img src=x" not in text
    assert text.count("</script>") == 4
    assert f"never suitable: {four_strips.MARKUP[:40]}" in findings(page)["How many people"]
    assert f"Temperatures: {four_strips.MARKUP}." in words_of(text)


def test_the_page_carries_leaflets_licence_and_its_own_limits(page):
    text = words_of(page.read_text(encoding="utf-8"))
    assert "Redistribution and use in source and binary forms" in text
    assert "not of disease incidence" in text
    assert "under five years" in text


def test_a_warmed_run_says_what_the_warming_changed(tmp_path):
    found = findings(four_strips.report(tmp_path, warming=2, indicators="q0", language="pt"))
    assert "o ano todo em todo o território (140.000 km²)" in found["Onde"]
    assert found["O que muda com o aquecimento"].startswith(
        "Com uma mudança de +2 °C, a temperatura passa a ser favorável para 3.000 pessoas, em 25%"
    )


def test_without_people_zones_are_named_by_their_land(tmp_path):
    found = findings(four_strips.report(tmp_path, population=None, population_units=None))
    assert "Zones with most of their land suitable all year: Este (100%)." in found["Where"]
    assert "How many people" not in found


@pytest.mark.parametrize(
    ("language", "sentence"),
    [
        ("en", "season is from December to May. Start larval control in November."),
        ("es", "de diciembre a mayo. Inicie el control larvario en noviembre."),
        ("pt", "de dezembro a maio. Inicie o controle larvário em novembro."),
    ],
)
def test_the_report_opens_with_the_season_and_the_month_before_it(tmp_path, language, sentence):
    """The wet year of docs/validation.md, whose season runs from December to May."""
    climate, day = weather(days=365), xr.DataArray(np.arange(365), dims="time")
    mean = 22 + 6 * np.cos(2 * np.pi * day / 365) + 0 * climate["tmin"]
    rain = (8.0 * day.isin(range(90, 180)) + 0 * mean).assign_attrs(units="mm d-1")
    climate.update({"tmin": mean - 5, "tmax": mean + 5, "precipitation": rain})
    options = {"indicators": "q0", "formats": "html", "language": language, "units": "C"}
    gm.run_map(saved(climate, tmp_path / "in.nc"), out=tmp_path, **options)
    assert sentence in next(iter(findings(tmp_path / "report.html").values()))


def test_a_region_of_hard_winters_is_not_said_to_have_mosquitoes_all_year(tmp_path):
    climate = four_strips.climate()
    climate["tmin"][150:200, :, [0, 2, 3]] = climate["tmax"][150:200, :, [0, 2, 3]] = 1
    options = {"zones": four_strips.zones(), "indicators": "q0", "formats": "html"}
    gm.run_map(saved(climate, tmp_path / "in.nc"), out=tmp_path, **options)
    assert findings(tmp_path / "report.html")["When to act"].startswith(
        "Most of the region is too cold for a high season, but parts of it have one. The season "
        "starts in December for Potosí. Start larval control in the month before"
    )


def test_a_comparison_says_what_changes(tmp_path):
    path = saved(four_strips.climate(), tmp_path / "in.nc")
    for name, warming in (("before", 2), ("after", None)):
        gm.run_map(path, out=tmp_path / name, indicators="q0", formats="nc", warming=warming)
    gm.run_compare(tmp_path / "before", tmp_path / "after", out=tmp_path, formats="html")
    (change,) = findings(tmp_path / "report.html").values()
    assert "no new place becomes suitable. They stop being suitable in 25% of the area" in change
    assert re.search(r"change by −4\.[23]\.", change)  # (12 + 5) / 4


def test_a_short_record_across_180_has_means_and_a_map_in_one_piece(tmp_path):
    climate = weather(days=31, lat=(-18, -17, -16), lon=(178, 179, 180, 181))
    climate["tmin"][:] = climate["tmax"][:] = 25
    options = {"indicators": "q0", "by": "all", "region": "Fiji", "formats": "html"}
    with pytest.warns(gm.GeomosqWarning):
        gm.run_map(saved(climate, tmp_path / "in.nc"), out=tmp_path, **options)
    assert findings(tmp_path / "report.html")["Indicators"].startswith(
        "Basic offspring number Q₀: a mean of 33.6. This run has no calendar"
    )
    shapes, _ = map_of(tmp_path / "report.html")
    (west, _, east, _), view = shapes["rasters"][0]["bounds"], shapes["view"]
    assert view[0] < west == east - 4 < view[2]


@pytest.mark.parametrize("is_located", [True, False])
def test_stations_are_counted_and_their_gaps_reported(is_located, tmp_path):
    cells = four_strips.climate().isel(lat=0).to_dataframe().reset_index()
    table = cells.assign(station="S" + cells["lon"].astype(str)).drop(index=[40])
    table = table[~((table["lon"] == -63) & (table["time"] > pd.Timestamp("2019-11-01")))]
    table.drop(columns=[] if is_located else ["lat", "lon"]).to_csv(
        tmp_path / "in.csv", index=False
    )
    with pytest.warns(gm.GeomosqWarning):
        gm.run_stations(tmp_path / "in.csv", out=tmp_path, formats="html", language="es", units="C")
    where = findings(tmp_path / "report.html")["Dónde"]
    assert "en 2 de 3 estaciones, y todo el año en 1 de 3 estaciones. Otra no tiene datos" in where
    assert "Fechas de lagunas cortas, rellenadas: 1." in (tmp_path / "report.html").read_text(
        "utf-8"
    )
    assert bool(map_of(tmp_path / "report.html")[0]) == is_located


def test_a_large_run_is_coarsened_or_cut_to_fit_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "_BYTES_OF_DATA", 60_000)
    monkeypatch.setattr(map_data, "_MOST_VALUES", 15_000)
    climate = weather(days=10, lat=np.linspace(-20, -16, 100), lon=np.linspace(-66, -62, 100))
    options = {"indicators": ["q0", "growth_rate"], "by": "day", "control": False}
    gm.run_map(saved(climate, tmp_path / "in.nc"), out=tmp_path, formats="html", **options)
    _, layers = map_of(tmp_path / "report.html")
    assert list(layers) == ["q0"]
    assert 10_000 < len(layers["q0"]["cells"]["codes"]) < 60_000
    assert "one cell in every 2 × 2" in layers["q0"]["cells"]["notes"][0]
    assert "other files: Population growth rate λ." in (tmp_path / "report.html").read_text("utf-8")


@given(
    st.sampled_from([name for name in INDICATORS if INDICATORS[name].scale.breaks]),
    st.integers(0, 20),
    st.floats(-0.3, 0.3) | st.floats(-1e-4, 1e-4),
)
def test_a_rounded_number_is_close_and_never_contradicts_its_colour(name, which, offset):
    legend = Legend(xr.Dataset({name: 0}), name, Language.of("en"))
    breaks = legend.scale.breaks
    value = np.float32([breaks[which % len(breaks)] * (1 + offset)])
    read = np.float32([Levels(legend).texts(value)[0].replace("−", "-")])
    assert colours.classify(legend.scale, read) == colours.classify(legend.scale, value)
    assert read == pytest.approx(value, rel=0.011, abs=np.diff(breaks).min() / 9)


@pytest.mark.parametrize(
    ("months", "language", "words"),
    [
        ([11, 12, 1, 2], "en", "from November to February"),
        ([6, 9, 10, 11, 12, 1, 2, 3, 4], "es", "de septiembre a abril, y también en junio"),
        ([7, 8], "pt", "em julho e agosto"),
        ([*range(1, 7), *range(8, 13)], "en", "in every month but July"),
    ],
)
def test_months_are_named_as_people_would(months, language, words):
    wording = Wording(SimpleNamespace(say=Language.of(language)))
    assert wording.months(np.isin(range(1, 13), months)) == words


def test_people_with_no_climate_are_counted_in_the_report(tmp_path):
    climate = four_strips.climate()
    climate["tmin"][:, :, -1] = np.nan
    people = {"population": four_strips.population(), "population_units": "count"}
    path = saved(climate, tmp_path / "in.nc")
    gm.run_map(path, out=tmp_path, indicators="q0", formats="html", **people)
    found = findings(tmp_path / "report.html")["How many people"]
    assert "Of 48,000 people, 15,000 people (31%) live" in found
    assert "no climate data for the places of 30,000 people (62%)" in found


def test_the_table_of_starts_runs_through_new_year_and_has_second_seasons():
    starts = {"high_season_start": [1, 11, 0, 13], "second_high_season_start": [0, 4, 0, 0]}
    contents = SimpleNamespace(
        say=Language.of("en"),
        names=list("ABCD"),
        rows=SimpleNamespace(high_season=xr.Dataset({k: ("zone", v) for k, v in starts.items()})),
        has_several_rows=True,
        sizes=np.ones(4),
        people=None,
    )
    assert [(row["control"], row["start"], row["places"]) for row in start_table(contents)] == [
        ("October", "November", "B"),
        ("December", "January", "A"),
        ("March", "April (second season)", "B"),
        ("–", "No marked season", "D"),
        ("–", "No season", "C"),
    ]
