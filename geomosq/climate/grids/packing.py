"""How the numbers of any raster are stored, and which of them stand for no data without a tag."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Sample = NDArray[np.float64]

# What programs write for no data. The ends of integer types outlive a conversion to floats.
HIGH_CODES = (999.9, 9999, 9999.9, 99999, 2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1)
LEAST_FILLS = 4  # fewer in a sample are faulty readings
_MANY_VALUES = 20


@dataclass(frozen=True)
class Packing:
    """The libraries apply a file's `scale` and `offset`, and its tagged no-data value."""

    scale: float = 1.0
    offset: float = 0.0
    ends: tuple[int, ...] = ()  # of its integer type, which may be fills
    valid: tuple[float, float] | None = None  # CF's valid range, unpacked
    # What a sample has shown:
    stored_fills: tuple[int, ...] = ()
    fills: tuple[float, ...] = ()
    is_range_true: bool = False

    @classmethod
    def of(cls, variable: xr.Variable) -> "Packing":
        encoding, attrs = variable.encoding, variable.attrs
        scale, offset = encoding.get("scale_factor", 1), encoding.get("add_offset", 0)
        packing = cls(float(np.ravel(scale)[0]), float(np.ravel(offset)[0]))
        if (stored := np.dtype(encoding.get("dtype", variable.dtype))).kind in "iu":
            least, most = np.iinfo(stored).min, np.iinfo(stored).max
            lowest = (least, least + 1) if least else (0,) * bool(packing.offset)
            packing = replace(packing, ends=(*lowest, most))
        stated = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
        if np.size(stated) != 2 or any(isinstance(end, str) for end in stated):
            return packing
        # CF gives it as stored, but many files give floats for their integers, already unpacked.
        low, high = (
            far if end is None else packing._unpacked(end) if _is_whole(end) else float(end)
            for end, far in zip(stated, (-np.inf, np.inf), strict=True)
        )
        return replace(packing, valid=(low, high)) if np.isfinite([low, high]).any() else packing

    def blanked(self, values: NDArray[Any]) -> NDArray[Any]:
        """With NaN for no data."""
        blanks = [np.isin(values, self.fills)] if self.fills else []
        blanks += [self._holds(values, code) for code in self.stored_fills]
        if self.is_range_true and self.valid:
            blanks.append(self._is_outside(values))
        blanks = [blank for blank in blanks if blank.any()]
        return np.where(np.any(blanks, axis=0), np.float32(np.nan), values) if blanks else values

    def like(self, other: "Packing") -> "Packing":
        """With what was found in the samples of files like this one."""
        return replace(
            self,
            stored_fills=tuple(code for code in other.stored_fills if code in self.ends),
            fills=tuple(dict.fromkeys((*self.fills, *other.fills))),
            is_range_true=other.is_range_true,
        )

    def _unpacked(self, stored: float) -> float:
        return float(stored) * self.scale + self.offset

    def _holds(self, values: NDArray[Any], code: int) -> NDArray[np.bool_]:
        value = self._unpacked(code)
        return np.asarray(np.abs(values - value) < max(abs(self.scale) / 2, abs(value) * 1e-7))

    def _is_outside(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        low, high = self.valid or (-np.inf, np.inf)
        slack = abs(self.scale) / 2 if self.ends else 1e-6
        return np.asarray((values < low - slack) | (values > high + slack))


def find_fills(
    samples: Sequence[tuple[Packing, Sample]], codes: Collection[float], what: str
) -> tuple[Packing, list[str]]:
    """What stands for no data in some files of one kind, for `Packing.like`, and the warnings.

    One of the `codes`, or an end of an integer type, does if it lies apart from all other values.
    """
    everything = np.concatenate([sample for _, sample in samples])
    outside = np.concatenate([sample[own._is_outside(sample)] for own, sample in samples])
    # A range that shuts out real data was left behind when the values were converted.
    is_varied = len(np.unique(outside)) > _MANY_VALUES and len(outside) > 0.01 * len(everything)
    is_stale = outside.size > 0 and (is_varied or len(outside) == len(everything))
    found = Packing(is_range_true=not is_stale)
    samples = [(own, _known(own.like(found).blanked(sample))) for own, sample in samples]

    suspects = Packing(stored_fills=tuple({end for own, _ in samples for end in own.ends}))
    others = _known(np.concatenate([own.like(suspects).blanked(one) for own, one in samples]))
    is_code = np.isin(others.astype(np.float32), np.array(list(codes), np.float32))
    values, counts = np.unique(others[is_code], return_counts=True)
    if not (others := others[~is_code]).size:
        return found, []

    lowest, highest, is_varied = others.min(), others.max(), len(np.unique(others)) > _MANY_VALUES

    def is_apart(value: float, count: int, *, is_packed: bool) -> bool:
        """Packing stretches real values to the ends of their type, so those must lie far out."""
        gap, spread = max(lowest - value, value - highest), highest - lowest
        if is_packed:
            least = spread / 4 if is_varied else spread or 10
            return bool(count >= LEAST_FILLS and gap > least)
        return bool(count and gap > (0 if count >= LEAST_FILLS else spread))

    fills = [
        float(value)
        for value, count in zip(values, counts, strict=True)
        if is_apart(value, count, is_packed=False)
    ]
    stored = []
    for end in sorted(suspects.stored_fills):
        for own, sample in samples:
            count = int(own._holds(sample, end).sum()) if end in own.ends else 0
            value, is_packed = own._unpacked(end), (own.scale, own.offset) != (1, 0)
            is_dry = abs(value) < 3 * abs(own.scale)  # packed rain begins at 0
            if not is_dry and is_apart(value, count, is_packed=is_packed):
                stored.append(end)
                break
    findings = [
        f"The value {fill:.10g} in {what} is taken to mean no data." for fill in (*stored, *fills)
    ]
    return replace(found, stored_fills=tuple(stored), fills=tuple(fills)), findings


def _is_whole(number: object) -> bool:
    return np.asarray(number).dtype.kind in "iu"


def _known(values: Sample) -> Sample:
    return values[~np.isnan(values)]
