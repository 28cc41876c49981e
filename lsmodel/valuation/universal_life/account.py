"""The arithmetic of one account, month by month. A `month` is a row of `Charges`, and `paid` the premiums to date."""

from typing import Any

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Floats, Ints
from lsmodel.valuation.universal_life.months import Charges

_CENT_ROUNDING = 1e-6
_MOST_ROUNDS = 100_000


@inlined
def _benefit(month: Any, paid: float) -> float:
    return month["face"] + min(paid, month["most_returned"]) * month["discount"]


@inlined
def charge(month: Any, value: float, premium: float, paid: float) -> tuple[float, float]:
    """The cost of insurance, and what is left. A deficit adds nothing to the amount at risk."""
    value += premium * month["credited"] - month["early_fee"]
    held = max(value, 0.0)
    cost = month["rate"] * max(_benefit(month, paid) - month["offset"] * held, month["corridor"] * held)
    return cost, value - cost - (month["fee"] - month["early_fee"])


@inlined
def credit(month: Any, left: float) -> float:
    """A deficit is carried forward, and bears no interest."""
    return left * month["interest"] if left > 0 else left


@inlined
def _needed(month: Any, left: float, paid: float, cushion: float) -> float:
    """The least account before a month's charges that leaves `left`, and `cushion` times those charges besides.

    What is left is the lesser of two straight lines in the account, so the need is the greater of their inverses.
    """
    rate = month["rate"] * (1 + cushion)
    left += cushion * month["fee"] + (month["fee"] - month["early_fee"])
    on_face = (left + rate * _benefit(month, paid)) / (1 + rate * month["offset"])
    kept = 1 - rate * month["corridor"]
    return max(on_face, left / kept if kept > 0 else np.inf) + month["early_fee"]


@inlined
def least_premium(charges: Charges, start: int, end: int, value: float, paid: float) -> float:
    """The least whole cents, paid in month `start`, that hold the floor in each month before `end`.

    A premium that is returned raises its own cost, so the least that covers itself is approached from below.
    """
    premium = 0.0
    for _ in range(_MOST_ROUNDS):
        needed = 0.0
        for row in range(end - 1, start - 1, -1):
            month = charges[row]
            for_later = _needed(month, needed / month["interest"], paid + premium, 0.0) if row < end - 1 else 0.0
            needed = max(_needed(month, month["floor"], paid + premium, month["cushion"]), for_later)
        short = max(needed - value, 0.0)
        enough = np.ceil(100 * short / charges[start]["credited"] - _CENT_ROUNDING) / 100 + 0.0
        if charges[start]["most_returned"] == 0 or enough <= premium:
            return enough
        premium = enough
    return np.inf


@kernel
def closing_values(charges: Charges, premium: Floats, spans: Ints, opening: Floats, rate: Floats) -> Floats:
    """The account at the end of each span of months, (span, 2), at that span's `rate` for each 1,000.

    A span whose `opening` is NaN goes on from the one before, or from nil if that ended in deficit. Only its own
    premiums are returned, so its face must include the earlier ones.
    """
    closing, value = np.empty(len(spans)), 0.0
    month = charges[:1].copy()
    for span in range(len(spans)):
        value, paid = max(value, 0.0) if np.isnan(opening[span]) else opening[span], 0.0
        for row in range(spans[span, 0], spans[span, 1]):
            month[0] = charges[row]
            month[0]["rate"] = rate[span] / 1000
            paid += premium[row]
            value = credit(month[0], charge(month[0], value, premium[row], paid)[1])
        closing[span] = value
    return closing
