"""A sweep of 1,000 scenarios that all differ in mortality, against the time of the kernel alone on the same cores."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from dask.system import CPU_COUNT

from benchmarks.commands import sample, value
from benchmarks.sweep import sweep
from flows.runtime.processes import keep_freed_memory
from lsmodel.simulation import simulate
from lsmodel.stress import Scenario, stressed_projection
from storage.runs.run import open_run
from tasks.paths import path_drivers


def kernel_seconds(folder: Path, le_scales: list[float]) -> float:
    """The mean wall time of a scenario, from curves and drivers that are ready to totals by path and month."""
    run = open_run(folder)
    pool, assumptions = run.pool(), run.assumptions()
    projections = [stressed_projection(pool, assumptions, Scenario("LE", le_scale=x), run.months) for x in le_scales]
    drivers = [path_drivers(assumptions, run.settings.simulation, run.months, x.rows) for x in run.chunks("paths")]

    def on_every_path(projection):
        for chunk in drivers:
            simulate(projection, chunk)

    on_every_path(projections[0])
    with ThreadPoolExecutor(CPU_COUNT) as threads:
        start = time.perf_counter()
        list(threads.map(on_every_path, projections))
        return (time.perf_counter() - start) / len(le_scales)


def main(policies: int = 1000, scenarios: int = 1000) -> None:
    keep_freed_memory()
    scales = np.linspace(1.01, 1.2, scenarios).round(6).tolist()
    with tempfile.TemporaryDirectory() as scratch:
        tape = sample(Path(scratch), policies)
        value(tape, "--premiums", tape.with_name("premiums.csv"), "--direct")
        folder = tape.with_name("run")
        sweep(folder, scales[:1])
        before, cost, after = (
            kernel_seconds(folder, scales[::20]),
            sweep(folder, scales),
            kernel_seconds(folder, scales[::20]),
        )
    kernel = scenarios * (before + after) / 2
    print(f"{scenarios:,} scenarios of {policies:,} policies: {cost}")
    print(f"The kernel alone would take {kernel:.0f} s, so the command takes {cost.seconds / kernel:.2f} times that")


if __name__ == "__main__":
    main()
