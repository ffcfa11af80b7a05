"""The parts of pages that are made from the code: functions, options and models.

A page asks for one with a line such as `<!-- generated: functions climate -->`. The rest of that
paragraph stands in for it in the repository, and is replaced too.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import typer.main

import geomosq as gm
from geomosq.cli.commands import app
from geomosq.cli.model_options import flag_of
from geomosq.indicators import INDICATORS

_MARKER = re.compile(r"^<!-- generated: (.+) -->\n(?:.+\n)*", re.MULTILINE)


def expand(page: str) -> str:
    listed: set[str] = set()  # so that a package's marker takes what its modules' markers left
    makers = {"functions": partial(_functions, listed), "commands": _commands, "models": _models}

    def part(marker: re.Match[str]) -> str:
        kind, *arguments = marker[1].split()
        return "\n\n".join(makers[kind](*arguments)) + "\n"

    return _MARKER.sub(part, f"{page}\n")


def _functions(listed: set[str], *homes: str) -> Iterator[str]:
    """For mkdocstrings: what is public in each of these packages or modules."""
    for home in homes:
        if home in gm.__all__:
            yield from _of_public_package(home)
            continue
        for name in gm.__all__:
            module = getattr(getattr(gm, name), "__module__", "")
            if name not in listed and f"{module}.".startswith(f"geomosq.{home}."):
                listed.add(name)
                yield f"::: geomosq.{name}"


def _of_public_package(home: str) -> Iterator[str]:
    package = getattr(gm, home)
    for name in package.__all__:
        members = getattr(getattr(package, name), "__all__", None)
        options = f"\n    options: {{members: {members}}}" if members else ""
        yield f"::: geomosq.{home}.{name}{options}"


def _commands() -> Iterator[str]:
    """An option that several commands share is described under the first that has it."""
    first_in: dict[tuple[str, ...], str] = {}
    commands = dict(_leaves("geomosq", typer.main.get_command(app)))
    for path in sorted(commands, key=lambda path: path != "geomosq map"):
        command = commands[path]
        yield f"### {path}"
        yield command.help
        panels: dict[str, list[tuple[str, ...]]] = {}
        shared: dict[str, list[str]] = {}
        for parameter in command.params:
            row = _option(parameter)
            if (first := first_in.setdefault(row, path)) != path:
                shared.setdefault(first, []).append(f"`{parameter.opts[0]}`")
            else:
                panels.setdefault(parameter.rich_help_panel or "Argument", []).append(row)
        for panel in sorted(panels, key=lambda panel: (panel != "Argument", panel == "Writing")):
            yield _table((panel, "Meaning", "Default"), panels[panel])
        for first, flags in shared.items():
            yield f"As for [`{first}`](#{first.replace(' ', '-')}): {', '.join(flags)}."


def _leaves(path: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield path, command
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _leaves(f"{path} {name}", subcommand)


def _option(parameter: Any) -> tuple[str, str, str]:
    if parameter.param_type_name == "argument":
        usage = parameter.name.upper() + "..." * (parameter.nargs == -1)
    else:
        usage = f"{parameter.opts[0]} {parameter.metavar or ''}".strip()
    meaning = parameter.help + " It may be repeated." * parameter.multiple
    if parameter.default is None or parameter.default is False:
        return f"`{usage}`", meaning, "required" * parameter.required
    return f"`{usage}`", meaning, f"`{parameter.default}`"


def _models() -> Iterator[str]:
    def cells(row: dict[str, Any]) -> tuple[str, ...]:
        name, (low, high) = row["indicator"], row["fitted_range"]
        flags = [f"`{flag_of(each)}`" for each in row["parameters"] | row["numbers"]]
        takes = ", ".join([*row["needs"], *flags])
        return (
            f"[`{name}`](api.md#geomosq.{name})",
            _linked(row["model"]) if row["species"] else f"`{row['model']}`",
            row["species"] and f"*{row['species']}*, {low:g}–{high:g} °C",
            "<br>".join(filter(None, [INDICATORS[name].scale.label * row["default"], takes])),
        )

    header = ("Indicator", "Model", "Fitted on", "Value, and what it takes")
    yield _table(header, map(cells, gm.list_models()))


def _linked(model: str) -> str:
    """To the page of its paper, or else to one that names it."""
    pages = sorted(Path(__file__).parent.glob("models/*.md"))
    found = [page for page in pages if model.startswith(page.stem)]
    found += [page for page in pages if model in page.read_text(encoding="utf-8")]
    return f"[`{model}`](models/{found[0].name})" if found else f"`{model}`"


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ("---",) * len(header), *rows))
