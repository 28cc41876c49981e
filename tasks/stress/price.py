"""The price from which a stress test's forward returns are found: one that could be paid on the valuation date."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.valuation import Policies
from tasks.stress.request import StressRequest

Source = Literal["setting", "asking", "asking and value", "tape", "tape and value", "value"]
PurchaseDates = Literal["past", "today", "missing"]


@dataclass(frozen=True, eq=False)
class Purchase:
    """What is paid for the pool, and the grid's prices with it, in order. `face` is that of the policies held.

    `dates` says when the tape's purchase prices were paid; None if it has none.
    """

    price: float
    source: Source
    face: float
    prices: Floats
    dates: PurchaseDates | None = None


def choose_price(request: StressRequest, value: Floats, held: Bools) -> Purchase:
    stress, policies, as_of = request.settings.stress, request.pool.policies, request.assumptions.as_of
    face, dates = math.fsum(request.pool.faces(as_of)[held]), _purchase_dates(policies, as_of)
    price, source = _from_tape(policies.take(held), value[held], dates)
    if stress.price is not None:
        price, source = stress.price, "setting"
    prices = np.unique([price, *(round(share * face, 2) for share in stress.price_shares)])
    return Purchase(price, source, face, prices, dates)


def _purchase_dates(policies: Policies, as_of: date) -> PurchaseDates | None:
    """One earlier purchase, or one premium paid since, shows that the tape is of what the fund already owns."""
    priced = ~np.isnan(policies.purchase_price)
    if not priced.any():
        return None
    if (policies.purchase_date < np.datetime64(as_of)).any() or (policies.premiums_paid > 0).any():
        return "past"
    return "missing" if np.isnat(policies.purchase_date[priced]).any() else "today"


def _from_tape(policies: Policies, value: Floats, dates: PurchaseDates | None) -> tuple[float, Source]:
    """Asking prices, or else purchase prices that are not of the past. A policy with none is taken at its value."""
    choices: list[tuple[Floats, Source, Source]] = [(policies.asking_price, "asking", "asking and value")]
    if dates != "past":
        choices.append((policies.purchase_price, "tape", "tape and value"))
    for prices, whole, in_part in choices:
        if (known := ~np.isnan(prices)).any():
            return math.fsum(prices[known]) + max(math.fsum(value[~known]), 0.0), whole if known.all() else in_part
    return max(math.fsum(value), 0.0), "value"
