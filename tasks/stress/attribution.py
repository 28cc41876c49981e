"""The stages that trace the base's risk to its policies, and to deaths, the trend, the LEs and the carriers."""

import operator
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Columns, Floats
from lsmodel.simulation import Drivers, PathCashFlows, simulate_deaths
from lsmodel.simulation.cash_flows import given_deaths
from lsmodel.simulation.risk import tail_weights
from lsmodel.stress.attribution import PolicySums, policy_sums, variance_explained, variance_left, with_factors_of
from lsmodel.valuation import Projection
from storage.results import record
from storage.results.stress import VarianceShares
from tasks.cluster import Cluster, call, shared, tree_reduce
from tasks.stress.graph import PoolGraph
from tasks.stress.request import BASE, StressRequest

_FEWEST_PATHS = 3


@dataclass(frozen=True, eq=False)
class Contributions(Columns):
    """By policy: its mean value, how far its mean over the pool's worst paths lies below that, and its mean life."""

    mean: Floats
    expected_shortfall: Floats
    simulated_le_months: Floats


def attribute_tail(request: StressRequest, values: Floats, cluster: Cluster) -> Contributions:
    graph, rate = PoolGraph(request, cluster), request.assumptions.discount
    in_tail = tail_weights(values, request.settings.stress.confidence)
    weights = [shared(in_tail[chunk.rows.start : chunk.rows.stop]) for chunk in graph.chunks]
    chunks = list(zip(graph.drivers, weights, strict=True))
    nodes = [
        tree_reduce(operator.add, [call(policy_sums, projection, *chunk, rate) for chunk in chunks])
        for projection in graph.projections(BASE)
    ]
    shards: list[PolicySums] = cluster.compute("Tracing the tail", nodes)
    paths = len(values)
    return Contributions.concatenate(
        [Contributions(x.value / paths, x.value / paths - x.weighted_value, x.months_lived / paths) for x in shards]
    )


def split_variance(request: StressRequest, values: Floats, cluster: Cluster) -> VarianceShares | None:
    """Simulate again with each systematic factor, and then all, taken from the next path. None without a variance."""
    if len(values) < _FEWEST_PATHS or np.ptp(values) == 0:
        return None
    present = {
        "trend": request.assumptions.mortality.trend is not None,
        "le_error": request.settings.simulation.le_error > 0 or request.assumptions.experience is not None,
        "carriers": request.assumptions.carriers is not None,
    }
    factors = tuple(factor for factor in present if present[factor])
    if not factors:
        return VarianceShares(deaths=1.0, trend=0.0, le_error=0.0, carriers=0.0)
    swapped = _swapped_values(request, list(dict.fromkeys([factors, *((factor,) for factor in factors)])), cluster)
    parts = [variance_left(values, swapped[factors])]
    parts += [variance_explained(values, swapped[factor,]) if present[factor] else 0.0 for factor in present]
    shares = {name: part / sum(parts) for name, part in zip(("deaths", *present), parts, strict=True) if any(parts)}
    return record(VarianceShares, shares) if shares else None


def _swapped_values(
    request: StressRequest, swaps: list[tuple[str, ...]], cluster: Cluster
) -> dict[tuple[str, ...], Floats]:
    graph, nodes = PoolGraph(request, cluster), []
    projections = graph.projections(BASE)
    for chunk, own in zip(graph.chunks, graph.drivers, strict=True):
        following = graph.drivers_of(range(chunk.rows.start + 1, chunk.rows.stop + 1))
        totals = (
            tree_reduce(operator.add, [call(_swapped, x, own, following, factors) for x in projections])
            for factors in swaps
        )
        nodes += [call(PathCashFlows.value, total, request.assumptions.discount) for total in totals]
    results = cluster.compute("Splitting the variance", nodes)
    return {factors: np.concatenate(results[at :: len(swaps)]) for at, factors in enumerate(swaps)}


def _swapped(projection: Projection, own: Drivers, other: Drivers, factors: tuple[str, ...]) -> PathCashFlows:
    of_lives = with_factors_of(own, other, tuple(factor for factor in factors if factor != "carriers"))
    deaths = simulate_deaths(projection.lives, of_lives)
    return given_deaths(projection, deaths, (other if "carriers" in factors else own).draws)
