"""A layer of a dataset as readers meet it: its title, colours, classes and values in words."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.errors import OptionError
from geomosq.indicators import INDICATORS
from geomosq.outputs import colours
from geomosq.outputs.labels import of_period
from geomosq.outputs.language import Language, phrase
from geomosq.planning.layers import LAYERS, WEIGHTED, Layer, describe, extrapolation_of
from geomosq.variables import COLDEST, HOTTEST

UNREACHED, UNDEFINED = 1, 2  # a stage does not complete or control is not enough; no value at all

_DEFINING = ("stage", "of", "night", "quantile")  # without these, a map says nothing
_SHARES = LAYERS["data_share"].scale.breaks
_BOUNDS_AND_MEANS = {
    "_lower": phrase("{title}: lower limit"),
    "_upper": phrase("{title}: upper limit"),
    WEIGHTED: phrase("{title}, weighted by population"),
}
_DERIVED = _BOUNDS_AND_MEANS | {
    "_change": phrase("Change: {title}"),
    "_agreement": phrase("{title}: agreement of the models"),
}


@dataclass(frozen=True)
class Shading:
    """One picture's values, and what sets some of them apart."""

    values: NDArray[np.float32]
    absence: NDArray[np.int8]  # 0, or why a place with temperatures shows no number
    is_extrapolated: NDArray[np.bool_]

    def __getitem__(self, where: Any) -> "Shading":
        return Shading(*(part[where] for part in vars(self).values()))

    @property
    def is_shown(self) -> NDArray[np.bool_]:
        return (self.absence > 0) | ~np.isnan(self.values)

    @property
    def numbers(self) -> NDArray[np.float32]:
        return np.where(self.absence > 0, np.nan, self.values)

    def hatching(self, rgba: NDArray[np.uint8]) -> dict[str, NDArray[np.bool_]]:
        """Where to hatch in each ink, so that it shows on the darkest colours too."""
        dark = np.zeros_like(self.is_extrapolated)
        dark[self.is_extrapolated] = colours.is_dark(rgba[self.is_extrapolated])
        inks = {colours.INK: self.is_extrapolated & ~dark, "white": dark}
        return {ink: where for ink, where in inks.items() if where.any()}


