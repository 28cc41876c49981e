"""Sums over paths from which means and standard errors follow. They are exact, so no cut into chunks can move them."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Floats

_UNIT = 2**48
_unbounded = np.frompyfunc(int, 1, 1)


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums of some measures and of their squares, as Python integers in units of `2 ** -48`."""

    paths: int
    total: NDArray[Any]
    squares: NDArray[Any]

    @classmethod
    def of(cls, *measures: Floats | Bools) -> Self:
        """Each measure is (path, ...). The sums are (measure, ...)."""
        units = _unbounded(np.rint(np.array(measures, float) * _UNIT))
        return cls(units.shape[1], units.sum(axis=1), (units * units).sum(axis=1))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.paths + other.paths, self.total + other.total, self.squares + other.squares)

    def mean(self) -> Floats:
        return (self.total / (self.paths * _UNIT)).astype(float)

    def std_error(self) -> Floats:
        if self.paths == 1:
            return np.full(self.total.shape, math.nan)
        spread = self.paths * self.squares - self.total * self.total
        return np.sqrt((spread / (self.paths**2 * (self.paths - 1) * _UNIT**2)).astype(float))
