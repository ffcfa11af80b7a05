import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import geomosq as gm
from tests.builders import saved
from tests.climate.made import CLIMATE, assert_is_climate, converted, quietly

STALE = converted(CLIMATE, lambda t: t - 2, {"units": "degC"})


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("day_2019.nc", "day_2019_v1.1.nc"),
        ("day_2019_v1.9.nc", "day_2019_v1.10.nc"),
        ("REMO_v1_day_2019.nc", "REMO_v2_day_2019.nc"),
        ("v20190815/day.nc", "v20210101/day.nc"),
    ],
)
def test_the_newer_of_two_versions_is_used_and_that_is_recorded(old, new, tmp_path):
    for name, climate in {old: STALE, new: CLIMATE}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        saved(climate, tmp_path / name)
    for paths in ([tmp_path], [tmp_path / new, tmp_path / old]):
        with pytest.warns(gm.GeomosqWarning, match="newer version is used in place of"):
            climate = gm.open_climate(paths)
        assert_is_climate(climate)
    assert climate.attrs["quality_duplicate_days"] == 40
    assert_is_climate(gm.open_climate(tmp_path / old), STALE)


@pytest.mark.parametrize("hours", [0, 12])
def test_two_datasets_for_the_same_days_are_refused(hours, tmp_path):
    saved(CLIMATE, tmp_path / "ours_v1.nc")
    saved(
        STALE.assign_coords(time=STALE.time + np.timedelta64(hours, "h")), tmp_path / "theirs_v2.nc"
    )
    with pytest.raises(gm.ClimateError, match=r"twice.*different values.*theirs.*ours"):
        gm.open_climate(tmp_path)


def test_daily_and_monthly_files_are_not_joined(tmp_path):
    saved(CLIMATE, tmp_path / "days.nc")
    months = CLIMATE.assign_coords(time=xr.date_range("2020", periods=40, freq="MS"))
    saved(months, tmp_path / "months.nc")
    with pytest.raises(gm.ClimateError, match="different time steps"):
        gm.open_climate(tmp_path)


@quietly
@settings(max_examples=12)
@given(files=st.lists(st.lists(st.integers(0, 11), min_size=1, max_size=8), max_size=3))
def test_any_repeats_and_gaps_are_counted_and_each_day_is_read_once(files, tmp_path_factory):
    folder, files = tmp_path_factory.mktemp("overlaps"), [[4, 5], *files]
    for number, days in enumerate(files):
        part = CLIMATE.isel(time=days, lat=slice(None, None, (-1) ** number))
        saved(part, folder / f"{number}.nc")
    days, counts = np.unique(np.concatenate(files), return_counts=True)
    climate = gm.open_climate(folder)
    assert_is_climate(climate, CLIMATE.isel(time=days))
    assert climate.attrs["quality_duplicate_days"] == (counts > 1).sum()
    assert climate.attrs["quality_absent_days"] == np.ptp(days) + 1 - len(days)


def test_findings_are_on_screen_once_and_in_the_results(geomosq_command, tmp_path):
    first = saved(CLIMATE.isel(time=slice(20)).drop_isel(time=3), tmp_path / "a.nc")
    second = saved(CLIMATE.isel(time=slice(18, None)), tmp_path / "b.nc")
    options = ["--by", "all", "--indicators", "q0", "--formats", "nc", "--out", tmp_path / "out"]
    result = geomosq_command("map", first, second, *options)
    attrs = xr.load_dataset(tmp_path / "out/indicators.nc").attrs
    assert (attrs["quality_duplicate_days"], attrs["quality_absent_days"]) == (2, 1)
    for finding in ("lack 1 day (2019-01-04)", "twice for 2 days (2019-01-19 to 2019-01-20)"):
        assert result.stderr.count(finding) == attrs["quality_control"].count(finding) == 1
