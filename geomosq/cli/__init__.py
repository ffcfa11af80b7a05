"""The `geomosq` command: argument parsing only."""

import ctypes
import gc
import io
import signal
import sys

from geomosq.cli.commands import app

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def main() -> None:
    _tune_memory()
    # A polite kill then cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Windows gives redirected output a code page that lacks λ, ₀ and many a name.
    encoding = "utf-8" if sys.platform == "win32" else None
    for stream, errors in ((sys.stdout, "replace"), (sys.stderr, "backslashreplace")):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors=errors)
    # The readers expand patterns. On Windows Typer would too, even the quoted one after --tmin.
    try:
        app(prog_name="geomosq", windows_expand_args=False)
    finally:
        gc.freeze()  # spares a last collection on the way out


def _tune_memory() -> None:
    # The libraries make a million lasting objects, which the collector would go over and over.
    gc.set_threshold(50_000, 20, 20)
    # glibc would return each strip's arrays to the system, and clear new pages for the next.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)
        mallopt(_M_TOP_PAD, 64 * 2**20)
