"""Fit on one thread, since the last bits of an SVD can depend on the number of threads."""

import contextlib
from collections.abc import Iterator

from threadpoolctl import threadpool_limits

from lsmodel.late_imports import linalg


@contextlib.contextmanager
def on_one_thread() -> Iterator[None]:
    linalg.svd  # noqa: B018 (the limit reaches only the libraries that are already loaded)
    with threadpool_limits(1):
        yield
