"""Biffis and Blake (2010): the best contract on the death rate at age 70, and on pools of such rates.

The CMI projections that the paper uses are not public, and its results are charts. The range of the private value is
the one that its text implies, and the caps and payoffs are those of a separate quadrature on that range.
"""

from collections.abc import Iterator

from lsmodel.securitization import best_contract, compare_pooling, sell, uniform_exposure
from tasks.figures.study import Erratum, Figure, Study

_SOURCE = "Biffis and Blake (2010)"
_LOWEST, _HIGHEST, _DISCOUNT_FACTOR = 0.010646, 0.011946, 0.9
_BY_QUADRATURE = {0.0001: (0.01052, 0.0010472), 0.001: (0.00966, 0.0009082), 0.002: (0.00952, 0.0007989)}


def _best_contracts() -> Iterator[Figure]:
    for sd, (cap, payoff) in _BY_QUADRATURE.items():
        best = best_contract(uniform_exposure(_LOWEST, _HIGHEST, sd), _DISCOUNT_FACTOR).best
        yield Figure(f"Figure 8, residual sd {sd}: best cap, by quadrature", cap, best.cap, 2e-5)
        yield Figure(f"Figure 8, residual sd {sd}: payoff, by quadrature", payoff, best.payoff, 0.001, "relative")
        yield Figure(f"Figure 8, residual sd {sd}: worst case over best cap", 1, _LOWEST / best.cap, 0, "at least")
    risky = uniform_exposure(_LOWEST, _HIGHEST, 0.005)
    whole, best = sell(risky, _DISCOUNT_FACTOR), best_contract(risky, _DISCOUNT_FACTOR).best
    yield Figure("Figure 8: payoff of selling whole, by quadrature", 0.0006562, whole.payoff, 0.001, "relative")
    yield Figure("Figure 8, residual sd 0.005: best cap over best case", 1, best.cap / _HIGHEST, 0, "at least")


def _pools() -> Iterator[Figure]:
    ranges = [(_LOWEST, _HIGHEST)] * 20
    independent = compare_pooling(ranges, 0.001, _DISCOUNT_FACTOR)
    common = compare_pooling(ranges, 0.001, _DISCOUNT_FACTOR, common_residual=True)
    correlated = compare_pooling(ranges, 0.001, _DISCOUNT_FACTOR, correlation=0.5)
    pooled, apart = independent.together.best.payoff, independent.payoff_apart
    ratios = {
        "Figure 10, independent residuals: payoff pooled over apart": pooled / apart,
        "Figure 10, a common residual: payoff apart over pooled": common.payoff_apart / common.together.best.payoff,
        "Figure 11: payoff with correlated information over without": correlated.together.best.payoff / pooled,
    }
    return (Figure(name, 1, ratio, 0, "at least") for name, ratio in ratios.items())


STUDIES = [Study(_SOURCE, "the best contract", _best_contracts), Study(_SOURCE, "pooling", _pools)]
ERRATA: list[Erratum] = []
