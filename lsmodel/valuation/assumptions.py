"""All that a valuation assumes, beside the pool itself."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.compiled import inlined, kernel
from lsmodel.mortality import MortalityBasis
from lsmodel.valuation.terms import claim_delay

RUN = 64


@dataclass(frozen=True, eq=False)
class Assumptions:
    """With `floor_at_zero` a policy of negative value is lapsed today; at `horizon_years` every policy lapses.

    With `extend_schedules` the last year of a premium schedule repeats; without, nothing is due after its end.
    """

    as_of: date
    mortality: MortalityBasis
    discount_rate: float = 0.12
    claim_lag_months: int = 3
    floor_at_zero: bool = False
    horizon_years: int | None = None
    extend_schedules: bool = False

    @property
    def claim_delay(self) -> int:
        """The months from the start of the month of a death to its payment."""
        return claim_delay(self.claim_lag_months)


def discount_factors(discount_rate: float, months: int) -> Floats:
    """`(1 + discount_rate) ** (-m / 12)` for the start of each month `m`."""
    return (1 + discount_rate) ** (-np.arange(months) / 12)


def present_value(cash_flows: Floats, discount_rate: float) -> Floats:
    """Discount along the last axis, the month. A row's result does not depend on the rows beside it."""
    *others, months = cash_flows.shape
    rows = np.ascontiguousarray(cash_flows, float).reshape(math.prod(others), months)
    return _discount(rows, discount_factors(discount_rate, months)).reshape(others)[()]


@inlined
def discounted(row: Floats, factors: Floats, sums: Floats) -> float:
    """Each month of a run of `RUN` has one of the running `sums`, so that the loop vectorises in a fixed order."""
    sums[:] = 0.0
    whole = len(row) // RUN * RUN
    for start in range(0, whole, RUN):
        for month in range(RUN):
            sums[month] += row[np.uint64(start + month)] * factors[np.uint64(start + month)]
    for month in range(len(row) - whole):
        sums[month] += row[np.uint64(whole + month)] * factors[np.uint64(whole + month)]
    for half in (RUN // 2, RUN // 4, RUN // 8):
        for month in range(half):
            sums[month] += sums[half + month]
    return sums[: RUN // 8].sum()


@kernel
def _discount(rows: Floats, factors: Floats) -> Floats:
    values, sums = np.empty(len(rows)), np.empty(RUN)
    for row in range(len(rows)):
        values[row] = discounted(rows[row], factors, sums)
    return values
