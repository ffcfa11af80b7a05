"""The stations' rain: in mm a day, on the temperatures' dates, and never made up."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.variables import PRECIPITATION
from tests.climate.stations.made import (
    DAYS,
    HIGH,
    ISO,
    LOW,
    RAIN,
    assert_is_the_record,
    blanked,
    plain,
    read,
    save,
)
from tests.workbooks import workbook


def assert_rain(climate, expected=RAIN):
    np.testing.assert_allclose(climate["precipitation"].values.ravel(), expected, atol=1e-3)


def test_rain_is_laid_out_as_the_temperatures_are(tmp_path):
    table = pd.concat([plain(station="A", rain_mm=RAIN)[5:], plain(station="B")])
    with pytest.warns(gm.GeomosqWarning, match="no rain for B"):
        climate = gm.open_stations(save(tmp_path / "a.csv", table))
    rain, like = climate["precipitation"], climate["tmin"]
    assert (rain.dims, rain.chunks, rain.dtype) == (like.dims, like.chunks, np.float32)
    assert rain.attrs == PRECIPITATION.attrs
    assert climate.attrs["source_precipitation"] == "rain_mm in a.csv, as mm"
    np.testing.assert_allclose(rain.T, [blanked(RAIN, slice(5)), RAIN * np.nan], 1e-6)


@pytest.mark.parametrize(
    ("header", "in_mm"),
    [
        *[(name, 1) for name in ("PRCP", "Precipitación (mm)", "PP", "Total Precip (mm)", "chuva")],
        *[("Rainfall (in)", 25.4), ("precip_cm", 10), ("RR (0.1 mm)", 0.1), ("rain (mm/h)", 24)],
        ("Lluvia acumulada 24 h [mm]", 1),
    ],
)
def test_names_and_units(tmp_path, header, in_mm):
    others = {"rain days": 1, "Precipitation probability (%)": 50, "Normal precip": 3, "snow": 0}
    assert_rain(read(save(tmp_path / "a.csv", plain(**others, **{header: RAIN / in_mm}))))


@given(
    st.dictionaries(
        st.integers(0, 74),
        st.sampled_from(["", "NA", "-9999", "-99.9", "999.9", "8888", "-1", "T", "Tr"]),
        max_size=30,
    )
)
def test_a_blank_is_never_0_and_a_trace_is(tmp_path_factory, cells):
    written = [cells.get(at, value) for at, value in enumerate(RAIN)]
    expected = [
        v if not isinstance(v, str) else 0 if v.startswith("T") else np.nan for v in written
    ]
    path = save(tmp_path_factory.mktemp("rain") / "a.csv", plain(rain_mm=written))
    assert_rain(read(path, max_gap=5), expected)


def test_99_9_is_a_code_only_if_it_keeps_coming(tmp_path):
    assert_rain(read(save(tmp_path / "a.csv", plain(rain=(once := blanked(RAIN, 1, 99.9))))), once)
    often = plain(rain=blanked(RAIN, [1, 5, 9], 99.9))
    assert_rain(read(save(tmp_path / "a.csv", often)), blanked(RAIN, [1, 5, 9]))


def test_a_row_of_zeros_has_no_rain_either(tmp_path):
    table = plain(blanked(LOW, 9, 0), blanked(HIGH, 9, 0), rain=blanked(RAIN, 9, 0))
    assert_rain(read(save(tmp_path / "a.csv", table)), blanked(RAIN, 9))


def test_hours_add_up_to_the_day_that_they_end_in(tmp_path):
    times = pd.date_range("2019-01-01", "2019-01-04", freq="h")
    rain = pd.Series(0.0, times)
    rain[["2019-01-01 01:00", "2019-01-02 00:00", "2019-01-02 01:00", "2019-01-03 07:00"]] = (
        1,
        2,
        4,
        np.nan,
    )
    climate = read(save(tmp_path / "a.csv", {"date": times, "temp_c": 25, "rain_mm": rain}))
    assert_rain(climate, [3, 4, np.nan, np.nan])


def test_a_days_total_among_hourly_rows(tmp_path):
    times = pd.date_range("2019-01-01", periods=72, freq="h")
    rain = np.where(times.hour == 12, times.day, np.nan)
    assert_rain(
        read(save(tmp_path / "a.csv", {"date": times, "temp_c": 25, "rain": rain})), [1, 2, 3]
    )


def test_a_months_total_is_spread_over_its_days(tmp_path):
    table = {"date": ["2020-01-15", "2020-02-15", "2020-03-15"], "tmean_c": 25, "rain": [62, 58, 0]}
    assert_rain(read(save(tmp_path / "a.csv", table)), [2, 2, 0])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"date": ISO, "value": RAIN}, RAIN),
        ({"Fecha": ISO[::-1], "mm": RAIN[::-1]}, RAIN),
        ({"date": ISO[:50], "rain": RAIN[:50], "tmin": 1, "tmax": 2}, blanked(RAIN, slice(50, 75))),
        ({"date": ["2018-12", "2019-01"], "rain": [31, 62]}, DAYS.month.map({12: 1, 1: 2})),
        ({"month": range(1, 13), "rain (mm/day)": range(1, 13)}, DAYS.month),
    ],
)
def test_a_file_of_rain_takes_the_place_of_any_other(tmp_path, table, expected):
    data = save(tmp_path / "piura.csv", plain(rain=5))
    climate = read(data, precipitation=save(tmp_path / "gauge.csv", table))
    assert_is_the_record(climate)
    assert_rain(climate, expected)


def test_rain_finds_its_station_among_files_and_sheets(tmp_path):
    for name, share in (("piura", 1), ("tumbes", 2)):
        save(tmp_path / f"files/{name}.csv", plain())
        save(tmp_path / f"files/{name}_lluvia.csv", {"date": ISO, "value": RAIN / share})
    assert_rain(read(tmp_path / "files").sel(station="tumbes"), RAIN / 2)
    sheets = {
        name: [["Fecha", "Tumbes", "Piura"], *zip(ISO, values / 2, values, strict=True)]
        for name, values in (("Lluvia", RAIN), ("Tmin", LOW), ("Tmax", HIGH))
    }
    workbook(tmp_path / "a.xlsx", **sheets)
    assert_rain(read(tmp_path / "a.xlsx").sel(station="Piura"))
    wide = {"date": ISO, "Piura rain": RAIN, "Piura tmin": LOW, "Piura tmax": HIGH}
    wide |= {"Tumbes tmin": LOW, "Tumbes tmax": HIGH}
    assert_rain(read(save(tmp_path / "a.csv", wide)).sel(station="Piura"))


def test_rain_of_other_stations_is_refused(tmp_path):
    data = save(tmp_path / "a.csv", pd.concat([plain(station="A"), plain(station="B")]))
    rain = save(tmp_path / "b.csv", {"date": ISO, "station": "C", "rain": RAIN})
    with pytest.raises(gm.ClimateError, match="rain is of C, and the temperatures are of A, B"):
        read(data, precipitation=rain)


@pytest.mark.parametrize(
    ("columns", "cause", "advice"),
    [
        ({"rain": RAIN * 100}, "not plausible", {"precipitation_units": "0.01mm"}),
        ({"rain": RAIN, "lluvia": 0}, "rain or lluvia", {"variables": {"precipitation": "rain"}}),
        ({"rain": np.where(RAIN > 0, "yes", "no")}, "'no' in rain is not a number", None),
        ({"rain": (RAIN > 0) * 1}, "only ever 0 or 1", None),
        ({"rain": RAIN.cumsum().round(1)}, "running total", None),
    ],
)
def test_rain_that_is_not_understood_is_left_out_unless_asked_for(tmp_path, columns, cause, advice):
    path = save(tmp_path / "a.csv", plain(**columns))
    climate = read(path)
    assert_is_the_record(climate)
    assert ("precipitation" in climate, "source_precipitation" in climate.attrs) == (False, False)
    assert cause in climate.said
    with pytest.raises(gm.ClimateError, match=cause):
        read(path, precipitation=path)
    if advice:
        assert_rain(read(path, **advice))


def test_a_faulty_table_of_rain_in_the_folder_does_not_stop_the_run(tmp_path):
    save(tmp_path / "a.csv", plain())
    save(tmp_path / "rain.csv", {"date": [*ISO[:9], "2018-02-30", *ISO[10:]], "rain": RAIN})
    assert "The rain is left out" in read(tmp_path).said
    with pytest.raises(gm.ClimateError, match="line 11"):
        read(tmp_path, precipitation_units="mm")


def test_rain_beside_fahrenheit_is_not_taken_for_millimetres(tmp_path):
    table = {"date": ISO, "tmin_f": LOW + 50, "tmax_f": HIGH + 50, "prcp": RAIN / 25.4}
    assert (
        "has no units, and the temperatures are in degrees F"
        in read(save(tmp_path / "a.csv", table)).said
    )
    assert_rain(read(tmp_path, precipitation_units="in"))


def test_rain_can_be_asked_for_in_vain_or_declined(tmp_path):
    path = save(tmp_path / "a.csv", plain(rain=RAIN))
    assert "precipitation" not in read(path, variables={"precipitation": "none"})
    with pytest.raises(gm.ClimateError, match="No rain named wet was found"):
        read(path, variables={"precipitation": "wet"})
    with pytest.raises(gm.ClimateError, match="No rain was found"):
        read(save(path, plain()), precipitation_units="mm")


def test_one_stations_impossible_rain_leaves_the_others(tmp_path):
    table = pd.concat([plain(station="A", rain_mm=RAIN), plain(station="B", rain_mm=RAIN * 30)])
    climate = read(save(tmp_path / "a.csv", table))
    assert_rain(climate.sel(station="A"))
    assert (
        climate["precipitation"].sel(station="B").count(),
        "rain of B is left out" in climate.said,
    ) == (0, True)


def test_gsods_unreported_rain_is_missing(tmp_path):
    text = "STATION,DATE,MAX,MIN,PRCP,PRCP_ATTRIBUTES,FRSHTT\n"
    for day, rain in enumerate(["0.50,G", "99.99,", "0.00,I", "0.00,G"], 1):
        text += f"80000199999,2019-02-0{day},86.0,68.0,{rain},000000\n"
    assert_rain(read(save(tmp_path / "a.csv", text)), [12.7, np.nan, np.nan, 0])


@pytest.mark.parametrize(
    ("pattern", "day", "millimetres"),
    [
        ("stations/*.dly", "1962-10-21", 10.2),
        ("stations/POWER*", "2013-01-02", 16.94),
        ("stations/dados_83587*", "1990-01-02", 12.9),
        ("stations/dados_83781*", "1991-01-04", 11.6),
        ("field/weather_daily.csv", "2010-07-29", 15.2),
        ("field/weather_daily_means.csv", "2013-06-15", 6.1),
        ("field/weather_monthly.csv", "2015-06-01", 223.6 / 30),
    ],
)
def test_real_days(real_data, pattern, day, millimetres):
    rain = read(real_data / pattern)["precipitation"]
    assert rain.sel(time=day).values[0] == pytest.approx(millimetres)


def test_real_totals_agree_with_pandas(real_data):
    (path,) = real_data.glob("stations/noaa*")
    total = read(path, units="F")["precipitation"].sum()
    assert total == pytest.approx(pd.read_csv(path)["PRCP"].sum() * 25.4)
    path = min((real_data / "stations/inmet").iterdir())
    rows = [line.split(";") for line in path.read_text("latin-1").splitlines()[2:746]]
    january = sum(float(row[2].replace(",", ".")) for row in rows)
    assert read(path)["precipitation"].sel(time="2018-01").sum() == pytest.approx(january)
