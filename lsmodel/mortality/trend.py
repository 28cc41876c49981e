"""A fitted trend: how death rates at each age move with one stochastic index that both sexes share."""

import functools
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.draws import Draws
from lsmodel.mortality.lee_carter import LeeCarter, fit_lee_carter
from lsmodel.mortality.old_ages import extend_level, extend_loading
from lsmodel.mortality.process_fit import ProcessFit, fit_process
from lsmodel.mortality.processes import RandomWalk
from lsmodel.mortality.tables import AGES

ModelName = Literal["lc", "cbd", "apc", "rh", "m7", "plat"]
MODEL_TITLES = {"lc": "Lee-Carter", "cbd": "CBD", "apc": "APC", "rh": "Renshaw-Haberman", "m7": "M7", "plat": "Plat"}
_MOST_PATHS_KEPT = 2560


@dataclass(frozen=True, eq=False)
class Trend:
    """A Lee-Carter fit and the process of its index. Valuation takes only relative change from it.

    level, loading: (female, AGES), a(x) and b(x), extended beyond the fitted `ages`.
    index: (year,), k(t) over the fitted `years`.
    samples: the process as a bootstrap found it, time after time, with the same mean step on average.
    population: whose history was fitted, in words.
    """

    name: str
    ages: Ints
    years: Ints
    level: Floats
    loading: Floats
    index: Floats
    fit: ProcessFit
    samples: tuple[RandomWalk, ...] = ()
    population: str = ""

    @property
    def mean_step(self) -> float:
        return self.fit.process.mean_step

    @property
    def model_name(self) -> str:
        return "lc"

    @property
    def loadings(self) -> Floats:
        """The log force's response to each of the `surprises`, (index, female, AGES). Lee-Carter has one index."""
        return self.loading[None]

    def surprises(self, draws: Draws, years: int) -> Floats:
        """Each index's change from the valuation date, less its mean, (index, path, year)."""
        leading = self.simulate(draws, years) - self.mean_step * np.arange(1, years + 1)
        return np.concatenate([leading[None], self.walks(draws, years)])

    def walks(self, draws: Draws, years: int) -> Floats:
        """The `surprises` after the first."""
        return np.empty((0, len(draws.paths), years))

    def central_rates(self, year: int) -> Floats:
        """The population's force in the history's last year or a later one, (female, AGES)."""
        return np.exp(self.level + self.loading * (self.index[-1] + self.mean_step * (year - self.years[-1])))

    def improvement(self, start_ages: Ints | None = None, start_year: int | None = None) -> Floats:
        """The central factor on the force, `exp(b(x + t) mean_step t)`, by (female, start age x, table year t).

        It is for every age, or for the `start_ages`. The table's `start_year` matters only with cohort effects.
        """
        year = np.arange(AGES)
        attained = np.minimum((year if start_ages is None else start_ages)[:, None] + year, AGES - 1)
        return np.exp(self.loading[:, attained] * self.mean_step * year)

    def cohort_force(self, *, female: bool, ages: Ints, year: int) -> Floats:
        """The population's own force at successive `ages`, the first in `year`, with the index on its central path."""
        years = year + np.arange(len(ages))
        index = np.interp(years, self.years, self.index) + self.mean_step * np.maximum(years - self.years[-1], 0)
        return np.exp(self.level[int(female), ages] + self.loading[int(female), ages] * index)

    def simulate(self, draws: Draws, years: int) -> Floats:
        """The index's change from the valuation date to the end of each year, (path, year).

        With `n` samples, path `p` follows sample `p mod n`.
        """
        if not self.samples and len(draws.paths) <= _MOST_PATHS_KEPT:
            return _kept_index(self.fit.process, draws, years).copy()
        processes = self.samples or (self.fit.process,)
        count, steps = len(processes), np.empty((len(draws.paths), years))
        for row, path in enumerate(draws.paths[:count]):
            steps[row::count] = processes[path % count].steps(replace(draws, paths=draws.paths[row::count]), years)
        return np.cumsum(steps, axis=1)


@functools.lru_cache(maxsize=32)
def _kept_index(process: RandomWalk, draws: Draws, years: int) -> Floats:
    """Every stage of a night asks for the same few chunks of paths."""
    return np.cumsum(process.steps(draws, years), axis=1)


def fit_trend(name: str, *, male: Floats, female: Floats, ages: Ints, years: Ints) -> Trend:
    """Fit one index to both sexes' central death rates, each (age, year), and process `name` to its steps."""
    model = fit_lee_carter(np.vstack([male, female]))
    level, loading = extend_to_all_ages(model, ages.astype(float))
    return Trend(name, ages, years, level, loading, model.index, fit_process(name, np.diff(model.index)))


def extend_to_all_ages(model: LeeCarter, ages: Floats) -> tuple[Floats, Floats]:
    """The level and the loading, each (female, AGES), of men stacked above women, or of one population for both."""
    level = [extend_level(ages, sex) for sex in model.level.reshape(-1, len(ages))]
    loading = [extend_loading(ages, sex) for sex in model.loading.reshape(-1, len(ages))]
    return np.array([level[0], level[-1]]), np.array([loading[0], loading[-1]])
