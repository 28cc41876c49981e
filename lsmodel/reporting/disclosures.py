"""The disclosures that need the pool to be projected again. Each adds up over shards."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.discount import Rate


def value_grid(
    pool: Pool, assumptions: Assumptions, months: int, *, le_scales: Sequence[float], rates: Sequence[Rate]
) -> Floats:
    """The pool's value with every reported LE scaled, at each discount rate: (scale, rate).

    An LE that no curve can reach goes as far as one can. With a floor, each point lapses its own policies.
    """
    unfloored, least = replace(assumptions, floor_at_zero=False), 0 if assumptions.floor_at_zero else -np.inf
    grid = np.empty((len(le_scales), len(rates)))
    for row, scale in enumerate(le_scales):
        projection = stressed_projection(pool, unfloored, Scenario("", le_scale=scale, cap_le=True), months)
        grid[row] = np.maximum(projection.totals(rates).values, least).sum(axis=1)
    return grid
