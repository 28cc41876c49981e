"""Zhu and Bauer (2013): a woman of 80 who, in 2008, is offered a price for the policy that she bought in 1978."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.mortality import fit_poisson_lee_carter
from lsmodel.offers import Cases, Frailty, Holder, Market
from storage.mortality_data import read_exposures, read_rates
from tasks.figures.study import Erratum, Figure, Study

SOURCE = "Zhu and Bauer (2013)"

_FIRST_YEAR, _LAST_AGE = 1958, 110
_FACE, _PREMIUM, _WEALTH, _FAIR_PRICE = 1e6, 16_245, 500_000, 544_260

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


def _offers(rates: UPath, exposures: UPath) -> Iterator[Figure]:
    at_50 = generation_rates(rates, exposures, age=50, year=1978)
    free, paying = (Cases.of(at_50, face=_FACE, annual_premium=x, wealth=0).buyer.value(0.04)[0] for x in (0, 1))
    yield Figure("Premium at 50", _PREMIUM, free / (free - paying), 0.015, "relative")
    at_80 = generation_rates(rates, exposures, age=80, year=2008)
    yield from _base_case(at_80)
    yield from _sensitivities(at_80)


def _base_case(rates: Floats) -> Iterator[Figure]:
    base = _market(rates)
    yield Figure("Mean frailty", 1.187, base.mean_frailty[0], 0.02)
    reservation = base.reservation_prices(np.ones((1, 1)))[0, 0]
    yield Figure("Reservation price at frailty 1", 323_370, reservation, 0.04, "relative")
    # The paper keeps the base case's mean frailty at every hurdle, and reads its fair prices off the table itself.
    frailty, terms = Frailty(mean=base.mean_frailty[0]), base.cases.buyer
    for hurdle, (offer, fair, rate) in _TABLE_1.items():
        case, found = f"Table 1, hurdle {hurdle:.0%}", Market(base.cases, hurdle, frailty=frailty).offers().offer_price
        equivalent_rate = terms.rate_of_return(found, terms.survival(), near=hurdle)[0]
        yield Figure(f"{case}: fair price", fair, terms.value(hurdle)[0], 0.025, "relative")
        yield Figure(f"{case}: offer", offer, found[0], 0.05, "relative")
        yield Figure(f"{case}: equivalent rate, %", rate, 100 * equivalent_rate, 1)


def _sensitivities(rates: Floats) -> Iterator[Figure]:
    """On the table whose force is scaled to give the paper's fair price, since its own table is not printed."""
    scale = optimize.brentq(lambda x: _market(1 - (1 - rates) ** x).fair_price[0] - _FAIR_PRICE, 0.5, 2)
    scaled = 1 - (1 - rates) ** scale
    cases = [
        *((f"Table 2, wealth {x:g} of face", _market(scaled, wealth=x * _FACE), row) for x, row in _TABLE_2.items()),
        *((f"Table 3, risk aversion {x:g}", _market(scaled, risk_aversion=x), row) for x, row in _TABLE_3.items()),
        *((f"Table 4, bequest motive {x:g}", _market(scaled, bequest_motive=x), row) for x, row in _TABLE_4.items()),
    ]
    for case, market, (offer, rate) in cases:
        found = market.offers()
        yield Figure(f"{case}, on the scaled table: offer", offer, found.offer_price[0], 0.04, "relative")
        yield Figure(f"{case}, on the scaled table: equivalent rate, %", rate, 100 * found.equivalent_rate[0], 1)


STUDIES = [Study(SOURCE, "Offers to a woman of 80", _offers, ("hmd-usa/Mx_1x1.txt", "hmd-usa/Exposures_1x1.txt"))]

ERRATA = [
    Erratum(
        SOURCE,
        "Equations 8 and 9 set no bound on wealth, but the figures need one: the holder's wealth is never negative, "
        "so she cannot borrow against the death benefit.",
    ),
]
