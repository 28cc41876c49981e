"""Key numba's cache on all the source that a kernel depends on.

numba looks only at a kernel's own file. But it compiles in the functions that a kernel calls, the constants that it
reads and the layout of its named tuples, and these may come from other files, which an upgrade can change alone.
"""

import functools
import hashlib
import re
import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import caching

_PACKAGE = f"{__package__}."
_IMPORTS = re.compile(rf"(?m)^from {__package__}\S* import (\([^)]*\)|.*)")
_OWN_LOCATORS = (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator)


@functools.cache
def source_key(module_name: str) -> str:
    """A hash of a module's source, and of all that its kernels can take from other modules.

    It is asked for at a module's first kernel or later, by when the module's imports have been made.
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
    is_compiled = type(value).__module__.startswith("numba.") or origin == f"{_PACKAGE}compiled"
    return source_key(origin) if is_compiled and origin.startswith(_PACKAGE) else ""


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
        if not py_func.__module__.startswith(_PACKAGE):
            return None
        own = next(filter(None, (locator.from_function(py_func, py_file) for locator in _OWN_LOCATORS)), None)
        return None if own is None else cls(own, source_key(py_func.__module__), py_file)


def key_the_cache() -> None:
    """Take over the caching of this package's kernels, and of no others."""
    locators: list[Any] = caching.CacheImpl._locator_classes
    locators.insert(0, _Locator)
