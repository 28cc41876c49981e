"""The figures from which one policy's value follows by plain arithmetic."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.valuation import Assumptions, Contracts, Pool, project
from lsmodel.valuation.claim_steps import monthly_faces
from lsmodel.valuation.expected import both_alive
from lsmodel.valuation.exposure import Exposure
from lsmodel.valuation.payments import maturities
from lsmodel.valuation.yield_curve import YieldCurve


@dataclass(frozen=True, eq=False)
class AuditTrail:
    """A `pool` of one policy, and its `contracts` before any floor. The dead have no curves.

    life, weight, multiplier: by curve; `life` is a row of the pool's lives.
    survival: (curve, months + 1), at the start of each month in which the policy can be in force, and at the end.
    premiums: (months,), due if it is in force, servicing fees included. faces: (months,), before deductions.
    maturity_months: until maturity, or else the projection's end.
    discount_rate: the policy's own; or, with a `curve`, its spread. exposure: to its carrier's risks, if it has any.
    both: as `survival`, the chance that both of a couple are alive, where a shared error makes it no mere product.
    """

    pool: Pool
    contracts: Contracts
    life: Ints
    weight: Floats
    multiplier: Floats
    survival: Floats
    premiums: Floats
    faces: Floats
    maturity_months: float
    discount_rate: float
    both: Floats | None = None
    curve: YieldCurve | None = None
    exposure: Exposure | None = None


def audit_trail(pool: Pool, assumptions: Assumptions, row: int, months: int) -> AuditTrail:
    """The trail of the policy in `row`, projected on the whole pool's `months`."""
    alone = pool.take(slice(row, row + 1))
    projection = project(alone, replace(assumptions, floor_at_zero=False), months)
    blend, contracts, count = projection.lives, projection.contracts.promised(), len(projection.lives.life)
    apart = replace(blend, life=np.arange(count), weight=np.ones(count), key=blend.key[blend.life])
    survival = apart.survival(months)
    in_force = min(int(contracts.end_month[0]), int(np.count_nonzero(survival.any(axis=0))))
    premiums = contracts.monthly_premiums(months)[0, :in_force]
    pool_rate = assumptions.spread if assumptions.curve else assumptions.discount_rate
    return AuditTrail(
        pool=alone,
        contracts=contracts,
        life=blend.life,
        weight=blend.weight,
        multiplier=blend.multiplier,
        survival=survival[:, : in_force + 1],
        premiums=premiums,
        faces=monthly_faces(alone, assumptions, in_force)[0],
        maturity_months=float(np.clip(maturities(alone, assumptions).months[0], 0, months - assumptions.claim_delay)),
        curve=assumptions.curve,
        exposure=projection.contracts.exposure,
        discount_rate=pool_rate + (0 if projection.spread is None else projection.spread[0]),
        both=None if blend.averaged is None else both_alive(blend, contracts, months)[0, : in_force + 1],
    )
