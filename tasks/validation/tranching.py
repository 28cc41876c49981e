"""Biffis and Blake (2010): the best contract on the death rate at age 70, and on pools of such rates.

The CMI projections that the paper uses are not public, and its results are charts. The range of the private value is
the one that its text implies, and the caps and payoffs are those of a separate quadrature on that range.
"""

from collections.abc import Iterator

from lsmodel.late_imports import optimize
from lsmodel.securitization import Equilibrium, best_contract, compare_pooling, sell, uniform_exposure
from tasks.validation.study import Difference, Erratum, Figure, Study, inequality

_SOURCE = "Biffis and Blake (2010)"
_LOWEST, _HIGHEST, _DISCOUNT_FACTOR = 0.010646, 0.011946, 0.9
_OVER_WORST_AT_65, _OVER_WORST_AT_70 = 1.0102, 1.0296
_BY_QUADRATURE = {0.0001: (0.01052, 0.0010472), 0.001: (0.00966, 0.0009082), 0.002: (0.00952, 0.0007989)}


def _best_contracts() -> Iterator[Figure]:
    for sd, (cap, payoff) in _BY_QUADRATURE.items():
        best = best_contract(uniform_exposure(_LOWEST, _HIGHEST, sd), _DISCOUNT_FACTOR).best
        yield Figure(f"Figure 8, residual sd {sd}: best cap, by quadrature", cap, best.cap, 2e-5, origin="derived")
        yield Figure(
            f"Figure 8, residual sd {sd}: payoff, by quadrature",
            payoff,
            best.payoff,
            0.001,
            "relative",
            origin="derived",
        )
        yield inequality(f"Figure 8, residual sd {sd}: worst case over best cap", _LOWEST / best.cap)
    risky = uniform_exposure(_LOWEST, _HIGHEST, 0.005)
    whole, best = sell(risky, _DISCOUNT_FACTOR), best_contract(risky, _DISCOUNT_FACTOR).best
    yield Figure(
        "Figure 8: payoff of selling whole, by quadrature", 0.0006562, whole.payoff, 0.001, "relative", origin="derived"
    )
    yield inequality("Figure 8, residual sd 0.005: best cap over best case", best.cap / _HIGHEST)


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
    return (inequality(name, ratio) for name, ratio in ratios.items())


def _backing_assets() -> Iterator[Difference]:
    """The assets at which the seller keeps as much at age 70 as she does at age 65 with assets of 1."""
    forecast = (_LOWEST + _HIGHEST) / 2
    at_65 = Equilibrium(1, _DISCOUNT_FACTOR).fraction_sold(_OVER_WORST_AT_65)

    def gap(assets: float) -> float:
        market = Equilibrium.backed(assets, 1 - forecast / _OVER_WORST_AT_70, _DISCOUNT_FACTOR)
        return float(market.fraction_sold(assets - 1 + forecast) - at_65)

    cause = (
        "The paper does not print its forecast death rate at age 70, and we take the mean that its Figure 8 implies. "
        "The rounding of its ratios explains only a part. The rest is not explained."
    )
    yield Difference(
        "Figure 5: backing assets, in % above the liability", 2.04, 100 * (optimize.brentq(gap, 1, 2) - 1), cause
    )


STUDIES = [
    Study(_SOURCE, "the best contract", _best_contracts),
    Study(_SOURCE, "pooling", _pools),
    Study(_SOURCE, "backing assets", _backing_assets),
]
ERRATA: list[Erratum] = []
