"""The systematic factors that all lives on a path share."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.draws import Draws
from lsmodel.mortality import Trend
from lsmodel.mortality.tables import AGES


@dataclass(frozen=True, eq=False)
class Drivers:
    """In year `y` from the valuation date, a life's central force is scaled by `le_factor exp(b surprise[y])`.

    index: (path, year), the change in the trend's index from the valuation date to the year's end.
    surprise: (path, year), that change less its mean.
    loading: (female, age), the trend's `b`.
    le_factor: (path,), the pool-wide error in the multiplier.
    """

    draws: Draws
    index: Floats
    surprise: Floats
    loading: Floats
    le_factor: Floats


def years_of(months: int) -> int:
    return -(-months // 12)


def simulate_drivers(trend: Trend | None, draws: Draws, *, months: int, le_error: float = 0.0) -> Drivers:
    """`le_error` is the standard deviation of the log of `le_factor`, whose mean is one."""
    years = years_of(months)
    le_factor = np.exp(le_error * draws.normal("LE error", 1)[:, 0] - le_error**2 / 2)
    if trend is None:
        flat = np.zeros((len(draws.paths), years))
        return Drivers(draws, flat, flat, np.zeros((2, AGES)), le_factor)
    index = trend.simulate(draws, years)
    return Drivers(draws, index, index - trend.mean_step * np.arange(1, years + 1), trend.loading, le_factor)
