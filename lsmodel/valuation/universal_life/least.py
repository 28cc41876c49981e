"""The least premiums that keep universal life policies in force, and the benefits that they leave."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints, group_starts
from lsmodel.dates import add_months, month_of
from lsmodel.errors import InputError, Problem
from lsmodel.valuation.pool import Benefits, Schedule
from lsmodel.valuation.universal_life.months import MonthlyTerms, account_dates, day_keys, months_of
from lsmodel.valuation.universal_life.plans import Amounts, MonthArrays, PolicyArrays, cheapest_plans
from lsmodel.valuation.universal_life.terms import AccountLedger, Accounts, InsuranceRates


@dataclass(frozen=True, eq=False)
class Funding:
    """How policies are kept in force. Each array but the last has an entry for each row of the `ledger`.

    benefit: what a death pays in that month, less the interest that a loan has gathered since the account's date.
    weight: the present value of a dollar that is due then if the insured is alive.
    on_guarantee, extrapolated: the premium funds the guarantee; the month's rate is not the carrier's.
    guarantee_saving: by policy, the present value that is saved against funding the account alone.
    """

    ledger: AccountLedger
    benefit: Floats
    weight: Floats
    on_guarantee: Bools
    extrapolated: Bools
    guarantee_saving: Floats

    def benefits(self, face: Floats, as_of: date) -> Benefits:
        """The benefits where they change from each policy's `face`. The first holds from the valuation date."""
        policy = self.ledger.policy
        first = np.diff(policy, prepend=-1) > 0
        changed = self.benefit != np.where(first, face.round(2)[policy], np.roll(self.benefit, 1))
        return Benefits(policy, np.where(first, np.datetime64(as_of), self.ledger.date), self.benefit).take(changed)


def least_premiums(accounts: Accounts, rates: InsuranceRates, as_of: date) -> AccountLedger:
    """Every policy has a rate. Charges fall on the day of the month of its first, from the valuation date on.

    The cost of insurance is `(benefit / divisor - account value) / 1000 * rate`, and never below 0. A guarantee is
    weighed as if the insured lived, at 12%; `fund` weighs it on a life's own curve.
    """
    return fund(accounts, rates, as_of).ledger


def fund(
    accounts: Accounts,
    rates: InsuranceRates,
    as_of: date,
    *,
    survival: Floats | None = None,
    discount_rate: Floats | float = 0.12,
    coi_scale: float = 1.0,
    paid: Schedule | None = None,
) -> Funding:
    """The least premiums from the valuation date on.

    An account of an earlier date is brought forward on the premiums `paid`, if they go back so far, and else on the
    least premiums.

    `survival` is the chance of being in force at the start of each month, (policy, month), and 1 if it is not given.
    With `discount_rate`, which may be by policy, it decides when to fund a guarantee. `coi_scale` is a factor on the
    rates from the valuation date on, but not on those of a shadow account, which are guaranteed.
    """
    months = months_of(rates, account_dates(accounts, as_of))
    terms, policy = MonthlyTerms(accounts, rates, months, as_of), months.policy
    starts, row = group_starts(policy, len(accounts)), np.arange(len(policy))
    ended = (months.date >= accounts.guarantee_end_date[policy]) | (terms.ages() >= accounts.guarantee_end_age[policy])
    holds = accounts.guaranteed & (accounts.catch_up | (accounts.guarantee_balance >= 0))
    covered = np.bincount(policy[holds[policy] & ~ended], minlength=len(accounts))
    guarantee_end = starts[:-1] + covered
    due = (months.number % accounts.pay_months[policy] == 0) | (row == starts[policy]) | (row == guarantee_end[policy])
    account, weight = terms.account(), _weights(policy, months.date, as_of, survival, discount_rate)
    guarantee = terms.guarantee(account) if accounts.guaranteed.any() else account
    policies = PolicyArrays(
        starts, accounts.account_value, accounts.guarantee_balance, guarantee_end, accounts.catch_up
    )
    amounts, settled = Amounts(*np.empty((3, len(row)))), np.full(len(row), np.nan)
    ahead = months.date >= np.datetime64(as_of)
    if not ahead.all():
        # What was paid is settled first, since it foresaw no rise in the rates. It may need topping up at once.
        cheapest_plans(policies, MonthArrays(account, guarantee, _next(due), weight, settled), amounts)
        past = amounts.premium if paid is None else _as_paid(terms, paid, amounts.premium)
        settled, due = np.where(ahead, np.nan, past), due | ~ahead | ~np.roll(ahead, 1)
    account["rate"][ahead] *= coi_scale
    windows, savings = cheapest_plans(policies, MonthArrays(account, guarantee, _next(due), weight, settled), amounts)
    _refuse_the_hopeless(accounts, policy, months.date, amounts.premium)
    return Funding(
        ledger=AccountLedger(policy, months.date, *amounts).take(ahead),
        benefit=_benefits(terms, amounts, starts)[ahead],
        weight=weight[ahead],
        on_guarantee=((row >= windows[policy, 0]) & (row < windows[policy, 1]))[ahead],
        extrapolated=rates.extrapolated[months.row][ahead],
        guarantee_saving=savings,
    )


