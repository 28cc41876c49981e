"""Change the LEs that a pool's reports give, as if the underwriters had written others."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.mortality import adjusted_curves
from lsmodel.stress.scenario import Scenario
from lsmodel.valuation import Assumptions, Pool, Reports
from lsmodel.valuation.survival import current_reports, place_reports, unusable_reports

_TIMES = ("le_months", "mean_months", "median_months", "window_start_months", "window_end_months")
_HALVINGS = 10


def with_stressed_les(pool: Pool, assumptions: Assumptions, scenario: Scenario, chosen: Bools) -> Pool:
    """Move each time `t` in the `chosen` lives' reports to `le_scale t + le_add_months`.

    A report that gives only a multiplier is first given the LE that the multiplier implies.
    """
    if not scenario.changes_le:
        return pool
    rows = current_reports(pool, assumptions)
    rows = rows[chosen[pool.reports.life[rows]]]
    reports, share = _with_implied_les(pool, assumptions, rows), np.zeros(len(pool.reports))
    share[rows] = 1
    if scenario.cap_le:
        faults = unusable_reports(replace(pool, reports=_moved(reports, scenario, share)), assumptions)
        beyond = np.fromiter(faults, np.int64)
        share[beyond] = _share_in_reach(replace(pool, reports=reports.take(beyond)), assumptions, scenario)
    return replace(pool, reports=_moved(reports, scenario, share))


def _with_implied_les(pool: Pool, assumptions: Assumptions, rows: Ints) -> Reports:
    reports = pool.reports
    rows = rows[np.isnan(reports.le_months[rows]) & ~np.isnan(reports.multiplier[rows])]
    if not len(rows):
        return reports
    opinions = place_reports(pool, reports.take(rows), assumptions)
    curves = adjusted_curves(opinions, assumptions.mortality, opinions.multiplier)
    le_months, multiplier = reports.le_months.copy(), reports.multiplier.copy()
    le_months[rows], multiplier[rows] = 12 * curves.life_expectancy(opinions.le_basis), np.nan
    return replace(reports, le_months=le_months, multiplier=multiplier)


def _moved(reports: Reports, scenario: Scenario, share: Floats) -> Reports:
    """Each report takes its `share` of the change. A window that opens on the report's date still does."""
    scale, added = scenario.le_scale**share, scenario.le_add_months * share
    before = {name: getattr(reports, name) for name in _TIMES}
    times = {name: np.where(months == 0, 0, np.maximum(months * scale + added, 0)) for name, months in before.items()}
    return replace(reports, sd_months=reports.sd_months * scale, **times)


def _share_in_reach(pool: Pool, assumptions: Assumptions, scenario: Scenario) -> Floats:
    """By bisection, the greatest share of the change that leaves each report a curve."""
    reports, share = pool.reports, np.zeros(len(pool.reports))
    apart = replace(pool, lives=pool.lives.take(reports.life))
    reports = replace(reports, life=np.arange(len(reports)))
    for halving in range(_HALVINGS if len(reports) else 0):
        tried = share + 0.5 ** (halving + 1)
        faults = unusable_reports(replace(apart, reports=_moved(reports, scenario, tried)), assumptions)
        share = np.where(np.isin(reports.life, list(faults)), share, tried)
    return share
