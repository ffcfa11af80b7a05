"""Districts, scenarios and mountains, from files to files."""

import shutil
import subprocess
import sys

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
import xarray as xr
from rasterio.transform import from_origin

import geomosq as gm
from geomosq.compute import block_sizes
from geomosq.outputs import datasets, table_files
from geomosq.workflows import delivering, districts
from tests.builders import geotiff, saved

HOSTILE = ['=HYPERLINK("x")', "<b>$\\frac{$</b> ../../a", "NA"]
# From west to east: cold; suitable in January and December if 2 °C warmer; suitable in those two
# months, and then all year; and too hot once warmer. Q0 is above 1 from 14.77 to 36.59 °C.
SUMMER = np.isin(np.arange(1, 13), (1, 12))
MEANS = np.column_stack([np.full(12, 5.0), 10 + 4 * SUMMER, 14 + 6 * SUMMER, np.full(12, 35.5)])


def climate(lon=(0.5, 1.5, 2.5, 3.5)):
    means = np.stack([MEANS[:, np.array(lon, int)]] * 2, axis=1)
    values = (("month", "lat", "lon"), means, {"units": "degC"})
    coords = {"month": range(1, 13), "lat": [-0.5, 0.5], "lon": list(lon)}
    return xr.Dataset({"tmin": values, "tmax": values}, coords)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(climate(), "in.nc")
    people = np.array([[100, 200, 300, 400]] * 2, "f4")
    geotiff("people_count.tif", people, transform=from_origin(0, 1, 1, 1))
    boxes = [shapely.box(west, -1, east, 1) for west, east in [(0, 2), (2, 3), (3, 4)]]
    columns = {"name": HOSTILE, "code": ["007", "-1", "010"], "@q": [1, 2, 3]}
    geopandas.GeoDataFrame(columns, geometry=boxes, crs=4326).to_file("z.geojson")
    return tmp_path


def run(out="out", **options):
    plain = {"indicators": "q0", "formats": "nc"}
    return gm.run_map("in.nc", out=out, **plain | options)


def table(path):
    return pd.read_csv(path, dtype={"code": str}, keep_default_na=False, na_values=[""])


@pytest.mark.parametrize("stored", ["nc", "zarr"])
def test_results_too_large_to_hold_give_the_same_tables(files, monkeypatch, stored):
    options = {"zones": "z.geojson", "population": "people_count.tif", "by": "month"}
    held = [path for path in run("held", **options) if path.suffix == ".csv"]
    for module in (delivering, districts):
        monkeypatch.setattr(module, "SMALL_BYTES", 0)
    monkeypatch.setattr(block_sizes, "CELLS_PER_BLOCK", 4)
    run(formats=stored, **options)
    assert held
    for path in held:
        assert (files / "out" / path.name).read_bytes() == path.read_bytes()


def test_one_command_gives_where_when_how_many_what_and_then(geomosq_command, files):
    options = "--zones z.geojson --population people_count.tif --by month --formats nc --quiet"
    result = geomosq_command("map", "in.nc", *options.split(), "--out", "out")
    assert (result.exit_code, result.stderr) == (0, "")
    assert [path.removeprefix("out/") for path in result.stdout.split()] == [
        *("calendar.nc", "control.nc", "high_season.nc", "indicators.nc", "outlook.nc"),
        *("zones.csv", "zones.gpkg", "zones_calendar.csv", "zones_months.csv"),
    ]
    periods, yearly, months = (table(f"out/zones{end}.csv") for end in ("", "_calendar", "_months"))
    assert periods.columns[:5].tolist() == ["zone", "name", "code", "'@q", "period"]
    assert periods["period"].tolist() == months["month"].tolist() == [*range(1, 13)] * 3
    q0 = gm.q0(climate()).isel(lat=0).values
    np.testing.assert_allclose(periods["q0"][:12], q0[:, :2].mean(axis=1), rtol=1e-5)
    weighted = periods["q0_population_weighted"][:12]
    np.testing.assert_allclose(weighted, q0[:, :2] @ [1 / 3, 2 / 3], rtol=1e-5)

    assert yearly["risk_class_name"].tolist() == ["No months", "1–5 months", "All year"]
    assert yearly["season_start_name"].tolist() == ["No season", "December", "All year"]
    assert yearly["season_end"].tolist() == [0, 1, 13]
    assert yearly["people_risk_none"].tolist() == [600, 0, 0]
    assert yearly["people_newly_suitable"].tolist() == [400, 0, 0]
    assert yearly["people_no_longer_suitable"].tolist() == [0, 0, 800]
    assert yearly["months_gained"].tolist() == [1, 10, -12]
    assert months["people_suitable"][12:24].tolist() == (600 * SUMMER).tolist()
    assert months["control_stage_name"][12] == "Larva"

    shapes = geopandas.read_file("out/zones.gpkg")
    assert shapes.crs.to_epsg() == 4326
    assert shapes["risk_class"].tolist() == [0, 1, 4]
    np.testing.assert_allclose(shapes["q0_7"], periods["q0"][6::12], rtol=1e-6)


