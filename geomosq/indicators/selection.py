"""Settling a request: which indicators, by which models, with which parameters."""

import hashlib
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, get_args

import numpy as np

from geomosq.docstrings import Function, documented
from geomosq.engine.plan import (
    MAX_DAYS,
    Curve,
    Day,
    Development,
    End,
    Measure,
    Quantity,
    Settings,
    Simulation,
)
from geomosq.errors import ClimateError, OptionError, SpeciesError, require_choice, warn
from geomosq.indicators import DEFAULT_INDICATORS, INDICATORS, PARAMETERS
from geomosq.indicators.declaration import SETTINGS, Indicator, Model, ModelLike
from geomosq.models.curves import Stacked
from geomosq.models.functions import species_of_function
from geomosq.models.paper import Paper
from geomosq.models.species import Species, read_species

COMPARED = ("q0", "growth_rate")  # by `agreement`
FEWEST_DRAWS, MOST_DRAWS = 40, 400  # the most is for a whole job, since each needs a table
_LONGEST_MAX_DAYS = 3660


@dataclass(frozen=True)
class Choice:
    """An indicator with its model and that model's parameters settled."""

    indicator: Indicator
    model: Model
    parameters: Mapping[str, Any]
    draws: int = 0
    seed: int = 0
    with_variance: bool = False

    @cached_property
    def measure(self) -> Measure:
        return Measure(
            self._build(self.model.constants),
            self.model.paper.fitted_range,
            only_within=self.parameters.get("extrapolate") is False,
            with_squares=self.with_variance,
        )

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        """Its own, then one for each draw. What is made from other indicators has none."""
        if self.model.build is None:
            return ()
        own, drawn = self.measure, []
        if self.model.draw and self.draws:
            for constants in self.model.draw(self.draws, np.random.default_rng(self.seed)):
                quantity = self._build(constants)
                if isinstance(quantity, Development) and isinstance(own.quantity, Development):
                    quantity = replace(quantity, typical=own.quantity.rate)
                drawn.append(replace(own, quantity=quantity, with_squares=False))
        return (own, *drawn)

    @property
    def is_duration(self) -> bool:
        return self.model.build is not None and isinstance(self.measure.quantity, Development)

    @property
    def attrs(self) -> dict[str, Any]:
        paper = self.model.paper
        # NetCDF has no booleans, and no None.
        parameters = {
            key: str(value).lower() if isinstance(value, bool) else value
            for key, value in self.parameters.items()
            if value is not None
        }
        return {
            "long_name": self.indicator.long_name,
            "units": self.indicator.units,
            "species": paper.species,
            "model": paper.name,
            "references": paper.citation,
            "short_citation": paper.short_citation,
            "fitted_range": list(paper.fitted_range),
            **self.indicator.scale.attrs,
            **self.model.attrs,
            **({"caution": paper.caution} if paper.caution else {}),
            **({"parameters": " ".join(parameters)} if parameters else {}),
            **{key: list(v) if isinstance(v, tuple) else v for key, v in parameters.items()},
        }

    def _build(self, constants: Any) -> Quantity:
        assert self.model.build is not None
        given = {key: value for key, value in self.parameters.items() if key != "extrapolate"}
        quantity = self.model.build(constants, **given)
        if isinstance(quantity, Simulation):
            return replace(quantity, needs=self.model.needs)
        return quantity

    def require_inputs(self, available: Collection[object]) -> None:
        """Refuse a climate that lacks a variable which the model needs."""
        if not (missing := [name for name in self.model.needs if name not in available]):
            return
        name, others = self.indicator.name, self.indicator.models
        without = [f"--model {name}={other.paper.name}" for other in others if not other.needs]
        way_out = f", or do without it: {without[0]}" if without else ""
        raise ClimateError(
            f"The model {self.model.paper.name} needs {missing[0]}, which these data lack. Name "
            f"its files with --{missing[0]}{way_out}."
        )


@dataclass(frozen=True)
class Selection:
    """What to compute, and how."""

    choices: Sequence[Choice]
    settings: Settings

    @property
    def measures(self) -> list[Measure]:
        return [measure for choice in self.choices for measure in choice.measures]


