"""One patient's policy in each state of research and of background mortality (MacMinn and Zhu, 2017, section 3)."""

from dataclasses import dataclass, field

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.hedging.objectives import Utility
from lsmodel.hedging.research import Megafund, Research


def _insurance_and_annuity(rates: Floats, interest_rate: float) -> tuple[Floats, Floats]:
    """The values of 1 at the end of the year of death, and of 1 at the start of each year alive.

    The last axis of `rates` is the year. All die in the last.
    """
    alive = np.cumprod(np.insert(1 - np.minimum(rates[..., :-1], 1), 0, 1, axis=-1), axis=-1)
    annuity = alive @ (1 + interest_rate) ** -np.arange(float(rates.shape[-1]))
    return 1 - annuity * interest_rate / (1 + interest_rate), annuity


def level_premium(rates: Floats, *, face: float, interest_rate: float) -> float:
    """The fair yearly premium of a whole-life policy, given the death rate of each year from its issue."""
    insurance, annuity = _insurance_and_annuity(rates, interest_rate)
    return float(face * insurance / annuity)


@dataclass(frozen=True, kw_only=True)
class Shocks:
    """The states: a row for each run of success counts with one cut, and a column for each `background` factor.

    A patient's death rate is the standard one times `background (1 + (multiplier - 1) (1 - cut))`, so here a cut is a
    share of the excess mortality. The background factors are equally likely unless given a `background_probability`.
    """

    research: Research = field(default_factory=Research)
    multiplier: float = 1.258
    background: tuple[float, ...] = (0.995, 1.0, 1.005)
    background_probability: tuple[float, ...] | None = None

    def probability(self) -> Floats:
        background = self.background_probability or np.full(len(self.background), 1 / len(self.background))
        return np.outer(np.add.reduceat(self.research.probability(), self._fewest_successes()), background)

    def patient_factors(self) -> Floats:
        return np.outer(self.multiplier - self._removed(), self.background)

    def values(self, rates: Floats, *, face: float, annual_premium: float, hurdle_rate: float) -> Floats:
        """The policy's value in each state, given the standard death rate of each year from now."""
        insurance, annuity = _insurance_and_annuity(self.patient_factors()[..., None] * rates, hurdle_rate)
        return face * insurance - annual_premium * annuity

    def forward_payoffs(self, population_rate: float, notional: float = 1000) -> Floats:
        """`notional` times the population's expected death rate less the actual one, at maturity."""
        rates = population_rate * np.outer(1 - self.research.population_share * self._removed(), self.background)
        return notional * ((self.probability() * rates).sum() - rates)

    def rbo_payoffs(self, megafund: Megafund) -> Floats:
        """The mean profit on a dollar given the state, (tranche, row, column)."""
        if megafund.research != self.research:
            raise ValueError(f"the megafund finances {megafund.research}, but the states come from {self.research}")
        chance, rows = self.research.probability(), self._fewest_successes()
        in_row = np.maximum(np.add.reduceat(chance, rows), np.finfo(float).tiny)
        mean = np.add.reduceat(megafund.net_returns() * chance, rows, axis=1) / in_row
        return np.repeat(mean[..., None], len(self.background), axis=-1)

    def _fewest_successes(self) -> Ints:
        return np.flatnonzero(np.diff(self.research.cut(np.arange(self.research.projects + 1)), prepend=-1))

    def _removed(self) -> Floats:
        return (self.multiplier - 1) * self.research.cut(self._fewest_successes())


@dataclass(frozen=True, eq=False)
class StateHedge:
    """The best positions, and by state the `profits` of a firm that paid the market price and holds them.

    cash_equivalent: the price at which the policy with no hedge would give the same `utility`.
    """

    positions: Floats
    profits: Floats
    utility: float
    cash_equivalent: float


@dataclass(frozen=True, eq=False)
class Settlement:
    """A policy's `values` by state, to a firm that is neutral to the time of death but averse to the state."""

    values: Floats
    probability: Floats
    aversion: float = 0.002

    def fair_price(self) -> float:
        return float((self.probability * self.values).sum())

    def market_price(self) -> float:
        """The price at which the firm, with no hedge, has a utility of zero."""
        return self._utility().certainty_equivalent(self.values.ravel())

    def hedge(self, payoffs: Floats, lower: Floats | float = 0.0, upper: Floats | float = np.inf) -> StateHedge:
        """`payoffs` are present values: by state for one instrument, or with a first axis for several."""
        utility, price = self._utility(), self.market_price()
        by_state = payoffs.reshape(-1, self.values.size).T
        positions = utility.best_positions(self.values.ravel(), by_state, lower, upper)
        profits = self.values.ravel() - price + by_state @ positions
        cash_equivalent = price - utility.certainty_equivalent(profits)
        return StateHedge(positions, profits.reshape(self.values.shape), utility.of(profits), cash_equivalent)

    def _utility(self) -> Utility:
        return Utility(self.aversion, self.probability.ravel())
