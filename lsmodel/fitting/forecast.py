"""A population's death rates after its history ends, by calendar year and by cohort."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.draws import Draws
from lsmodel.fitting.logit_model import FittedLogits, LogitModel
from lsmodel.fitting.model import FittedHistory, JumpOff
from lsmodel.late_imports import special
from lsmodel.mortality import LeeCarter, Trend
from lsmodel.mortality.logit_trend import force_at
from lsmodel.mortality.trend import extend_to_all_ages

LAST_AGE = 120
QUANTILES = (0.025, 0.1, 0.5, 0.9, 0.975)


@dataclass(frozen=True, eq=False)
class ProjectedRates:
    """`index` is (statistic, year) and `rates` is (statistic, sex, age, year).

    The first statistic is the central forecast, on the index's mean; the others are `QUANTILES`.
    """

    ages: Ints
    years: Ints
    index: Floats
    rates: Floats


@dataclass(frozen=True, eq=False)
class CohortTables:
    """The life tables of those who are of each of `ages` at the start of `year`.

    death_probability, survival (to the start of the year): (statistic, sex, age, duration), NaN past `LAST_AGE`.
    life_expectancy: (statistic, sex, age), in years.
    """

    year: int
    ages: Ints
    death_probability: Floats
    survival: Floats
    life_expectancy: Floats


class RatePaths(ABC):
    """Death rates by path from `first_year`, and the `index`, (path, year). The first path is the central forecast."""

    first_year: int
    index: Floats

    def projected_rates(self, first_age: int, years: int) -> ProjectedRates:
        ages, year = np.arange(first_age, LAST_AGE + 1), np.arange(years)
        rates = np.stack([_statistics(self._rates(np.array([age]), year)) for age in ages], axis=2)
        return ProjectedRates(ages, self.first_year + year, _statistics(self.index[:, :years]), rates)

    def cohort_tables(self, year: int, ages: Ints) -> CohortTables:
        """The force is constant within a year, and all who are alive at the end of `LAST_AGE` die then."""
        shape = (1 + len(QUANTILES), self._rates(ages[:0], ages[:0]).shape[1], len(ages), LAST_AGE + 1 - ages.min())
        dying, alive, expectancy = np.full(shape, np.nan), np.full(shape, np.nan), np.empty(shape[:-1])
        for row, age in enumerate(ages):
            duration = np.arange(LAST_AGE + 1 - age)
            force = self._rates(age + duration, year - self.first_year + duration)
            survival = np.exp(force - np.cumsum(force, axis=-1))
            dying[:, :, row, duration], alive[:, :, row, duration] = (
                _statistics(-np.expm1(-force)),
                _statistics(survival),
            )
            expectancy[:, :, row] = _statistics((survival * special.exprel(-force)).sum(axis=-1))
        return CohortTables(year, ages, dying, alive, expectancy)

    @abstractmethod
    def _rates(self, age: Ints, year: Ints) -> Floats:
        """Shape (path, sex, cell)."""


@dataclass(frozen=True, eq=False)
class Forecast(RatePaths):
    """Paths of the index, each with its own sample of the model. The first is the central forecast.

    level, loading: (path, sex, AGES). index: (path, year), from `first_year`.
    """

    first_year: int
    level: Floats
    loading: Floats
    index: Floats

    @classmethod
    def of(
        cls,
        fitted: FittedHistory,
        trend: Trend,
        draws: Draws,
        years: int,
        samples: Sequence[LeeCarter] = (),
        jump_off: JumpOff = "fitted",
    ) -> Self:
        """Start from the last fitted year, less any jump that will pass. `samples` go with the trend's own."""
        history, shift = fitted.history, fitted.jump_off_shift(jump_off)
        models = [replace(x, level=x.level + shift) for x in (fitted.model, *samples)]
        model = np.append(0, 1 + np.array(draws.paths) % len(samples) if samples else np.zeros(len(draws.paths), int))
        shapes = np.array([extend_to_all_ages(x, history.middle_ages) for x in models])[model, :, : len(history.sexes)]
        start = np.array([x.index[-1] for x in models])[model] - trend.fit.process.passing_excess(fitted.steps)
        change = np.vstack([trend.mean_step * np.arange(1, years + 1), trend.simulate(draws, years)])
        return cls(int(history.years[-1]) + 1, shapes[:, 0], shapes[:, 1], start[:, None] + change)

    def _rates(self, age: Ints, year: Ints) -> Floats:
        return np.exp(self.level[:, :, age] + self.loading[:, :, age] * self.index[:, None, year])


class LogitForecast(RatePaths):
    """The same under a model of the logit of `q`. With `n` samples, path `p` follows sample `p mod n`."""

    def __init__(
        self,
        fitted: FittedLogits,
        trend: Trend,
        draws: Draws,
        years: int,
        samples: Sequence[LogitModel] = (),
        jump_off: JumpOff = "fitted",
    ) -> None:
        self.first_year, self._sexes = int(trend.years[-1]) + 1, range(len(fitted.history.sexes))
        self._central = fitted.trend(trend.name, trend.fit, jump_off=jump_off)
        trends = [
            replace(fitted, model=model).trend(trend.name, replace(trend.fit, process=process), (process,), jump_off)
            for model, process in zip(samples, trend.samples, strict=True)
        ] or [self._central]
        self._paths = [
            own.paths(replace(draws, paths=draws.paths[at :: len(trends)]), years, self.first_year)
            for at, own in enumerate(trends[: len(draws.paths)])
        ]
        change = np.vstack([trend.mean_step * np.arange(1, years + 1), trend.simulate(draws, years)])
        self.index = trend.index[-1] - trend.fit.process.passing_excess(fitted.steps) + change

    def _rates(self, age: Ints, year: Ints) -> Floats:
        age, year = np.broadcast_arrays(age, year)
        central = [force_at(self._central.central(sex, age, self.first_year + year)) for sex in self._sexes]
        by_sex = [np.vstack([central[sex], *(x.force(sex, age, year) for x in self._paths)]) for sex in self._sexes]
        return np.stack(by_sex, axis=1)


def _statistics(by_path: Floats) -> Floats:
    return np.concatenate([by_path[:1], np.quantile(by_path[1:], QUANTILES, axis=0)])
