"""What a valuation says of its yield curve: the flat rate that is equivalent, and the duration at each term."""

import math

from lsmodel.arrays import Floats
from lsmodel.valuation import Assumptions, Pool, present_value, project
from lsmodel.valuation.pool_rate import flat_rate
from storage.results.curve import CurveSummary

_DIGITS = 8


def flat_equivalent(net: Floats, value: float, assumptions: Assumptions) -> Assumptions:
    """Assumptions on a curve, with the flat rate at which the `net` dollars by month have their `value`, if any."""
    rate = flat_rate(net, value, near=assumptions.discount_rate) if value else None
    return assumptions if rate is None else assumptions.at_pool_rate(rate)


def with_flat_equivalent(pool: Pool, assumptions: Assumptions) -> Assumptions:
    """For a pool small enough to need no cluster."""
    if assumptions.curve is None:
        return assumptions
    totals = project(pool, assumptions).totals([assumptions.discount])
    return flat_equivalent(totals.benefits - totals.premiums, math.fsum(totals.values[0]), assumptions)


def describe_curve(assumptions: Assumptions, net: Floats, slope: Floats, value: float) -> CurveSummary | None:
    """`slope` is the derivative of each month's present value by the rate. Durations are rounded, as sums vary."""
    if (curve := assumptions.curve) is None:
        return None
    durations = [round(-x / value, _DIGITS) + 0.0 if value else None for x in (slope.sum(), *curve.by_term(slope))]
    is_equivalent = math.isclose(present_value(net, assumptions.discount_rate), value, rel_tol=1e-6, abs_tol=0.01)
    return {
        "date": str(curve.day) if curve.day else None,
        "spread": assumptions.spread,
        "equivalent_rate": assumptions.discount_rate if value and is_equivalent else None,
        "duration": durations[0],
        "terms": [
            {"years": years, "rate": rate, "duration": duration}
            for years, rate, duration in zip(curve.years, curve.rates, durations[1:], strict=True)
        ],
    }
