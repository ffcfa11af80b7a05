"""The options that choose indicators and models, and set the models' parameters."""

from inspect import Parameter as Argument
from inspect import Signature
from typing import Annotated, Any

from geomosq.cli.options import COMPUTING, Keywords, listed, option, pairs, switch
from geomosq.engine.plan import MAX_DAYS
from geomosq.errors import OptionError
from geomosq.indicators import DEFAULT_INDICATORS, PARAMETERS
from geomosq.indicators.declaration import Parameter

_MODELS = "Parameters of the models (see `geomosq models`)"


def choosing(
    indicators: Annotated[
        str | None,
        option(
            COMPUTING,
            "A,B",
            f"Any from `geomosq models`; by default {', '.join(DEFAULT_INDICATORS)}.",
        ),
    ] = None,
    model: Annotated[
        list[str] | None,
        option(COMPUTING, "INDICATOR=NAME", "A model's name, or a species file.", "--model"),
    ] = None,
    end: Annotated[
        str,
        option(COMPUTING, "repeat|nan", "Past the record's end: its last year again, or nothing."),
    ] = "repeat",
    exact: Annotated[
        bool, switch(COMPUTING, "--exact", "Evaluate every hour, without tables.")
    ] = False,
    variance: Annotated[
        bool, switch(COMPUTING, "--variance", "Add each duration's variance within the period.")
    ] = False,
) -> Keywords:
    return {
        "indicators": listed(indicators),
        "models": pairs("--model", "INDICATOR", model),
        "end": end,
        "exact": exact,
        "variance": variance,
    }


def settings(
    max_days: Annotated[
        int, option(COMPUTING, "DAYS", "A longer duration does not complete.")
    ] = MAX_DAYS,
    day: Annotated[
        str, option(COMPUTING, "SHAPE", "Between the extremes: sine, parton-logan or flat.")
    ] = "sine",
    draws: Annotated[
        int, option(COMPUTING, "N", "Add 95 % intervals from N (40 or more) draws of parameters.")
    ] = 0,
    seed: Annotated[int, option(COMPUTING, "N", "The seed of the draws.")] = 0,
) -> Keywords:
    return {"max_days": max_days, "day": day, "draws": draws, "seed": seed}


def parameters(**given: str | bool | None) -> Keywords:
    """It has an option for each parameter that a model declares."""
    return {name: _parsed(PARAMETERS[name], text) for name, text in given.items() if text}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _argument(parameter: Parameter) -> Argument:
    flag, text = flag_of(parameter.name), f"{parameter.described}."
    if parameter.choices == (False, True):
        kind: Any = Annotated[bool, switch(_MODELS, flag, text)]
        return Argument(parameter.name, Argument.KEYWORD_ONLY, default=False, annotation=kind)
    metavar = "CHOICE" if parameter.choices else "N" if parameter.counts == (1,) else "N,…"
    kind = Annotated[str | None, option(_MODELS, metavar, text, flag)]
    return Argument(parameter.name, Argument.KEYWORD_ONLY, default=None, annotation=kind)


parameters.__signature__ = Signature(list(map(_argument, PARAMETERS.values())))  # type: ignore[attr-defined]


def _parsed(parameter: Parameter, text: str | bool) -> object:
    if isinstance(text, bool) or parameter.choices:
        return int(text) if isinstance(text, str) and text.isdecimal() else text
    found = numbers(parameter.name, text) or []
    return found[0] if len(found) == 1 else found


def numbers(name: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError as error:
        flag = flag_of(name)
        raise OptionError(f"{flag} takes numbers with commas between, not {text!r}.") from error
