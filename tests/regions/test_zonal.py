"""Zones against shapely: each cell is cut with each zone, and the pieces are measured."""

import warnings

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import from_origin

import geomosq as gm
from geomosq.climate.grid import Grid
from geomosq.regions import coverage
from tests.builders import geotiff, weather

EARTH = pyproj.Geod(ellps="WGS84")
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 70.0,
    "grid_north_pole_longitude": 116.0,
}
SHAPES = [
    shapely.Polygon([(-65.9, -19.8), (-63.1, -19.2), (-64.4, -17.1)]),
    shapely.box(-64.31, -18.42, -64.3, -18.41),  # far smaller than a cell
    shapely.Point(-64, -18.5).buffer(1.2) - shapely.Point(-64, -18.5).buffer(0.5),
    shapely.box(-66, -20, -65.5, -19.6) | shapely.box(-63.5, -17.7, -63.2, -17.1),
    shapely.box(-63, -19, -55, -18),  # mostly off the grid
]


def zones(*shapes, crs=4326):
    return geopandas.GeoDataFrame(geometry=list(shapes), crs=crs)


def km2(shape):
    dense = shapely.orient_polygons(shapely.segmentize(shape, 0.02))
    return EARTH.geometry_area_perimeter(dense)[0] / 1e6 if shape.area else 0.0


def outlines(y, x, crs=4326):
    """Each cell as a polygon in degrees, row by row."""

    def edges(at):
        return np.r_[1.5 * at[0] - at[1] / 2, (at[1:] + at[:-1]) / 2, 1.5 * at[-1] - at[-2] / 2]

    y, x = edges(np.asarray(y)), edges(np.asarray(x))
    boxes = shapely.box(x[None, :-1], y[:-1, None], x[None, 1:], y[1:, None]).ravel()
    dense = shapely.segmentize(boxes, abs(x[1] - x[0]) / 8)
    return geopandas.GeoSeries(dense, crs=crs).to_crs(4326).to_numpy()


def pieces(shape, cells):
    return np.array([km2(piece) for piece in shapely.intersection(cells, shape)])


def random_map(y, x, crs=4326, seed=0):
    grid = Grid(np.asarray(y, float), np.asarray(x, float), pyproj.CRS(crs))
    values = np.random.default_rng(seed).uniform(1, 50, (len(y), len(x)))
    return xr.Dataset({"q0": (grid.dims, values)}, grid.coords)


LAT, LON = np.arange(-20, -16.9, 0.25), np.arange(-66, -61.9, 0.25)
GRIDS = {
    "even": (LAT, LON, 4326),
    "north first": (LAT[::-1], LON, 4326),
    "0 to 360": (LAT, LON + 360, 4326),
    "uneven": (-20.2 + np.cumsum(np.linspace(0.1, 0.4, 14)), LON, 4326),
    "UTM": (np.arange(7.78e6, 8.14e6, 3e4), np.arange(1.6e5, 6.2e5, 3e4), 32720),
    "rotated": (LAT - 20, LON + 64, pyproj.CRS.from_cf(ROTATED)),
}


@pytest.mark.parametrize("kind", GRIDS)
def test_means_and_shares_match_shapely(kind, monkeypatch):
    monkeypatch.setattr(coverage, "TILE_SIDE", 6)
    y, x, crs = GRIDS[kind]
    results = random_map(y, x, crs)
    results["q0"][3:5, 2:9] = np.nan
    found = gm.summarize_zones(results.chunk(5), zones(*SHAPES).to_crs(4674)).compute()
    cells, values = outlines(y, x - 360 * (kind == "0 to 360"), crs), results["q0"].values.ravel()
    for at, shape in enumerate(SHAPES):
        areas = pieces(shape, cells) * np.isfinite(values)
        assert found["q0"][at] == pytest.approx(np.nansum(areas * values) / areas.sum(), 5e-4)
        assert found["data_share"][at] == pytest.approx(areas.sum() / km2(shape), abs=5e-4)
        assert found["area_km2"][at] == pytest.approx(km2(shape), 1e-5)


def test_cells_count_by_their_true_area():
    results = random_map([15, 45, 75], [0, 30])
    results["q0"][:] = [[0], [0], [1]]
    found = gm.summarize_zones(results, zones(shapely.box(-15, 0, 15, 90)))
    assert found["q0"].item() == pytest.approx(1 - np.sin(np.radians(60)), rel=0.01)  # not 1/3


