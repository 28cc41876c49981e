"""Zhu and Bauer (2013): a woman of 80 who, in 2008, is offered a price for the policy that she bought in 1978."""

from collections.abc import Iterator

import numpy as np
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.late_imports import optimize, stats
from lsmodel.mortality import fit_poisson_lee_carter
from lsmodel.offers import Cases, Frailty, Holder, Market, Waiting, keeping_plan
from storage.mortality_data import read_exposures, read_rates
from tasks.validation.study import Difference, Erratum, Figure, Finding, Study, inequality

SOURCE = "Zhu and Bauer (2013)"

_FIRST_YEAR, _LAST_AGE = 1958, 110
_FACE, _PREMIUM, _WEALTH, _FAIR_PRICE = 1e6, 16_245, 500_000, 544_260
_RESERVATION_PRICE, _THRESHOLD, _BASE_OFFER, _HIGHEST_HURDLE = 323_370, 1.926, 524_030, 9.95
_FRAILTIES = np.linspace(0.25, 3, 12)

# Hurdle: the offer, the fair price, and the equivalent rate in per cent.
_TABLE_1 = {
    0.04: (524_030, 544_260, 4.39),
    0.05: (458_140, 494_580, 5.83),
    0.06: (390_010, 451_010, 7.66),
    0.07: (318_960, 412_680, 10.13),
    0.08: (244_480, 378_810, 13.72),
}
# The input that varies: the offer, and the equivalent rate in per cent.
_TABLE_2 = {
    0.3: (543_350, 4.02),
    0.4: (539_670, 4.09),
    0.5: (524_030, 4.39),
    0.6: (498_940, 4.91),
    0.7: (461_990, 5.74),
}
_TABLE_3 = {
    0.8: (460_610, 5.77),
    1.2: (505_530, 4.77),
    1.584: (524_030, 4.39),
    2: (536_380, 4.15),
    2.5: (541_830, 4.05),
}
_TABLE_4 = {0.1: (544_260, 4), 0.35: (543_350, 4.02), 0.55: (541_450, 4.05), 0.8: (533_370, 4.21), 1: (524_030, 4.39)}
_FRAIL_HOLDERS = (
    "The gap is in what holders ask: at the paper's threshold, the price that breaks even is the paper's offer. Our "
    "holder sets aside every premium to age 110, however unlikely she is to live so long, so a frail one asks less "
    "than the paper's. One who may let the policy lapse asks more. The paper does not say how its solution treats "
    "running out of money, so this cause is not confirmed. From a hurdle of 7% it is outweighed by our healthy "
    "holders, who ask a little more than the paper's."
)


def generation_rates(rates: UPath, exposures: UPath, *, age: int, year: int) -> Floats:
    """The death rates ahead of a woman of `age` in `year`, from a Poisson Lee-Carter fit to the years before."""
    central, exposed = read_rates(rates, "female"), read_exposures(exposures, "female")
    cells = np.ix_(central.ages <= _LAST_AGE, (central.years >= _FIRST_YEAR) & (central.years < year))
    model = fit_poisson_lee_carter((central.values * exposed.values)[cells], exposed.values[cells])
    ages = np.arange(age, _LAST_AGE + 1)
    index = model.index[-1] + model.drift * (1 + ages - age)
    return -np.expm1(-np.exp(model.level[ages] + model.loading[ages] * index))


def _market(rates: Floats, wealth: float = _WEALTH, **tastes: float) -> Market:
    return Market(Cases.of(rates, face=_FACE, annual_premium=_PREMIUM, wealth=wealth), holder=Holder(**tastes))


def _offers(rates: UPath, exposures: UPath) -> Iterator[Finding]:
    at_50 = generation_rates(rates, exposures, age=50, year=1978)
    free, paying = (Cases.of(at_50, face=_FACE, annual_premium=x, wealth=0).buyer.value(0.04)[0] for x in (0, 1))
    yield Figure("Premium at 50", _PREMIUM, free / (free - paying), 0.015, "relative")
    at_80 = generation_rates(rates, exposures, age=80, year=2008)
    yield from _base_case(at_80)
    # The paper does not print its table, so the rest are on ours with its force scaled to give the paper's fair price.
    scale = optimize.brentq(lambda x: _market(1 - (1 - at_80) ** x).fair_price[0] - _FAIR_PRICE, 0.5, 2)
    scaled = 1 - (1 - at_80) ** scale
    yield from _threshold(scaled)
    yield from _consumption(scaled)
    yield from _discounts_by_hurdle(scaled)
    yield from _sensitivities(scaled)


def _offer_at(base: Market, hurdle: float) -> Floats:
    """The paper keeps the base case's mean frailty at every hurdle, and reads its fair prices off the table itself."""
    return Market(base.cases, hurdle, frailty=Frailty(mean=base.mean_frailty[0])).offers().offer_price


