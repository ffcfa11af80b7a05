"""Which unit temperatures are in: from the label, checked against the values."""

import re
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geomosq.errors import ClimateError, OptionError, require_choice
from geomosq.variables import COLDEST, HOTTEST

Unit = Literal["C", "K", "F", "C10"]
Values = TypeVar("Values", bound=Any)

UNIT_NAMES: dict[Unit, str] = {
    "C": "degrees Celsius",
    "K": "kelvin",
    "F": "degrees Fahrenheit",
    "C10": "tenths of a degree Celsius",
}
_SPELLINGS: dict[str, Unit] = {
    **dict.fromkeys(["c", "celsius", "celcius", "centigrade"], "C"),
    **dict.fromkeys(["k", "kelvin", "kelvins"], "K"),
    **dict.fromkeys(["f", "fahrenheit"], "F"),
    **dict.fromkeys(["c10", "c*10", "cx10", "c×10", "c/10", "01c", "1/10c"], "C10"),
    **dict.fromkeys(["tenthsofc", "tenthsofac", "tenthsofcelsius", "tenthsofacelsius"], "C10"),
}
_SCALINGS: tuple[tuple[Unit, int], ...] = (("C", 10), ("C", 100), ("K", 10), ("K", 100))
_NO_LABEL = {"none", "", "-", "1", "unknown", "deg", "degree", "degrees"}
_ASK = "Pass --units C, K, F or C10 (tenths of °C)."
# Generous limits by degrees from the equator, which only have to tell one unit from another.
_LATITUDES = (25, 30, 40, 50, 60, 70, 80)
_SUMMER_HIGHS = (55, 55, 55, 48, 42, 38, 26)
_WINTER_HIGHS = (55, 42, 32, 25, 20, 15, 10)
_LOWS = (-35, -50, -55, -65, -75, COLDEST, COLDEST)
_BENEFIT_OF_A_LABEL = 5.0  # a warmer future's worth
_WIDEST_SPREAD_OF_HIGHS = 50.0


@dataclass(frozen=True)
class Expected:
    """In °C: what a record stays within, and what its warmest values at least reach."""

    lowest: float = COLDEST
    highest: float = max(_SUMMER_HIGHS)
    reaches: float = COLDEST

    @classmethod
    def at(cls, latitudes: ArrayLike, months: ArrayLike) -> "Expected":
        """For a record that covers these latitudes and months (1 to 12). NaN is unknown.

        >>> Expected.at([45], [1]).highest, Expected.at([-45], [1]).highest
        (28.5, 51.5)
        """
        north = np.unique(np.asarray(latitudes, float))[:, None]
        if not north.size or np.isnan(north).any() or not np.size(months):
            return cls()
        away = np.abs(north)
        summer = (1 - np.sign(north) * np.cos((np.unique(months) - 1) * np.pi / 6)) / 2
        cool, warm = (np.interp(away, _LATITUDES, at) for at in (_WINTER_HIGHS, _SUMMER_HIGHS))
        highs = (cool + (warm - cool) * np.sqrt(summer)).max(axis=1)
        lowest = float(np.interp(away.max(), _LATITUDES, _LOWS))
        return cls(lowest, float(highs.max()), float(highs.min()) - _WIDEST_SPREAD_OF_HIGHS)


def parse_unit(label: object) -> Unit | None:
    """The unit that a label spells, if any.

    >>> [parse_unit(label) for label in ("degK", "degrees Celsius", "°F", "mm")]
    ['K', 'C', 'F', None]
    """
    bare = re.sub(r"deg(rees?)?|[°º_\s.]", "", str(label).lower().replace("℃", "c"))
    return _SPELLINGS.get(bare)


def is_no_label(label: object) -> bool:
    return str(label).strip().lower() in _NO_LABEL


def require_temperature_label(label: object, what: str) -> Unit | None:
    """As `parse_unit`, but a label that spells something else, such as mm, is an error."""
    unit = parse_unit(label)
    if unit is None and not is_no_label(label):
        raise ClimateError(
            f"{what} has the units {label!r}, so it is no temperature variable in °C, K or °F. "
            "If the label is wrong, correct it."
        )
    return unit


def check_scaling(scale: float | None, offset: float | None) -> tuple[float, float] | None:
    """The user's own scale and offset, if any: a temperature is what is stored × scale + offset."""
    if scale is None and offset is None:
        return None
    scale, offset = 1 if scale is None else scale, offset or 0
    if not all(isinstance(one, Real) and np.isfinite(one) for one in (scale, offset)) or scale <= 0:
        raise OptionError(
            f"--scale is a number above 0 and --offset any number, not {scale!r} and {offset!r}."
        )
    return float(scale), float(offset)


