"""What each policy costs and pays, in months from the valuation date, given the month of death."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints, group_starts
from lsmodel.compiled import kernel
from lsmodel.dates import month_of
from lsmodel.valuation.ages import months_until_age
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import NO_LIFE, Pool, second_else_first
from lsmodel.valuation.reports import is_alive
from lsmodel.valuation.terms import ContractArrays, all_claims, all_premiums, claim_delay

_CLAIMS = ("benefit", "late_benefit", "receivable")


@dataclass(frozen=True, eq=False)
class Steps(Columns):
    """Monthly amounts in dollars, as the months at which they change. Each policy's first step is at month 0."""

    policy: Ints
    month: Ints
    amount: Floats


@dataclass(frozen=True, eq=False)
class Contracts:
    """Terms by policy.

    life, life_2: the living lives whose last death ends the policy; `NO_LIFE` for none.
    end_month: the first month in which the policy is no longer in force, even if the life is alive.
    benefit, late_benefit: what a death pays before `maturity_month`, and from it on.
    receivable, receivable_month: the unpaid benefit of a known death.
    premiums: paid at the start of each month in force, servicing fees included.
    """

    life: Ints
    life_2: Ints
    end_month: Ints
    maturity_month: Ints
    benefit: Floats
    late_benefit: Floats
    receivable: Floats
    receivable_month: Ints
    premiums: Steps
    claim_lag_months: int

    def __len__(self) -> int:
        return len(self.life)

    def step_starts(self) -> Ints:
        return group_starts(self.premiums.policy, len(self))

    @property
    def partner(self) -> Ints:
        """Each policy's second living life, or else its first."""
        return second_else_first(self.life, self.life_2)

    @property
    def claim_delay(self) -> int:
        """The months from the start of the month of a death to its payment."""
        return claim_delay(self.claim_lag_months)

    def arrays(self) -> ContractArrays:
        """The same terms, for the functions of `lsmodel.valuation.terms`."""
        return ContractArrays(
            life=self.life,
            partner=self.partner,
            end_month=self.end_month,
            starts=self.step_starts(),
            step_month=self.premiums.month,
            step_amount=self.premiums.amount,
            maturity_month=self.maturity_month,
            benefit=self.benefit,
            late_benefit=self.late_benefit,
            receivable=self.receivable,
            receivable_month=self.receivable_month,
            claim_delay=self.claim_delay,
        )

    def monthly_premiums(self, months: int) -> Floats:
        """Dollars due in each month if the life is alive, (policy, month)."""
        all_premiums(self.arrays(), due := np.empty((len(self), months)))
        return due

    def monthly_claims(self, months: int) -> Floats:
        """Dollars that a death in each month pays, (policy, month)."""
        all_claims(self.arrays(), payable := np.empty((len(self), months)))
        return payable

    def receivables(self, discount: Floats) -> Floats:
        """By policy, the present value of an unpaid claim, given each month's discount factor."""
        return self.receivable * discount[self.receivable_month]

    def with_claims_scaled(self, share: Floats) -> "Contracts":
        """The same contracts, paying only each policy's `share` of every claim."""
        return replace(self, **{name: getattr(self, name) * share for name in _CLAIMS})

    def in_cents(self) -> "Contracts":
        """The same contracts with every amount in whole cents, as the simulation rounds them."""
        claims = {name: np.rint(100 * getattr(self, name)) for name in _CLAIMS}
        return replace(self, premiums=replace(self.premiums, amount=np.rint(100 * self.premiums.amount)), **claims)

    def lapse(self, lapsed: Bools) -> "Contracts":
        """The same contracts, with some given up on the valuation date."""
        return replace(self, end_month=np.where(lapsed, 0, self.end_month))


