"""The one way that kernels are compiled, and kept for later runs."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast
from uuid import uuid4

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from geomosq import variables

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(variables.__file__)]
_TOOLS = (sys.version, np.__version__, numba.__version__, llvmlite.__version__)
_MADE_FROM = hashlib.sha256(
    repr((_TOOLS, numba.config.BOUNDSCHECK)).encode() + b"".join(map(Path.read_bytes, _SOURCES))
).digest()


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a serial kernel that releases the GIL; Dask does the threading.

    Numba's own `parallel=True` aborts under Dask's threads, and `fastmath` would drop the
    NaN tests that mark missing days.
    """
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # no cache folder can be written
        compiled._cache = _Cache(function)
    return cast(Callable[Arguments, Result], compiled)


class _Cache(FunctionCache):
    """In Numba's folder, but with a sealed file for each signature. Any fault is a mere miss.

    Numba's own files go stale when a kernel's helpers or constants change, raise when they are
    damaged, and can be mixed up by two processes that write at once.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._kernel = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context.codegen())
        with suppress(OSError):
            seal, _, code = path.read_bytes().partition(b"\n")
            if seal == _seal(path, code):
                # Numba would first import all of its compiler, which takes half a second.
                rtsys.initialize(context)
                return self._impl.rebuild(context, pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        path, code = self._path(signature, compiled.codegen), dumps(self._impl.reduce(compiled))
        unfinished = path.with_suffix(f".{uuid4().hex}")
        with suppress(OSError):
            try:
                unfinished.write_bytes(_seal(path, code) + b"\n" + code)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return Path(self.cache_path, f"{self._kernel}-{key[:16]}.kernel")


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(_MADE_FROM + path.name.encode() + code).hexdigest().encode()
