from itertools import pairwise

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.climate.grids import reading
from tests import by_hand
from tests.builders import saved, weather
from tests.climate.made import CLIMATE, assert_is_climate, converted

WAYS_OF_STORING = {
    "kelvin": lambda c: converted(c, lambda t: t + 273.15, {"units": "K"}),
    "fahrenheit": lambda c: converted(c, lambda t: t * 1.8 + 32, {"units": "degF"}),
    "cmip names": lambda c: c.rename(tmin="tasmin", tmax="tasmax"),
    "era5 axes": lambda c: c.rename(time="valid_time", lat="latitude", lon="longitude"),
    "north first": lambda c: c.isel(lat=slice(None, None, -1)),
    "east first": lambda c: c.isel(lon=slice(None, None, -1)),
    "newest first": lambda c: c.isel(time=slice(None, None, -1)),
    "0 to 360": lambda c: c.assign_coords(lon=c.lon % 360),
    "transposed": lambda c: c.transpose("lon", "time", "lat"),
    "noon stamps": lambda c: c.assign_coords(time=c.time + np.timedelta64(12, "h")),
    "one level": lambda c: c.expand_dims(height=[2.0], axis=1),
    "other variables": lambda c: c.assign(tas=c.tmin + 1, wind=c.tmin * 0),
}


@pytest.mark.parametrize("way", WAYS_OF_STORING)
def test_every_way_of_storing_gives_the_same_climate(way, tmp_path):
    assert_is_climate(gm.open_climate(saved(WAYS_OF_STORING[way](CLIMATE), tmp_path / "a.nc")))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr(version, tmp_path):
    CLIMATE.to_zarr(tmp_path / "a.zarr", zarr_format=version)
    assert_is_climate(gm.open_climate(tmp_path / "a.zarr"))


def test_the_climate_is_lazy_celsius_with_a_crs(tmp_path, no_computing):
    climate = gm.open_climate(saved(CLIMATE, tmp_path / "a.nc"))
    assert climate["tmin"].chunks
    assert climate["tmax"].attrs["units"] == "degC"
    assert climate.rio.crs.to_epsg() == gm.q0(climate).rio.crs.to_epsg() == 4326


def test_only_a_sample_and_the_bounds_are_read(tmp_path, monkeypatch):
    path = saved(weather(days=300, lat=range(40), lon=range(40)), tmp_path / "a.nc")
    backend, sizes = xr.backends.netCDF4_.NetCDF4ArrayWrapper, []
    read = backend._getitem

    def counting(self, key):
        values = read(self, key)
        sizes.append(values.size * (self.variable_name == "tmin"))
        return values

    monkeypatch.setattr(backend, "_getitem", counting)
    climate = gm.open_climate(path, bounds=(9.5, 19.5, 14.5, 22.5))
    assert sum(sizes) <= 4 * 40 * 40
    sizes.clear()
    assert climate.compute().sizes == {"time": 300, "lat": 3, "lon": 5}
    assert sum(sizes) == 300 * 3 * 5


@pytest.mark.parametrize("stored", [(1, 12, 12), (40, 5, 5), (7, 3, 12), None])
def test_small_chunks_of_a_cropped_file_fit_together(stored, tmp_path, monkeypatch):
    for limit, size in {
        "VALUES_PER_CHUNK": 200,
        "CELLS_PER_CHUNK": 30,
        "LARGEST_STORED_CELLS": 40,
    }.items():
        monkeypatch.setattr(reading, limit, size)
    climate = weather(days=40, lat=range(12), lon=range(12))
    encoding = {name: {"chunksizes": stored} for name in climate} if stored else {}
    opened = gm.open_climate(
        saved(climate, tmp_path / "a.nc", encoding=encoding), bounds=(3, 2, 11, 10)
    )
    assert opened["tmin"].data.npartitions > 1
    assert_is_climate(opened, climate.sel(lon=slice(3, 11), lat=slice(2, 10)))


def test_files_join_along_time_in_any_order_despite_jitter_and_stamps(tmp_path):
    tmax = CLIMATE[["tmax"]].isel(lat=slice(None, None, -1))
    tmax = tmax.assign_coords(lon=tmax.lon + 1e-5, time=tmax.time + np.timedelta64(12, "h"))
    late = saved(CLIMATE[["tmin"]].isel(time=slice(25, None)), tmp_path / "a.nc")
    early = saved(CLIMATE[["tmin"]].isel(time=slice(25)), tmp_path / "b.nc")
    assert_is_climate(gm.open_climate(late, saved(tmax, tmp_path / "c.nc"), early))


@pytest.fixture(scope="module")
def uneven_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uneven")
    for first, after in pairwise([0, 1, 2, 3, 10, 11, 40]):
        part = CLIMATE.isel(time=slice(first, after))
        saved(part.transpose("lon", ...) if first == 2 else part, folder / f"{first}.nc")
    return gm.open_climate(folder / "*.nc")


