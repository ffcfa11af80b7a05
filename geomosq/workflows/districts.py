"""The zones of a run, and its whole region as one more, from options to findings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import geopandas
import numpy as np
import shapely
import xarray as xr

from geomosq.climate.grid import Grid
from geomosq.errors import RegionError, warn
from geomosq.outputs import datasets
from geomosq.outputs.figures.scene import DEGREES_FOR_COASTS
from geomosq.outputs.results import Findings, Results
from geomosq.regions import atlas
from geomosq.regions.longitudes import Shapes
from geomosq.regions.population import Population
from geomosq.regions.region import Region
from geomosq.regions.weights import Weights
from geomosq.regions.zonal import by_zone
from geomosq.regions.zones import Zones, ZonesLike, as_one_zone, find_zones, region_of
from geomosq.workflows.computing import Where

SMALL_BYTES = 64 * 2**20  # such results are read once, and summed with no graph to build


@dataclass(frozen=True)
class Zoning:
    """The zones given, then the region's land and all of it, so that each map is read once."""

    given: Zones | None
    every: Zones
    weights: Weights

    @classmethod
    def of(
        cls,
        grid: Grid,
        region: Region | None,
        population: Population | None,
        zones: ZonesLike | None = None,
        zone_name: str | None = None,
        zone_layer: str | None = None,
    ) -> "Zoning":
        grid = grid.tidied().grid
        region = region or region_of(grid)
        whole, given = as_one_zone(region), None
        shapes, weights = whole.shapes, Weights.of(grid, whole, population)
        if (land := _land_in(region)) is not None:
            shapes, weights = np.append(land, shapes), weights.on(land).joined(weights)
        if zones is not None:
            given = find_zones(zones, name=zone_name, layer=zone_layer, region=region)
            shapes = np.append(given.shapes, shapes)
            weights = Weights.of(grid, given, population).joined(weights)
        every = replace(given or whole, table=geopandas.GeoDataFrame(geometry=shapes))
        return cls(given, every, weights)

    def add_to(self, results: Results) -> Results:
        def workable(part: xr.Dataset) -> xr.Dataset:
            if part.nbytes < SMALL_BYTES:
                return part
            return datasets.in_stored_chunks(part, joined=self.weights.grid.dims)

        lazy = {
            name: by_zone(workable(part), self.every, self.weights)
            for name, part in results.places.parts.items()
        }
        found = Findings(**dict(zip(lazy, Where().compute(*lazy.values()), strict=True)))
        shares = found.main["data_share"]
        has_data = (shares > 0).any([dim for dim in shares.dims if dim != "zone"]).to_numpy()
        count = len(self.given.table) if self.given else 0
        name = (results.region or region_of(self.weights.grid)).name
        whole = count + int(has_data[count:].argmax())
        results = replace(results, overall=_picked(found, [whole], [name]))
        if self.given is None:
            return results
        kept = _kept(self.given, has_data[:count])
        table = self.given.table.iloc[kept]
        return replace(results, by_zone=_picked(found, kept, table.index.tolist()), zones=table)


def _land_in(region: Region) -> Shapes | None:
    """Many products have values over the sea, which is no part of a box's suitable area."""
    west, _, east, _ = region.bounds
    if region.origin != "box" or east - west <= DEGREES_FOR_COASTS:
        return None
    land = atlas.land_within(region.bounds)
    return np.array([shapely.union_all(land)]) if land.size else None


def _kept(zones: Zones, has_data: np.ndarray) -> list[int]:
    """A user's zones all stay, so that the tables join theirs."""
    if not has_data.any():
        raise RegionError(f"None of the zones in {zones.source} has data. Check their CRS.")
    if zones.is_shipped:
        return np.flatnonzero(has_data).tolist()
    if blank := int((~has_data & shapely.is_geometry(zones.shapes)).sum()):
        warn(f"{blank} of the {len(has_data)} zones have no data, and are left blank.")
    return list(range(len(has_data)))


def _picked(found: Findings, rows: Sequence[int], names: list[str]) -> Findings:
    parts = found.parts.items()
    return Findings(**{key: part.isel(zone=rows).assign_coords(zone=names) for key, part in parts})
