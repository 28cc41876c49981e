"""How each tranche and the fund fare, from exact sums over paths, which no cut into chunks can move."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.returns.irr import internal_rates
from lsmodel.securitization.deal import Deal
from lsmodel.securitization.waterfall import Ledger
from lsmodel.simulation import PathCashFlows
from lsmodel.simulation.cash_flows import cents
from lsmodel.valuation import present_value
from lsmodel.valuation.discount import Rate

_UNIT = 2**48
_unbounded = np.frompyfunc(int, 1, 1)
TRANCHE_MEASURES = ("expected_loss", "loss_probability", "default_probability", "value")
FUND_MEASURES = (
    "lapse_probability",
    "lapse_probability_before_repayment",
    "benefits_lost",
    "fees",
    "facility_draw_probability",
    "facility_loss_probability",
)
LAPSE_MEASURES = ("lapse_month", "equity_paid_before_lapse")
"""They follow the fund's measures, and are zero on a path with no lapse."""


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums of some measures and of their squares, as Python integers in units of `2 ** -48`."""

    paths: int
    total: NDArray[Any]
    squares: NDArray[Any]

    @classmethod
    def of(cls, *measures: Floats | Bools) -> Self:
        """Each measure is (path, ...). The sums are (measure, ...)."""
        units = _unbounded(np.rint(np.array(measures, float) * _UNIT))
        return cls(units.shape[1], units.sum(axis=1), (units * units).sum(axis=1))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.paths + other.paths, self.total + other.total, self.squares + other.squares)

    def mean(self) -> Floats:
        return (self.total / (self.paths * _UNIT)).astype(float)

    def std_error(self) -> Floats:
        if self.paths == 1:
            return np.full(self.total.shape, math.nan)
        spread = self.paths * self.squares - self.total * self.total
        return np.sqrt((spread / (self.paths**2 * (self.paths - 1) * _UNIT**2)).astype(float))


@dataclass(frozen=True, eq=False)
class Performance:
    """tranches: `TRANCHE_MEASURES` by tranche. fund: `FUND_MEASURES`. Cents paid on all paths are (tranche, month)."""

    tranches: Tally
    fund: Tally
    interest_cents: NDArray[Any]
    principal_cents: NDArray[Any]

    @classmethod
    def of(cls, deal: Deal, flows: PathCashFlows, ledger: Ledger, discount_rate: Rate) -> Self:
        equity_worth = present_value(ledger.principal[:, -1] / 100, deal.equity.hurdle)
        loss = np.column_stack([ledger.loss, np.maximum(1 - equity_worth / deal.equity.size, 0)])
        defaulted = np.pad(ledger.defaulted, ((0, 0), (0, 1)))
        value = present_value(np.add(ledger.interest, ledger.principal, dtype=float), discount_rate) / 100
        lapsed = ledger.kept[:, -1] < 1
        # By (path, tranche), what was paid before a lapse. Only the paths that have one are looked at.
        early = np.zeros(ledger.principal.shape[:2], np.int64)
        early[lapsed] = ledger.principal[lapsed].sum(axis=2, where=ledger.kept[lapsed, None] == 1)
        fund = Tally.of(
            lapsed,
            lapsed & (early[:, :-1].sum(axis=1) < cents(np.array(deal.sizes[:-1])).sum()),
            (flows.benefit_cents.sum(axis=1) - ledger.benefits.sum(axis=1)) / 100,
            ledger.fees.sum(axis=1) / 100,
            ledger.facility_drawn.max(axis=1) > 0,
            ledger.facility_balance[:, -1] > 0,
            lapsed * (ledger.kept == 1).sum(axis=1),
            early[:, -1] / 100,
        )
        interest, principal = (paid.sum(axis=0).astype(object) for paid in (ledger.interest, ledger.principal))
        return cls(Tally.of(loss, loss > 0, defaulted, value), fund, interest, principal)

    def __add__(self, other: "Performance") -> "Performance":
        return Performance(*(mine + getattr(other, name) for name, mine in vars(self).items()))

    def expected_payments(self) -> tuple[Floats, Floats]:
        """Interest and principal in dollars, (tranche, month)."""
        cents_a_dollar = 100 * self.fund.paths
        return (self.interest_cents / cents_a_dollar).astype(float), (self.principal_cents / cents_a_dollar).astype(
            float
        )


@dataclass(frozen=True, eq=False)
class Timing:
    """By tranche, from its expected payments: the mean time of its principal in years, and its yield if bought at size.

    Neither is a mean over paths, so their standard errors need a second look at each path: the delta method's weights,
    (measure, tranche, month), turn a path's cents into its first-order effect on each.
    """

    average_life_years: Floats
    yields: Floats
    weights: Floats

    @classmethod
    def of(cls, deal: Deal, performance: Performance) -> Self:
        interest, principal = performance.expected_payments()
        cash, years = interest + principal, np.arange(interest.shape[1]) / 12
        yields = np.array([yield_of(paid, size) for paid, size in zip(cash, deal.sizes, strict=True)])
        with np.errstate(all="ignore"):
            repaid = principal.sum(axis=1, keepdims=True)
            life = (principal * years).sum(axis=1, keepdims=True) / repaid
            discount = (1 + yields[:, None]) ** -years
            slope = (cash * years * discount).sum(axis=1, keepdims=True) / (1 + yields[:, None])
            weights = np.array([(years - life) / repaid, discount / slope]) / 100
        return cls(life[:, 0], yields, np.where(np.isfinite(weights), weights, 0))

    def effects(self, interest: Ints, principal: Ints) -> Tally:
        """A tally whose standard errors are those of the average lives and the yields."""
        on_life, on_yield = self.weights
        return Tally.of((principal * on_life).sum(axis=-1), ((interest + principal) * on_yield).sum(axis=-1))


def yield_of(cash: Floats, price: float) -> float:
    """The yearly rate at which monthly `cash` is worth `price`; -1 if next to nothing is paid."""
    return float(internal_rates(cash[None], np.array([price])).rate[0, 0])
