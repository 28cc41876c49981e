"""How fast value moves with the rate and with LEs, and how far LEs can move before a limit is met."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from lsmodel.arrays import Floats
from lsmodel.late_imports import optimize
from lsmodel.valuation.discount import Discount, Rate, rate_moments

LONGEST_EXTENSION_MONTHS = 384

_FIRST_EXTENSION_MONTHS = 12


@dataclass(frozen=True)
class Sensitivity:
    """After a change `d`, value `V` is about `V (1 - duration d + convexity d^2 / 2)`. NaN where `V` is nothing."""

    duration: float
    convexity: float

    @classmethod
    def of(cls, value: float, slope: float, curvature: float) -> "Sensitivity":
        return cls(-slope / value, curvature / value) if value else cls(math.nan, math.nan)


@dataclass(frozen=True)
class BreakingPoint:
    """The months added to every LE at which `limit`, in dollars, is met."""

    limit: float
    outcome: Literal["found", "already met", "never met"]
    le_add_months: float | None


def rate_sensitivity(net: Floats, discount_rate: Rate) -> Sensitivity:
    """To the yearly rate, for dollars by month: the modified duration."""
    return Sensitivity.of(*rate_moments(net[None], Discount.of(discount_rate), None).sum(axis=1).tolist())


def le_sensitivity(shorter: float, value: float, longer: float, *, step_months: float) -> Sensitivity:
    """To a year added to every LE, from the values with all LEs a step shorter and a step longer."""
    step = step_months / 12
    return Sensitivity.of(value, (longer - shorter) / (2 * step), (longer - 2 * value + shorter) / step**2)


def breaking_point(margin: Callable[[float], float], limit: float, *, tolerance_months: float) -> BreakingPoint:
    """Where `margin`, a function of the months added, stops being positive. The months double until it has."""

    @functools.cache
    def signed(months: float) -> float:
        # A floored value stays at exactly nothing, and the solver would stop at any point of that stretch.
        return margin(months) or -1.0

    if signed(0.0) < 0:
        return BreakingPoint(limit, "already met", 0.0)
    low, high = 0.0, float(_FIRST_EXTENSION_MONTHS)
    while signed(high) > 0:
        if high >= LONGEST_EXTENSION_MONTHS:
            return BreakingPoint(limit, "never met", None)
        low, high = high, 2 * high
    return BreakingPoint(limit, "found", optimize.brentq(signed, low, high, xtol=tolerance_months))
