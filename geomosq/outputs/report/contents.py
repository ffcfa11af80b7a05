"""What a run offers its report: the layers to map, the rows to list and the totals to quote."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.outputs.language import Language
from geomosq.outputs.legends import Legend
from geomosq.outputs.results import Findings, Results
from geomosq.planning.layers import LAYERS, SUITABLE_ABOVE, describe

_PARTS = ("calendar", "change", "summary", "control")  # what a short page keeps comes first
_COARSE_POPULATION_KM = 10
_LEADERS = ("risk_class", "suitability_change", "q0")
_ALSO_MAPPED = ("_lower", "_upper", "_agreement", "suitable_days", "suitable_days_change")


class Contents:
    def __init__(self, results: Results, say: Language) -> None:
        self.results, self.say, self.places = results, say, results.places
        parts = self.places.parts.values()
        self.attrs: dict[str, Any] = {}
        for part in (*parts, *(results.overall or Findings()).parts.values()):
            self.attrs = part.attrs | self.attrs
        for part in (results.by_zone or Findings()).parts.values():
            self.attrs["zones_source"] = part.attrs.get("zones_source", "")
        self.is_stations = any("station" in part.dims for part in parts)
        self.dim = "station" if self.is_stations else "zone"
        self.rows = self.places if self.is_stations else results.by_zone or Findings()

    @property
    def has_coarse_population(self) -> bool:
        return bool(self.attrs.get("population_cell_km", 0) > _COARSE_POPULATION_KM)

    @property
    def has_several_rows(self) -> bool:
        return len(self.names) > 1

    @cached_property
    def any_rows(self) -> xr.Dataset | None:
        """One of the datasets by zone or station, for their names and shapes."""
        return next(iter(self.rows.parts.values()), None)

    @cached_property
    def names(self) -> list[str]:
        return [] if self.any_rows is None else list(map(str, self.any_rows[self.dim].to_numpy()))

    @cached_property
    def legends(self) -> list[tuple[str, Legend]]:
        """The layers that get a map, each with its part."""
        found = [
            (part, Legend(dataset, name, self.say))
            for part in _PARTS
            if (dataset := self.places.parts.get(part)) is not None
            for name in map(str, dataset)
            if (layer := describe(name)) and (layer.is_drawn or name.endswith(_ALSO_MAPPED))
        ]
        names = [legend.name for _, legend in found]
        leader = next((name for name in _LEADERS if name in names), None)
        return sorted(found, key=lambda pair: pair[1].name != leader)

    @cached_property
    def species(self) -> list[str]:
        """That of the leading map comes first."""
        named = (legend.attrs.get("species") for _, legend in self.legends)
        return list(dict.fromkeys(map(str, filter(None, named))))

    @cached_property
    def whole(self) -> Findings:
        """The region as one place. Each station counts as one, as each km² of a grid does."""
        if self.is_stations:
            return Findings(**{key: _pooled(part) for key, part in self.places.parts.items()})
        parts = (self.results.overall or Findings()).parts
        return Findings(**{key: part.isel(zone=0) for key, part in parts.items()})

    def tally(self, part: xr.Dataset, layer: str, of: str = "") -> NDArray[np.float64] | None:
        """The area or stations in each class, or the "people". Classes run along the first axis."""
        prefix = of or ("stations" if self.is_stations else "km2")
        names = [f"{prefix}_{key}" for key in LAYERS[layer].tallies]
        if names[0] not in part:
            return None
        return np.array([part[name].fillna(0) for name in names], float)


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
    if "control_stage" in stations:
        stage = stations["control_stage"]
        growing = stations.where(stage > 0).mean("station", keep_attrs=True)
        for name in ("larval_reduction", "adult_reduction", "adult_reduction_possible"):
            pooled[name] = growing[name]
        pooled["growing_share"] = (stage > 0).where(stage.notnull()).mean("station")
        pooled["control_stage"] = stage.reduce(commonest_stage, "station", keep_attrs=True)
    return pooled


def commonest_stage(stages: NDArray[np.floating], axis: Any = 0) -> NDArray[np.float32]:
    """No growth is the answer only where there is no other.

    >>> commonest_stage(np.array([[0, 0, np.nan], [0, 0, np.nan], [2, 0, np.nan]]))
    array([ 2.,  0., nan], dtype=float32)
    """
    codes = range(len(LAYERS["control_stage"].scale.classes))
    votes = np.stack([(stages == code).sum(axis) * (code > 0) for code in codes])
    return np.where(np.isnan(stages).all(axis), np.nan, votes.argmax(0)).astype(np.float32)