@given(st.floats(-65.9, -62.1), st.floats(-19.9, -17.1), st.floats(1e-4, 0.2))
def test_a_zone_anywhere_inside_is_whole_and_between_its_cells(lon, lat, radius):
    results = random_map(LAT, LON)
    zone = shapely.Point(lon, lat).buffer(radius)
    found = gm.summarize_zones(results, zones(zone))
    touched = results["q0"].values.ravel()[shapely.intersects(outlines(LAT, LON), zone)]
    assert found["data_share"] == 1
    assert touched.min() - 1e-4 <= found["q0"] <= touched.max() + 1e-4


@pytest.mark.parametrize("lon", [np.arange(-179.5, 180), np.arange(170.5, 190)])
def test_a_zone_across_180_degrees(lon):
    results = random_map([-17.5, -16.5], lon)
    results["q0"][:] = np.where(lon % 360 > 180, 4, 1)
    ring = shapely.Polygon([(178, -18), (-179, -18), (-179, -16), (178, -16)])
    split = shapely.box(178, -18, 180, -16) | shapely.box(-180, -18, -179, -16)
    found = gm.summarize_zones(results, zones(ring, split))
    np.testing.assert_allclose(found["q0"], 2)
    np.testing.assert_allclose(found["data_share"], 1)


def test_a_duration_is_weighted_by_the_starts_that_finish():
    results = random_map([-0.5, 0.5], [0.5, 1.5, 2.5, 3.5]).rename(q0="larval_duration")
    results["larval_duration"][:] = [10, 100, np.nan, np.nan]
    results["larval_duration_completed"] = results["larval_duration"].copy(
        data=[[1, 0.25, 0, np.nan]] * 2
    )
    boxes = (shapely.box(west, -1, east, 1) for west, east in [(0, 4), (2, 3), (3, 4)])
    found = gm.summarize_zones(results, zones(*boxes))
    np.testing.assert_allclose(found["larval_duration"], [35 / 1.25, np.nan, np.nan])
    np.testing.assert_allclose(found["larval_duration_completed"], [1.25 / 3, 0, np.nan])
    np.testing.assert_allclose(found["data_share"], [0.75, 1, 0])


def test_a_class_is_never_averaged():
    results = random_map([-0.5, 0.5], [0.5, 1.5, 2.5])
    results["q0"][:] = [0, 4, 4]
    results["q0"].attrs["flag_values"] = [0, 2, 4]
    assert gm.summarize_zones(results, zones(shapely.box(0, -1, 3, 1)))["q0"] == 4


@pytest.fixture
def plateau():
    """Normals from west to east: three columns of frost, two with a summer, and one of heat."""
    summer = np.where(np.isin(np.arange(1, 13), (11, 12, 1, 2)), 20, 8) + np.eye(12)[0]
    means = np.column_stack([*[np.zeros(12)] * 3, summer, summer, np.full(12, 28)])
    values = (("month", "lat", "lon"), np.stack([means] * 2, axis=1))
    coords = {"month": range(1, 13), "lat": [-0.5, 0.5], "lon": np.arange(6) + 0.5}
    return xr.Dataset({"tmin": values, "tmax": values}, coords)


def test_a_zone_has_the_season_of_most_of_its_area(plateau):
    # Longitude first, as some files have it.
    people = (plateau["lon"] * 20 + 0 * plateau["lat"]).assign_attrs(units="persons")
    boxes = (shapely.box(west, -1, east, 1) for west, east in [(0, 5.9), (2, 6), (5, 7), (8, 9)])
    with (
        pytest.warns(gm.GeomosqWarning, match="1 zones lie outside"),
        pytest.warns(gm.GeomosqWarning, match=r"only part of 1 zones \(as little as 50%"),
    ):
        found = gm.summarize_zones(gm.season_calendar(plateau), zones(*boxes), population=people)
    assert (found["monthly_q0"][:, 0] > 1).all()  # so the mean would say all year
    expected = {
        "risk_class": [0, 1, 4, np.nan],
        "mostly_suitable_months": [0, 4, 12, np.nan],
        "season_start": [0, 11, 13, np.nan],
        "season_end": [0, 2, 13, np.nan],
        "suitable_months": [18.8 / 5.9, 5, 12, np.nan],
        "people_risk_none": [180, 100, 0, np.nan],
        "people_risk_1_5": [320, 320, 0, np.nan],
        "people_risk_all_year": [198, 220, 220, np.nan],
        "population": [698, 640, 220, 0],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-5, err_msg=name)
    assert found["season_peak"][1] == 1
    np.testing.assert_allclose(found["people_suitable"].sel(month=[1, 7])[:, 1], [540, 220])
    assert found["km2_risk_1_5"][1] == pytest.approx(km2(shapely.box(3, -1, 5, 1)), 1e-5)