def select(
    indicators: str | Iterable[str] | None,
    models: Mapping[str, ModelLike] | None = None,
    *,
    exact: bool = False,
    day: Day = "sine",
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    **of_models: Any,
) -> Selection:
    choices = choose(indicators, models, **of_models)
    require_choice("end", end, get_args(End))
    require_choice("shape of the day (--day)", day, get_args(Day))
    if not isinstance(max_days, Integral) or not 1 <= max_days <= _LONGEST_MAX_DAYS:
        raise OptionError(
            f"max_days must be a whole number from 1 to {_LONGEST_MAX_DAYS}, not {max_days!r}."
        )
    return Selection(choices, Settings(bool(exact), day, int(max_days), end))


def with_model_parameters(function: Function) -> Function:
    """Spell out a function's `**parameters` for `help()`: they are those of every model."""
    given = inspect.signature(function)
    *own, _ = given.parameters.values()
    added = [inspect.Parameter(name, own[-1].KEYWORD_ONLY, default=None) for name in PARAMETERS]
    function.__signature__ = given.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    described = {
        name: f"{parameter.described}, for {', '.join(_indicators_taking(name))}."
        for name, parameter in PARAMETERS.items()
    }
    return documented(described, SETTINGS)(function)


def _indicators_taking(name: str) -> Iterable[str]:
    return dict.fromkeys(f"`{pair.partition('=')[0]}`" for pair in _models_that(_takes(name)))


def _takes(name: str) -> Callable[[Model], bool]:
    return lambda model: any(parameter.name == name for parameter in model.parameters)


def _find_model(indicator: str, model: ModelLike | None = None) -> Model:
    """An indicator's default model, or one by name, species file or function of temperature."""
    require_choice("indicator", indicator, INDICATORS)
    declared = INDICATORS[indicator]
    if model is None:
        return declared.models[0]
    if isinstance(model, str) and not model.lower().endswith(".toml"):
        offered = {each.paper.name: each for each in declared.models}
        require_choice(f"model for {indicator}", model, offered)
        return offered[model]
    if not declared.curves:
        takers = [name for name, each in INDICATORS.items() if each.curves]
        raise OptionError(
            f"{indicator} takes no species of your own. These do: {', '.join(takers)}."
        )
    if callable(model):
        return _own_model(declared, species_of_function(model, declared.curves))
    return _own_model(declared, read_species(model))


def _own_model(indicator: Indicator, species: Species) -> Model:
    """The indicator as its default model builds it, from the species' curves instead."""
    if missing := [name for name in indicator.curves if name not in species.stages]:
        raise SpeciesError(
            f"{indicator.name} needs the curves {', '.join(indicator.curves)}, but "
            f"{species.name} has no {', '.join(missing)}. It has {', '.join(species.stages)}."
        )
    stages = [species.stages[name] for name in indicator.curves]
    lows, highs = zip(*(stage.fitted_range for stage in stages), strict=True)
    if max(lows) >= min(highs):
        raise SpeciesError(f"The fitted ranges of {species.name} have no temperature in common.")
    paper = Paper(
        species.name, species.species, species.citation, species.citation, (max(lows), min(highs))
    )

    def joined(curves: tuple[Curve, ...]) -> Curve:
        return Stacked(curves) if len(curves) > 1 else curves[0]

    def draw(count: int, random: np.random.Generator) -> list[Curve]:
        draws = [stage.draw(count, random) for stage in stages]
        return [joined(curves) for curves in zip(*draws, strict=True)]

    default = indicator.models[0]
    if indicator.units == "d":
        default = Model(paper, lambda rate: Development(rate, stages[0].target))
    # One curve with no errors would make the interval look narrower than it is.
    can_draw = all(stage.has_errors for stage in stages) and (
        default.draw or indicator.units == "d"
    )
    constants = joined(tuple(stage.rate for stage in stages))
    # Files of one name, such as species.toml, can hold different curves.
    sampled = np.append(constants(np.arange(0.0, 45)), stages[0].target)
    checksum = hashlib.sha256(" ".join(f"{value:.5g}" for value in sampled).encode()).hexdigest()
    own = replace(
        default, paper=paper, constants=constants, attrs={"model_checksum": checksum[:12]}
    )
    return replace(own, draw=draw if can_draw else None)


