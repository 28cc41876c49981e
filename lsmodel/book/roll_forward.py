"""Explain a move in value by changing one thing at a time, and valuing every policy again after each change."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints, Texts
from lsmodel.book.matching import ABSENT, rows_of, same_records, updated
from lsmodel.book.period import (
    NO_DATE,
    as_known_on,
    chances_of_death,
    claims_settled,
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
    valued = _Revaluations(pair, before, after)
    steps: dict[str, Callable[[Floats], Floats]] = {
        "time": lambda _: valued.of_opening(valued.period.expected),
        "premiums": lambda _: valued.of_opening(valued.period.expected + valued.period.paid),
        "maturities": lambda _: valued.of_opening(valued.period.value + valued.period.collected),
        "claims": lambda _: valued.of_opening(valued.period.value),
        "purchases": lambda so_far: np.where(pair.opening_row != ABSENT, so_far, valued.as_told),
        "disposals": lambda so_far: np.where(pair.closing_row != ABSENT, so_far, 0),
        "le_updates": lambda so_far: valued.changed(so_far, valued.old, valued.with_new_lives),
        "premium_changes": lambda so_far: valued.changed(so_far, valued.with_new_lives, valued.with_new_premiums),
        "terms": lambda _: valued.as_told,
        "method": lambda _: valued.on_new_basis(before.discount_rate),
        "discount_rate": lambda _: valued.on_new_basis(after.discount_rate),
    }
    so_far, moves = valued.of_opening(_values(pair.opening, before)), []
    for name in STEPS:
        reached = steps[name](so_far)
        reached = np.where(np.isnan(reached), so_far, reached)
        moves.append(reached - so_far)
        so_far = reached
    return Movements(pair.policy_id, np.transpose(moves))


@dataclass(frozen=True, eq=False)
class _Period:
    """Dollars by opening policy: its closing `value` on the opening terms, the claims `collected`, the premiums `paid`,
    and what was `expected` of the value and the claims less the premiums.
    """

    value: Floats
    collected: Floats
    paid: Floats
    expected: Floats


class _Revaluations:
    """The valuations that the steps pass through, each by policy of the pair."""

    def __init__(self, pair: Pair, before: Assumptions, after: Assumptions) -> None:
        self.pair, self.after, self.aged = pair, after, replace(before, as_of=after.as_of)
        self.period = _through_the_period(pair, before, self.aged)
        self.as_told = self.of_closing(_values(pair.closing, self.aged))
        self.kept = (pair.opening_row != ABSENT) & (pair.closing_row != ABSENT)
        old, new = pair.reported.take(pair.opening_row[self.kept]), pair.closing.take(pair.closing_row[self.kept])
        on_new_lives = replace(old.policies, life=new.policies.life, life_2=new.policies.life_2)
        new_premiums = {name: getattr(new.policies, name) for name in _PREMIUM_TERMS}
        self.old, self.new = old, new
        self.with_new_lives = replace(new, policies=on_new_lives, schedule=old.schedule)
        self.with_new_premiums = replace(new, policies=replace(on_new_lives, **new_premiums))
        self._at_rate: dict[float, Floats] = {}

    def of_opening(self, values: Floats) -> Floats:
        return updated(np.zeros(len(self.pair)), self.pair.opening_row, values)

    def of_closing(self, values: Floats) -> Floats:
        return updated(np.zeros(len(self.pair)), self.pair.closing_row, values)

    def changed(self, so_far: Floats, previous: Pool, pool: Pool) -> Floats:
        """The values once the policies that were kept have gone from `previous` to `pool`."""
        values = so_far.copy()
        if not _same(pool, previous):
            values[self.kept] = self.as_told[self.kept] if _same(pool, self.new) else _values(pool, self.aged)
        return values

    def on_new_basis(self, discount_rate: float) -> Floats:
        if discount_rate not in self._at_rate:
            assumptions = replace(self.after, discount_rate=discount_rate)
            self._at_rate[discount_rate] = self.of_closing(_values(self.pair.closing, assumptions))
        return self._at_rate[discount_rate]


def _through_the_period(pair: Pair, before: Assumptions, aged: Assumptions) -> _Period:
    settled_before = claims_settled(pair.opening, before)
    value, collected = _values(pair.reported, aged), claims_settled(pair.reported, aged) - settled_before
    expected = np.zeros(len(pair.opening))
    for chance, pool, rows in _possible_deaths(pair.opening, before, aged):
        at_close = _values(pool, aged) + claims_settled(pool, aged) - premiums_paid(pool, before, aged.as_of)
        expected[rows] += np.where(chance > 0, chance * (at_close - settled_before[rows]), 0)
    # A claim that is paid early or late unwinds its discount sooner or later: nothing in it is news of mortality.
    known_claim = pair.opening.last_deaths() == pair.reported.last_deaths()
    expected = np.where(known_claim, value + collected, expected)
    return _Period(value, collected, premiums_paid(pair.reported, before, aged.as_of), expected)


def _possible_deaths(pool: Pool, before: Assumptions, aged: Assumptions) -> list[tuple[Floats, Pool, Bools]]:
    """Each way in which the period can end for some of the policies, with its chance. Deaths come half-way."""
    if not len(pool):
        return []
    lives, alive = life_curves(pool, before), is_alive(pool, before)
    by_curve = chances_of_death(lives, float(years_between(before.as_of, aged.as_of)))
    dies = np.nan_to_num(lives.blended(by_curve))
    first, second = pool.policies.life, pool.policies.partner
    in_force, joint = np.isnat(pool.last_deaths()), (first != second) & alive[first] & alive[second]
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
    usable = ~(lacking[pool.policies.life] | lacking[pool.policies.partner])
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
