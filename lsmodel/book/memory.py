"""Dates for what a tape leaves undated, so that no table, age or premium growth restarts each night."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Columns, Dates, Floats, Texts
from lsmodel.book.matching import ABSENT, rows_of, updated
from lsmodel.dates import years_between
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation import Pool

LAPSED, LEVEL_PREMIUM = "lapsed", "level_premium"
_FIGURES = ("le_months", "multiplier", *CONSTRAINTS)


@dataclass(frozen=True, eq=False)
class Memory(Columns):
    """What a book was last told without a date, and on which valuation date it was first told so.

    kind: "age", "annual_premium", "premiums_paid", `LEVEL_PREMIUM`, `LAPSED`, or a figure of a report.
    key: the id of the life or policy; for a report, also its underwriter.
    """

    kind: Texts
    key: Texts
    value: Floats
    first_seen: Dates

    @classmethod
    def empty(cls) -> "Memory":
        return cls(np.empty(0, object), np.empty(0, object), np.empty(0), np.empty(0, "datetime64[D]"))

    def labels(self) -> Texts:
        return self.kind + ":" + self.key


@dataclass(frozen=True, eq=False)
class Recalled:
    """A pool with every date filled in, and the memory for the next valuation.

    birthdays: the lives whose stated age has risen with time, and who keep the age of their table's start.
    rejuvenated: the lives whose new LE comes with an age a year or more below what the book had reached.
    stale: by policy, whether its `premiums_paid` is the figure that an earlier valuation was told.
    """

    pool: Pool
    memory: Memory
    birthdays: Texts
    rejuvenated: Texts
    stale: Bools


def recall(pool: Pool, memory: Memory, as_of: date) -> Recalled:
    """Date each undated report, age and growing premium. `memory` is that of the last valuation before `as_of`.

    A life or policy that is not in `pool` stays in the memory, in case it was left off the tape by mistake.
    """
    reports, lives, policies, today = pool.reports, pool.lives, pool.policies, np.datetime64(as_of)

    undated, report_keys = np.isnat(reports.le_date), lives.life_id[reports.life] + "|" + reports.underwriter
    le_date, figures = reports.le_date.copy(), []
    for kind in _FIGURES:
        given = undated & ~np.isnan(getattr(reports, kind))
        figures.append(_unless_changed(_told(kind, report_keys, getattr(reports, kind), given, today), memory))
        le_date[given] = np.fmax(le_date[given], figures[-1].first_seen)

    table_start = np.full(len(lives), np.datetime64("NaT"), "datetime64[D]")
    np.fmax.at(table_start, reports.life[undated], le_date[undated])
    # An age that goes with a life's latest report is dated today, every day, if that report is undated.
    drifting = np.isnat(lives.age_date) | ((lives.age_date == today) & ~np.isnat(table_start))
    ageless = np.isnat(lives.birth_date) & drifting
    stated = _told("age", lives.life_id, lives.age, ageless, today)
    known = _as_known(stated, memory)
    rise, elapsed = stated.value - known.value, years_between(known.first_seen, as_of)
    restarted = table_start[ageless] > known.first_seen
    birthday = ~restarted & (rise > 0) & (rise < elapsed + 1) & (elapsed > 0)
    age = replace(
        stated,
        value=np.where(birthday, known.value, stated.value),
        first_seen=np.where(restarted, table_start[ageless], known.first_seen),
    )

    growing = np.isnat(policies.premium_date) & (policies.premium_growth != 0)
    told = _told("annual_premium", policies.policy_id, policies.annual_premium, growing, today)
    premium = _unless_changed(told, memory)
    paying = policies.annual_premium > 0
    level = _unless_changed(_told(LEVEL_PREMIUM, policies.policy_id, policies.annual_premium, paying, today), memory)

    # A tape that is filling in an earlier date has the total of a later one, to which nothing may be added.
    totalled = ~np.isnan(policies.premiums_paid) & (not is_of_a_later_day(pool, as_of))
    paid = _unless_changed(_told("premiums_paid", policies.policy_id, policies.premiums_paid, totalled, today), memory)
    stale = _filled(totalled, totalled, paid.first_seen < today)

    dated = replace(
        pool,
        policies=replace(policies, premium_date=_filled(policies.premium_date, growing, premium.first_seen)),
        lives=replace(
            lives,
            age=_filled(lives.age, ageless, age.value),
            age_date=_filled(lives.age_date, ageless, age.first_seen),
        ),
        reports=replace(reports, le_date=le_date),
    )
    tonight = Memory.concatenate([*figures, age, premium, level, paid])
    superseded = np.isin(memory.kind, _FIGURES) & (rows_of(memory.key, report_keys) != ABSENT)
    unmentioned = memory.take((rows_of(memory.labels(), tonight.labels()) == ABSENT) & ~superseded)
    rejuvenated = restarted & (elapsed - rise >= 1)
    return Recalled(dated, Memory.concatenate([tonight, unmentioned]), age.key[birthday], age.key[rejuvenated], stale)


def is_of_a_later_day(pool: Pool, as_of: date) -> bool:
    """Whether a tape has deaths or reports that were not known on `as_of`."""
    return bool((np.append(pool.lives.death_date, pool.reports.le_date) > np.datetime64(as_of)).any())


def remembering_lapses(memory: Memory, lapsed: Texts, day: date) -> Memory:
    """With the policies that a run on `day` floored, in place of any earlier day of theirs."""
    told = _told(LAPSED, lapsed, np.zeros(len(lapsed)), np.ones(len(lapsed), bool), np.datetime64(day))
    return Memory.concatenate([told, memory.take(rows_of(memory.labels(), told.labels()) == ABSENT)])


def _told(kind: str, key: Texts, value: Floats, undated: Bools, today: np.datetime64) -> Memory:
    return Memory(np.full(len(key), kind, object), key, value, np.full(len(key), today)).take(undated)


def _as_known(told: Memory, memory: Memory) -> Memory:
    """The memory's entry for each of `told`, where it has one."""
    memory = memory.take(np.isin(memory.kind, told.kind[:1]))
    rows = rows_of(told.key, memory.key)
    value, first_seen = updated(told.value, rows, memory.value), updated(told.first_seen, rows, memory.first_seen)
    return replace(told, value=value, first_seen=first_seen)


def _unless_changed(told: Memory, memory: Memory) -> Memory:
    known = _as_known(told, memory)
    return replace(told, first_seen=np.where(known.value == told.value, known.first_seen, told.first_seen))


def _filled(column: NDArray[Any], rows: Bools, entries: NDArray[Any]) -> NDArray[Any]:
    column = column.copy()
    column[rows] = entries
    return column
