"""How much aversion to risk a sample of paths can measure.

The more averse the holder, the more of her utility rests on the worst paths, until it rests on one.
"""

import math
from collections.abc import Sequence

from lsmodel.arrays import Floats
from lsmodel.hedging.objectives import Utility

_HALVINGS = 12


def effective_paths(values: Floats, utility: Utility) -> float:
    """How many equally weighted paths would say as much about the utility of `values`. It falls as aversion rises."""
    return float(1 / (utility.weights(values) ** 2).sum())


def supported_share(samples: Sequence[Floats], aversion: float, least_paths: float) -> float:
    """The greatest share of `aversion`, to two figures and at most 1, at which each sample has `least_paths` in effect.

    A sample with under twice as many paths needs only half of its own.
    """

    def is_supported(share: float) -> bool:
        utility = Utility(share * aversion)
        return all(effective_paths(x, utility) >= min(least_paths, len(x) / 2) for x in samples)

    if least_paths <= 1 or is_supported(1.0):
        return 1.0
    low = 0.5
    while not is_supported(low):
        low /= 2
    high = 2 * low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_supported(middle) else (low, middle)
    digits = 1 - math.floor(math.log10(low))
    return math.floor(low * 10**digits) / 10**digits
