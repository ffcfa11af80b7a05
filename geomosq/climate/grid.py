"""The horizontal grid: cell centres and a CRS, and windows onto it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from geomosq.errors import ClimateError, RegionError

Coordinates = NDArray[np.float64]
Positions = NDArray[np.intp]
Bounds = tuple[float, float, float, float]  # west, south, east, north; east may pass 180

WGS84 = pyproj.CRS.from_epsg(4326)
_JITTER = 0.02  # of a cell: what float32 coordinates and rounding may be off by


@dataclass(frozen=True, eq=False)
class Grid:
    y: Coordinates
    x: Coordinates
    crs: pyproj.CRS

    @classmethod
    def of(cls, data: xr.Dataset | xr.DataArray) -> "Grid":
        """Of data on `lat` and `lon`, or on `y` and `x` with a CRS."""
        mapping = data.coords.get("spatial_ref")
        if mapping is None and isinstance(data, xr.Dataset):
            mapping = data.get("spatial_ref")
        crs = WGS84 if mapping is None else pyproj.CRS.from_cf(mapping.attrs)
        y, x = ("lat", "lon") if is_lat_lon(crs) else ("y", "x")
        if not {y, x} <= set(data.indexes):
            raise ClimateError(
                f"The data need the dimensions {y} and {x}, but have {list(data.sizes)}."
            )
        return cls(data[y].to_numpy().astype(float), data[x].to_numpy().astype(float), crs)

    @property
    def is_lat_lon(self) -> bool:
        return is_lat_lon(self.crs)

    @property
    def is_rotated(self) -> bool:
        return self.crs.is_geographic and not self.is_lat_lon

    @property
    def dims(self) -> tuple[str, str]:
        return ("lat", "lon") if self.is_lat_lon else ("y", "x")

    @property
    def coords(self) -> dict[str, Any]:
        """CF coordinates, the CRS among them."""
        mapping, axes = _cf_attrs(self.crs)
        y, x = self.dims
        return {
            y: (y, self.y, axes["Y"]),
            x: (x, self.x, axes["X"]),
            "spatial_ref": ((), 0, mapping),
        }

    @property
    def edges(self) -> tuple[Coordinates, Coordinates]:
        """Of the cells along y and x."""
        if min(len(self.y), len(self.x)) < 2:
            raise ClimateError(
                f"The grid has {len(self.y)} × {len(self.x)} cells, so their size is unknown. "
                "Maps and regions need at least 2 × 2."
            )
        return _edges(self.y), _edges(self.x)

    @property
    def bounds(self) -> Bounds:
        """In degrees."""
        y, x = self.edges
        if self.is_lat_lon:
            return x.min(), max(y.min(), -90), x.max(), min(y.max(), 90)
        to_degrees = pyproj.Transformer.from_crs(self.crs, WGS84, always_xy=True)
        west, south, east, north = to_degrees.transform_bounds(x.min(), y.min(), x.max(), y.max())
        return west, south, east + 360 * (east < west), north

    @property
    def circles_globe(self) -> bool:
        if not self.is_lat_lon or len(self.x) < 2:
            return False
        step = np.ptp(self.x) / (len(self.x) - 1)
        return bool(np.ptp(self.x) + 1.5 * step > 360)

    @property
    def is_sound(self) -> bool:
        """Whether a tidied grid's coordinates can be what they claim."""
        rises = all(np.isfinite(at).all() and (np.diff(at) > 0).all() for at in (self.y, self.x))
        return rises and not (self.is_lat_lon and np.abs(self.y).max() > 90.01)

    def describe(self) -> str:
        y, x = self.dims
        return (
            f"{len(self.y)} × {len(self.x)} cells, {y} {self.y.min():g} to {self.y.max():g}, "
            f"{x} {self.x.min():g} to {self.x.max():g}, in {name_crs(self.crs)}"
        )

    def matches(self, other: "Grid") -> bool:
        return self.crs.equals(other.crs, ignore_axis_order=True) and all(
            len(ours) == len(theirs)
            and np.allclose(ours, theirs, rtol=0, atol=_JITTER * _smallest_step(ours))
            for ours, theirs in ((self.y, other.y), (self.x, other.x))
        )

    def tidied(self) -> "Window":
        """Both axes ascending, and longitudes from −180 unless that would split the grid."""
        rows = np.argsort(self.y)
        if not self.is_lat_lon:
            columns = np.argsort(self.x)
            return Window(Grid(self.y[rows], self.x[columns], self.crs), rows, columns)
        wrapped = np.where((self.x < -180) | (self.x >= 180), (self.x + 180) % 360 - 180, self.x)
        columns = np.argsort(wrapped, kind="stable")
        # Some global grids repeat their first column at the end.
        columns = columns[np.diff(wrapped[columns], prepend=-999) > 1e-4]
        x = wrapped[columns]
        gaps = np.diff(x, append=x[0] + 360)
        if len(x) > 1 and gaps.max() > 1.5 * max(gaps[-1], np.median(gaps[:-1])):
            first = int(gaps.argmax()) + 1
            columns, x = np.roll(columns, -first), np.concatenate([x[first:], x[:first] + 360])
        return Window(Grid(self.y[rows], _on_usual_side(x), self.crs), rows, columns)

    def window(self, bounds: Bounds | None) -> "Window":
        """The tidied cells that overlap `bounds`; at least 2 × 2, so that their size is known."""
        whole = self.tidied()
        if bounds is None:
            return whole
        grid, (west, south, east, north) = whole.grid, bounds
        x, columns = grid.x, whole.columns
        if not self.is_lat_lon:
            west, south, east, north = grid._projected(bounds)
        elif grid.circles_globe:
            x, columns = np.concatenate([x - 360, x, x + 360]), np.tile(columns, 3)
        else:
            turns = round((x[0] + x[-1] - west - east) / 720)
            west, east = west + 360 * turns, east + 360 * turns
        y_edges, x_edges = Grid(grid.y, x, self.crs).edges
        down, across = _overlap(y_edges, south, north), _overlap(x_edges, west, east)
        if not down.size or not across.size:
            raise RegionError(
                f"The region ({describe_bounds(bounds)}) lies outside the data "
                f"({describe_bounds(grid.bounds)})."
            )
        if len(across) >= len(grid.x):
            return Window(Grid(grid.y[down], grid.x, self.crs), whole.rows[down], whole.columns)
        x = _on_usual_side(x[across]) if self.is_lat_lon else x[across]
        return Window(Grid(grid.y[down], x, self.crs), whole.rows[down], columns[across])

    def _projected(self, bounds: Bounds) -> Bounds:
        """The part of `bounds` near the grid, in its CRS. Far away, a projection means nothing."""
        ours = self.bounds
        turns = round((ours[0] + ours[2] - bounds[0] - bounds[2]) / 720)
        west, east = max(bounds[0] + 360 * turns, ours[0]), min(bounds[2] + 360 * turns, ours[2])
        south, north = max(bounds[1], ours[1]), min(bounds[3], ours[3])
        if west >= east or south >= north:
            return np.inf, np.inf, np.inf, np.inf
        from_degrees = pyproj.Transformer.from_crs(WGS84, self.crs, always_xy=True)
        mesh = np.meshgrid(np.linspace(west, east, 201), np.linspace(south, north, 201))
        x, y = (np.ma.masked_invalid(at) for at in from_degrees.transform(*mesh))
        return x.min(), y.min(), x.max(), y.max()


