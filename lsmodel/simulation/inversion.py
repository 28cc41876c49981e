"""The month of one death on one path, in 64 bits. This is the definition, and `search` is the quick way to it."""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import bare_kernel, exp, inlined, log
from lsmodel.arrays import Floats, Ints
from lsmodel.draws import uniform
from lsmodel.mortality.tables import AGES

CERTAIN = 1e150
"""The hazard of the year in which a table ends. No factor can shrink it to where a life survives it."""
_LEAST_FACTOR, _LEAST_ERROR = 1e-100, 1e-40


class PathFactors(NamedTuple):
    """What scales the central force on a path.

    loading: (index, female, age). surprise: (index, path, year).
    scale: (group, path, year), with one year if all are alike.
    error: (row, path, year since the report). By curve: its `error_row`, or -1 for none, and its first `error_year`.
    """

    loading: Floats
    surprise: Floats
    scale: Floats
    error: Floats
    error_row: Ints
    error_year: Ints


@inlined
def place_of(cohort: int) -> tuple[int, int, int]:
    """A cohort's group, sex and age."""
    return cohort // (2 * AGES), cohort // AGES % 2, cohort % AGES


@inlined
def year_hazard(hazard: Floats, year: int) -> float:
    return float(min(hazard[12 * year + 12] - hazard[12 * year], CERTAIN))


@bare_kernel
def month_of_death(
    hazard: Floats, factors: PathFactors, place: tuple[int, int, int], keys: tuple[np.uint64, np.uint64]
) -> int:
    """Invert an exponential draw through the cumulative `hazard` by month: first to the year, and then within it.

    `place` is the cohort, the curve and the path, and `keys` are those of the life and the path.
    """
    cohort, curve, path = place
    group, sex, age = place_of(cohort)
    row, since = factors.error_row[curve], factors.error_year[curve]
    left = -log(uniform(keys[0], keys[1]))
    for year in range(factors.surprise.shape[2]):
        exponent = 0.0
        for index in range(len(factors.surprise)):
            exponent += factors.loading[index, sex, min(age + year, AGES - 1)] * factors.surprise[index, path, year]
        factor = exp(exponent) * factors.scale[group, path, min(year, factors.scale.shape[2] - 1)]
        factor = min(max(factor, _LEAST_FACTOR), 1 / _LEAST_FACTOR)
        if row >= 0:
            factor *= max(factors.error[row, path, min(since + year, factors.error.shape[2] - 1)], _LEAST_ERROR)
        whole = year_hazard(hazard, year)
        over = left - whole * factor
        if over < 0:
            fraction, month, scale = left / (left - over), 12 * year, 1 / whole
            for later in range(12 * year + 1, 12 * year + 12):
                month += (hazard[later] - hazard[12 * year]) * scale < fraction
            return month
        left = over
    return -1
