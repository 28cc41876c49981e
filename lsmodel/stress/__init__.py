"""Stress scenarios, what to pay for a pool, and what can sink the fund that holds it."""

from lsmodel.returns.irr import Returns, internal_rates
from lsmodel.stress.liquidity import break_even_month, deepest_shortfall, premium_reserve
from lsmodel.stress.projection import stressed_projection
from lsmodel.stress.scenario import Scenario
from lsmodel.stress.standard import standard_scenarios

__all__ = [
    "Returns",
    "Scenario",
    "break_even_month",
    "deepest_shortfall",
    "internal_rates",
    "premium_reserve",
    "standard_scenarios",
    "stressed_projection",
]
