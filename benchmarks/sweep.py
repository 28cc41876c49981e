"""A sweep of 20 mortality scenarios against 20 separate runs, and the memory of 100 scenarios against that of one."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import Cost, run, sample, value

_OPTIONS = ("--direct",)


def sweep(folder: Path, le_scales: list[float]) -> Cost:
    """The whole `stress` command, with its prices, contributions and reverse stress."""
    (file := folder.with_name("scenarios.toml")).write_text(f'[[scenario]]\nname = "LE"\nle_scale = {le_scales}\n')
    return run("stress", folder, "--scenarios", file, *_OPTIONS)


def separate_runs(tape: Path, le_scales: list[float], paths: int) -> float:
    """Seconds to value a tape edited for each scale."""
    rows, edited, seconds = pd.read_csv(tape), tape.with_name("edited.csv"), 0.0
    for scale in le_scales:
        rows.assign(le_months=rows["le_months"] * scale).to_csv(edited, index=False)
        seconds += value(edited, *_OPTIONS, "--set", "simulation.control_paths=0", paths=paths).seconds
    return seconds


def main(policies: int = 10_000, paths: int = 10_000, scenarios: int = 20, many: int = 100) -> None:
    def scales(count: int) -> list[float]:
        return np.linspace(1.01, 1.2, count).round(5).tolist()

    with tempfile.TemporaryDirectory() as scratch:
        tape = sample(Path(scratch), policies)
        value(tape, *_OPTIONS, paths=paths)
        folder = tape.with_name("run")
        sweep(folder, scales(1))
        one, some, most = (sweep(folder, scales(count)) for count in (1, scenarios, many))
        apart = separate_runs(tape, scales(scenarios), paths)
    print(f"{policies:,} policies on {paths:,} paths\n1 scenario: {one}\n{scenarios}: {some}\n{many}: {most}")
    print(f"{scenarios} separate runs: {apart:.1f} s; the sweep is {apart / some.seconds:.1f} times as fast")
    print(f"{many} scenarios take {most.driver_gb / one.driver_gb:.2f} times the memory of one")


if __name__ == "__main__":
    main()
