"""Explain a move in value by changing one thing at a time, and valuing every policy again after each change."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints, Texts
from lsmodel.book.matching import ABSENT, rows_of, same_records, updated
from lsmodel.book.period import (
    NO_DATE,
    as_known_on,
    chances_of_death,
    claims_settled,
    last_deaths,
    partners,
    premiums_paid,
)
from lsmodel.dates import years_between
from lsmodel.errors import InputError
from lsmodel.valuation import Assumptions, Lives, Pool, project
from lsmodel.valuation.reports import is_alive, unusable_reports
from lsmodel.valuation.survival import life_curves

STEPS = {
    "time": "Passage of time",
    "premiums": "Premiums paid",
    "maturities": "Maturities against expected",
    "claims": "Claims collected",
    "purchases": "Purchases",
    "disposals": "Disposals",
    "le_updates": "LE updates",
    "premium_changes": "Premium changes",
    "terms": "Other changes of terms",
    "method": "Trend or method",
    "discount_rate": "Discount rate",
}
"""The steps in their order, with their labels."""

_PREMIUM_TERMS = ("annual_premium", "premium_growth", "premium_date", "premium_end_age", "servicing_fee")


@dataclass(frozen=True, eq=False)
class Movements(Columns):
    """dollars: (policy, step), the change in value at each of `STEPS`."""

    policy_id: Texts
    dollars: Floats


@dataclass(frozen=True, eq=False)
class Pair:
    """A book's two pools, lined up by policy.

    reported: the opening pool, with the deaths and the payments of claims that are known at the close.
    opening_row, closing_row: each policy's row in each pool, or `ABSENT`.
    """

    policy_id: Texts
    opening: Pool
    reported: Pool
    closing: Pool
    opening_row: Ints
    closing_row: Ints

    def __len__(self) -> int:
        return len(self.policy_id)

    def take(self, rows: range) -> "Pair":
        before, after = self.opening_row[rows], self.closing_row[rows]
        was_held, is_held = before != ABSENT, after != ABSENT
        return Pair(
            self.policy_id[rows],
            self.opening.take(before[was_held]),
            self.reported.take(before[was_held]),
            self.closing.take(after[is_held]),
            np.where(was_held, np.cumsum(was_held) - 1, ABSENT),
            np.where(is_held, np.cumsum(is_held) - 1, ABSENT),
        )


def pair_up(opening: Pool, before: Assumptions, closing: Pool, after: Assumptions) -> Pair:
    """The closing policies come first, in their order. A claim that has left the tape is taken to have been paid."""
    opening, closing = as_known_on(opening, before.as_of), as_known_on(closing, after.as_of)
    life = rows_of(opening.lives.life_id, closing.lives.life_id)
    lives = replace(opening.lives, death_date=updated(opening.lives.death_date, life, closing.lives.death_date))
    policy = rows_of(opening.policies.policy_id, closing.policies.policy_id)
    gone = policy == ABSENT
    paid_date = updated(opening.policies.paid_date, policy, closing.policies.paid_date)
    policies = replace(
        opening.policies,
        paid_date=np.where(gone, np.datetime64(after.as_of), paid_date),
        unpaid=updated(opening.policies.unpaid, policy, closing.policies.unpaid),
    )
    ids = np.concatenate([closing.policies.policy_id, opening.policies.policy_id[gone]])
    rows = (rows_of(ids, pool.policies.policy_id) for pool in (opening, closing))
    return Pair(ids, opening, replace(opening, policies=policies, lives=lives), closing, *rows)


def roll_forward(pair: Pair, before: Assumptions, after: Assumptions) -> Movements:
    """Each step is the difference of two valuations, on the opening assumptions until the last two steps.

    A policy that cannot be valued at some step (a new age that the old table lacks) moves at the next step that can.
    """
    aged = replace(before, as_of=after.as_of)
    was_held, is_held = pair.opening_row != ABSENT, pair.closing_row != ABSENT
    kept = was_held & is_held

    def spread(values: Floats, rows: Ints) -> Floats:
        return updated(np.zeros(len(pair)), rows, values)

    states = [spread(values, pair.opening_row) for values in _through_the_period(pair, before, aged)]
    as_told = spread(_values(pair.closing, aged), pair.closing_row)
    states.append(np.where(was_held, states[-1], as_told))
    states.append(np.where(is_held, states[-1], 0))

    old, new = pair.reported.take(pair.opening_row[kept]), pair.closing.take(pair.closing_row[kept])
    on_new_lives = replace(old.policies, life=new.policies.life, life_2=new.policies.life_2)
    new_premiums = {name: getattr(new.policies, name) for name in _PREMIUM_TERMS}
    previous = old
    for pool in (
        replace(new, policies=on_new_lives, schedule=old.schedule),
        replace(new, policies=replace(on_new_lives, **new_premiums)),
    ):
        states.append(states[-1].copy())
        if not _same(pool, previous):
            states[-1][kept] = as_told[kept] if _same(pool, new) else _values(pool, aged)
        previous = pool
    states.append(as_told)
    rates = (before.discount_rate, after.discount_rate)
    at_rate = {rate: _values(pair.closing, replace(after, discount_rate=rate)) for rate in set(rates)}
    states += [spread(at_rate[rate], pair.closing_row) for rate in rates]

    for earlier, later in pairwise(states):
        np.copyto(later, earlier, where=np.isnan(later))
    return Movements(pair.policy_id, np.diff(states, axis=0).T)


def _through_the_period(pair: Pair, before: Assumptions, aged: Assumptions) -> list[Floats]:
    """The opening policies' values at the start, and after each of the first four steps."""
    settled_before = claims_settled(pair.opening, before)

    def outcome(pool: Pool) -> tuple[Floats, Floats, Floats]:
        return _values(pool, aged), claims_settled(pool, aged) - settled_before, premiums_paid(pool, before, aged.as_of)

    value, collected, paid = outcome(pair.reported)
    expected = np.zeros(len(pair.opening))
    for chance, pool, rows in _possible_deaths(pair.opening, before, aged):
        at_close = _values(pool, aged) + claims_settled(pool, aged) - premiums_paid(pool, before, aged.as_of)
        expected[rows] += np.where(chance > 0, chance * (at_close - settled_before[rows]), 0)
    # A claim that is paid early or late unwinds its discount sooner or later: nothing in it is news of mortality.
    known_claim = last_deaths(pair.opening) == last_deaths(pair.reported)
    expected = np.where(known_claim, value + collected, expected)
    return [_values(pair.opening, before), expected, expected + paid, value + collected, value]


