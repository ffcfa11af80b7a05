"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

Advance = Callable[[int, int], None]  # takes the steps done and the steps in all


@contextmanager
def counting(description: str, *, show: bool) -> Iterator[Advance]:
    with _bar(show) as bar:
        task = bar.add_task(description)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def waiting(description: str, *, show: bool) -> Iterator[None]:
    """For work of unknown length. It shows on terminals only, and leaves no line behind."""
    with _bar(show and sys.stderr.isatty(), transient=True) as bar:
        bar.add_task(description, total=None)
        yield


def _bar(show: bool, *, transient: bool = False) -> Progress:
    columns = (
        TextColumn("{task.description:<10}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    return Progress(
        *columns,
        console=Console(stderr=True),
        disable=not show,
        transient=transient,
        redirect_stdout=False,
    )
