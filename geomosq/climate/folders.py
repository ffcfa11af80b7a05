"""The data files inside folders and archives."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from geomosq.climate.archives import Archive, Gzip, archive_at
from geomosq.climate.files import ZARR_MARKERS, Paths, each_given, files_at, is_zarr
from geomosq.errors import ClimateError

# Files that belong to a raster or a Shapefile, and are not data themselves.
SIDECARS = (".aux.xml", ".ovr", ".hdr", ".prj", ".tfw", ".idx", ".shx", ".dbf", ".cpg")
_ARCHIVES = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")


@dataclass(frozen=True)
class Entry:
    """A file or Zarr store. One in an archive is not at `path` until it is fetched."""

    path: Path
    is_named: bool  # by the user, and not merely found in a folder or an archive
    archive: Archive | None = None
    members: tuple[PurePosixPath, ...] = ()

    def __fspath__(self) -> str:
        return str(self.fetch())

    def fetch(self) -> Path:
        if self.archive:
            self.archive.unpack(self.members)
        return self.path

    @cached_property
    def identity(self) -> Path:
        """The same by whichever path or link it was reached."""
        return self.path if self.archive else self.path.resolve()

    @property
    def bytes_to_unpack(self) -> int:
        return sum(self.archive.sizes[name] for name in self.members) if self.archive else 0


def gather_files(paths: Paths | None, suffixes: Collection[str]) -> list[Path]:
    """As `list_entries`, with archives unpacked."""
    return [entry.fetch() for entry in list_entries(paths, suffixes)]


def list_entries(paths: Paths | None, suffixes: Collection[str]) -> list[Entry]:
    """The files named, and those with one of `suffixes` in the folders and archives named.

    Entries that were listed before are kept as they are.
    """
    given = list(each_given(paths))
    entries = {entry.identity: entry for entry in given if isinstance(entry, Entry)}
    for path in (file for one in given if not isinstance(one, Entry) for file in files_at(one)):
        found = list(entries_at(path, suffixes))
        if not found:
            inner = " Any archives inside it must be unpacked first." * path.is_file()
            raise ClimateError(f"{path} holds no file that ends in {', '.join(suffixes)}.{inner}")
        for entry in found:
            entries.setdefault(entry.identity, entry)
    return list(entries.values())


def entries_at(path: Path, suffixes: Collection[str], *, is_named: bool = True) -> Iterator[Entry]:
    if path.is_dir() and not is_zarr(path):
        for child in _children(path):
            suffix = Path(child.name.lower().removesuffix(".gz")).suffix
            if suffix in suffixes or child.name.lower().endswith(_ARCHIVES) or child.is_dir():
                yield from entries_at(child, suffixes, is_named=False)
    elif path.is_dir():
        if is_named or ".zarr" in suffixes:
            yield Entry(path, is_named)
    # Bare numbers may begin as an archive does.
    elif path.suffix.lower() != ".bil" and (archive := archive_at(path)):
        if isinstance(archive, Gzip):
            (name,) = archive.sizes
            yield Entry(archive.folder / name, is_named, archive, (name,))
        else:
            yield from _entries_in(archive, suffixes)
    else:
        yield Entry(path, is_named)


def _entries_in(archive: Archive, suffixes: Collection[str]) -> Iterator[Entry]:
    """Each with the members that it needs: a store's chunks, or a raster's header."""
    names = sorted(archive.sizes, key=str)
    stores = {name.parent: list[PurePosixPath]() for name in names if name.name in ZARR_MARKERS}
    sidecars: dict[str, list[PurePosixPath]] = {}
    for name in names:
        if end := next(filter(name.name.lower().endswith, SIDECARS), None):
            sidecars.setdefault(str(name)[: -len(end)], []).append(name)
    for name in names:
        above = name.parents[::-1] if stores and ".zarr" in suffixes else ()
        if store := next((folder for folder in above if folder in stores), None):
            stores[store].append(name)
        elif name.suffix.lower() in suffixes and not any(map(_is_hidden, name.parts)):
            owners = str(name), str(name).removesuffix(name.suffix)
            members = (name, *(other for owner in owners for other in sidecars.get(owner, ())))
            yield Entry(archive.folder / name, False, archive, members)
    for store, chunks in stores.items():
        if chunks:
            yield Entry(archive.folder / store, False, archive, tuple(chunks))


def _children(folder: Path) -> list[Path]:
    """Without links back to a folder above, which would never end."""
    try:
        children = sorted(child for child in folder.iterdir() if not _is_hidden(child.name))
    except OSError as error:
        raise ClimateError(f"The folder {folder} cannot be read: {error.strerror}.") from error
    above = {one.resolve() for one in (folder, *folder.absolute().parents)}
    return [child for child in children if not (child.is_symlink() and child.resolve() in above)]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))
