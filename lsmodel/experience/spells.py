"""When each life was watched, and which of its reports stood at the time. Days count from 1970, as floats."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Columns, Dates, Floats, Ints, group_rows
from lsmodel.draws import stable_hash
from lsmodel.late_imports import csgraph, sparse
from lsmodel.valuation import Pool, Reports

TOGETHER_DAYS = 183
"""Reports of different underwriters that are no further apart than this are one underwriting, and share a life."""


@dataclass(frozen=True, eq=False)
class Spells(Columns):
    """A `life` from day `start` to day `end`, on one `report`, which has the `weight` among those that then stand.

    `last` is the latest day on which a death would count in the spell.
    """

    life: Ints
    report: Ints
    weight: Floats
    start: Floats
    end: Floats
    last: Floats


def day_numbers(dates: Dates, missing: float) -> Floats:
    return np.where(np.isnat(dates), missing, dates.astype(np.int64))


def holdings(pool: Pool) -> tuple[Ints, Floats, Floats]:
    """Each unbroken stretch for which the fund held a policy on a life: the life, its first day and its last.

    A policy that ended on a date that is not known gives none.
    """
    policies = pool.policies.take(~pool.policies.ended)
    life = np.concatenate([policies.life, policies.partner])
    start, end = (
        np.tile(day_numbers(policies.purchase_date, -1e6), 2),
        np.tile(day_numbers(policies.disposal_date, 1e6), 2),
    )
    order = np.lexsort((start, life))
    # Lives are set far apart on one line, so that one running maximum serves them all.
    life, start, end = life[order], start[order] + 1e7 * life[order], end[order] + 1e7 * life[order]
    reach = np.maximum.accumulate(end)
    first = np.flatnonzero(start > np.append(-np.inf, reach[:-1]))
    final = np.append(first[1:], len(life))[: len(first)] - 1
    return life[first], start[first] - 1e7 * life[first], reach[final] - 1e7 * life[first]


def spells(
    pool: Pool, reports: Reports, first_day: float, last_day: float, *, together_days: int, rank: Ints
) -> Spells:
    """From the later of a report and the purchase, to a death, a disposal, the next report or `last_day`.

    `reports` are dated. Of those that stand together, only the lowest in `rank` count. The lives' deaths are not yet
    taken off `last`.
    """
    standing = _standing(reports, together_days, rank)
    life, bought, sold = holdings(pool)
    row, held = group_rows(standing.life, life)
    both = standing.take(row)
    start, stop = np.maximum(np.maximum(both.start, bought[held]), first_day), np.minimum(sold[held], last_day)
    death = day_numbers(pool.lives.death_date, np.inf)[both.life]
    found = Spells(
        both.life,
        both.report,
        both.weight,
        start,
        np.minimum(np.minimum(both.end, stop), death),
        np.minimum(both.last, stop),
    )
    return found.take((found.start <= found.end) & (found.start <= found.last))


def _standing(reports: Reports, together_days: int, rank: Ints) -> Spells:
    """A report stands until its underwriter writes another, or until any is written over `together_days` later."""
    day, underwriter = reports.le_date.astype(np.int64).astype(float), stable_hash(reports.underwriter)
    order = np.lexsort((underwriter, day, reports.life))
    life, day, underwriter = reports.life[order], day[order], underwriter[order]
    following = np.where(np.diff(life, append=-1) == 0, np.append(day[1:], np.inf)[: len(day)], np.inf)
    latest = np.flatnonzero(following > day)
    row, stretch = group_rows(life, life[latest])
    recent = (row <= latest[stretch]) & (day[latest[stretch]] - day[row] <= together_days)
    row, stretch = row[recent], stretch[recent]
    by_underwriter = np.lexsort((row, underwriter[row], stretch))
    row, stretch = row[by_underwriter], stretch[by_underwriter]
    newest = np.ones(len(row), bool)
    newest[:-1] = (stretch[1:] != stretch[:-1]) | (underwriter[row[1:]] != underwriter[row[:-1]])
    row, stretch = row[newest], stretch[newest]
    best = np.full(len(latest), rank.max(initial=0))
    np.minimum.at(best, stretch, rank[order[row]])
    preferred = rank[order[row]] == best[stretch]
    row, stretch = row[preferred], stretch[preferred]
    weight = reports.weight[order[row]]
    total, since = np.bincount(stretch, weight)[stretch], latest[stretch]
    share = np.divide(weight, total, out=np.zeros(len(row)), where=total > 0)
    return Spells(life[row], order[row], share, day[since], following[since], following[since] - 1)


def whole_lives(pool: Pool, size: int) -> list[Pool]:
    """Shards of about `size` policies, with no life in two of them, and with no premiums."""
    policies, lives = pool.policies, len(pool.lives)
    links = sparse.coo_array((np.ones(len(pool)), (policies.life, policies.partner)), (lives, lives))
    family = csgraph.connected_components(links, directed=False)[1][policies.life]
    order = np.argsort(family, kind="stable")
    starts = np.unique(np.searchsorted(family[order], family[order[::size]]))
    bare = Pool(policies, pool.lives, pool.reports, benefits=pool.benefits)
    return [bare.take(rows) for rows in np.split(order, starts[1:])]
