"""Each policy's returns and gains, and the sums from which the pool's are found."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Columns, Dates, Floats, Texts
from lsmodel.returns.history import history_of
from lsmodel.returns.irr import PastFlows, policy_rates, summable
from lsmodel.returns.stopping import best_stops
from lsmodel.valuation import Assumptions, CashFlows, PolicyValues, Pool, Projection
from lsmodel.valuation.values import GONE


@dataclass(frozen=True, eq=False)
class PolicyReturns(Columns):
    """Dollars and yearly rates, on the central curves. What the tape does not determine is NaN, NaT or empty.

    irr_since_purchase: of the price, the premiums paid, any proceeds and the expected future; else `no_irr_reason`.
    cost: the purchase price and `premiums_since_purchase`, which hold servicing fees and come from `premium_source`.
    proceeds: the claim collected, or the price of a sale. `ended_by` is "maturity", "sale" or "lapse".
    unrealised_gain: value and any proceeds less cost, while the policy or its claim is held.
    realised_gain: proceeds less cost, after.
    irr_at_asking_price: of that price, paid on the valuation date, and the expected future.
    stop_paying_date, stop_paying_gain: the best date from which to pay no more, and what that adds to the value.
    """

    irr_since_purchase: Floats
    no_irr_reason: Texts
    premiums_since_purchase: Floats
    premium_source: Texts
    cost: Floats
    proceeds: Floats
    ended_by: Texts
    unrealised_gain: Floats
    realised_gain: Floats
    asking_price: Floats
    irr_at_asking_price: Floats
    stop_paying_date: Dates
    stop_paying_gain: Floats


@dataclass(frozen=True, eq=False)
class PoolReturns:
    """The returns of some `policies`, and their net dollars, which add up exactly in any order.

    counted: by policy, whether its past is known. Only those policies are in `past`, by days ago, and in `future`.
    future, on_offer: expected, by month. The second is of the policies that are held and have an asking price.
    """

    policies: PolicyReturns
    counted: Bools
    past: Floats
    future: Floats
    on_offer: Floats

    @classmethod
    def join(cls, parts: list["PoolReturns"]) -> "PoolReturns":
        days = max(len(part.past) for part in parts)
        return cls(
            policies=PolicyReturns.concatenate([part.policies for part in parts]),
            counted=np.concatenate([part.counted for part in parts]),
            past=np.sum([np.pad(part.past, (0, days - len(part.past))) for part in parts], axis=0),
            future=np.sum([part.future for part in parts], axis=0),
            on_offer=np.sum([part.on_offer for part in parts], axis=0),
        )


def pool_returns(
    pool: Pool, assumptions: Assumptions, projection: Projection, values: PolicyValues, flows: CashFlows
) -> PoolReturns:
    """`values` and `flows` are the projection's, on the central curves."""
    history, stops = history_of(pool, assumptions, values.status), best_stops(pool, assumptions, projection, flows)
    asking, counted = pool.policies.asking_price, history.gap == ""
    offered = ~np.isnan(asking) & ~np.isin(values.status, GONE)
    future, on_offer = (flows.benefits[rows] - flows.premiums[rows] for rows in (counted, offered))

    past = PastFlows((np.cumsum(counted) - 1)[history.flows.policy], history.flows.days_ago, history.flows.amount)
    prices = PastFlows(np.arange(len(on_offer)), np.zeros(len(on_offer), np.int64), -asking[offered])
    since_purchase, at_asking = np.full((2, len(pool)), np.nan)
    since_purchase[counted], at_asking[offered] = policy_rates(past, future), policy_rates(prices, on_offer)
    policies = PolicyReturns(
        irr_since_purchase=_finite(since_purchase),
        no_irr_reason=np.where(counted & ~np.isfinite(since_purchase), "no rate balances its flows", history.gap),
        premiums_since_purchase=history.premiums,
        premium_source=history.premium_source,
        cost=history.cost,
        proceeds=history.proceeds,
        ended_by=history.ending,
        unrealised_gain=np.where(history.over, np.nan, values.value + history.proceeds - history.cost),
        realised_gain=np.where(history.over, history.proceeds - history.cost, np.nan),
        asking_price=asking,
        irr_at_asking_price=_finite(at_asking),
        stop_paying_date=stops.date,
        stop_paying_gain=stops.gain,
    )
    return PoolReturns(policies, counted, past.by_day(), summable(future).sum(axis=0), summable(on_offer).sum(axis=0))


def _finite(rates: Floats) -> Floats:
    return np.where(np.isfinite(rates), rates, np.nan)
