"""The trend of a model of the logit of `q`, which may have several indices for each sex, and cohort effects."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.draws import Draws
from lsmodel.mortality.tables import AGES
from lsmodel.mortality.trend import Trend

_WIDEST_LOGIT = 50


def logit_of(force: Floats) -> Floats:
    """The logit of `q = 1 - exp(-force)`."""
    return np.log(np.expm1(force))


def force_at(logit: Floats) -> Floats:
    return np.log1p(np.exp(np.clip(logit, -_WIDEST_LOGIT, _WIDEST_LOGIT)))


def force_slope(logit: Floats) -> Floats:
    """The change in the log of the force for a unit change in the logit."""
    force = force_at(logit)
    return -np.expm1(-force) / force


@dataclass(frozen=True, eq=False, kw_only=True)
class LogitTrend(Trend):
    """The model's correlated indices, written as one leading `index` and independent random walks of unit steps.

    `level` and `loading` give the log force as a line in the leading index, at the history's end. All else is logits.

    start, drift: (female, AGES), in the history's last year, and the yearly change while the leading index stands.
    responses: (index, female, AGES), to the leading index and then to each walk.
    cohort_effects: (female, cohort), from `first_cohort`. After `last_cohort` they are the central forecast.
    cohort_weight: (AGES,), the share of an effect that acts at each age.
    cohort_lags, cohort_root: (female, 2). A new effect's surprise is the lags times the last two surprises, plus the
        root times two standard normal numbers.
    """

    model: str
    converged: bool
    start: Floats
    drift: Floats
    responses: Floats
    first_cohort: int
    last_cohort: int
    cohort_effects: Floats
    cohort_weight: Floats
    cohort_lags: Floats
    cohort_root: Floats

    @property
    def model_name(self) -> str:
        return self.model

    @property
    def loadings(self) -> Floats:
        return self.responses * force_slope(self.start)

    def walks(self, draws: Draws, years: int) -> Floats:
        """With samples, each path also draws the error in each walk's fitted drift."""
        steps = np.empty((len(self.responses) - 1, len(draws.paths), years))
        for walk, own in enumerate(steps):
            own[:] = draws.normal(f"walk {walk}", years)
            if self.samples:
                own += draws.normal(f"drift of walk {walk}", 1) / (len(self.years) - 1) ** 0.5
        return steps.cumsum(axis=2)

    def improvement(self, start_ages: Ints | None = None, start_year: int | None = None) -> Floats:
        year, start = np.arange(AGES), start_year or int(self.years[-1]) + 1
        attained = np.minimum((year if start_ages is None else start_ages)[:, None] + year, AGES - 1)
        sex = np.arange(2)[:, None, None]
        return force_at(self.central(sex, attained, start + year)) / force_at(self.central(sex, attained, start))

    def cohort_force(self, *, female: bool, ages: Ints, year: int) -> Floats:
        return force_at(self.central(int(female), ages, year + np.arange(len(ages))))

    def central_rates(self, year: int) -> Floats:
        return force_at(self.central(np.arange(2)[:, None], np.arange(AGES), year))

    def central(self, sex: Ints | int, age: Ints, year: Ints | int) -> Floats:
        """The logit with each index on its central path, a line that is also drawn back into the history."""
        last, effects = int(self.years[-1]), self.cohort_effects
        lead = self.mean_step * (year - last) - self.fit.process.passing_excess(np.diff(self.index))
        now, then = (effects[sex, np.clip(x - age - self.first_cohort, 0, effects.shape[1] - 1)] for x in (year, last))
        by_period = self.drift[sex, age] * (year - last) + self.responses[0, sex, age] * lead
        return np.asarray(self.start[sex, age] + by_period + self.cohort_weight[age] * (now - then))

    def paths(self, draws: Draws, years: int, first_year: int) -> "LogitPaths":
        """The population in so many `years`. All is central until `first_year`, and uncertain from then."""
        count = years + int(self.years[-1]) - self.last_cohort if self.cohort_root.any() else 0
        first, second = (draws.normal(f"cohorts {sex}", count).T for sex in range(2))
        cohorts, lags, root = np.zeros((count + 2, 2, len(draws.paths))), self.cohort_lags.T, self.cohort_root.T
        for at in range(count):
            carried = lags[0, :, None] * cohorts[at + 1] + lags[1, :, None] * cohorts[at]
            cohorts[at + 2] = carried + root[0, :, None] * first[at] + root[1, :, None] * second[at]
        return LogitPaths(self, first_year, self.surprises(draws, years).swapaxes(1, 2).copy(), cohorts[1:])


@dataclass(frozen=True, eq=False)
class LogitPaths:
    """surprises: (index, year, path). cohorts: (cohort, female, path), surprises from the last cohort that has none."""

    trend: LogitTrend
    first_year: int
    surprises: Floats
    cohorts: Floats

    def force(self, sex: int, age: Ints, year: Ints) -> Floats:
        """At each pair of `age` and `year`, which counts from 0: (path, pair)."""
        trend = self.trend
        cohort = np.clip(int(trend.years[-1]) + 1 + year - age - trend.last_cohort, 0, len(self.cohorts) - 1)
        logit = trend.cohort_weight[age, None] * self.cohorts[cohort, sex]
        logit += trend.central(sex, age, self.first_year + year)[:, None]
        for response, surprise in zip(trend.responses[:, sex, age], self.surprises, strict=True):
            if response.any():
                logit += response[:, None] * surprise[year]
        return force_at(logit).T
