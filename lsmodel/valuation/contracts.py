"""What each policy costs and pays, in months from the valuation date, given the month of death."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, group_starts
from lsmodel.dates import month_of, months_between
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.claim_steps import claim_steps, net_benefits
from lsmodel.valuation.claims import recoverable
from lsmodel.valuation.exposure import Exposure
from lsmodel.valuation.payments import claim_dates, maturities
from lsmodel.valuation.pool import NO_LIFE, Pool, second_else_first
from lsmodel.valuation.premium_steps import premium_steps
from lsmodel.valuation.reports import is_alive
from lsmodel.valuation.steps import Steps
from lsmodel.valuation.terms import ContractArrays, all_claims, all_premiums, claim_delay

_CLAIMS = ("benefit", "late_benefit", "receivable", "deferred")


@dataclass(frozen=True, eq=False)
class Contracts:
    """Terms by policy.

    life, life_2: the living lives whose last death ends the policy; `NO_LIFE` for none.
    end_month: the first month in which the policy is no longer in force, even if the life is alive.
    benefit, late_benefit: what a death pays before `maturity_month`, and from it on.
    receivable, receivable_month: the unpaid benefit of a known death. The part `deferred` is paid a month later.
    premiums: paid at the start of each month in force, servicing fees included.
    disposed: whether the policy has left the fund, and so has no life and no claim.
    claims: what a death pays in each month, for the policies that have steps here, in place of their two benefits.
    exposure: to their carriers' risks. The fields hold what is promised, and the methods give what is expected.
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
    deferred: Floats = field(default_factory=lambda: np.empty(0))
    disposed: Bools = field(default_factory=lambda: np.empty(0, bool))
    claims: Steps = field(default_factory=Steps.empty)
    exposure: Exposure | None = None

    def __post_init__(self) -> None:
        for name in ("deferred", "disposed"):
            if not len(given := getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self), given.dtype))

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

    def promised(self) -> "Contracts":
        """The same contracts, from carriers that neither raise their rates nor fail."""
        return self if self.exposure is None else replace(self, exposure=None)

    @cached_property
    def _expected(self) -> "Contracts":
        """Contracts with no exposure and the same expected value. A late claim counts at its worth when it is due."""
        assert self.exposure is not None
        premiums = self.exposure.premiums(self.promised().monthly_premiums(self.exposure.months))
        return self.promised().by_month(premiums, self.exposure.claim_worth(self.claim_delay))

    def by_month(self, premiums: Floats, share: Floats) -> "Contracts":
        """With these `premiums`, paying a `share` of the claims due in each month. Both are (policy, month)."""
        if self.exposure is not None:
            return self._expected.by_month(premiums, share)
        months, rows = share.shape[1], np.arange(len(self))
        now, later = (share[rows, np.minimum(self.receivable_month + more, months - 1)] for more in (0, 1))
        return replace(
            self,
            premiums=Steps.of(premiums),
            claims=Steps.of(self.monthly_claims(months - self.claim_delay) * share[:, self.claim_delay :]),
            receivable=(self.receivable - self.deferred) * now + self.deferred * later,
            deferred=self.deferred * later,
        )

    def __getstate__(self) -> dict[str, object]:
        """What is expected is large, and quicker to find again than to send."""
        return {name: value for name, value in vars(self).items() if name != "_expected"}

    def arrays(self) -> ContractArrays:
        """The same terms, for the functions of `lsmodel.valuation.terms`."""
        if self.exposure is not None:
            return self._expected.arrays()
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
            deferred=self.deferred,
            claim_starts=group_starts(self.claims.policy, len(self)),
            claim_month=self.claims.month,
            claim_amount=self.claims.amount,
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
        if self.exposure is not None:
            return self._expected.receivables(discount)
        now, next_month = discount[self.receivable_month], discount.take(self.receivable_month + 1, mode="clip")
        return self.receivable * now + self.deferred * (next_month - now)

    def with_claims_scaled(self, share: Floats) -> "Contracts":
        """The same contracts, paying only each policy's `share` of every claim."""
        claims = replace(self.claims, amount=self.claims.amount * share[self.claims.policy])
        return replace(self, claims=claims, **{name: getattr(self, name) * share for name in _CLAIMS})

    def in_cents(self) -> "Contracts":
        """The same contracts with every amount in whole cents, as the simulation rounds them."""
        premiums, claims = (
            replace(steps, amount=np.rint(100 * steps.amount)) for steps in (self.premiums, self.claims)
        )
        exposure = self.exposure and replace(self.exposure, fee=np.rint(100 * self.exposure.fee))
        amounts = {name: np.rint(100 * getattr(self, name)) for name in _CLAIMS}
        return replace(self, premiums=premiums, claims=claims, exposure=exposure, **amounts)

    def lapse(self, lapsed: Bools) -> "Contracts":
        """The same contracts, with some given up on the valuation date."""
        return replace(self, end_month=np.where(lapsed, 0, self.end_month))


