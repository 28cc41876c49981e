"""Expected cash flows on the central curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.compiled import bare_kernel, kernel
from lsmodel.valuation.assumptions import RUN, discount_factors, discounted, present_value
from lsmodel.valuation.contracts import Contracts
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.survival import CurveArrays, LifeCurves, fill_survival

_TermArrays = tuple[Ints, Ints, Floats, Ints, Ints, Floats, Floats, Floats, Ints, int]


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Dollars, both positive, in the month paid: (policy, month)."""

    premiums: Floats
    benefits: Floats

    def value(self, discount_rate: float) -> Floats:
        return present_value(self.benefits, discount_rate) - present_value(self.premiums, discount_rate)


@dataclass(frozen=True, eq=False)
class ExpectedTotals:
    """Dollars: `values` by (discount rate, policy), and the pool's `premiums` and `benefits` by month."""

    values: Floats
    premiums: Floats
    benefits: Floats


def policy_survival(lives: LifeCurves, contracts: Contracts, months: int) -> Floats:
    """The chance that a policy's last life is alive at the start of months 0 to `months`, (policy, months + 1).

    For two lives it is `S1 + S2 - S1 S2`.
    """
    survival = np.empty((len(contracts), months + 1))
    _all_survival(lives.kernel_arguments(), contracts.life, contracts.life_2, survival)
    return survival


def expected_cash_flows(lives: LifeCurves, contracts: Contracts, months: int) -> CashFlows:
    return cash_flows_given(policy_survival(lives, contracts, months), contracts)


def expected_totals(
    lives: LifeCurves, contracts: Contracts, months: int, discount_rates: Sequence[float]
) -> ExpectedTotals:
    """The values of the `expected_cash_flows`, to the last bit, with one policy's flows in memory at a time."""
    totals = ExpectedTotals(np.empty((len(discount_rates), len(contracts))), *np.zeros((2, months)))
    factors = np.array([discount_factors(rate, months) for rate in discount_rates]).reshape(-1, months)
    cover = (lives.kernel_arguments(), contracts.life, contracts.life_2, _terms(contracts))
    _add_expected(*cover, factors, totals.values, totals.premiums, totals.benefits)
    return totals


def cash_flows_given(survival: Floats, contracts: Contracts) -> CashFlows:
    """Month `m`'s premium is paid with chance `S(m)`; a death in it, `S(m) - S(m + 1)`, pays at `m + 1 + lag`."""
    flows = CashFlows(*np.empty((2, len(contracts), survival.shape[1] - 1)))
    _all_flows(np.ascontiguousarray(survival), _terms(contracts), flows.premiums, flows.benefits)
    return flows


def _terms(contracts: Contracts) -> _TermArrays:
    steps = (contracts.step_starts(), contracts.premiums.month, contracts.premiums.amount)
    cover = (contracts.end_month, contracts.maturity_month, contracts.benefit, contracts.late_benefit)
    return *steps, *cover, contracts.receivable, contracts.receivable_month, contracts.claim_lag_months


@bare_kernel
def _fill_either_alive(curves: CurveArrays, life: int, life_2: int, scratch: Floats, alive: Floats) -> None:
    if life == NO_LIFE:
        alive[:] = 0.0
        return
    fill_survival(curves, life, scratch[0], alive)
    if life_2 != NO_LIFE:
        other = scratch[1]
        fill_survival(curves, life_2, scratch[0], other)
        for month in range(len(alive)):
            alive[month] += other[month] * (1 - alive[month])


@bare_kernel
def _fill_flows(terms: _TermArrays, policy: int, alive: Floats, premiums: Floats, benefits: Floats) -> None:
    starts, step_month, amount, end_month, maturity_month, benefit, late_benefit, receivable, due_month, lag = terms
    end = min(end_month[policy], len(premiums))
    for step in range(starts[policy], starts[policy + 1]):
        first, due = step_month[step], amount[step]
        until = min(step_month[step + 1], end) if step + 1 < starts[policy + 1] else end
        for month in range(np.uint64(first), np.uint64(until)):
            premiums[month] = due * alive[month]
    premiums[end:] = 0.0
    paid, maturity, early, late = benefits[1 + lag :], maturity_month[policy], benefit[policy], late_benefit[policy]
    for month in range(min(end, len(paid))):
        paid[month] = (early if month < maturity else late) * (alive[month] - alive[month + 1])
    benefits[: 1 + lag], paid[end:] = 0.0, 0.0
    if due_month[policy] < len(benefits):
        benefits[due_month[policy]] += receivable[policy]


@kernel
def _all_survival(curves: CurveArrays, life: Ints, life_2: Ints, survival: Floats) -> None:
    scratch = np.empty((2, survival.shape[1]))
    for policy in range(len(life)):
        _fill_either_alive(curves, life[policy], life_2[policy], scratch, survival[policy])


@kernel
def _all_flows(survival: Floats, terms: _TermArrays, premiums: Floats, benefits: Floats) -> None:
    for policy in range(len(survival)):
        _fill_flows(terms, policy, survival[policy], premiums[policy], benefits[policy])


@kernel
def _add_expected(
    curves: CurveArrays,
    life: Ints,
    life_2: Ints,
    terms: _TermArrays,
    factors: Floats,
    values: Floats,
    all_premiums: Floats,
    all_benefits: Floats,
) -> None:
    months = len(all_premiums)
    scratch, alive, sums = np.empty((2, months + 1)), np.empty(months + 1), np.empty(RUN)
    premiums, benefits = np.empty(months), np.empty(months)
    for policy in range(len(life)):
        _fill_either_alive(curves, life[policy], life_2[policy], scratch, alive)
        _fill_flows(terms, policy, alive, premiums, benefits)
        for rate in range(len(factors)):
            values[rate, policy] = discounted(benefits, factors[rate], sums) - discounted(premiums, factors[rate], sums)
        for month in range(months):
            all_premiums[month] += premiums[month]
            all_benefits[month] += benefits[month]
