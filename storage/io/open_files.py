"""Files that another program holds open. On Windows, a file that Excel shows can be neither replaced nor removed."""

import contextlib
import errno
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path

_STALE: ContextVar[list[str] | None] = ContextVar("stale", default=None)
_FOR_PEOPLE = (".csv", ".xlsx", ".html", ".png")
_PAUSES_SECONDS = (0.05, 0.2, 0)
"""A virus scanner holds a new file for a moment."""


class HeldOpenError(PermissionError):
    """A file cannot be changed, though its folder can."""

    def __str__(self) -> str:
        return f"{self.filename} is open in another program, such as Excel, or is protected; close it, and try again"


@contextlib.contextmanager
def leaving_held_files() -> Iterator[list[str]]:
    """Within this, a table, page or chart that is held open is left as it was, with a warning, and the work goes on.

    The list that is given holds the path of each file that is stale as a result.
    """
    stale: list[str] = []
    token = _STALE.set(stale)
    try:
        yield stale
    finally:
        _STALE.reset(token)


def change_unless_held(file: Path, change: Callable[[], object], *, needed: bool = False) -> bool:
    """Replace or remove `file`, and say whether that was done. A file that is `needed` is never left stale."""
    stale = _STALE.get()
    for pause in _PAUSES_SECONDS:
        try:
            change()
        except PermissionError:
            if not os.access(file.parent, os.W_OK):
                raise
            time.sleep(pause)
        else:
            if stale and str(file) in stale:
                stale.remove(str(file))
            return True
    if stale is None or needed or file.suffix not in _FOR_PEOPLE:
        raise HeldOpenError(errno.EACCES, os.strerror(errno.EACCES), str(file))
    if str(file) not in stale:
        stale.append(str(file))
        logging.getLogger("lsmodel").warning(
            "Warning: %s is stale, because it is open in another program; close it, and repeat the command.", file
        )
    return False
