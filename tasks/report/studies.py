"""The stages that reduce a run's paths to years, and project its pool again for the disclosures."""

import math
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats
from lsmodel.book.cash import premiums_ahead
from lsmodel.reporting import value_grid
from lsmodel.stress import deepest_shortfall, premium_reserve
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.valuation import Assumptions, Pool, project
from storage.io.cubes import split
from storage.results.experience import LeRisk
from storage.results.layout import POLICIES_A_CHUNK
from storage.runs.run import StoredChunk
from storage.settings.report import ReportSettings
from tasks.cluster import Cluster, call, shared, tree_reduce
from tasks.experience.ranges import PathFigures, RangeRequest, find_le_risk
from tasks.presentation.report import PathStudy, PoolStudy
from tasks.presentation.report.content import FAN
from tasks.report.request import ReportRequest

_YEARS_OF_PREMIUMS = 12 * np.arange(1, 6)


def study_paths(request: ReportRequest, cluster: Cluster) -> PathStudy:
    """Only a figure a year leaves the workers, so that the quantiles are exact and the months are never gathered."""
    chunks = request.path_chunks
    shape = (math.ceil(request.run.months / 12), chunks[-1].rows.stop)
    net, in_force, shortfall = np.empty(shape), np.empty(shape, np.int32), np.empty(shape[1])
    doubtful = shared(doubtful_cash(request.pool, request.assumptions, request.run.months))
    for at, part in cluster.stream("Reading the paths", [call(_by_year, chunk, doubtful) for chunk in chunks]):
        paths = slice(chunks[at].rows.start, chunks[at].rows.stop)
        net[:, paths], in_force[:, paths], shortfall[paths] = part
    values = request.run.path_values()
    return PathStudy(
        values=values,
        le_risk=_le_risk(request, PathFigures(values, values, shortfall), cluster),
        net=_fan(net),
        cumulative=_fan(np.cumsum(net, axis=0, out=net)),
        in_force=_fan(in_force),
        confidence=request.confidence,
        premium_reserve=premium_reserve(shortfall, request.confidence),
    )


def study_pool(request: ReportRequest, cluster: Cluster) -> PoolStudy:
    pool, assumptions, report = request.pool, shared(request.assumptions), shared(request.settings.report)
    shards = split(len(pool), POLICIES_A_CHUNK)
    nodes = [call(_study_shard, pool.take(rows), assumptions, request.run.months, report) for rows in shards]
    study: PoolStudy = cluster.compute("Valuing the grid of LEs and rates", [tree_reduce(_add, nodes)])[0]
    return study


def _le_risk(request: ReportRequest, own: PathFigures, cluster: Cluster) -> LeRisk:
    """That of the stress stage, if it found one on the valuation's own horizon and at the same confidence."""
    stress, assumptions = request.stages.get("stress", {}), request.assumptions
    same = stress and (stress["horizon_years"], stress["tail"]["confidence"]) == (
        assumptions.horizon_years,
        request.confidence,
    )
    if same and "le_risk" in stress and request.settings.experience == request.run.settings.experience:
        found: LeRisk = stress["le_risk"]
        return found
    ranges = RangeRequest(
        run=request.run,
        pool=request.pool,
        assumptions=assumptions,
        settings=request.settings,
        own=own,
        price=request.run.summary["value"],
        hurdle=assumptions.discount_rate,
        confidence=request.confidence,
    )
    return find_le_risk(ranges, cluster)


def _by_year(chunk: StoredChunk, doubtful: Floats) -> tuple[Floats, NDArray[np.int32], Floats]:
    """Net dollars and policies in force by (year, path), and each path's deepest shortfall."""
    flows = chunk.cash_flows()
    net = flows.net()
    yearly = np.add.reduceat(net, np.arange(0, net.shape[1], 12), axis=1)
    return yearly.T, flows.in_force[:, ::12].T.copy(), deepest_shortfall(net - doubtful)


def _fan(by_year: Floats | NDArray[np.int32]) -> Floats:
    return np.column_stack([np.quantile(year, FAN) for year in by_year])


def _study_shard(pool: Pool, assumptions: Assumptions, months: int, report: ReportSettings) -> PoolStudy:
    projection = project(pool, assumptions, months)
    expected = projection.totals([])
    rates = [assumptions.discount.shifted(step) for step in report.rate_steps]
    return PoolStudy(
        expected.premiums,
        expected.benefits,
        np.diff(premiums_ahead(pool, assumptions, projection.contracts, _YEARS_OF_PREMIUMS), prepend=0),
        value_grid(pool, assumptions, months, le_scales=report.le_scales, rates=rates),
    )


def _add(one: PoolStudy, other: PoolStudy) -> PoolStudy:
    return PoolStudy(*map(np.add, astuple(one), astuple(other)))
