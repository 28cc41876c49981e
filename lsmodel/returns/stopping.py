"""The best date on which to stop paying a policy's premiums, on the central curves.

To stop at month `k` is to give up the premiums from that month on, and the claims on deaths from that month on. The
best `k` is the one at which what is given up has the lowest present value, if that is below nothing. A surrender
value is known only for today, so it counts only toward stopping at once.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Dates, Floats, Ints
from lsmodel.dates import add_months
from lsmodel.valuation import Assumptions, CashFlows, Pool, Projection, expected_cash_flows
from lsmodel.valuation.by_month import policy_factors
from lsmodel.valuation.contracts import contracts_of
from lsmodel.valuation.payments import dated_premiums

_LEAST_GAIN = 1.0
_NEAR_DAYS = 31


@dataclass(frozen=True, eq=False)
class BestStops:
    """By policy, the `date` from which to pay no more, and the dollars that this adds to its value today.

    They are NaT and 0 where no date adds a dollar.
    """

    date: Dates
    gain: Floats


def best_stops(pool: Pool, assumptions: Assumptions, projection: Projection, flows: CashFlows) -> BestStops:
    """`flows` are the projection's expected cash flows. A policy that the floor lapses today may do better later."""
    contracts = projection.contracts
    floored = np.zeros(len(pool), bool)
    if assumptions.floor_at_zero:
        contracts = contracts_of(pool, assumptions, projection.months - assumptions.claim_delay)
        contracts = replace(contracts, exposure=projection.contracts.exposure)
        floored = contracts.end_month > projection.contracts.end_month
        flows = expected_cash_flows(projection.lives, contracts, projection.months) if floored.any() else flows
    covered = np.minimum(contracts.end_month, np.where(contracts.late_benefit > 0, np.inf, contracts.maturity_month))
    factors = policy_factors(projection, assumptions.discount)
    month, gain, value = _search(flows.benefits, flows.premiums, factors, covered, contracts.claim_delay)
    gain = np.where(floored, gain + value, gain)
    worthwhile = gain >= _LEAST_GAIN
    dates = np.where(worthwhile, add_months(assumptions.as_of, month), np.datetime64("NaT"))
    stops = BestStops(dates, np.where(worthwhile, gain, 0.0))
    if assumptions.timing == "exact" and worthwhile.any():
        stops = _on_due_dates(stops, pool, assumptions)
    for_cash = pool.policies.surrender_value - np.where(floored, 0, value)
    at_once = (covered > 0) & (pool.policies.surrender_value > 0) & (for_cash > np.maximum(stops.gain, _LEAST_GAIN))
    return BestStops(
        np.where(at_once, np.datetime64(assumptions.as_of), stops.date), np.where(at_once, for_cash, stops.gain)
    )


def _on_due_dates(stops: BestStops, pool: Pool, assumptions: Assumptions) -> BestStops:
    """A scheduled premium is split between two month starts, so the first one not to pay is the nearest to the stop."""
    due = dated_premiums(pool, assumptions, np.nanmax(stops.date).astype(date) + timedelta(_NEAR_DAYS))
    distance = np.abs(due.date - stops.date[due.policy])
    near = np.flatnonzero((distance < _NEAR_DAYS) & (due.amount > 0) & (due.date >= np.datetime64(assumptions.as_of)))
    near = near[np.argsort(distance[near], kind="stable")]
    policies, nearest = np.unique(due.policy[near], return_index=True)
    dates = stops.date.copy()
    dates[policies] = due.date[near[nearest]]
    return replace(stops, date=dates)


@kernel
def _search(
    benefits: Floats, premiums: Floats, factors: Floats, covered: Floats, delay: int
) -> tuple[Ints, Floats, Floats]:
    """By policy: the latest best of its `covered` months to stop in, what that adds, and the value of not stopping."""
    policies, months = benefits.shape
    best, gains, values = np.zeros(policies, np.int64), np.empty(policies), np.empty(policies)
    for policy in range(policies):
        discount, given_up, most = factors[min(policy, len(factors) - 1)], 0.0, -np.inf
        for month in range(months - delay - 1, -1, -1):
            claims = benefits[policy, month + delay] * discount[month + delay]
            given_up += claims - premiums[policy, month] * discount[month]
            gain = -given_up if month < covered[policy] else 0.0
            if gain > most:
                best[policy], most = month, gain
        gains[policy], values[policy] = max(most, 0.0), given_up
    return best, gains, values
