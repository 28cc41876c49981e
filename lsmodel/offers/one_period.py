"""The market for a one-year term policy with no premium left to pay (Zhu and Bauer, 2013, equations 1 to 5)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.late_imports import elementwise
from lsmodel.offers.sellers import Sellers, mean_over_bands, ranks


@dataclass(frozen=True)
class OnePeriodOffer:
    """Where the market breaks down there is no `trade`: the offer is 0, and only one sure to live would take it.

    threshold: the least chance of surviving at which the offer is accepted.
    """

    fair_price: float
    offer_price: float
    trade: bool
    threshold: float
    acceptance: float


@dataclass(frozen=True)
class OnePeriod:
    """`utility` and `bequest` are what a sum from the policy is worth to the holder, alive and dead, at the year's end.

    Both take arrays and rise from a finite value at 0: her other wealth is part of them.
    """

    face: float
    utility: Callable[[Floats], Floats]
    bequest: Callable[[Floats], Floats]
    riskless_rate: float = 0.04

    def __post_init__(self) -> None:
        for name in ("utility", "bequest"):
            with np.errstate(divide="ignore"):
                least, most = getattr(self, name)(np.array([0, self.face], float))
            if not -np.inf < least < most < np.inf:
                raise InputError(f"{name} must be finite and rise from 0 to the face, but goes from {least} to {most}")

    def keeping(self, survival: ArrayLike) -> Floats:
        """Equation 1: expected utility with the policy."""
        alive = np.asarray(survival, float)
        return alive * self.utility(0 * alive) + (1 - alive) * self.bequest(0 * alive + self.face)

    def selling(self, survival: ArrayLike, offer: ArrayLike) -> Floats:
        """Equation 2, at any offer: expected utility with the price and its interest."""
        alive, proceeds = np.asarray(survival, float), np.asarray(offer, float) * (1 + self.riskless_rate)
        return alive * self.utility(proceeds) + (1 - alive) * self.bequest(proceeds)

    def value(self, survival: ArrayLike) -> Floats:
        """The price where both sides know the chance of surviving. Equation 3 is its mean."""
        return (1 - np.asarray(survival, float)) * self.face / (1 + self.riskless_rate)

    def threshold(self, offer: ArrayLike) -> Floats:
        """Equation 4: the least chance of surviving at which `offer` is accepted."""
        gain, loss = self.selling(1, offer) - self.keeping(1), self.keeping(0) - self.selling(0, offer)
        return loss / (gain + loss)

    def offer(self, quantile: Callable[[Floats], Floats]) -> OnePeriodOffer:
        """Equation 5. `quantile` is of the chance of surviving as the buyer sees it: `scipy.stats.beta(8, 2).ppf`."""
        survival = np.broadcast_to(quantile(1 - ranks()), ranks().shape)
        if not ((survival >= 0) & (survival <= 1)).all():
            raise InputError("every quantile of the chance of surviving must lie between 0 and 1")
        indifferent = elementwise.find_root(
            lambda offer, alive: self.threshold(offer) - alive, (0.0, self.value(0) * (1 + 1e-12)), args=(survival,)
        )
        sellers = Sellers(indifferent.x[None], self.value(survival)[None])
        fair, highest = float(mean_over_bands(sellers.value)[0]), sellers.highest_offer()
        if not highest[0] > 1e-9 * self.face:
            return OnePeriodOffer(fair, 0.0, False, 1.0, 0.0)
        accepting, _ = sellers.response(highest[:, None])
        return OnePeriodOffer(fair, float(highest[0]), True, float(self.threshold(highest[0])), float(accepting[0, 0]))
