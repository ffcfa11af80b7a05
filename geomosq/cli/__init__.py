"""The `geomosq` command: argument parsing only."""

import gc
import io
import signal
import sys

from geomosq.cli.commands import app


def main() -> None:
    # The libraries make a million lasting objects, which the collector would go over and over.
    gc.set_threshold(50_000, 20, 20)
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
        gc.freeze()  # nor once more on the way out