def test_control_in_a_zone_is_of_where_the_population_grows(plateau):
    targets = gm.control_targets(plateau).sel(month=[7])
    found = gm.summarize_zones(targets, zones(shapely.box(0, -1, 6, 1), shapely.box(0, -1, 2, 1)))
    hot = targets.isel(lat=0, lon=5, month=0)
    expected = {
        "control_stage": [hot["control_stage"], 0],
        "larval_reduction": [hot["larval_reduction"], 0],
        "adult_reduction": [np.nan, 0],
        "adult_reduction_possible": [0, 1],
        "growing_share": [1 / 6, 0],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name][0], values, rtol=1e-5, err_msg=name)


PEOPLE = {  # rows, columns, CRS, and how near the weighted means must come
    "coarse, nested": (np.arange(-20.625, -16), np.arange(-66.625, -54), 4326, 1e-3),
    "coarse, offset": (np.arange(-20.3, -16, 0.7), np.arange(-66.2, -54, 0.7), 4326, 0.01),
    "fine": (np.arange(-20.11, -16.8, 0.11), np.arange(-66.11, -61.5, 0.11), 4326, 0.005),
    "Mollweide": (
        np.arange(-2.5e6, -2e6, 4e4),
        np.arange(-6.5e6, -5.9e6, 4e4),
        "ESRI:54009",
        0.005,
    ),
}


@pytest.mark.filterwarnings("ignore:people covers only part of 1 zones")
@pytest.mark.parametrize("units", ["count", "density"])
@pytest.mark.parametrize("kind", PEOPLE)
def test_people_match_shapely(kind, units, monkeypatch):
    monkeypatch.setattr(coverage, "TILE_SIDE", 150)
    y, x, crs, tolerance = PEOPLE[kind]
    results, raster = random_map(LAT, LON), random_map(y, x, crs, seed=1)["q0"].rename("people")
    shapes = [SHAPES[at] for at in (0, 1, 4)]
    found = gm.summarize_zones(results, zones(*shapes), population=raster, population_units=units)

    homes, cells = outlines(y, x, crs), outlines(LAT, LON)
    density = raster.values.ravel() / ([km2(home) for home in homes] if units == "count" else 1)
    for at, shape in enumerate(shapes):
        parts = shapely.intersection(homes, shape)
        total = sum(km2(part) * each for part, each in zip(parts, density, strict=True))
        home, cell = shapely.STRtree(cells).query(parts, "intersects")
        people = [km2(piece) for piece in shapely.intersection(parts[home], cells[cell])]
        mean = np.average(results["q0"].values.ravel()[cell], weights=people * density[home])
        assert found["population"][at] == pytest.approx(total, 2e-3)
        assert found["q0_population_weighted"][at] == pytest.approx(mean, tolerance)


@pytest.mark.parametrize(
    ("name", "label", "units"),
    [
        ("bol_ppp_2020.tif", "", "count"),
        ("bol_pd_2020_1km.tif", "", "density"),
        ("bol_ppp_2020_1km_Aggregated.tif", "", "count"),
        ("GHS_POP_E2020_GLOBE_R2023A_54009_1000_V1_0.tif", "", "count"),
        ("gpw_v4_population_count_rev11_2020.tif", "", "count"),
        ("gpw_v4_population_density_rev11_2020.tif", "", "density"),
        ("people.tif", "Persons per square kilometer", "density"),
        ("people.tif", "km-2", "density"),
        ("people.tif", "hab/km²", "density"),
        ("people.tif", "persons", "count"),
        ("people.tif", "", None),
        ("country_people_1km.tif", "", None),
        ("density.tif", "people per hectare", None),
    ],
)
def test_counts_and_densities_are_told_apart_or_asked_for(name, label, units, tmp_path):
    values = np.array([[10, -9999], [np.nan, 10]], "f4")
    path = geotiff(tmp_path / name, values, transform=from_origin(-66, -17, 1, 1), units=[label])
    arguments = random_map(LAT, LON), zones(shapely.box(-66, -19, -64, -17))
    if units is None:
        with pytest.raises(gm.OptionError, match="--population-units"):
            gm.summarize_zones(*arguments, population=path)
        return
    area = km2(shapely.box(-66, -19, -65, -17))
    expected = 20 if units == "count" else 10 * area
    found = gm.summarize_zones(*arguments, population=path)["population"]
    assert found.item() == pytest.approx(expected, 1e-5)


