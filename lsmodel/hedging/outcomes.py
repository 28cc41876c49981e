"""What research and the trend do on each path, to the pool's patients and to the population."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lsmodel._jit.compiled import exp, kernel
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.draws import Draws
from lsmodel.hedging.research import Research
from lsmodel.mortality import Trend
from lsmodel.mortality.logit_trend import LogitPaths, LogitTrend
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import GroupShocks


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The systematic state of some paths. Years count from 0, as the drivers' do.

    successes: (disease, path, years + 1), so far at 0, 1, ... years from the valuation date.
    cut: (disease, path, year), the share of its patients' force that is gone during the year.
    index: (path, year), the trend's `k`, carried by its drift from the history's end to today; None with no trend.
    logits: the population, under a model other than Lee-Carter.
    """

    research: tuple[Research, ...]
    successes: Ints
    cut: Floats
    trend: Trend | None
    index: Floats | None
    logits: LogitPaths | None = None

    @classmethod
    def simulate(
        cls, research: Sequence[Research], trend: Trend | None, draws: Draws, *, years: int, valuation_year: int
    ) -> Self:
        """The trend takes the very steps that the drivers of these `draws` take."""
        shape = (len(research), len(draws.paths), years + 1)
        successes = np.array([each.simulate(draws, years) for each in research], np.int64).reshape(shape)
        cut = np.array([each.cut(so_far) for each, so_far in zip(research, successes, strict=True)]).reshape(shape)
        index = None
        if trend is not None:
            lasting = trend.index[-1] - trend.fit.process.passing_excess(np.diff(trend.index))
            bridge = trend.mean_step * (valuation_year - 1 - int(trend.years[-1]))
            index = lasting + bridge + trend.simulate(draws, years)
        logits = trend.paths(draws, years, valuation_year) if isinstance(trend, LogitTrend) else None
        return cls(tuple(research), successes, cut[..., :-1], trend, index, logits)

    def shocks(self, disease: Ints, years: int) -> GroupShocks:
        """`disease` is each life's position in `research`, or the length of `research` for a life with none of them."""
        return GroupShocks(np.pad(1 - self.cut[..., :years], ((0, 1), (0, 0), (0, 0)), constant_values=1), disease)

    def population_force(self, female: bool, age: Ints, year: Ints) -> Floats:
        """`exp(a + b k) (1 - sum share cut)` at each pair of `age` and `year`, (path, pair)."""
        trend, index = self._trend_paths()
        at = (int(female), np.minimum(age, AGES - 1))
        if self.logits:
            return self.logits.force(*at, year) * self._share_left(year)
        return np.exp(trend.level[at] + trend.loading[at] * index[:, year]) * self._share_left(year)

    def population_alive(self, female: Bools, age: Ints, weight: Floats, years: int) -> Floats:
        """The weighted share of cohorts still alive at each year's end, on the `population_force`: (path, year)."""
        (trend, index), year = self._trend_paths(), np.arange(years)
        at = (np.asarray(female, int)[:, None], np.minimum(np.asarray(age)[:, None] + year, AGES - 1))
        if self.logits:
            alive, left = np.zeros((len(index), years), order="F"), np.asfortranarray(self._share_left(year))
            for sex, ages, share in zip(at[0][:, 0], at[1], weight / weight.sum(), strict=True):
                alive += share * np.exp(-(self.logits.force(sex, ages, year) * left).cumsum(axis=1))
            return alive
        by_path = (np.ascontiguousarray(x.T) for x in (index[:, year], self._share_left(year)))
        return _alive(weight / weight.sum(), trend.level[at], trend.loading[at], *by_path).T

    def _trend_paths(self) -> tuple[Trend, Floats]:
        if self.trend is None or self.index is None:
            raise ValueError("the population's death rates need a trend")
        return self.trend, self.index

    def _share_left(self, year: Ints) -> Floats:
        """Of the population's force, after the cures so far, (path, year)."""
        cuts = (each.population_share * cut[:, year] for each, cut in zip(self.research, self.cut, strict=True))
        return 1 - sum(cuts, np.zeros((self.cut.shape[1], len(year))))


@kernel
def _alive(weight: Floats, level: Floats, loading: Floats, index: Floats, left: Floats) -> Floats:
    """`level` and `loading` are (cohort, year). The `index`, the share `left` and the result are (year, path)."""
    alive, hazard = np.zeros(index.shape), np.empty(index.shape[1])
    for cohort in range(len(weight)):
        hazard[:] = 0.0
        for year in range(len(index)):
            a, b, share = level[cohort, year], loading[cohort, year], weight[cohort]
            for path in range(len(hazard)):
                hazard[path] += exp(a + b * index[year, path]) * left[year, path]
            for path in range(len(hazard)):
                alive[year, path] += share * exp(-hazard[path])
    return alive
