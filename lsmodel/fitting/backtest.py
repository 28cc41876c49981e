"""How a forecast from the earlier years would have done in the later ones."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.draws import Draws
from lsmodel.fitting.history import History
from lsmodel.fitting.model import FittedHistory, JumpOff
from lsmodel.late_imports import special
from lsmodel.mortality import fit_process

_LEVELS = (0.8, 0.95)
_RECENT_YEARS = 20


@dataclass(frozen=True)
class BackTest:
    """Errors are observed less forecast log rates. `coverage` is the share of cells inside each central interval."""

    cells: int
    mean_error: float
    root_mean_square_error: float
    coverage: dict[float, float]


def back_test(
    earlier: FittedHistory, later: History, name: str, draws: Draws, jump_off: JumpOff = "fitted"
) -> BackTest:
    """Forecast `later`, the years that follow `earlier`, with the process `name`.

    An interval allows for the index's paths, for error in their drift and in each age's level and loading, and for that
    age's recent scatter about the model. A cell with no deaths has no log rate, and is left out.
    """
    model, years = earlier.model, len(later.years)
    process = fit_process(name, earlier.steps).process
    start = model.index[-1] - process.passing_excess(earlier.steps)
    steps = process.steps(draws, years + len(earlier.steps))
    # The mean of as many more steps as the history has errs as the fitted drift does.
    drift_error = steps[:, years:].mean(axis=1, keepdims=True) - process.mean_step
    index = start + np.cumsum(steps[:, :years] - drift_error, axis=1)
    widening = _widening(model.index, index, jump_off)
    observed = later.log_rates().reshape(-1, years) - (model.level + earlier.jump_off_shift(jump_off))[:, None]
    rank = np.array(
        [
            special.ndtr((row - loading * index) / (sd * widening)).mean(axis=0)
            for row, loading, sd in zip(observed, model.loading, _scatter(earlier), strict=True)
        ]
    )
    known = ~np.isnan(observed)
    errors = (observed - np.outer(model.loading, start + process.mean_step * np.arange(1, years + 1)))[known]
    coverage = {level: float(np.mean(np.abs(rank[known] - 0.5) <= level / 2)) for level in _LEVELS}
    return BackTest(len(errors), float(errors.mean()), float(np.sqrt(np.mean(errors**2))), coverage)


def _widening(past: Floats, future: Floats, jump_off: JumpOff) -> Floats:
    """A forecast's error over a cell's scatter, for a regression on the `past` index.

    A forecast from the observed rates has the last year's scatter in it, in place of the level's error.
    """
    start = 1 / len(past) if jump_off == "fitted" else 1 - past[-1] ** 2 / (past @ past)
    return np.sqrt(1 + start + future**2 / (past @ past))


def _scatter(fitted: FittedHistory) -> Floats:
    """Each row's root mean square error in its latest years with data, since noise grows as deaths become fewer.

    It is scaled up for the parameters that were fitted to those same errors.
    """
    errors = (fitted.history.log_rates() - fitted.log_rates()).reshape(len(fitted.model.level), -1)
    rows, years = errors.shape
    squares = np.array([np.mean(row[~np.isnan(row)][-_RECENT_YEARS:] ** 2) for row in errors])
    return np.sqrt(squares * rows * years / max((rows - 1) * (years - 2), 1)) + 1e-12
