"""How each report that a value rests on stands today: its age, its weight, and the chance that it gave of survival."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Columns, Dates, Floats, Ints, Texts, group_rows
from lsmodel.dates import years_between
from lsmodel.mortality import solve_multipliers
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import NO_LIFE, Pool
from lsmodel.valuation.reports import place_reports
from lsmodel.valuation.survival import LifeCurves, hazard_to_date


@dataclass(frozen=True, eq=False)
class Standing(Columns):
    """A row for each policy and each report that counts on its living lives, sorted by `policy`, a row of the pool.

    survival: the chance, on the report's own curve, that the life would be alive on the valuation date.
    weight: the report's share in its life's blend.
    mortality_ratio: the `multiplier`; under `accelerated`, the one on the force that gives the same LE.
    solved: whether the multiplier was solved for, and not given.
    """

    policy: Ints
    life_id: Texts
    underwriter: Texts
    le_date: Dates
    age_years: Floats
    survival: Floats
    weight: Floats
    multiplier: Floats
    mortality_ratio: Floats
    solved: Bools

    def greatest(self, figure: Floats, policies: int) -> Floats:
        """By policy, the greatest of a `figure` over its reports that have weight; NaN where it has none."""
        greatest, counted = np.full(policies, np.nan), self.weight > 0
        np.fmax.at(greatest, self.policy[counted], figure[counted])
        return greatest

    def shares(self, chosen: Bools, policies: int) -> Floats:
        """By policy, the weight of the `chosen` reports, added over its lives."""
        return np.bincount(self.policy[chosen], self.weight[chosen], policies).astype(float)


def report_standing(pool: Pool, lives: LifeCurves, assumptions: Assumptions, first_policy: int = 0) -> Standing:
    """`lives` are the curves of `pool`, which is a whole pool or the shard of one that starts at `first_policy`."""
    policies, basis, gone = pool.policies, assumptions.mortality, pool.disposed(assumptions.as_of)
    both = np.where(gone[:, None], NO_LIFE, np.column_stack([policies.life, policies.life_2]))
    curve, insured = group_rows(lives.life, both.ravel())
    reports, ratio = pool.reports.take(lives.report[curve]), lives.multiplier[curve]
    if basis.adjustment == "accelerated":
        ratio = solve_multipliers(place_reports(pool, reports, assumptions), replace(basis, adjustment="multiplier"))
    return Standing(
        policy=first_policy + insured // 2,
        life_id=pool.lives.life_id[reports.life],
        underwriter=reports.underwriter,
        le_date=reports.le_date,
        age_years=np.nan_to_num(years_between(reports.le_date, assumptions.as_of)),
        survival=np.exp(-hazard_to_date(lives.curves))[curve],
        weight=lives.weight[curve],
        multiplier=lives.multiplier[curve],
        mortality_ratio=ratio,
        solved=np.isnan(reports.multiplier) | ~np.isnan(reports.le_months),
    )
