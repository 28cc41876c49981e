"""Lay out each policy's monthly dates, and the terms that hold on each."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Columns, Dates, Floats, Ints, group_starts
from lsmodel.dates import Day, add_months, month_of, years_between
from lsmodel.valuation.universal_life.terms import Accounts, InsuranceRates

Charges = NDArray[np.void]
_FIELDS = ("rate", "face", "most_returned", "discount", "offset", "corridor", "fee", "early_fee", "credited")
CHARGES = np.dtype([(name, float) for name in (*_FIELDS, "interest", "floor", "cushion")])
"""A month of an account, as kernels take it.

rate: the cost of a dollar at risk. most_returned: the most that premiums add to the face.
discount: one over the divisor. `face` has been divided already.
offset: the fall in the amount at risk for a dollar more in the account.
corridor: the least amount at risk for each dollar in the account.
fee, early_fee: all the fees, and those of them that are taken before the amount at risk is measured.
credited: the share of a premium that reaches the account. interest: the factor for the month.
floor, cushion: the least to be left after the charges, and the months of charges to be left besides.
"""

# Section 7702(d) of the US Internal Revenue Code, by age at the start of the policy year.
_CORRIDOR = {40: 2.5, 45: 2.15, 50: 1.85, 55: 1.5, 60: 1.3, 65: 1.2, 70: 1.15, 75: 1.05, 90: 1.05, 95: 1.0}
_CENT = 0.01


@dataclass(frozen=True, eq=False)
class Months(Columns):
    """A row for each policy and monthly date. `number` counts from its first rate, and `row` is its row of rates."""

    policy: Ints
    number: Ints
    date: Dates
    days: Ints
    row: Ints


def day_keys(policy: Ints, day: Dates) -> Ints:
    """Numbers that sort by policy, and then by date."""
    return (policy << 32) + day.astype(np.int64)


def first_month_from(day: Day, origin: Day) -> Ints:
    """The first monthly date of `origin` that is not before `day`."""
    return month_of(np.asarray(day, "datetime64[D]") - np.timedelta64(1, "D"), origin) + 1


def account_dates(accounts: Accounts, as_of: date) -> Dates:
    return np.where(np.isnat(accounts.account_date), np.datetime64(as_of), accounts.account_date)


def nearest_age(age: Floats, day: Dates, as_of: date) -> Floats:
    """The nearest whole age on `day`, of those who are `age` on the valuation date."""
    return np.floor(age + years_between(as_of, day) + 0.5)


def months_of(rates: InsuranceRates, start: Dates) -> Months:
    """From each policy's `start` to the end of its rates, on the day of the month of its first."""
    starts = group_starts(rates.policy, len(start))
    first, last = rates.date[starts[:-1]], starts[1:] - 1
    final, before = (first_month_from(rates.date[row], first) for row in (last, np.maximum(last - 1, 0)))
    end = final + np.where(np.diff(starts) > 1, np.clip(final - before, 1, 12), 12)
    end = np.where(np.isnat(rates.until[last]), end, first_month_from(rates.until[last], first))
    opening = np.maximum(first_month_from(start, first), 0)
    count = np.maximum(end - opening, 0)
    policy = np.repeat(np.arange(len(start)), count)
    number = np.arange(len(policy)) + (opening - np.cumsum(count) + count)[policy]
    day, following = (add_months(first[policy], number + ahead) for ahead in (0, 1))
    row = np.searchsorted(day_keys(rates.policy, rates.date), day_keys(policy, day), side="right") - 1
    return Months(policy, number, day, (following - day).astype(np.int64), row)


def loans(accounts: Accounts, policy: Ints, day: Dates, as_of: date) -> Floats:
    """What is owed on each day, with the interest since the account's date."""
    years = years_between(account_dates(accounts, as_of)[policy], day)
    return accounts.loan[policy] * (1 + accounts.loan_rate[policy]) ** years


