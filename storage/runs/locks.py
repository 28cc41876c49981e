"""One writer for a run, among the commands on one machine. The system frees a lock when its holder dies."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout
from upath import UPath

from lsmodel.errors import RunError
from storage.io.stores import is_local

_HELD: ContextVar[dict[Path, BaseFileLock]] = ContextVar("held")
_ENDING: ContextVar[contextlib.ExitStack] = ContextVar("ending")


@contextlib.contextmanager
def releasing_runs() -> Iterator[None]:
    """The span, a flow's as a rule, for which `hold` keeps a run."""
    with contextlib.ExitStack() as ending:
        ending.callback(_HELD.reset, _HELD.set({}))
        ending.callback(_ENDING.reset, _ENDING.set(ending))
        yield


def on_release(callback: Callable[[], object]) -> None:
    """Call this at the end of that span."""
    _ENDING.get(contextlib.ExitStack()).callback(callback)


def hold(run: UPath, *, wait_seconds: float = 0) -> None:
    held, file = _HELD.get({}), _lock_file(run)
    if file not in held:
        lock = FileLock(file, thread_local=False)
        try:
            lock.acquire(timeout=wait_seconds)
        except Timeout:
            raise RunError(f"another command is writing {run}; wait for it, or choose another --out") from None
        held[file] = lock
        on_release(lock.release)


def _lock_file(run: UPath) -> Path:
    """It is kept apart from the run, which gets renamed, and may be in an object store."""
    name = str(Path(run.path).resolve()) if is_local(run) else str(run).rstrip("/")
    folder = Path(tempfile.gettempdir()) / f"lsmodel-locks-{os.getuid() if hasattr(os, 'getuid') else 0}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder / hashlib.sha256(os.fsencode(name)).hexdigest()
