"""The market for each case: its fair price, the offer that breaks even, and what a buyer who ignores that earns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsmodel._jit.compiled import exp, kernel
from lsmodel.arrays import Bools, Columns, Floats, Ints, Texts
from lsmodel.offers.cases import Cases
from lsmodel.offers.frailty import Frailty
from lsmodel.offers.keeping import premium_reserve, reservation_prices
from lsmodel.offers.sellers import LEAST_ACCEPTANCE, Sellers, between, mean_over_bands, solved_ranks
from lsmodel.offers.utility import Holder

_TIE = 1e-10


@dataclass(frozen=True, eq=False)
class Offers(Columns):
    """By case. Where there is no `trade`, the offer and the share who accept it are 0, and what depends on it NaN.

    reason: why there is no trade; empty where there is.
    equivalent_rate: the rate at which the fair price would be the offer.
    threshold: the greatest frailty at which the offer is accepted; infinite if it is at every frailty.
    acceptance_at_fair_price, return_at_fair_price: who sells to one who bids the fair price, and what she then earns.
    affordable: whether the holder's wealth can pay every premium. If not, she sells whatever her health.
    """

    fair_price: Floats
    offer_price: Floats
    trade: Bools
    reason: Texts
    discount: Floats
    acceptance: Floats
    threshold: Floats
    equivalent_rate: Floats
    acceptance_at_fair_price: Floats
    return_at_fair_price: Floats
    mean_frailty: Floats
    affordable: Bools


@dataclass(frozen=True, eq=False)
class Market:
    """Equations 6 to 11 of Zhu and Bauer (2013): the holder sells now or never, and the buyer needs `hurdle` a year."""

    cases: Cases
    hurdle: float = 0.04
    holder: Holder = Holder()  # noqa: RUF009 (it is frozen)
    frailty: Frailty = Frailty()  # noqa: RUF009

    @cached_property
    def mean_frailty(self) -> Floats:
        return self.frailty.means(self.cases.buyer, self.hurdle)

    @cached_property
    def fair_price(self) -> Floats:
        return self.cases.buyer.value(self.hurdle, self._priced_survival)

    @cached_property
    def _priced_survival(self) -> Floats:
        buyer = self.cases.buyer
        if self.frailty.mean is None:
            return buyer.survival()
        return self.frailty.survival(buyer.hazard[:, :-1], self.mean_frailty)

    @cached_property
    def _solved_frailty(self) -> Floats:
        return self.mean_frailty[:, None] * self.frailty.quantile(solved_ranks())

    @cached_property
    def _value_by_band(self) -> Floats:
        buyer, frailty = self.cases.buyer, self._solved_frailty
        value = between(_values(np.ascontiguousarray(buyer.hazard), buyer.weights(self.hurdle), buyer.steps(), frailty))
        # The bands' mean is a few dollars from the closed form; when all sell, the offer must be just the fair price.
        return value + (self.fair_price - mean_over_bands(value))[:, None]

    @property
    def sellers(self) -> Sellers:
        # In Python 3.11 a `cached_property` has one lock for all its instances, so shards would take turns.
        if "_sellers" not in vars(self):
            vars(self)["_sellers"] = self._sellers_with(self.cases.wealth)
        found: Sellers = vars(self)["_sellers"]
        return found

    def _sellers_with(self, wealth: Floats) -> Sellers:
        asked = reservation_prices(self.cases.holder, wealth, self._solved_frailty, self.holder)
        # One who is indifferent sells. In a table's last year all can be, and rounding must not decide it.
        tie = _TIE * (wealth + np.abs(self.fair_price))
        return Sellers(between(asked) - tie[:, None], self._value_by_band)

    def offer_prices(self, wealth: Floats) -> Floats:
        """The offers in dollars, by case, if the holders had this other `wealth`; 0 where there would be no trade."""
        highest = self._highest_offer(self._sellers_with(wealth))
        return np.where(self._why_no_trade(highest) == "", highest, 0.0)

    def _highest_offer(self, sellers: Sellers) -> Floats:
        highest = sellers.highest_offer()
        return np.where(np.isclose(highest, self.fair_price, rtol=1e-12, atol=0), self.fair_price, highest)

    def reservation_prices(self, frailty: Floats) -> Floats:
        """The price at which selling is as good as keeping, by (case, frailty). It can be negative."""
        return reservation_prices(self.cases.holder, self.cases.wealth, frailty, self.holder)

    def response(self, offer: Floats) -> tuple[Floats, Floats]:
        """The share who accept each of `offer`, (case, offer), and the expected profit for each holder asked."""
        share, profit = self.sellers.response(offer)
        heard = offer >= self.cases.surrender_value[:, None]
        return np.where(heard, share, 0.0), np.where(heard, profit, 0.0)

    def sellers_survival(self, offer: Floats) -> Floats:
        """The survival of those who accept `offer`, by (case, the buyer's step); NaN where next to nobody does."""
        hazard = self.cases.buyer.hazard[:, :-1]
        case, rank, sign = self.sellers.boundaries(np.where(offer >= self.cases.surrender_value, offer, -np.inf))
        alive = np.zeros(hazard.shape)
        np.add.at(alive, case, sign[:, None] * self.frailty.survivors(hazard[case], self.mean_frailty[case], rank))
        return alive / np.where(alive[:, :1] >= LEAST_ACCEPTANCE, alive[:, :1], np.nan)

    def offers(self) -> Offers:
        buyer, fair = self.cases.buyer, self.fair_price
        highest = self._highest_offer(self.sellers)
        reason = self._why_no_trade(highest)
        trade = reason == ""
        offer = np.where(trade, highest, np.nan)
        accepting, _ = self.response(np.column_stack([offer, fair]))
        return Offers(
            fair_price=fair,
            offer_price=np.where(trade, offer, 0.0),
            trade=trade,
            reason=reason,
            discount=1 - offer / fair,
            acceptance=accepting[:, 0],
            threshold=self._threshold(offer),
            equivalent_rate=buyer.rate_of_return(offer, self._priced_survival, near=self.hurdle),
            acceptance_at_fair_price=accepting[:, 1],
            return_at_fair_price=buyer.rate_of_return(fair, self.sellers_survival(fair), near=self.hurdle),
            mean_frailty=self.mean_frailty,
            affordable=self.cases.wealth >= premium_reserve(self.cases.holder, self.holder),
        )

    def _why_no_trade(self, highest: Floats) -> Texts:
        reasons = {
            "": (highest > 0) & (highest >= self.cases.surrender_value),
            "the policy is worth nothing at the hurdle": self.fair_price <= 0,
            "the surrender value is above the fair price": self.fair_price < self.cases.surrender_value,
            "the surrender value is above every offer that breaks even": highest > 0,
        }
        lemons = "the market breaks down: at every price, those who would accept are too healthy"
        return np.select(list(reasons.values()), list(reasons), lemons).astype(object)

    def _threshold(self, offer: Floats) -> Floats:
        case, rank, _ = self.sellers.boundaries(offer)
        highest = np.full(len(offer), np.nan)
        np.fmax.at(highest, case, np.where(rank < 1, self.frailty.quantile(rank), np.inf))
        return highest * self.mean_frailty


@kernel
def _values(hazard: Floats, weights: Floats, steps: Ints, frailty: Floats) -> Floats:
    """Equation 10 at each frailty, (case, type)."""
    values = np.zeros(frailty.shape)
    for case in range(len(values)):
        row, kinds = values[case], frailty[case]
        for step in range(steps[case]):
            weight, reached = weights[case, step], hazard[case, step]
            for kind in range(len(row)):
                row[kind] += weight * exp(-kinds[kind] * reached)
    return values
