"""The stage that runs the waterfall on every path, and has the workers write its cubes."""

import functools
import operator
from dataclasses import dataclass

import numpy as np
from dask.delayed import Delayed
from upath import UPath

from lsmodel.securitization import Deal, run_waterfall
from lsmodel.securitization.performance import Performance, Timing
from lsmodel.securitization.tally import Tally
from lsmodel.securitization.waterfall import BLOCK, blocks
from lsmodel.simulation import PathCashFlows
from lsmodel.stress import Scenario
from storage.cubes import Chunk, Coordinate, Variable, consolidate, create_group, read_chunk, write_chunk
from storage.results.tranche import ACCOUNTS, PAYMENTS
from storage.runs.layout import CUBES, month_coordinates, path_coordinate
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, call, shared
from tasks.tranche.request import TrancheRequest
from tasks.tranche.stressed import StressedFlows

_BASE = "base"


@dataclass(frozen=True, eq=False)
class Case:
    """The deal on the run's own paths, or under a scenario. Its cubes are the `group` of `store`, cut by `block`."""

    store: UPath
    group: str
    deal: Deal
    discount_rate: float
    claim_lag_months: int
    block: int
    scenario: Scenario | None = None

    @property
    def variables(self) -> dict[str, Variable]:
        return PAYMENTS if self.scenario else PAYMENTS | ACCOUNTS


@dataclass(frozen=True, eq=False)
class DealOutcome:
    case: Case
    performance: Performance
    timing: Timing
    timing_effects: Tally


def pay_deal(request: TrancheRequest, deal: Deal, folder: UPath, cluster: Cluster) -> list[DealOutcome]:
    """The base case, then each scenario."""
    assumptions, store, ranges = request.assumptions, folder / CUBES, [chunk.rows for chunk in request.chunks]
    lag, longest = assumptions.claim_lag_months, len(ranges[0])
    block = next(paths for paths in range(min(BLOCK, longest), longest + 1) if longest % paths == 0)
    base = Case(store, _BASE, deal, assumptions.discount_rate, lag, block)
    stresses = [
        Case(store, f"stress-{number}", deal, scenario.assumptions(assumptions).discount_rate, lag, block, scenario)
        for number, scenario in enumerate(request.scenarios, start=1)
    ]
    tranche = {"tranche": Coordinate(np.array(deal.names, object), "tranche, senior first")}
    coordinates = path_coordinate(ranges[-1].stop) | tranche | month_coordinates(request.run.as_of, request.run.months)
    for case in (base, *stresses):
        create_group(store, case.group, case.variables, coordinates, block)
    consolidate(store)

    outcomes = [_run_case(base, [call(_pay_stored, chunk, base) for chunk in request.chunks], cluster)]
    stressed = StressedFlows(request, ranges, cluster.threads)
    shards = stressed.shards(request.pool)
    for case, scenario in zip(stresses, request.scenarios, strict=True):
        flows = zip(stressed.nodes(shards, scenario), ranges, strict=True)
        outcomes.append(_run_case(case, [call(_pay, node, paths.start, case) for node, paths in flows], cluster))
    return outcomes


def _run_case(case: Case, nodes: list[Delayed], cluster: Cluster) -> DealOutcome:
    """Each chunk's sums are added as they come, and only its receipts are kept."""
    total, receipts = None, []
    for _, (part, written) in cluster.stream(f"Waterfall, {case.group}", nodes):
        total = part if total is None else total + part
        receipts.append(written)
    assert total is not None
    timing = Timing.of(case.deal, total)
    weights = shared(timing)
    effects = cluster.stream(f"Yields, {case.group}", [call(_effects, case.store, x, weights) for x in receipts])
    return DealOutcome(case, total, timing, functools.reduce(operator.add, (part for _, part in effects)))


def _pay_stored(chunk: StoredChunk, case: Case) -> tuple[Performance, list[Chunk]]:
    return _pay(chunk.cash_flows(), chunk.rows.start, case)


def _pay(flows: PathCashFlows, start: int, case: Case) -> tuple[Performance, list[Chunk]]:
    paid = [_pay_block(part, start + at * case.block, case) for at, part in enumerate(blocks(flows, case.block))]
    return functools.reduce(operator.add, (part for part, _ in paid)), [receipt for _, receipt in paid]


def _pay_block(flows: PathCashFlows, start: int, case: Case) -> tuple[Performance, Chunk]:
    ledger = run_waterfall(case.deal, flows, case.claim_lag_months)
    receipt = write_chunk(case.store, case.group, start, {name: getattr(ledger, name) for name in case.variables})
    return Performance.of(case.deal, flows, ledger, case.discount_rate), receipt


def _effects(store: UPath, receipts: list[Chunk], timing: Timing) -> Tally:
    payments = (read_chunk(store, x, list(PAYMENTS), repair="run `lsmodel tranche` again") for x in receipts)
    return functools.reduce(operator.add, (timing.effects(**paid) for paid in payments))
