"""Where the Dask work runs: on this machine's threads, or on a dask.distributed cluster."""

import ctypes
import logging
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import dask.config
from dask.base import compute
from dask.callbacks import Callback
from dask.delayed import delayed
from dask.system import CPU_COUNT

from geomosq.errors import OptionError
from geomosq.workflows import progress

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Where:
    """A scheduler's address, or a number of local worker processes; with neither, threads."""

    scheduler: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.workers is not None:
            raise OptionError("Give --scheduler for a running cluster, or --workers, not both.")
        if self.workers is not None and not (
            isinstance(self.workers, Integral) and self.workers > 0
        ):
            raise OptionError(f"--workers must be 1 or more, not {self.workers}.")

    @property
    def is_cluster(self) -> bool:
        return self.scheduler is not None or self.workers is not None

    def compute(self, *work: Any, show_progress: bool = False) -> Any:
        """The results, in order. When this returns or raises, no thread is left working."""
        with progress.counting("Computing", show=show_progress) as advance:
            if self.is_cluster:
                with self._client() as client:
                    return _on_cluster(client, work, advance)
            return _on_threads(work, advance)

    @contextmanager
    def _client(self) -> Iterator["Client"]:
        from distributed import Client, LocalCluster  # slow to import, and seldom needed

        with ExitStack() as stack:
            address: Any = self.scheduler
            if self.workers:
                address = stack.enter_context(
                    LocalCluster(
                        n_workers=self.workers,
                        threads_per_worker=1,
                        host="127.0.0.1",
                        dashboard_address="127.0.0.1:0",
                        silence_logs=logging.CRITICAL,
                    )
                )
            try:
                client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise OptionError(
                    f"No Dask scheduler answers at {address} ({error}). Check --scheduler, which "
                    "looks like tcp://HOST:8786."
                ) from error
            yield stack.enter_context(client)


def _on_threads(work: tuple[Any, ...], advance: progress.Advance) -> Any:
    def after_task(_key: Any, _result: Any, _graph: Any, state: Any, _worker: Any) -> None:
        counts = [len(state[stage]) for stage in ("finished", "running", "ready", "waiting")]
        advance(counts[0], sum(counts))

    threads = dask.config.get("num_workers", None) or CPU_COUNT
    with ThreadPoolExecutor(threads) as pool, Callback(posttask=after_task):
        results = compute(*work, scheduler="threads", pool=pool)
    # glibc would keep the ended threads' memory, which no other can use.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
    return results


def _on_cluster(client: "Client", work: tuple[Any, ...], advance: progress.Advance) -> Any:
    from distributed.diagnostics.progressbar import TextProgressBar

    class Follower(TextProgressBar):
        def _draw_bar(self, remaining: int, all: int, **_: Any) -> None:
            advance(all - remaining, all)

        def _draw_stop(self, **_: Any) -> None:
            pass

    if not client.nthreads():
        print("Waiting for a worker to join the cluster.", file=sys.stderr)
    # One graph, so that what the parts share is computed once.
    future = client.compute(delayed(tuple)(work))
    address = client.scheduler and client.scheduler.address
    Follower([future], address, interval="500ms")  # type: ignore[no-untyped-call]
    return future.result()