def test_names_stay_text_in_every_format(files):
    written = run(zones="z.geojson", formats=["xlsx", "shp", "geojson"])
    assert {path.parent.name for path in written} == {"out"}
    assert table("out/zones_calendar.csv")["name"].tolist() == [f"'{HOSTILE[0]}", *HOSTILE[1:]]
    assert table("out/zones_calendar.csv")["code"].tolist() == ["007", "'-1", "010"]
    for kind in ("gpkg", "shp", "geojson"):
        assert geopandas.read_file(f"out/zones.{kind}")["name"].tolist() == HOSTILE
    book = openpyxl.load_workbook("out/zones.xlsx")
    assert book.sheetnames == ["periods", "calendar", "months"]
    assert [cell.value for cell in book["calendar"]["B"]] == ["name", *HOSTILE]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert pd.read_excel("out/zones.xlsx")["q0"].tolist() == table("out/zones.csv")["q0"].tolist()

    fields = table("out/zones_fields.csv").set_index("column")["field"]
    assert geopandas.read_file("out/zones.shp")[fields["suitable_months"]].tolist() == [0, 2, 12]


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's tools are not installed")
def test_gdal_reads_the_zones_without_complaint(files):
    run(zones="z.geojson", formats=["gpkg", "shp", "geojson"])
    for kind in ("gpkg", "shp", "geojson"):
        command = ["ogrinfo", "-al", "-so", f"out/zones.{kind}"]
        told = subprocess.run(command, capture_output=True, text=True, check=True)
        assert told.stderr == ""
        assert "Feature Count: 3\nExtent: (0.000000, -1.000000) - (4.000000, 1.0" in told.stdout


def test_columns_that_would_collide_are_renamed(files):
    columns = {
        "fid": [1, 1],
        "NAME": list("ab"),
        "name": list("cd"),
        "Q0": [5, 6],
        "period": [0, 0],
    }
    zones = geopandas.GeoDataFrame(columns, geometry=[shapely.box(0, 0, 1, 1)] * 2, crs=4326)
    with pytest.warns(gm.GeomosqWarning, match="fid as own_fid, name as own_name, Q0 as own_Q0"):
        run(zones=zones.assign(tags=[["x"], []]))
    assert geopandas.read_file("out/zones.gpkg")["own_Q0"].tolist() == [5, 6]
    assert table("out/zones.csv")["period"][0] == "DJF"


def test_a_format_with_few_columns_keeps_the_most_wanted(files, monkeypatch):
    monkeypatch.setattr(table_files, "_MOST_COLUMNS", 20)
    with pytest.warns(gm.GeomosqWarning, match="only in the CSV"):
        run(zones="z.geojson", by="month", calendar=False)
    columns = set(geopandas.read_file("out/zones.gpkg"))
    assert ("q0_12" in columns, "q0_extrapolated_1" in columns) == (True, False)


def test_without_zones_the_people_are_those_of_the_region(files):
    run(population="people_count.tif", region=(0, -1, 2.5, 1))
    (row,) = table("out/zones_calendar.csv").itertuples()
    assert (row.population, row.people_risk_none, row.people_risk_1_5) == (900, 600, 300)


def test_the_area_of_a_box_is_that_of_its_land(files):
    around_jamaica = climate().assign_coords(lat=[17.75, 18.5], lon=[-78.5, -77.7, -76.9, -76.1])
    saved(around_jamaica, "in.nc")
    run(formats="csv")
    (row,) = table("out/zones_calendar.csv").itertuples()
    assert (row.area_km2, row.data_share) == (pytest.approx(10_991, 0.03), 1)


def test_a_zone_without_data_is_kept_blank(files):
    with pytest.warns(gm.GeomosqWarning, match="1 of the 3 zones have no data"):
        run(zones="z.geojson", region=(0, -1, 3, 1))
    yearly = table("out/zones_calendar.csv")
    assert yearly["data_share"].tolist() == [1, 1, 0]
    assert yearly["risk_class"].isna().tolist() == [False, False, True]


def test_zones_are_never_replaced_by_results(files):
    geopandas.read_file("z.geojson").to_file("zones.gpkg")
    with pytest.raises(gm.OutputError, match="would replace an input"):
        run(".", zones="zones.gpkg")


