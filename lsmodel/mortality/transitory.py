"""The exact likelihood of a random walk whose jumps last one year.

A step holds this year's jump less last year's, so steps are not independent. Given how many years in a row have had a
jump, the latest one is normal: the filter keeps one weight, mean and variance for each such length.
"""

import math

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats

_NEGLIGIBLE_WEIGHT = 1e-30


@kernel
def filter_jumps(
    surprises: Floats, volatility: float, probability: float, jump_mean: float, jump_sd: float
) -> tuple[Floats, float]:
    """The log density of each step less the drift, given those before it; and the last year's expected jump."""
    size, jump_variance = len(surprises) + 2, jump_sd**2
    weight, mean, variance = np.zeros(size), np.zeros(size), np.zeros(size)
    weight[0], weight[1], mean[1], variance[1] = 1 - probability, probability, jump_mean, jump_variance
    calm, jumped, log_density, runs = np.empty(size), np.empty(size), np.empty(len(surprises)), 2
    for year, surprise in enumerate(surprises):
        for run in range(runs):
            spread, gap = volatility**2 + variance[run], surprise + mean[run]
            calm[run] = _log_chance(weight[run] * (1 - probability), gap, spread)
            jumped[run] = _log_chance(weight[run] * probability, gap - jump_mean, spread + jump_variance)
        peak = -np.inf
        for run in range(runs):
            peak = max(peak, calm[run], jumped[run])
        calm_weight = total = 0.0
        for run in range(runs - 1, -1, -1):
            gain = jump_variance / (volatility**2 + variance[run] + jump_variance)
            mean[run + 1] = jump_mean + gain * (surprise + mean[run] - jump_mean)
            variance[run + 1] = jump_variance * (1 - gain)
            weight[run + 1] = math.exp(jumped[run] - peak)
            calm_weight += math.exp(calm[run] - peak)
            total += weight[run + 1]
        weight[0], total, runs = calm_weight, total + calm_weight, runs + 1
        log_density[year] = peak + math.log(total)
        for run in range(runs):
            weight[run] /= total
        while weight[runs - 1] < _NEGLIGIBLE_WEIGHT:
            runs -= 1
    expected_jump = 0.0
    for run in range(runs):
        expected_jump += weight[run] * mean[run]
    return log_density, expected_jump


@kernel
def _log_chance(weight: float, gap: float, variance: float) -> float:
    return math.log(weight) - 0.5 * (gap**2 / variance + math.log(2 * math.pi * variance))
