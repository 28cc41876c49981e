"""All that a valuation assumes, beside the pool itself."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.compiled import inlined, kernel
from lsmodel.force_error import ForceError
from lsmodel.mortality import MortalityBasis
from lsmodel.valuation.terms import claim_delay

RUN = 64


Timing = Literal["exact", "month-start"]


@dataclass(frozen=True)
class TapeRates:
    """Discount each policy at the rate on its tape, or at `otherwise` where that is blank.

    Those rates hold while the pool's own rate is `anchor`. A change in the pool's rate moves them all by as much.
    """

    otherwise: float
    anchor: float


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The date, the mortality and the money of a valuation. Rates are a year's, compounded yearly.

    floor_at_zero: lapse today each policy of negative value.
    horizon_years: when every policy lapses.
    extend_schedules: repeat the last year of a premium schedule. Without it, nothing is due after its end.
    timing: whether dated premiums, claims and maturities count on their dates, or at the start of their months.
    maturity_age: of the policies that give none.
    experience: the error in the LEs. Its mean scales the central curves, and each path draws its own.
    """

    as_of: date
    mortality: MortalityBasis
    discount_rate: float = 0.12
    claim_lag_months: int = 3
    floor_at_zero: bool = False
    horizon_years: int | None = None
    extend_schedules: bool = False
    timing: Timing = "exact"
    maturity_age: float | None = None
    tape_rates: TapeRates | None = None
    experience: ForceError | None = None

    @property
    def claim_delay(self) -> int:
        """The months from the start of the month of a death to its payment."""
        return claim_delay(self.claim_lag_months)

    def at_pool_rate(self, discount_rate: float) -> "Assumptions":
        """With another rate for the pool as a whole. Policies that have their own rates keep them."""
        rates = self.tape_rates and replace(self.tape_rates, anchor=discount_rate)
        return replace(self, discount_rate=discount_rate, tape_rates=rates)

    def spreads(self, tape_rate: Floats) -> Floats | None:
        """Each policy's own rate less the pool's; None where all have the pool's."""
        rates = self.tape_rates
        return None if rates is None else np.nan_to_num(tape_rate, nan=rates.otherwise) - rates.anchor


def discount_factors(discount_rate: float, months: int) -> Floats:
    """`(1 + discount_rate) ** (-m / 12)` for the start of each month `m`."""
    return (1 + discount_rate) ** (-np.arange(months) / 12)


def present_value(cash_flows: Floats, discount_rate: float) -> Floats:
    """Discount along the last axis, the month. A row's result does not depend on the rows beside it."""
    *others, months = cash_flows.shape
    rows = np.ascontiguousarray(cash_flows, float).reshape(math.prod(others), months)
    return _discount(rows, discount_factors(discount_rate, months)).reshape(others)[()]


def own_present_values(cash_flows: Floats, discount_rate: float, spread: Floats | None) -> Floats:
    """Discount dollars by (policy, month), each policy at the pool's rate plus its own `spread`."""
    if spread is None:
        return present_value(cash_flows, discount_rate)
    values = np.empty(len(cash_flows))
    for own in np.unique(spread).tolist():
        values[spread == own] = present_value(cash_flows[spread == own], discount_rate + own)
    return values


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
    total = 0.0
    for month in range(RUN // 8):
        total += sums[month]
    return total


@kernel
def _discount(rows: Floats, factors: Floats) -> Floats:
    values, sums = np.empty(len(rows)), np.empty(RUN)
    for row in range(len(rows)):
        values[row] = discounted(rows[row], factors, sums)
    return values