@pytest.mark.parametrize("lacking", ["the dates", "the values"])
def test_a_record_without_every_month_gets_its_other_results(files, lacking):
    whole = climate()
    saved(whole.where(whole["month"] != 6, drop=lacking == "the dates"), "in.nc")
    with pytest.warns(gm.GeomosqWarning) as caught:
        written = run(by="month", indicators=["q0", "growth_rate"])
    assert any("No calendar is made" in str(warning.message) for warning in caught)
    assert [path.name for path in written] == ["control.nc", "indicators.nc"]


def test_the_history_keeps_no_password(files, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["geomosq", "map", "s3://me:secret@bucket/a.zarr?key=1"])
    run(calendar=False)
    history = xr.load_dataset("out/indicators.nc").attrs["history"]
    assert history.endswith("geomosq map s3://bucket/a.zarr")


def test_layers_with_and_without_periods_share_a_file(files):
    calendar = gm.season_calendar(climate().chunk(lon=3))
    for name in ("mixed.nc", "mixed.zarr"):
        with datasets.filling(calendar, files / name) as work:
            work.compute()
        xr.testing.assert_equal(xr.load_dataset(name), calendar.compute())


def test_elevation_and_warming_reach_the_results(geomosq_command, files):
    heights = np.tile(np.array([0, 1000], "f4"), (4, 4))
    geotiff("dem.tif", heights, transform=from_origin(0, 1, 0.5, 0.5))
    options = "--elevation dem.tif --lapse-rate 6 --warming 1 --indicators q0 --formats nc"
    assert geomosq_command("map", "in.nc", *options.split(), "--out", "out").exit_code == 0
    calendar = xr.load_dataset("out/calendar.nc")
    expected = np.repeat(MEANS, 2, axis=1) + 1 + np.tile([3, -3], 4)
    np.testing.assert_allclose(calendar["mean_temperature"][:, 0], expected, atol=1e-3)
    assert (calendar.attrs["adjusted_warming"], calendar.attrs["adjusted_lapse_rate"]) == (1, 6)


@pytest.mark.parametrize("option", ["elevation", "population"])
def test_a_raster_that_is_cut_short_is_named(files, option):
    path = geotiff(
        files / "count.tif", np.ones((100, 200)), transform=from_origin(0, 1, 0.02, 0.02)
    )
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(gm.OptionError, match=r"count\.tif cannot be read"):
        run(formats="csv", **{option: path})


def test_compare_finds_the_land_people_and_months_gained(geomosq_command, files):
    run("now", indicators=["q0", "larval_duration"], max_days=30)
    run("then", indicators=["q0", "larval_duration"], max_days=30, warming=2, formats="zarr")
    options = "--zones z.geojson --population people_count.tif --formats nc,tif --out change"
    assert geomosq_command("compare", "now", "then", *options.split()).exit_code == 0

    change, outlook = xr.load_dataset("change/change.nc"), xr.load_dataset("now/outlook.nc")
    assert change["months_gained"][0].values.tolist() == [0, 2, 10, -12]
    assert change["suitability_change"][0].values.tolist() == [0, 3, 2, 1]
    xr.testing.assert_equal(
        change[["months_gained", "suitability_change"]],
        outlook[["months_gained", "suitability_change"]],
    )
    xr.testing.assert_equal(xr.load_dataset("then/outlook.zarr"), outlook)
    now, then = (gm.summarize(gm.warm(climate(), by), "q0")["q0"] for by in (0, 2))
    np.testing.assert_allclose(change["q0_change"], then - now, atol=1e-5)
    assert change["larval_duration_change"][:, :, 0].isnull().all()  # too cold to finish
    assert (change["larval_duration_change"][:, :, 2] < 0).all()
    assert change.attrs["after"] == "in.nc, +2 °C"

    yearly = table("change/zones_calendar.csv")
    assert yearly["people_newly_suitable"].tolist() == [400, 0, 0]
    assert yearly["km2_newly_suitable"][0] == pytest.approx(2 * 111.32 * 110.57, 1e-3)
    assert (files / "change/suitability_change.tif").exists()


def test_several_climate_models_give_a_median_and_their_agreement():
    now = gm.season_calendar(climate())
    futures = [gm.season_calendar(gm.warm(climate(), degrees)) for degrees in (0.5, 1, 5)]
    change = gm.compare(now, futures).isel(lat=0)
    assert change["months_gained"].values.tolist() == [0, 2, 10, 0]
    np.testing.assert_allclose(change["months_gained_agreement"], [1, 2 / 3, 2 / 3, 2 / 3])
    assert change["suitability_change"].values.tolist() == [0, 3, 2, 2]
    np.testing.assert_allclose(change["suitability_change_agreement"], [1, 2 / 3, 1, 2 / 3])
    assert change.attrs["climate_models"] == 3
    # Each model against its own past, so that its bias cancels.
    assert not gm.compare(futures, futures)["months_gained"].any()


