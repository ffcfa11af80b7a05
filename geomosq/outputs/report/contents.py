"""What a run offers its report: the layers to map, the rows to list and the totals to quote."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.outputs.captions import place_name
from geomosq.outputs.language import Language
from geomosq.outputs.legends import Legend
from geomosq.outputs.results import Findings, Results
from geomosq.planning.layers import LAYERS, describe

# What a short page keeps comes first. Control is left to its own files.
_PARTS = ("high_season", "calendar", "change", "summary")
_NEARLY_ALL = 0.8
_COARSE_POPULATION_KM = 10
_LEADERS = ("risk_class", "suitability_change", "q0")
_ALSO_MAPPED = ("_lower", "_upper", "_agreement", "suitable_days", "suitable_days_change")


class Contents:
    def __init__(self, results: Results, say: Language) -> None:
        self.results, self.say = results, say
        self.places, self.whole = results.places, results.whole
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
        leaders = ("high_season_start",) * self._is_suitable_all_year + _LEADERS
        leader = next((name for name in leaders if name in names), None)
        return sorted(found, key=lambda pair: pair[1].name != leader)

    @cached_property
    def species(self) -> list[str]:
        """That of the leading map comes first."""
        named = (legend.attrs.get("species") for _, legend in self.legends)
        return list(dict.fromkeys(map(str, filter(None, named))))

    @cached_property
    def people(self) -> NDArray[np.float64] | None:
        """Of each row."""
        rows = self.any_rows
        return None if rows is None or "population" not in rows else rows["population"].to_numpy()

    @cached_property
    def sizes(self) -> NDArray[np.float64]:
        """Each row's people, or else its area. Stations count alike."""
        if self.people is not None:
            return self.people
        assert self.any_rows is not None
        return (
            np.ones(len(self.names)) if self.is_stations else self.any_rows["area_km2"].to_numpy()
        )

    @property
    def _is_suitable_all_year(self) -> bool:
        """For nearly all of the people, or else of the land. A map of risk is then one colour."""
        if (calendar := self.whole.calendar) is None:
            return False
        people = self.tally(calendar, "risk_class", "people")
        classes = self.tally(calendar, "risk_class") if people is None else people
        return classes is not None and bool(classes[-1] > _NEARLY_ALL * classes.sum())

    @property
    def place(self) -> str | None:
        """What the whole is called."""
        return place_name(self.results, self.say)

    def tally(self, part: xr.Dataset, layer: str, of: str = "") -> NDArray[np.float64] | None:
        """The area or stations in each class, or the "people". Classes run along the first axis."""
        prefix = of or ("stations" if self.is_stations else "km2")
        names = [f"{prefix}_{key}" for key in LAYERS[layer].tallies]
        if names[0] not in part:
            return None
        return np.array([part[name].fillna(0) for name in names], float)
