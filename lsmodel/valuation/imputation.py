"""Supply a missing sex: the one whose table gives the LE nearer to the reported one."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.mortality import MortalityBasis, Opinions, adjusted_curves
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import Pool
from lsmodel.valuation.reports import current_reports, place_reports
from lsmodel.valuation.rules import as_written, report_weights

_BLOCK = 20_000


def impute_sex(pool: Pool, assumptions: Assumptions, unknown: Bools) -> Pool:
    """Give the `unknown` lives a sex, and mark them. With no LE to go by, a life is male.

    The table's LE is the one at the report's age and on its basis, with no multiplier and no trend. Over several
    reports the distances are added by weight. An impaired woman looks like a man, so the rule finds too few women.
    """
    if not unknown.any():
        return pool
    lives = pool.lives
    # A death must not change the sex that the life had while it was valued.
    undying = replace(pool, lives=replace(lives, death_date=np.full_like(lives.death_date, "NaT")))
    rows = current_reports(undying, assumptions)
    rows = rows[unknown[pool.reports.life[rows]]]
    basis, nearer_female = MortalityBasis(assumptions.mortality.tables), np.zeros(len(lives))
    rules = assumptions.mortality.underwriters
    for block in np.split(rows, range(_BLOCK, len(rows), _BLOCK)):
        reports = pool.reports.take(block)
        opinions = place_reports(pool, reports, as_written(assumptions)).without(*CONSTRAINTS)
        male, female = (np.abs(_table_le_months(opinions, basis, x) - reports.le_months) for x in (False, True))
        np.add.at(nearer_female, reports.life, report_weights(reports, rules) * np.nan_to_num(male - female))
    female = np.where(unknown, nearer_female > 0, lives.female)
    return replace(pool, lives=replace(lives, female=female, sex_imputed=lives.sex_imputed | unknown))


def _table_le_months(opinions: Opinions, basis: MortalityBasis, female: bool) -> Floats:
    """NaN at an age that the table lacks."""
    opinions, months = replace(opinions, female=np.full(len(opinions), female)), np.full(len(opinions), np.nan)
    covered = basis.tables.years(opinions.female, opinions.smoker, opinions.start_age) > 0
    curves = adjusted_curves(opinions.take(covered), basis, np.ones(covered.sum()))
    months[covered] = 12 * curves.life_expectancy(opinions.le_basis[covered])
    return months
