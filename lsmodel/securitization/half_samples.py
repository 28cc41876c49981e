"""Standard errors of a sale that was designed on simulated paths: design it again on random halves of them.

An estimate varies between halves as it would between fresh sets of paths. A jackknife overstates the error of a cap.
"""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.securitization.design import Design, Sale, best_contract, sell
from lsmodel.securitization.exposures import SampledExposure
from lsmodel.securitization.pooling import Pooling, sampled_sum

_HALVES = 24


@dataclass(frozen=True)
class PoolingErrors:
    """Each field of the two sales holds its standard error. One that cannot be found, as of an infinite cap, is NaN."""

    best: Sale
    whole: Sale
    design_gain: float
    payoff_apart: float
    pooling_gain: float


def pooling_errors(outcomes: Floats, pooling: Pooling, discount_factor: float, *, correlation: float) -> PoolingErrors:
    """For the `pooling` that `compare_sampled_pooling` gave on these arguments.

    A sub-pool's cap is held where it is: the payoff is at its peak there, so a small move in it changes nothing.
    """
    count = outcomes.shape[-1]
    if count < 2:
        unknown = Sale(*np.full(6, np.nan))
        return PoolingErrors(unknown, unknown, np.nan, np.nan, np.nan)
    kept = np.random.default_rng(0).permuted(np.tile(np.arange(count) < count // 2, (_HALVES, 1)), axis=1)
    pool, apart = sampled_sum(outcomes, correlation), np.zeros(len(kept))
    designs = [_design(_on(pool, paths), discount_factor) for paths in kept]
    for part, alone in zip(outcomes, pooling.apart, strict=True):
        if alone:
            exposure = sampled_sum(part[None], 1.0)
            apart += [sell(_on(exposure, paths), discount_factor, alone.best.cap).payoff for paths in kept]
    return PoolingErrors(
        Sale(*_std_error(np.array([list(vars(design.best).values()) for design in designs]))),
        Sale(*_std_error(np.array([list(vars(design.whole).values()) for design in designs]))),
        *_std_error(np.array([(x.gain, sold, x.best.payoff - sold) for x, sold in zip(designs, apart, strict=True)])),
    )


def _on(exposure: SampledExposure, paths: Bools) -> SampledExposure:
    return SampledExposure(exposure.outcomes.compress(paths, axis=1), exposure.chances)


def _design(exposure: SampledExposure, discount_factor: float) -> Design:
    """A pool that is barely saleable on all the paths may find no buyer on fewer."""
    whole = sell(exposure, discount_factor)
    return best_contract(exposure, discount_factor) if whole.worst_value > 0 else Design(whole, whole)


def _std_error(estimates: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return estimates.std(axis=0, ddof=1)
