"""What an indicator is declared with. Flags, checks, metadata, legends and docs all read this."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from inspect import signature
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from geomosq.docstrings import Function, documented
from geomosq.engine.plan import Floats, Quantity
from geomosq.errors import OptionError, require_choice
from geomosq.models.paper import Paper

if TYPE_CHECKING:
    import xarray as xr

ModelLike = str | os.PathLike[str] | Callable[..., Any]

SETTINGS = {
    "climate": "`tmin` and `tmax` in °C along `time`, or along `month` for normals, as from "
    "`open_climate`, `open_stations` or `world_climate`.",
    "exact": "Evaluate every hour instead of reading tables. Much slower; 99.9 % of values differ "
    "by under 0.5 %.",
    "day": 'The course of a day between its extremes: ``"sine"``; ``"parton-logan"``, which needs '
    'latitudes and is slower; or ``"flat"``, with no swing.',
    "max_days": "A start that has not finished after so many days does not complete.",
    "end": '``"repeat"`` continues a record of a year or more with its last year. With ``"nan"``, '
    "or in a shorter record, the days past the end are missing.",
}
_OF_DURATIONS = (
    " A start that does not complete is ``inf``, and one that runs into a missing day NaN. A month "
    "of monthly data has the mean of its starts that finish."
)
_UNITS = {"1": "with no unit", "d": "in days", "d-1": "per day", "degC": "in °C"}


@dataclass(frozen=True)
class Parameter:
    """A setting of a model: one of some `choices`, the default first, or numbers in a `range`.

    There may be as many numbers as one of `counts`. A `check` can say more about a wrong one.
    """

    name: str
    meaning: str
    unit: str = ""
    range: tuple[float, float] = (0, np.inf)
    default: float | tuple[float, ...] | None = None
    choices: tuple[int | str, ...] = ()
    counts: tuple[int, ...] = (1,)
    check: Callable[[float], object] | None = None

    @property
    def allowed(self) -> str:
        if self.choices:
            return ", ".join(map(repr, self.choices))
        low, high = self.range
        many = f"{' or '.join(map(str, self.counts))} numbers, each " * (self.counts != (1,))
        return many + (f"{low:g} or more" if high == np.inf else f"{low:g} to {high:g}")

    @property
    def described(self) -> str:
        return f"{self.meaning}{f' ({self.unit})' * bool(self.unit)}"

    def settle(self, given: Any) -> Any:
        """Its value, checked; the default if none was given."""
        if self.choices:
            require_choice(self.name, self.choices[0] if given is None else given, self.choices)
            return self.choices[0 if given is None else self.choices.index(given)]
        if given is None:
            return self.default
        numbers = np.atleast_1d(given)
        is_numeric = numbers.dtype.kind in "iuf" and np.isfinite(numbers).all()
        if is_numeric and numbers.ndim == 1 and len(numbers) in self.counts:
            if self.check:
                self.check(numbers.item())
            if self.range[0] <= numbers.min() and numbers.max() <= self.range[1]:
                return float(numbers[0]) if len(numbers) == 1 else tuple(map(float, numbers))
        raise OptionError(f"{self.name} must be {self.allowed}, not {given!r}.")


@dataclass(frozen=True)
class Model:
    """One paper's way to an indicator: `build` takes its `constants`, then its parameters by name.

    `draw` gives so many other sets of constants that the paper's data would allow. `needs` are the
    climate variables that it takes besides temperature.
    """

    paper: Paper
    build: Callable[..., Quantity] | None  # none for what is made from other indicators
    constants: Any = None
    parameters: tuple[Parameter, ...] = ()
    draw: Callable[[int, np.random.Generator], Sequence[Any]] | None = None
    needs: tuple[str, ...] = ()
    attrs: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Scale:
    """Class limits of the maps, the same everywhere so that any two maps compare.

    With a `threshold`, the hue changes there. Without one, low values mean high risk, unless
    `rises`. With `classes`, the values 0, 1, … are codes with those names, and there are no breaks.
    """

    breaks: tuple[float, ...]
    label: str
    threshold: float | None = None
    rises: bool = False
    classes: tuple[str, ...] = ()

    @property
    def attrs(self) -> dict[str, Any]:
        """CF's flags, if the values are codes."""
        if not self.classes:
            return {}
        plain = str.maketrans({" ": "_", "–": "-", "λ": "lambda", "₀": "0"})
        return {
            "flag_values": np.arange(len(self.classes), dtype=np.float32),
            "flag_meanings": " ".join(name.lower().translate(plain) for name in self.classes),
        }


@dataclass(frozen=True)
class Indicator:
    """With `curves`, those sections of a species file can stand in for the default model's."""

    name: str
    title: str
    long_name: str
    units: str  # "d", since "days" reopens as a timedelta
    scale: Scale
    models: tuple[Model, ...]  # the default first
    curves: tuple[str, ...] = ()


@dataclass(frozen=True)
class Row:
    """One row of what `function` returns. Unlike a lambda, equal ones share a table."""

    index: int
    function: Callable[[Floats], Floats] = np.asarray

    def __call__(self, values: Floats) -> Floats:
        return np.asarray(self.function(values)[self.index])


DECLARED: dict[str, Indicator] = {}


def indicator(
    title: str,
    long_name: str,
    units: str,
    scale: Scale,
    *models: Model,
    curves: tuple[str, ...] = (),
) -> Callable[[Function], Function]:
    """Declare an indicator under its function's name, and complete that function's docstring."""

    def declare(function: Function) -> Function:
        name, own = function.__name__, signature(function).parameters
        DECLARED[name] = Indicator(name, title, long_name, units, scale, models, curves)
        result = (
            f"xarray.DataArray\n{long_name[0].upper()}{long_name[1:]}, "
            f"{_UNITS.get(units, f'in {units}')}, for each day (or month) and place. It is lazy if "
            f"`climate` is.{_OF_DURATIONS * ('max_days' in own)}"
        )

        @wraps(function)
        def run(*arguments: Any, **options: Any) -> Any:
            # So that one set of options can be passed to durations and the others alike.
            unused = {"max_days", "end"} - own.keys()
            return function(*arguments, **{k: v for k, v in options.items() if k not in unused})

        return cast(Function, documented(_described(DECLARED[name]), SETTINGS, returns=result)(run))

    return declare


def evaluate(name: str, /, **arguments: Any) -> "xr.DataArray":
    """An indicator's value on each day, or in each month of monthly data."""
    from geomosq.indicators.summary import row_by_row  # slow to import, and --help needs none of it

    return row_by_row(name, **arguments)


def _described(indicator: Indicator) -> dict[str, str]:
    def of(paper: Paper) -> str:
        low, high = paper.fitted_range
        return f'``"{paper.name}"`` (*{paper.species}*, {low:g} to {high:g} °C)'

    offered = [of(model.paper) for model in indicator.models]
    offered += ["the path of a species file"] * bool(indicator.curves)
    offered += ["a function from °C to a rate per day"] * (len(indicator.curves) == 1)
    found = {"model": f"One of: {'; '.join(offered)}."}
    for parameter in (each for model in indicator.models for each in model.parameters):
        takers = [model.paper.name for model in indicator.models if parameter in model.parameters]
        only = f" For {' and '.join(takers)} only." * (len(takers) < len(indicator.models))
        found[parameter.name] = f"{parameter.described}: {parameter.allowed}.{only}"
    return found
