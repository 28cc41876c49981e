"""The stage that simulates the pool, shard by shard, and has the workers write the cubes by path."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.simulation import Drivers, PathCashFlows
from lsmodel.valuation.discount import Rate
from storage.io.cubes import Arrays, Chunk, split
from storage.runs.writer import RunWriter
from tasks.cluster import Cluster, Node, call, shared
from tasks.cluster.shards import shard_paths
from tasks.paths import path_drivers, pool_totals, run_discount
from tasks.value.request import StartedRun

_GROUPS = ("paths", "drivers", "values")


@dataclass(frozen=True, eq=False)
class Simulated:
    """Each path's present value, and the receipts of the chunks."""

    values: Floats
    chunks: list[Chunk]


def simulate_pool(started: StartedRun, cluster: Cluster) -> Simulated:
    simulation = started.request.settings.simulation
    chunks = split(simulation.paths, shard_paths(simulation))
    begun = [paths for paths in chunks if started.writer.has_receipt(_GROUPS[-1], paths.start)]
    recovered = cluster.compute(
        "Checking finished paths", [call(_recover, started.writer, paths.start) for paths in begun]
    )
    parts = {paths: part for paths, part in zip(begun, recovered, strict=True) if part}
    missing = [paths for paths in chunks if paths not in parts]
    parts |= zip(missing, cluster.compute("Simulating paths", _graph(started, missing, cluster.threads)), strict=True)
    ordered = [parts[paths] for paths in chunks]
    return Simulated(np.concatenate([part.values for part in ordered]), [c for part in ordered for c in part.chunks])


def _graph(started: StartedRun, chunks: list[range], threads: int) -> list[Node]:
    simulation, assumptions = started.request.settings.simulation, started.assumptions
    assumed, writer = shared(assumptions), shared(started.writer)
    drivers = [call(path_drivers, assumed, simulation, started.months, paths) for paths in chunks]
    totals = pool_totals(started.pool, assumptions, simulation, started.months, drivers, threads=threads)
    discount = run_discount(assumptions, started.request.settings)
    return [call(_write, writer, *nodes, discount) for nodes in zip(totals, drivers, strict=True)]


def _write(writer: RunWriter, flows: PathCashFlows, drivers: Drivers, discount: Rate) -> Simulated:
    values = flows.value(discount)
    groups: tuple[Arrays, ...] = (
        {"premiums": flows.premium_cents, "benefits": flows.benefit_cents, "in_force": flows.in_force},
        {"index": drivers.index, "le_factor": drivers.le_factor}
        | ({"force_error": drivers.error.swapaxes(0, 1)} if drivers.error.size else {}),
        {"present_value": values},
    )
    start = drivers.draws.paths.start
    return Simulated(values, [writer.write(name, start, arrays) for name, arrays in zip(_GROUPS, groups, strict=True)])


def _recover(writer: RunWriter, start: int) -> Simulated | None:
    sound = [found for group in _GROUPS if (found := writer.recover(group, start))]
    return (
        Simulated(sound[-1][1]["present_value"], [chunk for chunk, _ in sound]) if len(sound) == len(_GROUPS) else None
    )
