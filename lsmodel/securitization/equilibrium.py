"""The separating equilibrium of a sale by a holder who knows more than the buyers (Biffis and Blake, 2010)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lsmodel.arrays import Floats
from lsmodel.errors import InputError


@dataclass(frozen=True)
class Equilibrium:
    """The seller values the exposure privately at `e`, and buyers know only that `e >= worst_value`.

    A dollar kept is worth `discount_factor`, `delta`, to her: less than 1 for an asset, and more for a liability, whose
    values are negative. She keeps a part to show that `e` is high, and sells the rest at `e`.
    """

    worst_value: float
    discount_factor: float

    def __post_init__(self) -> None:
        worst, delta = self.worst_value, self.discount_factor
        if not ((worst >= 0 and 0 < delta < 1) or (worst < 0 and delta > 1)):
            raise InputError(
                "the discount factor must lie between 0 and 1 for an asset, and above 1 for a liability, "
                f"but is {delta:g} with a worst case of {worst:g}"
            )

    @classmethod
    def backed(cls, assets: float, highest_survival: float, discount_factor: float) -> Self:
        """For `assets` less a payment on survival, so `e = assets - survival`. With none it is a pure liability."""
        return cls(assets - highest_survival, discount_factor)

    def fraction_sold(self, value: ArrayLike) -> Floats:
        """`(e / worst_value) ** (1 / (delta - 1))`. If the worst case is nothing, only the worst case sells."""
        value = np.asarray(value, float)
        if not (value >= self.worst_value).all():
            raise InputError(f"a private value of {value.min():g} is below the worst case, {self.worst_value:g}")
        if self.worst_value < 0 < value.max():
            raise InputError(f"a liability must be one in every case, but a private value is {value.max():g}")
        if self.worst_value == 0:
            return np.asarray(value == 0, float)
        return (value / self.worst_value) ** (1 / (self.discount_factor - 1))

    def demand(self, fraction: ArrayLike) -> Floats:
        """The price of the whole at which buyers take a `fraction` of it, `fraction ** (delta - 1) worst_value`."""
        fraction = np.asarray(fraction, float)
        if not ((fraction > 0) & (fraction <= 1)).all():
            raise InputError(f"a fraction sold must be above 0 and at most 1, but found {fraction}")
        return fraction ** (self.discount_factor - 1) * self.worst_value

    def payoff(self, value: ArrayLike) -> Floats:
        """The seller's gain over keeping it all, `(1 - delta) worst_value fraction_sold ** delta`."""
        return (1 - self.discount_factor) * self.worst_value * self.fraction_sold(value) ** self.discount_factor

    def information_cost(self, value: ArrayLike) -> Floats:
        """What the payoff lacks of `(1 - delta) e`, which she would gain if buyers knew `e` too."""
        return (1 - self.discount_factor) * np.asarray(value, float) - self.payoff(value)

    def premium(self, value: ArrayLike, fraction: ArrayLike) -> Floats:
        """The cut in price for selling `fraction`; nothing up to `fraction_sold(value)`."""
        beyond = np.asarray(fraction, float) > self.fraction_sold(value)
        return np.where(beyond, np.asarray(value, float) - self.demand(fraction), 0.0)
