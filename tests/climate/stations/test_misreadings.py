"""What a table says of its values, places and stations is heeded, and nothing more is assumed."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from tests.climate.stations.made import (
    DAYS,
    HIGH,
    ISO,
    LOW,
    assert_is_the_record,
    blanked,
    plain,
    read,
    save,
)
from tests.workbooks import workbook

MEAN = ((LOW + HIGH) / 2).round(1)
UNITS = {"C": (1, 0), "F": (1.8, 32), "K": (1, 273.15), "C10": (10, 0)}


def in_unit(values, unit):
    return (values * UNITS[unit][0] + UNITS[unit][1]).round(2)


# Fillers


@given(
    filler=st.sampled_from([0, -9.9, -99, -999.9, 888.8, 9999, 32767, 65535, 1e20, 2**31 - 1]),
    unit=st.sampled_from(["C", "F", "K"]),
    start=st.integers(1, 40),
    length=st.sampled_from([1, 2, 5, 30]),
    are_both=st.booleans(),
)
def test_a_filler_is_no_temperature(tmp_path_factory, filler, unit, start, length, are_both):
    gap = slice(start, start + length)
    low = blanked(in_unit(LOW, unit), gap, filler)
    high = blanked(in_unit(HIGH, unit), gap if are_both else [], filler)
    table = {"date": ISO, f"tmin ({unit})": low, f"tmax ({unit})": high}
    climate = read(save(tmp_path_factory.mktemp("filler") / "a.csv", table))
    assert_is_the_record(climate, blanked(LOW, gap), blanked(HIGH, gap if are_both else []))


@pytest.mark.parametrize(("low", "high"), [(-1, -1), (25, 25), (-40, None), (None, 55.5)])
def test_any_value_that_stays_for_days_and_out_of_place(tmp_path, low, high):
    days = [slice(10, 10 if filler is None else 25) for filler in (low, high)]
    table = plain(blanked(LOW, days[0], low), blanked(HIGH, days[1], high))
    climate = read(save(tmp_path / "a.csv", table))
    assert_is_the_record(climate, blanked(LOW, days[0]), blanked(HIGH, days[1]))


@pytest.mark.parametrize("step", ["h", "D", "MS"])
def test_zeros_among_means_of_any_step(tmp_path, step):
    table = {"date": pd.date_range("2019", periods=72, freq=step)}
    climate = read(save(tmp_path / "a.csv", table | {"tmean_c": blanked(MEAN[:72], [30, 31], 0)}))
    assert (climate.attrs["quality_fillers"], climate["tmin"].min() > 20) == (2, True)


@given(seed=st.integers(0, 2**32), decimals=st.integers(0, 1))
def test_the_zeros_of_a_real_winter_stay(tmp_path_factory, seed, decimals):
    random = np.random.default_rng(seed)
    low = (np.convolve(random.normal(0, 2.5, 77), [1, 1, 0.5], "valid") - 1).round(decimals)
    high = (low + random.uniform(0.6, 6, 75)).round(decimals)
    path = save(tmp_path_factory.mktemp("frost") / "a.csv", plain(low, high))
    assert_is_the_record(read(path), low, high)


def test_fillers_can_be_kept_as_the_warning_says(tmp_path):
    path = save(tmp_path / "a.csv", plain(blanked(LOW, 5, 0), blanked(HIGH, 5, 0)))
    assert "2018-11-25 (tmin 0 °C). --keep-outliers" in read(path).attrs["said"]
    assert read(path, keep_outliers=True)["tmax"].min() == 0


@pytest.mark.parametrize(
    ("role", "spell"),
    [
        ("tmax", [24, 31, 38.5, 46.5, 22]),
        ("tmax", [18, 41, 43, 19, 17]),
        ("tmin", [-1, -9.5, -18, -21, 4]),
    ],
)
def test_weather_that_builds_up_to_a_record_stays(tmp_path, role, spell):
    days = pd.date_range("2015", periods=1500)
    values = {"tmin": 7 + np.sin(np.arange(1500)), "tmax": 16 + np.cos(np.arange(1500))}
    values[role][700:705] = spell
    climate = read(save(tmp_path / "a.csv", plain(**values, date=days).round({"tmin_c": 1})))
    assert climate[role].values[700:705, 0].tolist() == spell


def test_a_spike_in_a_short_or_monthly_record_goes(tmp_path):
    table = {"month": range(1, 13), "tmin_c": LOW[:12], "tmax_c": blanked(HIGH[:12], 3, 62)}
    assert read(save(tmp_path / "a.csv", table))["tmax"].count() == 11
    assert read(save(tmp_path / "a.csv", plain(tmax=blanked(HIGH, 2, 62))[:5]))["tmax"].count() == 4


# What the values are


@pytest.mark.parametrize(
    "others",
    [
        ["Normal Low", "Normal High", "Record Low", "Record High"],
        ["Avg Min Temp", "Avg Max Temp"],
        ["Temperatura mínima media", "Temperatura máxima media", "Temperatura máxima absoluta"],
        ["tmin_normal", "tmax_normal", "tmax_anomaly", "tmax_forecast"],
    ],
)
@pytest.mark.parametrize("own", [("Min", "Max"), ("Observed Min Temp", "Observed Max Temp")])
def test_normals_and_records_beside_the_observations(tmp_path, own, others):
    table = {"date": ISO, **dict.fromkeys(others, 25.5), own[0]: LOW, own[1]: HIGH}
    assert_is_the_record(read(save(tmp_path / "a.csv", table)))


def test_a_months_mean_maximum_is_taken_and_not_its_highest(tmp_path):
    table = {"date": pd.date_range("2019", periods=12, freq="MS"), "Max Temp": 40, "Min Temp": 9}
    table |= {"Mean Max Temp": HIGH[:12], "Mean Min Temp": LOW[:12]}
    np.testing.assert_allclose(read(save(tmp_path / "a.csv", table))["tmax"][:, 0], HIGH[:12], 1e-6)


def test_normals_are_not_taken_for_stations(tmp_path):
    names = [f"{kind} {end} temp" for kind in ("Normal", "Record") for end in ("min", "max")]
    with pytest.raises(gm.ClimateError, match="--variable"):
        read(save(tmp_path / "a.csv", {"date": ISO, **dict.fromkeys(names, MEAN)}))


@pytest.mark.parametrize(
    ("low", "high", "titles"),
    [
        ("Piura_TMIN_2019.csv", "Piura_TMAX_2019.csv", ("", "")),
        ("temperatura minima Piura.csv", "temperatura maxima Piura.csv", ("", "")),
        ("piura-min.csv", "piura-max.csv", ("", "")),
        ("tmin/piura.csv", "tmax/piura.csv", ("", "")),
        (
            "a/piura.csv",
            "b/piura.csv",
            ("Temperatura mínima diaria\n", "Temperatura máxima diaria\n"),
        ),
    ],
)
@pytest.mark.parametrize("header", ["temperature", "Valor"])
def test_names_and_titles_say_which_temperature(tmp_path, low, high, titles, header):
    for name, values, title in zip((low, high), (LOW, HIGH), titles, strict=True):
        save(tmp_path / name, {"date": ISO, header: values}, title)
    assert_is_the_record(read(tmp_path))
    with pytest.raises(gm.ClimateError, match="tmax but no tmin"):
        read(tmp_path / high)


@pytest.mark.parametrize(
    "name", ["High Point temperature", "Min Buri temp", "austin_tx", "logger_30_min", "Low Isles"]
)
def test_a_name_that_only_looks_like_a_role(tmp_path, name):
    climate = read(save(tmp_path / f"{name}.csv", {"date": ISO, "temperature": MEAN}))
    assert climate["station"].item() == name
    assert_is_the_record(climate, MEAN, MEAN)


def test_a_header_beats_the_files_name(tmp_path):
    assert_is_the_record(read(save(tmp_path / "tmax.csv", {"date": ISO, "tavg": MEAN})), MEAN, MEAN)


@pytest.mark.parametrize(
    "rows",
    [
        lambda word, v: {"statistic": word, "temperature": v},
        lambda word, v: {"variable": "air temperature", "aggregation": word, "value": v},
        lambda word, v: {"parameter": f"T{len(word)}_CON", "Serie": f"Temp {word}", "Valor": v},
    ],
)
def test_any_column_may_say_what_a_row_holds(tmp_path, rows):
    parts = [{"date": ISO, **rows(*each)} for each in (("min", LOW), ("Máxima", HIGH))]
    assert_is_the_record(read(save(tmp_path / "a.csv", pd.concat(map(pd.DataFrame, parts)))))


def test_rows_of_normals_among_the_observations(tmp_path):
    table = pd.concat([plain(LOW - 2, HIGH - 2, kind="Normal"), plain(kind="Observed")])
    assert_is_the_record(read(save(tmp_path / "a.csv", table)))


def test_a_column_of_the_days_weather_is_no_variable(tmp_path):
    sky = np.resize(["rain", "sun", "fog"], 75)
    assert_is_the_record(read(save(tmp_path / "a.csv", plain(sky=sky))))
    means = {"date": ISO, "sky": sky, "temp": MEAN}
    assert_is_the_record(read(save(tmp_path / "a.csv", means)), MEAN, MEAN)


def test_the_minima_of_a_file_of_humidity_are_no_temperatures(tmp_path):
    table = {"date": ISO, "min": LOW, "max": HIGH}
    with pytest.raises(gm.ClimateError, match="called 'humedad'"):
        read(save(tmp_path / "humedad.csv", table))
    assert_is_the_record(read(tmp_path, variables={"tmin": "min", "tmax": "max"}))
    assert_is_the_record(read(save(tmp_path / "Agua Prieta temp and humidity.csv", table)))


def test_halves_of_different_names_are_refused_until_they_have_one(tmp_path):
    high = save(tmp_path / "export10.csv", {"date": ISO, "tmax_c": HIGH})
    save(tmp_path / "piura_tmin.csv", {"date": ISO, "tmin_c": LOW})
    with pytest.raises(gm.ClimateError, match="no station has both minima and maxima"):
        read(tmp_path)
    high.rename(tmp_path / "piura_tmax.csv")
    assert_is_the_record(read(tmp_path))


def test_an_observer_called_max_is_no_variable(tmp_path):
    table = {"date": ISO, "observer": np.resize(["Max", "Ana"], 75), "temperature": MEAN}
    assert_is_the_record(read(save(tmp_path / "a.csv", table)), MEAN, MEAN)


@pytest.mark.parametrize("clock", [{"date": ISO + " 14:00"}, {"date": ISO, "hora": "07:00"}])
def test_one_reading_a_day_is_no_mean(tmp_path, clock):
    path = save(tmp_path / "a.csv", clock | {"Temp (°C)": MEAN})
    with pytest.raises(gm.ClimateError, match="one reading a day") as refusal:
        read(path)
    name = re.search('--variable "tmean=(.*)"', str(refusal.value))[1]
    assert_is_the_record(read(path, variables={"tmean": name}), MEAN, MEAN)
    assert_is_the_record(read(save(path, clock | {"Mean temp": MEAN})), MEAN, MEAN)


@pytest.mark.parametrize(
    ("above", "columns", "below"),
    [
        ("", {"unit": "°F"}, ""),
        ("", {"Unidad": "Grados Fahrenheit"}, ""),
        ("", {"temp_unit": "degF"}, ""),
        ("", {"units": "imperial"}, ""),
        ("Temperatures are in °F\nLatitude: 45.5° N, Longitude: 9.5° E\n", {}, ""),
        ("", {}, "\nNotes\nAll values in degrees Fahrenheit\n"),
    ],
)
def test_a_unit_that_is_stated_anywhere(tmp_path, above, columns, below):
    """A winter in °F has the numbers of a summer in °C."""
    table = {
        "date": ISO,
        "tmin": in_unit(LOW - 30, "F"),
        "tmax": in_unit(HIGH - 30, "F"),
        **columns,
    }
    assert_is_the_record(read(save(tmp_path / "a.csv", table, above, below)), LOW - 30, HIGH - 30)


@given(st.lists(st.sampled_from(["C", "F", "K"]), min_size=75, max_size=75))
def test_each_row_may_have_its_own_unit(tmp_path_factory, units):
    low, high = ([in_unit(*pair) for pair in zip(v, units, strict=True)] for v in (LOW, HIGH))
    table = {"date": ISO, "tmin": low, "tmax": high, "unit": units}
    assert_is_the_record(read(save(tmp_path_factory.mktemp("units") / "a.csv", table)))


def test_loggers_called_a_to_f_are_no_units(tmp_path):
    assert_is_the_record(read(save(tmp_path / "a.csv", plain(unit=np.resize([*"ABCDEF"], 75)))))


def test_a_note_of_tenths_is_not_one_of_degrees(tmp_path):
    table = {"date": ISO, "tg": in_unit(MEAN - 26, "C10")}
    climate = read(save(tmp_path / "a.csv", table, "tg : mean temperature in 0.1 °C\n\n"))
    assert_is_the_record(climate, MEAN - 26, MEAN - 26)


@pytest.mark.parametrize(("scale", "offset"), [(0.01, 0), (0.1, -273.15), (0.5, -40)])
def test_any_scale_and_offset(tmp_path, scale, offset):
    low, high = (((values - offset) / scale).round(3) for values in (LOW, HIGH))
    path = save(tmp_path / "a.csv", {"date": ISO, "tmin": blanked(low, 3, -9999), "tmax": high})
    assert_is_the_record(read(path, scale=scale, offset=offset), blanked(LOW, 3))


def test_months_stamped_at_local_midnight(tmp_path):
    stamps = pd.date_range("2019", periods=12, freq="MS") - pd.Timedelta("5h30min")
    climate = read(save(tmp_path / "a.csv", plain(LOW[:12], HIGH[:12], stamps)))
    assert climate["time"].dt.strftime("%F").values[[0, -1]].tolist() == [
        "2019-01-01",
        "2019-12-01",
    ]


# Places


@pytest.mark.parametrize(
    ("above", "columns"),
    [
        ("Latitude Sul: 8° 30'\nLongitude Oeste: 35° 15'\n", {}),
        ("Latitud (S): 8.5  Longitud (O): 35.25\n", {}),
        ("Lat: South 8.5, Lon: West 35.25\n", {}),
        ("Lintang: 8.5 LS\nBujur: 35.25 BB\n", {}),
        ("", {"Latitud Sur": 8.5, "Longitud Oeste": 35.25}),
        ("", {"lat_S": -8.5, "lon (°W)": -35.25}),
        ("", {"lat": "8.5 sur", "lon": "35°15' oeste"}),
        ("", {"lat": 8.5, "N/S": "S", "lon": 35.25, "E/W": "W"}),
        ("", {"lat_deg": -8, "lat_min": 30, "lon_deg": -35, "lon_min": 15}),
        ("", {"Latitude (°N)": -8.5, "Longitude (°E)": -35.25}),
    ],
)
def test_the_hemisphere_wherever_it_stands(tmp_path, above, columns):
    climate = read(save(tmp_path / "a.csv", plain(**columns), above))
    assert (climate["lat"].item(), climate["lon"].item(), climate.said) == (-8.5, -35.25, "")


@pytest.mark.parametrize(
    ("columns", "is_doubted"),
    [
        ({"lat": "8°30'", "lon": "35°15'"}, True),
        ({"latitud": 19.5, "longitud": 99.25}, True),
        ({"latitud": 41.5, "longitud": 2.25}, False),
        ({"latitude": 19.5, "longitude": 99.25}, False),
    ],
)
def test_a_hemisphere_that_may_have_been_left_out(tmp_path, columns, is_doubted):
    path = save(tmp_path / "a.csv", plain(**columns))
    assert ("no sign or hemisphere" in read(path).said) == is_doubted
    assert not read(path, locations=save(tmp_path / "b.csv", "station,lat,lon\na,1,2\n")).said


def test_zero_zero_is_no_place(tmp_path):
    assert "lat" not in read(save(tmp_path / "a.csv", plain(lat=0, lon=0))).coords


@pytest.mark.parametrize(
    "places",
    [
        "Station Name,Lat (dd),Long (dd)\nPiura,-5.2,-80.6",
        "CD_ESTACAO,DC_NOME,VL_LATITUDE,VL_LONGITUDE\n84401,X,-5.2,-80.6\n84402,Piura,1,1",
        "Código de estación,POINT_X,POINT_Y\n084401,-80.6,-5.2",
        "Nama Stasiun,Lintang,Bujur\nPIURA,-5.2,-80.6",
        "id,name,lat,lon\n1,Piura,1,1\n84401,Piura,-5.2,-80.6",
    ],
)
def test_tables_of_places_go_by_code_and_then_by_name(tmp_path, places):
    data = save(tmp_path / "a.csv", plain(station="Piura", station_id=84401))
    climate = read(data, locations=save(tmp_path / "b.csv", places))
    assert (climate["lat"].item(), climate["lon"].item()) == (-5.2, -80.6)


def test_every_sheet_of_places_is_used(tmp_path):
    header = ["station", "lat", "lon"]
    workbook(tmp_path / "b.xlsx", open=[header, ["A", 1, 2]], closed=[header, ["B", 3, 4]])
    data = save(tmp_path / "a.csv", pd.concat([plain(station="A"), plain(station="B")]))
    assert read(data, locations=tmp_path / "b.xlsx")["lat"].values.tolist() == [1, 3]


# Which station is which


@pytest.mark.parametrize(
    "name",
    [
        *["{}_%Y.csv", "%Y-%m {}.csv", "{}-%b-%Y.csv", "{}_%m_%Y.csv", "{}%Y%m.csv"],
        *["{}/%Y.csv", "{}/%Y/%m.csv", "%Y/{}.csv", "{}/data_%Y.csv"],
    ],
)
def test_files_of_years_or_months_are_one_station(tmp_path, name):
    for station, shift in (("Piura", 0), ("Tumbes", 2)):
        for part, rows in plain(LOW + shift, HIGH).groupby(DAYS.strftime(name.format(station))):
            save(tmp_path / part, rows)
    climate = read(tmp_path)
    assert climate["station"].values.tolist() == ["Piura", "Tumbes"]
    assert_is_the_record(climate.sel(station="Tumbes"), LOW + 2)


@pytest.mark.parametrize(
    "names",
    [
        ("trap_1.csv", "trap_2.csv"),
        ("Piura/daily.csv", "Tumbes/daily.csv"),
        ("site_1001.csv", "site_2005.csv"),
        ("trap_1_2018.csv", "trap_2_2019.csv"),
    ],
)
def test_files_that_only_follow_each_other_are_not(tmp_path, names):
    for name, (_, rows) in zip(names, plain().groupby(DAYS.year), strict=True):
        save(tmp_path / name, rows)
    assert read(tmp_path).sizes["station"] == 2


def test_a_code_joins_two_names_and_parts_two_namesakes(tmp_path):
    save(tmp_path / "a.csv", plain(name="Piura", code="P401")[:40])
    save(tmp_path / "b.csv", plain()[30:], "Estación: PIURA AEROPUERTO\nCódigo: P401\n")
    assert_is_the_record(read(tmp_path))
    save(tmp_path / "c.csv", pd.concat([plain(name="San José", code=code) for code in (7, 8)]))
    names = ["Piura", "San José (7)", "San José (8)"]
    assert read(tmp_path)["station"].values.tolist() == names


@pytest.mark.parametrize("codes", [np.arange(150), np.resize([100, 200, 200], 150), 500])
def test_a_code_of_rows_weather_or_provinces_is_not_the_stations(tmp_path, codes):
    table = pd.concat([plain(station="A"), plain(station="B")]).assign(code=codes)
    assert read(save(tmp_path / "a.csv", table))["station"].values.tolist() == ["A", "B"]


def test_a_sheet_called_mayo_is_a_station_unless_the_others_are_months(tmp_path):
    rows = [list(plain().columns), *plain().values.tolist()]
    workbook(tmp_path / "a.xlsx", Mayo=rows, Piura=rows)
    assert read(tmp_path)["station"].values.tolist() == ["Mayo", "Piura"]
    workbook(tmp_path / "a.xlsx", Noviembre=rows[:12], Diciembre=[rows[0], *rows[12:]])
    assert_is_the_record(read(tmp_path))


@given(seed=st.integers(0, 2**32))
def test_a_station_is_read_as_it_is_alone(tmp_path_factory, seed):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("alone")
    for name in "ab":
        start = pd.Timestamp("2019") + pd.Timedelta(hours=random.integers(100))
        times = pd.date_range(start, periods=400, freq=random.choice(["20min", "30min", "h", "3h"]))
        values = random.choice([np.nan, 0, 55, *LOW, *HIGH], 400)
        rain = random.choice([0, 0, 0, 0.1, 0.2], 400)
        save(folder / f"{name}.csv", {"date": times, "temp_c": values, "rain_mm": rain})
    names = ["tmin", "tmax", "precipitation"]
    alone = read(folder / "a.csv", max_gap=2)[names]
    together = read(folder, max_gap=2)[names].sel(station=["a"], time=alone["time"])
    xr.testing.assert_allclose(together, alone)


# Refusals


@given(
    row=st.integers(0, 74),
    year=st.sampled_from([1918, 2002, 2081, 2108, 2291]),
    step=st.sampled_from(["min", "h", "D", "MS"]),
    order=st.sampled_from([1, -1]),
)
def test_a_mistyped_year_is_refused_by_its_row(tmp_path_factory, row, year, step, order):
    dates = list(pd.date_range("2018-03-01", periods=75, freq=step).strftime("%F %R"))[::order]
    dates[row] = f"{year}{dates[row][4:]}"
    path = save(tmp_path_factory.mktemp("year") / "a.csv", {"date": dates, "tmean_c": MEAN})
    with pytest.raises(gm.ClimateError, match=f"line {row + 2}: the year of {year}"):
        read(path)


def test_a_clock_that_was_never_set_is_refused_by_its_row(tmp_path):
    dates = [
        "1970-01-01 00:00",
        *pd.date_range("2018-06-01", periods=74, freq="min").strftime("%F %R"),
    ]
    with pytest.raises(gm.ClimateError, match=r"from 1970-01-01 .*\(a\.csv, line 2 and"):
        read(save(tmp_path / "a.csv", {"date": dates, "temp_c": MEAN}))


def test_years_apart_and_rows_in_no_order_are_no_slip(tmp_path):
    days = pd.date_range("2001", "2001-12-31").union(pd.date_range("2011", "2011-12-31"))
    table = plain(np.resize(LOW, 730), np.resize(HIGH, 730), days)
    for rows in (table, table.sample(frac=1, random_state=1)):
        assert read(save(tmp_path / "a.csv", rows))["tmin"].count() == 730


def test_twin_headers_are_chosen_by_position(tmp_path):
    table = pd.DataFrame({"date": ISO, "a": MEAN, "b": LOW}).set_axis(
        ["date", "tmean", "tmean"], axis=1
    )
    with pytest.raises(gm.ClimateError, match=r"'#2' \(tmean\) or '#3'"):
        read(save(tmp_path / "a.csv", table))
    assert_is_the_record(read(tmp_path, variables={"tmean": "#3"}), LOW, LOW)
