"""The constraints of the `entropy` adjustment, in two forms: linear in the months' probabilities, and exact.

A report's targets are an array with the positions below, in months from the report and NaN where there is none. The
outcomes are death in each month of the table, and last of all death at the table's end.
"""

import math

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats
from lsmodel.mortality.basis import MEAN, MEDIAN, SUM_OF_RATES
from lsmodel.mortality.opinions import Opinions

MEAN_AT, SD_AT, MEDIAN_AT, RATES_AT, CHANCE_AT, START_AT, END_AT = range(7)
KINDS = 5
"""The positions before this one are constraints; the window's ends follow."""

_NEGLIGIBLE_SURVIVAL = 1e-22


def targets_of(opinions: Opinions) -> Floats:
    """Shape (report, position). The LE is the target of its own basis; a window with no start or no end is open."""

    def le_or(le_basis: int, other: Floats | float) -> Floats:
        return np.where((opinions.le_basis == le_basis) & opinions.has("le_months"), opinions.le_months, other)

    columns = (
        le_or(MEAN, opinions.mean_months),
        opinions.sd_months,
        le_or(MEDIAN, opinions.median_months),
        le_or(SUM_OF_RATES, np.nan),
        opinions.window_probability,
        np.nan_to_num(opinions.window_start_months),
        np.where(opinions.has("window_end_months"), opinions.window_end_months, np.inf),
    )
    return np.column_stack(columns)


@kernel
def possible_means(targets: Floats, table_months: float) -> tuple[float, float]:
    """The range to which Cantelli's inequality holds the mean, given the standard deviation."""
    low, high, sd = 0.0, table_months, targets[SD_AT]
    if not math.isnan(targets[MEDIAN_AT]):
        low, high = max(low, targets[MEDIAN_AT] - sd), min(high, targets[MEDIAN_AT] + sd)
    if not math.isnan(targets[CHANCE_AT]):
        reach = sd * math.sqrt(1 / targets[CHANCE_AT] - 1)
        low, high = max(low, targets[START_AT] - reach), min(high, targets[END_AT] + reach)
    return low, high


@kernel
def _share(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@kernel
def fill_features(targets: Floats, features: Floats) -> None:
    """Write a row for each target, (constraint, outcome), whose mean is zero when the target is about met.

    They are only near, since they put deaths in the middle of the month and take the yearly rates to be level.
    """
    months, row = features.shape[1] - 1, 0
    mean, sd = max(targets[MEAN_AT], 0.6), targets[SD_AT]
    for kind in range(KINDS):
        target = targets[kind]
        if math.isnan(target):
            continue
        level = _level_share(target / 12) if kind == RATES_AT else 0.0
        for month in range(months + 1):
            time = min(month + 0.5, months)
            if kind == MEAN_AT:
                feature = (time - mean) / (mean if math.isnan(sd) else sd)
            elif kind == SD_AT:
                feature = ((time - mean) / sd) ** 2 - 1
            elif kind == MEDIAN_AT:
                feature = _share(target - month) - 0.5
            elif kind == RATES_AT:
                feature = _share(target / 12 - month // 12) - level
            else:
                end = math.inf if targets[END_AT] >= months else targets[END_AT]
                feature = _share(end - month) - _share(targets[START_AT] - month) - target
            features[row, month] = feature
        row += 1


@kernel
def _level_share(years: float) -> float:
    """The chance of death in whole `years`, and its share of the next year's, if level rates add up to a half."""
    rate, whole = min(0.5 / years, 1.0), math.floor(years)
    return 1 - math.pow(1 - rate, float(whole)) * (1 - (years - whole) * rate)


@kernel
def fill_misses(targets: Floats, hazard: Floats, misses: Floats) -> None:
    """Write how far the curve with each month's `hazard` is from each target, in the order of the features."""
    row, mean, variance = 0, 0.0, 0.0
    if not math.isnan(targets[MEAN_AT]):
        mean, variance = _mean_and_variance(hazard, targets[MEAN_AT])
    for kind in range(KINDS):
        target = targets[kind]
        if math.isnan(target):
            continue
        if kind == MEAN_AT:
            misses[row] = math.log(mean / target)
        elif kind == SD_AT:
            misses[row] = math.log(variance / target**2)
        elif kind == MEDIAN_AT:
            misses[row] = 0.5 - _survival(hazard, target)
        elif kind == RATES_AT:
            misses[row] = _sum_of_rates(hazard, target / 12) - 0.5
        else:
            misses[row] = _survival(hazard, targets[START_AT]) - _survival(hazard, targets[END_AT]) - target
        row += 1


@kernel
def _survival(hazard: Floats, months: float) -> float:
    if months >= len(hazard):
        return 0.0
    total = 0.0
    for month in range(math.ceil(months)):
        total += hazard[month] * _share(months - month)
    return math.exp(-total)


@kernel
def _sum_of_rates(hazard: Floats, years: float) -> float:
    total = 0.0
    for year in range(min(math.ceil(years), len(hazard) // 12)):
        yearly = 0.0
        for month in range(12 * year, 12 * year + 12):
            yearly += hazard[month]
        total -= _share(years - year) * math.expm1(-yearly)
    return total


@kernel
def _mean_and_variance(hazard: Floats, centre: float) -> tuple[float, float]:
    """Of the time of death, summed about a `centre` near the mean so that nothing cancels."""
    alive, first, second = 1.0, 0.0, 0.0
    for month in range(len(hazard)):
        if alive < _NEGLIGIBLE_SURVIVAL:
            break
        h = hazard[month]
        dying = -math.expm1(-h)
        if h < 0.05:
            within = 1 / 2 - h * (1 / 12 - h * h * (1 / 720 - h * h / 30240))
            spread = 1 / 12 - h * h * (1 / 240 - h * h * (1 / 6048 - h * h / 172800))
        else:
            within, spread = 1 / h - (1 - dying) / dying, 1 / h**2 - (1 - dying) / dying**2
        gap = month + within - centre
        first += alive * dying * gap
        second += alive * dying * (gap * gap + spread)
        alive *= 1 - dying
    first += alive * (len(hazard) - centre)
    second += alive * (len(hazard) - centre) ** 2
    return centre + first, second - first * first
