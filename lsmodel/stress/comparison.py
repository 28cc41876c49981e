"""The difference in risk between two sets of paths, and how much of it is sampling noise."""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np

from lsmodel.arrays import Columns, Floats
from lsmodel.simulation.risk import expected_shortfall
from lsmodel.stress.liquidity import premium_reserve

_RESAMPLES, _RESAMPLING_SEED = 200, 1


@dataclass(frozen=True, eq=False)
class PathOutcomes(Columns):
    """Dollars by path: the present `value`, and the deepest cumulative `shortfall` of benefits on premiums."""

    value: Floats
    shortfall: Floats


@dataclass(frozen=True)
class Risk:
    """Dollars. `tail_value` is the quantile at one less the confidence; expected shortfall is a loss from the mean."""

    mean: float
    std: float
    tail_value: float
    expected_shortfall: float
    premium_reserve: float

    def __sub__(self, other: "Risk") -> "Risk":
        return Risk(*np.subtract(astuple(self), astuple(other)).tolist())


def risk_of(paths: PathOutcomes, confidence: float) -> Risk:
    return Risk(
        mean=float(paths.value.mean()),
        std=float(paths.value.std(ddof=1)) if len(paths) > 1 else math.nan,
        tail_value=float(np.quantile(paths.value, 1 - confidence)),
        expected_shortfall=expected_shortfall(np.sort(paths.value), confidence),
        premium_reserve=premium_reserve(paths.shortfall, confidence),
    )


def errors_of_change(before: PathOutcomes, after: PathOutcomes, confidence: float, *, paired: bool) -> Risk:
    """The standard error of each change: the mean's by its formula, and the others' by resampling the paths.

    If the sets are `paired`, a path has the same draws in both, and is resampled in both at once.
    """
    if min(len(before), len(after)) < 2:
        return Risk(math.nan, math.nan, math.nan, math.nan, math.nan)
    random, changes = np.random.default_rng(_RESAMPLING_SEED), []
    for _ in range(_RESAMPLES):
        rows = random.integers(len(before), size=len(before))
        rows_after = rows if paired else random.integers(len(after), size=len(after))
        changes.append(astuple(risk_of(after.take(rows_after), confidence) - risk_of(before.take(rows), confidence)))
    samples = [after.value - before.value] if paired else [before.value, after.value]
    of_mean = math.sqrt(sum(values.var(ddof=1) / len(values) for values in samples))
    return replace(Risk(*np.std(changes, axis=0, ddof=1).tolist()), mean=of_mean)
