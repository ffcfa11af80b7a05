"""Writing many files on more than one core."""

import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NoReturn

from dask.system import CPU_COUNT

# A writer reads and draws, which is not safe on several threads. It may leave the rest, such as
# compressing, to another thread. That part should need no lock, Python's included.
Rest = Callable[[], object]
Writer = Callable[[], Rest | None]

_MOST_UNFINISHED = 3  # each holds a picture in memory


def write_all(writers: Sequence[Writer], advance: Callable[[int, int], None]) -> None:
    """`advance` takes the steps done and in all. On return or error, no thread is left working."""
    unfinished: deque[Future[object]] = deque()
    with ThreadPoolExecutor(1) as helper:
        for done, write in enumerate(writers, start=1):
            if rest := write():
                unfinished.append(helper.submit(rest))
            while unfinished and (unfinished[0].done() or len(unfinished) > _MOST_UNFINISHED):
                unfinished.popleft().result()
            advance(done, len(writers))
        for future in unfinished:
            future.result()


@contextmanager
def written_aside(writers: Sequence[Writer]) -> Iterator[Sequence[Writer]]:
    """Have a copy of this process write meanwhile. Gives the writers back where none can be made.

    Drawing holds the GIL, and a fresh process would take as long to start as it saved. If the copy
    fails or warns, its work is done again here, so that the caller hears of it in the usual way.
    """
    if not (copy := _start_copy(writers)):
        yield writers
        return
    status = 1
    try:
        yield ()
        with suppress(ChildProcessError):  # the program may have chosen not to hear of its children
            _, status = os.waitpid(copy, 0)
    except BaseException:
        with suppress(OSError):
            os.kill(copy, signal.SIGKILL)
            os.waitpid(copy, 0)
        raise
    if status:
        write_all(writers, lambda *_: None)


def _start_copy(writers: Sequence[Writer]) -> int | None:
    # Forking is safe only on Linux, and only if no other thread could be holding a lock.
    if not writers or sys.platform != "linux" or threading.active_count() > 1 or CPU_COUNT < 2:
        return None
    parent = os.getpid()
    with warnings.catch_warnings(), suppress(OSError):
        warnings.filterwarnings("ignore", ".*multi-threaded")  # NumPy's and GDAL's, which are idle
        return os.fork() or _write_and_exit(writers, parent)
    return None


def _write_and_exit(writers: Sequence[Writer], parent: int) -> NoReturn:
    def stop_if_orphaned(*_: int) -> None:
        if os.getppid() != parent:
            raise SystemExit

    status = 1
    try:
        with warnings.catch_warnings(record=True) as raised:
            write_all(writers, stop_if_orphaned)
        status = int(bool(raised))
    finally:
        os._exit(status)  # nothing of the parent's may be closed or cleaned up
