"""From a pool's LE reports to each life's survival from the valuation date."""

from dataclasses import dataclass, field, replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, Keys, group_starts
from lsmodel.compiled import exp, kernel
from lsmodel.dates import years_between
from lsmodel.draws import stable_hash
from lsmodel.errors import InputError
from lsmodel.mortality import LE_BASES, Curves, Opinions, adjusted_curves, solve_multipliers
from lsmodel.mortality.adjustment import scaled_curves
from lsmodel.mortality.curves import fill_hazard, last_month
from lsmodel.valuation.ages import table_age
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import Pool, Reports

_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class LifeCurves:
    """Each life's survival: a weighted blend of curves, each conditioned on the valuation date. The dead have none.

    By curve, sorted by life: `curves`, `life`, `weight` (a life's add up to 1), `multiplier` and `le_basis`.
    By life: `key` (the hash of its id), `female`, and `age` on the valuation date.
    year_factor: (life, year), a known factor on the force in each year from the valuation date; 1 past its width.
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

    def __len__(self) -> int:
        return len(self.key)

    def kernel_arguments(self) -> tuple[Ints, Floats, Floats, Floats, Floats, Ints, Floats]:
        """Offsets of each life's curves, their weights, and what `fill_hazard` takes."""
        curves = self.curves
        year_factor = self.year_factor if self.year_factor.size else np.empty((len(self), 0))
        starts = group_starts(self.life, len(self))
        shape = (curves.force, curves.piece_years, curves.elapsed_years, curves.last_month())
        return starts, self.weight, *shape, np.ascontiguousarray(year_factor)

    def survival(self, months: int) -> Floats:
        """The chance of being alive at the start of months 0 to `months`, (life, months + 1)."""
        return _survival(*self.kernel_arguments(), months)

    def blended(self, by_curve: Floats) -> Floats:
        """The weighted mean over each life's curves; NaN for the dead."""
        total = np.bincount(self.life, self.weight * by_curve, len(self))
        return np.where(np.bincount(self.life, minlength=len(self)) > 0, total, np.nan)


@kernel
def _survival(
    starts: Ints,
    weight: Floats,
    force: Floats,
    piece_years: Floats,
    elapsed_years: Floats,
    last: Ints,
    year_factor: Floats,
    months: int,
) -> Floats:
    survival, hazard = np.zeros((len(starts) - 1, months + 1)), np.empty(months + 1)
    for life in range(len(survival)):
        row = survival[life]
        for curve in range(starts[life], starts[life + 1]):
            fill_hazard(force[curve], piece_years[curve], elapsed_years[curve], last[curve], year_factor[life], hazard)
            share = weight[curve]
            for month in range(min(last[curve], months) + 1):
                row[month] += share * exp(-hazard[month])
    return survival


def is_alive(pool: Pool, assumptions: Assumptions) -> Bools:
    """By life. A death dated after the valuation date is not yet known."""
    return ~(pool.lives.death_date <= np.datetime64(assumptions.as_of))


def current_reports(pool: Pool, assumptions: Assumptions) -> Ints:
    """The rows of the reports that count: each underwriter's latest to date on a living life.

    They come in an order that does not depend on the tape's: by life, then date, then underwriter.
    """
    reports, as_of = pool.reports, np.datetime64(assumptions.as_of)
    day = np.where(np.isnat(reports.le_date), as_of, reports.le_date)
    rows = np.flatnonzero((day <= as_of) & is_alive(pool, assumptions)[reports.life])
    underwriter = stable_hash(reports.underwriter)
    rows = rows[np.lexsort((day[rows], underwriter[rows], reports.life[rows]))]
    rows = rows[_ends_group(reports.life[rows]) | _ends_group(underwriter[rows])]
    rows = rows[np.lexsort((underwriter[rows], day[rows], reports.life[rows]))]
    if assumptions.mortality.blend == "latest":
        life = reports.life[rows]
        rows = rows[day[rows] == day[rows][np.searchsorted(life, life, side="right") - 1]]
    return rows


def _ends_group(sorted_values: Ints | Keys) -> Bools:
    return np.append(sorted_values[1:] != sorted_values[:-1], True)[: len(sorted_values)]


