"""A policy's value by month: if it ends in that month, and if it is still alive then."""

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats, Ints
from lsmodel.valuation.contracts import Contracts
from lsmodel.valuation.discount import Discount, own_factors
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


def value_if_alive(contracts: Contracts, survival: Floats, factors: Floats, both: Floats | None = None) -> Floats:
    """Each policy's value at the start of each month, before its premium and in that month's dollars.

    `survival` is by (life, month), from `LifeCurves.survival`, and `factors` are as for `value_by_death`. The result
    is by (who is alive, policy, month), and leaves out any known claim. `both` is the chance that both of each couple
    are alive, if that is not the product of their own chances.
    """
    months, couples = factors.shape[-1] - contracts.claim_delay, couples_of(contracts)
    if both is None:
        both = survival[contracts.life[couples]] * survival[contracts.partner[couples]]
    flows = contracts.monthly_premiums(months), contracts.monthly_claims(months)
    rows = value_rows(contracts, (survival, both), flows, factors)
    values = np.tile(rows[: len(contracts)], (3, 1, 1))
    values[FIRST_ALONE:, couples] = rows[len(contracts) :].reshape(2, len(couples), months)
    return values


def couples_of(contracts: Contracts) -> Ints:
    """The policies that have two living lives."""
    return np.flatnonzero(contracts.partner != contracts.life)


def value_rows(
    contracts: Contracts, alive: tuple[Floats, Floats], flows: tuple[Floats, Floats], factors: Floats
) -> Floats:
    """As `value_if_alive`, for any `flows`: premiums, and claims by month of death, (policy, month).

    `alive` is survival by life, and the chance that both of each couple are alive. The result has a row for each
    policy, then one for each couple's first life alone, and then one for each couple's second life alone.
    """
    (survival, both), couples, count = alive, couples_of(contracts), len(contracts)
    terms = *flows, np.ascontiguousarray(np.atleast_2d(factors))
    policy = np.concatenate([np.arange(count), couples, couples])
    life = np.concatenate([contracts.life, contracts.life[couples], contracts.partner[couples]])
    values = _values_given(np.ascontiguousarray(survival), life, policy, *terms)
    # From any month on, the chance that either is alive is `S1 + S2 - S1 S2`, and a value is linear in it.
    joint = _values_given(np.ascontiguousarray(both), np.arange(len(couples)), couples, *terms)
    values[couples] += values[count + len(couples) :] - joint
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


@kernel
def _values_given(
    alive: Floats, curve: Ints, policy: Ints, premiums: Floats, claims: Floats, factors: Floats
) -> Floats:
    months = premiums.shape[1]
    values, delay = np.zeros((len(curve), months)), factors.shape[1] - months
    for row, own in enumerate(policy):
        chance, discount, ahead = alive[curve[row]], factors[min(own, len(factors) - 1)], 0.0
        for month in range(months - 1, -1, -1):
            weight = chance[month] * discount[month]
            paid = (chance[month] - chance[month + 1]) * claims[own, month] * discount[month + delay]
            ahead += paid - weight * premiums[own, month]
            if weight > _LEAST_CHANCE:
                values[row, month] = ahead / weight
    return values
