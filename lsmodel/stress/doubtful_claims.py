"""The unpaid claims that are in a pool's value, but on which its premium reserve must not count."""

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.stress.projection import stressed_projection
from lsmodel.stress.scenario import Scenario
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.claims import is_doubtful


def doubtful_cash(pool: Pool, assumptions: Assumptions, months: int, scenario: Scenario | None = None) -> Floats:
    """Their expected dollars by month, to be taken off each path's cash before its shortfall is found."""
    doubted = is_doubtful(pool, assumptions)
    if not doubted.any():
        return np.zeros(months)
    return stressed_projection(pool.take(doubted), assumptions, scenario or Scenario(""), months).totals([]).benefits
