"""From deaths and expected deaths to a belief about the error in the force."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.experience.watch import Segments
from lsmodel.mortality.force_error import DURATIONS, FORMS, SHAPE_PARAMETERS, ForceError

_TICKS_A_DEATH = 10**9
_MOST_STEPS, _TOLERANCE, _DIGITS, _NEGLIGIBLE = 200, 1e-12, 9, 1e-3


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

    It is not known how much the error changes with duration. So there is a fit for each of the model's sizes of that
    change, and the fits are weighed by how well they explain the deaths. The result has the covariance and the mean
    factor of their mixture. With nothing expected, it is the prior.
    """
    if not counts.expected.any():
        return prior
    sizes, repeats = np.unique(FORMS[prior.prior.model].sizes, return_counts=True)
    sizes = sizes / np.sqrt(np.average(sizes**2, weights=repeats))
    fits = [_fit(counts, prior, size) for size in sizes]
    means, covariances, factors, evidence = (np.array(part) for part in zip(*fits, strict=True))
    weight = repeats * np.exp(evidence - evidence.max())
    weight /= weight.sum()
    # Each fit has its own constant, so they are compared as the parameters that would give their mean factors.
    alike = means + (np.log(factors) - means @ prior.design[0].T) @ np.linalg.pinv(prior.design[0], _NEGLIGIBLE).T
    mean, apart = weight @ means, alike - weight @ alike
    covariance = np.tensordot(weight, covariances, 1) + apart.T @ (weight[:, None] * apart)
    # Rounding keeps a library's last bits out of the draws.
    root = np.asarray(np.linalg.cholesky(covariance), float).round(_DIGITS)
    nearest = replace(prior, mean=mean.round(_DIGITS), root=root)
    if len(sizes) == 1:
        return nearest
    return replace(nearest, shift=(prior.shift + np.log(weight @ factors / nearest.factor[0])).round(_DIGITS))


def _fit(counts: DeathCounts, prior: ForceError, size: float) -> tuple[Floats, Floats, Floats, float]:
    """The parameters' mean and covariance, the mean factors of row 0, and the logarithm of the evidence.

    Newton's method finds them, with each cell's mean taken over the Gaussian itself and not at its peak. So the mean
    factor is right even where deaths are few.
    """
    scale, seen = np.ones(len(prior.mean)), counts.expected > 0
    scale[1:SHAPE_PARAMETERS] = size
    whole = prior.design * scale
    offset = prior.offset + (prior.design**2 - whole**2).sum(axis=2) / 2
    design, actual, expected = whole[seen], counts.actual[seen], counts.expected[seen]
    mean, covariance = np.zeros(len(scale)), np.zeros((len(scale),) * 2)

    def factors(design: Floats, offset: Floats) -> Floats:
        return np.exp(offset + design @ mean + ((design @ covariance) * design).sum(axis=1) / 2)

    for _ in range(_MOST_STEPS):
        fitted = expected * factors(design, offset[seen])
        newer = np.linalg.inv(np.eye(len(mean)) + design.T @ (fitted[:, None] * design))
        step = newer @ (design.T @ (actual - fitted) - mean)
        moved = max(np.abs(step).max(), np.abs(newer - covariance).max())
        mean, covariance = mean + step / max(np.abs(design @ step).max(), 1), (covariance + newer) / 2
        if moved < _TOLERANCE:
            break
    divergence = (mean @ mean + np.trace(covariance) - np.linalg.slogdet(covariance)[1]) / 2
    evidence = actual @ (offset[seen] + design @ mean) - fitted.sum() - divergence
    return scale * mean, np.outer(scale, scale) * covariance, factors(whole[0], offset[0]), float(evidence)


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
