"""A policy's survival and cash flows on a grid of years or of months, and what they are worth to a buyer."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.late_imports import elementwise
from lsmodel.valuation.terms import claim_delay

_LEAST_RATE, _GREATEST_RATE = -0.9, 1000.0
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Terms:
    """One policy a row.

    hazard: (case, step + 1), cumulative, to the start of each step; infinite once nobody is alive, as at its end.
    premium: (case, step), dollars paid at the start of a step by the living.
    benefit: (case, step), dollars paid for a death in a step, `lag_steps` after its end.
    tilt: (case, step and the claim's delay), a factor on the discount at a flat rate, which makes it a curve's.
    """

    hazard: Floats
    premium: Floats
    benefit: Floats
    steps_a_year: int = 1
    lag_steps: int = 0
    tilt: Floats | None = None

    def __len__(self) -> int:
        return len(self.hazard)

    def take(self, rows: Ints | Bools | slice) -> "Terms":
        tilt = None if self.tilt is None else self.tilt[rows]
        return replace(
            self, hazard=self.hazard[rows], premium=self.premium[rows], benefit=self.benefit[rows], tilt=tilt
        )

    def steps(self) -> Ints:
        """The steps that each life can start."""
        return np.isfinite(self.hazard).sum(axis=1)

    def yearly(self) -> "Terms":
        """The same in the paper's steps: a year's premiums at its start, and its mean benefit at its end."""
        starts, alive = np.arange(0, self.premium.shape[1], self.steps_a_year), np.isfinite(self.hazard[:, :-1])
        premium, benefit, steps = (np.add.reduceat(x * alive, starts, axis=1) for x in (self.premium, self.benefit, 1))
        hazard = np.pad(self.hazard[:, starts], ((0, 0), (0, 1)), constant_values=np.inf)
        return Terms(hazard, premium, benefit / np.maximum(steps, 1))

    def weights(self, rate: Floats | float) -> Floats:
        """What being alive at the start of each step adds to the price: equation 10 is linear in survival."""
        step = (1 + np.reshape(rate, (-1, 1))) ** (-1 / self.steps_a_year)
        discount = np.exp(np.log(step) * np.arange(self.premium.shape[1]))
        claims = self.benefit * discount * step ** claim_delay(self.lag_steps)
        if self.tilt is not None:
            claims, discount = claims * self.tilt[:, -claims.shape[1] :], discount * self.tilt[:, : claims.shape[1]]
        return np.diff(claims, prepend=0) - self.premium * discount

    def survival(self) -> Floats:
        """The chance of being alive at the start of each step, (case, step)."""
        return np.exp(-self.hazard[:, :-1])

    def value(self, rate: Floats | float, survival: Floats | None = None) -> Floats:
        """Equation 10 of Zhu and Bauer (2013), on the life's own table or on another `survival`."""
        return (self.weights(rate) * (self.survival() if survival is None else survival)).sum(axis=1)

    def rate_of_return(self, price: Floats, survival: Floats, *, near: float) -> Floats:
        """The yearly rate at which each policy is worth `price`, sought on the proper side of `near`; NaN for none."""
        delay = claim_delay(self.lag_steps)
        claims = np.pad(-self.benefit * np.diff(survival, append=0), ((0, 0), (delay, 0)))
        cash = claims - np.pad(self.premium * survival, ((0, 0), (0, delay)))
        years = np.arange(cash.shape[1]) / self.steps_a_year

        def excess(force: Floats, rows: Ints) -> Floats:
            return (cash[rows] * np.exp(np.outer(-force, years))).sum(axis=1) - price[rows]

        start = np.log1p(near)
        gain = replace(self, tilt=None).value(near, survival) - price
        rate = np.where(np.abs(gain) <= _ROUNDING * price, near, np.nan)
        rows = np.flatnonzero(np.abs(gain) > _ROUNDING * price)
        if len(rows):
            end = np.log1p(np.where(gain[rows] > 0, _GREATEST_RATE, _LEAST_RATE))
            bracket = (np.minimum(start, end), np.maximum(start, end))
            found = elementwise.find_root(excess, bracket, args=(rows,), tolerances={"xatol": 1e-10})
            rate[rows] = np.where(found.success, np.expm1(found.x), np.nan)
        return rate
