"""Actual against expected deaths, by count and by face, gathered one period at a time."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Columns, Dates, Floats, Ints, Texts
from lsmodel.book.exposure import WatchedLives
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.book.period import chances_of_death
from lsmodel.dates import years_between
from lsmodel.late_imports import special
from lsmodel.valuation import Assumptions, LifeCurves, Policies, Pool
from lsmodel.valuation.ages import exact_age
from lsmodel.valuation.reports import current_reports
from lsmodel.valuation.survival import life_curves

GROUPS = ("all", "duration", "sex", "age", "underwriter", "impairment")

_DURATIONS = {0: "0 to 1 year", 1: "1 to 2 years", 2: "2 to 3 years", 3: "3 to 5 years", 5: "5 years or more"}
_AGES = {0: "0 to 74", 75: "75 to 79", 80: "80 to 84", 85: "85 to 89", 90: "90 to 94", 95: "95 or more"}
_ACTUAL, _EXPECTED = ("actual", "actual_face"), ("expected", "expected_face", "face_variance")
_SUMS = (*_ACTUAL, *_EXPECTED)
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Experience(Columns):
    """Deaths from `start` to `end` among the lives with one `label` of one of `GROUPS`.

    life_id: "" in the rows of what was expected of all who were watched. A life has rows of its own, so that they can
        be corrected, for its death, which starts and ends on its day, and for what is taken back as not expected of it.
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
        """Take back the deaths of lives that have turned out to be alive. What was expected of them stands again."""
        withdrawn = np.intersect1d(self.life_id[self.actual > 0], living)
        stands = rows_of(self.life_id, withdrawn) == ABSENT
        actual = {name: np.where(stands, getattr(self, name), 0) for name in _ACTUAL}
        return replace(self, life_id=np.where(stands, self.life_id, ""), **actual).take(stands | (self.expected > 0))

    def between(self, start: date, end: date) -> "Experience":
        """The same rows, with only what falls after `start` and by `end`. What a row expects is spread evenly."""
        first, last = np.datetime64(start), np.datetime64(end)
        inside = (np.clip(last, self.start, self.end) - np.clip(first, self.start, self.end)).astype(float)
        share = inside / np.maximum((self.end - self.start).astype(float), 1)
        counted = (self.end > first) & (self.end <= last)
        actual = {name: np.where(counted, getattr(self, name), 0) for name in _ACTUAL}
        return replace(self, **actual, **{name: getattr(self, name) * share for name in _EXPECTED})

    def merged(self, until: date) -> "Experience":
        """One row for each label's periods that ended by `until`, and one for each later period; deaths apart."""
        period = np.where(self.end <= np.datetime64(until), 0, self.end.astype(np.int64))
        return self._summed(self.life_id, period, self.actual > 0)

    def compacted(self, until: date) -> "Experience":
        """As `merged`, but the whole book keeps a row for each period, which tells when its deaths were expected."""
        by_period = (self.group == "all") & (self.life_id == "")
        return Experience.concatenate([self.take(by_period), self.take(~by_period).merged(until)])

    def totals(self) -> "Experience":
        """One row for each label. Where all that was expected has been taken back, no rounding error is left."""
        totals, gross = self._summed(), replace(self, expected=abs(self.expected))._summed().expected
        left = totals.expected > _ROUNDING * gross
        return replace(totals, **{name: np.where(left, getattr(totals, name), 0).clip(0) for name in _EXPECTED})

    def _summed(self, *keys: NDArray[Any]) -> "Experience":
        codes = [np.unique(column, return_inverse=True)[1] for column in (self.group, self.label, *keys)]
        _, first, row = np.unique(np.array(codes), axis=1, return_index=True, return_inverse=True)
        summed = self.take(first)
        np.minimum.at(summed.start, row, self.start)
        np.maximum.at(summed.end, row, self.end)
        return replace(summed, **{name: np.bincount(row, getattr(self, name)).astype(float) for name in _SUMS})


@dataclass(frozen=True)
class Ratio:
    """Actual over expected, with its interval. `unreported` has been taken off `expected`."""

    actual: float
    expected: float
    unreported: float
    ratio: float
    low: float
    high: float


