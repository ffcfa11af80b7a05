"""`download cpc` and `power`, and what all transfers share."""

import errno
import os
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from filelock import FileLock

import geomosq as gm
from geomosq.workflows.downloads import cpc as download_cpc
from geomosq.workflows.downloads import power as download_power

CPC, POWER = "/Datasets/cpc_global_temp", "/api/temporal/daily/point"
RAIN = "/Datasets/cpc_global_precip"
DAY = 86_400


def cpc_file(folder, name, last, offset=0):
    """As the provider's, but coarser: north first, from 0° east, and sea marked by a huge value."""
    days = pd.date_range(f"{last[:4]}-01-01", last)
    lon = np.arange(7.5, 360, 15, dtype="f4")
    values = np.zeros((len(days), 12, 24), "f4") + lon / 100 + offset + 10 * (1 + (name == "tmax"))
    values[:, 0] = np.nan
    coords = {
        "time": days,
        "lat": ("lat", np.arange(82.5, -90, -15, dtype="f4"), {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    encoding = {
        name: {"missing_value": np.float32(-9.96921e36), "_FillValue": None},
        "time": {"units": "hours since 1900-01-01 00:00:00", "dtype": "f8"},
    }
    attrs = {"units": "degC"}
    if name == "precip":
        values -= 9
        attrs = {"units": "mm", "long_name": "Daily total of precipitation", "statistic": "Total"}
    grid = xr.Dataset({name: (("time", "lat", "lon"), values, attrs)}, coords)
    grid.to_netcdf(folder / "served.nc", format="NETCDF4_CLASSIC", encoding=encoding)
    return (folder / "served.nc").read_bytes()


def power_table(query):
    days, lat = pd.date_range(query["start"], query["end"]), float(query["latitude"])
    header = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Daily Data ",
        f"Dates (month/day/year): {days[0]:%m/%d/%Y} through {days[-1]:%m/%d/%Y} in LST",
        f"Location: latitude  {lat}   longitude {query['longitude']} ",
        "Parameter(s): ",
        "T2M_MIN     MERRA-2 Temperature at 2 Meters Minimum (C) ",
        "T2M_MAX     MERRA-2 Temperature at 2 Meters Maximum (C) ",
        "PRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day) ",
        "-END HEADER-",
        f"YEAR,MO,DY,{query['parameters']}\n",
    ]
    rows = [f"{day.year},{day.month},{day.day},{20 + lat},{30 + lat},4.5\n" for day in days]
    return ("\r\n".join(header) + "".join(rows)).encode()


@pytest.fixture(scope="module")
def grids(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cpc")
    places = {"tmin": CPC, "tmax": CPC, "precip": RAIN}
    return {f"{at}/{n}.2019.nc": cpc_file(folder, n, "2019-12-31") for n, at in places.items()}


@pytest.fixture(autouse=True)
def _published(server, grids):
    server.files |= {**grids, POWER: power_table}


@pytest.fixture
def cpc(server, out):
    return lambda years=2019, **more: download_cpc.download_cpc(
        years, **{"out": out, "base_url": server.url + CPC, **more}
    )


@pytest.fixture
def power(server, out):
    return lambda years=2019, **more: download_power.download_power(
        years, **{"out": out, "base_url": server.url + POWER, "points": [(1, 2)], **more}
    )


def names_in(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def test_the_providers_addresses_as_text():
    assert download_cpc.CPC_URL == "https://downloads.psl.noaa.gov" + CPC
    assert download_power.POWER_URL == "https://power.larc.nasa.gov" + POWER


def test_cpc_is_fetched_once_and_opens(cpc, server, out):
    assert cpc() == cpc("2019") == sorted(out.iterdir(), reverse=True)
    assert [each.path for each in server.asked] == [
        *(f"{CPC}/tmin.2019.nc", f"{CPC}/tmax.2019.nc", f"{RAIN}/precip.2019.nc")
    ]
    climate = gm.open_climate(out)
    cell = climate.sel(lat=-7.5, lon=-52.5, time="2019-12-31")
    assert cell.to_dataarray().values == pytest.approx([13.075, 23.075, 4.075])
    assert climate["tmin"].sel(lat=82.5).count() == 0
    cpc(refresh=True)
    assert len(server.asked) == 6


def test_a_mirror_with_no_rain_still_gives_the_temperatures(cpc, server):
    del server.files[f"{RAIN}/precip.2019.nc"]
    with pytest.warns(gm.GeomosqWarning, match=r"not the rain: .*precip\.2019\.nc"):
        assert [path.name for path in cpc()] == ["tmin.2019.nc", "tmax.2019.nc"]


def test_what_is_damaged_or_was_unfinished_is_fetched_again(cpc, server, tmp_path):
    low, high, _ = cpc()
    age(high, 30 * DAY)
    low.write_bytes(low.read_bytes()[:-100])
    cpc()
    low.write_bytes(cpc_file(tmp_path, "tmin", "2019-06-30"))
    cpc()
    assert len(server.asked) == 4
    age(low, 2 * DAY)
    cpc()
    assert (len(server.asked), low.read_bytes()) == (5, server.files[f"{CPC}/tmin.2019.nc"])


def test_a_poor_line_arrives_in_the_end(cpc, server):
    server.faults = ["cut", (503, {})] * 6
    assert cpc()[0].read_bytes() == server.files[f"{CPC}/tmin.2019.nc"]
    assert [each.range for each in server.asked[:4]] == [
        None,
        *["bytes=65536-"] * 2,
        "bytes=131072-",
    ]


@pytest.mark.parametrize("change", [None, "honoured", "no If-Range"])
def test_a_later_run_resumes_unless_the_file_has_changed(cpc, server, out, tmp_path, change):
    server.faults = ["cut", *[(503, {})] * 5]
    with pytest.raises(gm.ClimateError, match=r"tmin\.2019\.nc .* 503 .* goes on from where"):
        cpc()
    assert (names_in(out), server.waits) == ([], [2, 4, 8, 16, 32])
    if change:
        server.files[f"{CPC}/tmin.2019.nc"] = cpc_file(tmp_path, "tmin", "2019-12-31", offset=1)
        server.faults = [change]
    assert cpc()[0].read_bytes() == server.files[f"{CPC}/tmin.2019.nc"]
    assert server.asked[6].range == "bytes=65536-"
    assert len(list(out.iterdir())) == 3


@pytest.mark.parametrize("fault", ["cut unseen", (200, {}, b"<html>Please log in</html>")])
@pytest.mark.parametrize("provider", ["cpc", "power"])
def test_a_bad_answer_never_replaces_a_good_file(request, server, provider, fault):
    download = request.getfixturevalue(provider)
    path = download()[0]
    before, server.faults = path.read_bytes(), [fault] * 6
    with pytest.raises(gm.ClimateError, match="came is"):
        download(refresh=True)
    assert path.read_bytes() == before


def test_a_year_that_is_not_there_is_not_asked_for_twice(cpc, server, out):
    with pytest.raises(gm.ClimateError, match=r"tmin\.2020\.nc does not exist"):
        cpc([2019, 2020])
    assert (len(server.asked), names_in(out)) == (3, ["tmax.2019.nc", "tmin.2019.nc"])


def test_power_places_keep_their_names_and_share_their_cells(power, server, out, tmp_path):
    table = tmp_path / "places.csv"
    table.write_text('nombre;latitud;longitud\nSão Luís;-2,53;-44,3\n"../a,=1; b";-2,6;-44,2\n')
    with pytest.warns(gm.GeomosqWarning, match="1 of the places share"):
        paths = power("2019-2020", locations=table)
    assert [each.path.partition("?")[2] for each in server.asked] == [
        f"parameters=T2M_MIN,T2M_MAX,PRECTOTCORR&community=RE&latitude={lat}&longitude={lon}"
        "&start=20190101&end=20201231&format=CSV&time-standard=LST"
        for lat, lon in [(1.0, 1.875), (-2.5, -44.375)]
    ]
    assert (server.waits, {path.parent for path in paths}) == ([2], {out})
    climate = gm.open_stations(out).sel(station=["1°N 2°E", "São Luís", "../a,=1; b"])
    assert climate["lon"].values.tolist() == [2, -44.3, -44.2]
    assert climate["tmin"].sel(time="2020-12-31").values.tolist() == [21, 17.5, 17.5]
    assert (climate["precipitation"] == 4.5).all()
    power("2019-2020")
    assert len(server.asked) == 2


def test_power_is_not_asked_for_the_future(power, server):
    power(date.today().year)
    assert f"end={date.today():%Y%m%d}" in server.asked[0].path


def test_too_many_requests(power, server):
    server.faults = [(429, {"Retry-After": 45}), (429, {})]
    power()
    assert server.waits == [45, 4]
    server.faults = [(429, {"Retry-After": 3600})]
    with pytest.raises(gm.ClimateError, match=r"429 Too Many Requests.* in 60 minutes"):
        power(refresh=True)


@pytest.mark.parametrize(
    "body", [b'{"header": "Failed", "messages": ["No date"]}', b'{"detail": [{"msg": "No date"}]}']
)
def test_powers_own_reasons_are_passed_on(power, server, body):
    server.faults = [(422, {}, body)]
    with pytest.raises(gm.ClimateError, match=r"422 .*No date"):
        power()
    assert len(server.asked) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"years": y}, "years 1981 to") for y in (1980, 9999, "2020-2019", "soon", [], 2019.5)),
        *(({"points": p}, "A point is") for p in ([(91, 0)], [(0, np.nan)], (1, 2), [(1, 2, 3)])),
        ({"points": [("A", 1, 2), ("A", 3, 4)]}, "Two places are called A"),
        ({"points": []}, "--point LAT,LON or --locations"),
        ({"points": [(n // 50, n % 50) for n in range(1001)]}, "limit is 1,000"),
        ({"base_url": ""}, "--base-url must be"),
    ],
)
def test_mistakes_are_refused_before_any_request(power, server, out, options, message):
    with pytest.raises(gm.OptionError, match=message):
        power(**options)
    assert not server.asked
    assert not out.exists()


def test_a_busy_folder_and_a_full_disk(cpc, out, monkeypatch):
    with FileLock(out / ".tmin.2019.nc.lock"), pytest.raises(gm.OutputError, match="Another"):
        cpc()

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(gm.OutputError, match="No space left"):
        cpc()
    assert not names_in(out)


def test_the_commands(geomosq_command, server, out):
    def run(provider, path, *more):
        where = ["--base-url", server.url + path, "--out", out / provider]
        return geomosq_command("download", provider, "--years", "2019", *where, *more)

    fetched = run("cpc", CPC)
    assert fetched.stdout.split() == [
        str(out / f"cpc/{n}.2019.nc") for n in ("tmin", "tmax", "precip")
    ]
    assert "100%" in fetched.stderr
    fetched = run("power", POWER, "--point", "Manaus=-3.1,-60", "--point", "-10,-50")
    assert gm.open_stations(fetched.stdout.split())["station"].values.tolist() == [
        "Manaus",
        "10°S 50°W",
    ]
    assert run("power", POWER, "--point", "Manaus").exit_code == 2
