"""All that a valuation assumes, beside the pool itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation.carriers import Carriers, carrier_key
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.pool import Policies
from lsmodel.valuation.terms import claim_delay
from lsmodel.valuation.yield_curve import YieldCurve

Timing = Literal["exact", "month-start"]
Measure = Literal["central", "mean"]
_DISCOUNTING = ("discount_rate", "tape_rates", "curve", "spread", "carrier_spreads")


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
    curve, spread: discount on the curve plus the spread. `discount_rate` is then only the flat rate that stands for
        them. A policy's `extra_spread`, and its carrier's in `carrier_spreads`, are added to `spread`.
    carriers: the risks that carriers raise their rates and fail.
    measure: whether expected figures are those of the central curves, or their mean over the error in the LEs.
    le_error: the standard deviation of the log of a further, pool-wide error, which that mean also allows for.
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
    curve: YieldCurve | None = None
    spread: float = 0.0
    carrier_spreads: Mapping[str, float] = field(default_factory=dict)
    carriers: Carriers | None = None
    measure: Measure = "central"
    le_error: float = 0.0

    @property
    def discount(self) -> Discount:
        return Discount(self.discount_rate, self.curve, self.spread)

    @property
    def claim_delay(self) -> int:
        """The months from the start of the month of a death to its payment."""
        return claim_delay(self.claim_lag_months)

    def at_pool_rate(self, discount_rate: float) -> "Assumptions":
        """With another rate for the pool as a whole. Policies that have their own rates keep them."""
        rates = self.tape_rates and replace(self.tape_rates, anchor=discount_rate)
        return replace(self, discount_rate=discount_rate, tape_rates=rates)

    def at_flat_rate(self, discount_rate: float) -> "Assumptions":
        """With one rate for every policy and every term."""
        return replace(self, discount_rate=discount_rate, tape_rates=None, curve=None, spread=0.0, carrier_spreads={})

    def shifted(self, by: float) -> "Assumptions":
        """With more on every policy's rate at every term. The curve itself stays."""
        moved = self.discount.shifted(by)
        return replace(self, discount_rate=moved.rate, spread=moved.spread)

    def discounting_as(self, other: "Assumptions") -> "Assumptions":
        return replace(self, **{name: getattr(other, name) for name in _DISCOUNTING})

    def own_spreads(self, policies: Policies) -> Floats | None:
        """Each policy's own rate less the pool's; None where all have the pool's."""
        if self.curve is None or self.tape_rates:
            return self.spreads(policies.discount_rate)
        if not self.carrier_spreads and not policies.extra_spread.any():
            return None
        by_carrier = [self.carrier_spreads.get(carrier_key(name), 0.0) for name in policies.carrier]
        return policies.extra_spread + by_carrier

    def has_own_rates(self, policies: Policies) -> bool:
        """If so, the pool's totals by month do not give its value, and a stage that needs that must simulate."""
        return (spread := self.own_spreads(policies)) is not None and bool(spread.any())

    def spreads(self, tape_rate: Floats) -> Floats | None:
        """The `own_spreads` that the tape's discount rates give."""
        rates = self.tape_rates
        return None if rates is None else np.nan_to_num(tape_rate, nan=rates.otherwise) - rates.anchor