def _possible_deaths(pool: Pool, before: Assumptions, aged: Assumptions) -> list[tuple[Floats, Pool, Bools]]:
    """Each way in which the period can end for some of the policies, with its chance. Deaths come half-way."""
    if not len(pool):
        return []
    lives, alive = life_curves(pool, before), is_alive(pool, before)
    by_curve = chances_of_death(lives, float(years_between(before.as_of, aged.as_of)))
    dies = np.nan_to_num(lives.blended(by_curve))
    first, second = pool.policies.life, partners(pool)
    in_force, joint = np.isnat(last_deaths(pool)), (first != second) & alive[first] & alive[second]
    half_way = np.datetime64(aged.as_of - (aged.as_of - before.as_of) // 2)
    dead = replace(
        pool,
        policies=replace(pool.policies, paid_date=np.where(in_force, NO_DATE, pool.policies.paid_date)),
        lives=replace(pool.lives, death_date=np.where(alive, half_way, pool.lives.death_date)),
    )
    one, other = np.where(alive[first], dies[first], dies[second]), np.where(joint, dies[second], 0)
    everyone = np.ones(len(pool), bool)
    ways = [((1 - one) * (1 - other), pool, everyone), (one * np.where(joint, other, 1), dead, everyone)]
    if joint.any():
        # The dead follow the living in one table of lives, so that a policy can have one of each.
        both = replace(pool, lives=Lives.concatenate([pool.lives, dead.lives]))
        for chance, policies in (
            (one * (1 - other), replace(pool.policies, life=first + len(lives))),
            ((1 - one) * other, replace(pool.policies, life_2=second + len(lives))),
        ):
            ways.append((chance[joint], replace(both, policies=policies).take(joint), joint))
    return ways


def _values(pool: Pool, assumptions: Assumptions) -> Floats:
    """Each policy's value; NaN where a life has no curve on these assumptions."""
    try:
        if np.isfinite(values := _expected_values(pool, assumptions)).all():
            return values
    except InputError:
        pass
    lacking = is_alive(pool, assumptions) & (np.bincount(pool.reports.life, minlength=len(pool.lives)) == 0)
    lacking[pool.reports.life[list(unusable_reports(pool, assumptions))]] = True
    usable = ~(lacking[pool.policies.life] | lacking[partners(pool)])
    values = np.full(len(pool), np.nan)
    values[usable] = _expected_values(pool.take(usable), assumptions)
    return values


def _expected_values(pool: Pool, assumptions: Assumptions) -> Floats:
    if not len(pool):
        return np.zeros(0)
    return project(pool, assumptions).totals([assumptions.discount_rate]).values[0]


def _same(first: Pool, second: Pool) -> bool:
    parts = ("policies", "lives", "reports", "schedule")
    return all(same_records(getattr(first, part), getattr(second, part)) for part in parts)
