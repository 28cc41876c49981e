"""The stage that finds a run's range of value with the risk that its LEs are wrong, and without it.

One of the two is as a rule the run's own. The other is simulated on the same draws.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Columns, Floats
from lsmodel.simulation import PathCashFlows, describe
from lsmodel.simulation.measures import measure_paths
from lsmodel.stress import deepest_shortfall, premium_reserve
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.valuation import Assumptions, Pool, project
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.values import Measures, on_both_measures
from storage.io.cubes import split
from storage.results.experience import LeRisk, RangeOfValue
from storage.results.layout import POLICIES_A_CHUNK
from storage.runs.run import Run
from storage.settings import Settings
from tasks.cluster import Cluster, call, shared
from tasks.experience.risk import with_le_risk, without_le_risk
from tasks.paths import path_drivers, pool_totals


@dataclass(frozen=True, eq=False)
class PathFigures(Columns):
    """Dollars by path: present values at the discount rate and at the hurdle, and the deepest shortfall of cash."""

    value: Floats
    at_hurdle: Floats
    shortfall: Floats


@dataclass(frozen=True, eq=False)
class RangeRequest:
    """`own` are the figures of the run's paths. A path misses the `hurdle` if at it the value is under `price`."""

    run: Run
    pool: Pool
    assumptions: Assumptions
    settings: Settings
    own: PathFigures
    price: float
    hurdle: float
    confidence: float


def find_le_risk(request: RangeRequest, cluster: Cluster) -> LeRisk:
    """The prior takes the place of `simulation.le_error`, which is another view of the same risk."""
    assumptions, is_learnt = request.assumptions, request.assumptions.experience is not None
    risky = without = request.own
    doubting = with_le_risk(assumptions, request.pool, request.settings)
    if not is_learnt:
        doubting = replace(doubting, le_error=0.0)
        risky = _simulated(request, doubting, cluster)
    if is_learnt or request.settings.simulation.le_error:
        without = _simulated(request, without_le_risk(assumptions), cluster)
    pool, assumed = request.pool, shared(doubting)
    shards = split(len(pool), POLICIES_A_CHUNK) or [range(0)]
    nodes = [call(_measures, pool.take(rows), assumed, request.run.months) for rows in shards]
    measures = Measures.concatenate(cluster.compute("Averaging over the error in the LEs", nodes))
    return {
        **_range(request, risky),
        "basis": "learnt" if is_learnt else "prior",
        "central_value": math.fsum(measures.central_value),
        "mean_value": math.fsum(measures.mean_value),
        "without": _range(request, without),
    }


def _measures(pool: Pool, assumptions: Assumptions, months: int) -> Measures:
    return on_both_measures(project(pool, assumptions, months), assumptions)


def _simulated(request: RangeRequest, assumptions: Assumptions, cluster: Cluster) -> PathFigures:
    simulation, months = request.settings.simulation.model_copy(update={"le_error": 0.0}), request.run.months
    assumed = shared(assumptions)
    drivers = [call(path_drivers, assumed, simulation, months, chunk.rows) for chunk in request.run.chunks("paths")]
    totals = pool_totals(request.pool, assumptions, simulation, months, drivers, threads=cluster.threads)
    doubtful = shared(doubtful_cash(request.pool, assumptions, months))
    nodes = [call(_figures, total, assumptions.discount, request.hurdle, doubtful) for total in totals]
    return PathFigures.concatenate(cluster.compute("Simulating the risk in the LEs", nodes))


def _figures(flows: PathCashFlows, discount: Discount, hurdle: float, doubtful: Floats) -> PathFigures:
    found = measure_paths(flows, [discount, hurdle])
    shortfall = deepest_shortfall(flows.net() - doubtful) if doubtful.any() else found.shortfall
    return PathFigures(found.values[0], found.values[1], shortfall)


def _range(request: RangeRequest, paths: PathFigures) -> RangeOfValue:
    found = describe(paths.value)
    return {
        "mean": found.mean,
        "std": found.std,
        "quantiles": found.quantiles,
        "premium_reserve": premium_reserve(paths.shortfall, request.confidence),
        "chance_of_missing_hurdle": float(np.mean(paths.at_hurdle < request.price)),
    }
