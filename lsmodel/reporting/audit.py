"""The figures from which one policy's value follows by plain arithmetic."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.valuation import Assumptions, Contracts, Pool, project


@dataclass(frozen=True, eq=False)
class AuditTrail:
    """A `pool` of one policy, and its `contracts` before any floor. The dead have no curves.

    life, weight, multiplier: by curve; `life` is a row of the pool's lives.
    survival: (curve, months + 1), at the start of each month in which the policy can be in force, and at the end.
    premiums: (months,), due if it is in force, servicing fees included.
    """

    pool: Pool
    contracts: Contracts
    life: Ints
    weight: Floats
    multiplier: Floats
    survival: Floats
    premiums: Floats


def audit_trail(pool: Pool, assumptions: Assumptions, row: int, months: int) -> AuditTrail:
    """The trail of the policy in `row`, projected on the whole pool's `months`."""
    alone = pool.take(slice(row, row + 1))
    projection = project(alone, replace(assumptions, floor_at_zero=False), months)
    blend, contracts, count = projection.lives, projection.contracts, len(projection.lives.life)
    apart = replace(blend, life=np.arange(count), weight=np.ones(count), key=blend.key[blend.life])
    survival = apart.survival(months)
    in_force = min(int(contracts.end_month[0]), int(np.count_nonzero(survival.any(axis=0))))
    premiums = contracts.monthly_premiums(months)[0, :in_force]
    return AuditTrail(
        alone, contracts, blend.life, blend.weight, blend.multiplier, survival[:, : in_force + 1], premiums
    )
