"""`download country`, from a server with the providers' layouts and coarser cells."""

import json
import shlex
import shutil
import subprocess
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from rasterio.io import MemoryFile
from rasterio.transform import from_origin

import geomosq as gm
from geomosq.regions import atlas
from geomosq.workflows.downloads import country as download_country
from geomosq.workflows.downloads import remote_rasters
from geomosq.workflows.downloads.shells import pasteable

BOUNDARIES = "/api/current/gbOpen"
PEOPLE = "/GIS/Population/Global_2015_2030/R2025A"
CHELSA = "/chelsa02/chelsa/global/climatologies"
STEP, SHIFT = 0.25, -0.000139  # CHELSA's cells lie half a second off the round degrees
DISTRICTS = {
    "KEN": {"Lake": (34.2, -1, 36, 1), "Murang'a": (36, -1, 38, 1)},
    "FJI": {"Ba": (177, -18, 180, -16), "Lau": (-180, -18, -178.5, -16)},
}


def geotiff(values, transform, scale=None, offset=0, **profile):
    height, width = values.shape
    shape = {"width": width, "height": height, "count": 1, "dtype": values.dtype}
    with MemoryFile() as file:
        with file.open(crs="EPSG:4326", transform=transform, **shape, **profile) as raster:
            raster.write(values, 1)
            if scale:
                raster.scales, raster.offsets = [scale], [offset]
        return file.read()


def stored(variable, month, lat, lon):
    """Tenths of a kelvin, or of a millimetre a month: another value in each place and month."""
    usual = {"tasmin": 2900, "tasmax": 3000, "pr": 900}[variable]
    return usual + 3 * month + np.floor(lat * 4) % 7 + 8 * (np.floor(lon * 4) % 5)


def chelsa_file(variable, month, scale=0.1, offset=0, **layout):
    lat, lon = np.arange(84 - STEP / 2, -90, -STEP), np.arange(STEP / 2 - 180, 180, STEP)
    values = stored(variable, month, lat[:, None], lon).astype("uint16")
    layout = layout or {"driver": "COG", "compress": "deflate", "level": 1, "nodata": 65535}
    return geotiff(
        values, from_origin(SHIFT - 180, SHIFT + 84, STEP, STEP), scale, offset, **layout
    )


def chelsa_path(variable, month):
    return f"{CHELSA}/{variable}/1981-2010/CHELSA_{variable}_{month:02}_1981-2010_V.2.1.tif"


def people_path(code):
    year = min(date.today().year, 2030)
    name = f"{code.lower()}_pop_{year}_CN_1km_R2025A_UA_v1.tif"
    return f"{PEOPLE}/{year}/{code}/v1/1km_ua/constrained/{name}"


def publish_districts(server, code, level):
    path = f"/releaseData/gbOpen/{code}/ADM{level}/geoBoundaries-{code}-ADM{level}.geojson"
    features = [
        {
            "type": "Feature",
            "properties": {"shapeName": name, "shapeISO": "", "shapeGroup": code},
            "geometry": shapely.box(*box).__geo_interface__,
        }
        for name, box in DISTRICTS[code].items()
    ]
    about = {
        "boundaryYearRepresented": "2020",
        "boundarySource": "A survey office",
        "boundaryLicense": "Open Data Commons Open Database License 1.0",
        "gjDownloadURL": server.url + path,
    }
    server.files[path] = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    server.files[f"{BOUNDARIES}/{code}/ADM{level}/"] = json.dumps(about).encode()


@pytest.fixture(scope="module")
def climate_files():
    return {
        chelsa_path(variable, month): chelsa_file(variable, month)
        for variable in ("tasmin", "tasmax", "pr")
        for month in range(1, 13)
    }


@pytest.fixture(autouse=True)
def _published(server, climate_files, monkeypatch):
    monkeypatch.setattr(remote_rasters, "_READ_AHEAD", 2**12)  # as these files are small
    server.files |= climate_files
    for code, west, north in (("KEN", 34, 1), ("FJI", 177, -16)):
        publish_districts(server, code, 2)
        counts = np.full((240, 480), 10, "float32")
        counts[:, :24] = -99999
        server.files[people_path(code)] = geotiff(
            counts, from_origin(west, north, 1 / 120, 1 / 120), driver="GTiff", nodata=-99999
        )


@pytest.fixture
def fetch(server, out):
    return lambda country="Kenya", **more: gm.download_country(
        country, **{"out": out, "base_url": server.url, **more}
    )


