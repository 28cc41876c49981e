"""What a scenario's shocks do to premiums and claims, each from its own month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Ints
from lsmodel.stress.scenario import Scenario
from lsmodel.valuation import Assumptions, Contracts, Pool, Projection
from lsmodel.valuation.carrier_terms import capped_share, exposed, worth_ahead
from lsmodel.valuation.contracts import contracts_of
from lsmodel.valuation.steps import Steps


@dataclass(frozen=True, eq=False)
class Struck:
    """A `shock`, the `lives` and `policies` that it chooses, its first `month`, and the `pool` that it leaves."""

    shock: Scenario
    pool: Pool
    lives: Bools
    policies: Bools
    month: int


def stressed_contracts(before: Pool, struck: Sequence[Struck], assumptions: Assumptions, months: int) -> Contracts:
    """The contracts of each pool, from its shock's month on. The shocks are in order of time."""
    life_months, today = months - assumptions.claim_delay, [x.pool for x in struck if not x.month]
    contracts = contracts_of(today[-1] if today else before, assumptions, life_months)
    for each in struck:
        if each.month and (each.shock.premium_scale != 1 or each.shock.coi_scale != 1):
            after, late = contracts_of(each.pool, assumptions, life_months), np.arange(months) >= each.month
            premiums = np.where(late, after.monthly_premiums(months), contracts.monthly_premiums(months))
            contracts = replace(contracts, premiums=Steps.of(premiums))
            if each.shock.rate_rise:
                claims = np.where(late, after.monthly_claims(months), contracts.monthly_claims(months))
                contracts = replace(contracts, claims=Steps.of(claims[:, :life_months]))
    return contracts


def with_defaults(projection: Projection, struck: Sequence[Struck], assumptions: Assumptions) -> Projection:
    """Cut and delay the claims, add the run's own risks of carriers, and give up what the shocks say to."""
    contracts, months, pool = projection.contracts, projection.months, struck[-1].pool
    for each in struck:
        share = np.full(len(pool), each.shock.recovery_rate)
        if (cap := each.shock.benefit_cap) is not None:
            share = np.minimum(share, capped_share(pool, assumptions.as_of, cap, each.shock.life_faces))
        share = np.where(each.policies, share, 1.0)
        if not each.month:
            contracts = contracts.with_claims_scaled(share)
        elif (share != 1).any():
            by_month = np.where(np.arange(months) >= each.month, share[:, None], 1.0)
            contracts = contracts.by_month(contracts.monthly_premiums(months), by_month)
    contracts = exposed(contracts, pool, assumptions, projection.lives, months, _delays(struck))
    for each in (x for x in struck if x.shock.lapse and x.month < months):
        losing = worth_ahead(contracts, projection.lives, assumptions, projection.spread, months)[:, each.month] < 0
        ended = np.where(losing & each.policies, np.minimum(contracts.end_month, each.month), contracts.end_month)
        contracts = replace(contracts, end_month=ended)
    return replace(projection, contracts=contracts)


def _delays(struck: Sequence[Struck]) -> tuple[Ints, Ints] | None:
    """By policy, the months of delay, and the month from which they hold."""
    if not (delaying := [each for each in struck if each.shock.claim_delay_months]):
        return None
    delay, first = np.zeros((2, len(struck[0].policies)), np.int64)
    for each in delaying:
        if (each.policies & (delay > 0) & (first != each.month)).any():
            raise ValueError("two shocks delay one policy's claims from different dates")
        delay[each.policies] += each.shock.claim_delay_months
        first[each.policies] = each.month
    return delay, first