def choose(
    indicators: str | Iterable[str] | None,
    models: Mapping[str, ModelLike] | None = None,
    *,
    draws: int = 0,
    seed: int = 0,
    variance: bool = False,
    **parameters: Any,
) -> list[Choice]:
    """Settle a request. A model or a parameter that would have no effect is an error."""
    if unknown := parameters.keys() - PARAMETERS.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    names, models = _names(indicators), models or {}
    given = {key: value for key, value in parameters.items() if value is not None}
    choices = []
    for name in names:
        model = _find_model(name, models.get(name))
        settled = {each.name: each.settle(given.get(each.name)) for each in model.parameters}
        choice = Choice(INDICATORS[name], model, settled, draws if model.draw else 0, seed)
        choices.append(replace(choice, with_variance=variance and choice.is_duration))

    for name in models:
        require_choice("indicator", name, INDICATORS)
        if name not in names:
            raise OptionError(f"A model was chosen for {name}, which is not among the indicators.")
    for key in sorted(given.keys() - {key for choice in choices for key in choice.parameters}):
        owners = _models_that(_takes(key))
        raise OptionError(f"{key} applies only to the model {' or '.join(owners)}.")
    if "agreement" in names:
        species = {c.model.paper.species for c in choices if c.indicator.name in COMPARED}
        if len(species) > 1:
            raise OptionError(f"agreement needs one species, not {' and '.join(sorted(species))}.")
    if variance and not any(choice.with_variance for choice in choices):
        raise OptionError("--variance applies only to durations, and none is among the indicators.")
    if draws != 0:
        _check_draws(choices, draws, seed)
    return choices


def _names(indicators: str | Iterable[str] | None) -> list[str]:
    if isinstance(indicators, str):
        indicators = [indicators]
    names = list(DEFAULT_INDICATORS if indicators is None else indicators)
    if not names:
        raise OptionError(f"No indicator was named. Choose from: {', '.join(INDICATORS)}.")
    if "agreement" in names:
        names = [*(name for name in names if name != "agreement"), *COMPARED, "agreement"]
    return list(dict.fromkeys(names))


def _check_draws(choices: list[Choice], draws: int, seed: int) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise OptionError(f"--seed must be a whole number, 0 or more, not {seed!r}.")
    without = [choice for choice in choices if not choice.model.draw]
    if len(without) == len(choices):
        models = dict.fromkeys(name.partition("=")[2] for name in _models_that(lambda m: m.draw))
        raise OptionError(
            "None of these models has errors to draw from. --draws serves "
            f"{', '.join(models)}, and species files with draws or a covariance."
        )
    most = MOST_DRAWS // (len(choices) - len(without))
    if not isinstance(draws, Integral) or not FEWEST_DRAWS <= draws <= most:
        raise OptionError(
            f"--draws must be a whole number from {FEWEST_DRAWS} to {most}, not {draws!r}. "
            f"A run can hold {MOST_DRAWS} over all its indicators."
        )
    if without:
        names = ", ".join(choice.indicator.name for choice in without)
        warn(f"There is no interval for {names}: the model gives no errors to draw from.")


def _models_that(holds: Callable[[Model], object]) -> list[str]:
    return [
        f"{indicator.name}={model.paper.name}"
        for indicator in INDICATORS.values()
        for model in indicator.models
        if holds(model)
    ]


def list_models() -> list[dict[str, Any]]:
    """Every model on offer.

    Returns
    -------
    list of dict
        For each: its `indicator`, `model`, `species`, `source`, `caution` and `fitted_range` (°C),
        whether it is the `default`, and the climate variables that it `needs` besides temperature.
        `parameters` are those with a list of values, the default first; `numbers` are the others.

    Examples
    --------
    >>> [row["model"] for row in list_models() if row["indicator"] == "gonotrophic_cycle"]
    ['simoy2015', 'lardeux2008']
    """
    return [
        {
            "indicator": indicator.name,
            "model": model.paper.name,
            "default": model is indicator.models[0],
            "species": model.paper.species,
            "source": model.paper.citation,
            "fitted_range": model.paper.fitted_range,
            "caution": model.paper.caution,
            "parameters": {each.name: each.choices for each in model.parameters if each.choices},
            "numbers": {each.name: each.allowed for each in model.parameters if not each.choices},
            "needs": model.needs,
        }
        for indicator in INDICATORS.values()
        for model in indicator.models
    ]
