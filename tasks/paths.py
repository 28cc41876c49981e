"""A run's drivers and its pool's cash flows by path, for every stage that simulates."""

import operator

from lsmodel.simulation import Draws, Drivers, simulate, simulate_drivers
from lsmodel.valuation import Assumptions, Pool, project
from lsmodel.valuation.discount import Rate
from storage.settings import Settings
from storage.settings.simulation import SimulationSettings
from tasks.cluster import Node, call, shared, tree_reduce
from tasks.cluster.shards import policy_shards


def path_drivers(assumptions: Assumptions, simulation: SimulationSettings, months: int, paths: range) -> Drivers:
    """The drivers of some of a run's paths. A later stage that calls this shares the run's draws."""
    return simulate_drivers(
        assumptions.mortality.trend,
        Draws(simulation.seed, paths),
        months=months,
        le_error=simulation.le_error,
        experience=assumptions.experience,
    )


def run_discount(assumptions: Assumptions, settings: Settings) -> Rate:
    """What values a run's own paths."""
    return assumptions.discount if settings.valuation.path_rates == "own" else assumptions.discount_rate


def pool_totals(
    pool: Pool,
    assumptions: Assumptions,
    simulation: SimulationSettings,
    months: int,
    drivers: list[Node],
    *,
    threads: int,
) -> list[Node]:
    """For each node of drivers, a node of the whole pool's cash flows. A shard is projected once for them all."""
    assumed = shared(assumptions)
    shards = policy_shards(pool, simulation, threads=threads) if len(pool) else [range(0)]
    projections = [call(project, pool.take(rows), assumed, months) for rows in shards]
    return [tree_reduce(operator.add, [call(simulate, shard, node) for shard in projections]) for node in drivers]
