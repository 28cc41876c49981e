"""The time of reading a tape in several layouts, against another release.

`python -m benchmarks.reading_releases FOLDER [POLICIES]` compares with the release that is unpacked in FOLDER.
This file is run on that release's code too, so it imports only what every release has.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.reading import AS_OF, PREMIUMS, TAPE, assumptions_of, base_tables, write_files
from storage.settings import load_settings
from storage.tapes import read_tape

WIDE, WORKBOOK, TIMED = "wide.csv", "policies.xlsx", "--timed"
CASES = {
    "a tape": (TAPE, None),
    "a tape and a long schedule": (TAPE, PREMIUMS),
    "a tape and a wide schedule": (TAPE, WIDE),
    "a workbook of half the tape": (WORKBOOK, None),
}


def write_cases(folder: Path, policies: int) -> None:
    write_files(folder, policies)
    pd.read_csv(folder / PREMIUMS).pivot(index="policy_id", columns="date", values="amount").to_csv(folder / WIDE)
    pd.read_csv(folder / TAPE, nrows=policies // 2).to_excel(folder / WORKBOOK, index=False, engine="xlsxwriter")


def seconds(folder: Path, tape: str, premiums: str | None) -> float:
    """The least CPU time of three readings."""
    settings = load_settings(None, [])
    assumptions, times = assumptions_of(settings, AS_OF, base_tables(settings), None), []
    for _ in range(3):
        start = time.process_time()
        read_tape(folder / tape, premiums=premiums and folder / premiums, settings=settings, assumptions=assumptions)
        times.append(time.process_time() - start)
    return min(times)


def main(release: str, policies: int = 200_000) -> None:
    times = []
    with tempfile.TemporaryDirectory() as folder:
        write_cases(Path(folder), policies)
        for code in (Path(release).resolve(), Path(__file__).parents[1]):
            command, environment = [sys.executable, "-P", __file__, TIMED, folder], {"PYTHONPATH": str(code)}
            printed = subprocess.check_output(command, env=os.environ | environment)
            times.append(map(float, printed.split()))
    for case, then, now in zip(CASES, *times, strict=True):
        print(f"{case}, {policies:,} policies: {now:.2f} s against {then:.2f} s, {now / then:.2f} times as long")


if __name__ == "__main__":
    if sys.argv[1] == TIMED:
        print(*(seconds(Path(sys.argv[2]), *files) for files in CASES.values()))
    else:
        main(sys.argv[1], *map(int, sys.argv[2:]))
