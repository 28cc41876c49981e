"""A fitted trend: how death rates at each age move with one stochastic index that both sexes share."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.draws import Draws
from lsmodel.mortality.lee_carter import fit_lee_carter
from lsmodel.mortality.process_fit import ProcessFit, fit_process
from lsmodel.mortality.tables import AGES

_NO_TREND_AGE = 120


@dataclass(frozen=True, eq=False)
class Trend:
    """A Lee-Carter fit and the process of its index. Valuation takes only relative change from it.

    level, loading: (female, AGES), a(x) and b(x), extended beyond the fitted `ages`.
    index: (year,), k(t) over the fitted `years`.
    """

    name: str
    ages: Ints
    years: Ints
    level: Floats
    loading: Floats
    index: Floats
    fit: ProcessFit

    @property
    def mean_step(self) -> float:
        return self.fit.process.mean_step

    def improvement(self) -> Floats:
        """The central factor on the force, `exp(b(x + t) mean_step t)`, by (female, start age x, table year t)."""
        year = np.arange(AGES)
        attained = np.minimum(np.arange(AGES)[:, None] + year, AGES - 1)
        return np.exp(self.loading[:, attained] * self.mean_step * year)

    def simulate(self, draws: Draws, years: int) -> Floats:
        """The index's change from the valuation date to the end of each year, (path, year)."""
        return np.cumsum(self.fit.process.steps(draws, years), axis=1)


def fit_trend(name: str, *, male: Floats, female: Floats, ages: Ints, years: Ints) -> Trend:
    """Fit one index to both sexes' central death rates, each (age, year), and process `name` to its steps.

    Past the last fitted age the loading falls in a straight line to nothing at 120.
    """
    model = fit_lee_carter(np.vstack([male, female]))
    every_age, tapered_ages = np.arange(AGES), np.append(ages, max(_NO_TREND_AGE, ages[-1] + 1))
    level = np.array([np.interp(every_age, ages, sex) for sex in model.level.reshape(2, -1)])
    loading = np.array([np.interp(every_age, tapered_ages, np.append(sex, 0)) for sex in model.loading.reshape(2, -1)])
    return Trend(name, ages, years, level, loading, model.index, fit_process(name, np.diff(model.index)))
