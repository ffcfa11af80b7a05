"""Everything that a run has found, as the tables, figures and report take it."""

from dataclasses import dataclass
from functools import cached_property

import geopandas
import xarray as xr

from geomosq.planning.layers import LAYERS, SUITABLE_ABOVE
from geomosq.planning.seasons import MARGINAL_FROM
from geomosq.regions.region import Region
from geomosq.regions.zonal import high_season_of_curves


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

    @cached_property
    def whole(self) -> Findings:
        """The region as one place. Each station counts as one, as each km² of a grid does."""
        if "station" in self.places.main.dims:
            return Findings(**{key: _pooled(part) for key, part in self.places.parts.items()})
        parts = (self.overall or Findings()).parts
        return Findings(**{key: part.isel(zone=0) for key, part in parts.items()})


def _pooled(stations: xr.Dataset) -> xr.Dataset:
    """The layers that a zone has, for the stations together."""
    stations = stations.compute()
    pooled = stations.mean("station", keep_attrs=True)
    for name in stations.keys() & LAYERS.keys():
        for code, key in enumerate(LAYERS[str(name)].tallies):
            pooled[f"stations_{key}"] = (stations[name] == code).sum("station")
    if "monthly_q0" in stations:
        pooled["data_share"] = stations["risk_class"].notnull().mean("station")
        is_suitable = stations["monthly_q0"] > SUITABLE_ABOVE
        pooled["suitable_share"] = is_suitable.where(stations["risk_class"].notnull()).mean(
            "station"
        )
    if "monthly_abundance" in stations:
        known = stations.isel(station=stations["high_season_peak"].notnull())
        pooled = known.mean("station", keep_attrs=True)
        overwinters = (known["mean_temperature"].min("month") >= MARGINAL_FROM).mean() > 0.5
        for name, layer in high_season_of_curves(pooled["monthly_abundance"], overwinters).items():
            pooled[name] = layer.assign_attrs(stations[name].attrs)
    return pooled
