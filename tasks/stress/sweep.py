"""The stage that runs every scenario on the run's draws, as one graph, and has the workers write the cube.

Scenarios that differ only in discounting are one batch, and share their cash flows. Batches that differ only in
money share their deaths. Left alone, Dask would project every batch before it simulated any, so each batch waits for an
earlier one to end: memory holds only a few at a time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from upath import UPath

from lsmodel.arrays import Floats, Ints
from lsmodel.simulation import Drivers, PathCashFlows
from lsmodel.simulation.cash_flows import cash_flow_blocks
from lsmodel.simulation.measures import measure_paths
from lsmodel.simulation.search import Months
from lsmodel.stress import Returns, Scenario, deepest_shortfall, internal_rates
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.stress.returns import price_outcomes
from lsmodel.stress.scenario import MONEY
from lsmodel.valuation import Projection
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.pool_rate import flat_rate
from storage.io.cubes import write_chunk
from storage.results.stress import ScenarioRecord
from tasks.cluster import Cluster, Node, call, shared
from tasks.stress.graph import PoolGraph, central_values, paid
from tasks.stress.outcomes import Yardstick, outcome_of
from tasks.stress.request import BASE, StressRequest
from tasks.stress.wording import assumptions_in_words

_FEWEST_LANES = 2
_PATHS_IN_CACHE = 640


@dataclass(frozen=True)
class _Member:
    """A scenario of a batch, with its row of the cube."""

    row: int
    scenario: Scenario
    discount: Discount
    in_words: str


@dataclass(frozen=True, eq=False)
class _Asked:
    """The rates at which a batch's paths are valued, and the `prices`, if any, at which their IRRs are found."""

    rates: tuple[Discount, ...]
    hurdle: float
    prices: Floats | None
    doubtful: Floats


@dataclass(frozen=True, eq=False)
class _Measured:
    """What is kept of a chunk of paths. `by_month` holds the sums of premium cents, benefit cents and policies."""

    values: Floats
    at_hurdle: Floats
    shortfall: Floats
    returns: Returns | None
    by_month: Ints

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        solved = [x.returns for x in parts if x.returns is not None]
        return cls(
            values=np.hstack([x.values for x in parts]),
            at_hurdle=np.concatenate([x.at_hurdle for x in parts]),
            shortfall=np.concatenate([x.shortfall for x in parts]),
            returns=Returns.concatenate(solved) if solved else None,
            by_month=np.sum([x.by_month for x in parts], axis=0),
        )


def sweep(request: StressRequest, yardstick: Yardstick, store: UPath, cluster: Cluster) -> list[ScenarioRecord]:
    """The outcomes in the scenarios' order."""
    graph, against = PoolGraph(request, cluster), shared(yardstick)
    lanes = max(math.ceil(2 * cluster.threads / (len(graph.shards) * len(graph.chunks))), _FEWEST_LANES)
    prices = yardstick.purchase.prices if request.settings.stress.price_scenarios else None
    nodes: list[Node] = []
    for batches in _by_deaths(_batches(request)):
        deaths = None
        for key, members in batches.items():
            after, rates = nodes[-lanes] if len(nodes) >= lanes else None, tuple(x.discount for x in members)
            projections = graph.projections(key, after=after)
            asked = _Asked(
                rates, request.hurdle, prices, doubtful_cash(request.pool, request.assumptions, request.run.months, key)
            )
            if request.is_stored(key):
                measured = [call(_measure, flows, asked) for flows in graph.cash_flows(key, projections, after=after)]
            else:
                deaths = deaths or graph.deaths(projections)
                measured = [
                    _given_deaths(graph, projections, *chunk, asked)
                    for chunk in zip(deaths, graph.drivers, strict=True)
                ]
            nodes.append(call(_write, store, members, against, central_values(projections, rates), *measured))
    by_row = {row: outcome for batch in cluster.compute("Running scenarios", nodes) for row, outcome in batch.items()}
    return [by_row[row] for row in range(len(request.scenarios))]


