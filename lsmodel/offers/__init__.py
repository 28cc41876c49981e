"""What to bid for a policy whose holder knows her own health (Zhu and Bauer, 2013)."""

from lsmodel.offers.bids import Bids, bid_on
from lsmodel.offers.cases import Cases, Means, monthly_terms
from lsmodel.offers.frailty import Frailty
from lsmodel.offers.keeping import Plan, keeping_plan, premium_reserve
from lsmodel.offers.market import Market, Offers
from lsmodel.offers.one_period import OnePeriod, OnePeriodOffer
from lsmodel.offers.selection import adversely_selected
from lsmodel.offers.terms import Terms
from lsmodel.offers.utility import Holder
from lsmodel.offers.waiting import Waiting, WaitingOffer, trend_volatility

__all__ = [
    "Bids",
    "Cases",
    "Frailty",
    "Holder",
    "Market",
    "Means",
    "Offers",
    "OnePeriod",
    "OnePeriodOffer",
    "Plan",
    "Terms",
    "Waiting",
    "WaitingOffer",
    "adversely_selected",
    "bid_on",
    "keeping_plan",
    "monthly_terms",
    "premium_reserve",
    "trend_volatility",
]
