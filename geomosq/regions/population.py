"""The people of each zone in each cell of a result, from counts or densities on any grid."""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse

from geomosq.climate.grid import Bounds, Grid, Positions
from geomosq.climate.grids.packing import HIGH_CODES
from geomosq.errors import OptionError, RegionError, require_choice, warn
from geomosq.regions.ancillary import AncillaryRaster, RasterLike, open_raster
from geomosq.regions.cells import Cells
from geomosq.regions.coverage import Pieces, Tile, area_in_cells, as_matrix
from geomosq.regions.longitudes import Shapes, gather, polygons_of
from geomosq.regions.region import Region

PopulationUnits = Literal["count", "density"]

# A population cell is split until its parts are from 4 to 16 times finer than the result's cells,
# as far as this many parts allow.
_FINER, _PARTS = (4, 16), 2**22
_MOST_PEOPLE = 2e9  # in a cell: less than the ends of 32-bit integers
_ENOUGH_COVER = 0.95  # of a zone, as boundaries differ a little
_RESOLUTION = re.compile(r"(?<!per )\b\d+ ?(km|m|kilomet\w+|met(er|re)s?)\b(?! 2\b)")
_DENSITY = re.compile(
    r"(\b|pop|population)dens|\bpd\b|(?<!\d )\bkm( ?2\b|²)"
    r"|\b(per|por|par) .*(km|kilomet)|\bsq(uare)? ?k"
)
_COUNT = re.compile(r"\bcounts?\b|\bppp\b|\bghs pop\b|landscan|per (grid ?)?(cell|pixel)")
_PEOPLE = re.compile(r"(number of )?(persons?|people|inhabitants)")
_OTHER_AREA = re.compile(r"hectare|\b(ha|pph|m ?2|miles?)\b|m²(?<!km²)|square met")


