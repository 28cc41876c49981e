"""The stage that chooses each hedge's positions on half of the paths, and finds its premium reserve on the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.hedging import Exposure, Quote, Shortfall, Utility, Variance
from lsmodel.stress import deepest_shortfall, premium_reserve
from tasks.cluster import Cluster, call, shared
from tasks.hedge.plan import Plan
from tasks.hedge.simulate import Simulated, World

_PAPER_FACE = 500_000
_PATHS_A_TASK = 5000


@dataclass(frozen=True, eq=False)
class Chosen:
    """Row 0 is no hedge, and then come the plan's hedges. `positions` is (row, offer), in dollars."""

    positions: Floats
    reserves: list[float]


def pool_utility(plan: Plan) -> Utility:
    """A pool of `k` of the paper's policies has `1 / k` of their aversion (MacMinn and Zhu, 2017, appendix A.3)."""
    return Utility(plan.settings.hedge.aversion * _PAPER_FACE / (plan.face or _PAPER_FACE))


def choose_hedges(plan: Plan, simulated: Simulated, cluster: Cluster) -> Chosen:
    settings, (choosing, _) = plan.settings.hedge, simulated.exposure.halves()
    objectives = {"variance": Variance(), "utility": pool_utility(plan), "shortfall": Shortfall(settings.confidence)}
    limits = plan.face * np.array([offer.limits for offer in plan.offers]).reshape(-1, 2)
    exposure, nodes = shared(choosing), []
    for kinds in plan.hedges.values():
        allowed = np.array([[offer.kind in kinds] for offer in plan.offers])
        nodes.append(call(Exposure.best_positions, exposure, objectives[settings.objective], *(limits * allowed).T))
    positions = np.array([np.zeros(len(plan.offers)), *cluster.compute("Choosing positions", nodes)])

    world, quotes, troughs = shared(simulated.world), shared(simulated.quotes), simulated.paths.troughs
    reporting = range(len(choosing), len(troughs))
    blocks = [reporting[at : at + _PATHS_A_TASK] for at in range(0, len(reporting), _PATHS_A_TASK)]
    nodes = [call(_shortfalls, world, rows, troughs[rows.start : rows.stop], quotes, positions) for rows in blocks]
    shortfalls = np.concatenate(cluster.compute("Finding premium reserves", nodes), axis=1)
    return Chosen(positions, [premium_reserve(row, settings.confidence) for row in shortfalls])


def _shortfalls(world: World, paths: range, troughs: Floats, quotes: Sequence[Quote], positions: Floats) -> Floats:
    """Shape (hedge, path)."""
    outcomes = world.outcomes(paths)
    net = np.repeat(np.diff(troughs, prepend=0)[None], len(positions), axis=0)
    for quote, held in zip(quotes, positions.T, strict=True):
        net[..., : len(quote.fixed)] += held[:, None, None] * quote.cash_flows(outcomes)
    return deepest_shortfall(net)
