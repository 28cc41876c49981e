"""Hedges of longevity risk: the model of MacMinn and Zhu (2017), and the same decision for a simulated pool."""

from lsmodel.hedging.effect import HedgingSample, Risk, measure, variance_reduction
from lsmodel.hedging.instruments import Instrument, QForward, Quote, Rbo, SurvivorSwap
from lsmodel.hedging.objectives import Objective, Shortfall, Utility, Variance
from lsmodel.hedging.outcomes import Outcomes
from lsmodel.hedging.research import DEBT, EQUITY, Megafund, Research
from lsmodel.hedging.states import Settlement, Shocks, StateHedge, level_premium
from lsmodel.hedging.three_periods import ThreePeriods
from lsmodel.simulation.systematic import systematic_values

Exposure = HedgingSample
"""The name that release 0.1 gave it."""

__all__ = [
    "DEBT",
    "EQUITY",
    "Exposure",
    "HedgingSample",
    "Instrument",
    "Megafund",
    "Objective",
    "Outcomes",
    "QForward",
    "Quote",
    "Rbo",
    "Research",
    "Risk",
    "Settlement",
    "Shocks",
    "Shortfall",
    "StateHedge",
    "SurvivorSwap",
    "ThreePeriods",
    "Utility",
    "Variance",
    "level_premium",
    "measure",
    "systematic_values",
    "variance_reduction",
]
