"""Docstrings that share their parameters, so that each is described once and shown everywhere."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_HEADING = re.compile(r"^(\w+)\n-+\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n((?: {4}.*\n|\n(?= ))+)", re.MULTILINE)
_ORDER = ("Parameters", "Returns", "Raises", "Notes", "Examples")


def documented(
    *sources: Callable[..., Any] | Mapping[str, str], returns: str = ""
) -> Callable[[Function], Function]:
    """Describe each parameter that a docstring leaves out as the first of the `sources` does."""

    def complete(function: Function) -> Function:
        opening, sections = _sections(function)
        known: dict[str, str] = {}
        for source in (function, *sources):
            known = {**(_parameters(source) if callable(source) else source), **known}
        names = [name for name in inspect.signature(function).parameters if name in known]
        sections["Parameters"] = "".join(_entry(name, known[name]) for name in names)
        if returns:
            sections.setdefault("Returns", _entry(*returns.split("\n", 1)))
        parts = (f"{key}\n{'-' * len(key)}\n{sections[key]}" for key in _ORDER if key in sections)
        function.__doc__ = "\n\n".join(part.strip() for part in (opening, *parts))
        return function

    return complete


def _sections(function: Callable[..., Any]) -> tuple[str, dict[str, str]]:
    opening, *rest = _HEADING.split(f"{inspect.getdoc(function) or ''}\n")
    return opening, dict(zip(rest[::2], rest[1::2], strict=True))


def _parameters(function: Callable[..., Any]) -> dict[str, str]:
    entries = _ENTRY.findall(_sections(function)[1].get("Parameters", ""))
    return {
        name.strip(" *"): text for names, text in entries for name in names.split(":")[0].split(",")
    }


def _entry(name: str, text: str) -> str:
    return f"{name}\n{textwrap.indent(textwrap.fill(' '.join(text.split()), 88), '    ')}\n"
