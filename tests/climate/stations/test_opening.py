import inspect
import re
import zipfile

import numpy as np
import pytest
import xarray as xr

import geomosq as gm
from geomosq.climate.stations import opening as station_sources
from geomosq.climate.stations import series as station_series
from geomosq.climate.stations.opening import StationReading
from tests import by_hand

PLAIN = """station,lat,lon,date,tmin (C),tmax (C)
São Luís,-2.5,-44.3,2019-01-12,23.5,31.0
São Luís,-2.5,-44.3,2019-01-13,21.5,30.5
São Luís,-2.5,-44.3,2019-01-14,22.0,29.5
NA,-22.6,17.1,2019-01-14,17.5,30.0
007,4.7,-74.1,2019-01-13,7.5,19.0
"""


@pytest.fixture
def open_text(tmp_path):
    def open_text(text, encoding="utf-8", **options):
        (tmp_path / "tandil.csv").write_bytes(text.encode(encoding))
        return gm.open_stations(tmp_path / "tandil.csv", **options)

    return open_text


def test_a_plain_table(open_text):
    climate = open_text(PLAIN)
    assert climate["station"].values.tolist() == ["São Luís", "NA", "007"]
    assert climate["lon"].values.tolist() == [-44.3, 17.1, -74.1]
    assert climate["tmin"].chunks
    nan = np.nan
    np.testing.assert_array_equal(
        climate["tmin"].T, [[23.5, 21.5, 22], [nan, nan, 17.5], [nan, 7.5, nan]]
    )
    assert gm.q0(climate)[0, 0] == pytest.approx(by_hand.q0(by_hand.hours(23.5, 31)), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8-sig"),
        (str, "utf-16"),
        (lambda text: text.replace("\n", ",75\n").replace("(C),75", "(C),HR"), "utf-8"),
        (lambda text: text.replace("(C)\n", "(C)\n,-,-,,-,-\n"), "utf-8"),
        (lambda text: text + "NA,,,2019-01-15,#DIV/0!,s/d\n", "utf-8"),
        (lambda text: text.replace("São Luís", "Sa\u0303o\u00a0Luís", 1), "utf-8"),
        (lambda text: text.replace("(C)", "（ºC）"), "utf-8"),
        (lambda text: text.replace("\n", "\r\n"), "utf-8"),
        (lambda text: text.replace("\n", "\r"), "utf-8"),
        (lambda text: text.replace(",", "\t"), "utf-8"),
        (lambda text: text.replace(",", ";").replace(".", ","), "utf-8"),
        (lambda text: text.replace(",", " , "), "utf-8"),
        (lambda text: "Daily temperatures, 2019\n\n" + text.replace("\n", "\n,,,,,\n"), "utf-8"),
        (lambda text: text.replace("tmin (C),tmax (C)", "TMIN_C,T_Max [°C]"), "utf-8"),
        (lambda text: text + "NA,,,2019-01-15,NA,-9999\n", "utf-8"),
        (lambda text: text.replace(",tmin (C),tmax (C)", ",Mínima,Máxima\n,,,,°C,°C"), "utf-8"),
        (lambda text: re.sub(r"(\.\d),(\d\d\.\d)\n", r"\1 °C,\2°C\n", text), "utf-8"),
        (lambda text: text.replace("-2.5,-44.3", "2°30'S,44°18'O"), "utf-8"),
        (lambda text: text.replace("-14,", "-14 09:00,"), "utf-8"),
        (
            lambda text: (
                text.replace("2019-01-", "01/")
                .replace(",23.5", "/2019,23.5")
                .replace("/13,", "/13/2019,")
                .replace("/14,", "/14/2019,")
            ),
            "utf-8",
        ),
    ],
)
def test_ways_of_saving_give_the_same_climate(open_text, change, encoding):
    xr.testing.assert_equal(open_text(change(PLAIN), encoding), open_text(PLAIN))


def test_a_legacy_encoding_is_read_aloud(open_text):
    with pytest.warns(gm.GeomosqWarning, match="Windows-1252"):
        assert open_text(PLAIN, "cp1252")["station"][0] == "São Luís"