def to_celsius(values: Values, unit: Unit) -> Values:
    converted: Values = values
    if unit == "K":
        converted = values - 273.15
    elif unit == "F":
        converted = (values - 32.0) / 1.8  # unsigned integers would wrap below 32
    elif unit == "C10":
        converted = values / 10
    return converted


def judge_unit(
    sample: NDArray[Any],
    label: Unit | None,
    given: Unit | None,
    what: str,
    expected: Expected | None = None,
) -> tuple[Unit, str | None]:
    """The unit of `what`, of which `sample` holds some values, and any doubt about it.

    `given` overrides the label. A winter in °F has the numbers of a summer in °C, so only
    `expected` tells them apart.
    """
    if given is not None:
        require_choice("unit (--units)", given, get_args(Unit))
    values, expected = usable(sample), expected or Expected()
    if not values.size:  # kelvin × 100 is larger than most fill values
        large = np.asarray(sample, np.float64).ravel()
        values = large[(large > 18_000) & (large < 32_700)]
    if not values.size:
        if unit := given or label:
            return unit, None
        raise ClimateError(f"No values or units were found in {what}. {_ASK}")
    # Percentiles, so that a few faulty readings decide nothing.
    low, high = np.percentile(values, [0.5, 99.5], method="nearest").tolist()
    seen = f"values from {low:.1f} to {high:.1f}"

    def fits(unit: Unit, lowest: float = COLDEST, highest: float = HOTTEST) -> bool:
        return bool(to_celsius(low, unit) >= lowest and to_celsius(high, unit) <= highest)

    scaled = _advice_on_scales(low, high, expected)
    if given:
        if not fits(given):
            raise ClimateError(
                f"The {seen} in {what} cannot be {UNIT_NAMES[given]}. Check --units.{scaled}"
            )
        return given, None

    likely = [unit for unit in UNIT_NAMES if fits(unit, expected.lowest, expected.highest)]
    if "C10" in likely and (values != np.rint(values)).any():
        likely.remove("C10")
    if label and fits(label):
        doubt = f"The {seen} in {what} are labelled {UNIT_NAMES[label]}, but that is very"
        if label in ("F", "C10") and "C" in likely and to_celsius(high, label) < expected.reaches:
            raise ClimateError(f"{doubt} cold for the place and season. {_ASK}")
        if label == "C" and high > expected.highest + _BENEFIT_OF_A_LABEL:
            return label, f"{doubt} hot for the place and season. If they are °F, pass --units F."
        return label, None

    # Any record in °C could also be a colder one in °F; but °F itself is never guessed.
    if "C" in likely or likely in (["K"], ["C10"]):
        claim = f"The label says {UNIT_NAMES[label]}" if label else "No units are given"
        return likely[0], (
            f"{claim} in {what}; {seen} are read as {UNIT_NAMES[likely[0]]}. "
            "--units overrides this."
        )
    claim = f"are labelled {UNIT_NAMES[label]}, which they cannot be" if label else "have no units"
    could = f" They could be {' or '.join(UNIT_NAMES[unit] for unit in likely)}." * bool(likely)
    raise ClimateError(f"The {seen} in {what} {claim}.{could} {_ASK}{scaled}")


def _advice_on_scales(low: float, high: float, expected: Expected) -> str:
    """The ways in which integers may have been packed, for a file that has lost its scale."""
    advice = ""
    for unit, times in _SCALINGS:
        coldest, warmest = (to_celsius(value / times, unit) for value in (low, high))
        if high > HOTTEST and coldest >= expected.lowest and warmest <= HOTTEST:
            advice += (
                f" If they are {UNIT_NAMES[unit]} × {times} ({coldest:.1f} to {warmest:.1f} °C), "
                f"pass --scale {1 / times:g} --units {unit}."
            )
    return advice


def usable(sample: NDArray[Any]) -> NDArray[np.float64]:
    """The values that are neither NaN nor one of the usual untagged fill values."""
    values = np.asarray(sample, np.float64).ravel()
    is_fill = np.isin(np.abs(values).round(1), (99.9, 999, 999.9)) | (values == -99)
    return np.extract((np.abs(values) < 9000) & ~is_fill, values)
