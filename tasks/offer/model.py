"""From the `[offer]` settings to the model's parts."""

from lsmodel.offers import Frailty, Holder, Means
from storage.settings.offer import OfferSettings

WEALTH_FACTORS = {"half": 0.5, "twice": 2.0}
"""A wealth that was only assumed is also tried at these multiples."""
_NO_DISPERSION = 1e-8


def holder_of(offer: OfferSettings) -> Holder:
    return Holder(offer.risk_aversion, offer.bequest_motive, offer.riskless_rate, offer.time_preference)


def frailty_of(offer: OfferSettings) -> Frailty:
    return Frailty(offer.frailty_dispersion if offer.frailty_dispersion > _NO_DISPERSION else 0.0, offer.mean_frailty)


def means_of(offer: OfferSettings) -> Means:
    return Means(offer.wealth_share, offer.spare_wealth_share, offer.surrender_share)
