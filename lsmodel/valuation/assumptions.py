"""All that a valuation assumes, beside the pool itself."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.mortality import MortalityBasis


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


def discount_factors(discount_rate: float, months: int) -> Floats:
    """`(1 + discount_rate) ** (-m / 12)` for the start of each month `m`."""
    return (1 + discount_rate) ** (-np.arange(months) / 12)


def present_value(cash_flows: Floats, discount_rate: float) -> Floats:
    """Discount along the last axis, the month. A row's result does not depend on the rows beside it."""
    return (cash_flows * discount_factors(discount_rate, cash_flows.shape[-1])).sum(axis=-1)
