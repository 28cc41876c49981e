"""Each policy's probabilistic and deterministic value."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel._jit.compiled import kernel, log
from lsmodel.arrays import Columns, Floats, Ints, Texts
from lsmodel.mortality.basis import MEAN
from lsmodel.mortality.curves import life_expectancy
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.discount import Rate, own_present_values
from lsmodel.valuation.expected import CashFlows, cash_flows_given, policy_survival
from lsmodel.valuation.pool import NO_LIFE, Pool
from lsmodel.valuation.projection import Projection, project
from lsmodel.valuation.survival import error_covariance

GONE = ("closed", "disposed")
"""The statuses of the policies that the fund no longer holds."""
_LE_ROUNDING_MONTHS = 1e-3


@dataclass(frozen=True, eq=False)
class PolicyValues(Columns):
    """Dollars and months on the valuation date.

    value: `benefit_value - premium_value`, the present value of the expected cash flows on the assumed measure.
    deterministic_value: the present value if death comes exactly at `le_months`.
    le_months: what is left of the LE, on its report's basis; `mean_le_months` is always the mean.
    multiplier: of the first living life, averaged by weight over its reports.
    status: "in force", "receivable" (a death not yet paid), "closed" (a past death), "disposed" (sold or
        given up) or "lapsed" (its cover has ended, or it is floored at zero).
    """

    value: Floats
    multiplier: Floats
    le_months: Floats
    mean_le_months: Floats
    deterministic_value: Floats
    benefit_value: Floats
    premium_value: Floats
    status: Texts


@dataclass(frozen=True, eq=False)
class Measures(Columns):
    """Dollars by policy: the value on the central curves, and its mean over the error in the LEs."""

    central_value: Floats
    mean_value: Floats


def on_both_measures(projection: Projection, assumptions: Assumptions, booked: Floats | None = None) -> Measures:
    """Both are of the same policies, lapsed as the projection has them. Its own values are `booked`, if known."""

    def worth(averaged: Floats | None) -> Floats:
        if booked is not None and (averaged is None) == (projection.lives.averaged is None):
            return booked
        lives = replace(projection.lives, averaged=averaged)
        return replace(projection, lives=lives).totals([assumptions.discount]).values[0]

    return Measures(worth(None), worth(error_covariance(assumptions)))


def value_policies(pool: Pool, assumptions: Assumptions) -> PolicyValues:
    """Each policy's value in dollars, with its multiplier and what is left of its LE.

    >>> pool = Pool(
    ...     Policies.of(policy_id=["A"], life=0, face=1_000_000, annual_premium=40_000),
    ...     Lives.of(life_id=["L"], female=False, age=80),
    ...     Reports.of(life=[0], le_months=84),
    ... )
    >>> round(value_policies(pool, Assumptions(date(2026, 1, 1), MortalityBasis(vbt()))).value[0])
    280613
    """
    return value_projection(project(pool, assumptions), assumptions.discount)[0]


def value_projection(projection: Projection, discount_rate: Rate) -> tuple[PolicyValues, CashFlows]:
    lives, contracts = projection.lives, projection.contracts
    survival = policy_survival(lives, contracts, projection.months)
    expected = cash_flows_given(survival, contracts)
    le_basis = np.full(len(lives), MEAN)
    le_basis[lives.life] = lives.le_basis
    le_months, mean_le_months = _remaining_le_months(survival, le_basis[contracts.life])
    alive_until_le = np.arange(projection.months + 1) < le_months[:, None] - _LE_ROUNDING_MONTHS
    at_le = cash_flows_given(alive_until_le.astype(float), contracts)

    def worth(dollars: Floats) -> Floats:
        return own_present_values(dollars, discount_rate, projection.spread)

    benefit_value, premium_value = worth(expected.benefits), worth(expected.premiums)
    dead = contracts.life == NO_LIFE
    states = {
        "in force": contracts.end_month > 0,
        "receivable": contracts.receivable > 0,
        "disposed": contracts.disposed,
        "closed": dead,
    }
    values = PolicyValues(
        value=benefit_value - premium_value,
        multiplier=np.where(dead, np.nan, lives.blended(lives.multiplier)[contracts.life]),
        le_months=le_months,
        mean_le_months=mean_le_months,
        deterministic_value=worth(at_le.benefits) - worth(at_le.premiums),
        benefit_value=benefit_value,
        premium_value=premium_value,
        status=np.select(list(states.values()), list(states), "lapsed").astype(object),
    )
    return values, expected


@kernel
def _remaining_le_months(survival: Floats, le_basis: Ints) -> tuple[Floats, Floats]:
    """Read each LE, and each mean, off monthly survival, with a constant force within a month."""
    on_basis, mean = np.zeros(len(survival)), np.zeros(len(survival))
    force, area = np.empty(survival.shape[1]), np.empty(survival.shape[1])
    for policy in range(len(survival)):
        alive, months = survival[policy], 0
        while months + 1 < len(alive) and alive[months] > 1e-14:
            months += 1
        for month in range(months):
            # Those who are alive when the table ends last out its final month.
            now, after = alive[month], alive[month + 1]
            hazard = log(now / after) if after > 1e-290 else 0.0
            force[month], area[month] = 12 * hazard, (now - after) / hazard if hazard > 1e-7 else now
        mean[policy] = on_basis[policy] = area[:months].sum()
        if le_basis[policy] != MEAN:
            on_basis[policy] = 12 * life_expectancy(force[:months], 1 / 12, months / 12, le_basis[policy])
    return on_basis, mean
