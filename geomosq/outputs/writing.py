"""Writing many files on more than one core."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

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
