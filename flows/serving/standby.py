"""A process that loads the libraries and kernels before a run is due, carries out that one run, and ends.

So a crash or a leak cannot reach the next run. If a file that it loaded has since changed, as in an upgrade, it starts
afresh. Prefect has no public way to do this, so where its private parts have changed, or on Windows, each run starts as
Prefect would start it.
"""

import atexit
import contextlib
import gc
import importlib
import json
import os
import runpy
import select
import sys
import time
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

from flows.runtime.processes import command_for, keep_freed_memory
from storage.stages import STAGES

_ENGINE = "prefect.engine"
_LATE_MODULES = (
    "prefect.flow_engine",
    "prefect.task_engine",
    "flows.served",
    *(stage.flow.partition(":")[0] for stage in STAGES.values()),
    "tasks.presentation.book_page",
    "tasks.presentation.report.page",
    "tasks.presentation.report.workbook",
    "matplotlib.backends.backend_svg",
    "scipy.optimize.elementwise",
)
_POLL_SECONDS = 1.0


class _Standby:
    """It stands in for `run_cold`, with which Prefect's runner starts a run's process and waits for it."""

    def __init__(self, run_cold: Callable[..., Any]) -> None:
        self._run_cold = run_cold
        self._process: Any = None

    async def prepare(self) -> None:
        import anyio
        from prefect.settings import get_current_settings

        environment = os.environ | get_current_settings().to_environment_variables(exclude_unset=True)
        with contextlib.suppress(OSError):
            self._process = await anyio.open_process([*command_for(stand_by), _ENGINE], env=environment)

    async def dismiss(self) -> None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError):
                process.kill()
            await _end(process)

    async def run(self, command: list[str], **options: Any) -> None:
        """The next process is prepared only afterwards, so that it takes no core from this run."""
        from prefect.utilities.processutils import consume_process_output

        if command[1:] == ["-m", _ENGINE] and (process := await self._hand_over(options["env"])):
            try:
                options["task_status"].started(options["task_status_handler"](process))
                await consume_process_output(process, sys.stdout, sys.stderr)
                await process.wait()
            finally:
                await _end(process)
        else:
            await self.dismiss()
            await self._run_cold(command, **options)
        await self.prepare()

    async def _hand_over(self, environment: dict[str, str]) -> Any:
        import anyio

        if self._process is None or self._process.returncode is not None:
            return None
        try:
            await self._process.stdin.send(json.dumps(environment).encode() + b"\n")
        except (OSError, anyio.BrokenResourceError):
            return None
        process, self._process = self._process, None
        return process


async def _end(process: Any) -> None:
    import anyio

    with contextlib.suppress(OSError):
        process.terminate()
    with anyio.CancelScope(shield=True):
        await process.aclose()


@contextlib.asynccontextmanager
async def standing_by() -> AsyncIterator[None]:
    """For this span, Prefect's runner gives each run to a process that is ready for it."""
    with contextlib.ExitStack() as span:
        standby = None
        with contextlib.suppress(ImportError, AttributeError):
            if sys.platform != "win32":
                starter = importlib.import_module("prefect.runner._starter_engine")
                standby = _Standby(starter.run_process)
                span.enter_context(_replacing(starter, "run_process", standby.run))
        with contextlib.suppress(ImportError, AttributeError):
            span.enter_context(_polling_often())
        if standby:
            await standby.prepare()
        try:
            yield
        finally:
            if standby:
                await standby.dismiss()


def _polling_often() -> contextlib.AbstractContextManager[None]:
    """A run is seen within a second. Prefect's own setting would also have the runner give up on its server sooner."""
    from prefect.settings import get_current_settings

    if "poll_frequency" in get_current_settings().runner.model_fields_set:
        return contextlib.nullcontext()
    poller = importlib.import_module("prefect.runner._scheduled_run_poller")
    loop = poller.critical_service_loop

    def often(*, interval: float, consecutive: int = 3, **options: Any) -> Any:
        return loop(interval=_POLL_SECONDS, consecutive=round(consecutive * interval / _POLL_SECONDS), **options)

    return _replacing(poller, "critical_service_loop", often)


@contextlib.contextmanager
def _replacing(module: object, name: str, new: object) -> Iterator[None]:
    old = getattr(module, name)
    setattr(module, name, new)
    try:
        yield
    finally:
        setattr(module, name, old)


def stand_by() -> None:
    """The child's work. Its run's environment comes as a line on standard input, which closes if `serve` dies."""
    started = time.time_ns()
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    keep_freed_memory()
    try:
        for _ in _load():
            if select.select([sys.stdin], [], [], 0)[0]:
                break
        loaded = _stamps()
    except Exception:  # The run itself will meet the fault, and report it.
        loaded = None
    gc.freeze()
    if not (line := sys.stdin.readline()):
        return
    environment = json.loads(line)
    if loaded != _stamps() or any(changed_ns > started for _, changed_ns in loaded.values()):
        os.execve(sys.executable, [sys.executable, "-m", _ENGINE], environment)
    os.environ.clear()
    os.environ.update(environment)
    del sys.argv[1:]
    runpy.run_module(_ENGINE, run_name="__main__")


def _load() -> Iterator[object]:
    """In steps, so that a run that comes early need not wait for what it may not use."""
    yield from map(importlib.import_module, _LATE_MODULES)
    from lsmodel._jit.kernels import KERNELS

    for kernel in KERNELS:
        kernel.load_cached()
        yield kernel


def _stamps() -> dict[str, tuple[int, int]]:
    """Which file each module came from, and when that last changed. An installer may keep a file's own date."""
    stamps = {}
    for module in list(sys.modules.values()):
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str):
            with contextlib.suppress(OSError):
                stamps[file] = (status := os.stat(file)).st_ino, status.st_ctime_ns  # noqa: PTH116
    return stamps
