"""Has mkdocstrings show what `help()` does, since decorators complete docstrings and signatures."""

import inspect
from typing import Any

import griffe


class AsImported(griffe.Extension):
    def on_module_members(self, *, mod: griffe.Module, **_: Any) -> None:
        if mod.exports:
            mod.exports = list(griffe.dynamic_import(mod.path).__all__)

    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        if not (func.decorators and func.docstring and func.parent and func.parent.is_module):
            return
        function = griffe.dynamic_import(func.path)
        if not inspect.isfunction(function):
            return
        func.docstring.value = inspect.getdoc(function) or ""
        written = {parameter.name: parameter for parameter in func.parameters}
        func.parameters = griffe.Parameters()
        for name, parameter in inspect.signature(function).parameters.items():
            shown = written.get(name) or griffe.Parameter(
                name, kind=griffe.ParameterKind.keyword_only
            )
            if parameter.default is not parameter.empty:
                shown.default = repr(parameter.default)  # the value, not a private constant's name
            func.parameters.add(shown)
