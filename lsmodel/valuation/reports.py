"""Which of a pool's LE reports count, where each sits on its table, and which give no curve."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lsmodel.arrays import Bools, Ints, Keys
from lsmodel.dates import years_between
from lsmodel.draws import stable_hash
from lsmodel.mortality import LE_BASES, Opinions
from lsmodel.mortality.adjustment import try_curves
from lsmodel.mortality.conflicts import unmet
from lsmodel.mortality.curves import last_month
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation.ages import fractional_table_age, table_age
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import Pool, Reports
from lsmodel.valuation.rules import preferred, with_adjusted_les

_BLOCK, _THREADS = 10_000, 4
_EPOCH_YEAR = 1970


def is_alive(pool: Pool, assumptions: Assumptions) -> Bools:
    """By life. A death dated after the valuation date is not yet known.

    A life whose policies have all left the fund needs no curve, and is not counted either.
    """
    alive, gone = ~(pool.lives.death_date <= np.datetime64(assumptions.as_of)), pool.disposed(assumptions.as_of)
    if gone.any():
        insured = np.array([pool.policies.life, pool.policies.partner])
        alive[np.setdiff1d(insured[:, gone], insured[:, ~gone])] = False
    return alive


def current_reports(pool: Pool, assumptions: Assumptions) -> Ints:
    """The rows of the reports that count: each underwriter's latest to date on a living life, if the rules keep it.

    They come in an order that does not depend on the tape's: by life, then date, then underwriter.
    """
    reports, as_of = pool.reports, np.datetime64(assumptions.as_of)
    day = np.where(np.isnat(reports.le_date), as_of, reports.le_date)
    rows = np.flatnonzero((day <= as_of) & is_alive(pool, assumptions)[reports.life])
    underwriter = stable_hash(reports.underwriter)
    rows = rows[np.lexsort((day[rows], underwriter[rows], reports.life[rows]))]
    rows = rows[ends_group(reports.life[rows]) | ends_group(underwriter[rows])]
    rows = rows[np.lexsort((underwriter[rows], day[rows], reports.life[rows]))]
    if rules := assumptions.mortality.underwriters:
        rows = rows[preferred(reports.take(rows), years_between(day[rows], as_of), rules)]
    if assumptions.mortality.blend == "latest":
        life = reports.life[rows]
        rows = rows[day[rows] == day[rows][np.searchsorted(life, life, side="right") - 1]]
    return rows


def ends_group(sorted_values: Ints | Keys) -> Bools:
    return np.append(sorted_values[1:] != sorted_values[:-1], True)[: len(sorted_values)]


def place_reports(pool: Pool, reports: Reports, assumptions: Assumptions) -> Opinions:
    """Put each report on its life's table, at the select age on the report's date, as its underwriter's rule says."""
    as_of, basis = assumptions.as_of, assumptions.mortality
    lives = pool.lives.take(reports.life)
    day = np.where(np.isnat(reports.le_date), np.datetime64(as_of), reports.le_date)
    ruled = basis.underwriters.each("le_basis", reports.underwriter) if basis.underwriters.rules else ""
    own_basis = [np.where(reports.le_basis == "", ruled, reports.le_basis) == name for name in LE_BASES]
    age_on = fractional_table_age if basis.interpolate_ages else table_age
    age = age_on(lives, day, as_of=as_of, age_basis=basis.age_basis)
    opinions = Opinions(
        female=lives.female,
        smoker=lives.smoker,
        start_age=np.floor(age).astype(np.int64),
        age_fraction=age.astype(float) % 1,
        start_year=day.astype("datetime64[Y]").astype(np.int64) + _EPOCH_YEAR,
        elapsed_years=years_between(day, as_of),
        le_months=reports.le_months,
        le_basis=np.select(own_basis, range(len(LE_BASES)), LE_BASES.index(basis.le_basis)),
        multiplier=reports.multiplier,
        **{name: getattr(reports, name) for name in CONSTRAINTS},
    )
    return with_adjusted_les(opinions, reports.underwriter, basis)


def months_of_life(pool: Pool, assumptions: Assumptions) -> int:
    """The months until the last table in the pool ends."""
    opinions = place_reports(pool, pool.reports.take(current_reports(pool, assumptions)), assumptions)
    years = assumptions.mortality.tables.years(opinions.female, opinions.smoker, opinions.start_age)
    return int(last_month(years - opinions.elapsed_years).max(initial=0)) + 1


def unusable_reports(pool: Pool, assumptions: Assumptions) -> dict[int, tuple[str, str]]:
    """For each row of `pool.reports` that gives no curve, the column at fault and the reason."""
    basis, rows = assumptions.mortality, current_reports(pool, assumptions)
    unreported = is_alive(pool, assumptions)
    unreported[pool.reports.life[rows]] = False
    too_late = ("le_date", f"the life has no report dated on or before the valuation date, {assumptions.as_of}")
    faults = dict.fromkeys(np.flatnonzero(unreported[pool.reports.life]).tolist(), too_late)
    life = pool.reports.life[rows]
    smoker = pool.lives.smoker[life]
    missing = basis.tables.missing(pool.lives.female[life], smoker)
    faults |= {int(rows[at]): ("smoker" if smoker[at] else "sex", reason) for at, reason in missing.items()}
    rows = np.delete(rows, list(missing))
    with ThreadPoolExecutor(_THREADS) as threads:
        blocks = np.split(rows, range(_BLOCK, len(rows), _BLOCK))
        for found in threads.map(lambda block: _without_curves(pool, assumptions, block), blocks):
            faults |= found
    return faults


def _without_curves(pool: Pool, assumptions: Assumptions, block: Ints) -> dict[int, tuple[str, str]]:
    basis, faults = assumptions.mortality, {}
    opinions = place_reports(pool, pool.reports.take(block), assumptions)
    years = basis.tables.years(opinions.female, opinions.smoker, opinions.start_age)
    for row, age in zip(block[years == 0], opinions.start_age[years == 0], strict=True):
        faults[int(row)] = ("age", f"the mortality table has no rates for age {age}")
    block, opinions = block[years > 0], opinions.take(years > 0)
    curves, multiplier = try_curves(opinions, basis)
    solved = ~np.isnan(multiplier)
    faults.update(zip(block[~solved].tolist(), unmet(opinions.take(~solved), basis), strict=True))
    for row in block[solved][last_month((curves.end_years - curves.elapsed_years)[solved]) < 0]:
        faults[int(row)] = ("le_date", "the report's curve ends before the valuation date, yet the life is alive")
    return faults
