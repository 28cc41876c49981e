"""A pool's cash flows under a scenario, on the base run's draws."""

import operator
from collections.abc import Sequence

from lsmodel.simulation import simulate
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import Pool
from tasks.cluster import Node, call, shared, tree_reduce
from tasks.cluster.shards import policy_shards
from tasks.tranche.request import TrancheRequest
from tasks.value.simulate import path_drivers


class StressedFlows:
    """Builds graph nodes on some ranges of paths. The nodes of one instance share the drivers and the assumptions."""

    def __init__(self, request: TrancheRequest, chunks: Sequence[range], threads: int) -> None:
        self._simulation, self._months, self._threads = request.settings.simulation, request.run.months, threads
        self._assumptions = shared(request.assumptions)
        self._drivers = [
            call(path_drivers, self._assumptions, self._simulation, self._months, paths) for paths in chunks
        ]

    def shards(self, pool: Pool) -> list[Node]:
        return [shared(pool.take(rows)) for rows in policy_shards(pool, self._simulation, threads=self._threads)]

    def nodes(self, shards: Sequence[Node], scenario: Scenario) -> list[Node]:
        """For each range of paths, the `PathCashFlows` of all the shards."""
        projections = [call(stressed_projection, shard, self._assumptions, scenario, self._months) for shard in shards]
        return [
            tree_reduce(operator.add, [call(simulate, projection, drivers) for projection in projections])
            for drivers in self._drivers
        ]