def _batches(request: StressRequest) -> dict[Scenario, list[_Member]]:
    batches: dict[Scenario, list[_Member]] = {}
    for row, scenario in enumerate(request.scenarios):
        words = assumptions_in_words(scenario, request.pool, request.assumptions)
        member = _Member(row, scenario, scenario.assumptions(request.assumptions).discount, words)
        batches.setdefault(scenario.cash_flow_key(request.assumptions), []).append(member)
    return batches


def _by_deaths(batches: dict[Scenario, list[_Member]]) -> list[dict[Scenario, list[_Member]]]:
    """The batches, in groups that have the same deaths. Under adverse selection, who sells depends on the money."""
    groups: dict[Scenario, dict[Scenario, list[_Member]]] = {}
    for key, members in batches.items():
        mortality = key if any(part.adverse_selection for part in key.parts()) else key.without(MONEY)
        groups.setdefault(mortality if mortality.moves_deaths else BASE, {})[key] = members
    return list(groups.values())


def _given_deaths(graph: PoolGraph, projections: list[Node], deaths: list[Node], drivers: Node, asked: _Asked) -> Node:
    if len(projections) == 1:
        return call(_pay_and_measure, *projections, *deaths, drivers, asked)
    return call(_measure, graph.given_deaths(projections, deaths, drivers), asked)


def _measure(flows: PathCashFlows, asked: _Asked) -> _Measured:
    found = measure_paths(flows, [*asked.rates, asked.hurdle])
    return _Measured(
        values=found.values[:-1],
        at_hurdle=found.values[-1],
        shortfall=deepest_shortfall(flows.net() - asked.doubtful) if asked.doubtful.any() else found.shortfall,
        returns=None if asked.prices is None else internal_rates(flows.net(), asked.prices),
        by_month=found.by_month,
    )


def _pay_and_measure(projection: Projection, deaths: Months, drivers: Drivers, asked: _Asked) -> _Measured:
    """A pool of one shard has no totals to add to another's, so they need never leave the cache."""
    if projection.contracts.exposure or projection.spread is not None:
        return _measure(paid(projection, deaths, drivers), asked)
    blocks = cash_flow_blocks(projection.contracts, deaths, projection.months, paths_a_block=_PATHS_IN_CACHE)
    return _Measured.join([_measure(flows, asked) for flows in blocks])


def _write(
    store: UPath, members: list[_Member], yardstick: Yardstick, central: list[float], *parts: _Measured
) -> dict[int, ScenarioRecord]:
    whole, purchase, outcomes = _Measured.join(parts), yardstick.purchase, {}
    shortfall, at_hurdle, returns = whole.shortfall, whole.at_hurdle, whole.returns
    premiums, benefits, in_force = whole.by_month / len(shortfall)
    common = {"shortfall": shortfall, "premiums": premiums / 100, "benefits": benefits / 100, "in_force": in_force}
    for member, value, values in zip(members, central, whole.values, strict=True):
        arrays = common | {"present_value": values}
        write_chunk(store, "scenarios", member.row, {name: array[None] for name, array in arrays.items()})
        prices = None
        if returns is not None:
            prices = price_outcomes(purchase.prices, returns, values=values, at_hurdle=at_hurdle, face=purchase.face)
        outcomes[member.row] = outcome_of(
            member.scenario,
            yardstick,
            assumptions=member.in_words,
            discount_rate=_reported_rate(member, (benefits - premiums) / 100, values),
            value=value,
            values=values,
            at_hurdle=at_hurdle,
            shortfall=shortfall,
            prices=prices,
        )
    return outcomes


def _reported_rate(member: _Member, mean_net: Floats, values: Floats) -> float:
    """The base's rate, moved as the scenario moves it. For a twist, it is the rate that gives the paths' mean."""
    discount, found = member.discount, None
    if any(part.curve_short_add or part.curve_long_add for part in member.scenario.parts()):
        found = flat_rate(mean_net, float(values.mean()), near=discount.rate)
    return discount.rate if found is None else found
