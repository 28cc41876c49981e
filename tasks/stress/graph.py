"""The nodes that every graph of a stress test is built from."""

import math
import operator
from collections.abc import Sequence

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.simulation import Drivers, PathCashFlows, simulate, simulate_deaths
from lsmodel.simulation.cash_flows import given_deaths
from lsmodel.simulation.search import Months
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import Assumptions, Pool, Projection
from lsmodel.valuation.discount import Rate
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, Node, call, shared, tree_reduce
from tasks.cluster.shards import policy_shards
from tasks.paths import path_drivers
from tasks.stress.request import StressRequest


class PoolGraph:
    """The pool's shards and the run's drivers, each in the graph once. Make a new one for each computation."""

    def __init__(self, request: StressRequest, cluster: Cluster) -> None:
        self.request, self.chunks = request, request.run.chunks("paths")
        rows = policy_shards(request.pool, request.settings.simulation, threads=cluster.threads)
        self.shards = [shared(request.pool.take(shard)) for shard in rows]
        self._assumptions = shared(request.assumptions)
        self.drivers = [self.drivers_of(chunk.rows) for chunk in self.chunks]

    def drivers_of(self, paths: range) -> Node:
        return call(path_drivers, self._assumptions, self.request.settings.simulation, self.request.run.months, paths)

    def projections(self, scenario: Scenario, *, after: Node | None = None) -> list[Node]:
        """One for each shard. None starts until `after` has ended."""
        return [call(_project, x, self._assumptions, scenario, self.request.run.months, after) for x in self.shards]

    def simulated(self, projections: Sequence[Node], drivers: Node) -> Node:
        """The whole pool's `PathCashFlows` on one chunk of paths."""
        return tree_reduce(operator.add, [call(simulate, projection, drivers) for projection in projections])

    def deaths(self, projections: Sequence[Node]) -> list[list[Node]]:
        """The months of death, for each chunk of paths and each shard."""
        return [[call(_deaths, projection, drivers) for projection in projections] for drivers in self.drivers]

    def given_deaths(self, projections: Sequence[Node], deaths: Sequence[Node], drivers: Node) -> Node:
        """The whole pool's `PathCashFlows` on one chunk of paths, from each shard's deaths on it."""
        return tree_reduce(
            operator.add, [call(paid, *shard, drivers) for shard in zip(projections, deaths, strict=True)]
        )

    def cash_flows(self, scenario: Scenario, projections: Sequence[Node], *, after: Node | None = None) -> list[Node]:
        """By chunk of paths: read from the run if it has them, and else simulated."""
        if self.request.is_stored(scenario):
            return [call(_read, chunk, after) for chunk in self.chunks]
        return [self.simulated(projections, drivers) for drivers in self.drivers]


def central_values(projections: Sequence[Node], rates: tuple[Rate, ...]) -> Node:
    """The pool's value on the central curves at each rate."""
    return call(_exact_sums, *(call(_policy_values, projection, rates) for projection in projections))


def _project(pool: Pool, assumptions: Assumptions, scenario: Scenario, months: int, _after: object) -> Projection:
    return stressed_projection(pool, assumptions, scenario, months)


def _deaths(projection: Projection, drivers: Drivers) -> Months:
    return simulate_deaths(projection.lives, drivers)


def paid(projection: Projection, deaths: Months, drivers: Drivers) -> PathCashFlows:
    return given_deaths(projection, deaths, drivers.draws)


def _read(chunk: StoredChunk, _after: object) -> object:
    return chunk.cash_flows()


def _policy_values(projection: Projection, rates: tuple[Rate, ...]) -> Floats:
    return projection.totals(rates).values


def _exact_sums(*shards: Floats) -> list[float]:
    return [math.fsum(values) for values in np.hstack(shards)]
