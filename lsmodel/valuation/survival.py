"""From a pool's LE reports to each life's survival from the valuation date."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import bare_kernel, exp, inlined, kernel
from lsmodel.arrays import Bools, Floats, Ints, Keys, group_starts
from lsmodel.draws import stable_hash
from lsmodel.errors import InputError
from lsmodel.mortality import Curves
from lsmodel.mortality.adjustment import fitted_curves, scaled_curves
from lsmodel.mortality.curves import fill_hazard
from lsmodel.mortality.force_error import DURATIONS
from lsmodel.valuation.ages import table_age
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.mean_survival import fill_mean_survival
from lsmodel.valuation.pool import Pool, Reports
from lsmodel.valuation.reports import (
    current_reports,
    ends_group,
    is_alive,
    months_of_life,
    place_reports,
    unusable_reports,
)
from lsmodel.valuation.rules import report_weights

__all__ = [
    "LifeCurves",
    "current_reports",
    "is_alive",
    "life_curves",
    "months_of_life",
    "place_reports",
    "unusable_reports",
]


def hazard_to_date(curves: Curves) -> Floats:
    """Each curve's cumulative hazard from its report to the valuation date. Survival is `exp(-hazard)`."""
    passed = curves.elapsed_years / curves.piece_years
    pieces = min(int(passed.max(initial=0)) + 1, curves.force.shape[1])
    share = np.clip(passed[:, None] - np.arange(pieces), 0, 1)
    # A running sum, so that the bits do not depend on how many pieces the other curves need.
    return (curves.force[:, :pieces] * share).cumsum(axis=1)[:, -1] * curves.piece_years


def survival_weights(curves: Curves, life: Ints, weight: Floats) -> Floats:
    """By Bayes' rule: each curve's `weight` times its survival to date, as a share of the sum over its `life`."""
    hazard = np.where(weight > 0, hazard_to_date(curves), np.inf)
    least = np.full(life.max(initial=0) + 1, np.inf)
    np.minimum.at(least, life, hazard)
    # Each is taken relative to the life's likeliest report, since all of its chances may be too small for a float.
    likelihood = weight * np.exp(least[life] - hazard)
    return likelihood / np.bincount(life, likelihood)[life]


def error_rows(reports: Reports, assumptions: Assumptions) -> Ints:
    """Each report's row in the assumed error; empty where there is none."""
    error = assumptions.experience
    return np.empty(0, np.int64) if error is None else error.rows(reports.underwriter)


def with_mean_error(curves: Curves, error_row: Ints, assumptions: Assumptions) -> Curves:
    """Scale each piece of force by the mean error of the year since the report in which its middle falls."""
    if assumptions.experience is None:
        return curves
    middle = np.nan_to_num((np.arange(curves.force.shape[1]) + 0.5) * curves.piece_years[:, None])
    duration = np.minimum(middle, DURATIONS - 1).astype(np.int64)
    return replace(curves, force=curves.force * assumptions.experience.factor[error_row[:, None], duration])


def error_covariance(assumptions: Assumptions) -> Floats | None:
    """That of `ForceError`, with the pool-wide error added; None where the LEs are taken on trust."""
    error, pool_wide = assumptions.experience, assumptions.le_error**2
    if error is None:
        return np.full((DURATIONS, DURATIONS), pool_wide) if pool_wide else None
    return error.covariance + pool_wide


class CurveArrays(NamedTuple):
    """`LifeCurves` as kernels take them. A life's curves are the rows from `starts[life]`."""

    starts: Ints
    weight: Floats
    force: Floats
    piece_years: Floats
    elapsed_years: Floats
    last_month: Ints
    year_factor: Floats


