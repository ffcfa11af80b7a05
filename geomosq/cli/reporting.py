"""Results to standard output; warnings and errors to standard error."""

import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from shutil import get_terminal_size
from typing import TYPE_CHECKING, Any

import typer

from geomosq.errors import GeomosqError, GeomosqWarning

if TYPE_CHECKING:
    import pandas as pd

USER_MISTAKE = 2


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show warnings as single lines, and a user's mistake as one message with exit status 2."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        print(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("default", GeomosqWarning)
        warnings.showwarning = show
        try:
            yield
        except GeomosqError as error:
            print(f"Error: {error}", file=sys.stderr)
            raise typer.Exit(USER_MISTAKE) from error


def list_files(paths: Iterable[Path]) -> None:
    """The report comes last, where the eye lands."""
    for path in sorted(paths, key=lambda path: (path.suffix == ".html", -len(path.parts))):
        print(path)


def conclude(paths: Sequence[Path]) -> None:
    """A person gets a run's findings and its report. A pipe gets the list of its files."""
    reports = [path for path in paths if path.suffix == ".html"]
    if not reports or not sys.stdout.isatty():
        list_files(paths)
        return
    from geomosq.outputs.report import findings_in  # slow to import, but a run has done so

    report, width = min(reports, key=lambda path: len(path.parts)), get_terminal_size().columns
    for line in findings_in(report):
        # A zone's name could hold codes that a terminal obeys.
        printable = "".join(char if char.isprintable() else " " for char in line)
        print(f"\n{textwrap.fill(printable, min(width, 100), subsequent_indent='  ')}")
    print(f"\n{report}")


def show_table(table: "pd.DataFrame") -> None:
    print(table.to_string(index=False, na_rep="", float_format="{:.4g}".format), end="\n\n")
