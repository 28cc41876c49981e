"""What a period does to the opening pool, on the opening terms: what was expected of it, and what came of it."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats
from lsmodel.book.cash import claims_settled, premiums_paid
from lsmodel.book.matching import rows_of, updated
from lsmodel.book.pair import NO_DATE, Pair, exit_dates
from lsmodel.dates import month_of, years_between
from lsmodel.errors import InputError
from lsmodel.valuation import Assumptions, LifeCurves, Lives, Pool, project
from lsmodel.valuation.payments import maturities
from lsmodel.valuation.reports import current_reports, is_alive, unusable_reports
from lsmodel.valuation.survival import life_curves

_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class Outcome:
    """Dollars by opening policy: its closing `value` on the opening terms, the claims `collected`, the premiums `paid`,
    and what was `expected` of the value and the claims less the premiums.
    """

    value: Floats
    collected: Floats
    paid: Floats
    expected: Floats


def through_the_period(pair: Pair, before: Assumptions, aged: Assumptions) -> Outcome:
    """`aged` holds the opening assumptions on the closing date.

    A policy that was sold or lapsed takes with it the claims and the premiums that fell due afterwards. A report that
    counted at the opening counts throughout, though it may have grown too old.
    """
    opening, reported = pair.opening, pair.reported
    if before.mortality.underwriters.limit_ages():
        counted = opening.reports.take(np.sort(current_reports(opening, before)))
        opening, reported = replace(opening, reports=counted), replace(reported, reports=counted)
        before, aged = _at_any_age(before), _at_any_age(aged)
    settled_before = claims_settled(opening, before)
    value, collected = values_of(reported, aged), claims_settled(reported, aged) - settled_before
    paid, known_claim = premiums_paid(reported, before, aged.as_of), opening.last_deaths() == reported.last_deaths()

    closing_row = rows_of(opening.policies.policy_id, pair.closing.policies.policy_id)
    left = updated(np.zeros(len(opening), bool), closing_row, pair.closing.disposed(aged.as_of))
    left &= ~reported.disposed(aged.as_of)
    if left.any():
        left_on = exit_dates(opening, pair.closing, np.full(len(opening), NO_DATE))[left]
        sold = _as_on_leaving(opening.take(left), reported.take(left), left_on)
        paid[left] = premiums_paid(sold, before, np.fmin(left_on, np.datetime64(aged.as_of)))
        saved = premiums_paid(sold, before, aged.as_of) - paid[left]
        value[left] = values_of(sold, aged) + claims_settled(sold, aged) - settled_before[left] - saved
        collected[left] = 0

    expected = np.zeros(len(opening))
    for chance, pool, rows in _possible_deaths(opening, before, aged):
        at_close = values_of(pool, aged) + claims_settled(pool, aged) - premiums_paid(pool, before, aged.as_of)
        expected[rows] += np.where(chance > 0, chance * (at_close - settled_before[rows]), 0)
    # A claim that is paid early or late unwinds its discount sooner or later: nothing in it is news of mortality.
    return Outcome(value, collected, paid, np.where(known_claim, value + collected, expected))


def chances_of_death(lives: LifeCurves, years: Floats | float) -> Floats:
    """By curve, the chance of death within `years` of the valuation date, which may differ by curve."""
    curves = lives.curves
    edges = np.arange(curves.force.shape[1] + 1) * curves.piece_years[:, None]
    start = curves.elapsed_years[:, None]
    hazard = (curves.force * np.diff(np.clip(edges, start, (curves.elapsed_years + years)[:, None]))).sum(axis=1)
    return np.where(curves.elapsed_years + years < curves.end_years, -np.expm1(-hazard), 1.0)


def values_of(pool: Pool, assumptions: Assumptions) -> Floats:
    """Each policy's value; NaN where a life has no curve on these assumptions."""
    try:
        if np.isfinite(values := _expected_values(pool, assumptions)).all():
            return values
    except InputError:
        pass
    lacking = is_alive(pool, assumptions) & (np.bincount(pool.reports.life, minlength=len(pool.lives)) == 0)
    lacking[pool.reports.life[list(unusable_reports(pool, assumptions))]] = True
    usable = ~(lacking[pool.policies.life] | lacking[pool.policies.partner])
    values = np.full(len(pool), np.nan)
    values[usable] = _expected_values(pool.take(usable), assumptions)
    return values


