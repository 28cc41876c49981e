"""Fit a base table to an underwriter's opinion with one number, the multiplier `M`.

multiplier        the force becomes `M force`
rate-multiplier   each yearly death rate becomes `min(M q, 1)`
accelerated       survival becomes `S(M t)`, and still ends with the table
entropy           see `entropy`; `M` only describes the curve, as the multiplier on the force that gives the same LE
"""

import math
from dataclasses import replace
from typing import get_args

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.compiled import kernel
from lsmodel.errors import InputError
from lsmodel.mortality.basis import Adjustment, MortalityBasis
from lsmodel.mortality.conflicts import malformed, unmet
from lsmodel.mortality.curves import Curves, life_expectancy
from lsmodel.mortality.entropy import entropy_curves
from lsmodel.mortality.opinions import CONSTRAINTS, Opinions
from lsmodel.mortality.tables import HIGHEST_RATE, force_of

LEAST_MULTIPLIER, GREATEST_MULTIPLIER = 1e-4, 1e6
_ON_FORCE, _ON_RATES, _ON_TIME = range(3)
_TOLERANCE = 1e-13
_MOST_STEPS = 200


def solve_multipliers(opinions: Opinions, basis: MortalityBasis) -> Floats:
    """The multiplier that gives each report its LE on the table after central improvement; NaN where none can."""
    if basis.adjustment == "entropy":
        return try_curves(opinions, basis)[1]
    if basis.adjustment == "accelerated" and not opinions.has("le_months").all():
        # A reported factor is a ratio of mortality, not a speed of ageing: it stands for the LE that it implies.
        rated = _curves_at(opinions, replace(basis, adjustment="multiplier"), opinions.multiplier)
        le_months = np.where(
            opinions.has("le_months"), opinions.le_months, 12 * rated.life_expectancy(opinions.le_basis)
        )
        opinions = replace(opinions, le_months=le_months)
    force, years, share, method = _on_tables(opinions, basis)
    solved = _solve_all(force, years, share, method, opinions.le_months / 12, opinions.le_basis)
    return np.where(opinions.constrained(), np.nan, np.where(opinions.has("le_months"), solved, opinions.multiplier))


def try_curves(opinions: Opinions, basis: MortalityBasis) -> tuple[Curves, Floats]:
    """Each report's curve and multiplier. Where the multiplier is NaN, no curve meets the report."""
    if basis.adjustment != "entropy":
        multiplier = solve_multipliers(opinions, basis)
        return _curves_at(opinions, basis, multiplier), multiplier
    curves, met = entropy_curves(opinions, basis)
    met[list(malformed(opinions, basis))] = False
    implied = np.where(opinions.constrained(), 12 * curves.life_expectancy(opinions.le_basis), np.nan)
    le_months = np.where(opinions.has("le_months"), opinions.le_months, implied)
    plain = replace(opinions.without(*CONSTRAINTS), le_months=le_months)
    return curves, np.where(met, solve_multipliers(plain, replace(basis, adjustment="multiplier")), np.nan)


def fitted_curves(opinions: Opinions, basis: MortalityBasis) -> tuple[Curves, Floats]:
    """Each report's curve and multiplier. A report that no curve meets is refused."""
    curves, multiplier = try_curves(opinions, basis)
    _refuse_unsolved(opinions, basis, multiplier)
    return curves, multiplier


def adjusted_curves(opinions: Opinions, basis: MortalityBasis, multiplier: Floats) -> Curves:
    """Each report's curve at the given multiplier. Under `entropy`, one other than the solved one scales the force."""
    _refuse_unsolved(opinions, basis, multiplier)
    if basis.adjustment != "entropy":
        return _curves_at(opinions, basis, multiplier)
    curves, solved = fitted_curves(opinions, basis)
    return scaled_curves(curves, opinions, basis, solved, multiplier / solved)