def test_names_that_differ_by_accents_are_one_unless_their_places_differ(open_text):
    respelt = PLAIN.replace("São Luís", "SAO LUIS", 1)
    with pytest.warns(gm.GeomosqWarning, match="'SAO LUIS' and 'São Luís' are taken as one"):
        assert open_text(respelt)["tmin"].sel(station="SAO LUIS").count() == 3
    with pytest.warns(gm.GeomosqWarning, match="'SAO LUIS' and 'São Luís' are taken as two"):
        open_text(respelt.replace("-2.5", "-9.5", 1))


def test_names_that_differ_by_case_are_one_unless_they_share_a_day(open_text):
    with pytest.warns(gm.GeomosqWarning, match=r"'São Luís' and 'SÃO LUÍS\.' are taken as one"):
        climate = open_text(
            PLAIN.replace("São Luís,-2.5,-44.3,2019-01-13", "SÃO LUÍS.,,,2019-01-13")
        )
    xr.testing.assert_equal(climate, open_text(PLAIN))
    with pytest.warns(gm.GeomosqWarning, match="'NA' and 'na' are taken as two"):
        assert open_text(PLAIN + "na,,,2019-01-14,1,2\n").sizes["station"] == 4


def test_a_last_number_that_is_cut_short_is_reported(open_text):
    with pytest.warns(gm.GeomosqWarning, match=r"tandil\.csv may be cut short: it stops at '19'"):
        open_text(PLAIN[:-3])


def test_one_station_is_named_after_its_file(open_text):
    climate = open_text(
        "date,low,high\n2019-01-01,68,86", variables={"tmin": "low", "tmax": "high"}, units="F"
    )
    assert climate["station"].values.tolist() == ["tandil"]
    assert (climate["tmin"].values.item(), climate["tmax"].values.item()) == (20, 30)


def test_normals_and_monthly_series(open_text):
    normals = open_text("month,tmean (C)\n2,20\n1,25", diurnal_range=10)
    assert normals["tmin"].sel(month=1).values.item() == 20
    monthly = open_text("year,month,tmin_c,tmax_c\n2019,12,20,30\n2020,1,20,30\n2020,2,20,30")
    assert gm.summarize(monthly, "q0")["q0"].sel(season="DJF") == pytest.approx(32.901, abs=1e-3)


def test_hourly_readings_with_the_clock_in_its_own_column(open_text):
    readings = by_hand.hours(20, 30)
    rows = [f"2019-01-01,{hour}:00,{value}" for hour, value in enumerate(readings)]
    climate = open_text("\n".join(["date,time,temperature (°C)", *rows]))
    assert gm.q0(climate).values.item() == pytest.approx(32.901, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("date,tmin,tmax\n", "no rows"),
        ("a,b\n1,2", "no line near its top that is a header"),
        ("date,rain\n2019-01-01,2", "no temperature variable; its columns are date, rain"),
        ("tmin_c,tmax_c\n1,2", "no `date` column"),
        (PLAIN.replace("30.5", "warm"), "line 3: 'warm' in tmax"),
        (PLAIN.replace(",21.5,", ","), "line 3: there are 5 cells"),
        (PLAIN.replace("01-13,21", "02-30,21"), "line 3: '2019-02-30' in date does not exist"),
        (PLAIN.replace("2019-01-13,21", "13/01/2019,21"), "line 3: .* not a date like the others"),
        ('date,tmin,tmax,name\n2019-01-01,1,2,"A\n2019-01-02,1,2,A', "line 2 opens a quote"),
        ("date,hora,tmin,tmax\n2019-01-01,tarde,1,2", "--column time=none"),
        ("date,tmin_c\n2019-01-01,1", "tmin but no tmax"),
        ("date,tmin_c,tmax_c\n2019-01-01,,", "blank or missing"),
        ("date,temp,temperature\n2019-01-01,1,2", "temp or temperature. Choose with --variable"),
        ("date,temp shed,temp roof\n2019-01-01,1,2", "shed or temp roof.* --wide tmean"),
        ("date,soil temp\n2019-01-01,1", "Choose with --variable"),
        ("date,RH min,RH max\n2019-01-01,10,20", "no temperature variable"),
        (",Humidity,\ndate,min,max\n2019-01-01,10,20", "no temperature variable"),
        ("date,tmin_c,tmax_c\n2019-01-01,1,2\n2019-01-08,1,2", "7 or more days apart"),
        ("year,doy,tmin_c,tmax_c\n2019,366,1,2", "line 2: '366' in doy does not make a date"),
        ("year,month,day,tmin_c,tmax_c\n2019,2,29,1,2", "'29' in day does not make a date"),
        (PLAIN.replace("-2.5,-44.3,2019-01-14", "-9,-44.3,2019-01-14"), "several locations"),
        (PLAIN.replace("4.7,", "470,"), "not in decimal degrees"),
        (PLAIN.replace("NA,", ","), "line 5: '' in station is blank"),
        ("date,tmin_c,tmax_c\n01/02/2019,1,2\n02/02/2019,1,2", "day or the month could come first"),
    ],
)
def test_what_cannot_be_understood_is_refused_with_its_line(open_text, text, message):
    with pytest.raises(gm.ClimateError, match=message):
        open_text(text)


