"""Change the LEs that a pool's reports give, as if the underwriters had written others."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.mortality import solve_multipliers
from lsmodel.mortality.adjustment import fitted_curves, try_curves
from lsmodel.mortality.curves import last_month
from lsmodel.mortality.opinions import TIMES, with_moved_times
from lsmodel.stress.scenario import Scenario
from lsmodel.valuation import Assumptions, Pool, Reports
from lsmodel.valuation.reports import current_reports, place_reports
from lsmodel.valuation.rules import as_written

_HALVINGS = 10


def with_stressed_les(pool: Pool, assumptions: Assumptions, scenario: Scenario, chosen: Bools) -> Pool:
    """Move each time `t` in the `chosen` lives' reports to `le_scale t + le_add_months`.

    A report that gives only a multiplier is moved by the LE that the multiplier implies. An underwriter's rule
    then adjusts the moved LE, as it would have the one that was written.
    """
    if not scenario.changes_le:
        return pool
    rows = current_reports(pool, assumptions)
    rows = rows[chosen[pool.reports.life[rows]] & scenario.chosen_reports(pool)[rows]]
    timeless = np.isnan([getattr(pool.reports, name)[rows] for name in (*TIMES, "sd_months")]).all(axis=0)
    reports, share = _as_les(pool, assumptions, rows[timeless]), np.zeros(len(pool.reports))
    share[rows] = _share_in_reach(pool, reports.take(rows), assumptions, scenario) if scenario.cap_le else 1
    moved = replace(pool, reports=_moved(reports, scenario, share))
    if assumptions.mortality.adjustment != "entropy":
        return moved
    return replace(moved, reports=_as_multipliers(moved, assumptions, rows[timeless]))


def _as_les(pool: Pool, assumptions: Assumptions, rows: Ints) -> Reports:
    opinions = place_reports(pool, pool.reports.take(rows), as_written(assumptions))
    years = fitted_curves(opinions, assumptions.mortality.as_solved())[0].life_expectancy(opinions.le_basis)
    return _restated(pool.reports, rows, le_months=12 * years, multiplier=np.nan)


def _as_multipliers(pool: Pool, assumptions: Assumptions, rows: Ints) -> Reports:
    """Under `entropy` a multiplier's curve and an LE's differ in shape, so the least change of LE would be a jump."""
    opinions = place_reports(pool, pool.reports.take(rows), as_written(assumptions))
    multiplier = solve_multipliers(opinions, replace(assumptions.mortality, adjustment="multiplier"))
    solved = ~np.isnan(multiplier)
    return _restated(pool.reports, rows[solved], le_months=np.nan, multiplier=multiplier[solved])


def _restated(reports: Reports, rows: Ints, **columns: Floats | float) -> Reports:
    copies = {name: getattr(reports, name).copy() for name in columns}
    for name, values in columns.items():
        copies[name][rows] = values
    return replace(reports, **copies)


def _moved(reports: Reports, scenario: Scenario, share: Floats) -> Reports:
    """Each report takes its `share` of the change."""
    return with_moved_times(reports, scenario.le_scale**share, scenario.le_add_months * share)


def _share_in_reach(pool: Pool, reports: Reports, assumptions: Assumptions, scenario: Scenario) -> Floats:
    """By bisection, the greatest share of the change that leaves each report a curve."""

    def in_reach(reports: Reports, share: Floats) -> Bools:
        opinions = place_reports(pool, _moved(reports, scenario, share), assumptions)
        curves, multiplier = try_curves(opinions, assumptions.mortality)
        years_left = np.where(np.isnan(multiplier), 0, curves.end_years - curves.elapsed_years)
        return last_month(years_left) >= 0

    share = in_reach(reports, np.ones(len(reports))).astype(float)
    beyond = np.flatnonzero(share == 0)
    for halving in range(_HALVINGS if len(beyond) else 0):
        step = 0.5 ** (halving + 1)
        share[beyond] += step * in_reach(reports.take(beyond), share[beyond] + step)
    return share
