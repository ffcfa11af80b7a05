"""A command as text that can be pasted into the user's shell."""

import re
import shlex
from collections.abc import Sequence

_PLAIN = re.compile(r"[A-Za-z0-9_./\\:-]+")
# Within double quotes cmd still acts on % and !, and PowerShell on $, ` and curly quotes. They
# share no way to escape these.
_UNQUOTABLE = re.compile(r'[%!$`"“”„\x00-\x1f]|\\$')


def pasteable(words: Sequence[str], *, on_windows: bool) -> str | None:
    """For POSIX shells, or for both cmd and PowerShell. None if no text would suit both.

    >>> print(pasteable(["dir", "R&D data"], on_windows=True))
    dir "R&D data"
    """
    if not on_windows:
        return shlex.join(words)
    if any(map(_UNQUOTABLE.search, words)):
        return None
    return " ".join(word if _PLAIN.fullmatch(word) else f'"{word}"' for word in words)
