"""Compile the kernels of the simulation and the later stages in a child process, while this one compiles the others.

numba compiles one kernel at a time in a process. The child leaves its kernels in the cache, and whatever it has not
finished is compiled here as usual, so nothing depends on its success.
"""

import contextlib
import os
import subprocess
from collections.abc import Iterator

from dask.system import CPU_COUNT

from flows.runtime.processes import command_for, when_parent_ends
from lsmodel._jit.kernels import ON_FIRST_COMPILATION


@contextlib.contextmanager
def second_compiler() -> Iterator[None]:
    """The child starts only if a kernel is missing from the cache, and does not outlast the block."""
    with contextlib.ExitStack() as ending:

        def start() -> None:
            with contextlib.suppress(OSError):
                child = subprocess.Popen(
                    command_for(compile_ahead),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                ending.enter_context(child)
                ending.callback(child.kill)

        if CPU_COUNT > 1:
            ON_FIRST_COMPILATION.append(start)
        try:
            yield
        finally:
            with contextlib.suppress(ValueError):
                ON_FIRST_COMPILATION.remove(start)


def compile_ahead() -> None:
    """The child's work."""
    when_parent_ends(lambda: os._exit(0))
    from flows.runtime.warm_up import rehearse_stages
    from lsmodel.simulation.warm_up import rehearse

    rehearse()
    rehearse_stages()
