"""The stages that study the unstressed pool: its policies' values, the price paid for them, and each path."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints, Texts
from lsmodel.simulation import PathCashFlows
from lsmodel.stress import Returns, break_even_month, deepest_shortfall, internal_rates
from lsmodel.stress.scenario import Scenario
from lsmodel.stress.sensitivity import Sensitivity, le_sensitivity, rate_sensitivity
from lsmodel.valuation import Assumptions, PolicyValues, Pool, present_value, project
from lsmodel.valuation.values import value_projection
from storage.cubes import split
from storage.runs.layout import POLICIES_A_CHUNK
from tasks.cluster import Cluster, call, shared
from tasks.stress.graph import PoolGraph, central_values
from tasks.stress.request import BASE, StressRequest

_LE_STEP_MONTHS = 1.0


@dataclass(frozen=True, eq=False)
class Purchase:
    """What is paid for the pool, and the grid's prices with it, in order. `face` leaves out claims already paid."""

    price: float
    source: Literal["setting", "tape", "tape and value", "value"]
    face: float
    prices: Floats


@dataclass(frozen=True, eq=False)
class Central:
    """The pool on the central curves. `held` marks the policies that have neither left nor paid their claims."""

    values: PolicyValues
    value: float
    held: Bools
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


def is_held(status: Texts) -> Bools:
    """By policy, whether the fund still has it or its claim."""
    return ~np.isin(status, ("closed", "disposed"))


def extended(months: float) -> Scenario:
    return Scenario("every LE extended", le_add_months=months, cap_le=True)


def value_base(request: StressRequest, cluster: Cluster) -> Central:
    graph, assumptions, rate = (
        PoolGraph(request, cluster),
        shared(request.assumptions),
        request.assumptions.discount_rate,
    )
    nodes = [central_values(graph.projections(extended(x * _LE_STEP_MONTHS)), (rate,)) for x in (-1, 1)]
    chunks = (request.pool.take(rows) for rows in split(len(request.pool), POLICIES_A_CHUNK))
    nodes += [call(_value_chunk, chunk, assumptions, request.run.months) for chunk in chunks]
    [shorter], [longer], *parts = cluster.compute("Valuing the base", nodes)
    values = PolicyValues.concatenate([values for values, _ in parts])
    value, held = math.fsum(values.value), is_held(values.status)
    return Central(
        values,
        value,
        held,
        _purchase(request, values.value, held),
        rate_sensitivity(np.sum([net for _, net in parts], axis=0), rate),
        le_sensitivity(shorter, value, longer, step_months=_LE_STEP_MONTHS),
    )


def study_paths(request: StressRequest, purchase: Purchase, cluster: Cluster) -> BasePaths:
    graph, rates = PoolGraph(request, cluster), (request.assumptions.discount_rate, request.target_irr, request.hurdle)
    nodes = [call(_study, flows, rates, purchase) for flows in graph.cash_flows(BASE, graph.projections(BASE))]
    return BasePaths.concatenate(cluster.compute("Solving for returns", nodes))


def _value_chunk(pool: Pool, assumptions: Assumptions, months: int) -> tuple[PolicyValues, Floats]:
    values, flows = value_projection(project(pool, assumptions, months), assumptions.discount_rate)
    return values, flows.benefits.sum(axis=0) - flows.premiums.sum(axis=0)


def _purchase(request: StressRequest, value: Floats, held: Bools) -> Purchase:
    """A policy with no purchase price is taken at its value."""
    stress, paid = request.settings.stress, request.pool.policies.purchase_price[held]
    face, known = math.fsum(request.pool.policies.face[held]), ~np.isnan(paid)
    from_tape = math.fsum(paid[known]) + max(math.fsum(value[held][~known]), 0.0)
    price = from_tape if stress.price is None else stress.price
    prices = np.unique([price, *(round(share * face, 2) for share in stress.price_shares)])
    if stress.price is not None:
        return Purchase(price, "setting", face, prices)
    return Purchase(price, "value" if not known.any() else "tape" if known.all() else "tape and value", face, prices)


def _study(flows: PathCashFlows, rates: tuple[float, float, float], purchase: Purchase) -> BasePaths:
    net = flows.net()
    value, at_target, at_hurdle = (present_value(net, rate) for rate in rates)
    returns = internal_rates(net, purchase.prices)
    return BasePaths(
        value=value,
        at_target=at_target,
        at_hurdle=at_hurdle,
        shortfall=deepest_shortfall(net),
        break_even_month=break_even_month(net, purchase.price),
        self_funding_month=break_even_month(net),
        irr=returns.rate,
        irr_count=returns.count,
        in_force=flows.in_force[:, ::12].astype(np.int64),
    )
