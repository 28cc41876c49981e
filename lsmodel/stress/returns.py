"""The internal rate of return (IRR) of every path at several prices, and the grid of price against NPV and IRR.

With the monthly discount factor `x = (1 + r) ** (-1 / 12)`, a path's present value is a polynomial in `x`. It is
evaluated once on a ladder of rates, which brackets the roots for every price, and Newton's method closes a bracket.
"""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Columns, Floats, Ints
from lsmodel.compiled import inlined, kernel

LOWEST_IRR = -0.99

_RUNGS, _FINEST_NEAR, _HIGHEST_FORCE = 127, 0.2, 45.0
_TOLERANCE, _MOST_STEPS = 1e-14, 200


@dataclass(frozen=True, eq=False)
class Returns(Columns):
    """By (path, price): the `count` of IRRs above `LOWEST_IRR`, and the highest as `rate`.

    A path with none has a rate of -1 if it loses at every rate, and an infinite one if it gains at every rate.
    """

    rate: Floats
    count: Ints


@dataclass(frozen=True)
class PriceOutcome:
    """What the buyer gets at one price. A path misses the hurdle if its NPV at that rate is negative."""

    price: float
    share_of_face: float
    npv_mean: float
    npv_percentile_10: float
    irr_mean: float
    irr_median: float
    irr_percentile_10: float
    chance_of_missing_hurdle: float
    paths_with_no_irr: int
    paths_with_several_irrs: int


def internal_rates(net: Floats, prices: Floats) -> Returns:
    """Yearly rates at which dollars by (path, month) are worth each price, paid on the valuation date."""
    highest, lowest = np.arcsinh(np.array([_HIGHEST_FORCE, np.log1p(LOWEST_IRR)]) / _FINEST_NEAR)
    ladder = np.append(0.0, np.exp(-_FINEST_NEAR * np.sinh(np.linspace(highest, lowest, _RUNGS)) / 12))
    return Returns(*_solve_all(np.ascontiguousarray(net, float), np.asarray(prices, float), ladder))


def price_outcomes(
    prices: Floats, returns: Returns, *, values: Floats, at_hurdle: Floats, face: float
) -> list[PriceOutcome]:
    """`values` and `at_hurdle` are each path's present value at the discount rate and at the hurdle."""
    mean, low = float(values.mean()), float(np.quantile(values, 0.1))
    with np.errstate(invalid="ignore"):
        return [
            PriceOutcome(
                price=price,
                share_of_face=price / face if face else np.nan,
                npv_mean=mean - price,
                npv_percentile_10=low - price,
                irr_mean=float(rate.mean()),
                irr_median=float(np.median(rate)),
                irr_percentile_10=float(np.quantile(rate, 0.1)),
                chance_of_missing_hurdle=float((at_hurdle < price).mean()),
                paths_with_no_irr=int((count == 0).sum()),
                paths_with_several_irrs=int((count > 1).sum()),
            )
            for price, rate, count in zip(prices.tolist(), returns.rate.T, returns.count.T, strict=True)
        ]


@inlined
def _close(flows: Floats, price: float, low: float, high: float, at_low: float, at_high: float) -> float:
    """The root between two discount factors. It bisects whenever a step leaves the bracket or is slow."""
    x = low + (high - low) * at_low / (at_low - at_high)
    for step in range(_MOST_STEPS):
        value, slope = 0.0, 0.0
        for month in range(len(flows) - 1, -1, -1):
            value, slope = value * x + flows[month], slope * x + value
        low, high = (x, high) if (value - price) * at_low > 0 else (low, x)
        move = (value - price) / slope
        if abs(move) < _TOLERANCE * x or high - low < _TOLERANCE * x:
            break
        x -= move
        if not low < x < high or (step > 10 and step % 2):
            x = (low + high) / 2
    return x


@kernel
def _solve_all(net: Floats, prices: Floats, ladder: Floats) -> tuple[Floats, Ints]:
    rate, count = np.empty((len(net), len(prices))), np.zeros((len(net), len(prices)), np.int64)
    worth = np.empty(len(ladder))
    for path in range(len(net)):
        months = net.shape[1]
        while months and net[path, months - 1] == 0:
            months -= 1
        worth[:] = 0.0
        for month in range(months - 1, -1, -1):
            flow = net[path, month]
            for rung in range(len(ladder)):
                worth[rung] = worth[rung] * ladder[rung] + flow
        for column, price in enumerate(prices):
            last_x, last_npv = 0.0, 0.0
            for rung in range(len(ladder)):
                npv = worth[rung] - price
                if last_npv < 0 < npv or npv < 0 < last_npv:
                    if count[path, column] == 0:
                        x = _close(net[path, :months], price, last_x, ladder[rung], last_npv, npv)
                        rate[path, column] = x**-12.0 - 1
                    count[path, column] += 1
                if npv != 0:
                    last_x, last_npv = ladder[rung], npv
            if count[path, column] == 0:
                rate[path, column] = np.inf if last_npv > 0 else -1.0
    return rate, count
