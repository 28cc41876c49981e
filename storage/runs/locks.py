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
    """Release the runs that `hold` locks within this block, which usually spans one flow."""
    with contextlib.ExitStack() as ending:
        ending.callback(_HELD.reset, _HELD.set({}))
        ending.callback(_ENDING.reset, _ENDING.set(ending))
        yield


def on_release(callback: Callable[[], object]) -> None:
    """Register a function to be called when the `releasing_runs` block ends."""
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
    """A run's lock file. It is kept outside the run, which may be renamed or be in an object store."""
    name = str(Path(run.path).resolve()) if is_local(run) else str(run).rstrip("/")
    folder = Path(tempfile.gettempdir()) / f"lsmodel-locks-{os.getuid() if hasattr(os, 'getuid') else 0}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder / hashlib.sha256(os.fsencode(name)).hexdigest()
