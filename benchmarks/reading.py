"""The time and memory of reading a tape and its schedule: against a tenth of the rows, or against another release.

`python -m benchmarks.reading 200000 FOLDER` compares with the release that is unpacked in FOLDER.
"""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from lsmodel.dates import add_months
from lsmodel.synthetic import synthetic_pool
from storage.files import locate
from storage.settings import load_settings
from storage.settings.assumptions import assumptions_of, base_tables
from storage.tapes import read_tape
from storage.tapes.sample import PREMIUMS, TAPE, write_sample

AS_OF = date(2026, 1, 1)
PAYMENTS_A_POLICY = 20
WIDE, WORKBOOK = "wide.csv", "policies.xlsx"
CASES = {
    "a tape": (TAPE, None),
    "a tape and a long schedule": (TAPE, PREMIUMS),
    "a tape and a wide schedule": (TAPE, WIDE),
    "a workbook of a fifth of the tape": (WORKBOOK, None),
}


def write_files(folder: Path, policies: int, every_case: bool = False) -> None:
    """Every policy has yearly payments, and nearly every amount is different."""
    pool = synthetic_pool(policies, 1, AS_OF)
    write_sample(locate(folder), pool, overwrite=True)
    policy, year = np.divmod(np.arange(policies * PAYMENTS_A_POLICY), PAYMENTS_A_POLICY)
    amount = (pool.policies.annual_premium[policy] * 1.06**year).round(2)
    table = {"policy_id": pool.policies.policy_id[policy], "date": add_months(AS_OF, 12 * year), "amount": amount}
    pd.DataFrame(table).to_csv(folder / PREMIUMS, index=False)
    if every_case:
        pd.DataFrame(table).pivot(index="policy_id", columns="date", values="amount").to_csv(folder / WIDE)
        pd.read_csv(folder / TAPE, nrows=policies // 5).to_excel(folder / WORKBOOK, index=False, engine="xlsxwriter")


def measure(small: Path, folder: Path, tape: str = TAPE, premiums: str | None = PREMIUMS) -> tuple[float, float]:
    """CPU seconds and the rise in peak megabytes, once reading `small` has loaded the code."""
    settings = load_settings(None, [])
    assumptions = assumptions_of(settings, AS_OF, base_tables(settings), None)
    used = []
    for files in (small, folder):
        read_tape(files / tape, premiums=premiums and files / premiums, settings=settings, assumptions=assumptions)
        used.append((time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000))
    return used[1][0] - used[0][0], used[1][1] - used[0][1]


def against(release: Path, policies: int) -> None:
    """This file's `measure` is run on each release's code, in a process of its own."""
    script = (
        "import runpy, sys, pathlib; print(runpy.run_path(sys.argv[1])['seconds'](*map(pathlib.Path, sys.argv[2:])))"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(size)) for size in (200, policies)]
        for folder in folders:
            write_files(folder, int(folder.name), every_case=True)
        times = []
        for code in (release, Path(__file__).parents[1]):
            command, environment = [sys.executable, "-c", script, __file__, *folders], {"PYTHONPATH": str(code)}
            printed = subprocess.run(
                command, cwd=code, env=os.environ | environment, stdout=subprocess.PIPE, check=True
            )
            times.append(map(float, printed.stdout.split()))
    for case, then, now in zip(CASES, *times, strict=True):
        print(f"{case}, {policies:,} policies: {now:.2f} s against {then:.2f} s, {now / then:.2f} times as long")


def seconds(small: Path, folder: Path) -> str:
    """The better of two readings of each case."""
    return " ".join(str(min(measure(small, folder, *files)[0] for _ in range(2))) for files in CASES.values())


def main(policies: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sizes = (200, policies // 10, policies)
        small, *folders = (Path(scratch, str(size)) for size in sizes)
        # A fresh process for each step, since a peak is never forgotten.
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as processes:
            for folder, size in zip((small, *folders), sizes, strict=True):
                processes.apply(write_files, (folder, size))
            found = [processes.apply(measure, (small, folder)) for folder in folders]
    for size, (seconds, megabytes) in zip(sizes[1:], found, strict=True):
        print(f"{size:,} policies and {size * PAYMENTS_A_POLICY:,} payments: {seconds:.2f} s, {megabytes:,.0f} MB")
    (few_seconds, few_megabytes), (seconds, megabytes) = found
    print(f"ten times the rows: {seconds / few_seconds:.1f} times the time, ", end="")
    print(f"{megabytes / max(few_megabytes, 1):.1f} times the memory")


if __name__ == "__main__":
    if len(sys.argv) > 2:
        against(Path(sys.argv[2]).resolve(), int(sys.argv[1]))
    else:
        main(*map(int, sys.argv[1:]))
