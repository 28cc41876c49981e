"""Minimum discrimination information: the probabilities `f` that minimise `sum f ln(f / g)` under linear constraints.

With each constraint written `sum f a = 0`, the answer is `f = g exp(-beta . a)`, normalised, and `beta` minimises the
convex dual `ln sum g exp(-beta . a)` (Brockett, Charnes and Cooper, 1980).
"""

import math

import numpy as np

from lsmodel._jit.compiled import exp, kernel
from lsmodel.arrays import Floats
from lsmodel.errors import InputError

_MOST_STEPS, _MOST_HALVINGS = 100, 60
_DEPENDENT = 1e-8


def closest_distribution(prior: Floats, features: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The probabilities nearest `prior`, (outcome,), under which `features`, (constraint, outcome), average `targets`.

    Returns them and `beta`, (constraint,).
    """
    centred = np.ascontiguousarray(features - targets[:, None], float)
    beta, probability = np.zeros(len(centred)), np.empty(len(prior))
    with np.errstate(divide="ignore"):
        solve_dual(np.log(prior / prior.sum()), centred, 0.0, beta, probability)
    if not (np.abs(centred @ probability) <= 1e-10 * np.abs(centred).max(axis=1)).all():
        raise InputError("no distribution meets all of the constraints")
    return probability, beta


@kernel
def tilt(log_prior: Floats, features: Floats, beta: Floats, log_weight: Floats) -> None:
    """Write `ln g - beta . a`."""
    for outcome in range(len(log_prior)):
        log_weight[outcome] = log_prior[outcome]
    for row in range(len(beta)):
        feature, factor = features[row], beta[row]
        for outcome in range(len(log_prior)):
            log_weight[outcome] -= factor * feature[outcome]


@kernel
def _dual(log_prior: Floats, features: Floats, ridge: float, beta: Floats, probability: Floats) -> float:
    tilt(log_prior, features, beta, probability)
    peak, total, penalty = -math.inf, 0.0, 0.0
    for outcome in range(len(probability)):
        peak = max(peak, probability[outcome])
    for outcome in range(len(probability)):
        probability[outcome] = exp(max(probability[outcome] - peak, -300.0))
    for outcome in range(len(probability)):
        total += probability[outcome]
    for outcome in range(len(probability)):
        probability[outcome] /= total
    for row in range(len(beta)):
        penalty += ridge * beta[row] ** 2 / 2
    return peak + math.log(total) + penalty


@kernel
def fill_moments(features: Floats, probability: Floats, mean: Floats, covariance: Floats) -> None:
    for row in range(len(features)):
        total = 0.0
        for outcome in range(len(probability)):
            total += probability[outcome] * features[row, outcome]
        mean[row] = total
        for other in range(row + 1):
            first, second, total = mean[row], mean[other], 0.0
            for outcome in range(len(probability)):
                total += probability[outcome] * (features[row, outcome] - first) * (features[other, outcome] - second)
            covariance[row, other] = covariance[other, row] = total


@kernel
def solve_dual(log_prior: Floats, features: Floats, ridge: float, beta: Floats, probability: Floats) -> float:
    """Newton's method from `beta`. Write the best `beta` and its probabilities, and return their information.

    A `ridge` keeps the dual bounded when the constraints conflict: the result then gains `miss ** 2 / (2 ridge)`.
    """
    count = len(beta)
    step, trial, hessian = np.empty(count), np.empty(count), np.empty((count, count))
    gradient = np.empty(count)
    value = _dual(log_prior, features, ridge, beta, probability)
    for _ in range(_MOST_STEPS):
        fill_moments(features, probability, gradient, hessian)
        for row in range(count):
            gradient[row] -= ridge * beta[row]
            step[row] = gradient[row]
            hessian[row, row] += ridge
        solve_linear(hessian, step)
        gain, length, reached = 0.0, 1.0, value
        for row in range(count):
            gain += gradient[row] * step[row]
        # So near the minimum, rounding hides what a step gains: take it on trust, and stop.
        last = gain < 1e-12 * max(1.0, abs(value))
        for _ in range(_MOST_HALVINGS):
            for row in range(count):
                trial[row] = beta[row] + length * step[row]
            reached = _dual(log_prior, features, ridge, trial, probability)
            if last or reached <= value - 0.1 * length * gain:
                break
            length /= 2
        value = reached
        for row in range(count):
            beta[row] = trial[row]
        if last:
            break
    return -value


@kernel
def solve_linear(matrix: Floats, vector: Floats) -> None:
    """Gauss-Jordan elimination in place. The unknown of a constraint that repeats earlier ones is left at 0."""
    count = len(vector)
    size = np.empty(count)
    for row in range(count):
        size[row] = abs(matrix[row, row])
    for pivot in range(count):
        if not abs(matrix[pivot, pivot]) > _DEPENDENT * size[pivot]:
            matrix[pivot, pivot] = math.inf
        for row in range(count):
            if row != pivot:
                ratio = matrix[row, pivot] / matrix[pivot, pivot]
                vector[row] -= ratio * vector[pivot]
                for column in range(pivot + 1, count):
                    matrix[row, column] -= ratio * matrix[pivot, column]
    for row in range(count):
        vector[row] /= matrix[row, row]
