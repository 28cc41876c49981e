"""A pool made ready for arithmetic: its lives' curves and its contracts' terms on one monthly grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.dates import month_of
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.carrier_terms import exposed
from lsmodel.valuation.contracts import Contracts, contracts_of
from lsmodel.valuation.discount import Discount, Rate, own_factors
from lsmodel.valuation.expected import ExpectedTotals, expected_totals
from lsmodel.valuation.pool import Pool
from lsmodel.valuation.survival import LifeCurves, life_curves, months_of_life


@dataclass(frozen=True, eq=False)
class Projection:
    """A pool's `lives` and `contracts`. `months` is the length of every cash flow:
    it reaches the payment of the last possible claim. Where policies have their own discount rates, `spread` is each
    one's less the pool's, which is `discount`.
    """

    lives: LifeCurves
    contracts: Contracts
    months: int
    spread: Floats | None = None
    discount: Discount | None = None

    def totals(self, discount_rates: Sequence[Rate]) -> ExpectedTotals:
        return expected_totals(self.lives, self.contracts, self.months, discount_rates, self.spread)

    def at_pool_rate(self, discount_rate: Rate) -> Contracts:
        """Contracts that are worth, at the pool's `Discount`, what these are at their own rates. A number is flat."""
        if self.spread is None or not isinstance(discount_rate, Discount):
            return self.contracts
        ratio = own_factors(discount_rate, self.spread, len(self.spread), self.months) / discount_rate.monthly(
            self.months
        )
        return self.contracts.by_month(self.contracts.monthly_premiums(self.months) * ratio, ratio)

    def floored(self, discount_rate: Rate) -> "Projection":
        """Lapse today each policy whose expected value is negative."""
        return replace(self, contracts=self.contracts.lapse(self.totals([discount_rate]).values[0] < 0))


def projection_months(pool: Pool, assumptions: Assumptions) -> int:
    # A known claim that falls due inside the last month needs the month start after it.
    fewest = 2 if assumptions.timing == "exact" else 1
    expected = pool.policies.expected_date[~np.isnat(pool.policies.expected_date)]
    fewest += int(month_of(expected, assumptions.as_of).max(initial=0))
    late = max(risk.delay_months for risk in assumptions.carriers.risks()) if assumptions.carriers else 0
    return max(months_of_life(pool, assumptions), fewest) + assumptions.claim_delay + late


def project(pool: Pool, assumptions: Assumptions, months: int | None = None) -> Projection:
    """Project a pool, or a shard of one on the whole pool's `months`."""
    months = months or projection_months(pool, assumptions)
    contracts = contracts_of(pool, assumptions, months - assumptions.claim_delay)
    lives, spread = life_curves(pool, assumptions), assumptions.own_spreads(pool.policies)
    contracts = exposed(contracts, pool, assumptions, lives, months)
    projection = Projection(lives, contracts, months, spread, assumptions.discount)
    return projection.floored(assumptions.discount) if assumptions.floor_at_zero else projection
