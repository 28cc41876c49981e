"""Expected cash flows: on the central curves, or their mean over an error in the LEs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel._jit.compiled import bare_kernel, kernel
from lsmodel.arrays import Bools, Floats, Ints, group_rows
from lsmodel.valuation.contracts import Contracts
from lsmodel.valuation.discount import RUN, Discount, Rate, discounted, own_present_values, present_value
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.survival import CurveArrays, LifeCurves, fill_survival
from lsmodel.valuation.terms import ContractArrays, add_receivable, fill_claims, fill_premiums


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Dollars, both positive, in the month paid: (policy, month)."""

    premiums: Floats
    benefits: Floats

    def value(self, discount_rate: Rate) -> Floats:
        return present_value(self.benefits, discount_rate) - present_value(self.premiums, discount_rate)


@dataclass(frozen=True, eq=False)
class ExpectedTotals:
    """Dollars: `values` by (discount rate, policy), and the pool's `premiums` and `benefits` by month."""

    values: Floats
    premiums: Floats
    benefits: Floats


def policy_survival(lives: LifeCurves, contracts: Contracts, months: int) -> Floats:
    """The chance that a policy's last life is alive at the start of months 0 to `months`, (policy, months + 1).

    For two lives it is `S1 + S2`, less the chance that both are alive.
    """
    if lives.averaged is not None:
        alone, couple = lives.survival(months), contracts.partner != contracts.life
        survival = np.where(contracts.life[:, None] == NO_LIFE, 0.0, alone[contracts.life])
        either = alone[contracts.partner[couple]] - _both(lives, contracts, couple, months)
        survival[couple] = np.minimum.accumulate(np.maximum(survival[couple] + either, 0), axis=1)
        return survival
    survival = np.empty((len(contracts), months + 1))
    _all_survival(lives.kernel_arguments(), contracts.arrays(), survival)
    return survival


def both_alive(lives: LifeCurves, contracts: Contracts, months: int) -> Floats:
    """The chance that both of a couple are alive, (policy, months + 1); 0 for other policies.

    It is `S1 S2` on the central curves. Its mean over an error that they share is more than the product of their means.
    """
    both, couple = np.zeros((len(contracts), months + 1)), contracts.partner != contracts.life
    both[couple] = _both(lives, contracts, couple, months)
    return both


def _both(lives: LifeCurves, contracts: Contracts, couple: Bools, months: int) -> Floats:
    life, partner = contracts.life[couple], contracts.partner[couple]
    if lives.averaged is None:
        alone = lives.survival(months)
        return alone[life] * alone[partner]
    first, policy = group_rows(lives.life, life)
    second, pair = group_rows(lives.life, partner[policy])
    return lives.mean_survival(np.column_stack([first[pair], second]), policy[pair], (len(life), months + 1))


def expected_cash_flows(lives: LifeCurves, contracts: Contracts, months: int) -> CashFlows:
    """Each policy's expected premiums and benefits, in dollars by (policy, month)."""
    return cash_flows_given(policy_survival(lives, contracts, months), contracts)


def expected_totals(
    lives: LifeCurves, contracts: Contracts, months: int, discount_rates: Sequence[Rate], spread: Floats | None = None
) -> ExpectedTotals:
    """The values of the `expected_cash_flows`, to the last bit, with one policy's flows in memory at a time.

    A policy's `spread` is added to each rate. A mean over an error in the LEs, or a late claim, holds all the flows.
    """
    if lives.averaged is not None or (contracts.exposure and contracts.exposure.pays_late):
        flows = expected_cash_flows(lives, contracts, months)
        values = [
            own_present_values(flows.benefits, rate, spread) - own_present_values(flows.premiums, rate, spread)
            for rate in discount_rates
        ]
        shape = len(discount_rates), len(contracts)
        return ExpectedTotals(np.reshape(values, shape), flows.premiums.sum(axis=0), flows.benefits.sum(axis=0))
    totals = ExpectedTotals(np.empty((len(discount_rates), len(contracts))), *np.zeros((2, months)))
    spreads, row = np.unique(np.zeros(len(contracts)) if spread is None else spread, return_inverse=True)
    factors = np.array(
        [Discount.of(rate).shifted(own).monthly(months) for own in spreads.tolist() for rate in discount_rates]
    )
    discounts = factors.reshape(len(spreads), len(discount_rates), months), row
    _add_expected(
        lives.kernel_arguments(), contracts.arrays(), discounts, totals.values, totals.premiums, totals.benefits
    )
    return totals


