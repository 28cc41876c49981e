"""The time and memory of reading a tape and its schedule, against the same for a tenth of the rows."""

import multiprocessing
import resource
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from lsmodel.dates import add_months
from lsmodel.synthetic import synthetic_pool
from storage.io.files import locate
from storage.runs.assumptions import assumptions_of, base_tables
from storage.settings import load_settings
from storage.tapes import read_tape
from storage.tapes.sample import PREMIUMS, TAPE, write_sample

AS_OF = date(2026, 1, 1)
PAYMENTS_A_POLICY = 20


def write_files(folder: Path, policies: int) -> None:
    """Every policy has yearly payments, and nearly every amount is different."""
    pool = synthetic_pool(policies, 1, AS_OF, realistic=True)
    write_sample(locate(folder), pool, overwrite=True)
    policy, year = np.divmod(np.arange(policies * PAYMENTS_A_POLICY), PAYMENTS_A_POLICY)
    amount = (pool.policies.annual_premium[policy] * 1.06**year).round(2)
    table = {"policy_id": pool.policies.policy_id[policy], "date": add_months(AS_OF, 12 * year), "amount": amount}
    pd.DataFrame(table).to_csv(folder / PREMIUMS, index=False)


def measure(small: Path, folder: Path) -> tuple[float, float]:
    """CPU seconds and the rise in peak megabytes, once reading `small` has loaded the code."""
    settings = load_settings(None, ["valuation.extend_schedules=true"])
    assumptions = assumptions_of(settings, AS_OF, base_tables(settings), None)
    used = []
    for files in (small, folder):
        read_tape(files / TAPE, premiums=files / PREMIUMS, settings=settings, assumptions=assumptions)
        used.append((time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000))
    return used[1][0] - used[0][0], used[1][1] - used[0][1]


def main(policies: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sizes = (10, policies // 10, policies)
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
    main(*map(int, sys.argv[1:]))