@dataclass(frozen=True, eq=False)
class LifeCurves:
    """Each life's survival: a weighted blend of curves, each conditioned on the valuation date. The dead have none.

    By curve, sorted by life: `curves`, `life`, `weight` (a life's add up to 1), `multiplier` and `le_basis`.
    By life: `key` (the hash of its id), `female`, and `age` on the valuation date.
    year_factor: (life, year), a known factor on the force in each year from the valuation date; 1 past its width.
    error_row: by curve, its underwriter's row in the `ForceError`; empty where no error is assumed.
    report: by curve, its row in the pool's reports; copies of lives that a scenario adds at the end have none.
    averaged: the `error_covariance` that survival is the mean over, or None. A simulation draws its own errors.
    """

    curves: Curves
    life: Ints
    weight: Floats
    multiplier: Floats
    le_basis: Ints
    key: Keys
    female: Bools
    age: Ints
    year_factor: Floats = field(default_factory=lambda: np.empty((0, 0)))
    error_row: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    report: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    averaged: Floats | None = None

    def __len__(self) -> int:
        return len(self.key)

    def kernel_arguments(self) -> CurveArrays:
        """Offsets of each life's curves, their weights, and what `fill_hazard` takes."""
        curves = self.curves
        year_factor = self.year_factor if self.year_factor.size else np.empty((len(self), 0))
        return CurveArrays(
            starts=group_starts(self.life, len(self)),
            weight=self.weight,
            force=curves.force,
            piece_years=curves.piece_years,
            elapsed_years=curves.elapsed_years,
            last_month=curves.last_month(),
            year_factor=np.ascontiguousarray(year_factor),
        )

    def survival(self, months: int) -> Floats:
        """The chance of being alive at the start of months 0 to `months`, (life, months + 1)."""
        if self.averaged is not None:
            return self.mean_survival(np.arange(len(self.life))[:, None], self.life, (len(self), months + 1))
        survival = np.empty((len(self), months + 1))
        _survival(self.kernel_arguments(), survival)
        return survival

    def mean_survival(self, together: Ints, row: Ints, shape: tuple[int, int]) -> Floats:
        """Add up by `row` the mean chance that all of some curves are survived, times their weights.

        `together` is by (term, one or two curves), and `shape` is (rows, months + 1).
        """
        assert self.averaged is not None
        since = np.floor(self.curves.elapsed_years + 0.5).astype(np.int64)
        error_row = self.error_row if self.error_row.size else np.zeros_like(since)
        survival, errors = np.zeros(shape), (self.averaged, np.expm1(self.averaged), error_row, since)
        _mean_survival(self.kernel_arguments(), self.life, errors, (np.ascontiguousarray(together), row), survival)
        return survival

    def central(self) -> "LifeCurves":
        return replace(self, averaged=None)

    def blended(self, by_curve: Floats) -> Floats:
        """The weighted mean over each life's curves; NaN for the dead."""
        total = np.bincount(self.life, self.weight * by_curve, len(self))
        return np.where(np.bincount(self.life, minlength=len(self)) > 0, total, np.nan)


@inlined
def fill_curve_hazard(curves: CurveArrays, curve: int, life: int, hazard: Floats) -> None:
    """Write the cumulative hazard of one of a life's curves, from the valuation date to the start of each month."""
    span, elapsed, last = curves.piece_years[curve], curves.elapsed_years[curve], curves.last_month[curve]
    fill_hazard(curves.force[curve], span, elapsed, last, curves.year_factor[life], hazard)


@bare_kernel
def fill_survival(curves: CurveArrays, life: int, hazard: Floats, alive: Floats) -> None:
    """Write one life's chance of being alive at the start of each month. `hazard` is scratch space of that length."""
    alive[:] = 0.0
    for curve in range(curves.starts[life], curves.starts[life + 1]):
        fill_curve_hazard(curves, curve, life, hazard)
        share = curves.weight[curve]
        for month in range(min(curves.last_month[curve] + 1, len(alive))):
            alive[month] += share * exp(-hazard[month])


@kernel
def _survival(curves: CurveArrays, survival: Floats) -> None:
    hazard = np.empty(survival.shape[1])
    for life in range(len(survival)):
        fill_survival(curves, life, hazard, survival[life])


