"""The stage that chooses each hedge's positions on half of the paths, and finds its premium reserve on the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.hedging import HedgingSample, Quote, Shortfall, Utility, Variance
from lsmodel.hedging.effect import error_part, hedged_shortfalls
from lsmodel.hedging.objectives import supported_share
from lsmodel.stress import premium_reserve
from tasks.cluster import Cluster, call, shared
from tasks.hedge.request import HedgeRequest
from tasks.hedge.simulate import SimulatedResearch, World

_PAPER_FACE = 500_000
_PATHS_A_TASK = 5000


@dataclass(frozen=True, eq=False)
class Chosen:
    """Row 0 is no hedge, and then come the request's hedges. `positions` is (row, offer), in dollars.

    `aversion_share` is the share of the holder's aversion for which they were chosen.
    """

    positions: Floats
    reserves: list[float]
    aversion_share: float


def pool_utility(request: HedgeRequest) -> Utility:
    """A pool of `k` of the paper's policies has `1 / k` of their aversion (MacMinn and Zhu, 2017, appendix A.3)."""
    return Utility(request.settings.hedge.aversion * _PAPER_FACE / (request.face or _PAPER_FACE))


def choose_positions(request: HedgeRequest, simulated: SimulatedResearch, cluster: Cluster) -> tuple[Floats, float]:
    """The `positions` and `aversion_share` of a `Chosen`."""
    settings, (choosing, _) = request.settings.hedge, simulated.exposure.halves()
    aversion, share = pool_utility(request).aversion, 1.0
    if settings.objective == "utility":
        share = supported_share([choosing.systematic], aversion, settings.effective_paths)
    if settings.objective == "variance" and request.assumptions.experience is not None:
        # No instrument covaries with the error in the LEs, so taking it out leaves the same positions and less noise.
        error = error_part(choosing.systematic, simulated.paths.le_error[: len(choosing)])
        choosing = replace(choosing, systematic=choosing.systematic - error)
    objectives = {
        "variance": Variance(),
        "utility": Utility(share * aversion),
        "shortfall": Shortfall(settings.confidence),
    }
    limits = request.face * np.array([offer.limits for offer in request.offers]).reshape(-1, 2)
    exposure, nodes = shared(choosing), []
    for kinds in request.hedges.values():
        allowed = np.array([[offer.kind in kinds] for offer in request.offers])
        nodes.append(
            call(HedgingSample.best_positions, exposure, objectives[settings.objective], *(limits * allowed).T)
        )
    return np.array([np.zeros(len(request.offers)), *cluster.compute("Choosing positions", nodes)]), share


def choose_hedges(request: HedgeRequest, simulated: SimulatedResearch, cluster: Cluster) -> Chosen:
    settings, (choosing, _) = request.settings.hedge, simulated.exposure.halves()
    positions, share = choose_positions(request, simulated, cluster)
    world, quotes, troughs = shared(simulated.world), shared(simulated.quotes), simulated.paths.troughs
    reporting = range(len(choosing), len(troughs))
    blocks = [reporting[at : at + _PATHS_A_TASK] for at in range(0, len(reporting), _PATHS_A_TASK)]
    nodes = [call(_shortfalls, world, rows, troughs[rows.start : rows.stop], quotes, positions) for rows in blocks]
    shortfalls = np.concatenate(cluster.compute("Finding premium reserves", nodes), axis=1)
    return Chosen(positions, [premium_reserve(row, settings.confidence) for row in shortfalls], share)


def _shortfalls(world: World, paths: range, troughs: Floats, quotes: Sequence[Quote], positions: Floats) -> Floats:
    return hedged_shortfalls(world.outcomes(paths), troughs, quotes, positions)