def test_a_run_on_another_grid_is_moved_to_the_first():
    fine = gm.season_calendar(climate(lon=np.arange(0.25, 4, 0.5)))
    with pytest.warns(gm.GeomosqWarning, match="another grid"):
        change = gm.compare(fine, gm.season_calendar(gm.warm(climate(), 2)))
    assert change["months_gained"][0].values.tolist() == [0, 0, 2, 2, 10, 10, -12, -12]


def test_comparing_is_lazy(no_computing):
    runs = [gm.season_calendar(gm.warm(climate().chunk(), degrees)) for degrees in range(3)]
    assert all(layer.chunks for layer in gm.compare(runs[0], runs[1:]).values())


def test_stations_are_compared_by_name(files):
    for out, degrees in (("now", 0), ("then", 8)):
        options = {"indicators": "q0", "formats": "nc", "warming": degrees}
        gm.run_stations(gm.sample_path("airports"), out=out, **options)
    gm.run_compare("now", "then", out="change", formats=["csv", "gpkg"])
    gained = table("change/stations_calendar.csv").set_index("station")["months_gained"]
    assert gained["Miami"] == 0 < gained["Greensboro"]


def test_a_comparison_keeps_the_region_of_its_runs(files):
    saved(climate().assign_coords(lat=[-34, -31.5], lon=[-58, -56.5, -55, -53.5]), "in.nc")
    run("now", region="Uruguay")
    run("then", region="Uruguay", warming=1)
    gm.run_compare("now", "then", out="change", zones="provinces", formats="csv")
    assert table("change/zones_calendar.csv")["country"].tolist() == ["Uruguay"] * 19


def test_a_calendar_left_by_an_earlier_run_is_not_compared(files):
    run("now")
    run("then", warming=1)
    with pytest.warns(gm.GeomosqWarning, match="3 files of an earlier run"):
        run("then", warming=3, calendar=False)
    with pytest.warns(gm.GeomosqWarning, match="Not every run has a calendar"):
        gm.run_compare("now", "then", out="change", formats="nc")
    layers = list(xr.load_dataset("change/change.nc").data_vars)
    assert layers == ["spatial_ref", "q0_change", "q0_change_extrapolated"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("map in.nc --zones absent.shp", "absent.shp does not exist"),
        ("map in.nc --zones provinces", "None of the shipped provinces"),
        ("map in.nc --zones far.gpkg", "lie outside the data"),
        ("map in.nc --zone-name name", "need --zones"),
        ("map in.nc --population-units count", "needs --population"),
        ("map in.nc --population in.nc", "must hold one map"),
        ("map in.nc --lapse-rate 5", "need --elevation"),
        ("map in.nc --warming 275", "--warming must be"),
        ("map in.nc --language fr", "Unknown language 'fr'"),
        ("compare now", "two runs or more"),
        ("compare now monthly now --paired", "an even number"),
        ("compare now absent", "absent is no folder with an indicators.nc"),
        ("compare now monthly", "different periods"),
        ("compare now out", "holds one of the runs"),
    ],
)
def test_a_mistake_exits_with_2_and_writes_nothing(geomosq_command, files, arguments, cause):
    geopandas.GeoSeries([shapely.box(50, 0, 51, 1)], crs=4326).to_file("far.gpkg")
    if "monthly" in arguments or "absent" in arguments:
        run("now", calendar=False)
        run("monthly", calendar=False, by="month")
    result = geomosq_command(*arguments.split(), "--out", "out")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not (files / "out").exists()


def test_bolivias_departments(geomosq_command, real_data, tmp_path):
    result = geomosq_command(
        *("map", real_data / "grids/chelsa_south_america_10min_monthly.nc", "--region", "Bolivia"),
        *("--zones", real_data / "regions/ne10m_admin1_south_america.gpkg", "--formats", "csv"),
        *("--population", real_data / "regions/gpw411_pop_density_2000_30min.nc"),
        *("--indicators", "q0", "--out", tmp_path),
    )
    assert result.exit_code == 0
    yearly = (
        pd.read_csv(tmp_path / "zones_calendar.csv").query("data_share > 0.95").set_index("zone")
    )
    assert len(yearly) == 9
    assert yearly["area_km2"].sum() == pytest.approx(1.0986e6, 0.02)  # the official area
    assert yearly["population"].sum() == pytest.approx(8.27e6, 0.05)  # the census of 2001
    assert yearly["risk_class_name"][["Oruro", "Pando"]].tolist() == ["No months", "All year"]


def test_a_change_from_sample_data_is_still_marked_as_such():
    climate = gm.world_climate(bounds=(-66, -20, -64, -18)).assign_attrs(sample_data="made up")
    before, after = (gm.summarize(each, "q0") for each in (climate, gm.warm(climate, 2)))
    assert gm.compare(before, after).attrs["sample_data"] == climate.attrs["sample_data"]
