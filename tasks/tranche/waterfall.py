"""The stage that runs the waterfall on every path of every case, and has the workers write its cubes.

Each case is simulated once, and serves both the deal and the largest senior note.
"""

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from upath import UPath

from lsmodel.securitization import Deal, run_waterfall
from lsmodel.securitization.performance import Performance, Tally, Timing
from lsmodel.securitization.sizing import NoteRisk, SizedNote, Trial
from lsmodel.securitization.waterfall import BLOCK, blocks
from lsmodel.simulation import PathCashFlows, simulate
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import Pool
from lsmodel.valuation.discount import Discount
from storage.io.cubes import Chunk, Coordinate, Variable, consolidate, create_group, read_chunk, write_chunk
from storage.results.layout import CUBES, month_coordinates, path_coordinate
from storage.results.tranche import ACCOUNTS, PAYMENTS
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, Node, call, shared, tree_reduce
from tasks.cluster.shards import policy_shards
from tasks.experience.risk import with_le_risk, without_le_risk
from tasks.paths import path_drivers
from tasks.tranche.request import TrancheRequest


class StressedFlows:
    """Builds graph nodes on some ranges of paths. The nodes of one instance share the drivers and the assumptions."""

    def __init__(self, request: TrancheRequest, chunks: Sequence[range], threads: int) -> None:
        self._simulation, self._months, self._threads = request.settings.simulation, request.run.months, threads
        self._assumptions = shared(request.assumptions)
        self._drivers = [
            call(path_drivers, self._assumptions, self._simulation, self._months, paths) for paths in chunks
        ]

    def shards(self, pool: Pool) -> list[Node]:
        return [shared(pool.take(rows)) for rows in policy_shards(pool, self._simulation, threads=self._threads)]

    def nodes(self, shards: Sequence[Node], scenario: Scenario) -> list[Node]:
        """For each range of paths, the `PathCashFlows` of all the shards."""
        projections = [call(stressed_projection, shard, self._assumptions, scenario, self._months) for shard in shards]
        return [
            tree_reduce(operator.add, [call(simulate, projection, drivers) for projection in projections])
            for drivers in self._drivers
        ]


@dataclass(frozen=True, eq=False)
class Case:
    """The deal on one set of cash flows. Its `variables`, if any, go to the `group` of `store`, cut by `block`.

    Only the first `cube_paths` paths are stored.
    `largest` is the deal with the largest senior note, where that is still to be measured.
    """

    store: UPath
    group: str
    variables: dict[str, Variable]
    deal: Deal
    largest: Deal | None
    discount: Discount
    claim_lag_months: int
    block: int
    cube_paths: int


@dataclass(frozen=True, eq=False)
class DealOutcome:
    """`timing_effects` need a second look at each path, so a case with no cubes has none."""

    case: Case
    performance: Performance
    timing: Timing
    timing_effects: Tally | None
    largest: NoteRisk


@dataclass(frozen=True, eq=False)
class DealOutcomes:
    """The `base` case is on the run's own paths, and is also one of the next two."""

    base: DealOutcome
    with_le_risk: DealOutcome
    without_le_risk: DealOutcome
    stresses: list[DealOutcome]


@dataclass(frozen=True, eq=False)
class _Paid:
    performance: Performance
    largest: Tally | None
    receipts: list[Chunk]


def pay_deal(request: TrancheRequest, deal: Deal, sized: SizedNote, folder: UPath, cluster: Cluster) -> DealOutcomes:
    """On the run's own paths, on the same draws with LE risk added or taken out, and under each scenario."""
    assumptions, ranges = request.assumptions, [chunk.rows for chunk in request.chunks]
    base, other, *stresses = _cases(request, deal, sized, folder / CUBES)
    _create_cubes(request, [case for case in (base, *stresses) if case.variables])

    def simulated(case: Case, flows: list[Node]) -> DealOutcome:
        return _run_case(case, dict(zip(ranges, flows, strict=True)), cluster)

    stored = simulated(base, [call(StoredChunk.cash_flows, chunk) for chunk in request.chunks])
    stored = replace(stored, largest=sized.risk)
    own = StressedFlows(request, ranges, cluster.threads)
    shards, trusting = own.shards(request.pool), assumptions.experience is None
    switched = with_le_risk(assumptions, request.pool, request.settings) if trusting else without_le_risk(assumptions)
    flows = StressedFlows(replace(request, assumptions=switched), ranges, cluster.threads)
    second = simulated(other, flows.nodes(shards, Scenario(other.group)))
    return DealOutcomes(
        base=stored,
        with_le_risk=second if trusting else stored,
        without_le_risk=stored if trusting else second,
        stresses=[simulated(case, own.nodes(shards, x)) for case, x in zip(stresses, request.scenarios, strict=True)],
    )