@dataclass(frozen=True)
class Window:
    """A grid, and where its rows and columns lie in the grid that it was cut from."""

    grid: Grid
    rows: Positions
    columns: Positions


def is_lat_lon(crs: pyproj.CRS) -> bool:
    """pyproj calls a rotated pole geographic too, as its axes are in degrees."""
    return crs.is_geographic and not crs.is_derived


def name_crs(crs: pyproj.CRS) -> str:
    """One made from CF attributes has no name but that of its kind."""
    if crs.name not in ("undefined", "unknown"):
        return crs.name
    return str(_cf_attrs(crs)[0].get("grid_mapping_name", crs.type_name)).replace("_", " ")


def checked_bounds(box: Sequence[float] | Sequence[str]) -> Bounds:
    """A user's box, with west from −180 to 180 and east beyond it. West > east crosses 180°.

    >>> checked_bounds((177, -20, -178, -15))
    (177.0, -20.0, 182.0, -15.0)
    """
    try:
        west, south, east, north = map(float, box)
    except (TypeError, ValueError):
        raise RegionError(f"A box is four numbers, west,south,east,north, not {box!r}.") from None
    width = east - west + 360 * (east < west)
    crosses_180 = west > 0 and (east < 0 or west > 180)
    is_on_globe = -90 <= south < north <= 90 and -360 <= min(west, east) <= max(west, east) <= 540
    if not is_on_globe or not 0 < width <= 360 or (east < west and not crosses_180):
        raise RegionError(
            f"The box {west:g},{south:g},{east:g},{north:g} is not west,south,east,north in "
            "degrees, with west below east and south below north."
        )
    turns = (west + 180) // 360
    return west - 360 * turns, south, east + 360 * ((east < west) - turns), north


def describe_bounds(bounds: Bounds) -> str:
    west, south, east, north = (round(float(value), 2) for value in bounds)
    return f"longitude {west:g} to {east:g}, latitude {south:g} to {north:g}"


def as_slices(positions: Positions) -> list[slice]:
    """Runs of neighbours, up or down, since slices read far faster than lists of positions.

    >>> as_slices(np.array([4, 5, 2, 1, 0]))
    [slice(4, 6, 1), slice(2, None, -1)]
    """
    slices = []
    for run in np.split(positions, np.flatnonzero(np.abs(np.diff(positions)) != 1) + 1):
        first, last = int(run[0]), int(run[-1])
        step = 1 if last >= first else -1
        slices.append(slice(first, last + step if last + step >= 0 else None, step))
    return slices


@cache
def _cf_attrs(crs: pyproj.CRS) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    return crs.to_cf(), {attrs["axis"]: attrs for attrs in crs.cs_to_cf() if "axis" in attrs}


def _on_usual_side(lon: Coordinates) -> Coordinates:
    """Across 180°, the larger part keeps the longitudes that a GIS expects of it."""
    return lon - 360 if lon[0] + lon[-1] > 360 else lon


def _edges(centres: Coordinates) -> Coordinates:
    between = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - between[0]], between, [2 * centres[-1] - between[-1]]])


def _smallest_step(centres: Coordinates) -> float:
    return float(np.abs(np.diff(centres)).min()) if len(centres) > 1 else 1e-2


def _overlap(edges: Coordinates, low: float, high: float) -> Positions:
    slack = min(_JITTER * _smallest_step(edges), (high - low) / 4) if high > low else 0
    inside = np.flatnonzero((edges[1:] > low + slack) & (edges[:-1] < high - slack))
    if len(inside) == 1:
        first = min(inside[0], len(edges) - 3)
        return np.array([first, first + 1])
    return inside
