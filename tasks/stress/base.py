"""The stages that study the unstressed pool: its policies' values, the price paid for them, and each path."""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints
from lsmodel.returns.history import history_of
from lsmodel.simulation import PathCashFlows
from lsmodel.stress import Returns, break_even_month, deepest_shortfall, internal_rates
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.stress.scenario import Scenario
from lsmodel.stress.sensitivity import Sensitivity, le_sensitivity
from lsmodel.valuation import Assumptions, PolicyValues, Pool, present_value, project
from lsmodel.valuation.discount import Rate, rate_moments
from lsmodel.valuation.values import GONE, value_projection
from storage.io.cubes import split
from storage.results.layout import POLICIES_A_CHUNK
from tasks.cluster import Cluster, call, shared
from tasks.stress.graph import PoolGraph, central_values
from tasks.stress.price import Purchase, choose_price
from tasks.stress.request import BASE, StressRequest

_LE_STEP_MONTHS = 1.0


@dataclass(frozen=True, eq=False)
class Central:
    """The pool on the central curves. `held` marks the policies that have neither left nor paid their claims.

    `cost` is the purchase price and the premiums since, of each policy still running or owed; NaN if it is not known.
    """

    values: PolicyValues
    value: float
    held: Bools
    face: Floats
    cost: Floats
    purchase: Purchase
    to_rate: Sensitivity
    to_le: Sensitivity


@dataclass(frozen=True, eq=False)
class BasePaths(Columns):
    """By path: dollars, months, IRRs by price, and the policies in force at the start of each year."""

    value: Floats
    at_target: Floats
    at_hurdle: Floats
    shortfall: Floats
    break_even_month: Floats
    self_funding_month: Floats
    irr: Floats
    irr_count: Ints
    in_force: Ints

    @property
    def returns(self) -> Returns:
        return Returns(self.irr, self.irr_count)


@dataclass(frozen=True, eq=False)
class _Valued:
    """Some policies' values and costs, and the `moments` of their value in the rate."""

    values: PolicyValues
    cost: Floats
    moments: Floats


def extended(months: float) -> Scenario:
    return Scenario("every LE extended", le_add_months=months, cap_le=True)


def value_base(request: StressRequest, cluster: Cluster) -> Central:
    graph, assumptions, rate = (
        PoolGraph(request, cluster),
        shared(request.assumptions),
        request.assumptions.discount,
    )
    nodes = [central_values(graph.projections(extended(x * _LE_STEP_MONTHS)), (rate,)) for x in (-1, 1)]
    chunks = (request.pool.take(rows) for rows in split(len(request.pool), POLICIES_A_CHUNK))
    nodes += [call(_value_chunk, chunk, assumptions, request.run.months) for chunk in chunks]
    [shorter], [longer], *parts = cluster.compute("Valuing the base", nodes)
    values = PolicyValues.concatenate([part.values for part in parts])
    value, held = math.fsum(values.value), ~np.isin(values.status, GONE)
    return Central(
        values=values,
        value=value,
        held=held,
        face=request.pool.faces(request.assumptions.as_of),
        cost=np.concatenate([part.cost for part in parts]),
        purchase=choose_price(request, values.value, held),
        to_rate=Sensitivity.of(*np.sum([part.moments for part in parts], axis=0).tolist()),
        to_le=le_sensitivity(shorter, value, longer, step_months=_LE_STEP_MONTHS),
    )


def study_paths(request: StressRequest, purchase: Purchase, cluster: Cluster) -> BasePaths:
    graph, rates = PoolGraph(request, cluster), (request.assumptions.discount, request.target_irr, request.hurdle)
    doubtful = shared(doubtful_cash(request.pool, request.assumptions, request.run.months))
    nodes = [
        call(_study, flows, rates, purchase, doubtful) for flows in graph.cash_flows(BASE, graph.projections(BASE))
    ]
    return BasePaths.concatenate(cluster.compute("Solving for returns", nodes))


def _value_chunk(pool: Pool, assumptions: Assumptions, months: int) -> _Valued:
    projection = project(pool, assumptions, months)
    values, flows = value_projection(projection, assumptions.discount)
    history = history_of(pool, assumptions, values.status)
    moments = rate_moments(flows.benefits - flows.premiums, assumptions.discount, projection.spread).sum(axis=1)
    return _Valued(values, np.where(history.over, np.nan, history.cost), moments)


def _study(flows: PathCashFlows, rates: tuple[Rate, float, float], purchase: Purchase, doubtful: Floats) -> BasePaths:
    net = flows.net()
    value, at_target, at_hurdle = (flows.at_own_rates(present_value(net, rate), rate) for rate in rates)
    returns = internal_rates(net, purchase.prices)
    return BasePaths(
        value=value,
        at_target=at_target,
        at_hurdle=at_hurdle,
        shortfall=deepest_shortfall(net - doubtful),
        break_even_month=break_even_month(net, purchase.price),
        self_funding_month=break_even_month(net),
        irr=returns.rate,
        irr_count=returns.count,
        in_force=flows.in_force[:, ::12].astype(np.int64),
    )
