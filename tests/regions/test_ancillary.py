"""Rasters of people and heights, and files of zones, as they are downloaded."""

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
from geomosq.climate.grid import WGS84, Grid
from geomosq.regions.population import open_population
from tests.builders import geotiff, weather
from tests.climate.made import tarred, zipped

CLIMATE = weather(days=3)
BOXES = [shapely.box(-66.5, -20.5, -64.5, -17.5), shapely.box(-64.5, -20.5, -62.5, -17.5)]
ZONES = geopandas.GeoDataFrame({"name": ["West", "East"]}, geometry=BOXES, crs=WGS84)
FINE = from_origin(-66.5, -17.5, 0.1, 0.1)
PEOPLE = np.random.default_rng(0).integers(0, 200, (30, 40))
UTM = pyproj.CRS.from_epsg(32720)


def people_of(population, zones=ZONES):
    layer = CLIMATE[["tmin"]].isel(time=0, drop=True).rename(tmin="q0")
    return gm.summarize_zones(layer, zones, population=population)["population"].values


def grid_around(step, shift, half_width, is_projected):
    """Centred near 63° W, 18° S. The lengths are in degrees, or in 100 km."""
    count = int(np.ceil(half_width / step)) + 1
    at = (np.arange(-count, count + 1) + shift) * step
    return (
        Grid(8e6 + at * 1e5, 5e5 + at * 1e5, UTM) if is_projected else Grid(at - 18, at - 63, WGS84)
    )


def a_grid(least, most, half_width):
    parts = st.floats(least, most), st.floats(0, 1), st.just(half_width), st.booleans()
    return st.builds(grid_around, *parts)


@given(own=a_grid(0.1, 2, 6), target=a_grid(0.3, 1.2, 1))
def test_nobody_goes_missing_between_two_grids(own, target):
    counts = np.random.default_rng(0).uniform(1, 100, (len(own.y), len(own.x)))
    population = open_population(xr.DataArray(counts, own.coords, own.dims), "count")
    y, x = target.edges
    # One zone up to the very edge of the results, and one far beyond it.
    edge = shapely.box(x[0], y[0], x[-1], y[-1]).buffer(-1e-3 * (x[1] - x[0]), join_style="mitre")
    inside = geopandas.GeoSeries([edge.segmentize((x[1] - x[0]) / 9)], crs=target.crs).to_crs(WGS84)
    shapes = np.array([inside[0], shapely.box(-68, -19, -62.9, -17)])
    matrix, totals = population.in_cells(target, shapes)

    y, x = own.edges
    cells = shapely.box(x[:-1], y[:-1, None], x[1:], y[1:, None])
    placed = geopandas.GeoSeries(shapely.segmentize(shapes, 0.05), crs=WGS84).to_crs(own.crs)
    right = [
        (counts * shapely.area(shapely.intersection(cells, shape)) / shapely.area(cells)).sum()
        for shape in placed
    ]
    np.testing.assert_allclose(totals, right, rtol=2e-3)
    assert matrix[[0]].sum() == pytest.approx(totals[0], rel=1e-6)
    assert matrix[[1]].sum() <= totals[1]


@pytest.mark.parametrize(
    ("dtype", "fill"),
    [("u1", 255), ("i2", 32767), ("u2", 65535), ("u4", 2**32 - 1), ("f4", 65535), ("f4", 99999)],
)
def test_a_fill_is_nobody(tmp_path, dtype, fill):
    is_sea = np.arange(40) < 5
    path = geotiff(
        tmp_path / "count.tif", np.where(is_sea, fill, PEOPLE).astype(dtype), transform=FINE
    )
    with pytest.warns(gm.GeomosqWarning, match=f"{fill} in count.tif"):
        found = people_of(path)
    np.testing.assert_allclose(found, [PEOPLE[:, 5:20].sum(), PEOPLE[:, 20:].sum()], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("pop count (1 km).tif", "count"),
        ("ppp_100 m.tif", "count"),
        ("ppp_1_km_2020.tif", "count"),
        ("density 1 km.tif", "density"),
        ("people per km2.tif", "density"),
        ("hab_km2.tif", "density"),
        ("pop_1-km.tif", None),
        ("pop 5 kilometres.tif", None),
        ("pop_1km2.tif", None),
        ("Gardens.tif", None),
    ],
)
def test_a_resolution_is_no_unit(tmp_path, name, units):
    path = geotiff(tmp_path / name, PEOPLE.astype("f4"), transform=FINE)
    if units:
        assert open_population(path, None).units == units
    else:
        with pytest.raises(gm.OptionError, match="--population-units"):
            open_population(path, None)


@pytest.mark.parametrize("fill", [0, -999, -32768])
def test_a_fill_is_no_height(tmp_path, fill):
    is_blank = np.broadcast_to(np.arange(40) < 5, PEOPLE.shape)
    path = geotiff(
        tmp_path / "z.tif", np.where(is_blank, fill, PEOPLE + 3000).astype("i2"), transform=FINE
    )
    with pytest.warns(gm.GeomosqWarning, match="no data"):
        fine = gm.downscale(CLIMATE, path)["tmin"][0]
    np.testing.assert_array_equal(fine.isnull(), is_blank)
    assert float(fine[:10, :10].mean()) == pytest.approx(CLIMATE["tmin"][0, 0, 0].item(), abs=1e-3)


def test_the_sea_beside_a_coast_is_a_height(tmp_path):
    path = geotiff(
        tmp_path / "z.tif", np.where(np.arange(40) < 5, 0, PEOPLE).astype("i2"), transform=FINE
    )
    assert gm.downscale(CLIMATE, path)["tmin"].notnull().all()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_zones_and_people_in_their_archives(tmp_path, pack):
    ZONES.to_file(tmp_path / "adm.shp")
    ZONES.to_file(tmp_path / "adm.geojson")
    ZONES.set_geometry(ZONES.representative_point()).to_file(tmp_path / "adm_towns.shp")
    shapes = {f"a/b/{file.name}": file.read_bytes() for file in tmp_path.glob("adm*")}
    raster = geotiff(tmp_path / "p.tif", PEOPLE.astype("i2"), transform=FINE).read_bytes()
    notes = {"README.txt": b"Hello", "metadata.json": b"{}"}
    zones = pack(tmp_path / "zones.bin", shapes | notes)
    found = people_of(pack(tmp_path / "count.bin", {"a/p.tif": raster} | notes), zones)
    np.testing.assert_allclose(found, [PEOPLE[:, :20].sum(), PEOPLE[:, 20:].sum()], rtol=1e-5)
    assert gm.clip(CLIMATE, str(zones)).sizes == CLIMATE.sizes
    with pytest.raises(gm.OptionError, match=r"2 rasters \(p.tif, q.tif\)"):
        people_of(pack(tmp_path / "two.bin", {"p.tif": raster, "q.tif": raster}))
