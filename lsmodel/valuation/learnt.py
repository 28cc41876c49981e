"""Put the error that is assumed of the LEs on each report's curve."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Ints
from lsmodel.force_error import DURATIONS
from lsmodel.mortality import Curves
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import Reports


def error_rows(reports: Reports, assumptions: Assumptions) -> Ints:
    """Each report's row in the assumed error; empty where there is none."""
    error = assumptions.experience
    return np.empty(0, np.int64) if error is None else error.rows(reports.underwriter)


def with_mean_error(curves: Curves, error_row: Ints, assumptions: Assumptions) -> Curves:
    """Scale each piece of force by the mean error of the year since the report in which its middle falls."""
    if assumptions.experience is None:
        return curves
    middle = np.nan_to_num((np.arange(curves.force.shape[1]) + 0.5) * curves.piece_years[:, None])
    duration = np.minimum(middle, DURATIONS - 1).astype(np.int64)
    return replace(curves, force=curves.force * assumptions.experience.factor[error_row[:, None], duration])
