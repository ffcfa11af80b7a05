"""ZIP, tar and gzip files, unpacked on demand into a folder that goes when Python exits."""

import atexit
import bz2
import gzip
import lzma
import re
import shutil
import stat
import tarfile
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, lru_cache
from io import BufferedIOBase, BytesIO
from pathlib import Path, PurePosixPath
from typing import IO

from geomosq.climate.files import read_bytes, unreadable
from geomosq.errors import ClimateError

MOST_MEMBERS = 200_000
MOST_UNPACKED_BYTES = 200 * 10**9
# Deflate tops out near 1,000. Grids that are nearly all sea reach a few hundred.
MOST_EXPANSION, ALWAYS_ALLOWED_BYTES = 500, 100 * 10**6

_TAR_MARK = b"ustar"
_OTHER_ARCHIVES = {
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    **dict.fromkeys([b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"\x1f\x9d"], "a compressed file"),
}
_DO_IT_YOURSELF = "If you trust it, unpack it yourself and give the folder."


class Archive:
    """`sizes` are its members' bytes, as far as they are known before unpacking."""

    sizes: dict[PurePosixPath, int]

    def __init__(self, path: Path) -> None:
        self.path, self.sizes = path, {}
        by_ratio = max(MOST_EXPANSION * path.stat().st_size, ALWAYS_ALLOWED_BYTES)
        self._most_bytes = min(by_ratio, MOST_UNPACKED_BYTES)

    @cached_property
    def folder(self) -> Path:
        """Named after the archive, so that a message about a member names both."""
        return Path(tempfile.mkdtemp(dir=_scratch())) / self.path.name

    def unpack(self, names: Collection[PurePosixPath]) -> None:
        with self._naming_damage():
            for name in names:
                if not (self.folder / name).exists():
                    with self._open(name) as packed:
                        self._copy(packed, self.folder / name)

    def _open(self, name: PurePosixPath) -> IO[bytes] | BufferedIOBase:
        raise NotImplementedError

    def _copy(self, packed: IO[bytes] | BufferedIOBase, target: Path) -> None:
        """The checksum is checked at the end, and only then does the file get its name."""
        room = shutil.disk_usage(_scratch()).free
        with tempfile.TemporaryDirectory(dir=_scratch()) as spare:
            with Path(spare, "part").open("wb") as file:
                while block := packed.read(2**20):
                    self._check_size(1, file.tell() + len(block))
                    if file.tell() + len(block) > room:
                        raise ClimateError(
                            f"There is no room in {_scratch().parent} to unpack {self.path}. Set "
                            "TMPDIR to a folder on a larger disk."
                        )
                    file.write(block)
            target.parent.mkdir(parents=True, exist_ok=True)
            Path(spare, "part").replace(target)

    def _admit(self, name: PurePosixPath, size: int, *, is_link: bool, fault: str = "") -> None:
        has_drive = any(re.match(r"[A-Za-z]:", part) for part in name.parts)
        if name.is_absolute() or ".." in name.parts or not name.parts or has_drive or is_link:
            fault = "points outside the archive"
        if fault := "is there twice" if name in self.sizes else fault:
            raise ClimateError(
                f"{self.path} is not unpacked, as {str(name)!r} in it {fault}. {_DO_IT_YOURSELF}"
            )
        self.sizes[name] = size

    def _check_size(self, files: int, size: int) -> None:
        if files > MOST_MEMBERS or size > self._most_bytes:
            raise ClimateError(
                f"{self.path} would unpack to at least {size / 1e6:,.0f} MB in {files:,} files. "
                f"The limits are {MOST_MEMBERS:,} files, {MOST_UNPACKED_BYTES / 1e9:.0f} GB and "
                f"{MOST_EXPANSION} times the archive's size. {_DO_IT_YOURSELF}"
            )

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except ClimateError:
            raise
        except Exception as error:  # those of zlib, struct and the disk are all passed on
            raise unreadable(self.path, error) from error


class Gzip(Archive):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.sizes = {PurePosixPath(path.name.removesuffix(".gz")): path.stat().st_size}

    def _open(self, name: PurePosixPath) -> BufferedIOBase:
        return gzip.open(self.path)


class _Zip(Archive):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with self._naming_damage():
            members = [member for member in _opened(self).infolist() if not member.is_dir()]
        self._check_size(len(members), sum(member.file_size for member in members))
        self._members: dict[PurePosixPath, zipfile.ZipInfo] = {}
        for member in members:
            name = PurePosixPath(member.filename.replace("\\", "/"))
            is_link = stat.S_ISLNK(member.external_attr >> 16)
            self._admit(name, member.file_size, is_link=is_link, fault=_fault_of(member))
            self._members[name] = member

    def _open(self, name: PurePosixPath) -> IO[bytes]:
        return _opened(self).open(self._members[name])  # which stops at the declared size


class _Tar(Archive):
    """All its members are unpacked at once, as it has no list of them and is read forwards."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        total = 0
        with self._naming_damage(), tarfile.open(path) as archive:
            for count, member in enumerate(archive, start=1):
                self._check_size(count, total := total + member.size)
                if not member.isdir():
                    name = PurePosixPath(member.name.replace("\\", "/"))
                    self._admit(name, member.size, is_link=not member.isfile())
                    self._copy(archive.extractfile(member) or BytesIO(), self.folder / name)
            # A gzip file's checksum is at its very end, and a tar file cut short just stops.
            if not (end := archive.fileobj.read(2**20)) or end.strip(b"\0"):
                raise EOFError("it does not end as a tar file does")


def archive_at(path: Path) -> Archive | None:
    """By content, as ERA5's are named .nc. A workbook is a ZIP too, but is read whole."""
    start = read_bytes(path, 262)
    kind: type[Archive]
    if start.startswith((b"PK\3\4", b"PK\5\6")):
        kind = _Zip
    elif start[257:] == _TAR_MARK or _unpacked_start(path, start)[257:] == _TAR_MARK:
        kind = _Tar
    elif start.startswith(b"\x1f\x8b"):
        kind = Gzip
    else:
        return None
    status = path.stat()
    archive = _known(kind, path.resolve(), status.st_mtime_ns, status.st_size)
    return None if PurePosixPath("[Content_Types].xml") in archive.sizes else archive


def other_archive(path: Path) -> str | None:
    """In words, what kind of archive a file is that is not unpacked here."""
    start = read_bytes(path, 8)
    return next((words for mark, words in _OTHER_ARCHIVES.items() if start.startswith(mark)), None)


def _unpacked_start(path: Path, start: bytes) -> bytes:
    for mark, module in ((b"\x1f\x8b", gzip), (b"BZh", bz2), (b"\xfd7zXZ", lzma)):
        if start.startswith(mark):
            with suppress(Exception), module.open(path) as file:  # damage is named on unpacking
                return bytes(file.read(262))
    return b""


@cache
def _known(kind: type[Archive], path: Path, *_version: int) -> Archive:
    """One for each version of a file, so that it is unpacked once however often it is opened."""
    return kind(path)


@lru_cache(maxsize=1)
def _opened(archive: _Zip) -> zipfile.ZipFile:
    """Kept open, as reading the list of members again for each of them would take hours."""
    return zipfile.ZipFile(archive.path)


@cache
def _scratch() -> Path:
    folder = tempfile.mkdtemp(prefix="geomosq-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _fault_of(member: zipfile.ZipInfo) -> str:
    if member.flag_bits & 1:
        return "needs a password"
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is packed by an unusual method"  # whose expansion zipfile does not bound
    return ""
