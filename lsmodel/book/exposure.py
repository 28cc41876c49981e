"""Which lives a book watched through a period, and how the watch of each one ended."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints, group_rows
from lsmodel.book.matching import ABSENT, rows_of, updated
from lsmodel.book.pair import NO_DATE, Pair, exit_dates
from lsmodel.valuation import Assumptions, Lives, Pool, Reports
from lsmodel.valuation.reports import is_alive


@dataclass(frozen=True, eq=False)
class WatchedLives:
    """The lives that were watched through a period. By life: whether it `died`, and the `face` its death matures.

    died_on: the day of each death. Without it, deaths date from the end of the period.
    left_on: the day on which the last of a life's policies was sold or lapsed; NaT while one is held.
    """

    lives: Lives
    reports: Reports
    died: Bools
    face: Floats
    died_on: Dates | None = None
    left_on: Dates | None = None

    def __len__(self) -> int:
        return len(self.lives)

    def take(self, rows: Ints | range) -> "WatchedLives":
        chosen = np.asarray(rows, np.int64)
        reports, life = group_rows(self.reports.life, chosen)
        return WatchedLives(
            self.lives.take(chosen),
            replace(self.reports.take(reports), life=life),
            self.died[chosen],
            self.face[chosen],
            died_on=None if self.died_on is None else self.died_on[chosen],
            left_on=None if self.left_on is None else self.left_on[chosen],
        )


def exposure_of(pair: Pair, before: Assumptions, since: date, latest: Pool | None = None) -> WatchedLives:
    """The lives that were alive at the opening and are still on the tape, of which those that died before `since`,
    when watching began, are left out. A death after a life's last policy has left the fund does not count.

    A second-to-die policy's face rests on one life only once the other has died. The same lives can be watched again
    with the dates of death and disposal of a `latest` tape.
    """
    pool, death_date = pair.opening, pair.reported.lives.death_date
    alive, held = is_alive(pool, before), ~pool.disposed(before.as_of)
    exits = exit_dates(pool, pair.closing, np.full(len(pool), NO_DATE))
    died_on, left_on = _fates(pool, held, death_date, exits)
    face = _face_at_risk(pool, before, died_on, left_on, np.where(held, exits, np.datetime64(date.min)))
    watched = alive & _still_followed(pool, pair.closing) & ~(death_date <= np.datetime64(since))
    if latest is not None:
        death_date = updated(death_date, rows_of(pool.lives.life_id, latest.lives.life_id), latest.lives.death_date)
        died_on, left_on = _fates(pool, held, death_date, exit_dates(pool, latest, exits))
    everyone = WatchedLives(pool.lives, pool.reports, ~np.isnat(died_on), face, died_on=died_on, left_on=left_on)
    return everyone.take(np.flatnonzero(watched))


def _fates(pool: Pool, held: Bools, death_date: Dates, exits: Dates) -> tuple[Dates, Dates]:
    """By life, the day on which it died while watched, or else the day on which it left the book alive."""
    never = np.datetime64(date.max)
    last_exit = np.full(len(pool.lives), np.datetime64(date.min))
    for life in (pool.policies.life, pool.policies.partner):
        np.maximum.at(last_exit, life[held], np.where(np.isnat(exits), never, exits)[held])
    died = death_date <= last_exit
    return np.where(died, death_date, NO_DATE), np.where(died | (last_exit == never), NO_DATE, last_exit)


def _face_at_risk(pool: Pool, before: Assumptions, died_on: Dates, left_on: Dates, exits: Dates) -> Floats:
    """By life, the opening face of the policies that were still held when its watch ended."""
    alive = is_alive(pool, before)
    first, second, ended_on = pool.policies.life, pool.policies.partner, np.fmin(died_on, left_on)
    matures = (first == second) | ~alive[second] | ~np.isnat(died_on[second])
    life = np.where(alive[first], first, second)
    at_risk = (matures | ~alive[first]) & (np.isnat(exits) | (exits >= ended_on[life]))
    return np.bincount(life[at_risk], pool.face_on(before.as_of)[at_risk], len(alive)).astype(float)


def _still_followed(opening: Pool, closing: Pool) -> Bools:
    """By opening life. A policy that ended on an unknown day says no more of its life than one that left the tape."""
    policies = closing.policies.take(~(closing.policies.ended & np.isnat(closing.policies.disposal_date)))
    followed = closing.lives.life_id[np.union1d(policies.life, policies.partner)]
    return rows_of(opening.lives.life_id, followed) != ABSENT