def contracts_of(pool: Pool, assumptions: Assumptions, life_months: int) -> Contracts:
    """Set out the pool's terms over the `life_months` in which anyone can be alive."""
    policies, partner = pool.policies, pool.policies.partner
    alive, held = is_alive(pool, assumptions), ~pool.disposed(assumptions.as_of)
    life = np.select([held & alive[policies.life], held & alive[partner]], [policies.life, partner], NO_LIFE)
    maturity = np.clip(maturities(pool, assumptions).months, 0, life_months)
    maturity_month = np.ceil(maturity).astype(np.int64)
    benefit, late_benefit = net_benefits(pool, pool.face_on(assumptions.as_of))
    premiums, claims = (
        premium_steps(pool, assumptions, life_months),
        claim_steps(pool, assumptions, maturity, life_months),
    )

    greatest_face = pool.face_on(assumptions.as_of)
    to_come = pool.benefits.date > np.datetime64(assumptions.as_of)
    np.maximum.at(greatest_face, pool.benefits.policy[to_come], pool.benefits.amount[to_come])
    end_month = np.where(net_benefits(pool, greatest_face)[1] > 0, life_months, maturity_month)
    if assumptions.timing == "exact":
        # Part of a premium that is due just before maturity can fall on the month start after it.
        last_step = premiums.month[group_starts(premiums.policy, len(pool))[1:] - 1]
        end_month = np.maximum(end_month, last_step)
    if assumptions.horizon_years is not None:
        end_month = np.minimum(end_month, 12 * assumptions.horizon_years)

    owed, due = _known_claims(pool, assumptions, held & (life == NO_LIFE))
    return Contracts(
        life=life,
        life_2=np.where(held & alive[policies.life] & alive[partner], policies.life_2, NO_LIFE),
        end_month=np.where(life == NO_LIFE, 0, end_month),
        maturity_month=maturity_month,
        benefit=benefit,
        late_benefit=late_benefit,
        receivable=owed,
        receivable_month=due.astype(np.int64),
        premiums=premiums,
        claim_lag_months=assumptions.claim_lag_months,
        deferred=owed * (due % 1),
        disposed=~held,
        claims=claims,
    )


def _known_claims(pool: Pool, assumptions: Assumptions, matured: Bools) -> tuple[Floats, Floats]:
    """By policy, the dollars still expected on a known death, and the months until they are paid."""
    policies, as_of = pool.policies, assumptions.as_of
    if not matured.any():
        return np.zeros(len(pool)), np.zeros(len(pool))
    if assumptions.timing == "exact":
        due = months_between(as_of, claim_dates(pool, assumptions))
    else:
        lagged = month_of(pool.last_deaths(), as_of) + assumptions.claim_delay
        due = np.where(np.isnat(policies.expected_date), lagged, month_of(policies.expected_date, as_of)).astype(float)
    dated = ~np.isnat(policies.paid_date)
    unpaid = np.where(dated, policies.paid_date > np.datetime64(as_of), policies.unpaid | (due >= 0))
    owed = np.where(matured & unpaid, recoverable(pool, assumptions), 0)
    return owed, np.where(matured, np.fmax(due, 0), 0)
