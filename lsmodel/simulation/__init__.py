"""Monte Carlo simulation of trend paths, deaths and a pool's cash flows."""

from lsmodel.draws import Draws
from lsmodel.simulation.cash_flows import PathCashFlows, path_cash_flows, simulate
from lsmodel.simulation.deaths import GroupShocks, simulate_deaths
from lsmodel.simulation.drivers import Drivers, simulate_drivers
from lsmodel.simulation.estimate import Estimate, controlled_mean, systematic_controls
from lsmodel.simulation.risk import Distribution, describe, expected_shortfall

__all__ = [
    "Distribution",
    "Draws",
    "Drivers",
    "Estimate",
    "GroupShocks",
    "PathCashFlows",
    "controlled_mean",
    "describe",
    "expected_shortfall",
    "path_cash_flows",
    "simulate",
    "simulate_deaths",
    "simulate_drivers",
    "systematic_controls",
]