@kernel
def _mean_survival(
    curves: CurveArrays,
    life: Ints,
    errors: tuple[Floats, Floats, Ints, Ints],
    terms: tuple[Ints, Ints],
    survival: Floats,
) -> None:
    (covariance, relative, error_row, since), (together, row), length = errors, terms, survival.shape[1]
    hazard, alive = np.empty((together.shape[1], length)), np.empty(length)
    cell = np.empty((together.shape[1], length // 12 + 1), np.int64)
    for term in range(len(row)):
        weight, last = 1.0, length - 1
        for side, curve in enumerate(together[term]):
            fill_curve_hazard(curves, curve, life[curve], hazard[side])
            weight, last = weight * curves.weight[curve], min(last, curves.last_month[curve])
            for year in range(cell.shape[1]):
                cell[side, year] = DURATIONS * error_row[curve] + min(since[curve] + year, DURATIONS - 1)
        fill_mean_survival(hazard, cell, covariance, relative, alive[: last + 1])
        for month in range(last + 1):
            survival[row[term], month] += weight * alive[month]


def life_curves(pool: Pool, assumptions: Assumptions, scale: Floats | None = None) -> LifeCurves:
    """Solve each current report's multiplier, and blend a life's reports as the basis says.

    `scale`, by life, then scales mortality. It changes neither `multiplier` nor the choice and weights of reports.
    """
    basis, lives = assumptions.mortality, pool.lives
    rows = current_reports(pool, assumptions)
    reports = pool.reports.take(rows)
    opinions = place_reports(pool, reports, assumptions)
    weight = report_weights(reports, basis.underwriters)
    covered = basis.tables.years(opinions.female, opinions.smoker, opinions.start_age) > 0
    total_weight = np.bincount(reports.life[covered], weight[covered], len(lives))
    lacking = is_alive(pool, assumptions) & ~(total_weight > 0)
    lacking[reports.life[~covered]] = True
    if lacking.any():
        raise InputError(f"life {lives.life_id[lacking][0]} has no current LE report at an age that the table covers")
    curves, multiplier = fitted_curves(opinions, basis)
    blend = LifeCurves(
        curves=curves,
        life=reports.life,
        weight=weight / total_weight[reports.life],
        multiplier=multiplier,
        le_basis=opinions.le_basis,
        error_row=error_rows(reports, assumptions),
        report=rows,
        key=stable_hash(lives.life_id),
        female=lives.female,
        age=table_age(lives, assumptions.as_of, as_of=assumptions.as_of, age_basis=basis.age_basis),
    )
    if (blend.curves.last_month() < 0).any():
        ended = lives.life_id[blend.life[blend.curves.last_month() < 0][0]]
        raise InputError(f"the curve of life {ended} ends before the valuation date")
    if basis.blend == "longest":
        kept = _longest(blend)
        blend, opinions = _only(blend, kept), opinions.take(kept)
    if basis.blend == "survival":
        blend = replace(blend, weight=survival_weights(blend.curves, blend.life, blend.weight))
    curves = blend.curves
    if scale is not None:
        curves = scaled_curves(curves, opinions, basis, blend.multiplier, scale[blend.life])
    averaged = error_covariance(assumptions) if assumptions.measure == "mean" else None
    return replace(blend, curves=with_mean_error(curves, blend.error_row, assumptions), averaged=averaged)


def _longest(blend: LifeCurves) -> Ints:
    """Of each life's curves, the one with the most area left under it."""
    count = len(blend.curves)
    apart = replace(blend, life=np.arange(count), weight=np.ones(count), key=blend.key[blend.life])
    area = apart.survival(int(blend.curves.last_month().max(initial=0))).cumsum(axis=1)[:, -1]
    order = np.lexsort((area, blend.life))
    return order[ends_group(blend.life[order])]


def _only(blend: LifeCurves, kept: Ints) -> LifeCurves:
    return replace(
        blend,
        curves=blend.curves.take(kept),
        life=blend.life[kept],
        weight=np.ones(len(kept)),
        multiplier=blend.multiplier[kept],
        le_basis=blend.le_basis[kept],
        report=blend.report[kept],
        error_row=blend.error_row[kept] if blend.error_row.size else blend.error_row,
    )