def tally(exposure: WatchedLives, before: Assumptions, until: date) -> Experience:
    """Expect deaths on the opening curves: each life's blend, but by underwriter that underwriter's own curve.

    Nothing is expected of a life that turns out to have been dead at the opening, nor after it has left the book.
    """
    lives, opened, closed = exposure.lives, np.datetime64(before.as_of), np.datetime64(until)
    died_on = np.full(len(lives), closed) if exposure.died_on is None else exposure.died_on
    left_on = np.full(len(lives), closed) if exposure.left_on is None else exposure.left_on
    watched_until = np.where(died_on <= opened, opened, np.maximum(np.fmin(left_on, closed), opened))

    def chances(curves: LifeCurves) -> list[Floats]:
        """By curve, of death in the whole period and while watched."""
        return [chances_of_death(curves, years_between(opened, day)) for day in (closed, watched_until[curves.life])]

    pool = Pool(Policies.of(policy_id=[], life=[], face=[]), lives, exposure.reports)
    blended = life_curves(pool, before)
    by_life = [blended.blended(chance) for chance in chances(blended)]
    unblended = replace(before, mortality=replace(before.mortality, blend="weighted"))
    reports = pool.reports.take(current_reports(pool, unblended))
    by_report = chances(blended if before.mortality.blend == "weighted" else life_curves(pool, unblended))
    duration = np.full(len(lives), np.inf)
    np.minimum.at(duration, reports.life, years_between(reports.le_date, before.as_of))

    def rows(group: str, labels: NDArray[Any], chance: list[Floats], life: Ints | slice = slice(None)) -> Experience:
        (whole, watched), face, none = chance, exposure.face[life], np.zeros(len(labels))
        blank = Experience(
            np.full(len(labels), group, object),
            np.where(labels == "", "not stated", labels).astype(object),
            lives.life_id[life],
            start=np.full(len(labels), opened),
            end=np.full(len(labels), closed),
            **dict.fromkeys(_SUMS, none),
        )

        def expecting(deaths: Floats) -> Experience:
            return replace(blank, expected=deaths, expected_face=deaths * face, face_variance=deaths * face**2)

        everyone = replace(expecting(whole), life_id=np.full(len(labels), "", object))
        unwatched = replace(expecting(watched - whole), start=watched_until[life]).take(watched_until[life] < closed)
        deaths = replace(blank, start=died_on[life], end=died_on[life], actual=none + 1, actual_face=face)
        return Experience.concatenate([everyone, unwatched, deaths.take(exposure.died[life] & (deaths.end <= closed))])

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
    """For each group and label, the ratio by count and by face. Deaths after `reported_until` are not yet all known,
    so they are neither expected nor counted.
    """
    whole, due = experience.totals(), experience.between(date.min, reported_until).totals()
    claim = np.divide(whole.face_variance, whole.expected_face, out=np.ones(len(whole)), where=whole.expected_face > 0)
    return {
        (whole.group[row], whole.label[row]): (
            poisson_ratio(due.actual[row], due.expected[row], whole.expected[row], 1.0, confidence),
            poisson_ratio(
                due.actual_face[row], due.expected_face[row], whole.expected_face[row], claim[row], confidence
            ),
        )
        for row in sorted(range(len(whole)), key=lambda row: GROUPS.index(whole.group[row]))
    }


def poisson_ratio(actual: float, expected: float, in_all: float, claim: float, confidence: float) -> Ratio:
    """The exact Poisson interval, for a count of claims of size `claim`."""
    deaths, tail = actual / claim, (1 - confidence) / 2
    bounds = (special.gammaincinv(deaths, tail) if deaths else 0.0, special.gammaincinv(deaths + 1, 1 - tail))
    ratio, low, high = (float(x * claim / expected) if expected > 0 else np.nan for x in (deaths, *bounds))
    return Ratio(float(actual), float(expected), float(in_all - expected), ratio, low, high)


def _band(values: Floats, bands: dict[int, str]) -> Texts:
    return np.array(list(bands.values()), object)[np.digitize(values, list(bands)[1:])]
