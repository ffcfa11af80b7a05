"""Answers that follow from a climate's means by month of the year, all from one pass."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.periods import whole_periods
from geomosq.compute.totals import Layers, Tile, Totals
from geomosq.engine.plan import Measure, Settings
from geomosq.indicators.selection import Choice, Selection
from geomosq.indicators.summary import add_up, layer_attrs
from geomosq.planning.layers import attrs_of
from geomosq.variables import COMPLETE_SHARE


@dataclass(frozen=True)
class Analysis:
    """A Dataset to be: the measures that it needs, and how their monthly means become layers."""

    rests_on: Choice
    measures: Sequence[Measure]
    derive: Callable[[Tile], Layers]
    yearly: Sequence[str]
    monthly: Sequence[str]
    attrs: Mapping[str, Any]
    # The attributes of another model, for each layer that rests on one
    exceptions: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def of(self, by_month: Totals) -> xr.Dataset:
        made_by = layer_attrs(self.rests_on, by_month.settings, by_month.climate)
        layers = by_month.derive(
            self.derive, self.monthly, simulated=self.measures, of_all_periods=self.yearly
        )
        for name, layer in layers.items():
            layer.attrs = attrs_of(name, self.exceptions.get(name, made_by))
        return xr.Dataset(layers, attrs={**by_month.climate.attrs, **self.attrs})

    def alone(self, climate: ClimateArrays, settings: Settings) -> xr.Dataset:
        self.rests_on.require_inputs(climate.dataset.data_vars)
        found = self.of(add_up(climate, Selection((), settings), "month", self.measures))
        return found if climate.is_lazy else found.compute()


def why_no_calendar(climate: ClimateArrays) -> str | None:
    if (count := whole_periods(climate.timeline, "month").sum()) == 12:
        return None
    return (
        f"it needs all twelve months, but the data ({climate.timeline.span}) cover "
        f"{COMPLETE_SHARE:.0%} of only {count}"
    )
