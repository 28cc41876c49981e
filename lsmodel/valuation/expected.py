"""Expected cash flows on the central curves."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.compiled import kernel
from lsmodel.valuation.assumptions import present_value
from lsmodel.valuation.contracts import Contracts
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.survival import LifeCurves


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Dollars, both positive, in the month paid: (policy, month)."""

    premiums: Floats
    benefits: Floats

    def value(self, discount_rate: float) -> Floats:
        return present_value(self.benefits - self.premiums, discount_rate)


def policy_survival(lives: LifeCurves, contracts: Contracts, months: int) -> Floats:
    """The chance that a policy's last life is alive at the start of months 0 to `months`, (policy, months + 1).

    For two lives it is `S1 + S2 - S1 S2`.
    """
    by_life = lives.survival(months)
    survival = by_life[contracts.life]
    survival[contracts.life == NO_LIFE] = 0
    joint = contracts.life_2 != NO_LIFE
    survival[joint] += by_life[contracts.life_2[joint]] * (1 - survival[joint])
    return survival


def expected_cash_flows(lives: LifeCurves, contracts: Contracts, months: int) -> CashFlows:
    return cash_flows_given(policy_survival(lives, contracts, months), contracts)


def cash_flows_given(survival: Floats, contracts: Contracts) -> CashFlows:
    """Month `m`'s premium is paid with chance `S(m)`; a death in it, `S(m) - S(m + 1)`, pays at `m + 1 + lag`."""
    premiums = contracts.monthly_premiums(survival.shape[1] - 1)
    premiums *= survival[:, :-1]
    terms = (contracts.end_month, contracts.maturity_month, contracts.benefit, contracts.late_benefit)
    benefits = _benefits(survival, *terms, contracts.claim_lag_months)
    benefits[np.arange(len(contracts)), contracts.receivable_month] += contracts.receivable
    return CashFlows(premiums, benefits)


@kernel
def _benefits(
    survival: Floats, end_month: Ints, maturity_month: Ints, benefit: Floats, late_benefit: Floats, lag: int
) -> Floats:
    benefits = np.zeros((len(survival), survival.shape[1] - 1))
    for policy in range(len(survival)):
        alive, paid = survival[policy], benefits[policy, 1 + lag :]
        for month in range(min(end_month[policy], len(paid))):
            amount = benefit[policy] if month < maturity_month[policy] else late_benefit[policy]
            paid[month] = amount * (alive[month] - alive[month + 1])
    return benefits
