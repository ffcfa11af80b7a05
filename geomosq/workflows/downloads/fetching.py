"""Files over HTTP: cached, resumed, retried, and under their names only once whole."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar

import requests
from filelock import FileLock, Timeout

from geomosq.errors import ClimateError, OutputError
from geomosq.version import __version__
from geomosq.workflows import progress

_TRIES = 6
TIMEOUTS = (15, 120)  # seconds to connect, and of silence
_LONGEST_WAIT = 300
_PASSING = {408, 429, 500, 502, 503, 504}
_STEPS_PER_FILE = 1000

Answer = TypeVar("Answer")
Show = Callable[[float], None]  # takes the share of a file that has come


class DamagedError(Exception):
    """The content is not what was asked for, or not all of it."""


class AbsentError(ClimateError):
    """The server has no such file."""


@dataclass(frozen=True)
class Download:
    url: str
    path: Path
    check: Callable[[Path], date | None]  # raises DamagedError; gives a series' last day with data
    largest: int  # bytes
    last_day: date = date.min  # that was asked for
    settles_in: timedelta = timedelta()  # after which the provider no longer revises a day


class _PassingError(Exception):
    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


def fetch_all(
    downloads: Sequence[Download],
    description: str,
    *,
    refresh: bool,
    show_progress: bool,
    pause: float = 0,
) -> None:
    """One at a time, with `pause` seconds between requests."""
    needed = [each for each in downloads if refresh or not _is_cached(each)]
    with open_session() as session:
        for number, show in enumerate(showing(len(needed), description, show_progress)):
            if number and pause:
                time.sleep(pause)
            _Transfer(session, needed[number], show).run()


def open_session() -> requests.Session:
    session = requests.Session()
    # A compressed transfer could not be resumed by its byte count.
    session.headers.update({"User-Agent": f"geomosq/{__version__}", "Accept-Encoding": "identity"})
    return session


def showing(files: int, description: str, is_shown: bool) -> Iterator[Show]:
    """For each file in turn, what moves their one progress bar."""
    with progress.counting(description, show=is_shown and bool(files)) as advance:
        for number in range(files):

            def show(share: float, done: int = number) -> None:
                advance(int((done + share) * _STEPS_PER_FILE), files * _STEPS_PER_FILE)

            yield show
            show(1)


def with_retries(
    url: str, attempt: Callable[[], Answer], bytes_at_hand: Callable[[], int] = int
) -> Answer:
    failures, furthest = 0, bytes_at_hand()
    while True:
        try:
            return attempt()
        except requests.exceptions.SSLError as error:
            raise ClimateError(
                f"{url} has no trusted connection ({error}). Behind a proxy, set "
                "REQUESTS_CA_BUNDLE to its certificate."
            ) from error
        except (_PassingError, DamagedError, requests.RequestException) as error:
            # A poor line that gets further each time will arrive.
            failures = 1 if bytes_at_hand() > furthest else failures + 1
            furthest = max(furthest, bytes_at_hand())
            wait = error.wait if isinstance(error, _PassingError) else 0
            if failures == _TRIES or wait > _LONGEST_WAIT:
                when = f"in {wait / 60:.0f} minutes" if wait > _LONGEST_WAIT else "later"
                raise ClimateError(
                    f"{url} could not be fetched: {_cause(error)}. Run the same command again "
                    f"{when}; it goes on from where it stopped."
                ) from error
            time.sleep(max(wait, 2**failures))


def _cause(error: Exception) -> str:
    if isinstance(error, requests.Timeout):
        return "the server did not answer in time"
    is_line = isinstance(error, requests.RequestException)
    return "the connection failed or broke off" if is_line else str(error)


def hidden(path: Path, ending: str) -> Path:
    """Reading the folder passes over such a file."""
    return path.with_name(f".{path.name}.{ending}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the name `path` if the block succeeds."""
    with _writing_in(path.parent), FileLock(hidden(path, "lock"), timeout=0):
        yield hidden(path, "part")
        hidden(path, "part").replace(path)
    with suppress(OSError):
        hidden(path, "lock").unlink()


@contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except Timeout:
        raise OutputError(f"Another download is writing to {folder}. Let it finish.") from None
    except OSError as error:
        raise OutputError(
            f"Nothing can be saved in {folder}: {error.strerror or error}. Make room, or choose "
            "another --out."
        ) from error


def _is_cached(download: Download) -> bool:
    """A file whose days may still grow or change is good for a day."""
    if not download.path.is_file():
        return False
    try:
        last = download.check(download.path)
    except DamagedError:
        return False
    if last is None:
        return True
    saved = datetime.fromtimestamp(download.path.stat().st_mtime)
    is_final = last >= download.last_day and saved.date() > last + download.settles_in
    return is_final or datetime.now() - saved < timedelta(days=1)


class _Transfer:
    def __init__(self, session: requests.Session, download: Download, show: Show) -> None:
        self.session, self.download, self.show = session, download, show
        self.part, self.version = (hidden(download.path, end) for end in ("part", "version"))

    def run(self) -> None:
        with replacing(self.download.path):
            with_retries(self.download.url, self._attempt, self._resumable)
            self.version.unlink(missing_ok=True)

    def _attempt(self) -> None:
        have = self._resumable()
        # If-Range makes the server send all of a file that has changed meanwhile.
        headers = {"Range": f"bytes={have}-", "If-Range": self.version.read_text()} if have else {}
        try:
            with self.session.get(
                self.download.url, headers=headers, stream=True, timeout=TIMEOUTS
            ) as response:
                self._save(response, have)
            self.download.check(self.part)
        except DamagedError:
            self._discard()
            raise

    def _save(self, response: requests.Response, have: int) -> None:
        status, headers = response.status_code, response.headers
        version = headers.get("ETag", "W/")
        if version.startswith("W/"):  # a weak tag does not vouch for the bytes
            version = headers.get("Last-Modified", "")
        if status == HTTPStatus.OK:
            have, size = 0, headers.get("Content-Length", "")
            self._discard()
            if "Content-Encoding" in headers:
                size = ""
            elif version:
                self.version.write_text(version)
        elif status in (HTTPStatus.PARTIAL_CONTENT, HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE):
            rest = re.fullmatch(rf"bytes {have}-\d+/(\d+)", headers.get("Content-Range", ""))
            if not (rest and have and version in ("", self.version.read_text())):
                raise DamagedError("the server did not resume where the file had stopped")
            size = rest[1]
        else:
            raise refusal(response, self.download.url)
        total = int(size) if size.isdecimal() else None
        with self.part.open("ab") as file:
            for chunk in response.iter_content(2**16):
                have += file.write(chunk)
                if max(have, total or 0) > self.download.largest:
                    raise DamagedError("the answer is far larger than such a file")
                self.show(have / total if total else 0)
        if total is not None and have != total:
            raise _PassingError(f"{have:,} of {total:,} bytes arrived")

    def _resumable(self) -> int:
        """The bytes at hand, if the version of the file that they belong to is known."""
        return self.part.stat().st_size if self.part.exists() and self.version.exists() else 0

    def _discard(self) -> None:
        self.part.unlink(missing_ok=True)
        self.version.unlink(missing_ok=True)


def refusal(response: requests.Response, url: str) -> Exception:
    cause = f"the server answered {response.status_code} {response.reason}"
    if response.status_code in _PASSING:
        return _PassingError(cause, _seconds_to_wait(response.headers.get("Retry-After", "")))
    if response.status_code == HTTPStatus.NOT_FOUND:
        return AbsentError(
            f"{url} does not exist. It may not be published; or, if the service has moved, give "
            "its new address with --base-url."
        )
    with suppress(ValueError, TypeError, AttributeError, KeyError):
        told = response.json()  # NASA POWER lists the faults in one of two ways
        reasons = told.get("messages") or [fault["msg"] for fault in told["detail"]]
        cause += f" ({' '.join(reasons)[:300]!r})"
    return ClimateError(f"{url} was refused: {cause}.")


def _seconds_to_wait(retry_after: str) -> float:
    if retry_after.isdecimal():
        return int(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except ValueError:
        return 0
