"""Summaries of a simulated distribution of value."""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats

QUANTILES = (0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
CONFIDENCES = (0.95, 0.99, 0.995)


@dataclass(frozen=True)
class Distribution:
    """Dollars. Value at risk and expected shortfall are losses from the mean, keyed by confidence ("0.95")."""

    paths: int
    mean: float
    std: float
    std_error: float
    quantiles: dict[str, float]
    value_at_risk: dict[str, float]
    expected_shortfall: dict[str, float]


def tail_weights(values: Floats, confidence: float) -> Floats:
    """Each path's weight in the mean of the worst `1 - confidence` of outcomes; the path on the edge counts in part."""
    size = len(values) * (1 - confidence)
    weights = np.empty(len(values))
    weights[np.argsort(values, kind="stable")] = np.clip(size - np.arange(len(values)), 0, 1) / size
    return weights


def expected_shortfall(values: Floats, confidence: float) -> float:
    """How far the mean of the worst outcomes lies below the mean of all."""
    return float(values.mean() - (values * tail_weights(values, confidence)).sum())


def spread(values: Floats) -> float:
    """The sample's standard deviation; NaN for a single path."""
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


def describe(values: Floats) -> Distribution:
    """The mean, spread, quantiles and tail of present values in dollars, (path,).

    >>> describe(np.array([1.0, 2.0, 6.0])).mean
    3.0
    """
    mean, std = float(values.mean()), spread(values)
    levels = [*QUANTILES, *(1 - level for level in CONFIDENCES)]
    at_level = dict(zip(levels, np.quantile(values, levels).tolist(), strict=True))
    return Distribution(
        paths=len(values),
        mean=mean,
        std=std,
        std_error=std / math.sqrt(len(values)),
        quantiles={str(level): at_level[level] for level in QUANTILES},
        value_at_risk={str(level): mean - at_level[1 - level] for level in CONFIDENCES},
        expected_shortfall={str(level): expected_shortfall(values, level) for level in CONFIDENCES},
    )
