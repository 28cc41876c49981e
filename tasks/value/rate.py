"""The stage that finds the one rate at which a pool has the value that its policies' own rates give it."""

import math

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.valuation import Assumptions, Pool, project
from lsmodel.valuation.pool_rate import equivalent_rate
from lsmodel.valuation.projection import projection_months
from storage.cubes import split
from storage.runs.layout import POLICIES_A_CHUNK
from tasks.cluster import Cluster, call, shared


def settle_rate(pool: Pool, assumptions: Assumptions, cluster: Cluster) -> Assumptions:
    months, assumed = projection_months(pool, assumptions), shared(assumptions)
    nodes = [call(_totals, pool.take(rows), assumed, months) for rows in split(len(pool), POLICIES_A_CHUNK)]
    values, net = zip(*cluster.compute("Finding the pool's rate", nodes), strict=True)
    own = np.nan_to_num(pool.policies.discount_rate, nan=assumptions.discount_rate)
    held = np.concatenate(values) != 0
    if not held.any():
        return assumptions
    rate = equivalent_rate(np.sum(net, axis=0), math.fsum(np.concatenate(values)), own[held])
    if rate is None:
        raise InputError(
            "valuation.rates_from_tape: no one rate gives the pool the value that its policies' own rates do, so it "
            "cannot be simulated; value the policies of negative value apart, or set valuation.floor_at_zero"
        )
    return assumptions.at_pool_rate(rate)


def _totals(pool: Pool, assumptions: Assumptions, months: int) -> tuple[Floats, Floats]:
    totals = project(pool, assumptions, months).totals([assumptions.discount_rate])
    return totals.values[0], totals.benefits - totals.premiums
