# ruff: noqa: RUF009 (`typed` and `optional` return dataclass fields)
"""What is known of universal life policies: their accounts, their rates by year, and their illustrations."""

from dataclasses import dataclass, fields

import numpy as np

from lsmodel.arrays import Bools, Columns, Dates, Floats, Ints, Texts
from lsmodel.valuation.pool import Records, optional, typed

BENEFIT_DIVISOR = 1.0032737
"""A month's interest at 4% a year, by which most policies discount the benefit."""

MAXIMUM_BENEFIT = 1e9
"""A benefit that returns premiums feeds on itself at the oldest ages, so it stops here unless the policy says less."""

_DAY = "datetime64[D]"


@dataclass(frozen=True, eq=False)
class Accounts(Records):
    """Dollars for the whole policy on `account_date` (NaT: on the valuation date). Interest is a year's, compounded.

    premium_load: the share of each premium that the carrier keeps.
    monthly_fee, unit_charge: a month, for the policy and for each 1,000 of face.
    increasing: the benefit is the face and the account value, not the face alone.
    returns_premiums: the benefit is the face, the `returned_premiums` to date and all later ones, to `maximum_benefit`.
    daily_interest: a month earns interest for its days over 365, not for a twelfth of a year.
    fees_last: the amount at risk is measured before the month's fees are taken.
    surrender_charge: it falls in a straight line to nil on `surrender_charge_end`, if there is one.
    corridor: the least ratio of the benefit to the account; with `statutory_corridor`, that of the US tax code.
    age: the insured's, on the valuation date. Only the statutory corridor and `guarantee_end_age` need it.
    pay_months, cushion_months: the months from one premium to the next, and the months of charges kept in hand.

    A no-lapse guarantee is a second account, which opens at `guarantee_balance` (NaN: there is none) and has its own
    `guarantee_fee` a month, `guarantee_load` and `guarantee_interest`. One by cumulative premium has the minimum
    premium as its fee; a `shadow` account also pays the `shadow_rate` of the rates. With `catch_up`, a guarantee
    that has failed holds again once its shortfall is paid.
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
    account_date: Dates = optional(_DAY, "NaT")
    returns_premiums: Bools = optional(bool, False)
    returned_premiums: Floats = optional(float, 0.0)
    maximum_benefit: Floats = optional(float, MAXIMUM_BENEFIT)
    daily_interest: Bools = optional(bool, False)
    fees_last: Bools = optional(bool, False)
    surrender_charge: Floats = optional(float, 0.0)
    surrender_charge_end: Dates = optional(_DAY, "NaT")
    corridor: Floats = optional(float, 0.0)
    statutory_corridor: Bools = optional(bool, False)
    age: Floats = optional(float, np.nan)
    loan: Floats = optional(float, 0.0)
    loan_rate: Floats = optional(float, 0.0)
    pay_months: Ints = optional(np.int64, 1)
    cushion_months: Floats = optional(float, 0.0)
    guarantee_balance: Floats = optional(float, np.nan)
    guarantee_fee: Floats = optional(float, 0.0)
    guarantee_load: Floats = optional(float, 0.0)
    guarantee_interest: Floats = optional(float, 0.0)
    guarantee_end_date: Dates = optional(_DAY, "NaT")
    guarantee_end_age: Floats = optional(float, np.nan)
    shadow: Bools = optional(bool, False)
    catch_up: Bools = optional(bool, True)

    @property
    def guaranteed(self) -> Bools:
        return ~np.isnan(self.guarantee_balance)


@dataclass(frozen=True, eq=False)
class InsuranceRates(Records):
    """The cost a month of each 1,000 at risk, sorted by `policy`, a row of `Accounts`, then by date.

    A rate holds from its date to the next. The last holds up to the day before `until`, or else as long as the one
    before it, and a year at most. A term that is not NaN replaces the account's own for that time; `face` then
    includes the premiums returned by the account's date. A rate that is `extrapolated` is not the carrier's.
    """

    policy: Ints = typed(np.int64)
    date: Dates = typed(_DAY)
    rate: Floats = typed(float)
    until: Dates = optional(_DAY, "NaT")
    crediting_rate: Floats = optional(float, np.nan)
    premium_load: Floats = optional(float, np.nan)
    monthly_fee: Floats = optional(float, np.nan)
    unit_charge: Floats = optional(float, np.nan)
    surrender_charge: Floats = optional(float, np.nan)
    corridor: Floats = optional(float, np.nan)
    face: Floats = optional(float, np.nan)
    shadow_rate: Floats = optional(float, np.nan)
    extrapolated: Bools = optional(bool, False)


@dataclass(frozen=True, eq=False)
class Illustrations(InsuranceRates):
    """Carriers' ledgers, a row a policy year or less, whose `rate` is yet to be found.

    The `premium` is paid on `date`, or in equal parts every `premium_months` from the anniversary. The
    `account_value`, `surrender_value` and `death_benefit` are those at the row's end, in dollars.
    """

    premium: Floats = optional(float, 0.0)
    premium_months: Ints = optional(np.int64, 12)
    account_value: Floats = optional(float, 0.0)
    surrender_value: Floats = optional(float, np.nan)
    death_benefit: Floats = optional(float, np.nan)

    def rates(self) -> InsuranceRates:
        return InsuranceRates(**{column.name: getattr(self, column.name) for column in fields(InsuranceRates)})


@dataclass(frozen=True, eq=False)
class AccountLedger(Columns):
    """A row for each policy and month, in dollars. `account_value` is what is left after the month's charges."""

    policy: Ints
    date: Dates
    premium: Floats
    cost_of_insurance: Floats
    account_value: Floats