def test_any_column_can_be_named_or_ignored(open_text):
    text = "name,post,when,tmin_c,tmax_c\nAna,P1,2019-01-01,1,2\nEva,P1,2019-01-02,3,4"
    climate = open_text(text, columns={"station": "post", "date": "When"})
    assert climate["tmax"].sel(station="P1").values.tolist() == [2, 4]
    climate = open_text(text, columns={"station": "none", "date": "when"})
    assert climate["station"].values.tolist() == ["tandil"]


def test_row_numbers_are_no_stations(open_text):
    rows = "".join(f"{day},2019-01-0{day},1,2\n" for day in (1, 2, 3))
    assert open_text("id,date,tmin_c,tmax_c\n" + rows).sizes == {"time": 3, "station": 1}


def test_titles_name_and_place_a_station(open_text):
    titles = "Estación: Tandil Aero\nLatitud: 37°15'S  Longitud: 59°15'O  Altura: 175 m\n"
    climate = open_text(titles + "Año;Mes;Día;T. mín (°C);T. máx (°C)\n2019;enero;5;1,5;2")
    assert climate["station"].item() == "Tandil Aero"
    assert (climate["lat"].item(), climate["lon"].item()) == (-37.25, -59.25)
    assert str(climate["time"].values[0])[:10] == "2019-01-05"


def test_places_without_names_are_stations(open_text):
    climate = open_text("lat,lon,date,tmin_c,tmax_c\n-1.5,2,2019-01-01,1,2\n3,-4,2019-01-01,3,4")
    assert climate["station"].values.tolist() == ["1.5°S 2°E", "3°N 4°W"]


def test_a_winter_in_fahrenheit_does_not_pass_for_celsius(open_text):
    with pytest.raises(gm.ClimateError, match="--units"):
        open_text("lat,lon,date,tmin,tmax\n45,-93,2019-01-01,20,41\n45,-93,2019-01-02,25,38")


def test_locations_match_loosely_and_override_the_table(open_text, tmp_path):
    places = tmp_path / "places.csv"
    places.write_text("Código;Nombre;Latitud;Longitud\n1;SAO LUIS;-2,6;-44,2\n7;Bogotá;4,6;-74\n")
    climate = open_text(PLAIN, locations=places)
    assert climate["lat"].values.tolist() == [-2.6, -22.6, 4.6]
    with pytest.warns(gm.GeomosqWarning, match="lack 1 of the stations: NA"):
        open_text(PLAIN.replace("lat,lon", "a,b"), locations=places)
    places.write_text("station,lat,lon\nLima,-12,-77")
    with pytest.raises(gm.ClimateError, match=r"none of the stations, which are São Luís.* Lima"):
        open_text(PLAIN, locations=places)
    places.write_text("station,lat,lon\nNA,-12,-77\nNA,12,77")
    with pytest.raises(gm.ClimateError, match="NA is in the locations more than once"):
        open_text(PLAIN, locations=places)


