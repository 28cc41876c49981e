"""The stages that need no paths: the pool's one rate, each policy's value, and the `policies` cube."""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.returns.policies import PoolReturns, pool_returns
from lsmodel.valuation import Assumptions, PolicyValues, Pool, project
from lsmodel.valuation.discount import rate_moments
from lsmodel.valuation.pool_rate import equivalent_rate
from lsmodel.valuation.projection import projection_months
from lsmodel.valuation.report_ages import Standing, report_standing
from lsmodel.valuation.values import Measures, on_both_measures, value_projection
from storage.io.cubes import Chunk, split
from storage.results.layout import POLICIES_A_CHUNK
from storage.runs.writer import RunWriter
from tasks.cluster import Cluster, call, shared
from tasks.value.curve import flat_equivalent
from tasks.value.request import StartedRun


@dataclass(frozen=True, eq=False)
class Expected:
    """Values by policy, and the pool's expected dollars by month. `rate_slope` is nothing without a yield curve."""

    values: PolicyValues
    premiums: Floats
    benefits: Floats
    chunks: list[Chunk]
    returns: PoolReturns
    standing: Standing
    rate_slope: Floats
    measures: Measures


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
        np.sum([part.rate_slope for part in parts], axis=0),
        Measures.concatenate([part.measures for part in parts]),
    )


def _value_chunk(pool: Pool, assumptions: Assumptions, months: int, writer: RunWriter, start: int) -> Expected:
    projection = project(pool, assumptions, months)
    values, flows = value_projection(projection, assumptions.discount)
    returns = pool_returns(pool, assumptions, projection, values, flows)
    chunks = (
        [writer.write("policies", start, {"premiums": flows.premiums, "benefits": flows.benefits})] if len(pool) else []
    )
    standing = report_standing(pool, projection.lives, assumptions, start)
    slope = np.zeros(months)
    if assumptions.curve:
        slope = rate_moments(flows.benefits - flows.premiums, assumptions.discount, projection.spread)[1]
    measures = on_both_measures(projection, assumptions, values.value)
    premiums, benefits = flows.premiums.sum(axis=0), flows.benefits.sum(axis=0)
    return Expected(values, premiums, benefits, chunks, returns, standing, slope, measures)


def settle_rate(pool: Pool, assumptions: Assumptions, cluster: Cluster) -> Assumptions:
    months, assumed = projection_months(pool, assumptions), shared(assumptions)
    nodes = [call(_totals, pool.take(rows), assumed, months) for rows in split(len(pool), POLICIES_A_CHUNK)]
    values, net = zip(*cluster.compute("Finding the pool's rate", nodes), strict=True)
    own = np.nan_to_num(pool.policies.discount_rate, nan=assumptions.discount_rate)
    held = np.concatenate(values) != 0
    if not held.any():
        return assumptions
    if assumptions.curve:
        return flat_equivalent(np.sum(net, axis=0), math.fsum(np.concatenate(values)), assumptions)
    rate = equivalent_rate(np.sum(net, axis=0), math.fsum(np.concatenate(values)), own[held])
    if rate is None:
        raise InputError(
            "valuation.rates_from_tape: no one rate gives the pool the value that its policies' own rates do, so it "
            "cannot be simulated; value the policies of negative value apart, or set valuation.floor_at_zero"
        )
    return assumptions.at_pool_rate(rate)


def _totals(pool: Pool, assumptions: Assumptions, months: int) -> tuple[Floats, Floats]:
    totals = project(pool, assumptions, months).totals([assumptions.discount])
    return totals.values[0], totals.benefits - totals.premiums
