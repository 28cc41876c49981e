"""A book's opening and closing pools, each as its own valuation saw it, lined up by policy."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints, Texts
from lsmodel.book.matching import ABSENT, rows_of, updated
from lsmodel.valuation import Assumptions, Pool

NO_DATE = np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class Holdings:
    """By policy of a pair: whether the fund held it `before` and `after`, and the `scale` of its share between them."""

    before: Bools
    after: Bools
    scale: Floats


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

    def holdings(self) -> Holdings:
        def share(pool: Pool, rows: Ints) -> Floats:
            held = np.where(pool.disposed(date.max), np.nan, pool.policies.owned_share)
            return updated(np.full(len(self), np.nan), rows, held)

        before, after = share(self.reported, self.opening_row), share(self.closing, self.closing_row)
        scale = np.divide(after, before, out=np.ones(len(self)), where=(before > 0) & (after >= 0))
        return Holdings(~np.isnan(before), ~np.isnan(after), scale)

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


def pair_up(
    opening: Pool, before: Assumptions, closing: Pool, after: Assumptions, *, paid_if_gone: bool = True
) -> Pair:
    """The closing policies come first, in their order. `paid_if_gone` takes a claim that has left the tape as paid."""
    opening, closing = as_known_on(opening, before.as_of), as_known_on(closing, after.as_of)
    life = rows_of(opening.lives.life_id, closing.lives.life_id)
    lives = replace(opening.lives, death_date=updated(opening.lives.death_date, life, closing.lives.death_date))
    policy = rows_of(opening.policies.policy_id, closing.policies.policy_id)
    gone = policy == ABSENT
    paid_date = updated(opening.policies.paid_date, policy, closing.policies.paid_date)
    policies = replace(
        opening.policies,
        paid_date=np.where(gone & paid_if_gone, np.datetime64(after.as_of), paid_date),
        unpaid=updated(opening.policies.unpaid, policy, closing.policies.unpaid),
    )
    ids = np.concatenate([closing.policies.policy_id, opening.policies.policy_id[gone]])
    rows = (rows_of(ids, pool.policies.policy_id) for pool in (opening, closing))
    return Pair(ids, opening, replace(opening, policies=policies, lives=lives), closing, *rows)


def as_known_on(pool: Pool, day: date) -> Pool:
    """The pool as a valuation on `day` saw it: what is undated dates from then, and what is dated later is unknown."""
    lives, policies, today = pool.lives, pool.policies, np.datetime64(day)

    def dated(dates: Dates) -> Dates:
        return np.where(np.isnat(dates), today, dates)

    def past(dates: Dates) -> Dates:
        return np.where(dates <= today, dates, NO_DATE)

    reports = replace(pool.reports, le_date=dated(pool.reports.le_date))
    return replace(
        pool,
        policies=replace(
            policies, premium_date=dated(policies.premium_date), disposal_date=past(policies.disposal_date)
        ),
        lives=replace(lives, age_date=dated(lives.age_date), death_date=past(lives.death_date)),
        reports=reports.take(reports.le_date <= today),
    )


def exit_dates(pool: Pool, later: Pool, otherwise: Dates) -> Dates:
    """By policy of `pool`, the day on which a `later` tape says that it was sold or lapsed; NaT if it names none.

    `later` holds nothing dated after its valuation. A policy that is not on it takes its date from `otherwise`.
    """
    left_on = np.where(later.disposed(date.max), later.policies.disposal_date, NO_DATE)
    return updated(otherwise, rows_of(pool.policies.policy_id, later.policies.policy_id), left_on)
