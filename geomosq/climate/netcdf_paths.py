"""Paths that the netCDF library can open.

On Windows it fails on a folder such as C:\\Users\\José (as of netCDF4 1.7.4).
"""

import ctypes
import locale
import sys
from pathlib import Path

from geomosq.errors import warn

_LONGEST_PATH = 32_768


def for_netcdf(path: Path) -> Path:
    """The same file, by its short (8.3) name where the long one would fail. It need not exist."""
    whole = path.absolute()
    if str(whole).isascii() or not _needs_ascii():
        return path
    short = _short_name(whole) if whole.exists() else _short_name(whole.parent) / whole.name
    if not str(short).isascii():
        warn(
            f"On Windows, the netCDF library may fail on the accents or other letters in {whole}, "
            "and this drive keeps no short names. If so, use a folder such as C:\\geomosq."
        )
    return short


def _needs_ascii() -> bool:
    return sys.platform == "win32" and locale.getencoding() not in ("cp65001", "utf-8")


def _short_name(path: Path) -> Path:
    name = ctypes.create_unicode_buffer(_LONGEST_PATH)
    if sys.platform == "win32":
        ctypes.windll.kernel32.GetShortPathNameW(str(path), name, len(name))
    return Path(name.value or path)