def assert_is_as_served(folder):
    climate = gm.open_climate(folder).compute()
    where = (climate["month"], climate["lat"], climate["lon"])
    days = climate["month"].copy(data=[31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    assert climate.to_dataarray().notnull().all()
    assert abs(climate["tmin"] - (stored("tasmin", *where) / 10 - 273.15)).max() < 1e-3
    assert abs(climate["tmax"] - (stored("tasmax", *where) / 10 - 273.15)).max() < 1e-3
    assert abs(climate["precipitation"] * days * 10 / stored("pr", *where) - 1).max() < 0.01
    return climate


def test_the_providers_addresses_as_text():
    assert list(download_country.COUNTRY_URLS.values()) == [
        "https://www.geoboundaries.org" + BOUNDARIES,
        "https://data.worldpop.org" + PEOPLE,
        "https://os.unil.cloud.switch.ch" + CHELSA,
    ]


def test_the_printed_command_gives_a_district_report_with_people(
    geomosq_command, server, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "-José's $data [1] & more"
    fetched = geomosq_command(
        "download", "country", "Kenya", f"--out={folder.name}", "--base-url", server.url
    )
    program, *arguments = shlex.split(fetched.stdout.splitlines()[-1])
    mapped = geomosq_command(*arguments, "--indicators", "q0", "--formats", "csv,html")
    assert (program, mapped.exit_code, "Warning" in mapped.stderr) == ("geomosq", 0, False)

    table = pd.read_csv(folder / "results_KEN/zones_calendar.csv", index_col="zone")
    people = {"Lake": 240 * 216 * 10, "Murang'a": 240 * 240 * 10}
    assert table["population"].to_dict() == pytest.approx(people, rel=1e-3)
    report = (folder / "results_KEN/report.html").read_text("utf-8")
    assert [word for word in ("Kenya", "Lake", "Karger", "people") if word not in report] == []
    credits = (folder / "CREDITS_KEN.txt").read_text("utf-8")
    assert [word for word in ("Open Database", "CC BY 4.0", "CC0") if word not in credits] == []


def test_only_the_countrys_tiles_are_asked_for_and_only_once(fetch, server, out):
    first = fetch()
    climate = assert_is_as_served(out / "CHELSA_KEN")
    assert (climate.sizes["lat"], climate.sizes["lon"]) == (11, 18)
    path = chelsa_path("pr", 1)
    ranges = [each.range[6:].split("-") for each in server.asked if each.path == path]
    assert sum(int(end) - int(start) for start, end in ranges) < len(server.files[path]) / 2

    server.asked.clear()
    assert (fetch(), server.asked) == (first, [])
    assert all(path.exists() for path in first.files)
    damaged = out / "CHELSA_KEN" / path.rpartition("/")[2]
    damaged.write_bytes(damaged.read_bytes()[:-20])
    fetch()
    assert {each.path for each in server.asked} == {path}


def test_a_country_across_180(fetch, out):
    fetch("FJ")
    assert assert_is_as_served(out / "CHELSA_FJI")["lon"].values[[0, -1]] == pytest.approx(
        [176.875, 181.875], abs=1e-3
    )


def test_tiles_far_from_any_district_are_left_out(fetch, server, out, monkeypatch):
    monkeypatch.setitem(DISTRICTS, "KEN", {"West": (-100, 0, -99, 1), "East": (99, 0, 100, 1)})
    monkeypatch.setitem(DISTRICTS["KEN"], "South", (0, -60, 1, -59))
    publish_districts(server, "KEN", 2)
    fetch()
    january = gm.open_climate(out / "CHELSA_KEN")["tmin"].sel(month=1)
    places = [(0.5, -99.5), (0.5, 99.5), (-59.5, 0.5), (-59.5, 99.5)]
    has_data = [january.sel(lat=y, lon=x, method="nearest").notnull() for y, x in places]
    assert list(map(bool, has_data)) == [True, True, True, False]


def test_files_in_strips_with_an_offset_or_with_no_scale(fetch, server, out):
    strips = {"driver": "GTiff", "compress": "deflate"}
    for month in range(1, 13):
        for variable in ("tasmin", "tasmax"):
            served = chelsa_file(variable, month, offset=-273.15, **strips)
            server.files[chelsa_path(variable, month)] = served
        server.files[chelsa_path("pr", month)] = chelsa_file("pr", month, None, **strips)
    fetch()
    assert_is_as_served(out / "CHELSA_KEN")


def test_a_missing_level_gives_way_to_the_next(fetch, server):
    with pytest.warns(gm.GeomosqWarning, match="lacks level 4 of KEN, so 2 is used"):
        assert "ADM2" in fetch(level=4).command


@pytest.mark.parametrize(
    ("part", "gone", "instead"),
    [
        ("districts", f"{BOUNDARIES}/KEN/ADM2/", "--region Kenya --zones provinces"),
        ("population", people_path("KEN"), "shapeName --source"),
        ("climate", chelsa_path("pr", 7), "geomosq map --region"),
    ],
)
def test_a_part_that_fails_loses_no_other(fetch, server, out, part, gone, instead):
    served = server.files.pop(gone)
    with pytest.raises(gm.ClimateError, match=f"(?s)^No {part}: .*meanwhile:.*{instead}"):
        fetch()
    assert (out / "CREDITS_KEN.txt").read_text().count("Terms:") == 2
    server.files[gone] = served
    server.asked.clear()
    fetch()
    if part != "districts":  # whose bounds the climate's then follow
        assert len({each.path for each in server.asked}) == {"population": 1, "climate": 6}[part]


def test_without_chelsa_the_advised_command_maps_the_built_in_climate(
    fetch, server, out, geomosq_command
):
    del server.files[chelsa_path("tasmin", 1)]
    with pytest.raises(gm.ClimateError) as failure:
        fetch()
    _, *arguments = shlex.split(str(failure.value).splitlines()[-1])
    assert geomosq_command(*arguments, "--indicators", "q0", "--formats", "csv").exit_code == 0
    assert (pd.read_csv(out / "results_KEN/zones_calendar.csv")["population"] > 5e5).all()


def test_ranges_are_retried(fetch, server, out):
    server.faults = [None] * 4 + ["cut unseen", (503, {}), None, (429, {"Retry-After": 9})]
    fetch()
    assert server.waits == [2, 4, 9]
    assert_is_as_served(out / "CHELSA_KEN")


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([(200, {}, b"<html>Log in</html>")] * 6, "districts: .* does not say where"),
        ([(200, {}, b'{"gjDownloadURL": "/a/path"}')] * 6, "districts: .* does not say where"),
        ([None, *["cut unseen"] * 6], "districts: .* no whole GeoJSON"),
        ([None, None, *["cut unseen"] * 6], "population: .* no whole GeoTIFF"),
        ([None] * 3 + ["no ranges"], "climate: .* not served in parts"),
        ([None] * 4 + [(503, {})] * 6, "climate: .* 503"),
        ([None] * 3 + [(206, {"Content-Range": "bytes 0-3/4"}, b"Oops")], "no whole GeoTIFF"),
    ],
)
def test_bad_answers_are_named(fetch, server, out, faults, message, capfd):
    server.faults = list(faults)
    with pytest.raises(gm.ClimateError, match=message):
        fetch()
    assert capfd.readouterr().err == ""


def test_two_versions_of_a_file_are_never_mixed(fetch, server, out):
    versions = iter([chelsa_file("tasmin", 1), *[chelsa_file("tasmin", 2)] * 9])
    server.files[chelsa_path("tasmin", 1)] = lambda _: next(versions)
    with pytest.raises(gm.ClimateError, match="changed while it was read"):
        fetch()
    assert not list(out.glob("CHELSA_KEN/*.tif"))


def test_each_provider_can_move(geomosq_command, server, out):
    server.files = {path.replace(CHELSA, "/new"): body for path, body in server.files.items()}
    paths = {"climate": "/new", "districts": BOUNDARIES, "population": PEOPLE}
    moved = [f"--base-url={part}={server.url}{path}" for part, path in paths.items()]
    assert geomosq_command("download", "country", "KEN", "--out", out, *moved).exit_code == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"country": "Kenia del Sur"}, "no known country"),
        ({"country": "Tucumán"}, "Ask for Argentina"),
        ({"country": "South America"}, "no country called"),
        ({"level": 6}, "--level"),
        ({"base_url": "nowhere"}, "--base-url must be"),
        ({"base_url": {"rain": "nowhere"}}, "climate"),
    ],
)
def test_mistakes_are_refused_before_any_request(fetch, server, out, options, message):
    with pytest.raises(gm.GeomosqError, match=message):
        fetch(**options)
    assert (server.asked, out.exists()) == ([], False)


