"""The colour of a value. Red always favours the mosquito, and blue always does not.

The ramps are ColorBrewer's, which stay distinct under colour blindness and in grey print.
"""

from bisect import bisect_right

import matplotlib
import numpy as np
from matplotlib.colors import to_hex, to_rgba_array
from numpy.typing import NDArray

from geomosq.indicators.declaration import Scale
from geomosq.planning.layers import LAYERS, Layer

NO_DATA = "#dcdcdc"
DOES_NOT_COMPLETE, CANNOT_BE_STOPPED, NO_VALUE = "#5b9bd0", "#6f4a94", "#a89f91"
INK, FAINT_INK = "#1f1f1f", "#555555"
HATCH, HATCH_WIDTH = "/////", 0.3

_NONE, _NO_CHANGE, _UNMARKED = "#a6cbe3", "#f7f4ea", "#8a6d55"
# Round the colour wheel, so that December lies beside January.
_MONTHS = (
    *("#5e4fa2", "#3f74c4", "#1f9fc9", "#1fb5a0", "#2f9650", "#8cc63f"),
    *("#dfe04a", "#ffc125", "#ff8f2e", "#f2563a", "#f06fb0", "#a855c0"),
)
# Okabe and Ito's, for classes with no order.
_KINDS = ("#f0e442", "#009e73", "#cc79a7", "#d55e00", "#0072b2", "#e69f00", "#56b4e9", "#000000")
_OF_LAYERS = {
    "control_stage": (_NONE, *_KINDS[:4]),
    "suitability_change": (_NONE, "#2166ac", "#fed98e", "#bd0026"),
}
# These say how far to trust a map, and so take no side.
_NEUTRAL = ("_extrapolated", "_agreement", "data_share", "_elasticity", "_possible")


def palette(layer: Layer) -> list[str]:
    """A colour per class: below the first break, between each two, and above the last."""
    scale = layer.scale
    count = len(scale.classes) or len(scale.breaks) + 1
    if layer.name in _OF_LAYERS:
        return list(_OF_LAYERS[layer.name])
    if layer.is_month:
        return [_NONE, *_MONTHS, _UNMARKED if "high_season" in layer.name else "#7a0a26"]
    if layer.name.endswith(_NEUTRAL):
        return _ramp("Purples", 0.1, 0.95, count)
    if scale.threshold is not None:
        return _two_hues(scale, scale.threshold)
    if _starts_at_none(layer):
        return [_NONE, *_ramp("YlOrRd", 0.1, 0.9, count - 1)]
    if scale.classes and not scale.rises:
        return [_KINDS[code % len(_KINDS)] for code in range(count)]
    return _ramp("YlOrRd", 0.02, 0.92, count)[:: 1 if scale.rises else -1]


def classify(scale: Scale, values: NDArray[np.floating]) -> NDArray[np.intp]:
    """Each value's place in the palette, or −1. A value at a break is in the class above it.

    >>> classify(Scale((1, 2), ""), np.array([0.9, 1, 5, np.nan]))
    array([ 0,  1,  2, -1])
    """
    breaks = np.arange(1, len(scale.classes)) - 0.5 if scale.classes else np.array(scale.breaks)
    return np.where(np.isnan(values), -1, np.digitize(values, breaks.astype(values.dtype)))


def as_bytes(colours: list[str]) -> NDArray[np.uint8]:
    return np.asarray(np.rint(255 * to_rgba_array(colours)), np.uint8)


def is_dark(rgba: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return np.asarray(rgba[..., :3] @ (0.3, 0.59, 0.11) < 115)


def _starts_at_none(layer: Layer) -> bool:
    """Whether the first class is no months, no days or no need of control."""
    scale = layer.scale
    is_planning = any(scale is declared.scale for declared in LAYERS.values())
    return scale.rises and (bool(scale.classes) or (is_planning and scale.breaks[0] in (0.5, 1)))


def _two_hues(scale: Scale, threshold: float) -> list[str]:
    """A threshold that is no break lies within a class of its own: no change."""
    count, below = len(scale.breaks) + 1, bisect_right(scale.breaks, threshold)
    if threshold in scale.breaks:
        return _ramp("Blues", 0.65, 0.3, below) + _ramp("YlOrRd", 0.06, 0.92, count - below)
    lower, upper = ("Blues", "OrRd") if scale.rises else ("OrRd", "Blues")
    return [*_ramp(lower, 0.9, 0.3, below), _NO_CHANGE, *_ramp(upper, 0.3, 0.95, count - below - 1)]


def _ramp(name: str, first: float, last: float, count: int) -> list[str]:
    return [to_hex(rgba) for rgba in matplotlib.colormaps[name](np.linspace(first, last, count))]
