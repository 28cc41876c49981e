"""Actual against expected deaths, by count and by face, gathered one period at a time."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from lsmodel.arrays import Bools, Columns, Dates, Floats, Ints, Texts, group_rows
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.book.period import chances_of_death
from lsmodel.book.roll_forward import Pair
from lsmodel.dates import years_between
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports
from lsmodel.valuation.ages import exact_age
from lsmodel.valuation.reports import current_reports, is_alive
from lsmodel.valuation.survival import life_curves

GROUPS = ("all", "duration", "sex", "age", "underwriter", "impairment")

_DURATIONS = {0: "0 to 1 year", 1: "1 to 2 years", 2: "2 to 3 years", 3: "3 to 5 years", 5: "5 years or more"}
_AGES = {0: "0 to 74", 75: "75 to 79", 80: "80 to 84", 85: "85 to 89", 90: "90 to 94", 95: "95 or more"}
_SUMS = ("actual", "expected", "actual_face", "expected_face", "face_variance")


@dataclass(frozen=True, eq=False)
class Experience(Columns):
    """Deaths from `start` to `end` among the lives with one `label` of one of `GROUPS`.

    life_id: a death keeps rows of its own, so that it can be withdrawn. The rows of survivors have "".
    face_variance: the variance of `actual_face` if deaths are as expected, in dollars squared.
    """

    group: Texts
    label: Texts
    life_id: Texts
    start: Dates
    end: Dates
    actual: Floats
    expected: Floats
    actual_face: Floats
    expected_face: Floats
    face_variance: Floats

    @classmethod
    def empty(cls) -> "Experience":
        texts, dates = np.empty(0, object), np.empty(0, "datetime64[D]")
        return cls(texts, texts, texts, dates, dates, *np.empty((len(_SUMS), 0)))

    def without_deaths_of(self, living: Texts) -> "Experience":
        """Take back the deaths of lives that have turned out to be alive. What was expected of them stays."""
        stands = rows_of(self.life_id, living) == ABSENT
        life_id = np.where(stands, self.life_id, "")
        return replace(self, life_id=life_id, actual=self.actual * stands, actual_face=self.actual_face * stands)

    def merged(self, until: date) -> "Experience":
        """One row for each label's periods that ended by `until`, and one for each later period; deaths apart."""
        period = np.where(self.end <= np.datetime64(until), 0, self.end.astype(np.int64))
        codes = [np.unique(column, return_inverse=True)[1] for column in (self.group, self.label, self.life_id)]
        _, first, row = np.unique(np.array([*codes, period]), axis=1, return_index=True, return_inverse=True)
        merged = self.take(first)
        np.minimum.at(merged.start, row, self.start)
        np.maximum.at(merged.end, row, self.end)
        for name in _SUMS:
            getattr(merged, name)[:] = np.bincount(row, getattr(self, name))
        return merged


@dataclass(frozen=True, eq=False)
class WatchedLives:
    """The lives that were watched through a period. By life: whether it `died`, and the `face` its death matures."""

    lives: Lives
    reports: Reports
    died: Bools
    face: Floats

    def __len__(self) -> int:
        return len(self.lives)

    def take(self, rows: Ints | range) -> "WatchedLives":
        chosen = np.asarray(rows)
        reports, life = group_rows(self.reports.life, chosen)
        own_reports = replace(self.reports.take(reports), life=life)
        return WatchedLives(self.lives.take(chosen), own_reports, self.died[chosen], self.face[chosen])


@dataclass(frozen=True)
class Ratio:
    """Actual over expected, with its interval. `unreported` has been taken off `expected`."""

    actual: float
    expected: float
    unreported: float
    ratio: float
    low: float
    high: float


def exposure_of(pair: Pair, before: Assumptions, since: date) -> WatchedLives:
    """The lives that were alive at the opening and are still on the tape, of which those that died before `since`,
    when watching began, are left out.

    A second-to-die policy's face rests on one life only once the other has died.
    """
    pool, death_date = pair.opening, pair.reported.lives.death_date
    alive, dead_at_close = is_alive(pool, before), ~np.isnat(death_date)
    first, second = pool.policies.life, pool.policies.partner
    matures = (first == second) | dead_at_close[second]
    face = np.bincount(np.where(alive[first], first, second), pool.policies.face * matures, len(alive)).astype(float)
    face += np.bincount(second, pool.policies.face * (~alive[first] & ~matures), len(alive))
    on_tape = rows_of(pool.lives.life_id, pair.closing.lives.life_id) != ABSENT
    watched = alive & on_tape & ~(death_date <= np.datetime64(since))
    return WatchedLives(pool.lives, pool.reports, dead_at_close, face).take(np.flatnonzero(watched))


