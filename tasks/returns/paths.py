"""The IRR since purchase on each of a valuation's paths, found on the workers."""

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.returns.irr import pool_rates
from lsmodel.simulation import PathCashFlows
from storage.runs.layout import CUBES
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, Node, call, shared
from tasks.value.expected import Expected
from tasks.value.request import StartedRun
from tasks.value.simulate import Simulated, path_drivers, pool_totals


def simulate_returns(started: StartedRun, expected: Expected, simulated: Simulated, cluster: Cluster) -> Floats:
    """The run's cube holds every policy. If some are left out, the smaller part is simulated on the same draws."""
    counted, has_future = expected.returns.counted, np.isin(expected.values.status, ("in force", "receivable"))
    chunks = [StoredChunk(started.writer.path / CUBES, chunk) for chunk in simulated.chunks if chunk.group == "paths"]
    others = has_future & ~counted
    if counted.sum() < others.sum():
        futures = [call(_net, own) for own in _simulated(started, counted, chunks, cluster)]
    elif others.any():
        rest = zip(chunks, _simulated(started, others, chunks, cluster), strict=True)
        futures = [call(_stored_net, chunk, flows) for chunk, flows in rest]
    else:
        futures = [call(_stored_net, chunk, None) for chunk in chunks]
    past = shared(expected.returns.past)
    return np.concatenate(cluster.compute("Solving for returns", [call(pool_rates, past, net) for net in futures]))


def _simulated(started: StartedRun, rows: Bools, chunks: list[StoredChunk], cluster: Cluster) -> list[Node]:
    simulation, assumptions, months = started.request.settings.simulation, started.assumptions, started.months
    assumed = shared(assumptions)
    drivers = [call(path_drivers, assumed, simulation, months, chunk.rows) for chunk in chunks]
    return pool_totals(started.pool.take(rows), assumptions, simulation, months, drivers, threads=cluster.threads)


def _net(flows: PathCashFlows) -> Floats:
    return flows.net()


def _stored_net(chunk: StoredChunk, without: PathCashFlows | None) -> Floats:
    stored = chunk.read("premiums", "benefits")
    cents = stored["benefits"] - stored["premiums"]
    return (cents if without is None else cents - without.benefit_cents + without.premium_cents) / 100
