import numpy as np
import pytest
import xarray as xr

import geomosq as gm
from geomosq.compute import block_sizes
from tests.builders import series, weather

GROUPINGS = {
    "month": lambda daily: daily.groupby("time.month").mean(),
    "season": lambda daily: (
        daily.groupby("time.season").mean().sel(season=["DJF", "MAM", "JJA", "SON"])
    ),
    "year": lambda daily: daily.groupby("time.year").mean(),
    "yearmonth": lambda daily: daily.resample(time="MS").mean(),
    "day": lambda daily: daily,
    "all": lambda daily: daily.mean("time"),
}


@pytest.mark.parametrize("by", GROUPINGS)
@pytest.mark.parametrize("block_bytes", [2**27, 20_000])
def test_a_summary_is_xarrays_mean_of_the_daily_values(by, block_bytes, monkeypatch):
    climate = weather(days=731)
    mean_of, larval = GROUPINGS[by], gm.larval_duration(climate)
    middle = (climate["tmin"] + climate["tmax"]) / 2
    expected = {
        "q0": gm.q0(climate),
        "q0_extrapolated": 1.0 * ((middle < 10.5) | (middle > 33.4)),
        "growth_rate": gm.growth_rate(climate),
        "larval_duration": larval.where(np.isfinite(larval)),
        "larval_duration_completed": 1.0 * np.isfinite(larval),
        "larval_duration_extrapolated": 1.0 * ((middle < 5) | (middle > 30)),
    }
    assert 0 < np.isinf(larval).mean() < 0.5
    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", block_bytes)
    summary = gm.summarize(climate.chunk(time=45, lat=2), by=by).compute()
    for name, daily in expected.items():
        xr.testing.assert_allclose(summary[name], mean_of(daily), rtol=2e-5)


def test_it_is_lazy_and_names_species_and_model(no_computing):
    summary = gm.summarize(weather().chunk(), models={"gonotrophic_cycle": "lardeux2008"}, cohort=2)
    assert len(summary.data_vars) == 10
    assert all(
        layer.chunks and layer.attrs["species"] and layer.attrs["model"]
        for layer in summary.values()
    )
    attrs = summary["gonotrophic_cycle"].attrs
    assert (attrs["model"], attrs["cohort"], attrs["units"]) == ("lardeux2008", 2, "d")


def test_every_chunk_is_read_once():
    reads = []

    def read(block):
        reads.append(block.shape)
        return block

    climate = weather(days=800).chunk(time=20)
    climate["tmin"].data = climate["tmin"].data.map_blocks(read, meta=climate["tmin"].data._meta)
    gm.summarize(climate, by="month").compute()
    assert len(reads) == 40


@pytest.mark.parametrize(("missing", "has_value"), [(6, True), (7, False)])
@pytest.mark.parametrize("absent", [False, True])
def test_a_period_needs_80_percent_of_its_days(missing, has_value, absent):
    climate = series(20, 30, "2019-04-01", days=61)
    if absent:
        climate = climate.drop_isel(time=range(5, 5 + missing))
    else:
        climate["tmax"][5 : 5 + missing] = np.nan
    april = gm.summarize(climate, by="month").sel(month=4)
    assert [bool(layer.notnull()) for layer in april.values()] == [has_value] * 10


def test_a_partial_period_does_not_pass_as_whole():
    climate = series(20, 30, "2019-01-01", days=151)  # January to May
    assert gm.summarize(climate, "q0")["q0"].notnull().values.tolist() == [False, True]
    assert gm.summarize(climate, "q0", by="year")["q0"].isnull().all()
    assert gm.summarize(climate, "q0", by="all")["q0"] == pytest.approx(32.901, abs=1e-3)


@pytest.mark.parametrize("start", ["2019-01-01", "2019-01-15", "2019-07-20"])
@pytest.mark.parametrize("by", ["month", "season"])
def test_any_whole_year_fills_every_month_and_season(start, by):
    assert gm.summarize(series(20, 30, start, days=365), "q0", by=by)["q0"].notnull().all()


def test_too_cold_is_not_confused_with_no_data():
    climate = xr.concat([series(-5, 5, days=365), series(np.nan, np.nan, days=365)], "station")
    summary = gm.summarize(climate, "larval_duration", by="all")
    np.testing.assert_array_equal(summary["larval_duration"], [np.nan, np.nan])
    np.testing.assert_array_equal(summary["larval_duration_completed"], [0, np.nan])


def test_starts_that_run_into_a_gap_count_in_neither_share():
    climate = series(20, 30, days=365)
    climate["tmin"][10] = np.nan
    january = gm.summarize(climate, "larval_duration", by="month").sel(month=1)
    assert january["larval_duration_completed"] == 1
    assert january["larval_duration"] == pytest.approx(5.2347, abs=1e-3)


@pytest.mark.parametrize(
    ("calendar", "days"), [("noleap", [31, 28, 31]), ("360_day", [30, 30, 30])]
)
def test_months_are_weighted_by_their_days(calendar, days):
    climate = series([25, 10, 15], [25, 20, 35], "2019-12-01", freq="MS", calendar=calendar)
    expected = np.average([33.645, 1.37, 18.567], weights=[days[0], days[2], days[1]])
    assert gm.summarize(climate, "q0")["q0"].sel(season="DJF") == pytest.approx(expected, abs=1e-3)


def test_normals_have_a_year_but_no_days():
    normals = series(20, 30, days=12).rename(time="month").assign_coords(month=range(1, 13))
    assert gm.summarize(normals, "q0", by="year")["q0"].item() == pytest.approx(32.901, abs=1e-3)
    for by in ("day", "yearmonth"):
        with pytest.raises(gm.OptionError, match="monthly normals"):
            gm.summarize(normals, by=by)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indicators": ["q_0"]}, "Did you mean 'q0'"),
        ({"indicators": []}, "No indicator"),
        ({"by": "week"}, "Unknown period"),
        ({"indicators": "q0", "models": {"growth_rate": "simoy2015"}}, "not among the indicators"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(gm.OptionError, match=message):
        gm.summarize(series(20, 30, days=5), **options)


@pytest.mark.parametrize("by", ["month", "season", "all", "year"])
def test_stations_of_different_years_get_what_each_would_alone(by):
    climate = weather(days=2200, lat=[0], lon=[0, 1, 2, 3]).isel(lat=0).rename(lon="station")
    spans = [slice(0, 2200), slice(40, 500), slice(1300, 2200), slice(700, 1500)]
    for station, span in enumerate(spans):
        climate["tmin"][: span.start, station] = climate["tmin"][span.stop :, station] = np.nan
    climate["tmin"][800:1100, 3] = np.nan  # a gap inside a record still counts against it
    together = gm.summarize(climate.chunk(time=300, station=3), "q0", by=by)["q0"].compute()
    for station, span in enumerate(spans):
        alone = gm.summarize(climate.isel(time=span, station=station), "q0", by=by)["q0"]
        xr.testing.assert_allclose(together.isel(station=station), alone.reindex_like(together))
    assert together.isel(station=1).notnull().any()
    assert together.isel(station=3).isnull().any()
    months = gm.season_calendar(climate)["suitable_months"]
    assert months.notnull().values.tolist() == [True, True, True, False]


def test_one_summer_at_a_station_does_not_pass_for_the_whole_record():
    climate = weather(days=730, lat=[0], lon=[0, 1]).isel(lat=0).rename(lon="station")
    climate["tmin"][90:, 1] = np.nan
    assert gm.summarize(climate, "q0", by="all")["q0"].notnull().values.tolist() == [True, False]
