"""Research on a disease, and the megafund that finances it with research-backed obligations (RBOs)."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.draws import Draws
from lsmodel.late_imports import special

DEBT, EQUITY = range(2)
"""An array by tranche holds them in this order."""

_BLOCK = 200


@dataclass(frozen=True, kw_only=True)
class Research:
    """Independent projects. The defaults are the cancer research of MacMinn and Zhu (2017).

    cuts: the share of mortality removed by one success, by two, and so on. The last holds for any more.
    first_year, last_year: a project reports at the end of one of these years, each as likely as the next.
    population_share: the weight of the disease's patients in the population.
    """

    disease: str = "cancer"
    projects: int = 150
    success_probability: float = 0.02
    cuts: tuple[float, ...] = (0.10, 0.15, 0.15, 0.20)
    first_year: int = 1
    last_year: int = 1
    population_share: float = 0.05

    def probability(self) -> Floats:
        """The chance of 0, 1, ... `projects` successes. The binomial is written out, as `scipy.stats` loads slowly."""
        won, chance = np.arange(self.projects + 1), self.success_probability
        ways = -np.log1p(self.projects) - special.betaln(won + 1, won[::-1] + 1)
        return np.exp(ways + special.xlogy(won, chance) + special.xlog1py(won[::-1], -chance))

    def cut(self, successes: Ints) -> Floats:
        return np.array([0, *self.cuts], float)[np.minimum(successes, len(self.cuts))]

    def simulate(self, draws: Draws, years: int) -> Ints:
        """The successes so far at 0, 1, ... `years` years from the valuation date, (path, years + 1)."""
        new = np.zeros((len(draws.paths), max(years, self.last_year) + 1), np.int64)
        reporting_years = np.arange(self.first_year, self.last_year + 1)
        for projects in np.array_split(np.arange(self.projects, dtype=np.uint64), self.projects // _BLOCK + 1):
            luck = draws.uniform_for(f"research on {self.disease}", projects) / self.success_probability
            path, project = np.nonzero(luck < 1)
            # Given success the draw is still uniform, and serves for the year as well.
            np.add.at(new, (path, reporting_years[(luck[path, project] * len(reporting_years)).astype(np.int64)]), 1)
        return new.cumsum(axis=1)[:, : years + 1]


@dataclass(frozen=True, kw_only=True)
class Megafund:
    """Debt and equity pay for every project. The first `debt_successes` repay the debt, and the rest go to equity.

    Money is in dollars of present value: `revenue` is that of one success. The defaults are the paper's.
    """

    research: Research = Research()
    project_cost: float = 1e6
    revenue: float = 60e6
    debt_volume: float = 55e6
    debt_successes: int = 1

    def volumes(self) -> Floats:
        """What each tranche raises."""
        return np.array([self.debt_volume, self.research.projects * self.project_cost - self.debt_volume])

    def receipts(self, successes: Ints) -> Floats:
        """What each tranche has received after so many successes, (tranche, ...)."""
        to_debt = np.minimum(successes, self.debt_successes)
        return self.revenue * np.array([to_debt, successes - to_debt], float)

    def net_returns(self) -> Floats:
        """The profit on a dollar, (tranche, number of successes)."""
        return self._all_receipts() / self.volumes()[:, None] - 1

    def expected_receipts(self) -> Floats:
        return self._all_receipts() @ self.research.probability()

    def ruin_probabilities(self) -> Floats:
        """The chance that a tranche gets nothing."""
        return (self._all_receipts() == 0) @ self.research.probability()

    def loss_probabilities(self) -> Floats:
        """The chance that a tranche gets back less than it raised."""
        return (self._all_receipts() < self.volumes()[:, None]) @ self.research.probability()

    def priced(self, *, debt_risk_premium: float, equity_risk_premium: float) -> "Megafund":
        """The fund with the costs at which each tranche expects to receive `1 + risk premium` for a dollar."""
        volumes = self.expected_receipts() / (1 + np.array([debt_risk_premium, equity_risk_premium]))
        return replace(self, project_cost=float(volumes.sum()) / self.research.projects, debt_volume=volumes[DEBT])

    def _all_receipts(self) -> Floats:
        return self.receipts(np.arange(self.research.projects + 1))
