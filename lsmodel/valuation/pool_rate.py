"""The one discount rate that stands for many."""

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.late_imports import optimize
from lsmodel.valuation.discount import Discount

_LADDER = np.linspace(-0.4, 1, 281)
_DIGITS = 11


def equivalent_rate(net: Floats, value: float, own_rates: Floats) -> float | None:
    """The `flat_rate` that is nearest to the policies' own rates."""
    return float(own_rates[0]) if np.ptp(own_rates) == 0 else flat_rate(net, value, near=float(np.median(own_rates)))


def flat_rate(net: Floats, value: float, *, near: float) -> float | None:
    """The yearly rate at which dollars by month are worth `value`; of several, the nearest to `near`.

    It is rounded, so that the order in which `net` was added up does not reach it.
    """

    def excess(rate: float) -> float:
        return float((net * Discount(rate).monthly(len(net))).sum() - value)

    crossings = np.flatnonzero(np.diff(np.sign([excess(rate) for rate in _LADDER])))
    if not len(crossings):
        return None
    rung = crossings[np.abs(_LADDER[crossings] - near).argmin()]
    return round(float(optimize.brentq(excess, _LADDER[rung], _LADDER[rung + 1], xtol=1e-15)), _DIGITS)
