"""Where a file's cells lie: its CRS and axes, checked against each other and true coordinates."""

from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.files import Location
from geomosq.climate.grid import WGS84, Coordinates, Grid, is_lat_lon, name_crs
from geomosq.climate.grids.cf_variables import kinds_of
from geomosq.climate.names import simplify
from geomosq.errors import ClimateError, OptionError

CRSLike = str | int | pyproj.CRS
PASS_CRS = "Pass the right one as --crs, such as EPSG:4326 for latitude and longitude."

Pair = tuple[xr.DataArray, xr.DataArray]

_KILOMETRES = {"km", "kilometer", "kilometers", "kilometre", "kilometres"}
_CRS_TEXTS = ("crs_wkt", "spatial_ref", "proj4", "proj4_params", "proj4string", "epsg_code")


class StationsError(ClimateError):
    """A NetCDF file of stations by time."""


def parse_crs(given: CRSLike) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(given).to_2d()
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise OptionError(
            f"--crs takes a map's CRS as an EPSG code, a PROJ string or WKT, not {given!r}."
        )
    return crs


def placed(y: Coordinates, x: Coordinates, crs: pyproj.CRS, path: Location) -> Grid:
    if crs.is_projected and np.abs(y).max() <= 90 and np.abs(x).max() <= 360:
        raise ClimateError(
            f"The coordinates of {path} look like degrees, but its CRS is projected "
            f"({name_crs(crs)}). {PASS_CRS}"
        )
    grid = Grid(y, x, crs)
    return _centred(grid) if grid.is_rotated else grid


def _centred(grid: Grid) -> Grid:
    """PROJ gives rotated longitudes from −180 to 180, so a grid must not lie across that seam.

    South America's and Australia's do. They get the same pole, with longitudes half a turn on.
    """
    x = np.unwrap(grid.x, period=360)
    x -= 360 * round(x.mean() / 360)
    if np.abs(x).max() + np.abs(np.diff(x)).max(initial=0) < 180 or np.ptp(x) > 180:
        return Grid(grid.y, x, grid.crs)
    mapping = {key: value for key, value in grid.crs.to_cf().items() if key != "crs_wkt"}
    mapping["north_pole_grid_longitude"] = mapping.get("north_pole_grid_longitude", 0) % 360 - 180
    return Grid(grid.y, x - 180 * np.sign(x.mean()), pyproj.CRS.from_cf(mapping))


