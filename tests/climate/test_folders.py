import gzip
import os
import subprocess
import sys
import zipfile

import pytest

import geomosq as gm
from geomosq.climate import archives
from geomosq.climate.folders import gather_files
from tests.builders import saved, weather
from tests.climate.made import CLIMATE, assert_is_climate, one, zipped


@pytest.fixture
def grid(tmp_path):
    return saved(CLIMATE, tmp_path / "grid").read_bytes()


def test_a_folder_is_searched_in_depth_without_its_clutter(tmp_path):
    (tmp_path / "2019/late").mkdir(parents=True)
    saved(CLIMATE.isel(time=slice(20)), tmp_path / "2019/A.NC")
    late = saved(CLIMATE.isel(time=slice(20, None)), tmp_path / "late")
    zipped(tmp_path / "2019/late/b.zip", {"in/b.nc": late, "__MACOSX/in/._b.nc": b"fork"})
    for clutter in ("README.txt", "._A.NC"):
        (tmp_path / "2019" / clutter).write_text("not a grid")
    (tmp_path / "2019/again").symlink_to(tmp_path)
    assert_is_climate(gm.open_climate(tmp_path))
    assert_is_climate(gm.open_climate(tmp_path / "**/b.zip", tmp_path / "2019"))


def test_folders_tell_minima_from_maxima_only_as_a_pair(tmp_path):
    for role, folder in {"tmin": "daily_minimum", "tmax": "daily_maximum"}.items():
        (tmp_path / folder).mkdir()
        saved(one(role, "t2m"), tmp_path / folder / "data_0.nc")
    assert_is_climate(gm.open_climate(tmp_path))
    alone = gm.open_climate(tmp_path / "daily_maximum", diurnal_range=0)
    assert alone.attrs["source_variables"] == "tmean = t2m"


def test_a_file_of_something_else_is_passed_over_unless_it_was_named(tmp_path, grid):
    (tmp_path / "a.nc").write_bytes(grid)
    wind = saved(one("tmin", "wind", units="m/s"), tmp_path / "wind.nc")
    with pytest.warns(gm.GeomosqWarning, match=r"No air temperature was found in wind\.nc"):
        assert_is_climate(gm.open_climate(tmp_path))
    with pytest.raises(gm.ClimateError, match=r"wind\.nc has no temperature variable"):
        gm.open_climate(tmp_path / "a.nc", wind)


def test_a_folder_with_no_grids(tmp_path):
    with pytest.raises(gm.ClimateError, match=r"holds no file that ends in \.nc"):
        gm.open_climate(tmp_path)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("inside", ["", "era.zarr/"])
def test_a_zipped_zarr_store(inside, tmp_path):
    CLIMATE.to_zarr(store := tmp_path / "store")
    files = [path for path in store.rglob("*") if path.is_file()]
    archive = zipped(tmp_path / "a.zip", {f"{inside}{f.relative_to(store)}": f for f in files})
    assert_is_climate(gm.open_climate(archive))


@pytest.mark.parametrize("name", ["../out.nc", "a/../../out.nc", "..\\out.nc", "C:/out.nc", None])
def test_an_archive_cannot_write_outside_its_folder(name, tmp_path, grid):
    members = {"good.nc": grid, name or str(tmp_path / "out.nc"): grid}
    with pytest.raises(gm.ClimateError, match=r"a\.zip is not unpacked.*points outside"):
        gm.open_climate(zipped(tmp_path / "a.zip", members))
    assert not [*tmp_path.rglob("out.nc"), *archives._scratch().rglob("out.nc")]


def test_a_link_in_an_archive_is_refused(tmp_path):
    link = zipfile.ZipInfo("a.nc")
    link.external_attr = 0o120777 << 16
    with pytest.raises(gm.ClimateError, match="points outside"):
        gm.open_climate(zipped(tmp_path / "a.zip", {link: b"../grid"}))


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MOST_MEMBERS", 0), ("MOST_UNPACKED_BYTES", 10**6), ("ALWAYS_ALLOWED_BYTES", 0)],
)
@pytest.mark.parametrize("name", ["a.zip", "a.nc.gz"])
def test_an_archive_past_a_limit_is_refused(name, limit, value, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, limit, value)
    path, zeros = tmp_path / name, bytes(3 * 10**6)
    zipped(path, {"bomb.nc": zeros}) if name == "a.zip" else path.write_bytes(gzip.compress(zeros))
    before = {file for file in archives._scratch().rglob("*") if file.is_file()}
    with pytest.raises(gm.ClimateError, match=f"{name} would unpack to.*The limits are"):
        gm.open_climate(path)
    assert {file for file in archives._scratch().rglob("*") if file.is_file()} == before


@pytest.mark.parametrize("damage", [lambda b: b[:-30], lambda b: b[:200] + bytes(9) + b[209:]])
@pytest.mark.parametrize("name", ["a.zip", "a.nc.gz"])
def test_a_damaged_archive_is_named_every_time(name, damage, tmp_path, grid):
    path = tmp_path / name
    whole = zipped(path, {"a.nc": grid}).read_bytes() if name == "a.zip" else gzip.compress(grid)
    path.write_bytes(damage(whole))
    for _ in range(2):
        with pytest.raises(gm.ClimateError, match=f"{name} cannot be read"):
            gm.open_climate(path)


def test_a_workbook_is_not_an_archive(tmp_path):
    path = zipped(tmp_path / "a.xlsx", {"[Content_Types].xml": b"", "xl/a.csv": b""})
    assert gather_files(path, [".csv"]) == [path]


def test_nothing_unpacked_is_left_behind(tmp_path, grid):
    (scratch := tmp_path / "scratch").mkdir()
    code = (
        "import sys; from geomosq.climate.folders import gather_files as gather\n"
        "assert gather(sys.argv[1], ['.nc'])[0].is_relative_to(sys.argv[2])"
    )
    command = [sys.executable, "-c", code, zipped(tmp_path / "a.zip", {"a.nc": grid}), scratch]
    subprocess.run(command, check=True, env={**os.environ, "TMPDIR": str(scratch)})
    assert not list(scratch.iterdir())


@pytest.mark.filterwarnings("ignore:No air temperature")
def test_results_written_into_the_folder_are_not_read_back(tmp_path):
    saved(year := weather(days=365), tmp_path / "a.nc")
    gm.run_map(tmp_path, out=tmp_path / "out", formats=["nc", "tif"])
    assert_is_climate(gm.open_climate(tmp_path), year)