def test_an_archive_with_years_places_and_notes(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("2018/a.csv", "station,date,tmin_c,tmax_c\nLima,2018-12-31,1,2")
        archive.writestr("2019/a.csv", "station,date,tmin_f,tmax_f\nLima,2019-01-01,50,68")
        archive.writestr("places.csv", "station,lat,lon\nLima,-12,-77")
        archive.writestr("README.txt", "Daily temperature by station and date.\nAsk us for more.")
    with pytest.warns(gm.GeomosqWarning, match=r"Left out.*README\.txt"):
        climate = gm.open_stations(tmp_path / "all.zip")
    assert (climate["tmax"].values.tolist(), climate["lat"].item()) == ([[2], [20]], -12)


def test_means_and_extremes_are_not_mixed(tmp_path):
    (tmp_path / "a.csv").write_text("date,tmin_c,tmax_c\n2019-01-01,1,2")
    (tmp_path / "b.csv").write_text("date,tmean_c\n2019-01-01,1")
    with pytest.raises(gm.ClimateError, match=r"b\.csv holds means only"):
        gm.open_stations(tmp_path)


def test_limits(open_text, monkeypatch):
    monkeypatch.setattr(station_series, "MOST_VALUES", 1000)
    with pytest.raises(gm.ClimateError, match=r"from 1919-01-13 to 2019-01-14 .* limit is 1,000"):
        open_text(PLAIN.replace("2019-01-13,7.5", "1919-01-13,7.5"))
    monkeypatch.setattr(station_sources, "MOST_STATIONS", 2)
    with pytest.raises(gm.ClimateError, match="3 stations, and the limit is 2"):
        open_text(PLAIN)


@pytest.mark.parametrize(
    "options",
    [
        *[{"max_gap": -1}, {"wide": "rain"}, {"columns": {"place": "a"}}, {"date_order": "dym"}],
        *[{"encoding": "klingon"}, {"separator": "::"}, {"decimal": ";"}, {"units": "R"}],
    ],
)
def test_options_are_checked(options):
    with pytest.raises(gm.OptionError, match=f"--{min(options).replace('_', '-').rstrip('s')}"):
        gm.open_stations(gm.sample_path("cities"), **options)


def test_workflows_know_every_keyword():
    keywords = set(inspect.signature(gm.open_stations).parameters) - {"paths"}
    assert keywords == set(StationReading.__annotations__)


def test_the_command_names_the_option_and_records_the_quality(geomosq_command, tmp_path):
    rows = [f"Lima;0{day}/04/2019;20;{70 if day == 3 else 30}" for day in range(1, 6)]
    (tmp_path / "a.csv").write_text("\n".join(["estación;fecha;tmin_c;tmax_c", *rows]))
    (tmp_path / "b.csv").write_text("station,lat,lon\nLima,-12,-77")
    words = ["stations", tmp_path / "a.csv", "--out", tmp_path / "out", "--formats", "nc"]
    words += [
        "--by",
        "all",
        "--indicators",
        "q0",
        "--no-calendar",
        "--locations",
        tmp_path / "b.csv",
    ]
    refused = geomosq_command(*words)
    assert (refused.exit_code, "--date-order dmy or mdy" in refused.stderr) == (2, True)
    assert "Lima: 2019-04-03 (tmax 70 °C)" in geomosq_command(*words, "--date-order", "dmy").stderr
    with xr.open_dataset(tmp_path / "out/indicators.nc") as written:
        assert (written["q0"].item(), written["lat"].item()) == (pytest.approx(32.901, 1e-4), -12)
        assert written.attrs["quality_impossible_values"] == 1
        assert "2019-04-03 (tmax 70 °C)" in written.attrs["quality_control"]
