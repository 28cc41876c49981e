"""The stage that finds how much longer LEs can be before the value falls to the price or the cost, or cash fails."""

import math
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.simulation import PathCashFlows
from lsmodel.stress import deepest_shortfall, premium_reserve
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.stress.sensitivity import BreakingPoint, breaking_point
from storage.results import record
from storage.results.stress import LimitsMet
from tasks.cluster import Cluster, call
from tasks.stress.base import BasePaths, Central, extended
from tasks.stress.graph import PoolGraph, central_values
from tasks.stress.request import StressRequest

_VALUE_TOLERANCE_MONTHS, _CASH_TOLERANCE_MONTHS = 1e-3, 0.05
_HALF_A_CENT = 0.005


def reverse_stress(request: StressRequest, central: Central, paths: BasePaths, cluster: Cluster) -> LimitsMet:
    """With no price for today from the user or the tape, the limit is a value of nothing."""
    price = 0.0 if central.purchase.source == "value" else central.purchase.price
    cash, costed, to_cost = request.settings.stress.cash, ~np.isnan(central.cost), None
    if central.purchase.dates == "past" and costed.any():
        owned = replace(request, pool=request.pool.take(costed))
        value, cost = math.fsum(central.values.value[costed]), math.fsum(central.cost[costed])
        to_cost = _value_falls(owned, value, cost, cluster)
    return record(
        LimitsMet,
        price=_value_falls(request, central.value, price, cluster),
        cash=None if cash is None else _cash_fails(request, paths, cash, cluster),
        cost=to_cost,
    )


def _value_falls(request: StressRequest, value: float, limit: float, cluster: Cluster) -> BreakingPoint:
    def above_limit(months: float) -> float:
        if months == 0:
            return value - limit
        node = central_values(
            PoolGraph(request, cluster).projections(extended(months)), (request.assumptions.discount,)
        )
        return float(cluster.compute("Extending LEs against the price", [node])[0][0] - limit)

    return breaking_point(above_limit, limit, tolerance_months=_VALUE_TOLERANCE_MONTHS)


def _cash_fails(request: StressRequest, paths: BasePaths, cash: float, cluster: Cluster) -> BreakingPoint:
    def spare_cash(months: float) -> float:
        shortfall = paths.shortfall
        if months:
            graph, scenario = PoolGraph(request, cluster), extended(months)
            doubtful = doubtful_cash(request.pool, request.assumptions, request.run.months)
            nodes = [
                call(_shortfall, flows, doubtful) for flows in graph.cash_flows(scenario, graph.projections(scenario))
            ]
            shortfall = np.concatenate(cluster.compute("Extending LEs against the cash", nodes))
        # Cash that equals the reserve is enough.
        return cash + _HALF_A_CENT - premium_reserve(shortfall, request.settings.stress.confidence)

    return breaking_point(spare_cash, cash, tolerance_months=_CASH_TOLERANCE_MONTHS)


def _shortfall(flows: PathCashFlows, doubtful: Floats) -> Floats:
    return deepest_shortfall(flows.net() - doubtful)
