"""Read what universal life policies have by year: their cost-of-insurance rates, or a carrier's illustration."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from lsmodel.arrays import Dates, Floats, Ints
from lsmodel.dates import add_months
from lsmodel.valuation import Accounts, InsuranceRates
from lsmodel.valuation.universal_life import Illustrations
from storage.tapes.headers.account_layouts import MODE_MONTHS
from storage.tapes.records.links import link
from storage.tapes.records.schedules import is_crowded
from storage.tapes.records.sheet import Sheet

Yearly = TypeVar("Yearly", bound=InsuranceRates)

_TERMS = ("crediting_rate", "premium_load", "monthly_fee", "unit_charge", "surrender_charge", "shadow_rate")


def read_rates(sheet: Sheet, main: Sheet, accounts: Accounts, start: Dates) -> tuple[InsuranceRates, Ints]:
    """The rates in order, and the row of `sheet` that each is from. `start` is each account's date."""
    policy = link(sheet, accounts.policy_id, "policy")
    sheet.require("date", "rate")
    given = InsuranceRates.of(
        policy=policy,
        date=sheet.dates("date", absurd=lambda days: is_crowded(policy, days)),
        rate=sheet.numbers("rate"),
        until=sheet.dates("until"),
        face=sheet.numbers("face"),
        extrapolated=sheet.choices("extrapolated") == "yes",
        **_terms(sheet, accounts, policy),
    )
    sheet.refuse(given.until <= given.date, "until", "it is not after the rate's own date")
    rates, rows = _in_order(sheet, given, "date", "an earlier row has this policy's rate from this date")
    # The first charge may be up to a month away.
    begun = (rates.date < start[rates.policy] + np.timedelta64(31, "D")) | np.isnat(rates.date)
    main.refuse(
        (np.bincount(rates.policy[begun], minlength=len(accounts)) == 0) & ~main.faulty("policy_id"),
        "policy_id",
        lambda row: (
            f"{sheet.file} has no rate for this policy on the "
            f"{'valuation' if np.isnat(accounts.account_date[row]) else 'account'} date, {start[row]}"
        ),
    )
    return rates, rows


def read_illustrations(sheet: Sheet, main: Sheet, accounts: Accounts, start: Dates) -> tuple[Illustrations, Ints]:
    """As `read_rates`. Carriers leave a premium of nil blank, and the values too once the policy has lapsed."""
    policy = link(sheet, accounts.policy_id, "policy")
    dated_by = "date" if "date" in sheet.cells else "policy_year"
    sheet.require(dated_by)
    if dated_by == "date":
        day = sheet.dates("date", absurd=lambda days: is_crowded(policy, days))
    else:
        day = _anniversaries(sheet, main, policy, start)
    given = Illustrations.of(
        policy=policy,
        date=day,
        rate=np.nan,
        premium=np.nan_to_num(sheet.numbers("premium")),
        premium_months=[MODE_MONTHS.get(mode, 0) for mode in sheet.choices("premium_mode")],
        account_value=np.nan_to_num(sheet.numbers("account_value")),
        surrender_value=sheet.numbers("surrender_value"),
        death_benefit=sheet.numbers("death_benefit"),
        **_terms(sheet, accounts, policy),
    )
    taken = "money taken from the policy is not modelled; ask for an illustration with none"
    sheet.refuse(sheet.numbers("withdrawal") > 0, "withdrawal", taken)
    sheet.refuse((given.account_value > 0) & ~sheet.given("death_benefit"), "death_benefit", "the cell has no value")
    ledgers, rows = _in_order(sheet, given, dated_by, "an earlier row has this year of this policy")
    last_held = np.full(len(accounts), -1)
    np.maximum.at(last_held, ledgers.policy, np.where(ledgers.account_value > 0, np.arange(len(rows)), -1))
    gap = ~sheet.given("account_value")[rows] & (np.arange(len(rows)) < last_held[ledgers.policy])
    sheet.refuse(rows[gap], "account_value", "the cell has no value, though a later year's has")
    # A mode that is printed once holds until another is.
    stated = (ledgers.premium_months > 0) | (np.diff(ledgers.policy, prepend=-1) > 0)
    months = ledgers.premium_months[np.maximum.accumulate(np.where(stated, np.arange(len(rows)), 0))]
    usual = np.array([MODE_MONTHS[mode or "annual"] for mode in main.choices("premium_mode")])
    ledgers = replace(ledgers, premium_months=np.where(months > 0, months, usual[ledgers.policy]))
    absent = (np.bincount(ledgers.policy, minlength=len(accounts)) == 0) & ~main.faulty("policy_id")
    main.refuse(absent, "policy_id", f"{sheet.file} has no illustration of this policy")
    return ledgers, rows


def _terms(sheet: Sheet, accounts: Accounts, policy: Ints) -> dict[str, Floats]:
    unrated = (policy >= 0) & accounts.shadow[policy] & ~sheet.given("shadow_rate")
    rows = np.flatnonzero(unrated)
    first = rows[np.unique(policy[rows], return_index=True)[1]]
    sheet.refuse(first, "shadow_rate", "the policy has a shadow account, so each of its rows needs a shadow_rate")
    return {name: sheet.numbers(name) for name in _TERMS} | {"corridor": sheet.numbers("corridor_factor")}


def _anniversaries(sheet: Sheet, main: Sheet, policy: Ints, start: Dates) -> Dates:
    """A ledger that opens in the year of its account's date shows the rest of that year, with the premiums to come."""
    issued, year = main.dates("issue_date"), sheet.numbers("policy_year")
    main.refuse(~main.given("issue_date"), "issue_date", f"{sheet.file} has no dates, so the issue_date is needed")
    sheet.refuse(year % 1 > 0, "policy_year", "expected a whole number")
    past = np.nan_to_num(year, nan=1).astype(np.int64) - 1
    day, end = (add_months(issued[policy], 12 * (past + ahead)) for ahead in (0, 1))
    first = np.full(len(start), np.inf)
    np.fmin.at(first, policy[policy >= 0], year[policy >= 0])
    day = np.where((year == first[policy]) & (day < start[policy]) & (start[policy] < end), start[policy], day)
    return np.where(np.isnan(year), np.datetime64("NaT"), day)


def _in_order(sheet: Sheet, given: Yearly, name: str, repeated: str) -> tuple[Yearly, Ints]:
    rows = np.flatnonzero(given.policy >= 0)
    rows = rows[np.lexsort((given.date[rows], given.policy[rows]))]
    ordered = given.take(rows)
    sheet.refuse(rows[1:][(np.diff(ordered.policy) == 0) & (ordered.date[1:] == ordered.date[:-1])], name, repeated)
    return ordered, rows