class Probes:
    """A few cells of known latitude and longitude, and where a CRS puts them."""

    def __init__(self, lat: NDArray[Any], lon: NDArray[Any], shape: tuple[int, ...]) -> None:
        """`lat` and `lon` are those at `positions(shape)`."""
        self.lat, self.lon, self.shape = lat.astype(float), lon.astype(float), shape

    @staticmethod
    def positions(shape: tuple[int, ...]) -> list[NDArray[np.intp]]:
        return [np.unique([0, length // 2, length - 1]) for length in shape]

    def cells_off(self, grid: Grid) -> float:
        """How far the worst of them lies from its cell."""
        rows, columns = self.positions(self.shape)
        y, x = self._in(grid.crs)
        across = x - grid.x[columns]
        if grid.crs.is_geographic:
            across = (across + 180) % 360 - 180
        errors = (y - grid.y[rows, None], grid.y), (across, grid.x)
        with np.errstate(all="ignore"):
            worst = [np.abs(error).max() / np.abs(np.diff(axis)).mean() for error, axis in errors]
        return float(np.nan_to_num(np.max(worst), nan=np.inf, posinf=np.inf))

    def even_grid(self, crs: pyproj.CRS) -> Grid:
        """The one that comes nearest to them."""
        y, x = self._in(crs)
        if crs.is_geographic:
            x = np.unwrap(np.unwrap(x, period=360, axis=1), period=360, axis=0)
        ends = [np.nan_to_num(at, posinf=0) for at in (y.mean(axis=1), x.mean(axis=0))]
        axes = (np.linspace(at[0], at[-1], n) for at, n in zip(ends, self.shape, strict=True))
        return Grid(next(axes), next(axes), crs)

    def _in(self, crs: pyproj.CRS) -> tuple[NDArray[Any], NDArray[Any]]:
        x, y = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform(self.lon, self.lat)
        return y, x


class Placement(NamedTuple):
    y_dim: Hashable
    x_dim: Hashable
    grid: Grid
    remarks: tuple[str, ...] = ()


def find_grid(
    dataset: xr.Dataset,
    name: str,
    path: Location,
    given: pyproj.CRS | None,
    checked: dict[object, Placement | None] | None = None,
) -> Placement:
    """`given` overrides the file's CRS. `checked` spares later files the check of the same grid."""
    array, checked = dataset[name], {} if checked is None else checked
    if axes := _pair(dataset, array, "latitude", "longitude", ndim=1):
        crs, remarks = (given, ()) if given else _crs_of_degrees(dataset, array, axes[0])
        return _on_axes(axes, crs, path)._replace(remarks=remarks)

    axes = _pair(dataset, array, "Y", "X", ndim=1)
    found = given or _find_crs(dataset, array, path, in_km=bool(axes and _is_in_km(axes[1])))
    stated = Grid(*_values(*axes, found), found) if axes and found else None
    true = _pair(dataset, array, "latitude", "longitude", ndim=2)
    dims = [dim for coord in axes or (true or ())[:1] for dim in coord.dims]
    if true and min(true[0].shape) > 1 and set(dims) == set(true[0].dims):
        key = (*dims, stated.y.tobytes(), stated.x.tobytes(), stated.crs.srs) if stated else path
        if key not in checked:
            lat, lon = (coord.transpose(*dims) for coord in true)
            checked[key] = _by_true_coordinates(lat, lon, stated, found, path, is_given=bool(given))
        if placement := checked[key]:
            return placement
    if not axes and _are_stations(dataset, array):
        raise StationsError(f"{path} holds stations, not a grid. Use `geomosq stations` for it.")
    if not found or not axes:
        raise ClimateError(
            f"{name} in {path} has the dimensions {', '.join(map(str, array.dims))}"
            f"{' and no CRS' * (found is None)}. It needs latitude and longitude axes, or y and x "
            "with a CF grid_mapping or --crs. Regrid any other grid first."
        )
    return _on_axes(axes, found, path)


def _on_axes(axes: Pair, crs: pyproj.CRS, path: Location) -> Placement:
    return Placement(axes[0].dims[0], axes[1].dims[0], placed(*_values(*axes, crs), crs, path))


def _pair(dataset: xr.Dataset, array: xr.DataArray, *kinds: str, ndim: int) -> Pair | None:
    """Some files do not list their latitudes as coordinates, so every variable is tried."""
    fitting = [
        dataset[name]
        for name, variable in dataset.variables.items()
        if variable.ndim == ndim
        and variable.dtype.kind in "iuf"
        and {*variable.dims} <= {*array.dims}
    ]
    first, second = (next((at for at in fitting if kind in kinds_of(at)), None) for kind in kinds)
    if first is None or second is None or len({*first.dims, *second.dims}) != 2:
        return None
    return first, second


def _are_stations(dataset: xr.Dataset, array: xr.DataArray) -> bool:
    if str(dataset.attrs.get("featureType")).lower() == "timeseries":
        return True
    lists = (dataset[name] for name, one in dataset.variables.items() if one.ndim == 1)
    return any(
        "latitude" in kinds_of(one) and one.dims[0] in array.dims
        for one in lists
        if one.dims != (one.name,)
    )


def _is_in_km(axis: xr.DataArray) -> bool:
    return simplify(axis.attrs.get("units")) in _KILOMETRES


def _values(y: xr.DataArray, x: xr.DataArray, crs: pyproj.CRS) -> tuple[Coordinates, Coordinates]:
    scale = 1000 / crs.axis_info[0].unit_conversion_factor if _is_in_km(x) else 1
    return y.to_numpy().astype(float) * scale, x.to_numpy().astype(float) * scale


def _crs_of_degrees(
    dataset: xr.Dataset, array: xr.DataArray, lat: xr.DataArray
) -> tuple[pyproj.CRS, tuple[str, ...]]:
    """Regridded files often keep their old mapping, and rioxarray labels rotated axes as true."""
    crs = _crs_from(_mapping(dataset, array))
    if crs is None or is_lat_lon(crs):
        return crs or WGS84, ()
    if crs.is_projected:
        return (WGS84 if np.abs(lat.to_numpy()).max() <= 90 else crs), ()
    if simplify(lat.name).startswith("lat") and "north" in str(lat.attrs.get("units")):
        return WGS84, ("the axes are taken as true despite a rotated pole; --crs overrides this",)
    return crs, ()


def _by_true_coordinates(
    lat: xr.DataArray,
    lon: xr.DataArray,
    stated: Grid | None,
    crs: pyproj.CRS | None,
    path: Location,
    *,
    is_given: bool,
) -> Placement | None:
    """Check the `stated` grid against every cell's own latitude and longitude, or derive one."""
    y_dim, x_dim = lat.dims
    at = dict(zip(lat.dims, Probes.positions(lat.shape), strict=True))
    probes = Probes(lat.isel(at).to_numpy(), lon.isel(at).to_numpy(), lat.shape)
    if not (np.abs(probes.lat) <= 90).all():  # masked where there are no data
        return None
    grid, remarks = stated, list[str]()
    if stated is None or probes.cells_off(stated) > 1:
        grid = probes.even_grid(crs or WGS84)
        if grid.is_lat_lon:
            grid = Grid(*_values(lat[:, 0], lon[0], grid.crs), grid.crs)
        if probes.cells_off(grid) <= 0.5:
            cause = "y and x do not match the cells' latitudes and longitudes, which are used"
            remarks += [f"{cause} instead"] * (stated is not None)
        elif stated and is_given:
            grid, remarks = stated, ["--crs does not match the cells' latitudes and longitudes"]
        elif crs:
            raise ClimateError(
                f"The CRS of {path} ({name_crs(crs)}) does not put its cells where their own "
                f"latitudes and longitudes say. {PASS_CRS}"
            )
        else:
            return None
    assert grid is not None
    return Placement(y_dim, x_dim, placed(grid.y, grid.x, grid.crs, path), tuple(remarks))


def _mapping(dataset: xr.Dataset, array: xr.DataArray) -> dict[str, Any]:
    """The attributes of the variable's grid mapping, or of the only one in the file."""
    name = str(array.attrs.get("grid_mapping", "spatial_ref")).partition(":")[0]
    if name in dataset.variables:
        return dict(dataset.variables[name].attrs)
    found = [one.attrs for one in dataset.variables.values() if "grid_mapping_name" in one.attrs]
    return dict(found[0]) if len(found) == 1 else {}


def _find_crs(
    dataset: xr.Dataset, array: xr.DataArray, path: Location, *, in_km: bool
) -> pyproj.CRS | None:
    mapping = _mapping(dataset, array)
    if in_km:  # CF gives these in the axes' unit, and pyproj takes them as metres
        mapping |= {k: 1000 * float(v) for k, v in mapping.items() if k.startswith("false_")}
    crs = _crs_from(mapping)
    if mapping and crs is None:
        raise ClimateError(f"The grid mapping of {array.name} in {path} is not valid. {PASS_CRS}")
    return crs


def _crs_from(mapping: dict[str, Any]) -> pyproj.CRS | None:
    plain = ((key, np.asarray(value).tolist()) for key, value in mapping.items())
    return _parse(tuple((k, tuple(v) if isinstance(v, list) else v) for k, v in plain))


@lru_cache(maxsize=16)  # thousands of daily files ask the same
def _parse(pairs: tuple[tuple[str, Any], ...]) -> pyproj.CRS | None:
    mapping = dict(pairs)
    if mapping.get("grid_mapping_name") == "latitude_longitude" and "crs_wkt" not in mapping:
        return WGS84
    for attrs in (mapping, *({"crs_wkt": mapping[key]} for key in _CRS_TEXTS if key in mapping)):
        with suppress(pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
            return pyproj.CRS.from_cf(attrs)
    return None
