"""What a whole run reads, writes and says."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geomosq as gm
from geomosq.cli.reporting import conclude
from tests.builders import saved, weather, with_rain

QUICK = {"indicators": "q0", "formats": "nc"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table_of(climate, station="Sucre"):
    cell = climate.isel(lat=2, lon=1).to_dataframe().rename_axis("date")
    cell.assign(station=station).rename(columns={"precipitation": "rain (mm)"}).to_csv("in.csv")
    return "in.csv"


def test_the_files_of_a_run_share_an_identity_that_the_next_lacks(tmp_path):
    path = saved(weather(), "in.nc")
    first = {xr.load_dataset(it).run_id for it in gm.run_map(path, out="out", **QUICK)}
    (tmp_path / "out/notes.png").write_text("the user's own")
    with pytest.warns(gm.GeomosqWarning, match=r"3 files of an earlier run.*calendar\.nc, high"):
        (again,) = gm.run_map(path, out="out", calendar=False, **QUICK)
    assert first == {xr.load_dataset("out/calendar.nc").run_id} != {xr.load_dataset(again).run_id}
    # The two runs have the same command, source and dates.
    (tmp_path / "found.csv").write_text("lat,lon\n-19,-64\n")
    with pytest.raises(gm.OptionError, match="against a map and its calendar"):
        gm.validate("out", occurrences="found.csv")


@pytest.mark.parametrize("has_rain", [True, False])
def test_the_high_season_uses_any_rain_and_says_so(has_rain):
    climate = with_rain(weather()) if has_rain else weather()
    gm.run_map(saved(climate, "in.nc"), out="out", **QUICK)
    found, model = xr.load_dataset("out/high_season.nc"), "otero2006" + "-rain" * has_rain
    expected = gm.high_season(climate, model=model)
    assert found["monthly_abundance"].attrs["model"] == model
    np.testing.assert_allclose(found["monthly_abundance"], expected["monthly_abundance"], 1e-5)
    np.testing.assert_array_equal(found["high_season_start"], expected["high_season_start"])


def test_a_record_too_short_for_a_season_gets_its_calendar():
    with pytest.warns(gm.GeomosqWarning, match="No high season is found.* 361 days"):
        written = gm.run_map(saved(weather(days=361), "in.nc"), out="out", **QUICK)
    assert [path.stem for path in written] == ["calendar", "indicators", "outlook"]


def test_a_station_whose_gauge_was_out_for_a_month_gets_a_season_without_rain():
    climate = with_rain(weather(days=365))
    climate["precipitation"][150:185] = np.nan
    with pytest.warns(gm.GeomosqWarning) as caught:
        gm.run_stations(table_of(climate), out="out", units="C", **QUICK)
    assert any("season is found without rain" in str(warning.message) for warning in caught)
    assert xr.load_dataset("out/high_season.nc")["monthly_abundance"].model == "otero2006"


@pytest.mark.parametrize(("years", "kept"), [(2020, [2020]), ("2019,2021", [2019, 2021])])
def test_years_are_picked_from_a_long_record(years, kept):
    climate = weather(days=1096)
    gm.run_map(saved(climate, "in.nc"), out="out", years=years, by="month", **QUICK)
    q0 = gm.q0(climate).sel(time=climate["time"].dt.year.isin(kept))
    found = xr.load_dataset("out/indicators.nc")["q0"]
    np.testing.assert_allclose(found, q0.groupby("time.month").mean(), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("years", "cause"), [("1990s", "such as 2019"), ("2021-2019", "such as"), (1999, "none of")]
)
def test_years_that_cannot_be_are_refused(years, cause):
    with pytest.raises(gm.OptionError, match=cause):
        gm.run_map(saved(weather(), "in.nc"), out="out", years=years)


def test_a_region_alone_is_mapped_by_province_from_the_built_in_climate():
    gm.run_map(region="Rwanda", out="out", indicators="q0", formats="csv")
    provinces = pd.read_csv("out/zones_calendar.csv")
    assert provinces["country"].tolist() == ["Rwanda"] * 5
    assert provinces["high_season_start"].notna().all()
    with pytest.raises(gm.OptionError, match="--units needs files"):
        gm.run_map(region="Rwanda", out="out", units="C")


@pytest.mark.parametrize(("language", "has_workbook"), [("en", False), ("pt", True)])
def test_a_workbook_comes_by_default_where_excel_misreads_a_csv(language, has_workbook):
    options = {"indicators": "q0", "calendar": False, "units": "C", "language": language}
    written = gm.run_stations(table_of(weather()), out="out", **options)
    assert ("stations.xlsx" in {path.name for path in written}) == has_workbook
    assert pd.read_csv("out/stations.csv")["q0"].dtype == float


def test_a_terminal_gets_the_findings_with_no_code_that_it_would_obey():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    path = table_of(with_rain(weather()), station="Sucre\x1b[2J")
    written = gm.run_stations(path, out="out", units="C", indicators="q0", formats=["nc", "html"])
    with contextlib.redirect_stdout(Terminal()) as shown:
        conclude(written)
    first, *_, last = shown.getvalue().strip().splitlines()
    assert first.startswith("When to act: The usual high season is from")
    assert last == "out/report.html"
    assert "\x1b" not in shown.getvalue()
    assert ".nc" not in shown.getvalue()
