"""From deaths and expected deaths to a belief about the error in the force."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.experience.watch import Segments
from lsmodel.mortality.force_error import DURATIONS, ForceError

_TICKS_A_DEATH = 10**9
_MOST_STEPS, _TOLERANCE, _DIGITS = 200, 1e-12, 9


def ticks(cell: Ints, amounts: Floats, cells: int) -> Ints:
    """Sums by cell in billionths, so that they do not depend on the order of the lives or on how they are sharded."""
    total = np.zeros(cells, np.int64)
    np.add.at(total, cell, np.rint(_TICKS_A_DEATH * amounts).astype(np.int64))
    return total


@dataclass(frozen=True, eq=False)
class DeathCounts:
    """Actual and expected deaths by (row of a `ForceError`, year since the report), in billionths of a death."""

    actual_ticks: Ints
    expected_ticks: Ints

    @classmethod
    def of(cls, segments: Segments, error: ForceError) -> Self:
        cell, cells = error.rows(segments.underwriter) * DURATIONS + segments.duration, error.factor.size
        sums = (ticks(cell, segments.weight * amounts, cells) for amounts in (segments.died, segments.expected))
        return cls(*(total.reshape(-1, DURATIONS) for total in sums))

    def __add__(self, other: "DeathCounts") -> "DeathCounts":
        return DeathCounts(self.actual_ticks + other.actual_ticks, self.expected_ticks + other.expected_ticks)

    @property
    def actual(self) -> Floats:
        return self.actual_ticks / _TICKS_A_DEATH

    @property
    def expected(self) -> Floats:
        return self.expected_ticks / _TICKS_A_DEATH


def learn(counts: DeathCounts, prior: ForceError) -> ForceError:
    """The Gaussian that is nearest the posterior, where deaths are Poisson with mean `expected exp(theta)`.

    It is found by Newton's method, with each cell's mean taken over the Gaussian itself and not at its peak. So the
    mean factor is right even where deaths are few. With nothing expected, it is the prior.
    """
    seen = counts.expected > 0
    if not seen.any():
        return prior
    design, offset, actual, expected = (
        prior.design[seen],
        prior.offset[seen],
        counts.actual[seen],
        counts.expected[seen],
    )
    mean, covariance = np.zeros(len(prior.mean)), np.zeros((len(prior.mean),) * 2)
    for _ in range(_MOST_STEPS):
        fitted = expected * np.exp(offset + design @ mean + ((design @ covariance) * design).sum(axis=1) / 2)
        newer = np.linalg.inv(np.eye(len(mean)) + design.T @ (fitted[:, None] * design))
        step = newer @ (design.T @ (actual - fitted) - mean)
        moved = max(np.abs(step).max(), np.abs(newer - covariance).max())
        mean, covariance = mean + step / max(np.abs(design @ step).max(), 1), (covariance + newer) / 2
        if moved < _TOLERANCE:
            break
    # Rounding keeps a library's last bits out of the draws.
    return replace(
        prior, mean=mean.round(_DIGITS), root=np.asarray(np.linalg.cholesky(covariance), float).round(_DIGITS)
    )


@dataclass(frozen=True)
class MeanFactor:
    """The true force over the quoted one, averaged over some cells: its mean, and the ends of its 90% range.

    credibility: the share of the prior's variance that the deaths have removed.
    """

    factor: float
    low: float
    high: float
    credibility: float


def mean_factor(error: ForceError, weights: Floats) -> MeanFactor:
    """`weights` are by (row, duration), and need not add up to one."""
    share = weights * error.factor
    factor, share = float(share.sum() / weights.sum()), share / share.sum()
    now, before = (float((np.tensordot(share, table) ** 2).sum()) for table in (error.spread, error.design))
    low, high = factor * np.exp(-now / 2 + np.array([-1, 1]) * 1.6448536269514722 * now**0.5)
    return MeanFactor(factor, float(low), float(high), max(1 - now / before, 0.0) if before else 0.0)
