"""What geomosq raises and warns of."""

import difflib
import sys
import warnings
from collections.abc import Collection
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class GeomosqError(ValueError):
    """A mistake that the user can mend. The message names the cause and the fix."""


class ClimateError(GeomosqError):
    """Climate data or a table that cannot be read, downloaded or understood with certainty."""


class RegionError(GeomosqError):
    """A region or zones that are unknown, ambiguous or outside the data."""


class OptionError(GeomosqError):
    """An argument with a value that is not on offer."""


class SpeciesError(GeomosqError):
    """A species file, or a function of temperature, that does not describe a usable curve."""


class FitError(GeomosqError):
    """Laboratory observations that do not determine a curve."""


class OutputError(GeomosqError):
    """Results that cannot be written."""


class GeomosqWarning(UserWarning):
    """An assumption or a repair that may change the results."""


def warn(message: str) -> None:
    """Issue a `GeomosqWarning` that points at the caller's line, not at ours."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, GeomosqWarning, stacklevel=level)


def require_choice(what: str, value: object, choices: Collection[object]) -> None:
    """Raise an `OptionError` that lists the choices, unless `value` is one of them."""
    if any(value == choice for choice in choices):
        return
    raise OptionError(f"Unknown {what} {value!r}. {choices_for(value, choices)}.")


def choices_for(wrong: object, choices: Collection[object]) -> str:
    """The nearest choice, if one is near, and then all of them."""
    names = [str(choice) for choice in choices]
    close = difflib.get_close_matches(str(wrong), names, n=1)
    hint = f"Did you mean {close[0]!r}? " if close and close[0] != wrong else ""
    return f"{hint}Choose from: {', '.join(names)}"