@given(key=st.tuples(*(st.integers(0, n - 1) | st.slices(n) for n in CLIMATE["tmin"].shape)))
def test_any_part_of_many_files_is_read_rightly(uneven_files, key):
    assert uneven_files["tmin"].data.npartitions == 1
    np.testing.assert_array_equal(uneven_files["tmin"].data[key], CLIMATE["tmin"].values[key])


def test_a_file_per_day_with_a_scalar_time(tmp_path):
    for day in range(3):
        saved(CLIMATE.isel(time=day), tmp_path / f"{day}.nc")
    assert_is_climate(gm.open_climate(tmp_path / "*.nc"), CLIMATE.isel(time=slice(3)))


@pytest.mark.parametrize(
    ("bounds", "lon"),
    [
        (None, range(-180, 180, 10)),
        ((-20, 0, 20, 1), range(-20, 21, 10)),
        ((160, 0, -170, 1), range(160, 191, 10)),
        ((170, 0, -160, 1), range(-190, -159, 10)),
    ],
)
def test_a_global_grid_wraps(bounds, lon, tmp_path):
    world = weather(days=2, lat=(0, 1), lon=range(0, 361, 10))
    opened = gm.open_climate(saved(world, tmp_path / "a.nc"), bounds=bounds)
    assert opened["lon"].values.tolist() == list(lon)
    np.testing.assert_array_equal(opened["tmin"], world["tmin"].sel(lon=np.array(lon) % 360))


def test_a_pacific_grid_is_not_split(tmp_path):
    pacific = weather(days=2, lon=(150, 160, 170, 180, 190, 200))
    assert_is_climate(gm.open_climate(saved(pacific, tmp_path / "a.nc")), pacific)
    part = gm.open_climate(tmp_path / "a.nc", bounds=(-172, -20, -158, -18))
    assert part["lon"].values.tolist() == [-170, -160]


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap", "julian"])
def test_any_calendar(calendar, tmp_path):
    time = xr.date_range("2095-02-01", periods=40, calendar=calendar)
    climate = gm.open_climate(saved(CLIMATE.assign_coords(time=time), tmp_path / "a.nc"))
    february = {"noleap": 28, "360_day": 30, "all_leap": 29, "julian": 28}[calendar]
    expected = gm.q0(CLIMATE)[:february].mean("time")
    np.testing.assert_allclose(gm.summarize(climate, "q0", by="month")["q0"][0], expected, 1e-5)


def test_a_projected_grid_in_kilometres(tmp_path):
    crs = pyproj.CRS.from_epsg(32720)
    projected = CLIMATE.rename(lat="y", lon="x").assign_coords(
        y=("y", [8000, 8001, 8002], {"units": "km"}), x=("x", [500, 501, 502, 503], {"units": "km"})
    )
    projected["utm"] = ((), 0, crs.to_cf())
    for name in ("tmin", "tmax"):
        projected[name] = projected[name].assign_attrs(grid_mapping="utm")
    climate = gm.open_climate(saved(projected, tmp_path / "a.nc"))
    assert (climate["x"][0], climate["y"][0], climate.rio.crs.to_epsg()) == (
        500_000,
        8_000_000,
        32720,
    )


def test_a_mean_alone_has_no_swing_unless_one_is_given(tmp_path):
    path = saved(CLIMATE[["tmin"]].rename(tmin="tas"), tmp_path / "a.nc")
    with pytest.warns(gm.GeomosqWarning, match="no swing"):
        flat = gm.open_climate(path)
    np.testing.assert_array_equal(flat["tmax"], CLIMATE["tmin"])
    swinging = gm.open_climate(path, diurnal_range=8)
    np.testing.assert_allclose(swinging["tmin"], CLIMATE["tmin"] - 4)
    np.testing.assert_allclose(swinging["tmax"], CLIMATE["tmin"] + 4)


@pytest.mark.parametrize("hours", [0.5, 1, 6])
def test_sub_daily_readings_are_used_as_they_are(hours, tmp_path):
    per_day = int(24 / hours)
    readings = weather(days=20 * per_day)[["tmax"]].rename(tmax="t2m")
    time = xr.date_range("2019-01-01", periods=20 * per_day, freq=f"{int(hours * 60)}min")
    climate = gm.open_climate(saved(readings.assign_coords(time=time), tmp_path / "a.nc"))
    days = readings["t2m"][:, 1, 2].values.astype(float).reshape(20, per_day)
    cell = climate.isel(lat=1, lon=2)
    np.testing.assert_allclose(cell["tmax"], days.max(axis=1))
    np.testing.assert_allclose(gm.q0(climate)[:, 1, 2], list(map(by_hand.q0, days)), rtol=1e-5)
    expected = by_hand.durations(days, by_hand.larval_rate, 0.95, 20)
    np.testing.assert_allclose(gm.larval_duration(cell), expected, rtol=1e-5)


def test_a_day_that_lacks_a_reading_is_missing(tmp_path):
    hourly = weather(days=72)[["tmax"]].rename(tmax="t2m")
    hourly = hourly.assign_coords(time=xr.date_range("2019", periods=72, freq="h")).drop_isel(
        time=30
    )
    with pytest.warns(gm.GeomosqWarning, match="1 of 3 days lack"):
        climate = gm.open_climate(saved(hourly, tmp_path / "a.nc"))
    assert gm.growth_rate(climate)[:, 0, 0].isnull().values.tolist() == [False, True, False]