def _as_paid(terms: MonthlyTerms, paid: Schedule, otherwise: Floats) -> Floats:
    """By month, the payments since the monthly date before, of the policies whose payments reach their first month."""
    months, accounts = terms.months, terms.accounts
    row = np.searchsorted(day_keys(months.policy, months.date), day_keys(paid.policy, paid.date))
    placed = np.append(months.policy, -1)[row] == paid.policy
    first = group_starts(months.policy, len(accounts))[paid.policy]
    known = np.bincount(paid.policy[placed & (row == first)], minlength=len(accounts)) > 0
    since = placed & (paid.date >= account_dates(accounts, terms.as_of)[paid.policy])
    return np.where(known[months.policy], np.bincount(row[since], paid.amount[since], len(months)), otherwise)


def _next(due: Bools) -> Ints:
    """By row, the next row in which a premium is due."""
    return np.append(np.flatnonzero(due), len(due))[np.cumsum(due)]


def _weights(policy: Ints, day: Dates, as_of: date, survival: Floats | None, discount_rate: Floats | float) -> Floats:
    """A date inside a month takes the survival and the discount of the two month starts around it, in proportion."""
    month = np.maximum(month_of(day, as_of), 0)
    edges = add_months(as_of, np.arange(month.max(initial=0) + 2))
    part = np.maximum((day - edges[month]) / np.diff(edges)[month], 0)
    growth = 1 + (discount_rate[policy] if isinstance(discount_rate, np.ndarray) else discount_rate)

    def at(start: Ints) -> Floats:
        if survival is None:
            return growth ** (-start / 12)
        known = np.minimum(start, survival.shape[1] - 1)
        return np.where(start == known, survival[policy, known], 0.0) * growth ** (-start / 12)

    return (1 - part) * at(month) + part * at(month + 1)


def _benefits(terms: MonthlyTerms, amounts: Amounts, starts: Ints) -> Floats:
    accounts, policy, held = terms.accounts, terms.months.policy, np.maximum(amounts.account_value, 0)
    cents = np.append(0, np.cumsum(np.rint(100 * amounts.premium).astype(np.int64)))
    returned = np.minimum((cents[1:] - cents[starts[policy]]) / 100, terms.most_returned())
    gross = terms.face() + returned + np.where(accounts.increasing[policy], held, 0.0)
    interest = terms.loan() - accounts.loan[policy]
    return np.maximum(np.maximum(gross, terms.corridor() * held) - interest, 0).round(2)


def _refuse_the_hopeless(accounts: Accounts, policy: Ints, day: Dates, premium: Floats) -> None:
    rows = np.flatnonzero(~np.isfinite(premium))
    cause = "each dollar paid raises the charges by more than a dollar; see its rates, corridor and cushion"
    problems = [
        Problem(f"no premium keeps policy {accounts.policy_id[policy[row]]} in force on {day[row]}: {cause}")
        for row in rows[np.unique(policy[rows], return_index=True)[1]]
    ]
    if problems:
        raise InputError("the premiums cannot be worked out", problems)
