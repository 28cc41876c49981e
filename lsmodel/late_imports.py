"""SciPy's packages, each imported when it is first used. Together they take longer to import than `price` to run."""

import importlib
import threading
from typing import Any

try:
    from numba.core.compiler_lock import global_compiler_lock
except ImportError:  # It is private to numba.
    global_compiler_lock = threading.RLock()  # type: ignore[assignment]


class _Late:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        # Two threads that import SciPy at once can deadlock. numba imports parts of it as it compiles, under this lock.
        with global_compiler_lock:
            found = getattr(importlib.import_module(self._module), name)
        setattr(self, name, found)
        return found


csgraph = _Late("scipy.sparse.csgraph")
elementwise = _Late("scipy.optimize.elementwise")
fft = _Late("scipy.fft")
integrate = _Late("scipy.integrate")
interpolate = _Late("scipy.interpolate")
lapack = _Late("scipy.linalg.lapack")
linalg = _Late("scipy.linalg")
ndimage = _Late("scipy.ndimage")
optimize = _Late("scipy.optimize")
qmc = _Late("scipy.stats.qmc")
sparse = _Late("scipy.sparse")
special = _Late("scipy.special")
stats = _Late("scipy.stats")