def test_a_month_stamped_at_its_end_is_dated_by_its_bounds(tmp_path):
    edges = xr.date_range("2019-01-01", periods=4, freq="MS")
    monthly = CLIMATE.isel(time=slice(3)).assign_coords(
        time=("time", edges[1:], {"bounds": "time_bnds"})
    )
    monthly["time_bnds"] = (("time", "nv"), np.column_stack([edges[:-1], edges[1:]]))
    path = saved(monthly, tmp_path / "a.nc", encoding={"time": {"units": "days since 2000-01-01"}})
    assert gm.open_climate(path)["time"].dt.month.values.tolist() == [1, 2, 3]


def test_one_name_for_both_extremes_is_settled_by_file_name_or_by_the_user(tmp_path):
    def save(role, name):
        return saved(CLIMATE[[role]].rename({role: "t2m"}), tmp_path / name)

    assert_is_climate(gm.open_climate(save("tmin", "daily_minimum.nc"), save("tmax", "t2m_max.nc")))
    first, second = save("tmin", "a.nc"), save("tmax", "b.nc")
    assert_is_climate(gm.open_climate(tmin=first, tmax=second))
    with pytest.raises(gm.ClimateError, match=r"given twice.*--tmin and --tmax"):
        gm.open_climate(first, second)


def test_unknown_names_can_be_given(tmp_path):
    path = saved(CLIMATE.rename(tmin="low", tmax="high"), tmp_path / "a.nc")
    assert_is_climate(gm.open_climate(path, variables={"tmin": "low", "tmax": "high"}))


@pytest.mark.parametrize(
    ("shift", "attrs", "message"),
    [
        (0, {}, "No units.*read as degrees Celsius"),
        (273.15, {}, "No units.*read as kelvin"),
        (0, {"units": "K"}, "label says kelvin.*read as degrees Celsius"),
        (273.15, {"units": "degC"}, "label says degrees Celsius.*read as kelvin"),
    ],
)
def test_values_settle_an_absent_or_false_label_aloud(shift, attrs, message, tmp_path):
    path = saved(converted(CLIMATE, lambda t: t + shift, attrs), tmp_path / "a.nc")
    with pytest.warns(gm.GeomosqWarning, match=message):
        assert_is_climate(gm.open_climate(path))


def test_unlabelled_fahrenheit_needs_the_option(tmp_path):
    path = saved(converted(CLIMATE, lambda t: t * 1.8 + 32, {}), tmp_path / "a.nc")
    with pytest.raises(gm.ClimateError, match="Pass --units"):
        gm.open_climate(path)
    assert_is_climate(gm.open_climate(path, units="F"))
    with pytest.raises(gm.ClimateError, match="cannot be kelvin"):
        gm.open_climate(path, units="K")


BAD_CLIMATES = {
    "tenths of a degree": lambda c: converted(c, lambda t: (t + 250).round(), {}),
    "no temperature variable; it holds rain": lambda c: c[["tmin"]].rename(tmin="rain"),
    "tmin but no tmax": lambda c: c[["tmin"]],
    "any of tas, t2m could be tmean": lambda c: c.rename(tmin="tas", tmax="t2m"),
    "units 'mm'": lambda c: converted(c, abs, {"units": "mm"}),
    "has no dates": lambda c: c.assign_coords(time=range(40)),
    "not CF dates": lambda c: c.assign_coords(
        time=("time", range(40), {"units": "moons since 2000-01-01"})
    ),
    "needs latitude and longitude": lambda c: c.rename(lat="rlat", lon="rlon"),
    "no CRS": lambda c: c.rename(lat="y", lon="x"),
    "not on the globe": lambda c: c.assign_coords(lat=c.lat * 10),
}


@pytest.mark.parametrize("message", BAD_CLIMATES)
def test_what_cannot_be_understood_is_refused_with_the_cause(message, tmp_path):
    with pytest.raises(gm.ClimateError, match=message):
        gm.open_climate(saved(BAD_CLIMATES[message](CLIMATE), tmp_path / "a.nc"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.assign_coords(lon=c.lon + 0.5), "grids do not match"),
        (lambda c: c.isel(lat=[0, 1]), "grids do not match"),
        (lambda c: c.expand_dims(member=2), "differ along member"),
        (lambda c: c.assign_coords(time=c.time + np.timedelta64(365, "D")), "share no time"),
        (lambda c: c.convert_calendar("noleap"), "different calendars"),
        (lambda c: c.resample(time="MS").first(), "different time steps"),
    ],
)
def test_extremes_that_do_not_match_are_refused(change, message, tmp_path):
    tmax = saved(change(CLIMATE[["tmax"]]), tmp_path / "b.nc")
    with pytest.raises(gm.ClimateError, match=message):
        gm.open_climate(saved(CLIMATE[["tmin"]], tmp_path / "a.nc"), tmax)