def tally(exposure: WatchedLives, before: Assumptions, until: date) -> Experience:
    """Expect deaths on the opening curves: each life's blend, but by underwriter that underwriter's own curve."""
    lives, years = exposure.lives, float(years_between(before.as_of, until))
    pool = Pool(Policies.of(policy_id=[], life=[], face=[]), lives, exposure.reports)
    blended = life_curves(pool, before)
    by_life = blended.blended(chances_of_death(blended, years))
    unblended = replace(before, mortality=replace(before.mortality, blend="weighted"))
    reports = pool.reports.take(current_reports(pool, unblended))
    by_report = chances_of_death(
        blended if before.mortality.blend == "weighted" else life_curves(pool, unblended), years
    )
    duration = np.full(len(lives), np.inf)
    np.minimum.at(duration, reports.life, years_between(reports.le_date, before.as_of))

    def rows(group: str, labels: NDArray[Any], chance: Floats, life: Ints | slice = slice(None)) -> Experience:
        died, face = exposure.died[life].astype(float), exposure.face[life]
        texts = np.where(labels == "", "not stated", labels).astype(object)
        start, end = (np.full(len(texts), np.datetime64(day)) for day in (before.as_of, until))
        sums = (died, chance, died * face, chance * face, chance * face**2)
        life_id = np.where(exposure.died, lives.life_id, "")[life]
        return Experience(np.full(len(texts), group, object), texts, life_id, start, end, *sums)

    parts = [
        rows("all", np.full(len(lives), "all"), by_life),
        rows("duration", _band(duration, _DURATIONS), by_life),
        rows("sex", np.where(lives.female, "female", "male"), by_life),
        rows("age", _band(exact_age(lives, before.as_of), _AGES), by_life),
        rows("underwriter", reports.underwriter, by_report, reports.life),
        rows("impairment", lives.impairment, by_life),
    ]
    return Experience.concatenate(parts).merged(until)


def ratios(
    experience: Experience, *, reported_until: date, confidence: float
) -> dict[tuple[str, str], tuple[Ratio, Ratio]]:
    """For each group and label, the ratio by count and by face. Deaths after `reported_until` are not yet expected."""
    experience = replace(experience, life_id=np.full(len(experience), "", object))
    known = np.clip((np.datetime64(reported_until) - experience.start) / (experience.end - experience.start), 0, 1)
    whole = experience.merged(date.max)
    reported = replace(experience, expected=experience.expected * known, expected_face=experience.expected_face * known)
    due = reported.merged(date.max)
    claim = np.divide(whole.face_variance, whole.expected_face, out=np.ones(len(whole)), where=whole.expected_face > 0)
    return {
        (whole.group[row], whole.label[row]): (
            poisson_ratio(whole.actual[row], due.expected[row], whole.expected[row], 1.0, confidence),
            poisson_ratio(
                whole.actual_face[row], due.expected_face[row], whole.expected_face[row], claim[row], confidence
            ),
        )
        for row in sorted(range(len(whole)), key=lambda row: GROUPS.index(whole.group[row]))
    }


def poisson_ratio(actual: float, expected: float, in_all: float, claim: float, confidence: float) -> Ratio:
    """The exact Poisson interval, for a count of claims of size `claim`."""
    deaths, tail = actual / claim, (1 - confidence) / 2
    bounds = (gammaincinv(deaths, tail) if deaths else 0.0, gammaincinv(deaths + 1, 1 - tail))
    ratio, low, high = (float(x * claim / expected) if expected > 0 else np.nan for x in (deaths, *bounds))
    return Ratio(float(actual), float(expected), float(in_all - expected), ratio, low, high)


def _band(values: Floats, bands: dict[int, str]) -> Texts:
    return np.array(list(bands.values()), object)[np.digitize(values, list(bands)[1:])]
