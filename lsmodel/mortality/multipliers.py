"""The kernels that put a multiplier on a table, and that solve for the one which gives an LE."""

import math
from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats, Ints
from lsmodel.mortality.curves import life_expectancy
from lsmodel.mortality.frailty import PIECES, fill_average_force
from lsmodel.mortality.tables import HIGHEST_RATE

LEAST_MULTIPLIER, GREATEST_MULTIPLIER = 1e-4, 1e6
_ON_FORCE, _ON_RATES, _ON_TIME = range(3)
_TOLERANCE = 1e-13
_MOST_STEPS = 200


class OnTables(NamedTuple):
    """By (report, table year): the table's `force`, and the `share` of a multiplier's excess over 1 that is left.

    years: by report, the length of its table.
    method: the adjustment's position in `Adjustment`.
    """

    force: Floats
    share: Floats
    years: Ints
    method: int
    frailty: float


@kernel
def _adjust(tables: OnTables, row: int, multiplier: float, force: Floats) -> tuple[float, float]:
    """Write the adjusted force, and return the length of a piece and the curve's end, in years."""
    base, share, years = tables.force[row], tables.share[row], tables.years[row]
    for year in range(years):
        scale = multiplier * share[year] + (1 - share[year])
        if tables.method == _ON_RATES:
            force[year] = -math.log1p(-min(-scale * math.expm1(-base[year]), HIGHEST_RATE))
        else:
            force[year] = scale * base[year]
    if tables.method == _ON_TIME:
        return 1 / multiplier, years / max(multiplier, 1.0)
    return 1.0, float(years)


@kernel
def adjust_all(tables: OnTables, multiplier: Floats) -> tuple[Floats, Floats, Floats]:
    """Each report's force at a frailty of one, the length of its pieces, and its end."""
    force, piece_years, end_years = np.zeros_like(tables.force), np.empty(len(multiplier)), np.empty(len(multiplier))
    for row in range(len(multiplier)):
        piece_years[row], end_years[row] = _adjust(tables, row, multiplier[row], force[row])
    return force, piece_years, end_years


@kernel
def _le_years(tables: OnTables, row: int, le_basis: int, multiplier: float, scratch: tuple[Floats, Floats]) -> float:
    own, average = scratch
    piece_years, end_years = _adjust(tables, row, multiplier, own)
    if tables.frailty == 0:
        return life_expectancy(own, piece_years, end_years, le_basis)
    fill_average_force(own, piece_years, tables.frailty, average)
    return life_expectancy(average, piece_years / PIECES, end_years, le_basis)


@kernel
def _solve(tables: OnTables, row: int, le_years: float, le_basis: int) -> float:
    """The secant method on the log of the multiplier, bisecting whenever a step leaves the bracket or is slow."""
    scratch = np.empty(tables.years[row]), np.empty(PIECES * tables.years[row] if tables.frailty else 0)
    low, high = math.log(LEAST_MULTIPLIER), math.log(GREATEST_MULTIPLIER)
    x, slope, last_x, last_excess = 0.0, -0.5, 0.0, 0.0
    for step in range(_MOST_STEPS):
        excess = math.log(_le_years(tables, row, le_basis, math.exp(x), scratch) / le_years)
        if abs(excess) < _TOLERANCE:
            return math.exp(x)
        if excess > 0:
            low = x
        else:
            high = x
        if high - low < _TOLERANCE:
            return math.exp(x) if abs(excess) < 1e-6 else np.nan
        if step:
            slope = (excess - last_excess) / (x - last_x)
        last_x, last_excess = x, excess
        x -= excess / slope
        if not low < x < high or (step > 10 and step % 2):
            x = (low + high) / 2
    return np.nan


@kernel
def solve_all(tables: OnTables, le_years: Floats, le_basis: Ints) -> Floats:
    """The multiplier that gives each LE; NaN where there is no LE, or none does."""
    multiplier = np.full(len(le_years), np.nan)
    for row in range(len(le_years)):
        if le_years[row] > 0:
            multiplier[row] = _solve(tables, row, le_years[row], le_basis[row])
    return multiplier
