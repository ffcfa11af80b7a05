"""Headers, languages and formats as services and people write them."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geomosq as gm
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
    text_of,
)
from tests.workbooks import old_workbook, workbook

THAI = {11: "พ.ย.", 12: "ธ.ค.", 1: "ม.ค.", 2: "ก.พ."}
INDONESIAN = {11: "November", 12: "Desember", 1: "Januari", 2: "Februari"}
ROWS = text_of({"date": ISO, "low": LOW, "high": HIGH, "rain": RAIN}, header=False)


def assert_has_everything(climate):
    assert_is_the_record(climate)
    np.testing.assert_allclose(climate["precipitation"].values.ravel(), RAIN, atol=1e-4)


@pytest.mark.parametrize(
    "header",
    [
        "Tanggal,Tn,Tx,RR",
        "Tarikh,Suhu Minimum (°C),Suhu Maksimum (°C),Hujan (mm)",
        "Ngày,Nhiệt độ thấp nhất,Nhiệt độ cao nhất,Lượng mưa",
        "วันที่,อุณหภูมิต่ำสุด,อุณหภูมิสูงสุด,ปริมาณฝน",
        "दिनांक,न्यूनतम तापमान,अधिकतम तापमान,वर्षा",
        "তারিখ,সর্বনিম্ন তাপমাত্রা,সর্বোচ্চ তাপমাত্রা,বৃষ্টিপাত",
        "日期,日最低气温(℃),日最高气温(℃),降水量(mm)",
        "AÑO / MES / DÍA,tmin,tmax,Total Precip (mm)",
        "Fecha,Temperatura,,Precipitación\n,Mínima,Máxima,Total",
        "Fecha,Temperatura (°C),,Precipitación (mm/día)\n,MIN,MAX,TOTAL",
        ",Temperatura,,Precipitación\nFecha,Mín,Máx,Total",
        "Fecha,Temperatura,Temperatura,Lluvia\n,mínima,máxima,\n,°C,°C,mm",
        "date,tmin,tmax,rain\nyyyy-mm-dd,deg C,deg C,mm",
        "TIMESTAMP,AirTemp_Min,AirTemp_Max,Rain_mm_Tot\nTS,Deg C,Deg C,mm\n,Min,Max,Tot",
    ],
)
def test_headers(tmp_path, header):
    assert_has_everything(read(save(tmp_path / "a.csv", ROWS, header + "\n")))


@pytest.mark.parametrize(
    "spell",
    [
        lambda day: f"{day.day}/{day.month}/{day.year + 543}",
        lambda day: f"{day.day} {THAI[day.month]} {day.year + 543}",
        lambda day: f"{day.day} {INDONESIAN[day.month]} {day.year}",
        lambda day: f"ngày {day.day} tháng {day.month} năm {day.year}",
        lambda day: day.strftime("%d-%m-%Y").translate(str.maketrans("0123456789", "০১২৩৪৫৬৭৮৯")),
    ],
)
def test_dates_of_other_countries(tmp_path, spell):
    assert_is_the_record(read(save(tmp_path / "a.csv", plain(date=list(map(spell, DAYS))))))


@pytest.mark.parametrize("spelling", ["{}_%Y-%m-%d", "%d/%m/%Y {}", "{} %d %b %Y", "%Y%m%d_{}"])
def test_dates_in_the_header(tmp_path, spelling):
    table = {"station": ["Piura"]}
    for role, values in (("tmin", LOW), ("tmax", HIGH), ("rain", RAIN)):
        table |= dict(zip(DAYS.strftime(spelling.format(role)), values, strict=True))
    assert_has_everything(read(save(tmp_path / "a.csv", table)))


@pytest.mark.parametrize(
    "legend",
    [
        "\nLeyenda\n-999,dato faltante\nS/D,sin dato\nFuente: red provincial, 2019\n",
        "-99.9 = missing\n1) Provisional since 2019\n",
        "Máximo,23,34,50\nMínimo,19,29,0\nPromedio,21,31,4\n",
        "\ncolumn,meaning,unit,source\n" + "tmin,lowest of the day,°C,screen\n" * 30,
        "-" * 40 + "\n",
    ],
)
def test_legends_under_the_data(tmp_path, legend):
    assert_has_everything(read(save(tmp_path / "a.csv", ROWS, "date,tmin,tmax,rain\n", legend)))


def test_a_row_of_tenths(tmp_path):
    table = text_of({"d": ISO, "n": LOW * 10, "x": HIGH * 10, "r": RAIN * 10}, header=False)
    assert_has_everything(
        read(save(tmp_path / "a.csv", table, "date,tn,tx,rr\n,0.1 °C,0.1 °C,0.1 mm\n"))
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "           PRECIP  EVAP   TMAX   TMIN\n  FECHA     (MM)   (MM)   (°C)   (°C)\n",
            "{:%d/%m/%Y}  {:<5} Nulo    {:<6} {}\n",
        ),
        (
            "FECHA\t\tPRECIP\tEVAP\tTMAX\tTMIN\n\t\t(mm)\t(mm)\t(°C )\t(°C)\n",
            "{:%Y-%m-%d}\t{}\tNULO\t{}\t{}\n",
        ),
    ],
)
def test_conagua(tmp_path, header, row):
    titles = "ESTACION  : 31001\nNOMBRE    : EL CEIBO\nCVE-OMM   : Nulo\nLATITUD   : 020.500°\n"
    titles += "LONGITUD  : -089.250°\nALTITUD   : 12 msnm\n\nEMISION   : 01/03/2019\n\n"
    rows = "".join(row.format(*cells) for cells in zip(DAYS, RAIN, HIGH, LOW, strict=True))
    climate = read(save(tmp_path / "31001.txt", rows, titles + header, "-" * 38 + "\n"))
    assert_has_everything(climate)
    found = [climate[name].item() for name in ("station", "lat", "lon")]
    assert (found, climate.said) == (["EL CEIBO (31001)", 20.5, -89.25], "")


def test_aligned_text_with_blanks_and_no_ruler(tmp_path):
    rows = [
        f"{day}   {high:5}  {low:5}   San Juan\n"
        for day, high, low in zip(ISO, HIGH, LOW, strict=True)
    ]
    rows[4] = rows[4].replace(str(HIGH[4]), "    ")
    climate = read(save(tmp_path / "a.txt", "".join(rows), "date          tmax   tmin   station\n"))
    assert_is_the_record(climate, LOW, blanked(HIGH, 4))
    assert climate["station"].item() == "San Juan"


def test_a_sheet_for_each_month_with_days_alone(tmp_path):
    table = plain(date=DAYS.day).rename(columns={"date": "Día"})
    sheets = {
        name: [list(rows.columns), *rows.values.tolist()]
        for name, rows in table.groupby(DAYS.strftime("%B %Y"), sort=False)
    }
    workbook(tmp_path / "a.xlsx", **sheets)
    climate = read(tmp_path)
    assert_is_the_record(climate)
    assert "taken from 'November 2018': 2018" in climate.said


def test_normals_with_a_row_for_each_variable(tmp_path):
    rows = {"Temperatura (°C)": 25, "Temperatura máxima (°C)": 30, "Temperatura mínima (°C)": 20}
    rows |= {"Días con precipitación": 9, "Precipitación (mm)": 62}
    text = "Estación;Valor de;Ene;Feb;Mar;Abr;May;Jun;Jul;Ago;Sep;Oct;Nov;Dic\n"
    text += "".join(f"Piura;{name}{f';{value}' * 12}\n" for name, value in rows.items())
    july = read(save(tmp_path / "a.csv", text)).sel(month=7)
    assert july.to_dataarray().values.ravel().tolist() == [20, 30, 2]


@pytest.mark.parametrize(
    "header",
    [
        'Date,"Time, GMT+03:00","Temp, °C (LGR S/N: 7, SEN S/N: 7, LBL: yard)"',
        "Date,Time,Temp (°C) c:1",
        "Date,Time,Temperature (*C) #2140077",
        "Fecha,Hora,Ch:1 - Temperatura (°C)",
    ],
)
def test_a_loggers_serial_number_and_channel(tmp_path, header):
    rows = "".join(f"2019-02-13,{hour}:00,{LOW[hour]}\n" for hour in range(24))
    readings = read(save(tmp_path / "a.csv", rows, header + "\n"))["temperature"]
    np.testing.assert_allclose(readings.values.ravel(), LOW[:24], 1e-6)


def test_min_after_the_hour_is_the_minute(tmp_path):
    rows = "".join(f"2019,2,13,{n // 2},{n % 2 * 30},{LOW[n]}\n" for n in range(48))
    climate = read(save(tmp_path / "a.csv", rows, "year,month,day,hour,min,temp\n"))
    np.testing.assert_allclose(climate["temperature"].values.ravel(), LOW[:48], 1e-6)


def test_an_old_workbook(tmp_path):
    rows = zip([84401] * 75, DAYS.date, LOW.tolist(), HIGH.tolist(), RAIN.tolist(), strict=True)
    old_workbook(
        tmp_path / "a.xls", notes=[["x"]], data=[["station", "date", "tmin", "tmax", "rain"], *rows]
    )
    assert_has_everything(climate := read(tmp_path))
    assert (climate["station"].item(), climate.attrs["source_format"]) == ("84401", "xls")
    (tmp_path / "a.xls").write_bytes((tmp_path / "a.xls").read_bytes()[:3000])
    with pytest.raises(gm.ClimateError, match=r"a\.xls cannot be read"):
        read(tmp_path)
    with pytest.raises(gm.ClimateError, match=r"a\.xls is a web page"):
        read(save(tmp_path / "a.xls", "<html><table><tr><td>date</td></tr></table>"))


@pytest.mark.parametrize(
    "notes",
    ["", "date: the day\ntmin: lowest\ntmax: highest, 2 m\n", "date,tmin\nthe day,low,of 24 h\n"],
)
def test_notes_among_the_tables(tmp_path, notes):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("data/piura.csv", text_of(plain()))
        archive.writestr("data/variables.txt", notes)
    assert_is_the_record(read(tmp_path / "a.zip"))


def test_a_faulty_table_among_the_others_is_no_note(tmp_path):
    save(tmp_path / "a.csv", plain())
    save(tmp_path / "b.csv", text_of(plain()).replace("2018-12-01", "2018-13-01"))
    with pytest.raises(gm.ClimateError, match=r"b\.csv, line 13"):
        read(tmp_path)


def power_json(stamps, **series):
    units = {name: {"units": "mm/day" if "PREC" in name else "C"} for name in series}
    values = {name: dict(zip(stamps, each, strict=True)) for name, each in series.items()}
    place = {"coordinates": [-80.6, -5.2, 30]}
    return {"geometry": place, "properties": {"parameter": values}, "parameters": units}


@pytest.mark.parametrize(
    "content",
    [
        power_json(DAYS.strftime("%Y%m%d"), T2M_MIN=LOW, T2M_MAX=HIGH, PRECTOTCORR=RAIN),
        {
            "latitude": -5.2,
            "longitude": -80.6,
            "daily_units": {
                "temperature_2m_min": "°F",
                "temperature_2m_max": "°C",
                "precipitation_sum": "mm",
            },
            "daily": {
                "time": list(ISO),
                "temperature_2m_min": list(LOW * 1.8 + 32),
                "temperature_2m_max": list(HIGH),
                "precipitation_sum": list(RAIN),
            },
        },
        plain(lat=-5.2, lon=-80.6, prec=RAIN).to_dict("records"),
    ],
)
def test_json(tmp_path, content):
    assert_has_everything(climate := read(save(tmp_path / "a.json", json.dumps(content))))
    assert (climate["lat"].item(), climate["lon"].item()) == (-5.2, -80.6)
    with pytest.raises(gm.ClimateError, match="cut short"):
        read(save(tmp_path / "a.json", json.dumps(content)[:-9]))


def test_powers_monthly_json_has_a_thirteenth_month_and_rain_by_the_day(tmp_path):
    stamps = [f"2019{month:02}" for month in range(1, 14)]
    content = power_json(
        stamps, T2M=LOW[:13], T2M_MAX=HIGH[:13], T2M_MIN=LOW[:13] - 9, PRECTOTCORR=[3] * 13
    )
    climate = read(save(tmp_path / "a.json", json.dumps(content)))
    np.testing.assert_allclose(climate["tmax"][:, 0], LOW[:12], 1e-6)
    assert (climate["precipitation"] == 3).all()


@pytest.mark.parametrize("dims", [("station", "time"), ("time", "station")])
@pytest.mark.parametrize("saved_as", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_of_stations(tmp_path, dims, saved_as):
    def variable(values, **attrs):
        return xr.Variable(("station", "time"), [values, values], attrs).transpose(*dims)

    xr.Dataset(
        {
            "tasmin": variable(
                blanked(LOW + 273.15, 2, 260), units="K", valid_range=[270.0, 330.0]
            ),
            "tasmax": variable(HIGH, units="degC"),
            "pr": variable(RAIN / 86400, units="kg m-2 s-1"),
            "station_name": ("station", np.array([b"Piura", b"Tumbes"])),
            "latitude": ("station", [-5.2, -3.5]),
            "longitude": ("station", [279.4, 279.6]),
        },
        {"time": DAYS + pd.Timedelta("12h"), "station": [0, 1]},
    ).to_netcdf(tmp_path / "a.nc", format=saved_as)
    climate = read(tmp_path / "a.nc").sel(station="Tumbes")
    assert_is_the_record(climate, blanked(LOW, 2))
    np.testing.assert_allclose(climate["precipitation"], RAIN, atol=1e-4)
    assert (climate["lat"], climate["lon"]) == (-3.5, pytest.approx(-80.4))
    assert gm.inspect(tmp_path / "a.nc").sizes == {"station": 2}


def test_a_grid_is_sent_to_map():
    with pytest.raises(gm.ClimateError, match="geomosq map"):
        read(gm.sample_path("grid"))
