"""The stage that finds the largest senior note that meets its targets. It reads, and so checks, all the paths."""

import functools
import operator

from lsmodel.arrays import Bools, Floats
from lsmodel.securitization import Deal
from lsmodel.securitization.sizing import SizedNote, Trial, largest_note, room_for_senior
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, call, shared
from tasks.tranche.request import TrancheRequest


def size_senior(request: TrancheRequest, deal: Deal, cluster: Cluster) -> SizedNote:
    """The note takes the place of equity, and the rest of the deal stays as it is."""
    lag, (target_loss, target_default) = request.assumptions.claim_lag_months, request.settings.tranche.targets

    def try_sizes(sizes: Floats, doubtful: Bools) -> Trial:
        deals = shared([deal.with_senior(size) for size in sizes])
        nodes = [call(_try_sizes, chunk, deals, lag, doubtful[chunk.rows]) for chunk in request.chunks]
        return functools.reduce(operator.add, cluster.compute("Sizing the senior note", nodes))

    room = room_for_senior(deal, value=request.value, face=request.face)
    if not room:
        request.run.check_cubes(["paths"])
    paths = request.chunks[-1].rows.stop
    return largest_note(try_sizes, paths=paths, room=room, target_loss=target_loss, target_default=target_default)


def _try_sizes(chunk: StoredChunk, deals: list[Deal], lag: int, doubtful: Bools) -> Trial:
    return Trial.of(deals, chunk.cash_flows(), lag, doubtful)
