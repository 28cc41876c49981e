"""The chart of one case: who would sell at each price, and what the buyer then makes."""

import numpy as np

from lsmodel.errors import InputError
from lsmodel.offers import Waiting
from storage.io.files import Location, locate
from tasks.presentation.charts.theme import COLOURS, money_ticks, new_chart, write_chart
from tasks.presentation.styles import short_money

_FORMATS = (".png", ".svg", ".pdf")
_FRAILTIES, _OFFERS = 60, 400


def write_offer_chart(location: Location, waiting: Waiting) -> None:
    path, market = locate(location), waiting.market
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot takes a file that ends in {', '.join(_FORMATS)}, but found {location}")
    offers, later = market.offers(), waiting.offer()
    fair, offer = offers.fair_price[0], offers.offer_price[0]
    figure, (asking, earning) = new_chart(1, 2, size=(10, 3.8))

    most = market.mean_frailty[0] * max(float(market.frailty.quantile(np.array(0.995))), 2.0)
    frailty = np.linspace(most / _FRAILTIES, most, _FRAILTIES)
    asking.plot(frailty, market.reservation_prices(frailty[None])[0], label="Selling now or never")
    if later.trade:
        share = later.offer_price / fair if waiting.later_share is None else waiting.later_share
        asking.plot(frailty, [waiting.reservation_price(z, share) for z in frailty], label="With the option to wait")
    asking.set(title="Reservation price", xlabel="Frailty (the healthy are on the left)")

    prices = np.linspace(0, 1.2 * max(fair, 0.1 * market.cases.buyer.benefit.max()), _OFFERS)
    earning.plot(prices, market.response(prices[None])[1][0])
    earning.axhline(0, color="black", linewidth=0.6)
    earning.set(title="Expected profit for each holder asked", xlabel="Offer")
    earning.xaxis.set_major_formatter(money_ticks())

    marks = [("Fair price", fair, COLOURS[4], "--")] + ([("Offer", offer, COLOURS[2], ":")] if offers.trade[0] else [])
    for name, price, colour, dashes in marks:
        asking.axhline(price, color=colour, linestyle=dashes, label=f"{name}, {short_money(price)}")
        earning.axvline(price, color=colour, linestyle=dashes)
    for panel in (asking, earning):
        panel.yaxis.set_major_formatter(money_ticks())
    asking.legend(frameon=False)
    write_chart(path, figure)
