"""The public interface, a line for each thing that a program may rely on.

`python -m tests.interface` adds what is new to interface.txt, and never removes a line.
"""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import geomosq as gm
from geomosq.cli.commands import app

RECORD = Path(__file__).with_name("interface.txt")


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def current():
    models = (
        f"model {row['indicator']}={row['model']}{fact}"
        for row in gm.list_models()
        for fact in [
            "",
            *[" is the default"] * row["default"],
            *(f" {name}={value}" for name, values in row["parameters"].items() for value in values),
            *(f" {name}" for name in row["numbers"]),
        ]
    )
    return {*_of_module("gm", gm), *_of_command("geomosq", typer.main.get_command(app)), *models}


def functions(path, parent):
    """Each public function and method, with its path."""
    for name in parent.__all__ if inspect.ismodule(parent) else vars(parent):
        if name.startswith("_"):
            continue
        if inspect.isfunction(value := getattr(parent, name)):
            yield f"{path}.{name}", value
        elif inspect.ismodule(value) or inspect.isclass(value):
            yield from functions(f"{path}.{name}", value)


def _of_module(path, module):
    for name in module.__all__:
        value, full = getattr(module, name), f"{path}.{name}"
        yield full
        if inspect.ismodule(value):
            yield from _of_module(full, value)
        elif inspect.isclass(value):
            yield from _of_class(full, value)
        elif callable(value):
            yield from _of_function(full, value)


def _of_class(path, cls):
    if issubclass(cls, BaseException):
        yield from (f"{path} is a {base.__name__}" for base in cls.__mro__[1:-2])
        return
    yield from _of_function(path, cls)
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for name in (name for name in (*fields, *vars(cls)) if not name.startswith("_")):
        yield f"{path}.{name}"
        if inspect.isfunction(method := getattr(cls, name, None)):
            yield from _of_function(f"{path}.{name}", method)


def _of_function(path, function):
    """A required argument is part of one line, so that adding another removes that line."""
    parameters = list(inspect.signature(function).parameters.values())
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{path} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{path}(*) from position {position}"
        else:
            yield f"{path}({parameter.name}=)"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{path}({parameter.name}) at position {position}"
            if parameter.default is not parameter.empty:
                yield f"{path}({parameter.name}={parameter.default!r})"


def _of_command(path, command):
    yield f"{path} requires ({', '.join(sorted(p.opts[0] for p in command.params if p.required))})"
    for parameter in command.params:
        default = (
            parameter.default.as_posix()
            if isinstance(parameter.default, Path)
            else parameter.default
        )
        given = isinstance(default, str | int | float)
        yield from (f"{path} {flag}{f' = {default}' * given}" for flag in parameter.opts)
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _of_command(f"{path} {name}", subcommand)


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | current())), "utf-8")
