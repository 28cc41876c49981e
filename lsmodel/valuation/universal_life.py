# ruff: noqa: RUF009 (`typed` returns a dataclass field)
"""The least premiums that keep universal life policies in force.

On each monthly date a premium is paid, less its load; the fees and then the cost of insurance are taken from the
account; and what is left earns a month's interest. Money left in the account earns less than a buyer asks, so each
premium is the least that leaves the account at its target.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Columns, Dates, Floats, Ints, Texts, group_starts
from lsmodel.compiled import inlined, kernel
from lsmodel.dates import add_months, month_of
from lsmodel.valuation.pool import Records, typed

BENEFIT_DIVISOR = 1.0032737
"""A month's interest at 4% a year, by which most policies discount the benefit."""

_CENT_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Accounts(Records):
    """Dollars, on the valuation date.

    crediting_rate: a year, compounded yearly.
    premium_load: the share of each premium that the carrier keeps.
    monthly_fee, unit_charge: a month, for the policy and for each 1,000 of face.
    increasing: the benefit is the face and the account value, not the face alone.
    """

    policy_id: Texts = typed(object)
    face: Floats = typed(float)
    account_value: Floats = typed(float)
    crediting_rate: Floats = typed(float)
    premium_load: Floats = typed(float, 0.0)
    monthly_fee: Floats = typed(float, 0.0)
    unit_charge: Floats = typed(float, 0.0)
    target_account_value: Floats = typed(float, 0.0)
    benefit_divisor: Floats = typed(float, BENEFIT_DIVISOR)
    increasing: Bools = typed(bool, False)


@dataclass(frozen=True, eq=False)
class InsuranceRates(Records):
    """The cost a month of each 1,000 at risk, sorted by `policy`, a row of `Accounts`, then by date.

    A rate holds from its date to the next. The last holds as long as the one before it, and a year at most.
    """

    policy: Ints = typed(np.int64)
    date: Dates = typed("datetime64[D]")
    rate: Floats = typed(float)


@dataclass(frozen=True, eq=False)
class AccountLedger(Columns):
    """A row for each policy and month, in dollars. `account_value` is what is left after the month's charges."""

    policy: Ints
    date: Dates
    premium: Floats
    cost_of_insurance: Floats
    account_value: Floats


def least_premiums(accounts: Accounts, rates: InsuranceRates, as_of: date) -> AccountLedger:
    """Every policy has a rate. Charges fall on the day of the month of its first, from the valuation date on.

    The cost of insurance is `(benefit / divisor - account value) / 1000 * rate`, and never below 0.
    """
    policy, day = _monthly_dates(rates, len(accounts), as_of)
    keys = (rates.policy << 32) + rates.date.astype(np.int64)
    rate = rates.rate[np.searchsorted(keys, (policy << 32) + day.astype(np.int64), side="right") - 1]
    amounts = _run_accounts(
        group_starts(policy, len(accounts)),
        rate / 1000,
        accounts.face / accounts.benefit_divisor,
        1 - accounts.increasing / accounts.benefit_divisor,
        accounts.account_value,
        (1 + accounts.crediting_rate) ** (1 / 12),
        1 - accounts.premium_load,
        accounts.monthly_fee + accounts.unit_charge * accounts.face / 1000,
        accounts.target_account_value,
    )
    return AccountLedger(policy, day, *amounts)


def _monthly_dates(rates: InsuranceRates, policies: int, as_of: date) -> tuple[Ints, Dates]:
    starts = group_starts(rates.policy, policies)
    first, last = rates.date[starts[:-1]], starts[1:] - 1

    def first_month_from(day: Dates | np.datetime64) -> Ints:
        return month_of(day - np.timedelta64(1, "D"), first) + 1

    final, before = first_month_from(rates.date[last]), first_month_from(rates.date[np.maximum(last - 1, 0)])
    start = np.maximum(first_month_from(np.datetime64(as_of)), 0)
    count = np.maximum(final + np.where(np.diff(starts) > 1, np.clip(final - before, 1, 12), 12) - start, 0)
    policy = np.repeat(np.arange(policies), count)
    return policy, add_months(first[policy], np.arange(len(policy)) + (start - np.cumsum(count) + count)[policy])


@inlined
def _cost(rate: float, benefit: float, offset: float, value: float) -> float:
    return rate * max(benefit - offset * value, 0.0)


@kernel
def _run_accounts(
    starts: Ints,
    rate: Floats,
    benefit: Floats,
    offset: Floats,
    opening: Floats,
    interest: Floats,
    credited: Floats,
    fee: Floats,
    target: Floats,
) -> tuple[Floats, Floats, Floats]:
    """`offset` is the fall in the amount at risk for a dollar more in the account. Premiums are rounded up to cents."""
    premium, cost, left = np.empty(len(rate)), np.empty(len(rate)), np.empty(len(rate))
    for policy in range(len(benefit)):
        value, least = opening[policy], target[policy]
        for row in range(starts[policy], starts[policy + 1]):
            needed = max((least + rate[row] * benefit[policy]) / (1 + rate[row] * offset[policy]), least)
            short = max(needed + fee[policy] - value, 0.0)
            premium[row] = math.ceil(100 * short / credited[policy] - _CENT_ROUNDING) / 100
            value += premium[row] * credited[policy] - fee[policy]
            cost[row] = _cost(rate[row], benefit[policy], offset[policy], value)
            left[row] = value - cost[row]
            value = left[row] * interest[policy]
    return premium, cost, left
