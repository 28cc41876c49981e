"""The stage that sets the pool's spread under each process of the trend side by side."""

import math
import operator

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.mortality import Trend
from lsmodel.simulation import Draws
from lsmodel.stress.trends import nudged_values, value_changes
from storage.results.trends import TrendSpread
from tasks.cluster import Cluster, Node, call, shared, tree_reduce
from tasks.fit.trend import recent_trend, rival_trends
from tasks.stress.graph import PoolGraph
from tasks.stress.request import BASE, StressRequest


def compare_trends(request: StressRequest, values: Floats, cluster: Cluster) -> list[TrendSpread]:
    """Each process on the run's own index and draws; and, beside the embedded fit, one of its recent years alone.

    `values` are the run's, by path. A run with no trend has nothing to compare.
    """
    own = request.assumptions.mortality.trend
    if own is None:
        return []
    histories = [[own, *rival_trends(own, cluster)]]
    if request.settings.mortality.fit is None:
        histories.append([recent_trend(cluster, request.settings.mortality.history)])
    graph, rate, seed = PoolGraph(request, cluster), request.assumptions.discount, request.settings.simulation.seed
    projections, nodes = graph.projections(BASE), []
    for trends in histories:
        nudged = tree_reduce(operator.add, [call(nudged_values, x, trends[0].loadings, rate) for x in projections])
        nodes += [_changes(nudged, trend, [Draws(seed, chunk.rows) for chunk in graph.chunks]) for trend in trends]
    changes: list[Floats] = cluster.compute("Comparing trends", nodes)
    other_variance = max(_variance(values) - _variance(changes[0]), 0.0)
    return [
        {
            "name": trend.name,
            "first_year": int(trend.years[0]),
            "last_year": int(trend.years[-1]),
            "in_use": trend is own,
            "bic": trend.fit.bic if trend in histories[0] else None,
            "trend_std": math.sqrt(_variance(change)),
            "percentile_5": float(np.quantile(change, 0.05)),
            "percentile_95": float(np.quantile(change, 0.95)),
            "std": math.sqrt(other_variance + _variance(change)),
        }
        for trend, change in zip((x for trends in histories for x in trends), changes, strict=True)
    ]


def _changes(nudged: Node, trend: Trend, chunks: list[Draws]) -> Node:
    node = shared(trend)
    return call(_joined, *(call(value_changes, nudged, node, draws) for draws in chunks))


def _joined(*chunks: Floats) -> Floats:
    return np.concatenate(chunks)


def _variance(values: Floats) -> float:
    return float(values.var(ddof=1)) if len(values) > 1 else 0.0
