"""Discounting. Every stage asks a `Discount` for its factors."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Floats
from lsmodel.valuation.yield_curve import YieldCurve

RUN = 64


@dataclass(frozen=True)
class Discount:
    """What a dollar at a later time is worth on the valuation date: `(1 + rate) ** -years`.

    With a `curve` it is `(1 + curve.rate(years) + spread) ** -years`, and `rate` is the flat rate that stands for that.
    """

    rate: float
    curve: YieldCurve | None = None
    spread: float = 0.0

    @staticmethod
    def of(rate: "Rate") -> "Discount":
        """A number stands for a flat yearly rate."""
        return rate if isinstance(rate, Discount) else Discount(rate)

    def growth(self, years: Floats) -> Floats:
        """One plus the yearly rate from today to each time."""
        if self.curve is None:
            return np.full(np.shape(years), 1 + self.rate)
        return 1 + self.curve.rate(years) + self.spread

    def at(self, years: Floats) -> Floats:
        return self.growth(years) ** -years

    def monthly(self, months: int) -> Floats:
        """The factor for the start of each month."""
        return self.at(np.arange(months) / 12)

    def shifted(self, spread: float) -> "Discount":
        """With `spread` added to the rate at every term."""
        return replace(self, rate=self.rate + spread, spread=self.spread + spread if self.curve else 0.0)


Rate = float | Discount


def discount_factors(discount_rate: Rate, months: int) -> Floats:
    """The factor for the start of each month `m`: at a flat rate, `(1 + discount_rate) ** (-m / 12)`."""
    return Discount.of(discount_rate).monthly(months)


def present_value(cash_flows: Floats, discount_rate: Rate) -> Floats:
    """Discount along the last axis, the month. A row's result does not depend on the rows beside it.

    >>> round(float(present_value(np.array([0.0] * 12 + [112.0]), 0.12)), 6)
    100.0
    """
    *others, months = cash_flows.shape
    rows = np.ascontiguousarray(cash_flows, float).reshape(math.prod(others), months)
    return _discount(rows, discount_factors(discount_rate, months)).reshape(others)[()]


def own_present_values(cash_flows: Floats, discount_rate: Rate, spread: Floats | None) -> Floats:
    """Discount dollars by (policy, month), each policy at the pool's rate plus its own `spread`."""
    if spread is None:
        return present_value(cash_flows, discount_rate)
    values = np.empty(len(cash_flows))
    for own in np.unique(spread).tolist():
        values[spread == own] = present_value(cash_flows[spread == own], Discount.of(discount_rate).shifted(own))
    return values


def own_factors(discount: Discount, spread: Floats | None, policies: int, months: int) -> Floats:
    """Each policy's factors, with its own `spread`, (policy, month)."""
    spreads, row = np.unique(np.zeros(policies) if spread is None else spread, return_inverse=True)
    factors = [discount.shifted(own).monthly(months) for own in spreads.tolist()]
    return np.reshape(factors, (len(spreads), months))[row]


def rate_moments(net: Floats, discount: Discount, spread: Floats | None) -> Floats:
    """Of dollars by (policy, month): each month's present value, and its two derivatives by the rate, (3, month)."""
    years, moments = np.arange(net.shape[1]) / 12, np.zeros((3, net.shape[1]))
    for own in [0.0] if spread is None else np.unique(spread).tolist():
        growth = discount.shifted(own).growth(years)
        worth = (net if spread is None else net[spread == own]).sum(axis=0) * growth**-years
        moments += worth, -worth * years / growth, worth * years * (years + 1) / growth**2
    return moments


@inlined
def discounted(row: Floats, factors: Floats, sums: Floats) -> float:
    """Each month of a run of `RUN` has one of the running `sums`, so that the loop vectorises in a fixed order."""
    sums[:] = 0.0
    whole = len(row) // RUN * RUN
    for start in range(0, whole, RUN):
        for month in range(RUN):
            sums[month] += row[np.uint64(start + month)] * factors[np.uint64(start + month)]
    for month in range(len(row) - whole):
        sums[month] += row[np.uint64(whole + month)] * factors[np.uint64(whole + month)]
    for half in (RUN // 2, RUN // 4, RUN // 8):
        for month in range(half):
            sums[month] += sums[half + month]
    total = 0.0
    for month in range(RUN // 8):
        total += sums[month]
    return total


@kernel
def _discount(rows: Floats, factors: Floats) -> Floats:
    values, sums = np.empty(len(rows)), np.empty(RUN)
    for row in range(len(rows)):
        values[row] = discounted(rows[row], factors, sums)
    return values
