"""The layers of calendars, seasons, control and change; and any layer's declaration."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from geomosq.climate.timeline import MONTH_NAMES
from geomosq.indicators import INDICATORS
from geomosq.indicators.declaration import Scale

SUITABLE_ABOVE = 1  # Q0
NO_SEASON, ALL_YEAR = 0, 13  # the codes beside the months 1 to 12
WEIGHTED = "_population_weighted"

# What says what a layer holds. Every other attribute says how it was made.
DESCRIPTIVE = (
    "long_name",
    "units",
    "flag_values",
    "flag_meanings",
    "ancillary_variables",
    "grid_mapping",
)

_ROUND_NUMBERS = [float(f"{digit}e{power}") for power in range(-9, 9) for digit in (1, 2, 5)]
_SHARES = {
    "_completed": ("Completed", "Share of starts that finish"),
    "_extrapolated": ("Extrapolated", "Share of days outside the fitted range"),
    "_agreement": ("Agreement", "Share of climate models that agree"),
}


@dataclass(frozen=True)
class Layer:
    """What a variable of a result holds, and how to show it."""

    name: str
    title: str
    units: str
    scale: Scale
    is_drawn: bool = False  # gets a figure of its own
    is_whole: bool = False  # counts, so the breaks lie between whole numbers
    is_month: bool = False  # the codes 1 to 12 are months, which run in a circle
    tallies: tuple[str, ...] = ()  # a key per class, for the area and the people in it

    @property
    def attrs(self) -> dict[str, Any]:
        long_name = f"{self.title}: {self.scale.label}"
        return {"long_name": long_name, "units": self.units, **self.scale.attrs}


def _share(name: str, title: str, label: str) -> Layer:
    return Layer(name, title, "1", Scale((0.1, 0.25, 0.5, 0.75, 0.9), label, rises=True))


def _month(name: str, title: str, label: str, *, is_drawn: bool = False) -> Layer:
    endless = "No marked season" if "high_season" in name else "All year"
    scale = Scale((), label, classes=("No season", *MONTH_NAMES, endless))
    return Layer(name, title, "1", scale, is_drawn, is_month=True)


def _count(name: str, title: str, label: str, most: int, *, is_drawn: bool = False) -> Layer:
    scale = Scale(tuple(count + 0.5 for count in range(most)), label, rises=True)
    return Layer(name, title, "1", scale, is_drawn, is_whole=True)


def _outside(of: str) -> Layer:
    return _share(f"{of}_extrapolated", *_SHARES["_extrapolated"])


def _shift(month: Layer) -> Layer:
    scale = Scale((-2.5, -1.5, -0.5, 0.5, 1.5, 2.5), "Months later", threshold=0, rises=True)
    return Layer(f"{month.name}_change", month.title, "1", scale, month.is_drawn, is_whole=True)


def _reduction(stage: str) -> Layer:
    label = f"Fall in daily {stage} survival that stops growth (%)"
    scale = Scale((1, 10, 20, 40, 60, 70, 80, 90), label, rises=True)
    return Layer(f"{stage}_reduction", f"{stage.capitalize()} control needed", "%", scale, True)


def _elasticity(stage: str) -> Layer:
    scale = Scale((0.1, 0.2, 0.3, 0.4, 0.5), "Elasticity of λ to daily survival", rises=True)
    return Layer(f"{stage}_elasticity", f"Weight of {stage} survival", "1", scale)


_CALENDAR = (
    _count("suitable_months", "Suitable months", "Months with Q₀ above 1", 12, is_drawn=True),
    Layer(
        "suitable_days",
        "Suitable days",
        "d",
        Scale((1, 30, 90, 150, 210, 270, 330, 360), "Days a year with Q₀ above 1", rises=True),
    ),
    Layer(
        "risk_class",
        "Risk class",
        "1",
        Scale(
            (),
            "Suitable months a year",
            rises=True,
            classes=("No months", "1–5 months", "6–8 months", "9–11 months", "All year"),
        ),
        is_drawn=True,
        tallies=("risk_none", "risk_1_5", "risk_6_8", "risk_9_11", "risk_all_year"),
    ),
    _count("season_count", "Seasons a year", "Separate runs of suitable months", 3),
    _month("season_start", "Start of the season", "First suitable month", is_drawn=True),
    _month("season_end", "End of the season", "Last suitable month", is_drawn=True),
    _month("season_peak", "Peak of the season", "Month with the highest Q₀", is_drawn=True),
    _month("second_season_start", "Start of the second season", "First suitable month"),
    _month("second_season_end", "End of the second season", "Last suitable month"),
    _month("second_season_peak", "Peak of the second season", "Month with the highest Q₀"),
    Layer(
        "generations",
        "Generations a year",
        "1",
        Scale(
            (1, 3, 6, 9, 12, 15, 20, 25), "Egg-to-egg generations in suitable months", rises=True
        ),
        is_drawn=True,
    ),
    Layer(
        "overwintering",
        "Overwintering",
        "1",
        Scale(
            (),
            "By the coldest month: marginal from 5 °C, and yes from 10 °C",
            rises=True,
            classes=("No", "Marginal", "Yes"),
        ),
        is_drawn=True,
    ),
    _outside("calendar"),
    _outside("generations"),
)
_FIRST, _LAST = (
    "First month above the year's mean abundance",
    "Last month above the year's mean abundance",
)
_PEAK = "Month with the most mosquitoes"
_HIGH_SEASON = (
    _month("high_season_start", "Start of the high season", _FIRST, is_drawn=True),
    _month("high_season_end", "End of the high season", _LAST, is_drawn=True),
    _month("high_season_peak", "Peak of the high season", _PEAK, is_drawn=True),
    Layer(
        "high_season_strength",
        "Strength of the high season",
        "1",
        Scale(
            (1, 1.2, 1.5, 2, 2.5, 3, 4),
            "Peak month over the year's mean (0 is no season; under 1.2 it is not marked)",
            rises=True,
        ),
        is_drawn=True,
    ),
    _month("second_high_season_start", "Start of the second high season", _FIRST),
    _month("second_high_season_end", "End of the second high season", _LAST),
    _month("second_high_season_peak", "Peak of the second high season", _PEAK),
    _outside("high_season"),
)
_BY_MONTH = (
    Layer("monthly_abundance", "Monthly abundance", "1", INDICATORS["relative_abundance"].scale),
    Layer(
        "monthly_precipitation",
        "Rain",
        "mm d-1",
        Scale((0.5, 1, 2, 4, 6, 8, 12), "Mean rain, mm a day", rises=True),
    ),
)
_MONTHLY_Q0 = Layer("monthly_q0", "Monthly Q₀", "1", INDICATORS["q0"].scale)
_ELASTICITIES = tuple(map(_elasticity, ("egg", "larval", "pupal", "adult")))
_CONTROL = (
    Layer(
        "control_stage",
        "Stage to target",
        "1",
        Scale(
            (),
            "The stage whose survival moves λ most",
            classes=("No growth", "Egg", "Larva", "Pupa", "Adult"),
        ),
        is_drawn=True,
    ),
    _reduction("larval"),
    _reduction("adult"),
    _share("adult_reduction_possible", "Adult control is enough", "Share where it can stop growth"),
    *_ELASTICITIES,
    _outside("control"),
)
_CHANGE = (
    Layer(
        "months_gained",
        "Months gained",
        "1",
        Scale(
            (-3.5, -1.5, -0.5, 0.5, 1.5, 2.5, 3.5, 5.5),
            "Change in suitable months a year",
            threshold=0,
            rises=True,
        ),
        is_drawn=True,
        is_whole=True,
    ),
    Layer(
        "suitability_change",
        "Change in suitability",
        "1",
        Scale(
            (),
            "Suitable in at least one month",
            classes=("Never suitable", "No longer suitable", "Still suitable", "Newly suitable"),
        ),
        is_drawn=True,
        tallies=("never_suitable", "no_longer_suitable", "still_suitable", "newly_suitable"),
    ),
    _outside("change"),
)
_OTHER_CHANGES = (
    *map(_shift, _HIGH_SEASON[:3]),
    Layer(
        "overwintering_change",
        "Overwintering",
        "1",
        Scale((-1.5, -0.5, 0.5, 1.5), "Classes gained", threshold=0, rises=True),
        is_whole=True,
    ),
)
_OF_ZONES = (
    _share("data_share", "Area with data", "Share of the zone's area"),
    _share("suitable_share", "Suitable area", "Share of the area with data"),
    _share("growing_share", "Area of growth", "Share of the area with data"),
    _count("mostly_suitable_months", "Mostly suitable months", "Over half the area suitable", 12),
    replace(
        _CALENDAR[2],
        name="risk_class_of_people",
        title="Risk class of most people",
        is_drawn=False,
        tallies=(),
    ),
)
_DECLARED = (
    *_CALENDAR,
    _MONTHLY_Q0,
    *_HIGH_SEASON,
    *_BY_MONTH,
    *_CONTROL,
    *_CHANGE,
    *_OTHER_CHANGES,
    *_OF_ZONES,
)
LAYERS = {layer.name: layer for layer in _DECLARED}
CALENDAR_BY_MONTH = ("monthly_q0", "monthly_q0_extrapolated", "mean_temperature")
HIGH_SEASON_BY_MONTH = ("monthly_abundance", "mean_temperature", "monthly_precipitation")
CALENDAR_BY_YEAR, HIGH_SEASON_BY_YEAR, CONTROL, OUTLOOK, ELASTICITIES = (
    tuple(layer.name for layer in layers)
    for layers in (_CALENDAR, _HIGH_SEASON, _CONTROL, _CHANGE, _ELASTICITIES)
)
_GROUPS = {
    "calendar": set(CALENDAR_BY_YEAR) - {"overwintering"},  # which is no model's
    "high_season": HIGH_SEASON_BY_YEAR,
    "control": CONTROL,
    "change": OUTLOOK,
}


def extrapolation_of(name: str, available: Container[object]) -> str | None:
    """The layer that says where one rests on a model outside its fitted range."""
    owners = (name, *(group for group, names in _GROUPS.items() if name in names))
    found = (f"{owner}_extrapolated" for owner in owners)
    return next((each for each in found if each in available and each != name), None)


def describe(name: str) -> Layer | None:
    """The declaration of any layer of a summary, calendar, control, change or table of zones.

    >>> describe("q0_change").scale.breaks
    (-20.0, -10.0, -5.0, -2.0, -0.5, 0.5, 2.0, 5.0, 10.0, 20.0)
    """
    if name in LAYERS:
        return LAYERS[name]
    if indicator := INDICATORS.get(name):
        return Layer(name, indicator.title, indicator.units, indicator.scale, is_drawn=True)
    for suffix in (WEIGHTED, "_lower", "_upper"):
        if name.endswith(suffix) and (base := describe(name.removesuffix(suffix))):
            return replace(base, name=name, is_drawn=False)
    if name.endswith("_variance"):
        scale = Scale((0.01, 0.1, 1, 10, 100), "Variance among the starts (d²)", rises=True)
        return Layer(name, "Variance", "d2", scale)
    if name.endswith("_change") and (base := describe(name.removesuffix("_change"))):
        return _change_in(base)
    return next(
        (_share(name, *words) for end, words in _SHARES.items() if name.endswith(end)), None
    )


def attrs_of(name: str, made_by: Mapping[Any, Any]) -> dict[str, Any]:
    """Of a declared layer. `made_by` are those of the indicator that it rests on."""
    layer = describe(name)
    assert layer
    return layer.attrs | {key: value for key, value in made_by.items() if key not in DESCRIPTIVE}


def _change_in(base: Layer) -> Layer:
    """Classes on either side of no change, at the size of the layer's own classes."""
    usual = median(np.diff(base.scale.breaks).tolist() or [1])
    at = int(np.abs(np.log(np.array(_ROUND_NUMBERS) / usual)).argmin())
    sizes = [_ROUND_NUMBERS[at + step] for step in (-3, -1, 0, 1, 2)]
    rises = base.scale.rises or base.scale.threshold is not None
    scale = Scale((*(-size for size in sizes[::-1]), *sizes), "After minus before", 0, rises)
    return Layer(f"{base.name}_change", f"Change: {base.title}", base.units, scale, base.is_drawn)
