"""How this process keeps its memory, and how it starts a child that runs one of this package's functions."""

import ctypes
import platform
import sys
from collections.abc import Callable
from pathlib import Path

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_MEBIBYTES = {_TRIM_THRESHOLD: 256, _TOP_PAD: 64, _MMAP_THRESHOLD: 32}


def command_for(function: Callable[[], None]) -> list[str]:
    """The child imports this very install, and never a namesake in the working folder."""
    root, module = str(Path(__file__).parents[2]), function.__module__
    code = f"import sys; sys.path[0] = {root!r}; import {module}; {module}.{function.__name__}()"
    return [sys.executable, "-c", code]


def keep_freed_memory() -> None:
    """For this process, which holds the default worker. `tasks.cluster` does the same for local worker processes."""
    if platform.system() == "Linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, size in _MEBIBYTES.items():
            tune(option, size * 2**20)
