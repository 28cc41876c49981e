"""A policy's value by month: if it ends in that month, and if it is still alive then."""

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Bools, Floats
from lsmodel.valuation.contracts import Contracts
from lsmodel.valuation.discount import Discount, own_factors
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.projection import Projection
from lsmodel.valuation.terms import ContractArrays, fill_claims, fill_premiums

BOTH, FIRST_ALONE, SECOND_ALONE = range(3)
"""Who is alive, of `Contracts.life` and `Contracts.partner`. A single life has the same value in all three."""
_LEAST_CHANCE = 1e-280


def policy_factors(projection: Projection, discount: Discount) -> Floats:
    """Each policy's discount factors, with its own spread, (policy, month)."""
    return own_factors(discount, projection.spread, len(projection.contracts), projection.months)


def value_by_death(contracts: Contracts, factors: Floats) -> Floats:
    """Today's value of each policy if its last life dies in each month, (policy, month), without any known claim.

    `factors` are by month, or by (policy, month). The result is shorter than they are by the claim's delay.
    """
    values = np.empty((len(contracts), factors.shape[-1] - contracts.claim_delay))
    _fill_by_death(contracts.arrays(), np.atleast_2d(factors), values)
    return values


def value_if_alive(contracts: Contracts, survival: Floats, factors: Floats) -> Floats:
    """Each policy's value at the start of each month, before its premium and in that month's dollars.

    `survival` is by (life, month), from `LifeCurves.survival`, and `factors` are as for `value_by_death`. The result
    is by (who is alive, policy, month), and leaves out any known claim.
    """
    months, delay = factors.shape[-1] - contracts.claim_delay, contracts.claim_delay
    first, second = survival[contracts.life, : months + 1], survival[contracts.partner, : months + 1]
    premiums = contracts.monthly_premiums(months) * factors[..., :months]
    claims = contracts.monthly_claims(months) * factors[..., delay:]

    def given(alive: Floats, rows: Bools) -> Floats:
        ahead = value_ahead(-np.diff(alive[rows]) * claims[rows] - alive[rows, :-1] * premiums[rows])
        weight = (alive[:, :-1] * factors[..., :months])[rows]
        return np.divide(ahead, weight, out=np.zeros_like(ahead), where=weight > _LEAST_CHANCE)

    values = np.zeros((3, len(contracts), months))
    living = contracts.life != NO_LIFE
    values[:, living] = given(first, living)
    if (couple := living & (contracts.partner != contracts.life)).any():
        # From any month on, the chance that either is alive is `S1 + S2 - S1 S2`, and a value is linear in it.
        values[SECOND_ALONE, couple] = given(second, couple)
        values[BOTH, couple] += values[SECOND_ALONE, couple] - given(first * second, couple)
    return values


def value_ahead(discounted_flows: Floats) -> Floats:
    """Today's value of the flows from each month on, along the last axis."""
    return np.cumsum(discounted_flows[..., ::-1], axis=-1)[..., ::-1]


@kernel
def _fill_by_death(terms: ContractArrays, factors: Floats, values: Floats) -> None:
    due = np.empty(values.shape[1])
    for policy in range(len(values)):
        by_death, discount, paid = values[policy], factors[min(policy, len(factors) - 1)], 0.0
        fill_premiums(terms, policy, due)
        fill_claims(terms, policy, by_death)
        for month in range(len(due)):
            paid += due[month] * discount[month]
            by_death[month] = by_death[month] * discount[month + terms.claim_delay] - paid
