"""Whether several exposures fetch more as one pool or one by one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.late_imports import qmc, special
from lsmodel.securitization.design import Design, best_contract, sell
from lsmodel.securitization.exposures import ResidualExposure, SampledExposure, check_range, even_states
from lsmodel.securitization.residuals import normal_residual

_STATES, _SAMPLED_STATES = 4096, 256


@dataclass(frozen=True)
class Pooling:
    """The best contract on the sum of the exposures, and on each; None for one that could not be sold alone."""

    together: Design
    apart: tuple[Design | None, ...]

    @property
    def payoff_apart(self) -> float:
        return math.fsum(design.best.payoff for design in self.apart if design)

    @property
    def gain(self) -> float:
        """Of pooling over separate sales."""
        return self.together.best.payoff - self.payoff_apart


def compare_pooling(
    ranges: Sequence[tuple[float, float]],
    residual_sd: float,
    discount_factor: float,
    *,
    common_residual: bool = False,
    correlation: float = 0.0,
    ceiling: float = 1.0,
) -> Pooling:
    """For exposures `q_i + error_i`, each `q_i` uniform on its range, with one error for all or independent ones.

    The errors are alike, truncated so that every exposure lies between 0 and `ceiling`. `correlation` is that of a
    normal copula on the `q_i`.
    """
    if not len(ranges):
        raise InputError("there are no exposures to pool")
    for ends in ranges:
        check_range(*ends, ceiling)
    lowest, highest = np.array(ranges, float).T
    count, bound = len(ranges), min(lowest.min(), ceiling - highest.max())
    error = normal_residual(residual_sd, bound)
    mean_error = error if common_residual else normal_residual(residual_sd, bound, count=count)

    ranks, chances = even_states(_STATES)
    alone = {
        (low, high): best_contract(
            ResidualExposure(low + (high - low) * ranks, np.ones(len(ranks)), chances, error), discount_factor
        )
        for low, high in set(zip(lowest, highest, strict=True))
    }
    totals = np.sort((lowest + (highest - lowest) * _joint_ranks(count, correlation, _STATES)).sum(axis=1))
    pool = ResidualExposure(np.append(lowest.sum(), totals), np.full(len(ranks), float(count)), chances, mean_error)
    apart = tuple(alone[ends] for ends in zip(lowest, highest, strict=True))
    return Pooling(best_contract(pool, discount_factor), apart)


def compare_sampled_pooling(outcomes: Floats, discount_factor: float, *, correlation: float = 1.0) -> Pooling:
    """For simulated exposures: `outcomes`, (exposure, point, path), at evenly spaced points of a private signal.

    Each exposure's signal is uniform from the first point to the last, and a path's outcome is straight between points.
    """
    apart = [sampled_sum(part[None], 1.0) for part in outcomes]
    return Pooling(
        best_contract(sampled_sum(outcomes, correlation), discount_factor),
        tuple(best_contract(x, discount_factor) if sell(x, discount_factor).worst_value > 0 else None for x in apart),
    )


def sampled_sum(outcomes: Floats, correlation: float) -> SampledExposure:
    """The sum of the exposures. The points themselves are states of no chance, so that the worst case is among them."""
    count, points, _ = outcomes.shape
    position = (points - 1) * _joint_ranks(count, correlation, _SAMPLED_STATES)
    below = np.minimum(position.astype(int), points - 2)
    between = sum(
        part[at] + share[:, None] * (part[at + 1] - part[at])
        for part, at, share in zip(outcomes, below.T, (position - below).T, strict=True)
    )
    known = outcomes.sum(axis=0)
    if correlation < 1:
        known = np.vstack([known, outcomes[np.arange(count), outcomes.mean(axis=2).argmin(axis=1)].sum(axis=0)])
    chances = np.append(np.zeros(len(known)), np.full(_SAMPLED_STATES, 1 / _SAMPLED_STATES))
    return SampledExposure(np.vstack([known, between]), chances)


def _joint_ranks(count: int, correlation: float, states: int) -> Floats:
    """Equally likely values of uniform variables joined by a normal copula, (state, variable), from a Sobol net."""
    if not 0 <= correlation <= 1:
        raise InputError(f"the correlation of private information must lie between 0 and 1, but is {correlation:g}")
    even = even_states(states)[0][1:]
    if correlation == 1 or count == 1:
        return np.tile(even[:, None], count)
    normals = special.ndtri(qmc.Sobol(count + 1, rng=0).random(states))
    joined = math.sqrt(correlation) * normals[:, :1] + math.sqrt(1 - correlation) * normals[:, 1:]
    # Only the ranks are kept, so each variable has exactly the distribution that it has when sold alone.
    return even[joined.argsort(axis=0).argsort(axis=0)]
