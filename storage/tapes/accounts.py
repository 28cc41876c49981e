"""Read universal life accounts and their cost-of-insurance rates."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Accounts, InsuranceRates
from lsmodel.valuation.universal_life import BENEFIT_DIVISOR
from storage.files import Location
from storage.settings import Settings
from storage.tapes import kinds, limits
from storage.tapes.layouts import FACE, POLICY_ID, Field, Layout
from storage.tapes.links import is_among, link
from storage.tapes.opening import open_file
from storage.tapes.policies import refuse_duplicates
from storage.tapes.reading import in_order
from storage.tapes.schedules import is_crowded
from storage.tapes.sheet import Sheet

_A_MONTH = {period: times / 12 for period, times in kinds.PERIODS.items()} | {"per1000": 1.0}
_PER_THOUSAND = kinds.Number("a month per 1,000", "0 to 1,000 a month for each 1,000", 1000, units=_A_MONTH)
_LOAD = kinds.Number("a share", "a share from 0 to 90%, such as 0.06 or 6%", 0.9, units=kinds.SHARE.units)
_DIVISOR = kinds.Number("a factor", f"a factor from 1 to 1.02, such as {BENEFIT_DIVISOR}", 1.02, 1)
_OPTION = kinds.Choice({"level": "level|(option)?[a1]", "increasing": "increasing|(option)?[b2]"})
_NEEDED = ("face", "account_value", "crediting_rate")
_ZERO_IF_BLANK = ("premium_load", "monthly_fee", "unit_charge", "target_account_value")

ACCOUNTS = Layout(
    "accounts",
    (
        POLICY_ID,
        FACE,
        Field("account_value", kinds.MONEY, "av, accumulation value, accumulated value"),
        Field("crediting_rate", kinds.GROWTH, "credited rate, current crediting rate"),
        Field("premium_load", _LOAD, "load, premium expense charge"),
        Field("monthly_fee", kinds.MONEY, "monthly policy fee, monthly admin fee"),
        Field("unit_charge", _PER_THOUSAND, "per unit charge, per thousand charge"),
        Field("target_account_value", kinds.MONEY, "target av, minimum account value"),
        Field("benefit_divisor", _DIVISOR, "nar divisor"),
        Field("benefit_option", _OPTION, "death benefit option, db option"),
    ),
    needed=tuple((name,) for name in ("policy_id", *_NEEDED)),
    most_rows=limits.MOST_POLICIES,
    proof=("crediting_rate",),
    summed="face",
)
RATES = Layout(
    "rates",
    (
        POLICY_ID,
        Field("date", kinds.DUE_DATE, "from, start date, effective date"),
        Field("rate", _PER_THOUSAND, "coi rate, coi, cost of insurance rate"),
    ),
    needed=(("policy_id",), ("date",), ("rate",)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("date",),
)


@dataclass(frozen=True, eq=False)
class UniversalLife:
    accounts: Accounts
    rates: InsuranceRates
    warnings: tuple[Problem, ...]


def read_universal_life(accounts: Location, rates: Location, *, settings: Settings, as_of: date) -> UniversalLife:
    """Read the files, or refuse them with every problem."""
    problems: list[Problem] = []
    main = open_file(accounts, ACCOUNTS, settings.tape, as_of, problems)
    if main is not None:
        read = _accounts(main.sheet)
        rated = open_file(rates, RATES, settings.tape, as_of, problems, known=is_among(read.policy_id))
        if rated is not None:
            costs = _rates(rated.sheet, main.sheet, read)
    found = in_order(problems, [accounts, rates])
    if any(problem.severity == "error" for problem in found):
        raise InputError("the premiums cannot be worked out", found)
    return UniversalLife(read, costs, found)


def _accounts(sheet: Sheet) -> Accounts:
    policy_id = sheet.texts("policy_id")
    refuse_duplicates(sheet, policy_id)
    sheet.require(*_NEEDED)
    return Accounts.of(
        policy_id=policy_id,
        benefit_divisor=np.nan_to_num(sheet.numbers("benefit_divisor"), nan=BENEFIT_DIVISOR),
        increasing=sheet.choices("benefit_option") == "increasing",
        **{name: np.nan_to_num(sheet.numbers(name)) for name in (*_NEEDED, *_ZERO_IF_BLANK)},
    )


def _rates(sheet: Sheet, main: Sheet, accounts: Accounts) -> InsuranceRates:
    policy, as_of = link(sheet, accounts.policy_id, "policy"), np.datetime64(sheet.as_of)
    sheet.require("date", "rate")
    rates = InsuranceRates(policy, sheet.dates("date", absurd=lambda x: is_crowded(policy, x)), sheet.numbers("rate"))
    order = np.flatnonzero(policy >= 0)
    order = order[np.lexsort((rates.date[order], policy[order]))]
    rates = rates.take(order)
    repeated = (np.diff(rates.policy) == 0) & (rates.date[1:] == rates.date[:-1])
    sheet.refuse(order[1:][repeated], "date", "an earlier row has this policy's rate from this date")

    def has(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(rates.policy[chosen | np.isnat(rates.date)], minlength=len(accounts)) > 0

    # The first charge may be up to a month away.
    begun = has(rates.date < as_of + np.timedelta64(31, "D")) | main.faulty("policy_id")
    main.refuse(~begun, "policy_id", f"{sheet.file} has no rate for this policy on the valuation date, {as_of}")
    return rates
