"""Allow for the winner's curse: the policies that look cheapest are those whose LEs are most likely too short.

An asking price implies an LE, at which the policy would be worth just that. The log of its ratio to the tape's LE is
the life's `edge`: a true edge, plus the noise in the LE. Both are taken to be normal, and the true edge's mean and
variance are estimated from the tape itself, which is empirical Bayes.
"""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Columns, Floats, Ints
from lsmodel.late_imports import interpolate
from lsmodel.valuation import Assumptions, Pool, Projection
from lsmodel.valuation.survival import life_curves
from lsmodel.valuation.values import value_projection

_LOG_SCALES = np.linspace(3, -3, 11)
_FINE_STEPS, _NODES, _MOST_DEVIATIONS = 400, 9, 3
_NORMAL_MAD = 0.6745


@dataclass(frozen=True, eq=False)
class LeProfiles(Columns):
    """By (policy, step), as mortality falls: the log of the mean LE over the tape's, and the dollars of `value`."""

    log_le: Floats
    value: Floats


def le_profiles(pool: Pool, assumptions: Assumptions, projection: Projection) -> LeProfiles:
    curves = (life_curves(pool, assumptions, np.full(len(pool.lives), scale)) for scale in np.exp(_LOG_SCALES))
    found = [value_projection(replace(projection, lives=lives), assumptions.discount)[0] for lives in curves]
    log_le = np.log(np.maximum(np.column_stack([x.mean_le_months for x in found]), 1e-9))
    return LeProfiles(log_le - log_le[:, [len(found) // 2]], np.column_stack([x.value for x in found]))


def value_adjustments(profiles: LeProfiles, ask: Floats, life: Ints, noise: float) -> tuple[Floats, float]:
    """By policy, its expected value given its ask, less its value; and the share of an unusual edge that is noise.

    `noise` is the standard deviation of the log of each `life`'s LE. The policies are in force.
    """
    steps = np.arange(profiles.value.shape[1])
    fine = np.linspace(0, steps[-1], _FINE_STEPS + 1)
    log_le, value = (interpolate.CubicSpline(steps, x, axis=1)(fine) for x in (profiles.log_le, profiles.value))
    log_le, falling = np.maximum.accumulate(log_le, axis=1), np.minimum.accumulate(value, axis=1)
    implied = np.array([np.interp(-price, -worth, le) for price, worth, le in zip(ask, falling, log_le, strict=True)])
    life = np.unique(life, return_inverse=True)[1]
    edge = np.bincount(life, implied) / np.bincount(life)
    # A few absurd asks must not pass for a wide spread of true edges.
    reach = _MOST_DEVIATIONS * max(np.median(np.abs(edge - np.median(edge))) / _NORMAL_MAD, noise)
    usual = edge.clip(np.median(edge) - reach, np.median(edge) + reach)
    shrinkage = noise**2 / max(usual.var(ddof=1) if len(edge) > 1 else 0, noise**2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    true = shrinkage * (edge - usual.mean())[life, None] + noise * np.sqrt(1 - shrinkage) * nodes
    expected = np.array([np.interp(*row) for row in zip(true, log_le, value, strict=True)]) @ weights / weights.sum()
    return expected - profiles.value[:, len(steps) // 2], float(shrinkage)
