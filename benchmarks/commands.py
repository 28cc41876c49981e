"""Time whole commands, as a user runs them."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@dataclass(frozen=True)
class Cost:
    """Wall time, and the peak resident memory of the driver and of its largest worker."""

    seconds: float
    driver_gb: float
    worker_gb: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, driver {self.driver_gb:.2f} GB, largest worker {self.worker_gb:.2f} GB"


def run(*arguments: object, **options: Any) -> Cost:
    """`options` are those of `Popen`."""
    start, peaks = time.perf_counter(), {}
    command = _command(*arguments)
    driver = psutil.Popen(command, **_QUIET, **options)
    while driver.poll() is None:
        with contextlib.suppress(psutil.Error, OSError):
            for process in (driver, *driver.children()):
                peaks[process.pid] = max(peaks.get(process.pid, 0), _peak_bytes(process))
        with contextlib.suppress(psutil.TimeoutExpired):
            driver.wait(0.5)
    if driver.returncode:
        raise SystemExit(f"this failed: {' '.join(command)}")
    return Cost(time.perf_counter() - start, peaks.pop(driver.pid, 0) / 1e9, max(peaks.values(), default=0) / 1e9)


def sample(folder: Path, policies: int) -> Path:
    """A synthetic tape; without its schedule, every premium is level."""
    run("sample", "--policies", policies, "--mix", "realistic", "--out", folder / str(policies))
    return folder / str(policies) / "policies.csv"


def value(tape: Path, *options: object, paths: int = 10_000) -> Cost:
    return run(*valuing(tape, "run", *options, paths=paths))


def valuing(tape: Path, name: str, *options: object, paths: int) -> list[object]:
    """The arguments of a valuation into the folder `name` beside the tape, which is emptied."""
    shutil.rmtree(out := tape.with_name(name), ignore_errors=True)
    return ["value", tape, "--as-of", "2026-01-01", "--out", out, "--set", f"simulation.paths={paths}", *options]


def seconds_in_turn(commands: Sequence[Sequence[object]], turns: Sequence[float]) -> list[float]:
    """Each command's wall time, when each runs for its turn of seconds while the others are suspended.

    A shared machine's speed can halve from one minute to the next, so long runs made one after the other do not
    compare. This needs POSIX signals.
    """
    started: dict[int, subprocess.Popen] = {}
    seconds = [0.0] * len(commands)
    try:
        while left := [at for at in range(len(commands)) if at not in started or started[at].returncode is None]:
            for at in left:
                start = time.perf_counter()
                if at not in started:
                    started[at] = subprocess.Popen(_command(*commands[at]), start_new_session=True, **_QUIET)
                os.killpg(started[at].pid, signal.SIGCONT)
                try:
                    if started[at].wait(turns[at]):
                        raise SystemExit(f"this failed: {' '.join(started[at].args)}")
                except subprocess.TimeoutExpired:
                    os.killpg(started[at].pid, signal.SIGSTOP)
                seconds[at] += time.perf_counter() - start
    finally:
        for process in started.values():
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
    return seconds


def _command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "flows", *map(str, arguments)]


def _peak_bytes(process: psutil.Process) -> int:
    """Linux records the true peak; elsewhere it is sampled."""
    status = Path(f"/proc/{process.pid}/status")
    peaks = [line for line in status.read_text().splitlines() if line.startswith("VmHWM")] if status.exists() else []
    return int(peaks[0].split()[1]) * 1024 if peaks else process.memory_info().rss
