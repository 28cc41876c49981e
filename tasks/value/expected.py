"""The stage that values each policy on the central curves, and writes the `policies` cube."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.returns.policies import PoolReturns, pool_returns
from lsmodel.valuation import Assumptions, PolicyValues, Pool, project
from lsmodel.valuation.standing import Standing, report_standing
from lsmodel.valuation.values import value_projection
from storage.cubes import Chunk, split
from storage.runs.layout import POLICIES_A_CHUNK
from storage.runs.writer import RunWriter
from tasks.cluster import Cluster, call, shared
from tasks.value.request import StartedRun


@dataclass(frozen=True, eq=False)
class Expected:
    """Values by policy, and the pool's expected dollars by month."""

    values: PolicyValues
    premiums: Floats
    benefits: Floats
    chunks: list[Chunk]
    returns: PoolReturns
    standing: Standing


def value_expected(started: StartedRun, cluster: Cluster) -> Expected:
    assumptions, writer = shared(started.assumptions), shared(started.writer)
    nodes = [
        call(_value_chunk, started.pool.take(rows), assumptions, started.months, writer, rows.start)
        for rows in split(len(started.pool), POLICIES_A_CHUNK) or [range(0)]
    ]
    parts: list[Expected] = cluster.compute("Valuing policies", nodes)
    return Expected(
        PolicyValues.concatenate([part.values for part in parts]),
        np.sum([part.premiums for part in parts], axis=0),
        np.sum([part.benefits for part in parts], axis=0),
        [chunk for part in parts for chunk in part.chunks],
        PoolReturns.join([part.returns for part in parts]),
        Standing.concatenate([part.standing for part in parts]),
    )


def _value_chunk(pool: Pool, assumptions: Assumptions, months: int, writer: RunWriter, start: int) -> Expected:
    projection = project(pool, assumptions, months)
    values, flows = value_projection(projection, assumptions.discount_rate)
    returns = pool_returns(pool, assumptions, projection, values, flows)
    chunks = (
        [writer.write("policies", start, {"premiums": flows.premiums, "benefits": flows.benefits})] if len(pool) else []
    )
    standing = report_standing(pool, projection.lives, assumptions, start)
    return Expected(values, flows.premiums.sum(axis=0), flows.benefits.sum(axis=0), chunks, returns, standing)
