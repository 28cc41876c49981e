"""The chance that each report gave its life of being alive today, and the blend that takes it as evidence."""

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.mortality import Curves


def hazard_to_date(curves: Curves) -> Floats:
    """Each curve's cumulative hazard from its report to the valuation date. Survival is `exp(-hazard)`."""
    passed = curves.elapsed_years / curves.piece_years
    pieces = min(int(passed.max(initial=0)) + 1, curves.force.shape[1])
    share = np.clip(passed[:, None] - np.arange(pieces), 0, 1)
    # A running sum, so that the bits do not depend on how many pieces the other curves need.
    return (curves.force[:, :pieces] * share).cumsum(axis=1)[:, -1] * curves.piece_years


def survival_weights(curves: Curves, life: Ints, weight: Floats) -> Floats:
    """By Bayes' rule: each curve's `weight` times its survival to date, as a share of the sum over its `life`."""
    hazard = np.where(weight > 0, hazard_to_date(curves), np.inf)
    least = np.full(life.max(initial=0) + 1, np.inf)
    np.minimum.at(least, life, hazard)
    # Each is taken relative to the life's likeliest report, since all of its chances may be too small for a float.
    likelihood = weight * np.exp(least[life] - hazard)
    return likelihood / np.bincount(life, likelihood)[life]