def test_rasters_that_cannot_serve_are_refused(tmp_path):
    ones = np.ones((2, 2), "f4")
    (tmp_path / "text.tif").write_text("no raster")
    causes = {
        tmp_path / "absent.tif": "does not exist",
        tmp_path / "text.tif": "cannot be read",
        geotiff(tmp_path / "bands.tif", [ones, ones]): "has 2 layers",
        geotiff(tmp_path / "bare.tif", ones, crs=None): "has no CRS",
        geotiff(tmp_path / "far.tif", ones, transform=from_origin(9, 9, 1, 1)): "does not reach",
        geotiff(tmp_path / "empty.tif", 0 * ones): "Nobody lives",
    }
    for path, cause in causes.items():
        with pytest.raises(gm.GeomosqError, match=cause):
            gm.summarize_zones(
                random_map(LAT, LON), zones(*SHAPES), population=path, population_units="count"
            )


def test_the_provinces_of_a_clipped_result_are_those_of_its_region():
    results = gm.clip(random_map(np.arange(-25, -8), np.arange(-72, -55)), "Bolivia")
    assert gm.summarize_zones(results, "provinces").sizes["zone"] == 9


def test_zones_are_lazy(no_computing):
    for results in (gm.summarize(weather().chunk()), gm.season_calendar(weather().chunk())):
        found = gm.summarize_zones(results, zones(*SHAPES))
        assert all(found[name].chunks for name in results)


@given(st.integers(0, 99), st.floats(0.07, 0.9), st.floats(0, 0.3))
def test_every_person_is_in_one_class_or_has_no_data(seed, step, shift):
    """On any pair of grids, of which the people's reaches beyond the climate's."""
    risk = random_map(LAT, LON, seed=seed)["q0"] // 8
    results = risk.where(risk < 5).assign_attrs(flag_values=range(5)).to_dataset(name="risk_class")
    y, x = np.arange(-22 + shift, -15, step), np.arange(-68 + shift, -60, step)
    people = random_map(y, x, seed=seed)["q0"].rename("people")
    west, east = (shapely.box(side, -24, side + 6, -13) for side in (-70, -64))
    with warnings.catch_warnings(action="ignore", category=gm.GeomosqWarning):  # partly covered
        found = gm.summarize_zones(
            results, zones(west, east), population=people, population_units="count"
        )
    classes = [name for name in found if name.startswith("people_")]
    assert len(classes) == 6
    np.testing.assert_allclose(found[classes].to_array().sum("variable"), found["population"])
    assert found["population"].sum() == pytest.approx(people.sum().item(), 1e-4)


def test_people_are_classed_by_where_they_live_and_not_by_the_land():
    """A plateau of one cell in four holds the city, and a cell with no climate holds a port."""
    results = random_map([0.5, 1.5], [0.5, 1.5]).rename(q0="risk_class")
    people = results["risk_class"].copy(data=[[700, 50], [50, 200]]).rename("people")
    results["risk_class"][:] = [[0, 4], [4, np.nan]]
    results["risk_class"].attrs["flag_values"] = range(5)
    zone = zones(shapely.box(0, 0, 2, 2))
    found = gm.summarize_zones(results, zone, population=people, population_units="count")
    names = ["people_risk_none", "people_risk_all_year", "people_no_data"]
    assert [found[name].item() for name in names] == pytest.approx([700, 100, 200])
    assert (found["risk_class"].item(), found["risk_class_of_people"].item()) == (4, 0)


@pytest.mark.parametrize(("slowest", "upper"), [(110.0, 58.5), (np.nan, np.nan)])
def test_a_zones_interval_holds_its_estimate_or_is_open(slowest, upper):
    cells = random_map([-0.5, 0.5], [0.5, 1.5])["q0"]
    layers = {"": [5, 100], "_lower": [4, 70], "_upper": [7, slowest], "_completed": [1, 1]}
    results = xr.Dataset(
        {f"larval_duration{end}": cells.copy(data=[row] * 2) for end, row in layers.items()}
    )
    found = gm.summarize_zones(results, zones(shapely.box(0, -1, 2, 1)))
    limits = [found[f"larval_duration{end}"].item() for end in ("_lower", "", "_upper")]
    np.testing.assert_allclose(limits, [37, 52.5, upper], rtol=1e-6)
