"""A table's readings in °C."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geomosq.climate.names import Role
from geomosq.climate.stations.quality import HOTTEST
from geomosq.climate.stations.rows import Readings, Source
from geomosq.climate.units import UNIT_NAMES, Expected, Unit, judge_unit, to_celsius, usable
from geomosq.errors import ClimateError

_CODES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767, 32768], "f4")
_HOTTEST_FAHRENHEIT = 135


def in_celsius(
    source: Source, given: Unit | None, latitudes: Sequence[float]
) -> list[tuple[Role, Readings]]:
    """Codes for a missing value become NaN. Columns that are labelled alike are judged together."""
    converted, units = [], []
    for label in dict.fromkeys(label for _, label in source.readings):
        alike = {role: part for (role, other), part in source.readings.items() if other == label}
        sample = _typical(np.concatenate([part["value"] for part in alike.values()]))
        months = np.concatenate(
            [np.unique(part["time"].astype("M8[M]")) for part in alike.values()]
        )
        expected = Expected.at(latitudes, months.astype(int) % 12 + 1)
        label = label or (None if given else _products_unit(source, sample))
        if not sample.size:  # a blank table needs no unit
            label = label or "C"
        unit, doubt = judge_unit(sample, label, given, source.name, expected)
        source.doubts += filter(None, [doubt])
        units.append(UNIT_NAMES[unit])
        for role, part in alike.items():
            celsius = to_celsius(part["value"].astype(float), unit)
            # -99 is a code in °C, but a frost in tenths; 99.9 is a hot day in °F.
            is_code = np.isin(np.abs(part["value"]), _CODES) & (
                (celsius < -70) | (celsius > HOTTEST)
            )
            part["value"] = np.where(is_code, np.nan, celsius)
            converted.append((role, part))
    source.understood["units"] = ", ".join(dict.fromkeys(units))
    return converted


def _typical(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """Without the stray values, which in a short table would otherwise decide its unit."""
    sample = usable(values)
    if not sample.size:
        return sample
    low, high = np.percentile(sample, [10, 90], method="nearest")
    reach = high - low + 15
    return np.extract((sample >= low - reach) & (sample <= high + reach), sample)


def _products_unit(source: Source, sample: NDArray[np.float64]) -> Unit | None:
    if not source.product.whole_numbers_are_unlabelled or (sample != np.rint(sample)).any():
        return source.product.unit
    if not sample.size or np.percentile(sample, 95) > _HOTTEST_FAHRENHEIT:
        return "C10"
    raise ClimateError(
        f"The whole numbers from {sample.min():g} to {sample.max():g} in {source.name} have no "
        "units, and NOAA exports both °F and tenths of °C that way. Pass --units F or --units C10."
    )