def test_every_place_with_a_code_of_its_own_is_in_the_atlas():
    labels = list(download_country._OWN_CODES)
    assert [atlas.find_place(label).label for label in labels] == labels


AWKWARD = [
    "plain",
    "José Luis",
    "d'Ivoire",
    "R&D (1); a,b @c #d ^e {f} ~g",
    "$HOME `x` 100% !",
    "“x”",
]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_a_posix_shell_gets_the_words_back():
    words = [*AWKWARD, 'a"b\\', "two\nlines", "*"]
    command = pasteable(["printf", "%s|", *words], on_windows=False)
    printed = subprocess.run(["sh", "-c", command], capture_output=True, encoding="utf-8").stdout
    assert printed.split("|")[:-1] == words


@pytest.mark.parametrize("name", AWKWARD)
def test_on_windows_a_folder_is_in_double_quotes_or_is_not_named(
    fetch, tmp_path, monkeypatch, name
):
    monkeypatch.setattr(download_country, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(download_country._Job, "fetch_climate", lambda job: None)
    *advice, command = fetch(out=tmp_path / name).command.splitlines()
    zones = command.partition("--zones ")[2].partition(" --zone-name")[0]
    if name in AWKWARD[-2:]:
        assert (zones, len(advice)) == ("ADM2/Kenya.geojson", 1)
    else:
        quote = '"' * (name != "plain")
        assert (zones, advice) == (f"{quote}{tmp_path / name}/ADM2/Kenya.geojson{quote}", [])