def _base_case(rates: Floats) -> Iterator[Figure]:
    base = _market(rates)
    yield Figure("Mean frailty", 1.187, base.mean_frailty[0], 0.02)
    terms, reservation = base.cases.buyer, base.reservation_prices(np.ones((1, 1)))[0]
    yield Figure("Reservation price at frailty 1", _RESERVATION_PRICE, reservation[0], 0.04, "relative")
    highest = terms.rate_of_return(reservation, terms.survival(), near=base.hurdle)[0]
    yield Figure("Figure 5: highest hurdle at which she sells, %", _HIGHEST_HURDLE, 100 * highest, 1)
    for hurdle, (offer, fair, rate) in _TABLE_1.items():
        case, found, value = f"Table 1, hurdle {hurdle:.0%}", _offer_at(base, hurdle), terms.value(hurdle)[0]
        equivalent_rate = terms.rate_of_return(found, terms.survival(), near=hurdle)[0]
        yield Figure(f"{case}: fair price", fair, value, 0.025, "relative")
        yield Figure(f"{case}: offer", offer, found[0], 0.05, "relative", without_effect=value)
        yield Figure(f"{case}: equivalent rate, %", rate, 100 * equivalent_rate, 1, without_effect=100 * hurdle)


def _threshold(rates: Floats) -> Iterator[Finding]:
    """The buyer's side and the holder's, each at the paper's own threshold, to tell which of them differs."""
    base, at = _market(rates), f"at the threshold of {_THRESHOLD}"
    buyer, dispersion = base.cases.buyer, base.frailty.dispersion
    share = stats.gamma.cdf(_THRESHOLD, 1 / dispersion, scale=dispersion * base.mean_frailty)
    even = buyer.value(base.hurdle, base.frailty.survivors(buyer.hazard[:, :-1], base.mean_frailty, share) / share)[0]
    yield Figure(f"Price that breaks even {at}", _BASE_OFFER, even, 0.01, "relative", without_effect=_FAIR_PRICE)
    yield Difference(
        "Greatest frailty at which the offer is taken", _THRESHOLD, base.offers().threshold[0], _FRAIL_HOLDERS
    )
    asked = base.reservation_prices(np.array([[_THRESHOLD]]))[0, 0]
    yield Difference(f"Price asked {at}", _BASE_OFFER, asked, _FRAIL_HOLDERS)
    lapsing = Waiting(base).reservation_price(_THRESHOLD, later_share=0)
    yield Difference(f"Price asked {at}, if she may lapse later", _BASE_OFFER, lapsing, _FRAIL_HOLDERS)


def _consumption(rates: Floats) -> Iterator[Figure]:
    """Figure 4(b) is a chart of the first year's consumption, and only its shape is in the text."""
    kept, sold = _market(rates).cases.holder, Cases.of(rates, face=0, annual_premium=0, wealth=0).holder
    keeping, settling = (
        np.array([keeping_plan(terms, wealth, Holder(), frailty).consumption[0] for frailty in _FRAILTIES])
        for terms, wealth in ((kept, _WEALTH), (sold, _WEALTH + _BASE_OFFER))
    )
    yield inequality(
        "Figure 4(b): least rise in a keeper's consumption with frailty", (keeping[1:] / keeping[:-1]).min()
    )
    yield inequality("Figure 4(b): least ratio of a seller's consumption to a keeper's", (settling / keeping).min())
    interest = (_WEALTH + _BASE_OFFER) * Holder().tastes().payout
    for name, found in (("least", settling.min()), ("greatest", settling.max())):
        yield Figure(
            f"Figure 4(b): a seller's {name} consumption, in closed form", interest, found, 1, origin="derived"
        )


def _discounts_by_hurdle(rates: Floats) -> Iterator[Difference]:
    base = _market(rates)
    for hurdle, (offer, fair, _) in _TABLE_1.items():
        found = base.cases.buyer.value(hurdle)[0] - _offer_at(base, hurdle)[0]
        yield Difference(f"Table 1, hurdle {hurdle:.0%}: discount, dollars", fair - offer, found, _FRAIL_HOLDERS)


def _sensitivities(rates: Floats) -> Iterator[Finding]:
    tables = {
        "Table 2, wealth {:g} of face": (_TABLE_2, lambda share: _market(rates, wealth=share * _FACE)),
        "Table 3, risk aversion {:g}": (_TABLE_3, lambda aversion: _market(rates, risk_aversion=aversion)),
        "Table 4, bequest motive {:g}": (_TABLE_4, lambda motive: _market(rates, bequest_motive=motive)),
    }
    for label, (table, market) in tables.items():
        for varied, (offer, rate) in table.items():
            case, found = label.format(varied), market(varied).offers()
            price, name = found.offer_price[0], f"{case}, on the scaled table"
            yield Figure(f"{name}: offer", offer, price, 0.04, "relative", without_effect=_FAIR_PRICE)
            yield Figure(f"{name}: equivalent rate, %", rate, 100 * found.equivalent_rate[0], 1, without_effect=4)
            if offer not in (_BASE_OFFER, _FAIR_PRICE):
                yield Difference(
                    f"{case}: discount, dollars", _FAIR_PRICE - offer, round(_FAIR_PRICE - price), _FRAIL_HOLDERS
                )


STUDIES = [Study(SOURCE, "Offers to a woman of 80", _offers, ("hmd-usa/Mx_1x1.txt", "hmd-usa/Exposures_1x1.txt"))]

ERRATA = [
    Erratum(
        SOURCE,
        "Equations 8 and 9 set no bound on wealth, but the figures need one: the holder's wealth is never negative, "
        "so she cannot borrow against the death benefit.",
    ),
    Erratum(
        SOURCE,
        "Of Figure 4(b) it says that a seller's consumption rises mildly with frailty. With its bequest motive of 1 "
        "and its discount factor, the exact answer is the same at every frailty: she spends her wealth's interest.",
    ),
]