@dataclass(frozen=True, eq=False)
class MonthlyTerms:
    """The terms of `accounts` and their `rates` in each of their `months`."""

    accounts: Accounts
    rates: InsuranceRates
    months: Months
    as_of: date

    def face(self) -> Floats:
        """With the premiums that were returned by the account's date."""
        return self._by_year("face", (self.accounts.face + self.accounts.returned_premiums)[self.months.policy])

    def most_returned(self) -> Floats:
        accounts, policy = self.accounts, self.months.policy
        room = np.maximum(accounts.maximum_benefit[policy] - self.face(), 0)
        return np.where(accounts.returns_premiums[policy], room, 0.0)

    def loan(self) -> Floats:
        return loans(self.accounts, self.months.policy, self.months.date, self.as_of)

    def ages(self) -> Floats:
        return self.accounts.age[self.months.policy] + years_between(self.as_of, self.months.date)

    def corridor(self) -> Floats:
        accounts, months = self.accounts, self.months
        first = self.rates.date[group_starts(self.rates.policy, len(accounts))[:-1]]
        at_anniversary = nearest_age(accounts.age, first, self.as_of)[months.policy] + months.number // 12
        statutory = np.interp(at_anniversary, list(_CORRIDOR), list(_CORRIDOR.values()))
        stated = np.where(accounts.statutory_corridor[months.policy], statutory, accounts.corridor[months.policy])
        return self._by_year("corridor", stated)

    def surrender_charge(self) -> Floats:
        accounts, policy = self.accounts, self.months.policy
        end = accounts.surrender_charge_end
        whole = np.maximum(years_between(account_dates(accounts, self.as_of), end), 1e-9)
        left = np.nan_to_num(np.clip(years_between(self.months.date, end[policy]) / whole[policy], 0, 1), nan=1.0)
        return self._by_year("surrender_charge", accounts.surrender_charge[policy] * left)

    def account(self) -> Charges:
        accounts, policy = self.accounts, self.months.policy
        charges, divisor = np.zeros(len(policy), CHARGES), accounts.benefit_divisor[policy]
        fee = self._by_year("monthly_fee") + self._by_year("unit_charge") * accounts.face[policy] / 1000
        charges["rate"] = self.rates.rate[self.months.row] / 1000
        charges["face"] = self.face() / divisor
        charges["most_returned"] = self.most_returned()
        charges["discount"] = 1 / divisor
        charges["offset"] = np.where(accounts.increasing[policy], 1 - 1 / divisor, 1.0)
        charges["corridor"] = np.maximum(self.corridor() / divisor - 1, 0)
        charges["fee"] = fee
        charges["early_fee"] = np.where(accounts.fees_last[policy], 0.0, fee)
        charges["credited"] = 1 - self._by_year("premium_load")
        charges["interest"] = self._interest(self._by_year("crediting_rate"))
        charges["floor"] = accounts.target_account_value[policy] + self.surrender_charge() + self.loan()
        charges["cushion"] = accounts.cushion_months[policy]
        return charges

    def guarantee(self, account: Charges) -> Charges:
        """A shadow account must stay positive, and a cumulative premium need only be met. Loans count against both."""
        accounts, policy, charges = self.accounts, self.months.policy, account.copy()
        shadow = accounts.shadow[policy]
        charges["rate"] = np.where(shadow, self.rates.shadow_rate[self.months.row] / 1000, 0.0)
        charges["corridor"] = 0.0
        charges["fee"] = accounts.guarantee_fee[policy]
        charges["early_fee"] = np.where(accounts.fees_last[policy], 0.0, charges["fee"])
        charges["credited"] = 1 - accounts.guarantee_load[policy]
        charges["interest"] = self._interest(accounts.guarantee_interest[policy])
        charges["floor"] = self.loan() + np.where(shadow, _CENT, 0.0)
        return charges

    def _interest(self, yearly: Floats) -> Floats:
        years = np.where(self.accounts.daily_interest[self.months.policy], self.months.days / 365, 1 / 12)
        return (1 + yearly) ** years

    def _by_year(self, name: str, otherwise: Floats | None = None) -> Floats:
        stated = getattr(self.rates, name)[self.months.row]
        usual = getattr(self.accounts, name)[self.months.policy] if otherwise is None else otherwise
        return np.where(np.isnan(stated), usual, stated)
