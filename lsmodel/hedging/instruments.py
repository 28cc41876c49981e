"""Hedging instruments. Each gives a unit's cash flows at 0, 1, ... years from the valuation date, (path, time)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.hedging.outcomes import Outcomes
from lsmodel.hedging.research import Megafund
from lsmodel.valuation.discount import Discount, Rate


def yearly_value(cash_flows: Floats, discount_rate: Rate) -> Floats:
    """Discount along the last axis, whole years from the valuation date."""
    factors = Discount.of(discount_rate).at(np.arange(float(cash_flows.shape[-1])))
    return (cash_flows * factors).cumsum(axis=-1)[..., -1]


@dataclass(frozen=True, eq=False)
class Quote:
    """An instrument with its fixed leg agreed. `cost` is the present value of the hedger's expected loss on a unit."""

    instrument: "Instrument"
    fixed: Floats
    cost: float

    def cash_flows(self, outcomes: Outcomes) -> Floats:
        return self.instrument.floating_leg(outcomes) - self.fixed


class Instrument(ABC):
    """The hedger receives a floating leg, which may be negative, and pays a fixed one."""

    @property
    @abstractmethod
    def years(self) -> int:
        """When its last payment falls."""

    @abstractmethod
    def floating_leg(self, outcomes: Outcomes) -> Floats:
        """Shape (path, years + 1)."""

    @abstractmethod
    def quote(self, pricing: Outcomes, discount_rate: Rate) -> Quote:
        """Agree the fixed leg. An expected rate is a mean over the paths of `pricing`."""

    def _loaded(self, pricing: Outcomes, discount_rate: Rate, yearly_loading: float) -> Quote:
        expected = self.floating_leg(pricing).mean(axis=0)
        fixed = expected * (1 + yearly_loading) ** np.arange(self.years + 1)
        return Quote(self, fixed, float(yearly_value(fixed - expected, discount_rate)))


@dataclass(frozen=True, kw_only=True)
class QForward(Instrument):
    """At `maturity_years` a dollar of notional pays a fixed death rate, less the population's in that last year.

    The rate is the mean over the ages of the band. The fixed one is the expected, less `risk_premium` of it a year.
    """

    female: bool
    youngest: int
    oldest: int
    maturity_years: int
    risk_premium: float = 0.0

    @property
    def years(self) -> int:
        return self.maturity_years

    def floating_leg(self, outcomes: Outcomes) -> Floats:
        ages = np.arange(self.youngest, self.oldest + 1)
        force = outcomes.population_force(self.female, ages, np.full(len(ages), self.years - 1))
        return np.pad(np.expm1(-force).cumsum(axis=1)[:, -1:] / len(ages), ((0, 0), (self.years, 0)))

    def quote(self, pricing: Outcomes, discount_rate: Rate) -> Quote:
        return self._loaded(pricing, discount_rate, -self.risk_premium)


@dataclass(frozen=True, eq=False, kw_only=True)
class SurvivorSwap(Instrument):
    """Each year a dollar of notional pays the share of a reference population still alive, less a fixed share.

    That population is made of cohorts, each a `female` flag, an `age` today and a `weight`. The fixed share is the
    expected, plus `risk_premium` of it a year.
    """

    female: Bools
    age: Ints
    weight: Floats
    term_years: int
    risk_premium: float = 0.0

    @property
    def years(self) -> int:
        return self.term_years

    def floating_leg(self, outcomes: Outcomes) -> Floats:
        alive = outcomes.population_alive(self.female, self.age, self.weight, self.years)
        return np.pad(alive, ((0, 0), (1, 0)))

    def quote(self, pricing: Outcomes, discount_rate: Rate) -> Quote:
        return self._loaded(pricing, discount_rate, self.risk_premium)


@dataclass(frozen=True, kw_only=True)
class Rbo(Instrument):
    """A dollar invested today in a `tranche` of a megafund.

    A success's revenue is a present value: it is paid when the project reports, with interest at `discount_rate`.
    """

    megafund: Megafund
    tranche: int
    discount_rate: Rate

    @property
    def years(self) -> int:
        return self.megafund.research.last_year

    def floating_leg(self, outcomes: Outcomes) -> Floats:
        successes = outcomes.successes[outcomes.research.index(self.megafund.research), :, : self.years + 1]
        so_far = self.megafund.receipts(successes)[self.tranche] / self.megafund.volumes()[self.tranche]
        years = np.arange(self.years + 1.0)
        return np.diff(so_far, prepend=0) * Discount.of(self.discount_rate).growth(years) ** years

    def quote(self, pricing: Outcomes, discount_rate: Rate) -> Quote:
        expected = self.megafund.expected_receipts() / self.megafund.volumes()
        return Quote(self, np.append(1.0, np.zeros(self.years)), 1 - float(expected[self.tranche]))
