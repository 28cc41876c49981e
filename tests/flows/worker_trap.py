"""Loaded into the fault tests' Dask workers, to stop one at a known point in mid-run."""

import os
import time
from pathlib import Path

import lsmodel
from storage.runs.writer import RunWriter

_write = RunWriter.write
_TRAP = Path("../trap")


def write(writer, group, start, arrays):
    """Once some paths are finished, take the file `trap`, and wait until it is taken away."""
    if group == "paths" and _TRAP.exists() and any(writer.path.glob("unfinished/values-*")):
        try:
            caught = _TRAP.rename(_TRAP.with_name(f"caught-{os.getpid()}"))
        except FileNotFoundError:
            return _write(writer, group, start, arrays)
        while caught.exists():
            time.sleep(0.1)
    return _write(writer, group, start, arrays)


def dask_setup(worker):
    lsmodel.__version__ = os.environ.get("PRETENDED_VERSION", lsmodel.__version__)
    RunWriter.write = write
