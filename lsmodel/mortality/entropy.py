"""The `entropy` adjustment: the curve nearest the table, in discrimination information, that meets a report.

Each month's probability of death is the table's times `exp(-beta . a)`, and the force is constant within a month.
The convex dual gives `beta` for the constraints' linear form. Newton's method then moves it until the curve itself
meets them, fractions of a month included.
"""

import math

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.mortality.basis import MEDIAN, SUM_OF_RATES, MortalityBasis
from lsmodel.mortality.curves import Curves
from lsmodel.mortality.entropy_targets import (
    KINDS,
    MEAN_AT,
    MEDIAN_AT,
    RATES_AT,
    SD_AT,
    fill_features,
    fill_misses,
    possible_means,
    targets_of,
)
from lsmodel.mortality.information import fill_moments, solve_dual, solve_linear, tilt
from lsmodel.mortality.opinions import Opinions

_RIDGE = 1e-8
_LEAST_HAZARD = 1e-30
_TOLERANCE, _LOOSEST_TOLERANCE = 1e-14, 2e-12
_TOLERANCE_MONTHS = 1e-8
_MOST_STEPS, _MOST_HALVINGS = 40, 20
_MEANS_TRIED, _NARROWINGS = 12, 7


def entropy_curves(opinions: Opinions, basis: MortalityBasis) -> tuple[Curves, Bools]:
    """Each report's curve, and whether it meets the report. A mortality factor first scales the table."""
    place = (opinions.female, opinions.smoker, opinions.start_age)
    factor = np.where(opinions.has("multiplier"), opinions.multiplier, 1)
    years, targets = basis.tables.years(*place), targets_of(opinions)
    force, met = _fit_all(basis.force_to_solve(opinions) * factor[:, None], years, targets)
    curves = Curves(force, np.full(len(years), 1 / 12), years.astype(float), opinions.elapsed_years)
    # These two are solved as probabilities. Where the curve is all but flat, that does not fix the time.
    for le_basis, at in ((MEDIAN, MEDIAN_AT), (SUM_OF_RATES, RATES_AT)):
        if not np.isnan(targets[:, at]).all():
            met &= ~(np.abs(12 * curves.life_expectancy(le_basis) - targets[:, at]) > _TOLERANCE_MONTHS)
    return curves, met


@kernel
def _fit_all(base: Floats, years: Ints, targets: Floats) -> tuple[Floats, Bools]:
    force, met = np.zeros((len(base), 12 * base.shape[1])), np.zeros(len(base), np.bool_)
    for row in range(len(base)):
        hazard = force[row, : 12 * years[row]]
        for month in range(len(hazard)):
            hazard[month] = base[row, month // 12] / 12
        met[row] = len(hazard) > 0 and _fit(targets[row], hazard)
        for month in range(len(hazard)):
            hazard[month] *= 12
    return force, met


@kernel
def _fit(targets: Floats, hazard: Floats) -> bool:
    """Replace the table's monthly `hazard` with the fitted one."""
    free_mean = math.isnan(targets[MEAN_AT]) and not math.isnan(targets[SD_AT])
    count = int(free_mean)
    for kind in range(KINDS):
        count += not math.isnan(targets[kind])
    if count == 0:
        return True
    log_prior, total = np.empty(len(hazard) + 1), 0.0
    for month in range(len(hazard)):
        if month % 12 == 0:
            log_dying = math.log(-math.expm1(-max(hazard[month], _LEAST_HAZARD)))
        log_prior[month] = log_dying - total
        total += hazard[month]
    log_prior[-1] = -total
    features, beta, probability = np.empty((count, len(log_prior))), np.empty(count), np.empty(len(log_prior))
    if free_mean:
        targets[MEAN_AT] = _least_informative_mean(log_prior, targets, features, beta, probability)
    _information(log_prior, targets, features, beta, probability)
    return _meet_exactly(log_prior, targets, features, beta, probability, hazard)


@kernel
def _information(log_prior: Floats, targets: Floats, features: Floats, beta: Floats, probability: Floats) -> float:
    fill_features(targets, features)
    beta.fill(0.0)
    return solve_dual(log_prior, features, _RIDGE, beta, probability)


@kernel
def _least_informative_mean(
    log_prior: Floats, targets: Floats, features: Floats, beta: Floats, probability: Floats
) -> float:
    """A variance is a linear constraint only about a known mean, so search ever finer grids of means for the best."""
    low, high = possible_means(targets, len(log_prior) - 1.0)
    best, least = (low + high) / 2, math.inf
    for _ in range(_NARROWINGS):
        spacing = (high - low) / _MEANS_TRIED
        for point in range(1, _MEANS_TRIED):
            targets[MEAN_AT] = low + point * spacing
            information = _information(log_prior, targets, features, beta, probability)
            if information < least:
                best, least = targets[MEAN_AT], information
        low, high = best - spacing, best + spacing
    return best


@kernel
def _miss(log_prior: Floats, targets: Floats, features: Floats, beta: Floats, hazard: Floats, misses: Floats) -> float:
    """Write the curve at `beta` and its misses, and return their length.

    Survival is summed from the table's end in logarithms, so the force stays right where survival would underflow.
    """
    log_weight = np.empty(len(log_prior))
    tilt(log_prior, features, beta, log_weight)
    log_alive, square = log_weight[-1], 0.0
    for month in range(len(hazard) - 1, -1, -1):
        odds = log_weight[month] - log_alive
        rest = math.log1p(math.exp(-abs(odds)))
        hazard[month] = max(odds, 0.0) + rest
        log_alive = max(log_weight[month], log_alive) + rest
    fill_misses(targets, hazard, misses)
    for row in range(len(misses)):
        square += misses[row] ** 2
    return math.sqrt(square)


@kernel
def _meet_exactly(
    log_prior: Floats, targets: Floats, features: Floats, beta: Floats, probability: Floats, hazard: Floats
) -> bool:
    count = len(beta)
    misses, moved, step, trial = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    slopes, covariance = np.empty((count, count)), np.empty((count, count))
    fill_moments(features, probability, moved, covariance)
    miss = _miss(log_prior, targets, features, beta, hazard, misses)
    for _ in range(_MOST_STEPS):
        if miss < _TOLERANCE:
            return True
        for column in range(count):
            kept, nudge = beta[column], 1e-6 / math.sqrt(covariance[column, column] + _RIDGE)
            beta[column] += nudge
            _miss(log_prior, targets, features, beta, hazard, moved)
            beta[column], step[column] = kept, misses[column]
            for row in range(count):
                slopes[row, column] = (moved[row] - misses[row]) / nudge
        solve_linear(slopes, step)
        reached = miss
        for halving in range(1 if miss < _LOOSEST_TOLERANCE else _MOST_HALVINGS):
            for row in range(count):
                trial[row] = beta[row] - step[row] / (1 << halving)
            reached = _miss(log_prior, targets, features, trial, hazard, misses)
            if reached < miss:
                break
        if not reached < miss:
            break
        miss = reached
        for row in range(count):
            beta[row] = trial[row]
    return _miss(log_prior, targets, features, beta, hazard, misses) < _LOOSEST_TOLERANCE