def _cases(request: TrancheRequest, deal: Deal, sized: SizedNote, store: UPath) -> list[Case]:
    """The run's own, the other view of LE risk, and then each scenario."""
    assumptions, longest, writes = request.assumptions, len(request.chunks[0].rows), request.settings.tranche.cubes
    paths = request.chunks[-1].rows.stop
    plain = Case(
        store=store,
        group="LE risk",
        variables={},
        deal=deal,
        largest=deal.with_senior(sized.size) if sized.size else None,
        discount=assumptions.discount,
        claim_lag_months=assumptions.claim_lag_months,
        block=next(size for size in range(min(BLOCK, longest), longest + 1) if longest % size == 0),
        cube_paths=min(request.settings.tranche.cube_paths or paths, paths),
    )
    stresses = [
        replace(
            plain,
            group=f"stress-{number}",
            variables=PAYMENTS if writes else {},
            deal=replace(deal, curve=stressed.curve or deal.curve),
            largest=plain.largest and replace(plain.largest, curve=stressed.curve or deal.curve),
            discount=stressed.discount,
        )
        for number, stressed in enumerate((x.assumptions(assumptions) for x in request.scenarios), start=1)
    ]
    return [
        replace(plain, group="base", variables=PAYMENTS | ACCOUNTS if writes else {}, largest=None),
        plain,
        *stresses,
    ]


def _create_cubes(request: TrancheRequest, cases: list[Case]) -> None:
    if not cases:
        return
    tranche = {"tranche": Coordinate(np.array(cases[0].deal.names, object), "tranche, senior first")}
    months = month_coordinates(request.run.as_of, request.run.months)
    coordinates = path_coordinate(cases[0].cube_paths) | tranche | months
    for case in cases:
        create_group(case.store, case.group, case.variables, coordinates, case.block)
    consolidate(cases[0].store)


def _run_case(case: Case, flows: dict[range, Node], cluster: Cluster) -> DealOutcome:
    """Each chunk's sums are added as they come, and only its receipts are kept."""
    total, largest, receipts = None, [], {}
    chunks, nodes = list(flows), [call(_pay, node, paths.start, case) for paths, node in flows.items()]
    for at, paid in cluster.stream(f"Paying the tranches ({case.group})", nodes):
        total = paid.performance if total is None else total + paid.performance
        largest.append(paid.largest)
        receipts[chunks[at]] = paid.receipts
    assert total is not None
    timing, effects = Timing.of(case.deal, total), None
    if case.variables:
        weights = shared(timing)
        nodes = [
            call(_effects, case.store, receipts[paths], weights)
            if paths.stop <= case.cube_paths
            else call(_unstored_effects, node, case, weights)
            for paths, node in flows.items()
        ]
        parts = cluster.stream(f"Finding the tranches' yields ({case.group})", nodes)
        effects = functools.reduce(operator.add, (part for _, part in parts))
    risk = NoteRisk.of(functools.reduce(operator.add, largest)) if case.largest else NoteRisk()
    return DealOutcome(case, total, timing, effects, risk)


def _pay(flows: PathCashFlows, start: int, case: Case) -> _Paid:
    paid = [_pay_block(part, start + at * case.block, case) for at, part in enumerate(blocks(flows, case.block))]
    every_path = np.ones(len(flows.in_force), bool)
    return _Paid(
        performance=functools.reduce(operator.add, (part for part, _ in paid)),
        largest=Trial.of([case.largest], flows, case.claim_lag_months, every_path).tally if case.largest else None,
        receipts=[receipt for _, receipt in paid if receipt],
    )


def _pay_block(flows: PathCashFlows, start: int, case: Case) -> tuple[Performance, Chunk | None]:
    ledger = run_waterfall(case.deal, flows, case.claim_lag_months)
    arrays = {name: getattr(ledger, name)[: case.cube_paths - start] for name in case.variables}
    receipt = write_chunk(case.store, case.group, start, arrays) if arrays and start < case.cube_paths else None
    return Performance.of(case.deal, flows, ledger, case.discount), receipt


def _effects(store: UPath, receipts: list[Chunk], timing: Timing) -> Tally:
    payments = (read_chunk(store, x, list(PAYMENTS), repair="run `lsmodel tranche` again") for x in receipts)
    return functools.reduce(operator.add, (timing.effects(**paid) for paid in payments))


def _unstored_effects(flows: PathCashFlows, case: Case, timing: Timing) -> Tally:
    ledgers = (run_waterfall(case.deal, part, case.claim_lag_months) for part in blocks(flows, case.block))
    return functools.reduce(operator.add, (timing.effects(ledger.interest, ledger.principal) for ledger in ledgers))
