from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

import geomosq as gm
from geomosq.climate.grids.band_dates import date_bands
from tests.builders import geotiff

CELLS = np.array([[10, 11, 12], [13, 14, 15]], "f4")  # the northern row first


def test_a_file_per_month_sorts_by_month_not_by_name(tmp_path):
    for month in range(1, 13):
        geotiff(tmp_path / f"tmin{month}.tif", CELLS + month)
        geotiff(tmp_path / f"tmax{month}.tif", CELLS + month + 9)
    climate = gm.open_climate(tmp_path / "*.tif", units="C")
    assert climate["month"].values.tolist() == list(range(1, 13))
    north_west = climate.sel(lat=-17.5, lon=-65.5)
    assert north_west["tmin"].values.tolist() == list(range(11, 23))
    assert north_west["tmax"].values.tolist() == list(range(20, 32))


def test_scale_offset_and_nodata_are_applied(tmp_path):
    packed = np.array([[2931, 65535], [2981, 3031]], "u2")
    path = geotiff(tmp_path / "tas_07.tif", packed, scales=[0.1], offsets=[-273.15], nodata=65535)
    climate = gm.open_climate(path, units="C", diurnal_range=0)
    np.testing.assert_allclose(climate["tmin"][0], [[24.95, 29.95], [19.95, np.nan]], atol=1e-3)


@pytest.mark.parametrize("nodata", [np.nan, -9999, None])
@pytest.mark.parametrize("has_mask", [False, True])
def test_nan_and_a_mask_are_both_missing(tmp_path, nodata, has_mask):
    path = geotiff(tmp_path / "tas_07.tif", np.where(CELLS == 11, np.nan, CELLS), nodata=nodata)
    if has_mask:
        with rasterio.open(path, "r+") as raster:
            raster.write_mask(CELLS != 15)
    read = gm.open_climate(path, units="C", diurnal_range=0)["tmin"][0]
    np.testing.assert_array_equal(read, [[13, 14, np.nan if has_mask else 15], [10, np.nan, 12]])


def test_a_south_up_file_and_dated_bands(tmp_path):
    path = geotiff(
        tmp_path / "tavg.tif",
        [CELLS[::-1], CELLS[::-1] + 1],
        transform=Affine(1, 0, -66, 0, 1, -19),
        descriptions=["2019-03-02", "2019-03-01"],
        units=["degC"] * 2,
    )
    climate = gm.open_climate(path, diurnal_range=0)
    assert climate["tmin"].sel(lat=-17.5, lon=-65.5).values.tolist() == [11, 10]


@pytest.mark.parametrize(
    ("name", "bands", "first"),
    [
        ("wc2.1_2.5m_tmin_07", 1, "7"),
        ("wc2.1_10m_tmin_2019-07", 1, "2019-07-01"),
        ("CHELSA_tasmin_07_1981-2010_V.2.1", 1, "7"),
        ("CHELSA_tasmin_07_2019_V.2.1", 1, "2019-07-01"),
        ("CHELSA_tasmin_31_07_2019_V.2.1", 1, "2019-07-31"),
        ("Tmax.2016.03.09", 1, "2016-03-09"),
        ("tmax_20160309", 1, "2016-03-09"),
        ("tmax_2016_0309", 1, "2016-03-09"),
        ("tmax_2016_3_9", 1, "2016-03-09"),
        ("t2m_july", 1, "7"),
        ("tmin_july_2019", 1, "2019-07-01"),
        ("tmin_1970-2000", 12, "1"),
        ("tmin_2019", 12, "2019-01-01"),
    ],
)
def test_dates_in_file_names(name, bands, first):
    dates, _ = date_bands(Path(f"{name}.tif"), [""] * bands)
    assert (len(dates), str(dates[0])[:10]) == (bands, first)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("rain_01", {}, "no temperature variable"),
        ("tmean", {}, "dates of .* are unknown"),
        ("tmean_2019-02-30", {}, "does not exist"),
        ("tmean_01", {"crs": None}, "no CRS"),
    ],
)
def test_what_cannot_be_understood_is_refused(name, options, message, tmp_path):
    with pytest.raises(gm.ClimateError, match=message):
        gm.open_climate(geotiff(tmp_path / f"{name}.tif", CELLS, **options))
