"""The stages that run a fund on every path of every case, write its cubes, and follow one bad path."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.fund.accounts import NEVER, Records
from lsmodel.fund.outcomes import PathOutcomes
from lsmodel.fund.paths import BLOCK, HeldPool
from lsmodel.fund.terms import FundTerms
from storage.io.cubes import consolidate, create_group, write_chunk
from storage.results.fund import ACCOUNTS
from storage.results.layout import CUBES, month_coordinates, path_coordinate
from tasks.cluster import Cluster
from tasks.fund.graph import FundGraph
from tasks.fund.request import FundRequest

FANNED = ("nav", "cash", "ltv")
_FAN_PATHS, _BAD_SHARE = 20_000, 0.01


@dataclass(frozen=True, eq=False)
class CaseOutcomes:
    """The fund, and the same pool with no debt. `yearly` is (path, one of `FANNED`, year), where that is wanted."""

    own: PathOutcomes
    without_debt: PathOutcomes
    yearly: NDArray[np.float32]

    @classmethod
    def join(cls, parts: list["CaseOutcomes"]) -> "CaseOutcomes":
        own, without_debt, yearly = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(PathOutcomes.concatenate(own), PathOutcomes.concatenate(without_debt), np.concatenate(yearly))


@dataclass(frozen=True, eq=False)
class FundOutcomes:
    """`base` is on the run's own paths. If they have LE risk, it is also the next."""

    base: CaseOutcomes
    with_le_risk: CaseOutcomes
    stresses: list[CaseOutcomes]


@dataclass(frozen=True, eq=False)
class FollowedPath:
    """One path's closing `fund` and its `ledger`, with the scale on mortality that its marks learnt, if they do."""

    path: int
    fund: Records
    ledger: Records
    scales: Floats


@dataclass(frozen=True)
class _Kept:
    """How many of the first paths go to the cubes in `store`, and how many to the fans."""

    store: UPath
    cube_paths: int
    fan_paths: int


def opening_equity(terms: FundTerms, value: float) -> float:
    return value + terms.cash - terms.facility.drawn


def run_cases(request: FundRequest, folder: UPath, cluster: Cluster) -> FundOutcomes:
    stored, store = min(request.settings.fund.cube_paths, request.paths), folder / CUBES
    if stored:
        coordinates = path_coordinate(stored) | month_coordinates(request.run.as_of, request.run.months)
        create_group(store, "base", ACCOUNTS, coordinates, BLOCK)
        consolidate(store)

    def run(label: str, *graphs: FundGraph) -> list[CaseOutcomes]:
        kept = (_Kept(store, stored * (x is base), _FAN_PATHS * (x is risky)) for x in graphs)
        terms, paths = (request.terms, request.value), range(request.paths)
        nodes = [graph.nodes(paths, _run_block, *terms, keep) for graph, keep in zip(graphs, kept, strict=True)]
        done = iter(cluster.compute(label, list(chain(*nodes))))
        return [CaseOutcomes.join([block for _ in case for block in next(done)]) for case in nodes]

    base = FundGraph.of(request)
    risky = base.with_le_risk()
    own = run("Running the fund", *dict.fromkeys((base, risky)))
    stresses = [
        run(f"Running the fund, scenario {number}", FundGraph.of(request, scenario))[0]
        for number, scenario in enumerate(request.scenarios, start=1)
    ]
    return FundOutcomes(own[0], own[-1], stresses)


def follow_bad_path(request: FundRequest, outcomes: FundOutcomes, cluster: Cluster) -> FollowedPath:
    """With LE risk, the path nearest the first percentile of IRR; and if any path has distress, one that does."""
    own = outcomes.with_le_risk.own
    order = np.lexsort((own.gain, np.nan_to_num(own.irr)))
    distance = np.abs(np.arange(len(own)) - int(_BAD_SHARE * len(own)))
    path = int(order[np.argmin(distance + len(own) * (own.funds["distress"][order] == NEVER))])
    nodes = FundGraph.of(request).with_le_risk().nodes(range(path, path + 1), _follow, request.terms)
    followed: FollowedPath = cluster.compute("Following a bad path", nodes)[0][0]
    return followed


def _run_block(held: HeldPool, terms: FundTerms, value: float, kept: _Kept) -> CaseOutcomes:
    (funds, ledger), start = held.run(terms), held.paths.start
    if start < kept.cube_paths:
        write_chunk(kept.store, "base", start, {name: ledger[name][: kept.cube_paths - start] for name in ACCOUNTS})
    yearly = np.stack([ledger[name][: max(kept.fan_paths - start, 0), ::12] for name in FANNED], 1, dtype=np.float32)
    own = unlevered = PathOutcomes.of(funds, ledger, opening_equity(terms, value))
    if terms.borrows:
        plain = terms.without_debt()
        unlevered = PathOutcomes.of(*held.run(plain), opening_equity(plain, value))
    return CaseOutcomes(own, unlevered, yearly)


def _follow(held: HeldPool, terms: FundTerms) -> FollowedPath:
    (fund,), (ledger,) = held.run(terms)
    return FollowedPath(held.paths.start, fund, ledger[: fund["last_month"] + 1], held.scales.ravel())
