"""Small files in each provider's layout, and the real files against values read off them."""

import gzip

import numpy as np
import pytest

import geomosq as gm

pytestmark = pytest.mark.filterwarnings("ignore::geomosq.errors.GeomosqWarning")


def dly(element, *cells):
    return f"BR000000001201902{element}" + "".join(cells) + "-9999   " * (31 - len(cells)) + "\n"


def gsod(day, high, low):
    middle = "    70.0 24    60.0 24  1010.0 24  1009.0 24    6.2  6    3.2 24    9.1  999.9  "
    return f"800001 99999  201902{day}{middle}{high} {low}  0.00I 999.9  000000\n"


POWER = """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 02/01/2019 through 02/02/2019 in LST
Location: latitude  -3.5   longitude -60.25
Parameter(s):
{notes}T2M_MAX     MERRA-2 Temperature at 2 Meters Maximum ({unit})
T2M_MIN     MERRA-2 Temperature at 2 Meters Minimum ({unit})
-END HEADER-
"""
PLACE = (-3.5, -60.25)

# Each holds minima of 10 and 15 °C and maxima of 20 and 25 °C, on 1 and 2 February 2019.
DAILY = {
    "a.dly": (
        dly("TMAX", "  200  S", "  250  S", "  300 IS")
        + dly("PRCP", "    5  S")
        + dly("TMIN", "  100  S", "  150H S", "  100 IS"),
        ("GHCN-Daily", "BR000000001", None),
    ),
    "by_station.csv.gz": (
        "".join(
            f"BR000000001,2019020{row},S,0700\n"
            for row in [
                "1,TMAX,200,,",
                "1,TMIN,100,,",
                "2,TMAX,250,,",
                "2,TMIN,150,,",
                "3,TMIN,9,,I",
            ]
        ),
        ("GHCN-Daily", "BR000000001", None),
    ),
    "access.csv": (
        "STATION,DATE,LATITUDE,LONGITUDE,NAME,TMAX,TMAX_ATTRIBUTES,TMIN,TMIN_ATTRIBUTES\n"
        'BR000000001,2019-02-01,-3.5,-60.25,"X, BR","  200",",,S","  100","H,,S"\n'
        'BR000000001,2019-02-02,-3.5,-60.25,"X, BR","  250",",,S,0700","  150",",,S"\n'
        'BR000000001,2019-02-03,-3.5,-60.25,"X, BR","  300",",I,S","  150",",I,S"\n',
        ("GHCN-Daily (NOAA web export)", "BR000000001", PLACE),
    ),
    "gsod.csv": (
        "STATION,DATE,LATITUDE,LONGITUDE,TEMP,MAX,MAX_ATTRIBUTES,MIN,MIN_ATTRIBUTES,FRSHTT\n"
        "80000199999,2019-02-01,-3.5,-60.25,  60.0,  68.0,*,  50.0, ,000000\n"
        "80000199999,2019-02-02,-3.5,-60.25,  60.0,  77.0, ,  59.0, ,000000\n"
        "80000199999,2019-02-03,-3.5,-60.25,  60.0,9999.9, ,9999.9, ,000000\n",
        ("GSOD", "80000199999", PLACE),
    ),
    "a.op.gz": (
        "STN--- WBAN   YEARMODA    TEMP       DEWP      SLP\n"
        + gsod("01", "  68.0*", "  50.0 ")
        + gsod("02", "  77.0 ", "  59.0*"),
        ("GSOD", "800001 99999", None),
    ),
    "power_doy.csv": (
        POWER.format(unit="C", notes="PS     MERRA-2 Surface Pressure (kPa)\n" * 70)
        + "YEAR,DOY,T2M_MAX,T2M_MIN\n2019,32,20,10\n2019,33,25,15\n2019,34,-999,-999\n",
        ("NASA POWER", "3.5°S 60.25°W", PLACE),
    ),
    "power_imperial.csv": (
        POWER.format(unit="F", notes="")
        + "YEAR,MO,DY,T2M_MAX,T2M_MIN\n2019,2,1,68,50\n2019,2,2,77,59\n",
        ("NASA POWER", "3.5°S 60.25°W", PLACE),
    ),
    "regtemp.txt": (
        "\nFECHA    TMAX  TMIN  NOMBRE\n-------- ----- ----- --------------------\n"
        "02022019  25.0  15.0 SAENZ PEÑA AERO\n01022019  20.0  10.0 SAENZ PEÑA AERO\n"
        "31012019             SAENZ PEÑA AERO\n",
        ("SMN Argentina", "SAENZ PEÑA AERO", None),
    ),
    "meteo.csv": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "-3.5,-60.25,40.0,-14400,America/Manaus,GMT-4\n\n"
        "time,temperature_2m_max (°F),temperature_2m_min (°F),apparent_temperature_max (°F)\n"
        "2019-02-01,68,50,70\n2019-02-02,77,59,80\n",
        ("Open-Meteo", "meteo", PLACE),
    ),
    "82331.csv.gz": (
        "year,month,day,temp,temp_source,tmin,tmin_source,tmax,tmax_source\n"
        "2019,2,1,15,a,10,a,20,a\n2019,2,2,20,a,15,a b,25,a\n",
        ("Meteostat", "82331", None),
    ),
    "export.csv": (
        "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun\n"
        "2019-02-01 00:00:00,15,10,20,,,,,,,\n2019-02-02 00:00:00,20,15,25,,,,,,,\n",
        ("Meteostat", "export", None),
    ),
}


