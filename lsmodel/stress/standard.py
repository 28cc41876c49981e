"""The scenarios that are run when the user gives none."""

import numpy as np

from lsmodel.arrays import Floats, Texts
from lsmodel.stress.scenario import Scenario
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.reports import is_alive

_UNNAMED = ("", "none", "n/a", "unknown", "healthy", "standard")
_FOR_ANY_POOL = (
    Scenario("table x 0.9", table_scale=0.9),
    Scenario("multipliers x 0.9", multiplier_scale=0.9),
    Scenario("table and multipliers x 0.9", table_scale=0.9, multiplier_scale=0.9),
    Scenario("multipliers x 1.1", multiplier_scale=1.1),
    Scenario("LE + 12 months", le_add_months=12, cap_le=True),
    Scenario("LE x 1.25", le_scale=1.25, cap_le=True),
    Scenario("premiums x 1.1", premium_scale=1.1),
    Scenario("rate + 2 points", discount_rate_add=0.02),
    Scenario("rate - 2 points", discount_rate_add=-0.02),
    Scenario("improvement + 1% a year", extra_improvement=0.01),
    Scenario("pandemic in year 1", pandemic_scale=1.25),
)


def standard_scenarios(
    pool: Pool, assumptions: Assumptions, *, recovery_rate: float
) -> tuple[list[Scenario], list[str]]:
    """The set, and a sentence on each scenario that this pool cannot have. Size is the face on living lives."""
    policies, alive = pool.policies, is_alive(pool, assumptions)
    held = (alive[policies.life] | alive[policies.partner]) & ~pool.disposed(assumptions.as_of)
    face = np.where(held, pool.face_on(assumptions.as_of), 0.0)
    scenarios, left_out = list(_FOR_ANY_POOL), []
    if impairment := _largest(pool.lives.impairment[policies.life], np.where(alive[policies.life], face, 0.0)):
        scenarios.append(Scenario(f"cure for {impairment}", cure_share=1.0, cure_year=3, impairment=(impairment,)))
    else:
        left_out.append("No cure is tried, since the tape gives no living insured an impairment.")
    if carrier := _largest(policies.carrier, face):
        scenarios.append(Scenario(f"default of {carrier}", recovery_rate=recovery_rate, carrier=(carrier,)))
        scenarios.append(Scenario(f"cost of insurance x 1.5 at {carrier}", coi_scale=1.5, carrier=(carrier,)))
    else:
        cause = "the tape gives no policy on a living insured a carrier"
        left_out.append(f"No default is tried, and no rise in the cost of insurance, since {cause}.")
    return scenarios, left_out


def _largest(labels: Texts, face: Floats) -> str | None:
    names, first, group = np.unique(np.strings.lower(labels.astype(str)), return_index=True, return_inverse=True)
    total = np.where(np.isin(names, _UNNAMED), 0.0, np.bincount(group, face))
    return str(labels[first[total.argmax()]]) if total.any() else None
