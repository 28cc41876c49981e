"""Today's offer to a holder who may also sell in a later year (equation 12, which the paper leaves unsolved).

A later buyer knows the state of the trend and that the holder is still alive, and nothing more of her health. He bids
a share of that year's fair price. Unless that share is given, it is the one that today's offer is of today's fair
price, so that the holder cannot count on a smaller discount later. She can always surrender or lapse instead.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.late_imports import optimize
from lsmodel.mortality import Trend
from lsmodel.mortality.tables import AGES
from lsmodel.offers.induction import reservation_price, wealth_grids
from lsmodel.offers.market import Market
from lsmodel.offers.sellers import LEAST_ACCEPTANCE

_NODES, _NODE_SPACING = 11, 2.0
_SCALING_STEPS, _LEAST_FORCE = 6, 1e-9
_SCANNED = 12
_CENT = 0.01


@dataclass(frozen=True)
class WaitingOffer:
    """Where there is no `trade`, the offer and the share who accept it are 0."""

    offer_price: float
    acceptance: float
    trade: bool


def trend_volatility(trend: Trend, *, female: bool, age: int) -> Floats:
    """The move in the log of a life's force, in each year from `age`, for a step of one standard deviation.

    Only lasting moves count. A jump that passes says nothing of later years, so it moves no price and no choice.
    """
    process, small = trend.fit.process, 1e-4
    variance = (process.cumulant(small) + process.cumulant(-small)) / small**2
    leading, *walks = trend.loadings[:, int(female), np.minimum(age + np.arange(AGES + 1), AGES - 1)]
    move = math.sqrt(max(variance, 0)) * leading
    return np.copysign(np.linalg.norm([move, *walks], axis=0), move) if walks else move


@dataclass(frozen=True, eq=False)
class Waiting:
    """A `market` of one case. With `trend_volatility` as its `volatility`, the index walks on a lattice.

    later_share: the share of each later year's fair price that is offered then.
    """

    market: Market
    volatility: Floats | None = None
    later_share: float | None = None

    def __post_init__(self) -> None:
        if len(self.market.cases) != 1:
            raise InputError(f"the option to wait is solved for one case, but found {len(self.market.cases)}")

    @cached_property
    def _lattice(self) -> tuple[Floats, Floats]:
        """The chance of each move, (node, node), and the factor on the force, (year, node).

        Each year's factors are scaled so that survival, averaged over the trend, is still the table's.
        """
        years = int(self.market.cases.holder.steps()[0])
        if self.volatility is None:
            return np.ones((1, 1)), np.ones((years, 1))
        moves = (np.eye(_NODES, k=1) + np.eye(_NODES, k=-1)) / (2 * _NODE_SPACING**2)
        moves += np.diag(1 - moves.sum(axis=1))
        factor = np.exp(np.outer(self.volatility[:years], _NODE_SPACING * (np.arange(_NODES) - _NODES // 2)))
        of_living = np.eye(_NODES)[_NODES // 2]
        for row, force in zip(factor, np.diff(self.market.cases.holder.hazard[0, :years]), strict=False):
            for _ in range(_SCALING_STEPS if force > _LEAST_FORCE else 0):
                row *= -force / math.log(of_living @ np.exp(-force * row))
            of_living = of_living * np.exp(force * (1 - row)) @ moves
            of_living /= of_living.sum()
        return moves, factor

    @cached_property
    def later_fair_prices(self) -> Floats:
        """Equation 10 from the start of each year, (year, node), for a life on the table."""
        (moves, factor), buyer = self._lattice, self.market.cases.buyer
        step, prices = (1 + self.market.hurdle) ** (-1 / buyer.steps_a_year), np.zeros(factor.shape)
        price, steps = np.zeros(len(moves)), min(int(buyer.steps()[0]), len(factor) * buyer.steps_a_year)
        for at in range(steps - 1, -1, -1):
            year, within = divmod(at, buyer.steps_a_year)
            lives = np.exp(-factor[year] * (buyer.hazard[0, at + 1] - buyer.hazard[0, at]))
            claim = buyer.benefit[0, at] * step**buyer.lag_steps
            price = step * (lives * price + (1 - lives) * claim) - buyer.premium[0, at]
            if within == 0:
                prices[year], price = price, moves @ price
        return prices

    def reservation_price(self, frailty: float, later_share: float) -> float:
        """The least that a holder would take today, who can get `later_share` of the fair price in any later year."""
        induced = self._induced(frailty, later_share)
        if self.volatility is not None:
            return induced
        # Never selling is one of her plans, and its worth is known exactly, while the grid's is a little low.
        return max(induced, float(self.market.reservation_prices(np.array([[frailty]]))[0, 0]))

    def _induced(self, frailty: float, later_share: float) -> float:
        (moves, factor), cases, tastes = self._lattice, self.market.cases, self.market.holder.tastes()
        years, wealth, terms = len(factor), float(cases.wealth[0]), cases.holder
        benefit, premium = terms.benefit[0, :years], terms.premium[0, :years]
        dying = -np.expm1(-frailty * factor * np.diff(terms.hazard[0, : years + 1])[:, None])
        offer = np.maximum(later_share * self.later_fair_prices, cases.surrender_value[0] * (benefit > 0)[:, None])
        unit = max(wealth + benefit.max(), 1.0)
        grids = wealth_grids(wealth / unit, premium / unit, tastes.growth)
        money = (premium / unit, benefit / unit, offer / unit, wealth / unit)
        return unit * reservation_price(dying, moves, *money, grids, tastes)

    def offer(self) -> WaitingOffer:
        """The highest offer that breaks even, taking those who accept to be the healthiest.

        Waiting only raises reservation prices, so the search runs down from the share who accept without it.
        """
        now = self.market.offers()
        if not now.trade[0]:
            return WaitingOffer(0.0, 0.0, False)
        least = max(float(self.market.cases.surrender_value[0]), _CENT)
        most = min(float(now.acceptance[0]), 1 - LEAST_ACCEPTANCE)
        if self._margin(most) >= -_CENT:
            return WaitingOffer(float(now.offer_price[0]), float(now.acceptance[0]), True)
        fewest = LEAST_ACCEPTANCE
        if self._break_even(fewest) < least < self._break_even(most):
            fewest = optimize.brentq(lambda share: self._break_even(share) - least, fewest, most)
        shares = np.linspace(math.sqrt(most), math.sqrt(fewest), _SCANNED + 1) ** 2
        for more, fewer in zip(shares, shares[1:] if self.market.frailty.dispersion else (), strict=False):
            if self._margin(fewer) >= 0:
                share = optimize.brentq(self._margin, fewer, more, xtol=1e-6)
                return WaitingOffer(min(self._break_even(share), float(now.offer_price[0])), share, True)
        return WaitingOffer(0.0, 0.0, False)

    def _break_even(self, share: float) -> float:
        """What the policies of the healthiest `share` are worth."""
        market, buyer = self.market, self.market.cases.buyer
        alive = market.frailty.survivors(buyer.hazard[:, :-1], market.mean_frailty, np.array([share]))
        return float(buyer.value(market.hurdle, alive / share)[0])

    def _margin(self, share: float) -> float:
        """How far the price that breaks even on the healthiest `share` is above what the last of them asks."""
        market, price = self.market, self._break_even(share)
        frailty = float(market.mean_frailty[0] * market.frailty.quantile(np.array(share)))
        later_share = price / market.fair_price[0] if self.later_share is None else self.later_share
        return price - self.reservation_price(frailty, later_share)
