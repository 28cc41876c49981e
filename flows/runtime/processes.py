"""How this process keeps its memory and its signals, and how it starts a child that runs one of its functions."""

import contextlib
import ctypes
import os
import platform
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

OUT_OF_CTRL_C: dict[str, Any] = {"start_new_session": True}
"""The options of `Popen` for a child that a Ctrl-C must not reach."""
if sys.platform == "win32":
    OUT_OF_CTRL_C = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

_PAUSE_SECONDS = 0.05
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_MEBIBYTES = {_TRIM_THRESHOLD: 256, _TOP_PAD: 64, _MMAP_THRESHOLD: 32}


def command_for(function: Callable[[], None]) -> list[str]:
    """The child imports this very install, and never a namesake in the working folder."""
    root, module = str(Path(__file__).parents[2]), function.__module__
    code = f"import sys; sys.path[0] = {root!r}; import {module}; {module}.{function.__name__}()"
    return [sys.executable, "-c", code]


def when_parent_ends(action: Callable[[], object]) -> None:
    """For a child whose standard input is a pipe, which closes with its parent, however that dies."""

    def wait() -> None:
        if sys.platform == "win32":
            import _winapi
            import msvcrt

            # On Windows, a library such as SciPy's cannot load while a thread waits to read standard input.
            with contextlib.suppress(OSError):
                while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(sys.stdin.fileno()))[0]:
                    time.sleep(_PAUSE_SECONDS)
        else:
            os.read(sys.stdin.fileno(), 1)
        action()

    threading.Thread(target=wait, daemon=True).start()


def repeat_lost_signal(raised: type[BaseException], number: signal.Signals) -> None:
    """A signal's handler may raise inside a finaliser, where Python prints the exception and goes on. Send it again."""
    earlier, main = sys.unraisablehook, threading.main_thread().ident or 0

    def hook(lost: "sys.UnraisableHookArgs") -> None:
        if isinstance(lost.exc_value, raised):
            threading.Thread(target=send, daemon=True).start()
        else:
            earlier(lost)

    def send() -> None:
        # It would be lost again if it were raised in the hook.
        while any(frame.f_code is hook.__code__ for frame, _ in traceback.walk_stack(sys._current_frames()[main])):
            time.sleep(_PAUSE_SECONDS)
        if sys.platform == "win32":
            signal.raise_signal(number)
        else:
            signal.pthread_kill(main, number)

    sys.unraisablehook = hook


def keep_freed_memory() -> None:
    """For this process, which holds the default worker. `tasks.cluster` does the same for local worker processes."""
    if platform.system() == "Linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, size in _MEBIBYTES.items():
            tune(option, size * 2**20)
