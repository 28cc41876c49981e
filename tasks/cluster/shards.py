"""How a pool and its paths are cut into shards. No result depends on the cut."""

import math

from lsmodel.valuation import Pool
from storage.io.cubes import split
from storage.settings.simulation import SimulationSettings

_MOST_POLICIES, _FEWEST_POLICIES = 10_000, 500
_MOST_PATHS, _PATH_STEP = 2560, 256


def shard_paths(simulation: SimulationSettings) -> int:
    """It does not depend on the cluster, so that an interrupted run can go on with another."""
    quarter = _PATH_STEP * math.ceil(simulation.paths / 4 / _PATH_STEP)
    return min(simulation.shard_paths or min(quarter, _MOST_PATHS), simulation.paths)


def policy_shards(pool: Pool, simulation: SimulationSettings, *, threads: int) -> list[range]:
    """Rows of the tape: few, since each shard's totals must be added to the others', but two tasks for every thread.

    A life whose policies fall in two shards is drawn in both, with the same result.
    """
    path_shards = math.ceil(simulation.paths / shard_paths(simulation))
    for_threads = min(math.ceil(2 * threads / path_shards), len(pool) // _FEWEST_POLICIES)
    shards = max(math.ceil(len(pool) / _MOST_POLICIES), for_threads)
    return split(len(pool), simulation.shard_lives or math.ceil(len(pool) / shards))
