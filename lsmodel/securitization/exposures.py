"""What a seller holds: a random payment `D`, whose distribution depends on a state that only she observes."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.securitization.residuals import Residual, lognormal_residual, normal_residual

_STATES, _RUN = 2048, 64


class Exposure(Protocol):
    """A payment `D` for sale, in any unit of money, whose distribution depends on a state that only the seller sees."""

    @property
    def chances(self) -> Floats:
        """By state. The worst case is among the states, even if its chance is nothing."""

    def values(self, cap: float = np.inf) -> Floats:
        """`E[min(cap, D) | state]`, by state."""

    def quantiles(self, levels: Floats) -> Floats:
        """Of `D` in the worst state and in the best, (2, level)."""


@dataclass(frozen=True, eq=False)
class ResidualExposure:
    """`D = shift + scale residual`, where `shift` and the positive `scale` are by state, from the worst to the best."""

    shift: Floats
    scale: Floats
    chances: Floats
    residual: Residual

    def values(self, cap: float = np.inf) -> Floats:
        return self.shift + self.scale * self.residual.capped_mean((cap - self.shift) / self.scale)

    def quantiles(self, levels: Floats) -> Floats:
        return self.shift[[0, -1], None] + self.scale[[0, -1], None] * self.residual.quantiles(levels)


@dataclass(frozen=True, eq=False)
class SampledExposure:
    """`outcomes`, (state, path), are equally likely draws of `D`."""

    outcomes: Floats
    chances: Floats

    def values(self, cap: float = np.inf) -> Floats:
        return _capped_means(np.ascontiguousarray(self.outcomes, float), float(cap))

    def quantiles(self, levels: Floats) -> Floats:
        values = self.values()
        return np.quantile(self.outcomes[[values.argmin(), values.argmax()]], levels, axis=1).T


@kernel
def _capped_means(outcomes: Floats, cap: float) -> Floats:
    """Each path of a run of `_RUN` has one of the running sums, so that the loop vectorises in a fixed order."""
    means, sums, paths = np.empty(len(outcomes)), np.empty(_RUN), outcomes.shape[1]
    for state in range(len(outcomes)):
        row = outcomes[state]
        sums[:] = 0.0
        for start in range(0, paths, _RUN):
            for at in range(min(_RUN, paths - start)):
                outcome = row[np.uint64(start + at)]
                sums[at] += cap if cap < outcome else outcome
        means[state] = sums.sum() / paths
    return means


def even_states(count: int = _STATES) -> tuple[Floats, Floats]:
    """A uniform variable on [0, 1]: its lower end, which has no chance, then the middles of `count` cells."""
    return np.append(0, (np.arange(count) + 0.5) / count), np.append(0, np.full(count, 1 / count))


def check_range(lowest: float, highest: float, ceiling: float) -> None:
    if not lowest > 0:
        raise InputError(f"the worst-case value must be positive, but is {lowest:g}")
    if not lowest <= highest <= ceiling:
        raise InputError(f"private values must rise to at most {ceiling:g}, but run from {lowest:g} to {highest:g}")


def uniform_exposure(
    lowest: float, highest: float, residual_sd: float, *, multiplicative: bool = False, ceiling: float = 1.0
) -> ResidualExposure:
    """`D = q + error`, or `q exp(error)`, with the private value `q` uniform and the error normal.

    The error is truncated so that `D` lies between 0 and `ceiling`, in such a way that it stays independent of `q` and
    `E[D | q]` stays `q`. `residual_sd` is its standard deviation before truncation.
    """
    check_range(lowest, highest, ceiling)
    ranks, chances = even_states()
    value = lowest + (highest - lowest) * ranks
    if multiplicative:
        factor = lognormal_residual(residual_sd, ceiling / highest)
        return ResidualExposure(np.zeros(len(value)), value, chances, factor)
    error = normal_residual(residual_sd, min(lowest, ceiling - highest))
    return ResidualExposure(value, np.ones(len(value)), chances, error)
