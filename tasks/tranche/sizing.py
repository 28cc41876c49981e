"""The stage that finds the largest senior note that meets a target. It reads, and so checks, every chunk of paths."""

import functools
import operator
from dataclasses import dataclass

import numpy as np

from lsmodel.securitization import Deal
from lsmodel.securitization.tally import Tally
from lsmodel.securitization.waterfall import senior_losses
from storage.runs import StoredChunk
from tasks.cluster import Cluster, call, shared
from tasks.tranche.request import Request

_STANDARD_TARGET_LOSS = 0.001
_SIZES_A_PASS, _MOST_PASSES = 4, 9
_PRECISION = 0.001


@dataclass(frozen=True)
class Sizing:
    """The largest `size` of the `note` that meets the targets, and how it fares; 0 and None if no size does."""

    note: str
    target_loss: float | None
    target_default: float | None
    size: float
    share_of_value: float | None
    expected_loss: float | None = None
    expected_loss_std_error: float | None = None
    default_probability: float | None = None
    default_probability_std_error: float | None = None


def size_senior(request: Request, deal: Deal, cluster: Cluster) -> Sizing:
    """Narrow a bracket to a thousandth of the size, with the rest of the deal as it is. A pass tries several sizes."""
    target_loss, target_default = request.settings.tranche.target_loss, request.settings.tranche.target_default
    if target_loss is None and target_default is None:
        target_loss = _STANDARD_TARGET_LOSS
    limits = np.array([np.inf if target is None else target for target in (target_loss, target_default)])
    # No note larger than this could meet the targets, short of a reserve that earns more than the pool.
    low, high = 0.0, 2 * (request.face + deal.reserve.size) / (1 - (target_loss or 0) * (target_default is None))
    sizes = min(max(request.value, 0) or np.inf, high / 2) * np.linspace(0, 1.6, _SIZES_A_PASS + 1)[1:]
    measures: list[float] = []
    for _ in range(_MOST_PASSES):
        sizes = np.maximum(np.floor(100 * sizes) / 100, 0.01)
        deals, lag = shared([deal.with_senior(size) for size in sizes]), request.assumptions.claim_lag_months
        parts = cluster.stream("Sizing", [call(_try_sizes, chunk, deals, lag) for chunk in request.chunks])
        tally = functools.reduce(operator.add, (part for _, part in parts))
        met = int(np.logical_and.accumulate((tally.mean() <= limits[:, None]).all(axis=0)).sum())
        if met:
            low = float(sizes[met - 1])
            measures = np.column_stack([tally.mean()[:, met - 1], tally.std_error()[:, met - 1]]).ravel().tolist()
        high = sizes[met] if met < len(sizes) else high
        if high - low <= _PRECISION * low:
            break
        sizes = np.linspace(low, high, _SIZES_A_PASS + 2)[1:-1]
    share = low / request.value if request.value > 0 else None
    return Sizing(deal.notes[0].name, target_loss, target_default, low, share, *measures)


def _try_sizes(chunk: StoredChunk, deals: list[Deal], lag: int) -> Tally:
    flows = chunk.cash_flows()
    defaulted, loss = zip(*(senior_losses(deal, flows, lag) for deal in deals), strict=True)
    return Tally.of(np.transpose(loss), np.transpose(defaulted))
