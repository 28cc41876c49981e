"""Work out universal life policies' least premiums, with no cluster, and write them as a schedule."""

import math
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from lsmodel.dates import month_of
from lsmodel.errors import InputError, Problem
from lsmodel.valuation import least_premiums
from storage.files import Location, locate, write_csv
from storage.results.premiums import PolicyPremiums, PremiumsSummary
from storage.settings import Settings
from storage.tapes import read_universal_life

_MOST_LISTED = 100


def write_premiums(
    accounts: Location, rates: Location, *, as_of: date, out: Location, settings: Settings, overwrite: bool = False
) -> PremiumsSummary:
    """The schedule also has each month's cost of insurance and account value, which a valuation passes over."""
    path = locate(out)
    if path.is_dir() or path in (locate(accounts), locate(rates)):
        raise InputError(f"{out} is a folder or one of the inputs; name a new file in --out")
    if path.exists() and not overwrite:
        raise InputError(f"{out} exists; choose another --out, or add --overwrite")
    read = read_universal_life(accounts, rates, settings=settings, as_of=as_of)
    ledger, policy_id = least_premiums(read.accounts, read.rates, as_of), read.accounts.policy_id
    starts = np.searchsorted(ledger.policy, np.arange(len(policy_id) + 1))
    if len(ended := policy_id[np.diff(starts) == 0]):
        problems = [Problem(f"the rates of policy {x} end before {as_of}", str(rates)) for x in ended]
        raise InputError("the premiums cannot be worked out", problems)
    charges = {name: getattr(ledger, name).round(2) + 0.0 for name in ("cost_of_insurance", "account_value")}
    table = {"policy_id": policy_id[ledger.policy], "date": ledger.date, "amount": ledger.premium}
    write_csv(path, pd.DataFrame(table | charges))
    first_year = np.bincount(ledger.policy, ledger.premium * (month_of(ledger.date, as_of) < 12))
    listed: list[PolicyPremiums] = [
        {
            "policy_id": policy_id[policy],
            "cost_of_insurance": charges["cost_of_insurance"][start],
            "first_premium_date": next(map(str, ledger.date[start:end][ledger.premium[start:end] > 0]), None),
            "first_year_premiums": round(first_year[policy], 2),
            "last_date": str(ledger.date[end - 1]),
        }
        for policy, (start, end) in enumerate(pairwise(starts[: _MOST_LISTED + 1]))
    ]
    return {
        "schedule": str(path),
        "as_of": str(as_of),
        "policies": len(policy_id),
        "first_year_premiums": round(math.fsum(first_year), 2),
        "first_policies": listed,
        "warnings": [str(warning) for warning in read.warnings],
    }
