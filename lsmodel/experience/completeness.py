"""Signs that a tape is not a fund's whole history, which would bias what is learnt from it."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Dates
from lsmodel.dates import years_between
from lsmodel.experience.watch import Segments, Window
from lsmodel.late_imports import special
from lsmodel.valuation import Pool
from lsmodel.valuation.pool import NO_LIFE

_DOUBTFUL_WITH_NO_DEATH, _IMPOSSIBLE_WITH_NO_DEATH, _LONG_WAIT, _IMPOSSIBLE_WAIT = 3, 5, 12, 25
"""Numbers of expected deaths."""
_LEAST_FACTOR, _UNLIKELY, _MATERIAL_SHARE = 0.2, 1e-4, 0.05


@dataclass(frozen=True)
class Gaps:
    """Counts of what could not be watched. They add up over shards of lives.

    unbought: lives with a dated report and no purchase date, who are watched from the report.
    unreported: living lives whose first dated report is over a year after their purchase.
    uncounted: deaths in the window, on policies then held, for which no report stood.
    undated_ends: policies that are over, with no date.
    """

    unbought: int
    unreported: int
    uncounted: int
    undated_ends: int

    def __add__(self, other: "Gaps") -> "Gaps":
        return Gaps(**{name: count + getattr(other, name) for name, count in vars(self).items()})


def gaps(pool: Pool, segments: Segments, window: Window) -> Gaps:
    policies, lives, reports = pool.policies, pool.lives, pool.reports
    purchase, report = np.full((2, len(lives)), np.datetime64("NaT", "D"))
    kept = np.zeros(len(lives), bool)
    for life in (policies.life, policies.partner):
        np.fmin.at(purchase, life, policies.purchase_date)
        death = lives.death_date[life]
        kept[life[~policies.ended & ~(death < policies.purchase_date) & ~(death > policies.disposal_date)]] = True
    np.fmin.at(report, reports.life, reports.le_date)
    watched, counted = np.zeros((2, len(lives)), bool)
    watched[segments.life[segments.expected > 0]], counted[segments.life[segments.died]] = True, True
    died = (lives.death_date >= np.datetime64(window.first)) & (lives.death_date <= np.datetime64(window.last))
    late = years_between(np.maximum(purchase, np.datetime64(window.first)), report) > 1
    return Gaps(
        unbought=int((watched & np.isnat(purchase)).sum()),
        unreported=int((late & np.isnat(lives.death_date)).sum()),
        uncounted=int((died & kept & ~counted).sum()),
        undated_ends=int(policies.ended.sum()),
    )


def claim_days(pool: Pool, window: Window) -> Dates:
    """In order, the days in the window on which a policy matured after its purchase, one for each insured.

    The first death of a couple is no evidence, since a tape of the policies in force has those too.
    """
    policies, deaths = pool.policies, pool.last_deaths()
    inside = (deaths >= np.datetime64(window.first)) & (deaths <= np.datetime64(window.last))
    seen = inside & ~(deaths < policies.purchase_date)
    return np.sort(deaths[seen][np.unique(policies.life[seen], return_index=True)[1]])


@dataclass(frozen=True)
class Waits:
    """The deaths expected of lives that are insured alone: `before` the first claim, `after` the last, and `in_all`.

    With no claim they all come before it. They add up over shards of lives.
    """

    before: float
    after: float
    in_all: float

    def __add__(self, other: "Waits") -> "Waits":
        return Waits(**{name: count + getattr(other, name) for name, count in vars(self).items()})

    def is_late_to_start(self, claims: int) -> bool:
        """Whether the wait for the first claim is long enough to doubt."""
        return self.before >= (_LONG_WAIT if claims else _DOUBTFUL_WITH_NO_DEATH)

    def is_far_too_few(self, claims: int) -> bool:
        """Whether the claims are fewer than even the worst LEs would explain."""
        return bool(special.pdtr(claims, _LEAST_FACTOR * self.in_all) < _UNLIKELY)

    def lists_only_survivors(self, claims: int) -> bool:
        """A tape of the policies in force has no deaths, or only the few whose claims are still unpaid.

        A long wait that is a small part of the history may be chance, in the first years after underwriting.
        """
        if not claims:
            return self.in_all >= _IMPOSSIBLE_WITH_NO_DEATH
        too_long = self.before >= min(max(_LONG_WAIT, self.in_all / 3), _IMPOSSIBLE_WAIT)
        return too_long or self.is_far_too_few(claims)

    def stops_early(self, claims: int) -> bool:
        """Whether the wait since the last claim is too long for the pace of those before, and long enough to matter."""
        share = self.after / self.in_all if self.in_all else 0
        return share > _MATERIAL_SHARE and (1 - share) ** claims < _UNLIKELY


def waits(pool: Pool, segments: Segments, claims: Dates) -> Waits:
    """`claims` are the `claim_days` of the whole pool, of which this may be a shard."""
    alone = np.zeros(len(pool.lives), bool)
    alone[pool.policies.life[pool.policies.life_2 == NO_LIFE]] = True
    expected = segments.weight * segments.expected * alone[segments.life]

    def until(day: float) -> float:
        share = np.clip((day - segments.start) / np.maximum(segments.end - segments.start, 1e-9), 0, 1)
        return float((expected * share).sum())

    first, last = claims[[0, -1]].astype(float) if len(claims) else (np.inf, np.inf)
    return Waits(until(first), until(np.inf) - until(last), until(np.inf))