def cash_flows_given(survival: Floats, contracts: Contracts) -> CashFlows:
    """Month `m`'s premium is paid with chance `S(m)`; a death in it, `S(m) - S(m + 1)`, pays at `m + 1 + lag`."""
    flows = CashFlows(*np.empty((2, len(contracts), survival.shape[1] - 1)))
    _all_flows(np.ascontiguousarray(survival), contracts.arrays(), flows.premiums, flows.benefits)
    if contracts.exposure and contracts.exposure.pays_late:
        promised = cash_flows_given(survival, contracts.promised()).benefits
        return CashFlows(flows.premiums, contracts.exposure.benefits(promised, contracts.claim_delay))
    return flows


@bare_kernel
def _fill_either_alive(curves: CurveArrays, terms: ContractArrays, policy: int, scratch: Floats, alive: Floats) -> None:
    life, partner = terms.life[policy], terms.partner[policy]
    if life == NO_LIFE:
        alive[:] = 0.0
        return
    fill_survival(curves, life, scratch[0], alive)
    if partner != life:
        other = scratch[1]
        fill_survival(curves, partner, scratch[0], other)
        for month in range(len(alive)):
            alive[month] += other[month] * (1 - alive[month])


@bare_kernel
def _fill_flows(terms: ContractArrays, policy: int, alive: Floats, premiums: Floats, benefits: Floats) -> None:
    end, paid = min(terms.end_month[policy], len(premiums)), benefits[terms.claim_delay :]
    fill_premiums(terms, policy, premiums)
    for month in range(end):
        premiums[month] *= alive[month]
    fill_claims(terms, policy, paid)
    for month in range(min(end, len(paid))):
        paid[month] *= alive[month] - alive[month + 1]
    benefits[: terms.claim_delay] = 0.0
    add_receivable(terms, policy, benefits)


@kernel
def _all_survival(curves: CurveArrays, terms: ContractArrays, survival: Floats) -> None:
    scratch = np.empty((2, survival.shape[1]))
    for policy in range(len(terms.life)):
        _fill_either_alive(curves, terms, policy, scratch, survival[policy])


@kernel
def _all_flows(survival: Floats, terms: ContractArrays, premiums: Floats, benefits: Floats) -> None:
    for policy in range(len(survival)):
        _fill_flows(terms, policy, survival[policy], premiums[policy], benefits[policy])


@kernel
def _add_expected(
    curves: CurveArrays,
    terms: ContractArrays,
    discounts: tuple[Floats, Ints],
    values: Floats,
    all_premiums: Floats,
    all_benefits: Floats,
) -> None:
    months = len(all_premiums)
    scratch, alive, sums = np.empty((2, months + 1)), np.empty(months + 1), np.empty(RUN)
    premiums, benefits = np.empty(months), np.empty(months)
    for policy in range(len(terms.life)):
        _fill_either_alive(curves, terms, policy, scratch, alive)
        _fill_flows(terms, policy, alive, premiums, benefits)
        factors = discounts[0][discounts[1][policy]]
        for rate in range(len(factors)):
            values[rate, policy] = discounted(benefits, factors[rate], sums) - discounted(premiums, factors[rate], sums)
        for month in range(months):
            all_premiums[month] += premiums[month]
            all_benefits[month] += benefits[month]
