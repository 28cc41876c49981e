"""MacMinn and Zhu (2017): hedging one cancer patient's policy with a forward, and with research-backed obligations."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.hedging import DEBT, EQUITY, Megafund, Research, Settlement, Shocks, StateHedge, level_premium
from lsmodel.mortality import fit_poisson_lee_carter
from storage.mortality_data import read_exposures, read_rates
from tasks.validation.study import Difference, Erratum, Figure, Study

SOURCE = "MacMinn and Zhu (2017)"

_FACE, _HURDLE, _POPULATION_RATE = 500_000, 0.06, 0.0291
_SHOCKS = Shocks()
_STATES = [f"{row} successes, {column}" for row in ("0", "1", "2-3", "4+") for column in ("-0.5%", "0%", "+0.5%")]
_TRANCHES = ("debt", "equity")

_VALUES = (218769, 219290, 219809, 216629, 217147, 217662, 215541, 216059, 216574, 214443, 214961, 215476)
_FORWARD = (0.0883, -0.0574, -0.2030, 0.1256, -0.0199, -0.1653, 0.1443, -0.0011, -0.1465, 0.1629, 0.0176, -0.1277)
_WITH_FORWARD = (3881, 3808, 3733, 1893, 1818, 1740, 882, 806, 729, -140, -216, -293)
_WITH_RBOS = (291, 813, 1332, 548, 1067, 1582, 440, 958, 1473, 893, 1410, 1925)
# Position, utility and cash equivalent, by the patients' share of the population.
_TABLE_4 = {
    0.05: (4323, 0.3573, 215_027),
    0.20: (5729, 0.5665, 214_830),
    0.35: (6053, 0.6951, 214_654),
    0.50: (5363, 0.7496, 214_556),
    0.65: (4524, 0.7680, 214_518),
    0.80: (3828, 0.7721, 214_509),
}
# Market price, and the cash equivalents of the forward and of the RBOs, by aversion.
_TABLE_5 = {
    0.0005: (215_724, 215_653, 215_071),
    0.001: (215_526, 215_397, 214_776),
    0.002: (215_248, 215_027, 214_330),
    0.005: (214_854, 214_478, 213_724),
    0.01: (214_657, 214_186, 213_448),
}
_UNMATCHED_AVERSION = 0.0005
_UNMATCHED = "The cause is not known. Rounding explains $1 at most, and the table's four other prices agree to $0.55."

_SETTLEMENT = Settlement(np.reshape(_VALUES, (4, 3)).astype(float), _SHOCKS.probability())


def _by_state(name: str, published: Iterable[float], computed: Floats, tolerance: float) -> Iterator[Figure]:
    for state, printed, found in zip(_STATES, published, computed.flat, strict=True):
        yield Figure(f"{name}, {state}", printed, found, tolerance)


def _forward(settlement: Settlement, share: float = 0.05) -> StateHedge:
    payoffs = Shocks(research=Research(population_share=share)).forward_payoffs(_POPULATION_RATE)
    return settlement.hedge(payoffs / (1 + _HURDLE))


def _forward_figures(name: str, share: float, position: float, utility: float, cash: float) -> Iterator[Figure]:
    hedge = _forward(_SETTLEMENT, share)
    yield Figure(f"{name}, position", position, hedge.positions[0], 0.015, "relative")
    yield Figure(f"{name}, utility", utility, hedge.utility, 0.004)
    yield Figure(f"{name}, cash equivalent", cash, hedge.cash_equivalent, 8)


def _rbo_figures(
    name: str, fund: Megafund, positions: dict[int, float], utility: float, cash: float
) -> Iterator[Figure]:
    hedge = _SETTLEMENT.hedge(_SHOCKS.rbo_payoffs(fund)[list(positions)])
    for (tranche, printed), found in zip(positions.items(), hedge.positions, strict=True):
        yield Figure(f"{name}, {_TRANCHES[tranche]} position", printed, found, 3)
    yield Figure(f"{name}, utility", utility, hedge.utility, 0.001)
    yield Figure(f"{name}, cash equivalent", cash, hedge.cash_equivalent, 3)


def _prices() -> Iterator[Figure]:
    yield from _by_state(
        "Table 1, probability", np.repeat([1.61, 4.93, 15.04, 11.76], 3), 100 * _SHOCKS.probability(), 0.005
    )
    rates = (3.64, 3.66, 3.68, 3.56, 3.58, 3.60, 3.53, 3.54, 3.56, 3.49, 3.51, 3.52)
    yield from _by_state("Table A.1, death rate", rates, 100 * _POPULATION_RATE * _SHOCKS.patient_factors(), 0.01)
    yield Figure("Fair price", 215_988, _SETTLEMENT.fair_price(), 2)
    yield Figure("Market price", 215_248, _SETTLEMENT.market_price(), 2)


def _forwards() -> Iterator[Figure]:
    yield from _by_state("Table 2, payoff", _FORWARD, _SHOCKS.forward_payoffs(_POPULATION_RATE), 0.0005)
    yield from _forward_figures("Forward", 0.05, 4324, 0.3573, 215_027)
    yield from _by_state("Table A.4, profit", _WITH_FORWARD, _forward(_SETTLEMENT).profits, 8)
    for share, row in _TABLE_4.items():
        yield from _forward_figures(f"Table 4, {share:.0%} patients", share, *row)


def _rbos() -> Iterator[Figure]:
    fund = Megafund()
    fair = fund.priced(debt_risk_premium=0, equity_risk_premium=0)
    for tranche, (expected, ruin) in enumerate([(57_102_239, 0.0483), (122_897_761, 0.1961)]):
        name = _TRANCHES[tranche]
        yield Figure(f"Table 3, {name}, expected return", expected, fund.expected_receipts()[tranche], 1)
        yield Figure(f"Table 3, {name}, ruin probability", ruin, fund.ruin_probabilities()[tranche], 0.00005)
        yield Figure(f"Table 7, {name}, volume", expected, fair.volumes()[tranche], 1)
    yield from _rbo_figures("RBOs", fund, {DEBT: 2197, EQUITY: 1032}, 0.8407, 214_330)
    yield from _by_state("Table A.5, profit", _WITH_RBOS, _SETTLEMENT.hedge(_SHOCKS.rbo_payoffs(fund)).profits, 3)
    yield from _rbo_figures("Table 6, debt only", fund, {DEBT: 3842}, 0.4574, 214_942)
    yield from _rbo_figures("Table 6, equity only", fund, {EQUITY: 1112}, 0.7836, 214_483)
    yield from _rbo_figures("Table 8, debt only", fair, {DEBT: 3711}, 0.2790, 215_085)
    yield from _rbo_figures("Table 8, equity only", fair, {EQUITY: 1124}, 0.6137, 214_772)
    yield from _rbo_figures("Table 8, both", fair, {DEBT: 2249, EQUITY: 1062}, 0.6761, 214_684)


def _aversions() -> Iterator[Figure | Difference]:
    for aversion, (price, forward, rbo) in _TABLE_5.items():
        settlement, name = replace(_SETTLEMENT, aversion=aversion), f"Table 5, aversion {aversion}"
        with_rbos = settlement.hedge(_SHOCKS.rbo_payoffs(Megafund()))
        market_price = settlement.market_price()
        if aversion == _UNMATCHED_AVERSION:
            yield Difference(f"{name}, market price", price, market_price, _UNMATCHED)
        else:
            yield Figure(f"{name}, market price", price, market_price, 2)
        yield Figure(
            f"{name}, forward's saving", price - forward, market_price - _forward(settlement).cash_equivalent, 8
        )
        yield Figure(f"{name}, RBOs' saving", price - rbo, market_price - with_rbos.cash_equivalent, 3)


def _from_mortality(rates_file: UPath, exposures_file: UPath) -> Iterator[Figure]:
    """A woman who bought at 40 in 1969, on that year's table, and sells at 75 in 2004, on a projected one."""
    rates, exposures = read_rates(rates_file, "female"), read_exposures(exposures_file, "female")
    at_issue = rates.values[rates.ages >= 40, rates.years == 1969]
    premium = level_premium(-np.expm1(-at_issue), face=_FACE, interest_rate=0.04)
    fitted = (rates.years >= 1974) & (rates.years <= 2003)
    model = fit_poisson_lee_carter((rates.values * exposures.values)[:, fitted], exposures.values[:, fitted])
    ahead = rates.ages >= 75
    index = model.index[-1] + model.drift * np.arange(1, ahead.sum() + 1)
    cohort = -np.expm1(-np.exp(model.level[ahead] + model.loading[ahead] * index))
    values = _SHOCKS.values(cohort, face=_FACE, annual_premium=premium, hurdle_rate=_HURDLE)
    yield Figure("Premium", 6809, premium, 0.03, "relative")
    for figure in _by_state("Table 1, value", _VALUES, values, 0.02):
        yield replace(figure, kind="relative")


STUDIES = [
    Study(SOURCE, "states and prices", _prices),
    Study(SOURCE, "the longevity forward", _forwards),
    Study(SOURCE, "the megafund", _rbos),
    Study(SOURCE, "aversion", _aversions),
    Study(SOURCE, "values from mortality data", _from_mortality, ("hmd-usa/Mx_1x1.txt", "hmd-usa/Exposures_1x1.txt")),
]
ERRATA = [
    Erratum(
        SOURCE,
        "Table 3 defines ruin as a return that does not exceed the investment, but gives the chance of no return at "
        "all. Two successes pay the equity $60m for its $95m, so it loses money with a chance of 42.1%, not 19.61%.",
    ),
]