def contracts_of(pool: Pool, assumptions: Assumptions, life_months: int) -> Contracts:
    """Set out the pool's terms over the `life_months` in which anyone can be alive."""
    policies, as_of = pool.policies, assumptions.as_of
    partner = policies.partner

    def reaches(age: Floats) -> Floats:
        first, second = (months_until_age(pool.lives.take(life), age, as_of) for life in (policies.life, partner))
        return np.nan_to_num(np.maximum(first, second), nan=life_months)

    alive = is_alive(pool, assumptions)
    held = ~pool.disposed(as_of)
    life = np.select([held & alive[policies.life], held & alive[partner]], [policies.life, partner], NO_LIFE)
    life_2 = np.where(held & alive[policies.life] & alive[partner], policies.life_2, NO_LIFE)

    deductions = policies.retained_benefit + policies.loan
    benefit = np.maximum(policies.face - deductions, 0)
    late_benefit = np.maximum(policies.face * policies.maturity_benefit - deductions, 0)
    maturity = reaches(policies.maturity_age)
    horizon = life_months if assumptions.horizon_years is None else min(life_months, 12 * assumptions.horizon_years)
    end_month = np.where(life == NO_LIFE, 0, np.where(late_benefit > 0, horizon, np.clip(maturity, 0, horizon)))
    premium_end = np.clip(np.minimum(maturity, reaches(policies.premium_end_age)), 0, life_months)

    death_month = month_of(pool.last_deaths(), as_of)
    due_month = death_month + assumptions.claim_delay
    dated = ~np.isnat(policies.paid_date)
    open_claim = np.where(dated, policies.paid_date > np.datetime64(as_of), policies.unpaid | (due_month >= 0))
    return Contracts(
        life=life,
        life_2=life_2,
        end_month=end_month.astype(np.int64),
        maturity_month=np.clip(maturity, 0, life_months).astype(np.int64),
        benefit=benefit,
        late_benefit=late_benefit,
        receivable=np.where(
            held & (life == NO_LIFE) & open_claim, np.where(death_month < maturity, benefit, late_benefit), 0
        ),
        receivable_month=np.where(held & (life == NO_LIFE), np.maximum(due_month, 0), 0),
        premiums=_premium_steps(pool, assumptions, premium_end.astype(np.int64), life_months),
        claim_lag_months=assumptions.claim_lag_months,
    )


class _Premiums(NamedTuple):
    """By policy: its `level` premium and `fee` a month, its `growth`, and the month at which premiums `end`.

    Its scheduled payments are the rows from `starts[policy]`.
    """

    level: Floats
    growth: Floats
    months_grown: Ints
    fee: Floats
    end: Ints
    starts: Ints
    payment_month: Ints
    payment: Floats


def _premium_steps(pool: Pool, assumptions: Assumptions, premium_end: Ints, months: int) -> Steps:
    policies, schedule, as_of = pool.policies, pool.schedule, assumptions.as_of
    premiums = _Premiums(
        level=policies.annual_premium / 12,
        growth=policies.premium_growth,
        months_grown=np.where(np.isnat(policies.premium_date), 0, month_of(as_of, policies.premium_date)),
        fee=policies.servicing_fee / 12,
        end=premium_end,
        starts=group_starts(schedule.policy, len(policies)),
        payment_month=month_of(schedule.date, as_of),
        payment=schedule.amount,
    )
    return Steps(*_compress(premiums, months, assumptions.extend_schedules))


@kernel
def _compress(premiums: _Premiums, months: int, extend: bool) -> tuple[Ints, Ints, Floats]:
    """Lay out each policy's months in turn, and keep those in which the amount changes."""
    level, growth, starts = premiums.level, premiums.growth, premiums.starts
    most = 2 * len(level) + 2 * len(premiums.payment)
    for policy in range(len(level)):
        if growth[policy] != 0:
            most += months // 12 + 1
        if extend and starts[policy] < starts[policy + 1]:
            most += months
    policies, step_months, amounts = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    steps, due = 0, np.empty(months)
    for policy in range(len(level)):
        due[:] = 0.0
        paying = due[: premiums.end[policy]]
        if starts[policy] < starts[policy + 1]:
            rows = slice(starts[policy], starts[policy + 1])
            _add_payments(premiums.payment_month[rows], premiums.payment[rows], paying)
            if extend:
                _repeat_last_year(premiums.payment_month[rows], premiums.payment[rows], growth[policy], paying)
        elif growth[policy] == 0:
            paying[:] = level[policy]
        else:
            for month in range(len(paying)):
                years = max((premiums.months_grown[policy] + month) // 12, 0)
                due[month] = level[policy] * (1 + growth[policy]) ** years
        for month in range(months):
            if month == 0 or due[month] != due[month - 1]:
                policies[steps], step_months[steps] = policy, month
                amounts[steps] = due[month] + premiums.fee[policy]
                steps += 1
    return policies[:steps].copy(), step_months[:steps].copy(), amounts[:steps].copy()


@kernel
def _add_payments(month: Ints, payment: Floats, due: Floats) -> None:
    for row in range(len(month)):
        if 0 <= month[row] < len(due):
            due[month[row]] += payment[row]


@kernel
def _repeat_last_year(month: Ints, payment: Floats, growth: float, due: Floats) -> None:
    """A schedule of less than a year repeats whole, after a gap like its last. Each year of it grows by `growth`."""
    last, before = month[-1], np.searchsorted(month, month[-1]) - 1
    period = 12 if before < 0 else min(last - month[0] + last - month[before], 12)
    for row in range(np.searchsorted(month, last - period + 1), len(month)):
        for later in range(month[row] + period, len(due), period):
            if later >= 0:
                due[later] += payment[row] * (1 + growth) ** ((later - month[row]) // 12)