def save(folder, name, text):
    raw = text.encode("latin-1")
    (folder / name).write_bytes(gzip.compress(raw) if name.endswith(".gz") else raw)
    return folder / name


def place_of(climate):
    return (climate["lat"].item(), climate["lon"].item()) if "lat" in climate.coords else None


@pytest.mark.parametrize("name", DAILY)
def test_daily_products(tmp_path, name):
    text, expected = DAILY[name]
    climate = gm.open_stations(save(tmp_path, name, text)).dropna("time", how="all")
    assert (
        climate.attrs["source_product"],
        climate["station"].item(),
        place_of(climate),
    ) == expected
    assert climate["time"].dt.strftime("%F").values.tolist() == ["2019-02-01", "2019-02-02"]
    np.testing.assert_allclose(
        climate[["tmin", "tmax"]].to_dataarray()[..., 0], [[10, 15], [20, 25]], rtol=1e-6
    )


def test_a_blank_maximum_does_not_take_the_minimum(tmp_path):
    text = DAILY["regtemp.txt"][0] + "30012019        12.0 SAENZ PEÑA AERO\n"
    first = gm.open_stations(save(tmp_path, "a.txt", text)).isel(time=0, station=0)
    np.testing.assert_array_equal([first["tmin"], first["tmax"]], [12, np.nan])


def test_noaas_whole_numbers_are_never_taken_for_celsius(tmp_path):
    text = "STATION,DATE,TMAX,TMIN\nUSC00000001,2019-01-01,32,14\n"
    with pytest.raises(gm.ClimateError, match="--units F or --units C10"):
        gm.open_stations(save(tmp_path, "a.csv", text))
    assert gm.open_stations(tmp_path / "a.csv", units="F")["tmin"].values.item() == -10
    metric = gm.open_stations(save(tmp_path, "a.csv", text.replace("14", "14.5")))
    assert metric["tmin"].values.item() == 14.5


def test_ghcn_stations_and_a_file_cut_short(tmp_path):
    places = save(tmp_path, "list.txt", "BR000000001  -3.5000  -60.2500   72.0    MANAUS\n")
    text = DAILY["a.dly"][0]
    climate = gm.open_stations(save(tmp_path, "a.dly", text), locations=places)
    assert (place_of(climate), climate.attrs["quality_flagged_values"]) == (PLACE, 2)
    with pytest.raises(gm.ClimateError, match=r"a\.dly .* cut short .*line 3"):
        gm.open_stations(save(tmp_path, "a.dly", text[:-100]))


def test_rows_that_stop_before_the_title_says(tmp_path):
    text = POWER.format(unit="C", notes="") + "YEAR,DOY,T2M_MAX,T2M_MIN\n2019,32,20,10\n"
    findings = gm.open_stations(save(tmp_path, "a.csv", text)).attrs["quality_control"]
    assert findings == "a.csv may be cut short: it ends on 2019-02-01, not 2019-02-02."


def test_powers_monthly_extremes_are_not_daily_ones(tmp_path):
    rows = [f"{name},2019{f',{value}' * 13}" for name, value in [("T2M", 26), ("T2M_MAX", 38)]]
    header = "PARAMETER,YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN"
    text = "\n".join([header, *rows, rows[1].replace("MAX", "MIN")])
    climate = gm.open_stations(save(tmp_path, "a.csv", text), diurnal_range=8)
    assert climate["tmax"].values.ravel().tolist() == [30] * 12


