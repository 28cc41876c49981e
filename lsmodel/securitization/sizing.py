"""Search for the largest senior note that meets its targets.

A path that repays a note also repays any smaller one, since that leaves the fund at least as much cash in every month.
So each size is tried only on the paths on which a larger one defaulted.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.securitization.deal import Deal
from lsmodel.securitization.performance import Tally
from lsmodel.securitization.waterfall import senior_losses
from lsmodel.simulation import PathCashFlows

_SIZES_A_PASS, _MOST_PASSES = 7, 8
_PRECISION = 0.001

Limit = Literal["expected loss", "default probability", "capital"]


@dataclass(frozen=True, eq=False)
class Trial:
    """How some sizes of the senior note fare. `tally` is (loss or default, size), and `defaulted` (path, size)."""

    tally: Tally
    defaulted: Bools

    @classmethod
    def of(cls, deals: Sequence[Deal], flows: PathCashFlows, claim_lag_months: int, doubtful: Bools) -> Self:
        """`deals` have rising senior notes. Paths that are not `doubtful` are known to repay them all."""
        shape, rows = (len(doubtful), len(deals)), np.flatnonzero(doubtful)
        loss, defaulted = np.zeros(shape), np.zeros(shape, bool)
        for at in reversed(range(len(deals))):
            left = flows if len(rows) == len(doubtful) else flows.take(rows)
            defaulted[rows, at], loss[rows, at] = senior_losses(deals[at], left, claim_lag_months)
            rows = rows[defaulted[rows, at]]
        return cls(Tally.of(loss, defaulted), defaulted)

    def __add__(self, later: "Trial") -> "Trial":
        return Trial(self.tally + later.tally, np.concatenate([self.defaulted, later.defaulted]))


@dataclass(frozen=True)
class NoteRisk:
    """A note's mean loss as a share of its size, and its chance of not being repaid by its maturity."""

    expected_loss: float | None = None
    expected_loss_std_error: float | None = None
    default_probability: float | None = None
    default_probability_std_error: float | None = None

    @classmethod
    def of(cls, tally: Tally, at: int = 0) -> Self:
        """From the size at position `at` of a trial's tally."""
        (loss, default), (loss_error, default_error) = tally.mean()[:, at], tally.std_error()[:, at]
        return cls(loss, loss_error, default, default_error)


@dataclass(frozen=True)
class SizedNote:
    """The largest `size` in dollars that meets the targets, or 0 if none does; its `risk`; and what stops it."""

    size: float
    risk: NoteRisk
    limited_by: Limit


def room_for_senior(deal: Deal, *, value: float, face: float) -> float:
    """The largest first note, in whole dollars, that leaves the deal some equity, and that the pool could repay.

    The deal's capital is the pool's `value` and the reserve, or the sum of its tranches if that is more.
    """
    capital = min(max(value + deal.reserve.size, sum(deal.sizes)), face + deal.reserve.size)
    return max(math.floor((1 - _PRECISION) * (capital - sum(deal.sizes[1:-1]))), 0)


def largest_note(
    try_sizes: Callable[[Floats, Bools], Trial],
    *,
    paths: int,
    room: float,
    target_loss: float | None,
    target_default: float | None,
) -> SizedNote:
    """Try the whole `room`, then narrow a bracket to a thousandth of the size, with several sizes in a pass.

    `try_sizes` takes rising sizes, and the paths that may default on them.
    """
    targets = np.array([np.inf if target is None else target for target in (target_loss, target_default)])
    size, high, risk, sizes, doubtful = 0.0, room, NoteRisk(), np.array([room], float), np.ones(paths, bool)
    limit: Limit = "capital"
    for _ in range(_MOST_PASSES):
        if high - size <= max(_PRECISION * size, 0.01):
            break
        trial = try_sizes(sizes, doubtful)
        within = trial.tally.mean() <= targets[:, None]
        met = int(np.logical_and.accumulate(within.all(axis=0)).sum())
        if met:
            size, risk = float(sizes[met - 1]), NoteRisk.of(trial.tally, met - 1)
        if met < len(sizes):
            high, doubtful = float(sizes[met]), trial.defaulted[:, met]
            limit = "default probability" if within[0, met] else "expected loss"
        sizes = np.maximum(np.floor(100 * np.linspace(size, high, _SIZES_A_PASS + 2)[1:-1]) / 100, 0.01)
    return SizedNote(size, risk, limit)
