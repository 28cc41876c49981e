"""Correct a book's experience for a death or a disposal that it hears of late, or whose date is changed.

The periods since then are watched again, for those lives alone, on the curves that each period had.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Dates, Texts
from lsmodel.book.actual_to_expected import Experience, tally
from lsmodel.book.corrections import is_revised
from lsmodel.book.exposure import exposure_of
from lsmodel.book.matching import ABSENT, rows_of, updated
from lsmodel.book.pair import NO_DATE, Pair, exit_dates, pair_up
from lsmodel.valuation import Assumptions, Pool


@dataclass(frozen=True, eq=False)
class LateNews:
    """The lives whose past has changed, and their policies on the `latest` tape.

    By life: the day on which it `died`, and the `earliest` day of which there is news. Either may be NaT.
    """

    life_id: Texts
    died: Dates
    earliest: Dates
    latest: Pool

    def bears_on(self, period_end: date) -> bool:
        return bool((self.earliest <= np.datetime64(period_end)).any())


def late_news(pair: Pair, opened: date, undated: Texts) -> LateNews:
    """What the closing tape says otherwise than the opening one of the time up to `opened`.

    The lives `undated`, whose deaths were counted without their dates, are taken up too.
    """
    opening, no_exits = pair.opening, np.full(len(pair.opening), NO_DATE)
    left_then = exit_dates(opening, opening, no_exits)
    left_now, died = exit_dates(opening, pair.closing, left_then), pair.reported.lives.death_date
    changed = is_revised(opening.lives.death_date, died, opened) | _is_among(opening.lives.life_id, undated)
    earliest = died.copy()
    for life in (opening.policies.life, opening.policies.partner):
        changed[life[is_revised(left_then, left_now, opened)]] = True
        np.fmin.at(earliest, life, left_now)
    life_id = opening.lives.life_id[changed]
    return LateNews(life_id, died[changed], earliest[changed], _insuring(pair.closing, life_id))


def watch_again(
    news: LateNews, opening: Pool, before: Assumptions, closing: Pool, after: Assumptions, since: date
) -> Experience:
    """The own rows, as they now stand, of the lives in the news in an earlier period."""
    pair = pair_up(_insuring(opening, news.life_id), before, _insuring(closing, news.life_id), after)
    exposure = exposure_of(pair, before, since, news.latest)
    if not len(exposure):
        return Experience.empty()
    rows = tally(exposure, before, after.as_of)
    died_earlier = (rows.actual > 0) & (rows.end <= np.datetime64(before.as_of))
    return rows.take(_is_among(rows.life_id, news.life_id) & ~died_earlier)


def corrected(earlier: Experience, latest: Experience, again: Experience, news: LateNews, since: date) -> Experience:
    """The `earlier` periods and the `latest` one, with the own rows that the lives in the news were given `again`.

    A death moves to the groups that the life was in when it died, and keeps the face with which it was reported. One
    whose period could not be watched again keeps its groups.
    """
    stale = _is_among(earlier.life_id, news.life_id) & (earlier.actual == 0)
    counted = Experience.concatenate([earlier.take(~stale), latest])
    in_news = _is_among(counted.life_id, news.life_id) & (counted.actual > 0)
    others, deaths = counted.take(~in_news), counted.take(in_news)

    once = deaths.take(deaths.group == "all")
    face = updated(again.actual_face, rows_of(again.life_id, once.life_id), once.actual_face)
    again = replace(again, actual_face=np.where(again.actual > 0, face, 0))

    day = news.died[rows_of(deaths.life_id, news.life_id)]
    left_first = again.life_id[(again.actual == 0) & (again.start < news.died[rows_of(again.life_id, news.life_id)])]
    settled = _is_among(deaths.life_id, np.concatenate([again.life_id[again.actual > 0], left_first]))
    redated = replace(deaths, start=day, end=day).take(~settled & (day > np.datetime64(since)))
    return Experience.concatenate([others, redated, again])


def with_deaths_apart(experience: Experience) -> tuple[Experience, Texts]:
    """Release 0.1 kept a death in one row with what was expected of the life. Part them, and name those lives.

    Until its day is known, such a death dates from the end of the period in which it was reported.
    """
    joined = (experience.actual > 0) & (experience.start < experience.end)
    rows = experience.take(joined)
    none = np.zeros(len(rows))
    expected = replace(rows, life_id=np.full(len(rows), "", object), actual=none, actual_face=none)
    deaths = replace(rows, start=rows.end, expected=none, expected_face=none, face_variance=none)
    return Experience.concatenate([experience.take(~joined), expected, deaths]), np.unique(rows.life_id)


def _is_among(ids: Texts, among: Texts) -> Bools:
    return rows_of(ids, among) != ABSENT


def _insuring(pool: Pool, life_id: Texts) -> Pool:
    named = _is_among(pool.lives.life_id, life_id)
    return pool.take(named[pool.policies.life] | named[pool.policies.partner])