HOURLY = {
    "INMET": (
        "REGIAO:;N\nESTAÇÃO:;MANAUS\nCODIGO (WMO):;A101\nLATITUDE:;-3,5\nLONGITUDE:;-60,25\n"
        "DATA DE FUNDACAO:;09/05/00\nData;Hora UTC;TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);"
        "TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C);TEMPERATURA MÍNIMA NA HORA ANT. (AUT) (°C);\n",
        lambda hour: f"2019/02/13;{hour:02}00 UTC;{hour or ''},5;40;0;\n",
        ("MANAUS (A101)", PLACE),
    ),
    "HOBO": (
        '"Plot Title: Tyre yard"\n"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 1, SEN S/N: 1)",'
        '"Host Connected (LGR S/N: 1)"\n1,02/13/19 12:07:31 AM,,Logged\n',
        lambda h: f"{h + 2},02/13/19 {h % 12 or 12}:00:00 {'AP'[h // 12]}M,{h * 1.8 + 32.9:.3f},\n",
        ("Tyre yard", None),
    ),
    "Open-Meteo": (
        "location_id,latitude,longitude,elevation\n"
        + "".join(f"{n},{n - 33.5},-60.25,40\n" for n in range(31))
        + "\nlocation_id,time,temperature_2m (°C)\n",
        lambda hour: f"30,2019-02-13T{hour:02}:00,{hour}.5\n",
        ("30", PLACE),
    ),
}


@pytest.mark.parametrize("product", HOURLY)
def test_hourly_products(tmp_path, product):
    top, row, expected = HOURLY[product]
    climate = gm.open_stations(save(tmp_path, "a.csv", top + "".join(map(row, range(24)))))
    assert (climate["station"].item(), place_of(climate)) == expected
    assert climate.attrs["source_product"] == product
    readings = climate["temperature"].sel(time="2019-02-13").values.ravel()
    np.testing.assert_allclose(readings, np.arange(24) + 0.5, atol=1e-5)


@pytest.mark.parametrize(
    ("pattern", "options", "days", "day", "extremes", "place"),
    [
        ("POWER*", {}, 3621, "2013-01-02", (24.26, 29.42), (-3.1, -60)),
        ("*.dly", {}, 18319, "1962-10-26", (-1.1, 13.9), None),
        ("cordoba*", {}, 6702, "2000-01-03", (15, 28), None),
        ("dados_83587*", {}, 11323, "2020-12-31", (19.5, 31.7), (-19.93444444, -43.95222222)),
        (
            "dados_83781*",
            {"diurnal_range": 2},
            10675,
            "1991-01-02",
            (20.9, 22.9),
            (-23.49638888, -46.61999999),
        ),
        ("noaa*", {"units": "F"}, 365, "2018-12-31", (3.3333, 17.2222), None),
    ],
)
def test_real_daily_files(real_data, pattern, options, days, day, extremes, place):
    climate = gm.open_stations(real_data / "stations" / pattern, **options)
    assert (climate.sizes["time"], place_of(climate)) == (days, place)
    found = climate[["tmin", "tmax"]].sel(time=day).to_dataarray()[:, 0]
    np.testing.assert_allclose(found, extremes, atol=1e-4)
    assert bool(climate.attrs["quality_outliers"]) == (pattern == "cordoba*")


@pytest.mark.parametrize(
    ("pattern", "station", "days", "day", "hour", "value"),
    [
        ("inmet", "PORTO ALEGRE (A801)", 730, "2018-01-01", 11, 25.9),
        ("inmet", "PORTO ALEGRE (A801)", 730, "2019-12-31", 21, 26.8),
        ("hobo*", "20024354", 219, "2021-04-08", 23.25, 18.913),
        ("open-meteo*", "open-meteo-52.55N13.41E38m", 15, "2025-01-10", 21, -0.3),
    ],
)
def test_real_readings(real_data, pattern, station, days, day, hour, value):
    readings = gm.open_stations(real_data / "stations" / pattern)["temperature"]
    assert readings.sizes["time"] == days
    assert float(readings.sel(station=station, time=day, hour=hour)) == pytest.approx(value)


def test_cordobas_impossible_heat_is_left_out(real_data):
    climate = gm.open_stations(real_data / "stations/cordoba*")
    assert -9 < climate["tmin"].min() < climate["tmax"].max() < 44
    assert "2005-02-24 (tmax 60 °C)" in climate.attrs["quality_control"]
    assert climate.attrs["quality_outliers"] == 12  # that, nine of 50, and minima of −28 and −20 °C


def test_argentine_stations_find_their_places(real_data):
    folder = real_data / "stations"
    climate = gm.open_stations(folder / "smn_daily*", locations=folder / "smn_station_coords.csv")
    assert (climate["lat"].count(), climate.attrs["quality_outliers"]) == (118, 0)
    assert place_of(climate.sel(station="TUCUMAN AERO")) == (-26.833, -65.1)