class Legend:
    """`data` is the layer and those that qualify it, with no period but their own."""

    def __init__(self, dataset: xr.Dataset, name: str, say: Language) -> None:
        self.name, self.say, self.layer = name, say, _declaration(name)
        self.scale = self.layer.scale
        base = next((name.removesuffix(e) for e in _BOUNDS_AND_MEANS if name.endswith(e)), name)
        held = dataset.variables

        def first_held(*names: str) -> str | None:
            dims = set(held[name].dims)
            return next((n for n in names if n in held and set(held[n].dims) == dims), None)

        self._reached = first_held(f"{base}_completed", f"{base}_possible")
        self._extrapolated = first_held(extrapolation_of(base, dataset) or "")
        self.attrs = {**held.get(base, held[name]).attrs, **held[name].attrs}
        names = [*filter(None, {self._reached, self._extrapolated} - {name}), name]
        self.data = dataset[names].copy()
        self.data.variables[name].attrs = self.attrs

    @cached_property
    def colours(self) -> list[str]:
        return colours.palette(self.layer)

    @property
    def title(self) -> str:
        title = _title_of(self.name, self.say)
        defining = ", ".join(text for key, text in self.settings.items() if key in _DEFINING)
        return f"{title} ({defining})" if defining else title

    @property
    def settings(self) -> dict[str, str]:
        """The model's parameters, in words. Older files do not list them."""
        say, keys = self.say, self.attrs.get("parameters", "cycle cohort").split()

        def written(value: Any) -> str:
            if isinstance(value, str):
                return say(value)
            return "; ".join(map(say.number, np.ravel(value)))

        return {key: f"{say(key)}: {written(self.attrs[key])}" for key in keys if key in self.attrs}

    @property
    def label(self) -> str:
        label = self.say(self.scale.label)
        return f"{label} ({self.unit})" if self.name.endswith("_change") and self.unit else label

    @property
    def unit(self) -> str:
        say, units = self.say, self.layer.units
        named = {"1": "", "d": say("days"), "d-1": say("per day"), "d2": "d²", "degC": "°C"}
        return named.get(units, units)

    @cached_property
    def absences(self) -> dict[int, tuple[str, str]]:
        """The words and the colour for each of `Shading.absence`."""
        say = self.say
        # Unless its model is held to its fitted range, only a gap leaves a duration unknown.
        is_cut_short = "max_days" in self.attrs and self.attrs.get("extrapolate") != "false"
        words = say("Runs past the data") if is_cut_short else say("The model gives no value")
        if self.name.endswith("_upper") and self._reached:
            words = say("No upper limit")
        found = {UNDEFINED: (words, colours.NO_VALUE)}
        if self._reached and self._reached.endswith("_possible"):
            found[UNREACHED] = say("Adult control alone is not enough"), colours.CANNOT_BE_STOPPED
        elif self._reached:
            words = say("Does not complete in {days} days", days=self.attrs.get("max_days", "…"))
            found[UNREACHED] = words, colours.DOES_NOT_COMPLETE
        return dict(sorted(found.items()))

    def absences_in(self, shadings: Iterable[Shading]) -> dict[int, tuple[str, str]]:
        """For a key. Few models ever give no value, so that is listed only where it occurs."""
        is_listed = any((shading.absence == UNDEFINED).any() for shading in shadings)
        return {why: key for why, key in self.absences.items() if why == UNREACHED or is_listed}

    @property
    def hatched(self) -> str | None:
        if self._extrapolated is None:
            return None
        words = self.say("Mostly outside the model's range")
        return f"{words} ({self.fitted_range})" if self.fitted_range else words

    @property
    def fitted_range(self) -> str:
        """Blank if the model states none, or one that no temperature is outside."""
        low, high = (
            round(float(at), 2) for at in self.attrs.get("fitted_range", (COLDEST, HOTTEST))
        )
        is_open = low <= COLDEST and high >= HOTTEST
        return "" if is_open else f"{self.say.number(low)}–{self.say.number(high)} °C"

    @property
    def blank(self) -> str:
        base = self.name.removesuffix("_change")
        if base != self.name and base in INDICATORS and self.layer.units == "d":
            return self.say("No data, or does not complete")
        if base != self.name and base in LAYERS and LAYERS[base].is_month:
            return self.say("No data, or no marked season")
        return self.say("No data")

    @cached_property
    def classes(self) -> list[str]:
        """A name for each colour."""
        if self.scale.classes:
            return [self.say(name) for name in self.scale.classes]
        edges, write = self.scale.breaks, self.limit
        if not self.layer.is_whole:
            between = [self._between(low, high) for low, high in pairwise(edges)]
            return [f"< {write(edges[0])}", *between, f"≥ {write(edges[-1])}"]
        first, last = math.floor(edges[0]), math.ceil(edges[-1])
        return [
            f"≤ {write(first)}" if first else write(first),
            *(self._between(math.ceil(low), math.floor(high)) for low, high in pairwise(edges)),
            write(last) if last == 12 else f"≥ {write(last)}",  # a year has no more months
        ]

    def limit(self, value: float, decimals: int | None = None) -> str:
        if self.scale.breaks == _SHARES:
            return self.say.percent(value)
        is_change = self.scale.threshold == 0
        return (self.say.signed if is_change else self.say.number)(value, decimals)

    def shading(self, period: int | None = None, dims: tuple[Any, ...] = (...,)) -> Shading:
        """Of one period or of all, with the dimensions in the order `dims`."""

        def held(name: str) -> xr.Variable:
            variable = self.data.variables[name]
            return variable if period is None else of_period(variable, period)

        own = held(self.name).transpose(*dims)

        def read(name: str | None, otherwise: float) -> NDArray[np.float32]:
            if name is None:
                return np.broadcast_to(np.float32(otherwise), own.shape)
            return held(name).transpose(*own.dims).to_numpy()

        values = own.to_numpy().astype(np.float32, copy=False)
        outside = read(self._extrapolated, np.nan)  # known wherever there are temperatures
        absence = np.zeros(values.shape, np.int8)
        absence[np.isnan(values) & ~np.isnan(outside)] = UNDEFINED
        absence[read(self._reached, 1) < 0.5] = UNREACHED
        return Shading(values, absence, (outside > 0.5) & (absence != UNDEFINED))

    def table(self) -> Shading:
        """A row per station or zone and a column per period, even if there is only one."""
        shading = self.shading(dims=("station" if "station" in self.data.dims else "zone", ...))
        return Shading(*(part.reshape(len(part), -1) for part in vars(shading).values()))

    def rgba(self, shading: Shading) -> NDArray[np.uint8]:
        """Transparent where there is no data."""
        table = colours.as_bytes([colour or "none" for colour in self._every_colour])
        return table.take(self._places(shading), axis=0)

    def hex_colours(self, shading: Shading) -> list[str | None]:
        return [self._every_colour[place] for place in self._places(shading)]

    @cached_property
    def _every_colour(self) -> list[str | None]:
        """From the end: for no data, and for each absence."""
        absent = [self.absences.get(why, (None, None))[1] for why in (UNDEFINED, UNREACHED)]
        return [*self.colours, *absent, None]

    def _places(self, shading: Shading) -> NDArray[np.intp]:
        return colours.classify(self.scale, shading.numbers) - shading.absence

    def _between(self, low: float, high: float) -> str:
        if low == high:
            return self.limit(low)
        if low < 0 or self.scale.threshold == 0:
            return self.say("{first} to {last}", first=self.limit(low), last=self.limit(high))
        return f"{self.limit(low)}–{self.limit(high)}"


def _title_of(name: str, say: Language) -> str:
    for suffix, template in _DERIVED.items():
        if name.endswith(suffix) and describe(name.removesuffix(suffix)):
            return say(template, title=_title_of(name.removesuffix(suffix), say))
    return say(_declaration(name).title)


def _declaration(name: str) -> Layer:
    if layer := describe(name):
        return layer
    raise OptionError(f"{name!r} is not a layer that geomosq makes, so it has no colour scale.")
