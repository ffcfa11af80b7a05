"""Everything that a run has found, as the tables, figures and report take it."""

from dataclasses import dataclass

import geopandas
import xarray as xr

from geomosq.regions.region import Region


@dataclass(frozen=True)
class Findings:
    """Datasets over the same places: cells, stations or zones. Any of them may be absent."""

    summary: xr.Dataset | None = None
    calendar: xr.Dataset | None = None
    high_season: xr.Dataset | None = None
    control: xr.Dataset | None = None
    change: xr.Dataset | None = None

    @property
    def parts(self) -> dict[str, xr.Dataset]:
        return {name: part for name, part in vars(self).items() if part is not None}

    @property
    def main(self) -> xr.Dataset:
        """The summary of a run, or the change of a comparison."""
        return next(iter(self.parts.values()))


@dataclass(frozen=True)
class Results:
    places: Findings  # by cell or station, read from the files when needed
    region: Region | None = None
    overall: Findings | None = None  # of a grid: the region, or all of it, as a single zone
    by_zone: Findings | None = None
    zones: geopandas.GeoDataFrame | None = None  # in degrees, indexed as `by_zone` is
    warnings: tuple[str, ...] = ()
