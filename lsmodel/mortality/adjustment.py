"""Fit a base table to an underwriter's opinion with one number, the multiplier `M`.

multiplier        the force becomes `M force`
rate-multiplier   each yearly death rate becomes `min(M q, 1)`
accelerated       survival becomes `S(M t)`, and still ends with the table
entropy           see `entropy`; `M` only describes the curve, as the multiplier on the force that gives the same LE
"""

from dataclasses import replace
from typing import get_args

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality.basis import Adjustment, MortalityBasis
from lsmodel.mortality.conflicts import malformed, unmet
from lsmodel.mortality.curves import Curves
from lsmodel.mortality.entropy import entropy_curves
from lsmodel.mortality.frailty import with_frailty
from lsmodel.mortality.multipliers import OnTables, adjust_all, solve_all
from lsmodel.mortality.opinions import CONSTRAINTS, Opinions
from lsmodel.mortality.tables import force_of


def solve_multipliers(opinions: Opinions, basis: MortalityBasis) -> Floats:
    """The multiplier that gives each report its LE, before any factor that follows the solve; NaN where none can."""
    if basis.adjustment == "entropy":
        return try_curves(opinions, basis)[1]
    if basis.adjustment == "accelerated" and not opinions.has("le_months").all():
        # A reported factor is a ratio of mortality, not a speed of ageing: it stands for the LE that it implies.
        le_months = np.where(opinions.has("le_months"), opinions.le_months, rated_le_months(opinions, basis))
        opinions = replace(opinions, le_months=le_months)
    solved = solve_all(_on_tables(opinions, basis), opinions.le_months / 12, opinions.le_basis)
    multiplier = np.where(opinions.has("le_months"), solved, opinions.multiplier)
    return np.where(opinions.constrained() | basis.worn_off(opinions), np.nan, multiplier)


def rated_le_months(opinions: Opinions, basis: MortalityBasis) -> Floats:
    """The LE that each report's own `multiplier` stands for: the one from which that multiplier would be solved."""
    adjustment: Adjustment = "rate-multiplier" if basis.adjustment == "rate-multiplier" else "multiplier"
    rated = _curves_at(opinions, replace(basis.as_solved(), adjustment=adjustment), opinions.multiplier)
    return 12 * rated.life_expectancy(opinions.le_basis)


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
    multiplier = np.where(met, solve_multipliers(plain, replace(basis, adjustment="multiplier")), np.nan)
    return _finished(curves, opinions, basis, multiplier), multiplier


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
    """Scale each life's own force, inside any frailty; under `rate-multiplier`, its rates before they are capped."""
    if basis.adjustment != "rate-multiplier" and not basis.frailty:
        return replace(curves, force=curves.force * scale[:, None])
    tables = _on_tables(opinions, basis)
    own = Curves(*adjust_all(tables, multiplier), opinions.elapsed_years)
    force = own.force * scale[:, None]
    if basis.adjustment == "rate-multiplier":
        rates = -np.expm1(-tables.force) * (multiplier[:, None] * tables.share + (1 - tables.share)) * scale[:, None]
        force = np.where(scale[:, None] == 1, own.force, force_of(rates))
    return _finished(replace(own, force=force), opinions, basis, multiplier)


def _refuse_unsolved(opinions: Opinions, basis: MortalityBasis, multiplier: Floats) -> None:
    for column, reason in unmet(opinions.take(np.flatnonzero(np.isnan(multiplier))[:1]), basis):
        raise InputError(f"{column}: {reason}")


def _curves_at(opinions: Opinions, basis: MortalityBasis, multiplier: Floats) -> Curves:
    own = Curves(*adjust_all(_on_tables(opinions, basis), multiplier), opinions.elapsed_years)
    return _finished(own, opinions, basis, multiplier)


def _finished(own: Curves, opinions: Opinions, basis: MortalityBasis, multiplier: Floats) -> Curves:
    """Put on the factors that follow the solve, and then average over frailty."""
    pieces_a_year = 12 if basis.adjustment == "entropy" else 1
    factors = basis.later_factors(opinions, multiplier, own.force.shape[1] // pieces_a_year)
    if factors is not None:
        own = replace(own, force=own.force * factors.repeat(pieces_a_year, axis=1))
    return with_frailty(own, basis.frailty)


def _on_tables(opinions: Opinions, basis: MortalityBasis) -> OnTables:
    force = np.ascontiguousarray(basis.force_to_solve(opinions))
    return OnTables(
        force=force,
        share=basis.shares_left(opinions, force.shape[1]),
        years=basis.tables.years(opinions.female, opinions.smoker, opinions.start_age),
        method=get_args(Adjustment).index(basis.adjustment),
        frailty=float(basis.frailty),
    )