def place_reports(pool: Pool, reports: Reports, assumptions: Assumptions) -> Opinions:
    """Put each report on its life's table, at the select age on the report's date."""
    as_of, basis = assumptions.as_of, assumptions.mortality
    lives = pool.lives.take(reports.life)
    day = np.where(np.isnat(reports.le_date), np.datetime64(as_of), reports.le_date)
    own_basis = [reports.le_basis == name for name in LE_BASES]
    return Opinions(
        female=lives.female,
        smoker=lives.smoker,
        start_age=table_age(lives, day, as_of=as_of, age_basis=basis.age_basis),
        elapsed_years=years_between(day, as_of),
        le_months=reports.le_months,
        le_basis=np.select(own_basis, range(len(LE_BASES)), LE_BASES.index(basis.le_basis)),
        multiplier=reports.multiplier,
    )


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
    for block in np.split(rows, range(_BLOCK, len(rows), _BLOCK)):
        opinions = place_reports(pool, pool.reports.take(block), assumptions)
        years = basis.tables.years(opinions.female, opinions.smoker, opinions.start_age)
        for row, age in zip(block[years == 0], opinions.start_age[years == 0], strict=True):
            faults[int(row)] = ("age", f"the mortality table has no rates for age {age}")
        block, opinions, years = block[years > 0], opinions.take(years > 0), years[years > 0]
        multiplier = solve_multipliers(opinions, basis)
        solved = ~np.isnan(multiplier)
        for at in np.flatnonzero(~solved):
            opinion = f"{opinions.le_months[at]:g} months at age {opinions.start_age[at]}"
            reason = f"no multiplier gives an LE of {opinion}; the table ends {12 * years[at]} months after that age"
            faults[int(block[at])] = ("le_months", reason)
        for row in block[solved][adjusted_curves(opinions.take(solved), basis, multiplier[solved]).last_month() < 0]:
            faults[int(row)] = ("le_date", "the report's curve ends before the valuation date, yet the life is alive")
    return faults


def life_curves(pool: Pool, assumptions: Assumptions, scale: Floats | None = None) -> LifeCurves:
    """Solve each current report's multiplier, and blend a life's reports as the basis says.

    `scale`, by life, then scales mortality. It changes neither `multiplier` nor the choice of reports.
    """
    basis, lives = assumptions.mortality, pool.lives
    reports = pool.reports.take(current_reports(pool, assumptions))
    opinions = place_reports(pool, reports, assumptions)
    covered = basis.tables.years(opinions.female, opinions.smoker, opinions.start_age) > 0
    total_weight = np.bincount(reports.life[covered], reports.weight[covered], len(lives))
    lacking = is_alive(pool, assumptions) & ~(total_weight > 0)
    lacking[reports.life[~covered]] = True
    if lacking.any():
        raise InputError(f"life {lives.life_id[lacking][0]} has no current LE report at an age that the table covers")
    multiplier = solve_multipliers(opinions, basis)
    blend = LifeCurves(
        curves=adjusted_curves(opinions, basis, multiplier),
        life=reports.life,
        weight=reports.weight / total_weight[reports.life],
        multiplier=multiplier,
        le_basis=opinions.le_basis,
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
    if scale is None:
        return blend
    return replace(blend, curves=scaled_curves(blend.curves, opinions, basis, blend.multiplier, scale[blend.life]))


def _longest(blend: LifeCurves) -> Ints:
    """Of each life's curves, the one with the most area left under it."""
    count = len(blend.curves)
    apart = replace(blend, life=np.arange(count), weight=np.ones(count), key=blend.key[blend.life])
    area = apart.survival(int(blend.curves.last_month().max(initial=0))).cumsum(axis=1)[:, -1]
    order = np.lexsort((area, blend.life))
    return order[_ends_group(blend.life[order])]


def _only(blend: LifeCurves, kept: Ints) -> LifeCurves:
    return replace(
        blend,
        curves=blend.curves.take(kept),
        life=blend.life[kept],
        weight=np.ones(len(kept)),
        multiplier=blend.multiplier[kept],
        le_basis=blend.le_basis[kept],
    )
