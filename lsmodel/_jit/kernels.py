"""A function that numba compiles when it is first needed, and only in the form that is needed."""

import contextlib
import functools
import logging
from collections.abc import Callable
from typing import Any

import numba

_CHANGED = (ImportError, AttributeError, TypeError)
"""What is raised if a release of numba has changed the private parts on which the cache rests."""

try:
    from lsmodel._jit import kernel_cache
except _CHANGED:
    kernel_cache = None  # type: ignore[assignment]

ON_FIRST_COMPILATION: list[Callable[[], object]] = []
"""What to do if a kernel is not in the cache. Each is called once, and then dropped."""
KERNELS: list["Kernel"] = []
"""Those of the modules that have been imported."""


class Kernel:
    """For Python, the function is compiled with the code that unpacks its arguments, and is cached.

    For another kernel it is compiled without that code, which takes longer to compile than most functions do.
    """

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        KERNELS.append(self)
        if kernel_cache:
            # Taken now, since an upgrade may change the files before the kernel is first used.
            kernel_cache.source_key(function.__module__)

    def __call__(self, *arguments: Any) -> Any:
        return self.for_python(*arguments)

    def load_cached(self) -> None:
        """Load each form that the cache has, ahead of its first use."""
        with contextlib.suppress(*_CHANGED):
            for signature in self.for_python._cache.signatures(self.for_python.targetctx):
                self.for_python.compile(signature)

    @functools.cached_property
    def for_python(self) -> Any:
        compiled = numba.njit(**self._options)(self._function)
        try:
            kernel_cache.KernelCache.give_to(compiled, on_miss=_announce, on_fault=_tell_of_no_cache)
        except _CHANGED:
            _tell_of_no_cache()
        return compiled

    @functools.cached_property
    def _for_kernels(self) -> Any:
        options: dict[str, Any] = self._options | {"no_cpython_wrapper": True}
        return numba.njit(**options)(self._function)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this in a kernel that names it."""
        return numba.typeof(self._for_kernels)


def _announce() -> None:
    _tell_of_the_wait()
    while ON_FIRST_COMPILATION:
        ON_FIRST_COMPILATION.pop()()


@functools.cache
def _tell_of_the_wait() -> None:
    logging.getLogger(__name__).info("Compiling for this processor. Only a first run has this wait.")


@functools.cache
def _tell_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "Warning: lsmodel cannot keep compiled code with numba %s, so every run is slower to start. "
        "Upgrade lsmodel, or install 'numba<0.69'.",
        numba.__version__,
    )
