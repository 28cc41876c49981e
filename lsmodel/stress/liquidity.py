"""The cash that a pool needs before its claims carry it. Cash earns no interest, and none is paid out."""

import numpy as np

from lsmodel.arrays import Floats


def deepest_shortfall(net: Floats) -> Floats:
    """The most by which premiums to date ever exceed benefits to date, by path, from dollars by (path, month).

    >>> deepest_shortfall(np.array([[-5.0, -5.0, 20.0, -5.0]])).tolist()
    [10.0]
    """
    return np.abs(np.cumsum(net, axis=-1).min(axis=-1, initial=0))


def premium_reserve(shortfalls: Floats, confidence: float) -> float:
    """The least cash that covers the deepest shortfall on a share `confidence` of paths.

    >>> premium_reserve(np.arange(1.0, 101.0), 0.95)
    95.0
    """
    return float(np.quantile(shortfalls, confidence, method="inverted_cdf"))


def break_even_month(net: Floats, price: float = 0.0) -> Floats:
    """By path, the month from which benefits to date always cover the price and the premiums; infinite for never."""
    behind = np.cumsum(net, axis=-1) < price
    return np.where(behind[:, -1], np.inf, (behind * np.arange(1, net.shape[1] + 1)).max(axis=-1))
