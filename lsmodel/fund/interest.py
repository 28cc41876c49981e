"""Interest in whole cents, for a fund's accounts and for a deal's waterfall."""

import numpy as np

from lsmodel._jit.compiled import inlined
from lsmodel.arrays import Floats
from lsmodel.valuation.yield_curve import YieldCurve

# A debt that compounds unpaid stops growing here, far beyond any pool's cash and well within 64 bits.
_MOST_OWED = 10**17


def monthly_rate(rate: float) -> float:
    """That which compounds to a yearly `rate`."""
    return (1 + rate) ** (1 / 12) - 1


def monthly_rates(rate: float, margin: float | None, floor: float, curve: YieldCurve | None, months: int) -> Floats:
    """By month, the interest for the month just ended: at a fixed yearly `rate`, or with a `margin` at a floating one.

    That is the margin over the curve's forward rate, or over the `floor` if that is higher.
    """
    if margin is None:
        return np.full(months, monthly_rate(rate))
    if curve is None:
        raise ValueError("a floating rate needs a yield curve")
    return np.append(0.0, (1 + margin + np.maximum(curve.forwards(months - 1), floor)) ** (1 / 12) - 1)


@inlined
def whole(amount: float) -> int:
    return int(min(amount + 0.5, _MOST_OWED))


@inlined
def interest(balance: int, rate: float) -> int:
    return whole(balance * rate) if balance < _MOST_OWED else 0
