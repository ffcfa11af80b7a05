"""The page's data, made small. unpack.js undoes each of these."""

import base64
import json
from typing import Any

import deflate
import numpy as np

from geomosq.outputs import colours
from geomosq.outputs.legends import Legend, Shading
from geomosq.outputs.levels import Levels

_FIRST_LEVEL = 3  # after no data, and the two absences


def packed(data: bytes) -> str:
    return base64.b64encode(deflate.zlib_compress(data, 6)).decode()


def packed_json(data: object) -> str:
    return packed(json.dumps(data, separators=(",", ":"), allow_nan=False).encode())


def packed_values(legend: Legend, periods: list[Shading]) -> dict[str, Any]:
    """A code for each place and period, and the words and the colour of each code.

    The page does no rounding or classing of its own, and so cannot disagree with the figures.
    """
    levels = Levels(legend)
    found = [
        np.where(
            np.isnan(period.numbers), period.absence, levels.index(period.values) + _FIRST_LEVEL
        ).astype(np.uint16)
        for period in periods
    ]
    is_used = np.bincount(np.concatenate([range(_FIRST_LEVEL), *found])) > 0
    codes = (np.cumsum(is_used) - 1).astype(np.uint16)[np.concatenate(found)]
    codes = 2 * codes + np.concatenate([period.is_extrapolated for period in periods])
    # Neighbours differ little, so their differences compress; and better with the high bytes apart.
    steps = np.diff(codes.astype(np.int16), prepend=np.int16(0))
    folded = ((steps << 1) ^ (steps >> 15)).astype("<u2")
    values = levels.values[np.flatnonzero(is_used)[_FIRST_LEVEL:] - _FIRST_LEVEL]
    absences = legend.absences_in(periods)
    blank = [absences.get(why, (legend.blank, None)) for why in range(_FIRST_LEVEL)]
    classes = colours.classify(legend.scale, values)
    return {
        "codes": packed(folded.view(np.uint8).reshape(-1, 2).T.tobytes()),
        "texts": [words for words, _ in blank] + levels.texts(values).tolist(),
        "colours": [colour for _, colour in blank] + [legend.colours[at] for at in classes],
        "absences": list(absences.values()),
    }
