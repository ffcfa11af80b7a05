"""A column of a table in the report, made from a layer, counts or shares."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.outputs.labels import period_dim
from geomosq.outputs.language import Language
from geomosq.outputs.legends import Legend
from geomosq.outputs.levels import Levels
from geomosq.planning.layers import ALL_YEAR, LAYERS, NO_SEASON

BLANK = "–"

Values = NDArray[np.floating]


@dataclass(frozen=True)
class Column:
    title: str
    texts: list[str]
    keys: Values | None = None  # to sort by
    colours: list[str | None] | None = None
    kind: str = "number"  # or "words"; a "tile", which its colour fills; or a "bar" of colours
    layer: str | None = None  # the map's, if the column holds just that

    def for_page(self) -> dict[str, Any]:
        """The keys become ranks, which are short. Blanks have none."""
        ranks = None
        if self.keys is not None:
            found = np.unique(self.keys, return_inverse=True)[1]
            ranks = np.where(np.isnan(self.keys), None, found).tolist()  # type: ignore[call-overload]
        return vars(self) | {"keys": ranks}


def of_layer(dataset: xr.Dataset, name: str, say: Language, *, is_coloured: bool = True) -> Column:
    legend = Legend(dataset, name, say)
    shading = legend.shading()
    texts = Levels(legend).texts(shading.values)
    for why, (words, _) in legend.absences.items():
        texts[shading.absence == why] = words
    return Column(
        f"{legend.title} ({legend.unit})" if legend.unit else legend.title,
        [text or BLANK for text in texts],
        shading.values,
        legend.hex_colours(shading) if is_coloured else None,
        "words" if legend.scale.classes else "number",
        name,
    )


def mean_of_periods(dataset: xr.Dataset, name: str, say: Language) -> Column:
    layers = Legend(dataset, name, say).data
    if not (dim := period_dim(layers)):
        return of_layer(layers, name, say)
    column = of_layer(layers.mean(dim, keep_attrs=True), name, say)
    return replace(
        column, title=say("{title}, mean of the periods", title=column.title), layer=None
    )


def seasons(dataset: xr.Dataset, which: str, say: Language) -> Column:
    """The months of a "season" or "high_season", and of any second one."""
    named = LAYERS[f"{which}_start"].scale.classes

    def months(start: float, end: float) -> str:
        return "–".join(say.month(int(month), short=True) for month in dict.fromkeys((start, end)))

    def text(start: float, end: float, second_start: float, second_end: float) -> str:
        if np.isnan(start) or start in (NO_SEASON, ALL_YEAR):
            return BLANK if np.isnan(start) else say(named[int(start)])
        second = f", {months(second_start, second_end)}" if second_start else ""
        return months(start, end) + second

    ends = [
        dataset[f"{second}{which}_{end}"].to_numpy().ravel()
        for second in ("", "second_")
        for end in ("start", "end")
    ]
    title = say("High season") if which == "high_season" else say("Suitable season")
    return Column(title, list(map(text, *ends)), ends[0], kind="words")


def counts(title: str, amounts: Values, say: Language) -> Column:
    return Column(
        title, [BLANK if np.isnan(n) else say.about(n) for n in amounts.tolist()], amounts
    )


def percents(shares: Values, say: Language) -> list[str]:
    return [BLANK if np.isnan(share) else say.percent(share) for share in shares.tolist()]


def bare_percents(shares: Values) -> list[str]:
    """For narrow cells, under a title that gives the unit."""
    return [
        text.replace("\N{NO-BREAK SPACE}", "").rstrip("%")
        for text in percents(shares, Language.of("en"))
    ]


def bars(areas: Values, legend: Legend) -> Column:
    """One class can hide much: a zone that is half lowland and half plateau."""

    def bar(ends: list[float]) -> str | None:
        stops = zip(legend.colours, [0, *ends[:-1]], ends, strict=True)
        parts = [f"{colour} {start:g}% {end:g}%" for colour, start, end in stops if end > start]
        return f"linear-gradient(90deg,{','.join(parts)})" if parts else None

    with np.errstate(invalid="ignore"):
        shares = areas / areas.sum(axis=0)
    suitable, say = 1 - shares[0], legend.say
    gradients = list(map(bar, np.rint(100 * shares.cumsum(axis=0)).T.tolist()))
    return Column(say("Suitable area"), percents(suitable, say), suitable, gradients, "bar")
