"""A sharper estimate of the mean value, by control variates.

Most of a path's noise is the luck of individual deaths. The same draws on the central curves carry the same luck, and
their mean is known: it is the expected value. So only the mean difference is estimated. Most of that difference's own
noise is linear in the systematic drivers, whose means are also known, and a regression removes it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.simulation.drivers import Drivers

FEWEST_PATHS = 200
"""With fewer, the regression's standard error cannot be trusted."""

_BAND_STARTS = (0, 1, 2, 4, 7, 11, 17)
_LAST_YEAR, _ERROR_YEARS = 30, 10


@dataclass(frozen=True)
class Estimate:
    """Dollars, from the first `paths` paths."""

    mean: float
    std_error: float
    paths: int


def central_drivers(drivers: Drivers) -> Drivers:
    """The same draws of death, with no systematic risk."""
    surprise, le_factor = np.zeros_like(drivers.surprise), np.ones_like(drivers.le_factor)
    return replace(drivers, surprise=surprise, le_factor=le_factor, error=drivers.error[:0], walks=drivers.walks[:0])


def systematic_controls(drivers: Drivers) -> Floats:
    """Shape (path, control), each of mean zero: the index's surprise over bands of years, and the LE error."""
    surprise = drivers.surprise[:, :_LAST_YEAR]
    bands = np.add.reduceat(surprise, [start for start in _BAND_STARTS if start < surprise.shape[1]], axis=1)
    errors = [own[:, :_ERROR_YEARS].mean(axis=1) - 1 for own in drivers.error[1:]]
    errors += [drivers.error[0, :, year] - 1 for year in _BAND_STARTS] if drivers.error.size else []
    return np.column_stack([bands, drivers.le_factor - 1, *errors])


def controlled_mean(values: Floats, central_values: Floats, controls: Floats, *, expected_value: float) -> Estimate:
    """`central_values` are the paths' values with no systematic risk, on the same draws of death.

    The estimate is `expected_value` plus the intercept of `values - central_values` on the controls. Its standard
    error allows each path its own variance, and is corrected for leverage (the form known as HC3).
    """
    difference, spread = values - central_values, controls.std(axis=0)
    design = np.column_stack([np.ones(len(values)), controls[:, spread > 0] / spread[spread > 0]])
    solver = np.linalg.pinv(design)
    coefficients = solver @ difference
    leverage = np.einsum("pc,cp->p", design, solver)
    residuals = (difference - design @ coefficients) / (1 - leverage)
    return Estimate(expected_value + float(coefficients[0]), float(np.linalg.norm(solver[0] * residuals)), len(values))


def paths_for(target: float, std_error: float, paths: int) -> int:
    """The paths at which an error measured on `paths` falls to `target`, and a quarter more for its own noise."""
    return math.ceil(1.25 * paths * (std_error / target) ** 2)
