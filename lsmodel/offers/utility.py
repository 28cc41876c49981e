"""The holder's preferences, and what life is worth to her once she has sold (equation 9).

Utility is `u(c) = (c ** (1 - risk_aversion) - 1) / (1 - risk_aversion)`, the logarithm at a risk aversion of 1. A
bequest `W` buys the heirs a perpetuity of `payout W` a year, and is worth `bequest_motive u(payout W) / payout`.

Every plan gives utility the same total weight, so plans are compared by their equivalent: the steady amount a year,
for holder and heirs alike, that is as good.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats

_NEARLY_LOG = 0.01


class Tastes(NamedTuple):
    """A `Holder` as the kernels take her. `growth` and `patience` are factors a year."""

    aversion: float
    bequest_weight: float
    payout: float
    growth: float
    patience: float


@dataclass(frozen=True)
class Holder:
    """The defaults are those of Zhu and Bauer (2013). With no `time_preference` she discounts at the riskless rate."""

    risk_aversion: float = 1.584
    bequest_motive: float = 1.0
    riskless_rate: float = 0.04
    time_preference: float | None = None

    def tastes(self) -> Tastes:
        growth = 1.0 + self.riskless_rate
        payout = self.riskless_rate / growth
        patience = 1 / (growth if self.time_preference is None else 1 + self.time_preference)
        return Tastes(float(self.risk_aversion), self.bequest_motive / payout, payout, growth, patience)


@kernel
def utility(amount: float, aversion: float) -> float:
    return math.log(amount) if aversion == 1 else math.expm1((1 - aversion) * math.log(amount)) / (1 - aversion)


@kernel
def equivalent(mean_utility: float, aversion: float) -> float:
    """The inverse of `utility`."""
    if aversion == 1:
        return math.exp(mean_utility)
    return math.exp(math.log1p(max((1 - aversion) * mean_utility, -1.0)) / (1 - aversion))


@kernel
def sold_year(dying: float, later_weight: float, later_utility: float, tastes: Tastes) -> tuple[float, float]:
    """One step back for a holder with no policy: her weight on utility, and her equivalent for each dollar.

    `later_weight` and `later_utility` are next year's weight, and that weight times the utility of that equivalent.
    """
    aversion, bequest = tastes.aversion, dying * tastes.bequest_weight
    later = bequest + (1 - dying) * later_weight
    if later == 0:
        return 1.0, 1.0
    mean_utility = (bequest * utility(tastes.payout, aversion) + (1 - dying) * later_utility) / later
    saved_yield, weight = tastes.growth * equivalent(mean_utility, aversion), tastes.patience * later
    log_ratio = (math.log(weight) + (1 - aversion) * math.log(saved_yield)) / aversion
    log_ratio = min(max(log_ratio, -500.0), 500.0)
    spent, saved = 1 / (1 + math.exp(log_ratio)), 1 / (1 + math.exp(-log_ratio))
    total = utility(spent, aversion) + weight * utility(saved * saved_yield, aversion)
    return 1 + weight, equivalent(total / (1 + weight), aversion)


@kernel
def _sold_by_powers(force: Floats, tastes: Tastes) -> tuple[float, float]:
    """Her utility is `scale W ** (1 - aversion) / (1 - aversion)`. This is quick, but loses digits near the log."""
    power, weight, scale = 1 - tastes.aversion, 0.0, 0.0
    heirs, saving = tastes.bequest_weight * tastes.payout**power, tastes.patience * tastes.growth**power
    for year in range(len(force) - 1, -1, -1):
        dying = -math.expm1(-force[year])
        weight = 1 + tastes.patience * (dying * tastes.bequest_weight + (1 - dying) * weight)
        scale = (1 + (saving * (dying * heirs + (1 - dying) * scale)) ** (1 / tastes.aversion)) ** tastes.aversion
    return weight, (scale / weight) ** (1 / power)


@kernel
def sold(force: Floats, tastes: Tastes) -> tuple[float, float]:
    """Today's weight on utility and equivalent for each dollar. The last year's `force` is infinite."""
    if abs(1 - tastes.aversion) > _NEARLY_LOG:
        return _sold_by_powers(force, tastes)
    weight, per_dollar = 0.0, 1.0
    for year in range(len(force) - 1, -1, -1):
        later_utility = weight * utility(per_dollar, tastes.aversion)
        weight, per_dollar = sold_year(-np.expm1(-force[year]), weight, later_utility, tastes)
    return weight, per_dollar
