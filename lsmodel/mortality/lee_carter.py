"""The Lee-Carter model, `ln m(x, t) = a(x) + b(x) k(t)` with `sum b = 1` and `sum k = 0` (Lee and Carter, 1992)."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """`level` is a(x) and `loading` is b(x), each (age,); `index` is k(t), (year,)."""

    level: Floats
    loading: Floats
    index: Floats

    @property
    def drift(self) -> float:
        return float(np.diff(self.index).mean())

    def rates(self) -> Floats:
        """Fitted central death rates, (age, year)."""
        return np.exp(self.level[:, None] + np.outer(self.loading, self.index))


def fit_lee_carter(rates: Floats) -> LeeCarter:
    """Least squares on the log of central death rates, (age, year), by singular value decomposition.

    Stack several populations along the age axis to give them one index.
    """
    if not (np.isfinite(rates) & (rates > 0)).all():
        raise InputError("a fit by SVD needs a positive death rate in every cell")
    logs = np.log(rates)
    level = logs.mean(axis=1)
    left, singular, right = np.linalg.svd(logs - level[:, None], full_matrices=False)
    scale = left[:, 0].sum()
    return LeeCarter(level, left[:, 0] / scale, singular[0] * right[0] * scale)
