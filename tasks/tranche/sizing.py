"""The stage that finds the largest senior note that meets a target. It reads, and so checks, every chunk of paths."""

import functools
import operator

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.securitization import Deal
from lsmodel.securitization.sizing import largest_note
from lsmodel.securitization.tally import Tally
from lsmodel.securitization.waterfall import senior_losses
from storage.results import record
from storage.results.tranche import Sizing
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, call, shared
from tasks.tranche.request import TrancheRequest

_STANDARD_TARGET_LOSS = 0.001


def size_senior(request: TrancheRequest, deal: Deal, cluster: Cluster) -> Sizing:
    """The rest of the deal stays as it is."""
    target_loss, target_default = request.settings.tranche.target_loss, request.settings.tranche.target_default
    if target_loss is None and target_default is None:
        target_loss = _STANDARD_TARGET_LOSS
    lag = request.assumptions.claim_lag_months

    def try_sizes(sizes: Floats) -> Tally:
        deals = shared([deal.with_senior(size) for size in sizes])
        parts = cluster.stream("Sizing", [call(_try_sizes, chunk, deals, lag) for chunk in request.chunks])
        return functools.reduce(operator.add, (part for _, part in parts))

    cash = request.face + deal.reserve.size
    found = largest_note(
        try_sizes, value=request.value, cash=cash, target_loss=target_loss, target_default=target_default
    )
    share = found.size / request.value if request.value > 0 else None
    return record(
        Sizing,
        found,
        note=deal.notes[0].name,
        target_loss=target_loss,
        target_default=target_default,
        share_of_value=share,
    )


def _try_sizes(chunk: StoredChunk, deals: list[Deal], lag: int) -> Tally:
    flows = chunk.cash_flows()
    defaulted, loss = zip(*(senior_losses(deal, flows, lag) for deal in deals), strict=True)
    return Tally.of(np.transpose(loss), np.transpose(defaulted))
