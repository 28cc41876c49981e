"""1,000 illustrations to their least premiums, files included, after start-up."""

import sys
import tempfile
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import best_seconds
from storage.settings import Settings
from tasks.premiums.schedule import write_premiums

_AS_OF, _LEDGER_YEARS = date(2026, 1, 1), 20
_INTEREST, _LOAD = 0.04, 0.06


def synthetic_files(policies: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Accounts that are a tape too, and ledgers of 20 years that are extrapolated to the table's end."""
    random, ids = np.random.default_rng(1), [f"P{number}" for number in range(policies)]
    age, face = random.integers(70, 90, policies), random.integers(25, 500, policies) * 10_000.0
    rate, value = 2 * 1.11 ** (age - 80.0), 0.03 * face
    life = {"sex": "female", "age": age, "multiplier": 2.0, "face": face}
    terms = {"account_value": value, "crediting_rate": _INTEREST, "premium_load": _LOAD}
    accounts, years, premium = pd.DataFrame({"policy_id": ids} | life | terms), [], (0.025 * rate * face).round()
    for year in range(_LEDGER_YEARS):
        value = value + premium * (1 - _LOAD)
        for _ in range(12):
            value = (value - np.maximum(face / 1.0032737 - value, 0) * rate / 1000) * (1 + _INTEREST) ** (1 / 12)
        printed = {"account_value": np.maximum(value, 0).round(), "death_benefit": np.maximum(face, value).round()}
        years.append(pd.DataFrame({"policy_id": ids, "date": f"{2026 + year}-01-01", "premium": premium} | printed))
        rate = rate * 1.11
    return accounts, pd.concat(years)


def main(policies: int = 1000) -> None:
    accounts, ledgers = synthetic_files(policies)
    guaranteed = accounts.assign(guarantee_premium=0.04 * accounts["face"], guarantee_balance=0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ledgers.to_csv(folder / "ledgers.csv", index=False)
        for case, table in {"no guarantees": accounts, "a guarantee on each": guaranteed}.items():
            table.to_csv(folder / "accounts.csv", index=False)
            files = {"illustrations": folder / "ledgers.csv", "out": folder / "premiums.csv", "overwrite": True}
            work = partial(write_premiums, folder / "accounts.csv", as_of=_AS_OF, settings=Settings(), **files)
            seconds = best_seconds(work, 2)
            print(f"{policies:,} illustrations, {case}: {seconds:.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
