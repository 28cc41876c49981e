"""The three-period model of MacMinn and Zhu (2017), section 2."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class ThreePeriods:
    """A paid-up policy of face 1 on a patient who survives each of two periods with chance `survival`, and not a third.

    Research on the patient's disease succeeds with chance `success`, and then adds `gain` to the second period's
    survival. The patient's disease is that of `population_share` of the people; the rest have another, with its own
    `other_success` and `other_gain`. An RBO bought for 1 is worth `1 + rbo_return` on success, and 1 on average.

    Arrays run over four states: both projects succeed, only the patient's, only the other, and neither.
    """

    survival: float
    interest_rate: float
    success: float
    gain: float
    other_success: float
    other_gain: float
    rbo_return: float
    population_share: float = 0.5

    def probability(self) -> Floats:
        return np.outer([self.success, 1 - self.success], [self.other_success, 1 - self.other_success]).ravel()

    def values(self) -> Floats:
        """The policy's present value."""
        first, second = self.survival, self.survival + np.repeat([self.gain, 0], 2)
        discount = 1 / (1 + self.interest_rate)
        return (1 - first) * discount + first * (1 - second) * discount**2 + first * second * discount**3

    def fair_price(self) -> float:
        return float(self.probability() @ self.values())

    def forward_payoffs(self) -> Floats:
        """The present value of the population's expected deaths in the second period, less the actual ones."""
        own, other = self.population_share * self.gain, (1 - self.population_share) * self.other_gain
        deaths = self.survival * (1 - self.survival - np.add.outer([own, 0], [other, 0]).ravel())
        return (self.probability() @ deaths - deaths) / (1 + self.interest_rate) ** 2

    def rbo_payoffs(self) -> Floats:
        """Net of the price."""
        return self.rbo_return * np.repeat([1, -self.success / (1 - self.success)], 2)

    def rbo_position(self) -> float:
        """The investment that gives the same value in every state, and so is best for any concave utility."""
        loss = self.interest_rate * self.survival * self.gain / (1 + self.interest_rate) ** 3
        return loss * (1 - self.success) / self.rbo_return