def _expected_values(pool: Pool, assumptions: Assumptions) -> Floats:
    if not len(pool):
        return np.zeros(0)
    return project(pool, assumptions).totals([assumptions.discount]).values[0]


def _at_any_age(assumptions: Assumptions) -> Assumptions:
    basis = assumptions.mortality
    return replace(assumptions, mortality=replace(basis, underwriters=basis.underwriters.at_any_age()))


def _as_on_leaving(opening: Pool, reported: Pool, left_on: Dates) -> Pool:
    """Policies that have left, with no news of a death that came afterwards, or may have."""
    cut_off, death_date = np.full(len(opening.lives), NO_DATE), reported.lives.death_date
    for life in (opening.policies.life, opening.policies.partner):
        np.fmin.at(cut_off, life, left_on)
    known = np.where(death_date <= cut_off, death_date, opening.lives.death_date)
    return replace(reported, lives=replace(reported.lives, death_date=known))


def _possible_deaths(pool: Pool, before: Assumptions, aged: Assumptions) -> list[tuple[Floats, Pool, Bools]]:
    """Each way in which the period can end for some of the policies, with its chance. Deaths come half-way."""
    if not len(pool):
        return []
    lives, alive = life_curves(pool, before), is_alive(pool, before)
    by_curve = chances_of_death(lives, float(years_between(before.as_of, aged.as_of)))
    dies = np.nan_to_num(lives.blended(by_curve))
    if lives.averaged is not None:
        dies = _on_the_mean(dies, lives, int(month_of(aged.as_of, before.as_of)) + 1)
    if before.mortality.blend == "weighted":
        pool = _having_survived(pool, lives, by_curve)
    first, second = pool.policies.life, pool.policies.partner
    in_force, joint = np.isnat(pool.last_deaths()), (first != second) & alive[first] & alive[second]

    def dead_on(day: date) -> Pool:
        return replace(
            pool,
            policies=replace(pool.policies, paid_date=np.where(in_force, NO_DATE, pool.policies.paid_date)),
            lives=replace(pool.lives, death_date=np.where(alive, np.datetime64(day), pool.lives.death_date)),
        )

    half = (aged.as_of - before.as_of) // 2
    dead = dead_on(before.as_of if before.timing == "exact" and not half.days else aged.as_of - half)
    one, other = np.where(alive[first], dies[first], dies[second]), np.where(joint, dies[second], 0)
    everyone, ends = np.ones(len(pool), bool), one * np.where(joint, other, 1)
    covered = years_between(before.as_of, maturities(pool, before).day) / years_between(before.as_of, aged.as_of)
    maturing = (covered > 0) & (covered < 1) & (before.timing == "exact")
    ways = [((1 - one) * (1 - other), pool, everyone), (np.where(maturing, 0, ends), dead, everyone)]
    if maturing.any():
        # Half-way will not do for these, as a death pays one amount before maturity and another after it.
        in_time = 1 - (1 - ends[maturing]) ** covered[maturing]
        for chance, day in ((in_time, before.as_of), (ends[maturing] - in_time, aged.as_of)):
            ways.append((chance, dead_on(day).take(maturing), maturing))
    if joint.any():
        # The dead follow the living in one table of lives, so that a policy can have one of each.
        both = replace(pool, lives=Lives.concatenate([pool.lives, dead.lives]))
        for chance, policies in (
            (one * (1 - other), replace(pool.policies, life=first + len(lives))),
            ((1 - one) * other, replace(pool.policies, life_2=second + len(lives))),
        ):
            ways.append((chance[joint], replace(both, policies=policies).take(joint), joint))
    return ways


def _on_the_mean(central: Floats, lives: LifeCurves, months: int) -> Floats:
    """Each life's chance of death in the period, with its hazard raised as the mean over the error raises it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        mean, plain = (np.log(curves.survival(months)[:, -1]) for curves in (lives, replace(lives, averaged=None)))
        return 1 - (1 - central) ** np.where(np.isfinite(mean / plain), mean / plain, 1)


def _having_survived(pool: Pool, lives: LifeCurves, chance_of_death: Floats) -> Pool:
    """The pool with each report's weight times its chance of survival, so that a blend goes on along its own curve."""
    weight = pool.reports.weight.copy()
    weight[lives.report] *= np.maximum(1 - chance_of_death, _LEAST_WEIGHT)
    return replace(pool, reports=replace(pool.reports, weight=weight))
