"""The people of each zone in each cell of a result, from counts or densities on any grid."""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse

from geomosq.climate.grid import Grid
from geomosq.errors import OptionError, RegionError, require_choice, warn
from geomosq.regions.ancillary import AncillaryRaster, RasterLike, open_raster
from geomosq.regions.cells import Cells
from geomosq.regions.coverage import Pieces, Tile, as_matrix
from geomosq.regions.longitudes import Shapes, gather, polygons_of
from geomosq.regions.region import Region

PopulationUnits = Literal["count", "density"]

# A population cell is split until its parts are from 4 to 16 times finer than the result's cells,
# as far as this many parts allow.
_FINER, _PARTS = (4, 16), 2**22
_DENSITY = re.compile(r"dens|\bpd\b|\bkm ?2?\b|km²|kilomet|\bsqkm\b")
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
        target, raster = Cells.of(grid), self.source.within(grid.bounds)
        own = Cells.of(Grid.of(raster))
        times = _splits(own, target)
        split, parts = own.split(times), []
        for tile in Pieces.on(Grid.of(raster), shapes).tiles(split):
            people = self._people(raster, tile, times)
            cells = target.holding(split.part(tile.rows, tile.columns)).ravel()[tile.cells]
            kept = (people > 0) & (cells >= 0)
            merged = as_matrix([(people[kept], tile.zones[kept], cells[kept])], len(shapes), target)
            parts.append((merged.data, *merged.tocoo().coords))
        matrix = as_matrix(parts, len(shapes), target)

        totals = matrix.sum(axis=1)
        beyond = ~Pieces.on(grid, shapes).lie_within(grid, shapes)
        totals[beyond] = np.maximum(totals[beyond], self._totals(shapes[beyond]))
        if not matrix.nnz:
            raise RegionError(f"Nobody lives in the area, according to {self.source.name}.")
        self._warn_of_missing(shapes)
        return matrix, totals

    def _warn_of_missing(self, shapes: Shapes) -> None:
        """A raster of one country says nothing of the next."""
        grid = Grid.of(self.source.values).tidied().grid
        if missed := int(shapely.is_geometry(shapes).sum()) - len(
            set(Pieces.on(grid, shapes).zones)
        ):
            warn(f"{missed} zones lie outside {self.source.name}, and count as having nobody.")

    def _totals(self, shapes: Shapes) -> NDArray[np.float64]:
        totals, polygons = np.zeros(len(shapes)), polygons_of(shapes)
        if not polygons.size:
            return totals
        try:
            raster = self.source.within(Region("", gather(polygons), "shapes").bounds)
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
        if self.units == "count":
            density = density / own.part(*window).km2()
        people = density[np.ix_(rows - rows[0], columns - columns[0])]
        people = people * own.split(times).part(tile.rows, tile.columns).km2()
        # Fill values are often left untagged, and are then negative or absurd.
        known = np.where((people > 0) & (people < 1e10), people, 0)
        return np.asarray(known.ravel()[tile.cells] * tile.shares)


def open_population(given: RasterLike | None, units: PopulationUnits | None) -> Population | None:
    if given is None:
        if units is not None:
            raise OptionError("--population-units needs --population.")
        return None
    if units is not None:
        require_choice("--population-units", units, get_args(PopulationUnits))
    source = open_raster(given, "population")
    return Population(source, units or _units_of(source))


def _units_of(source: AncillaryRaster) -> PopulationUnits:
    """From the most trusted label that says. The values cannot: at 1 km the two look alike."""
    attrs = source.values.attrs
    for label in (attrs.get("units"), attrs.get("long_name"), source.values.name, source.name):
        words = re.sub(r"[\W_]+", " ", str(label or "").lower()).strip()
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


def _splits(own: Cells, target: Cells) -> int:
    """How many parts each way a population cell needs, for each to lie in one cell of a result."""
    times = max(round(np.diff(own.y).mean() / np.diff(target.y).mean()), 1)
    if own.shares_axes_with(target):
        at = np.concatenate(own.positions(target.y, own.wrapped(target.x))) * times
        if np.abs(at - at.round()).max() < 0.05:  # the grids nest
            return times
    finer = float(np.clip(math.sqrt(_PARTS / math.prod(target.shape)), *_FINER))
    return math.ceil(finer * own.side_km() / target.side_km())
