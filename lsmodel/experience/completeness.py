"""Signs that a tape is not a fund's whole history, which would bias what is learnt from it."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.dates import years_between
from lsmodel.experience.spells import day_numbers
from lsmodel.experience.watch import Segments, Window
from lsmodel.valuation import Pool

_EXPECTED_WITH_NO_DEATH, _EXPECTED_BEFORE_A_DEATH = 5, 12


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


def first_death(pool: Pool, window: Window) -> date | None:
    """The earliest death in the window that came while the fund held the policy."""
    policies = pool.policies
    deaths = pool.lives.death_date[np.array([policies.life, policies.partner])]
    inside = (deaths >= np.datetime64(window.first)) & (deaths <= np.datetime64(window.last))
    seen = deaths[inside & ~(deaths < policies.purchase_date)]
    return seen.min().tolist() if len(seen) else None


def expected_before(segments: Segments, day: date | None) -> float:
    """The deaths expected before a day, or in all."""
    end = day_numbers(np.array(day, "datetime64[D]"), np.inf)
    share = np.clip((end - segments.start) / np.maximum(segments.end - segments.start, 1e-9), 0, 1)
    return float((segments.weight * segments.expected * share).sum())


def lists_only_survivors(expected_first: float, any_death: bool) -> bool:
    """Whether the wait for the first death is too long to be chance, even for LEs that are far too short.

    A tape of the policies in force has no deaths, or only the latest few, whose claims are still unpaid.
    """
    return expected_first >= (_EXPECTED_BEFORE_A_DEATH if any_death else _EXPECTED_WITH_NO_DEATH)
