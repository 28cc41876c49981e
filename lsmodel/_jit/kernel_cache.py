"""Key numba's cache on all the source that a kernel depends on.

numba looks only at a kernel's own file. But it compiles in the functions that a kernel calls, the constants that it
reads and the layout of its named tuples, and these may come from other files, which an upgrade can change alone.
"""

import contextlib
import functools
import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys

_IMPORTS = re.compile(r"(?m)^from lsmodel\S* import (\([^)]*\)|.*)")
_LONGEST_WAIT_SECONDS = 60
_OWN_LOCATORS = (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator)


@functools.cache
def source_key(module_name: str) -> str:
    """A hash of a module's source, and of all that its kernels can take from other modules.

    It is first asked for at a module's first kernel, by when the module's imports have been made.
    """
    module: Any = sys.modules[module_name]
    source = module.__loader__.get_data(module.__file__)
    digest, imported = hashlib.sha256(source), set(re.findall(r"\w+", " ".join(_IMPORTS.findall(source.decode()))))
    for name in sorted(imported & vars(module).keys()):
        if part := _compiled_in(getattr(module, name)):
            digest.update(f"{name}={part}".encode())
    return digest.hexdigest()[:24]


def _compiled_in(value: Any) -> str:
    """What a kernel would compile in of a global: a constant, a named tuple's fields, or compiled code."""
    if isinstance(value, int | float | str | tuple | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray):
        return value.tobytes().hex()
    if isinstance(value, type) and issubclass(value, tuple):
        return repr(getattr(value, "_fields", ()))
    origin = getattr(value, "__module__", None) or ""
    is_compiled = type(value).__module__.startswith(("numba.", __package__)) or origin == f"{__package__}.compiled"
    return source_key(origin) if is_compiled and origin.startswith("lsmodel.") else ""


class _Locator(caching._CacheLocator):
    """The place that numba would choose, with `source_key` as the stamp.

    Under `NUMBA_CACHE_DIR` the key names the folder, so that several installs can share it.
    """

    def __init__(self, own: Any, key: str, file: str) -> None:
        self._own, self._key, self._py_file = own, key, file

    def get_cache_path(self) -> str:
        if isinstance(self._own, caching.UserProvidedCacheLocator):
            return f"{numba.config.CACHE_DIR}/lsmodel-{self._key}"  # type: ignore[attr-defined]
        return str(self._own.get_cache_path())

    def get_source_stamp(self) -> str:
        return self._key

    def get_disambiguator(self) -> str:
        return str(self._own.get_disambiguator())

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator | None":
        own = next(filter(None, (locator.from_function(py_func, py_file) for locator in _OWN_LOCATORS)), None)
        return None if own is None else cls(own, source_key(py_func.__module__), py_file)


class _Keyed(caching.CompileResultCacheImpl):
    _locator_classes: list[Any] = [_Locator]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    """A process that does not find a kernel waits for any other that is compiling it, rather than do the same work."""

    _impl_class = _Keyed

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None], on_fault: Callable[[], None]) -> None:
        super().__init__(function)
        self._on_miss, self._on_fault, self._turn = on_miss, on_fault, contextlib.ExitStack()

    @classmethod
    def give_to(cls, compiled: Any, *, on_miss: Callable[[], None], on_fault: Callable[[], None]) -> None:
        """Where no folder can be written, the kernel goes without. `on_fault` is told if numba has changed."""
        with contextlib.suppress(RuntimeError):
            compiled._cache = cls(compiled.py_func, on_miss, on_fault)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import its whole compiler, and SciPy's algebra with it. Compiled code needs neither."""
        with self._unless_changed():
            rtsys.initialize(target_context)
            if (found := self._load(sig, target_context)) is None:
                self._on_miss()
                self._take_turn()
                if (found := self._load(sig, target_context)) is not None:
                    self._turn.close()
            return found

    def signatures(self, target_context: Any) -> list[Any]:
        """Those that are cached for this processor."""
        keys = self._cache_file._load_index()
        return [key[0] for key in keys if key == self._index_key(key[0], target_context.codegen())]

    def save_overload(self, sig: Any, data: Any) -> None:
        with self._turn, self._unless_changed():
            super().save_overload(sig, data)

    @contextlib.contextmanager
    def _unless_changed(self) -> Iterator[None]:
        try:
            yield
        except (AttributeError, TypeError):
            self._on_fault()

    def _load(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def _take_turn(self) -> None:
        """The lock only saves time, so one that cannot be had is done without."""
        from filelock import FileLock

        self._turn.close()
        lock = FileLock(f"{self.cache_path}/{self._impl.filename_base}.lock", _LONGEST_WAIT_SECONDS, thread_local=False)
        with contextlib.suppress(OSError, NotImplementedError):
            self._turn.enter_context(lock)
