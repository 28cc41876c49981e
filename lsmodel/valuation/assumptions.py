"""All that a valuation assumes, beside the pool itself."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.terms import claim_delay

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
    def discount(self) -> Discount:
        return Discount(self.discount_rate)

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
