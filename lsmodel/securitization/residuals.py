"""Residual risk: what is left of an exposure's outcome once the private information is known."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.late_imports import fft, optimize, special

_CELLS = 2**15
_REACH = 8.0


@dataclass(frozen=True, eq=False)
class Residual:
    """A distribution, as rising `outcomes` and their `chances`."""

    outcomes: Floats
    chances: Floats

    @classmethod
    def of_sample(cls, sample: Floats) -> Self:
        return cls(np.sort(sample), np.full(len(sample), 1 / len(sample)))

    @cached_property
    def _capped_means(self) -> Floats:
        above = np.cumsum(self.chances[::-1])[::-1]
        return self.outcomes[0] + np.append(0, np.cumsum(above[1:] * np.diff(self.outcomes)))

    def capped_mean(self, cap: Floats) -> Floats:
        """`E min(cap, outcome)`, which is straight between one outcome and the next."""
        return np.minimum(cap, np.interp(cap, self.outcomes, self._capped_means))

    def quantiles(self, levels: Floats) -> Floats:
        return self.outcomes[np.searchsorted(np.cumsum(self.chances)[:-1], levels)]


def normal_residual(sd: float, bound: float, *, count: int = 1) -> Residual:
    """The mean of `count` independent normals, each cut off at `-bound` and `bound` so that its mean stays zero."""
    _check(sd, room=bound)
    if sd == 0:
        return Residual(np.zeros(1), np.ones(1))
    bound = min(bound, _REACH * sd)
    step = min(count * bound, _REACH * min(sd, bound) * math.sqrt(count)) / (_CELLS // 2 - 1)
    points = step * (np.arange(_CELLS - 1) - (_CELLS // 2 - 1))
    chances = _cell_chances(np.clip(np.append(points - step / 2, np.inf), -bound, bound) / sd)
    if count > 1:
        summed = fft.irfft(fft.rfft(fft.ifftshift(chances)) ** count, len(chances))
        chances = np.maximum(fft.fftshift(summed), 0)
    return Residual(points / count, chances / chances.sum())


def lognormal_residual(sd: float, bound: float) -> Residual:
    """A factor `exp(normal)`, cut off above at `bound`, with the normal placed so that the factor's mean stays one."""
    _check(sd, room=bound - 1)
    if sd == 0:
        return Residual(np.ones(1), np.ones(1))

    def placed(mean: float) -> Residual:
        top = min((math.log(bound) - mean) / sd, _REACH + sd)
        edges = np.linspace(min(top, 0) - _REACH, top, _CELLS)
        return Residual(np.exp(mean + sd * (edges[1:] + edges[:-1]) / 2), _cell_chances(edges))

    def excess(mean: float) -> float:
        residual = placed(mean)
        return float((residual.outcomes * residual.chances).sum()) - 1

    if excess(_REACH * sd) <= 0:
        raise InputError(f"a factor with a standard deviation of {sd:g} cannot have mean 1 and stay below {bound:g}")
    return placed(optimize.brentq(excess, -sd * (sd + 1), _REACH * sd, xtol=1e-14))


def _cell_chances(edges: Floats) -> Floats:
    chances = np.diff(special.ndtr(edges))
    return chances / chances.sum()


def _check(sd: float, *, room: float) -> None:
    if not 0 <= sd < math.inf:
        raise InputError(f"the residual's standard deviation must be 0 or more, but is {sd:g}")
    if sd > 0 and not room > 0:
        raise InputError("the private values reach the edge of the exposure's range, leaving no room for residual risk")
