"""The cash that a book needs for its premiums: over its whole life, and month by month in the year ahead."""

import numpy as np

from lsmodel.arrays import Dates, Floats
from lsmodel.book.cash import premiums_paid
from lsmodel.dates import add_months
from lsmodel.stress import deepest_shortfall, premium_reserve
from lsmodel.valuation import Assumptions, Pool
from storage.cubes import split
from storage.results.book import MonthAhead
from storage.runs.run import StoredChunk
from tasks.book.movement import Period
from tasks.cluster import Cluster, call, shared

_MONTHS_AHEAD, _POLICIES_A_SHARD = np.arange(1, 13), 5000


def cash_needs(period: Period, confidence: float, cluster: Cluster) -> tuple[float | None, list[MonthAhead]]:
    """The reserve, and the year ahead. A run that has lost its cubes gives only the premiums that are due."""
    run, pool, after = period.closing, period.pair.closing, shared(period.after)
    ends = add_months(run.as_of, _MONTHS_AHEAD)
    nodes = [call(_premiums_due, pool.take(rows), after, ends) for rows in split(len(pool), _POLICIES_A_SHARD)]
    due = np.sum([np.zeros(len(ends)), *cluster.compute("Adding up premiums", nodes)], axis=0)
    needed: list[float | None] = [None] * (len(ends) + 1)
    if "cubes_removed" not in run.manifest:
        nodes = [call(_shortfalls, chunk) for chunk in run.chunks("paths")]
        shortfalls = np.concatenate(cluster.compute("Finding the reserve", nodes), axis=1)
        needed = [premium_reserve(by_path, confidence) for by_path in shortfalls]
    *by_month, reserve = needed
    months = zip(ends, due, by_month, strict=True)
    return reserve, [{"until": str(end), "premiums_due": paid, "cash_needed": cash} for end, paid, cash in months]


def _premiums_due(pool: Pool, assumptions: Assumptions, ends: Dates) -> Floats:
    return np.array([premiums_paid(pool, assumptions, end).sum() for end in ends])


def _shortfalls(chunk: StoredChunk) -> Floats:
    """Dollars by (horizon, path): within each of the months ahead, and last at any time."""
    cents = chunk.read()
    net = cents["benefits"] - cents["premiums"]
    return np.array([deepest_shortfall(net[:, :months]) for months in (*_MONTHS_AHEAD, None)]) / 100
