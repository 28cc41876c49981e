"""Time whole commands, as a user runs them."""

import contextlib
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Cost:
    """Wall time, and the peak resident memory of the driver and of its largest worker."""

    seconds: float
    driver_gb: float
    worker_gb: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, driver {self.driver_gb:.2f} GB, largest worker {self.worker_gb:.2f} GB"


def run(*arguments: object) -> Cost:
    start, peaks = time.perf_counter(), {}
    command = [sys.executable, "-m", "flows", *map(str, arguments)]
    driver = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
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
    run("sample", "--policies", policies, "--out", folder / str(policies))
    return folder / str(policies) / "policies.csv"


def value(tape: Path, *options: object, paths: int = 10_000) -> Cost:
    """The run replaces the folder `run` beside the tape."""
    shutil.rmtree(out := tape.with_name("run"), ignore_errors=True)
    return run("value", tape, "--as-of", "2026-01-01", "--out", out, "--set", f"simulation.paths={paths}", *options)


def _peak_bytes(process: psutil.Process) -> int:
    """Linux records the true peak; elsewhere it is sampled."""
    status = Path(f"/proc/{process.pid}/status")
    peaks = [line for line in status.read_text().splitlines() if line.startswith("VmHWM")] if status.exists() else []
    return int(peaks[0].split()[1]) * 1024 if peaks else process.memory_info().rss