@dataclass(frozen=True)
class Population:
    source: AncillaryRaster
    units: PopulationUnits

    @property
    def attrs(self) -> dict[str, Any]:
        cells = Cells.of(Grid.of(self.source.values).tidied().grid)
        return {
            "population_source": self.source.name,
            "population_units": self.units,
            "population_cell_km": float(f"{cells.side_km():.2g}"),
        }

    def in_cells(self, grid: Grid, shapes: Shapes) -> tuple[sparse.csr_array, NDArray[np.float64]]:
        """The people of each zone in each cell, as (zone, flat cell), and each zone's total."""
        target, beyond = Cells.of(grid), ~Pieces.on(grid, shapes).lie_within(grid, shapes)
        self.source.within(grid.bounds)  # which refuses a raster of another place
        raster = self.source.within(self._widened(grid.bounds))
        own = Cells.of(Grid.of(raster))
        times = _splits(own, target)
        split, parts = own.split(times), []
        for tile in Pieces.on(Grid.of(raster), shapes).tiles(split):
            people, part = self._people(raster, tile, times), split.part(tile.rows, tile.columns)
            cells = target.holding(part).ravel()[tile.cells]
            # A part may reach into a zone on the grid, and have its centre off the grid.
            is_astray = (cells < 0) & ~beyond[tile.zones]
            cells[is_astray] = _nearest(target, part, tile.cells[is_astray])
            kept = (people > 0) & (cells >= 0)
            merged = as_matrix([(people[kept], tile.zones[kept], cells[kept])], len(shapes), target)
            parts.append((merged.data, *merged.tocoo().coords))
        matrix = as_matrix(parts, len(shapes), target)

        totals = matrix.sum(axis=1)
        totals[beyond] = np.maximum(totals[beyond], self._totals(shapes[beyond]))
        if not matrix.nnz:
            raise RegionError(f"Nobody lives in the area, according to {self.source.name}.")
        self._warn_of_missing(shapes)
        return matrix, totals

    def _widened(self, bounds: Bounds) -> Bounds:
        """Cropping drops a cell that the bounds only graze, and its people with it."""
        margin = Cells.of(Grid.of(self.source.values).tidied().grid).side_km() / 500  # degrees
        west, south, east, north = bounds
        return west - margin, max(south - margin, -90), east + margin, min(north + margin, 90)

    def _warn_of_missing(self, shapes: Shapes) -> None:
        """A raster of one country says nothing of the next."""
        grid = Grid.of(self.source.values).tidied().grid
        if grid.circles_globe and np.ptp(grid.y) > 120:
            return
        # Only its outline matters here, so a few large cells will do.
        edges = (np.linspace(at[0], at[-1], 101) for at in grid.edges)
        y, x = ((at[:-1] + at[1:]) / 2 for at in edges)
        areas, whole = area_in_cells(Grid(y, x, grid.crs), shapes)
        shares = areas.sum(axis=1)[whole > 0] / whole[whole > 0]
        if missed := int((shares == 0).sum()):
            warn(f"{missed} zones lie outside {self.source.name}, and count as having nobody.")
        if (partial := shares[(shares > 0) & (shares < _ENOUGH_COVER)]).size:
            warn(
                f"{self.source.name} covers only part of {partial.size} zones (as little as "
                f"{partial.min():.0%}), so their people are undercounted. Give a wider raster."
            )

    def _totals(self, shapes: Shapes) -> NDArray[np.float64]:
        totals, polygons = np.zeros(len(shapes)), polygons_of(shapes)
        if not polygons.size:
            return totals
        try:
            raster = self.source.within(
                self._widened(Region("", gather(polygons), "shapes").bounds)
            )
        except RegionError:
            return totals
        grid = Grid.of(raster)
        for tile in Pieces.on(grid, shapes).tiles(Cells.of(grid)):
            totals += np.bincount(tile.zones, self._people(raster, tile, 1), len(shapes))
        return totals

    def _people(self, raster: xr.DataArray, tile: Tile, times: int) -> NDArray[np.float64]:
        """In each pair of the tile, whose cells are those of `raster` split `times` each way."""
        own = Cells.of(Grid.of(raster))
        rows, columns = (np.arange(at.start, at.stop) // times for at in (tile.rows, tile.columns))
        window = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        density = raster[window].data.compute(scheduler="synchronous")
        # Fill values that a sample missed are negative or absurd.
        density = np.where(density < _MOST_PEOPLE, density, 0)
        if self.units == "count":
            density = density / own.part(*window).km2()
        people = density[np.ix_(rows - rows[0], columns - columns[0])]
        people = people * own.split(times).part(tile.rows, tile.columns).km2()
        known = np.where(people > 0, people, 0)
        return np.asarray(known.ravel()[tile.cells] * tile.shares)


def open_population(given: RasterLike | None, units: PopulationUnits | None) -> Population | None:
    if given is None:
        if units is not None:
            raise OptionError("--population-units needs --population.")
        return None
    if units is not None:
        require_choice("--population-units", units, get_args(PopulationUnits))
    source = open_raster(given, "population", HIGH_CODES)
    return Population(source, units or _units_of(source))


def _units_of(source: AncillaryRaster) -> PopulationUnits:
    """From the most trusted label that says. The values cannot: at 1 km the two look alike."""
    attrs = source.values.attrs
    for label in (attrs.get("units"), attrs.get("long_name"), source.values.name, source.name):
        words = re.sub(r"[\W_]+", " ", str(label or "").lower()).strip()
        words = _RESOLUTION.sub(" ", words)
        if _OTHER_AREA.search(words):
            break
        if _DENSITY.search(words):
            return "density"
        if _COUNT.search(words):
            return "count"
    else:
        if _PEOPLE.fullmatch(str(attrs.get("units", "")).lower()):
            return "count"
    raise OptionError(
        f"{source.name} does not say whether it holds people per cell or people per km². Say "
        "which, with --population-units count or --population-units density."
    )


def _nearest(target: Cells, own: Cells, cells: Positions) -> Positions:
    """For some flat `cells` of `own`, the cell of `target` at its edge that is nearest."""
    rows, columns = np.divmod(cells, own.shape[1])
    y, x = own.centres[0][rows], own.centres[1][columns]
    if cells.size and not own.shares_axes_with(target):
        x, y = pyproj.Transformer.from_crs(own.crs, target.crs, always_xy=True).transform(x, y)
    down, across = target.centres
    return target.at(y.clip(*down[[0, -1]]), target.wrapped(x).clip(*across[[0, -1]]), None)


def _splits(own: Cells, target: Cells) -> int:
    """How many parts each way a population cell needs, for each to lie in one cell of a result."""
    times = max(round(np.diff(own.y).mean() / np.diff(target.y).mean()), 1)
    if own.shares_axes_with(target):
        at = np.concatenate(own.positions(target.y, own.wrapped(target.x))) * times
        if np.abs(at - at.round()).max() < 0.05:  # the grids nest
            return times
    finer = float(np.clip(math.sqrt(_PARTS / math.prod(target.shape)), *_FINER))
    return math.ceil(finer * own.side_km() / target.side_km())