def scaled_curves(
    curves: Curves, opinions: Opinions, basis: MortalityBasis, multiplier: Floats, scale: Floats
) -> Curves:
    """Scale each adjusted curve's force or, under `rate-multiplier`, its death rates before they are capped."""
    if basis.adjustment != "rate-multiplier":
        return replace(curves, force=curves.force * scale[:, None])
    base, _, share, _ = _on_tables(opinions, basis)
    rates = -np.expm1(-base) * (multiplier[:, None] * share + (1 - share)) * scale[:, None]
    return replace(curves, force=np.where(scale[:, None] == 1, curves.force[:, : base.shape[1]], force_of(rates)))


def _refuse_unsolved(opinions: Opinions, basis: MortalityBasis, multiplier: Floats) -> None:
    for column, reason in unmet(opinions.take(np.flatnonzero(np.isnan(multiplier))[:1]), basis):
        raise InputError(f"{column}: {reason}")


def _curves_at(opinions: Opinions, basis: MortalityBasis, multiplier: Floats) -> Curves:
    return Curves(*_adjust_all(*_on_tables(opinions, basis), multiplier), opinions.elapsed_years)


def _on_tables(opinions: Opinions, basis: MortalityBasis) -> tuple[Floats, Ints, Floats, int]:
    place = (opinions.female, opinions.smoker, opinions.start_age)
    force = basis.central_force(*place)
    method = get_args(Adjustment).index(basis.adjustment)
    return np.ascontiguousarray(force), basis.tables.years(*place), basis.multiplier_share(force.shape[1]), method


@kernel
def _adjust(base: Floats, share: Floats, method: int, multiplier: float, force: Floats) -> tuple[float, float]:
    """Write the adjusted force, and return the length of a piece and the curve's end, in years."""
    for year in range(len(base)):
        scale = multiplier * share[year] + (1 - share[year])
        if method == _ON_RATES:
            force[year] = -math.log1p(-min(-scale * math.expm1(-base[year]), HIGHEST_RATE))
        else:
            force[year] = scale * base[year]
    if method == _ON_TIME:
        return 1 / multiplier, len(base) / max(multiplier, 1.0)
    return 1.0, float(len(base))


@kernel
def _adjust_all(
    base: Floats, years: Ints, share: Floats, method: int, multiplier: Floats
) -> tuple[Floats, Floats, Floats]:
    force, piece_years, end_years = np.zeros_like(base), np.empty(len(base)), np.empty(len(base))
    for row in range(len(base)):
        piece_years[row], end_years[row] = _adjust(base[row, : years[row]], share, method, multiplier[row], force[row])
    return force, piece_years, end_years


@kernel
def _excess(base: Floats, share: Floats, method: int, le_years: float, le_basis: int, x: float, force: Floats) -> float:
    """The log of the curve's LE over the reported one, at multiplier `exp(x)`. It falls as `x` rises."""
    piece_years, end_years = _adjust(base, share, method, math.exp(x), force)
    return math.log(life_expectancy(force, piece_years, end_years, le_basis) / le_years)


@kernel
def _solve(base: Floats, share: Floats, method: int, le_years: float, le_basis: int) -> float:
    """The secant method on the log of the multiplier, bisecting whenever a step leaves the bracket or is slow."""
    force = np.empty(len(base))
    low, high = math.log(LEAST_MULTIPLIER), math.log(GREATEST_MULTIPLIER)
    x, slope, last_x, last_excess = 0.0, -0.5, 0.0, 0.0
    for step in range(_MOST_STEPS):
        excess = _excess(base, share, method, le_years, le_basis, x, force)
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
def _solve_all(base: Floats, years: Ints, share: Floats, method: int, le_years: Floats, le_basis: Ints) -> Floats:
    multiplier = np.full(len(base), np.nan)
    for row in range(len(base)):
        if le_years[row] > 0:
            multiplier[row] = _solve(base[row, : years[row]], share, method, le_years[row], le_basis[row])
    return multiplier
