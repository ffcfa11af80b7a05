import geopandas
import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.regions import atlas
from tests.builders import weather

WORLD = weather(days=1, lat=np.arange(-89.5, 90), lon=np.arange(0.5, 360))


def kept(clipped):
    cells = clipped["tmin"][0].to_series().dropna()
    return {(lat, (lon + 180) % 360 - 180) for lat, lon in cells.index}


def touching(shape):
    west, south, east, north = np.floor(shape.bounds).astype(int)
    return {
        (y + 0.5, x + 0.5)
        for y in range(south, north + 1)
        for x in range(west, east + 1)
        if shape.intersection(shapely.box(x, y, x + 1, y + 1)).area > 1e-7
    }


@pytest.mark.parametrize("name", ["Bolivia", "Ghana", "Fiji", "USA", "South Africa", "Singapore"])
def test_the_cells_kept_are_those_that_touch_the_country(name):
    clipped = gm.clip(WORLD, name)
    assert kept(clipped) == touching(atlas.find_place(name).geometry)
    assert (np.diff(clipped["lon"]) == 1).all()
    original = WORLD["tmin"].sel(lat=clipped["lat"], lon=clipped["lon"].values % 360)
    assert np.nanmax(np.abs(clipped["tmin"].values - original.values)) == 0


@given(west=st.integers(-180, 179), width=st.integers(1, 170), south=st.integers(-90, 80))
def test_a_box_anywhere_keeps_exactly_its_cells(west, width, south):
    east = (west + width + 179) % 360 - 179
    expected = {(south + 0.5, (x + 180.5) % 360 - 180) for x in range(west, west + width)}
    assert kept(gm.clip(WORLD, f"{west},{south},{east},{south + 1}")) == expected


@pytest.mark.parametrize(("crs", "suffix"), [(32720, "gpkg"), (3857, "shp"), (4326, "geojson")])
def test_a_vector_file_in_any_crs(crs, suffix, tmp_path):
    shape = shapely.Polygon([(-65.7, -19.6), (-61.2, -18.7), (-64.4, -14.3)]).segmentize(0.1)
    geopandas.GeoSeries([shape], crs=4326).to_crs(crs).to_file(tmp_path / f"a.{suffix}")
    assert kept(gm.clip(WORLD, tmp_path / f"a.{suffix}")) == touching(shape)


@pytest.mark.parametrize("crs", [4326, 3460])
def test_a_polygon_across_180_goes_the_short_way(crs):
    corners = [(178.5, -17.5), (-178.5, -17.5), (-178.5, -17.2), (178.5, -17.2)]
    shapes = geopandas.GeoSeries([shapely.Polygon(corners)], crs=4326).to_crs(crs)
    assert {lon for _, lon in kept(gm.clip(WORLD, shapes))} == {178.5, 179.5, -179.5, -178.5}


def test_a_self_crossing_polygon_is_repaired():
    bow_tie = shapely.Polygon([(0, 0), (4, 4), (4, 0), (0, 4)])
    assert kept(gm.clip(WORLD, bow_tie)) == touching(shapely.make_valid(bow_tie))


def test_clipping_is_lazy(no_computing):
    assert gm.clip(WORLD.chunk(), "Bolivia")["tmin"].chunks


def test_a_region_that_the_grid_only_partly_reaches_is_reported():
    with pytest.warns(gm.GeomosqWarning, match="reaches only about 50%"):
        gm.clip(weather(days=1), (-66.5, -20.5, -58.5, -17.5))


def test_stations_are_picked_by_their_location(no_computing):
    cities = gm.open_stations(gm.sample_path("cities"), diurnal_range=10)
    assert gm.clip(cities, "Peru")["station"].values.tolist() == [
        "Arequipa (PE)",
        "Cusco (PE)",
        "Lima (PE)",
    ]
    with pytest.raises(gm.RegionError, match="no lat and lon"):
        gm.clip(cities.drop_vars(["lat", "lon"]), "Peru")


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("India", "outside the data"),
        ("10,10,20,20", "outside the data"),
        ("-60,-20,-65,-18", "west below east"),
        ("-66,-18,-64,-20", "south below north"),
        ("1,2,3", "four numbers"),
        ("districts.gpkg", "districts.gpkg does not exist"),
        (__file__, "cannot be read as vector data"),
        (shapely.Point(-65, -19), "no polygons"),
        (geopandas.GeoSeries([shapely.box(0, 0, 1, 1)]), "no CRS"),
        (geopandas.GeoSeries([shapely.box(5e5, 8e6, 6e5, 9e6)], crs=4326), "do not fit its CRS"),
    ],
)
def test_bad_regions_are_named(region, message):
    with pytest.raises(gm.RegionError, match=message):
        gm.clip(weather(days=1), region)


def test_a_data_array_is_clipped_like_its_dataset():
    xr.testing.assert_equal(gm.clip(WORLD["tmin"], "Peru"), gm.clip(WORLD, "Peru")["tmin"])
