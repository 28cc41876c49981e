"""Apply the rules by underwriter to a pool's reports."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, Texts
from lsmodel.mortality import MortalityBasis, Opinions, Underwriters, solve_multipliers
from lsmodel.mortality.adjustment import rated_le_months
from lsmodel.mortality.opinions import with_moved_times
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import Reports

_FALL_BACK = 2.0**-100


def preferred(reports: Reports, age_years: Floats, rules: Underwriters) -> Bools:
    """Which of `reports` the rules keep. Every life keeps one at least.

    Each test is put to the reports that have passed those before it, and is waived for a life that has none to pass it.
    """
    too_old = age_years > rules.greatest_ages(reports.underwriter)
    kept = np.ones(len(reports), bool)
    for rank in (
        too_old,
        rules.each("weight", reports.underwriter) == 0,
        np.where(too_old, age_years, 0),
        rules.places(reports.underwriter),
    ):
        kept &= _is_least(np.where(kept, rank, np.inf), reports.life)
    return kept


def _is_least(rank: Floats, life: Ints) -> Bools:
    least = np.full(life.max(initial=0) + 1, np.inf)
    np.minimum.at(least, life, rank)
    return np.asarray(rank == least[life])


def order_ranks(reports: Reports, rules: Underwriters) -> Ints:
    """Each report's place in the order of preference, with a fall-back after all others. With no order, all are 0."""
    if not rules.order:
        return np.zeros(len(reports), np.int64)
    fall_back = rules.each("weight", reports.underwriter) == 0
    return np.asarray(rules.places(reports.underwriter) + fall_back * (len(rules.order) + 1))


def report_weights(reports: Reports, rules: Underwriters) -> Floats:
    """Relative weights within a life. A fall-back's is next to nothing, so it counts only where it stands alone."""
    weight = rules.each("weight", reports.underwriter)
    return reports.weight * np.where(weight > 0, weight, _FALL_BACK)


def with_adjusted_les(opinions: Opinions, underwriter: Texts, basis: MortalityBasis) -> Opinions:
    """Move each LE as its underwriter's rule says. A multiplier is moved by the LE that it stands for."""
    scale, added = (basis.underwriters.each(key, underwriter) for key in ("le_scale", "le_add_months"))
    adjusted = (scale != 1) | (added != 0)
    if not adjusted.any():
        return opinions
    rated = adjusted & opinions.rated()
    rated[rated] = basis.tables.years(opinions.female[rated], opinions.smoker[rated], opinions.start_age[rated]) > 0
    le_months, multiplier = opinions.le_months.copy(), np.where(rated, np.nan, opinions.multiplier)
    le_months[rated] = rated_le_months(opinions.take(rated), basis)
    opinions = with_moved_times(replace(opinions, le_months=le_months, multiplier=multiplier), scale, added)
    if basis.adjustment == "entropy":
        # There a multiplier's curve and an LE's differ in shape, so a multiplier must stay one.
        multiplier[rated] = solve_multipliers(opinions.take(rated), replace(basis, adjustment="multiplier"))
        le_months = np.where(rated & ~np.isnan(multiplier), np.nan, opinions.le_months)
        opinions = replace(opinions, le_months=le_months, multiplier=multiplier)
    return opinions


def as_written(assumptions: Assumptions) -> Assumptions:
    """The same assumptions, with no underwriter's LEs adjusted."""
    basis = assumptions.mortality
    return replace(assumptions, mortality=replace(basis, underwriters=basis.underwriters.unadjusted()))
