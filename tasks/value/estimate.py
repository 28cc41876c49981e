"""The stages that sharpen the mean with control variates, and that turn a precision into a number of paths."""

import math
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.simulation import Drivers, Estimate, PathCashFlows, controlled_mean, describe, systematic_controls
from lsmodel.simulation.estimate import FEWEST_PATHS, central_drivers, paths_for
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.discount import Rate
from lsmodel.valuation.projection import projection_months
from storage.io.cubes import split
from storage.settings import Settings
from tasks.cluster import Cluster, call, shared
from tasks.cluster.shards import shard_paths
from tasks.paths import path_drivers, pool_totals, run_discount
from tasks.value.expected import Expected
from tasks.value.request import StartedRun, ValueRequest
from tasks.value.simulate import Simulated

_PILOT_PATHS, _MOST_PATHS = 1024, 5_000_000


def sharpen_mean(started: StartedRun, expected: Expected, simulated: Simulated, cluster: Cluster) -> Estimate | None:
    """None where there are too few paths. With no systematic risk the expected value is exact, and nothing is run."""
    simulation, value = started.request.settings.simulation, math.fsum(expected.measures.central_value)
    paths = min(simulation.control_paths, simulation.paths)
    if paths < FEWEST_PATHS:
        return None
    return _estimate(
        started.pool,
        started.assumptions,
        started.request.settings,
        started.months,
        simulated.values[:paths],
        value,
        cluster,
    )


def choose_paths(request: ValueRequest, assumptions: Assumptions, cluster: Cluster) -> ValueRequest:
    """The request with the number of paths that its precision needs, judged from a pilot run."""
    simulation, pool = request.settings.simulation, request.tape.pool
    assert simulation.precision is not None
    months = projection_months(pool, assumptions)
    values, _ = _values(pool, assumptions, request.settings, months, _PILOT_PATHS, cluster, central=False)
    pilot, sharpened = describe(values), simulation.precision_of == "estimate"
    error = (
        _estimate(pool, assumptions, request.settings, months, values, 0, cluster).std_error
        if sharpened
        else pilot.std_error
    )
    # A value near zero is known only roughly from the pilot: aim at the low end of what it may be.
    size = max(abs(pilot.mean) - 2 * pilot.std_error, pilot.std_error)
    paths = max(paths_for(simulation.precision * size, error, _PILOT_PATHS) if error else 0, _PILOT_PATHS)
    if paths > _MOST_PATHS:
        raise InputError(
            f"simulation.precision = {simulation.precision:g} needs about {paths:,} paths, and at most {_MOST_PATHS:,} "
            "are run automatically; ask for less, or set simulation.paths in its place"
        )
    chosen = simulation.model_copy(update={"paths": paths} | ({"control_paths": paths} if sharpened else {}))
    return replace(request, settings=request.settings.model_copy(update={"simulation": chosen}))


def _estimate(
    pool: Pool,
    assumptions: Assumptions,
    settings: Settings,
    months: int,
    values: Floats,
    expected_value: float,
    cluster: Cluster,
) -> Estimate:
    if assumptions.mortality.trend is None and not settings.simulation.le_error and assumptions.experience is None:
        return Estimate(expected_value, 0.0, len(values))
    central, controls = _values(pool, assumptions, settings, months, len(values), cluster, central=True)
    return controlled_mean(values, central, controls, expected_value=expected_value)


def _values(
    pool: Pool,
    assumptions: Assumptions,
    settings: Settings,
    months: int,
    paths: int,
    cluster: Cluster,
    *,
    central: bool,
) -> tuple[Floats, Floats]:
    """The first paths' values, on their drivers or on the central curves, and their controls. No cube is written."""
    simulation, discount = settings.simulation, run_discount(assumptions, settings)
    size = min(shard_paths(simulation), max(math.ceil(paths / 2), _PILOT_PATHS // 2))
    assumed = shared(assumptions)
    drivers = [call(path_drivers, assumed, simulation, months, rows) for rows in split(paths, size)]
    used = [call(central_drivers, node) for node in drivers] if central else drivers
    totals = pool_totals(pool, assumptions, simulation, months, used, threads=cluster.threads)
    nodes = [call(_reduce, total, node, discount) for total, node in zip(totals, drivers, strict=True)]
    values, controls = zip(*cluster.compute("Sharpening the mean" if central else "Pilot run", nodes), strict=True)
    return np.concatenate(values), np.concatenate(controls)


def _reduce(flows: PathCashFlows, drivers: Drivers, discount: Rate) -> tuple[Floats, Floats]:
    return flows.value(discount), systematic_controls(drivers)
