"""How a forecast from the earlier years would have done in the later ones."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.draws import Draws
from lsmodel.fitting.history import History
from lsmodel.fitting.logit_model import FittedLogits
from lsmodel.fitting.model import FittedHistory, JumpOff
from lsmodel.late_imports import special
from lsmodel.mortality import fit_process
from lsmodel.mortality.logit_trend import force_at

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

    An interval allows for the index's paths, for error in their drift, and for each age's recent scatter about the
    model. Under Lee-Carter it also allows for error in each age's level and loading, and under the others for new
    cohorts' effects. A cell with no deaths has no log rate, and is left out.
    """
    if isinstance(earlier, FittedLogits):
        return _scored(*_logit_forecast(earlier, later, name, draws, jump_off))
    return _scored(*_lee_carter_forecast(earlier, later, name, draws, jump_off))


def _scored(errors: Floats, rank: Floats) -> BackTest:
    """By cell, its error and the forecast's chance of a lower rate."""
    rank, errors = rank[~np.isnan(errors)], errors[~np.isnan(errors)]
    coverage = {level: float(np.mean(np.abs(rank - 0.5) <= level / 2)) for level in _LEVELS}
    return BackTest(len(errors), float(errors.mean()), float(np.sqrt(np.mean(errors**2))), coverage)


def _logit_forecast(
    earlier: FittedLogits, later: History, name: str, draws: Draws, jump_off: JumpOff
) -> tuple[Floats, Floats]:
    trend, steps = earlier.trend(name, fit_process(name, earlier.steps), jump_off=jump_off), len(earlier.steps)
    year = np.arange(len(later.years))
    paths = trend.paths(draws, len(year) + steps, int(later.years[0]))
    drift_error = (paths.surprises[:, -1:] - paths.surprises[:, year[-1:]]) / steps
    paths = replace(paths, surprises=paths.surprises[:, year] - drift_error * (year[:, None] + 1))
    scatter = _scatter(earlier, sum(sex.parameters for sex in earlier.model.sexes))
    scatter = scatter.reshape(len(later.sexes), -1) * (1 if jump_off == "fitted" else 2**0.5)
    # A group of ages is forecast at the whole age nearest its middle, and moved to its own level.
    ages, observed = later.middle_ages.astype(int), later.log_rates()
    last = earlier.log_rates()[:, :, -1] + earlier.jump_off_shift(jump_off).reshape(scatter.shape)
    observed = observed - (last - np.log(force_at(trend.start[: len(last), ages])))[:, :, None]
    errors, rank = np.empty((2, *observed.shape))
    for sex, row in np.ndindex(scatter.shape):
        age, own = np.full(len(year), ages[row]), observed[sex, row]
        errors[sex, row] = own - np.log(force_at(trend.central(sex, age, later.years)))
        rank[sex, row] = special.ndtr((own - np.log(paths.force(sex, age, year))) / scatter[sex, row]).mean(axis=0)
    return errors, rank


def _lee_carter_forecast(
    earlier: FittedHistory, later: History, name: str, draws: Draws, jump_off: JumpOff
) -> tuple[Floats, Floats]:
    model, years = earlier.model, len(later.years)
    process = fit_process(name, earlier.steps).process
    start = model.index[-1] - process.passing_excess(earlier.steps)
    steps = process.steps(draws, years + len(earlier.steps))
    # The mean of as many more steps as the history has errs as the fitted drift does.
    drift_error = steps[:, years:].mean(axis=1, keepdims=True) - process.mean_step
    index = start + np.cumsum(steps[:, :years] - drift_error, axis=1)
    scatter = _scatter(earlier, 2 * len(model.level) + len(model.index) - 2)
    widening = _widening(model.index, index, jump_off)
    observed = later.log_rates().reshape(-1, years) - (model.level + earlier.jump_off_shift(jump_off))[:, None]
    rank = np.array(
        [
            special.ndtr((row - loading * index) / (sd * widening)).mean(axis=0)
            for row, loading, sd in zip(observed, model.loading, scatter, strict=True)
        ]
    )
    return observed - np.outer(model.loading, start + process.mean_step * np.arange(1, years + 1)), rank


def _widening(past: Floats, future: Floats, jump_off: JumpOff) -> Floats:
    """A forecast's error over a cell's scatter, for a regression on the `past` index.

    A forecast from the observed rates has the last year's scatter in it, in place of the level's error.
    """
    start = 1 / len(past) if jump_off == "fitted" else 1 - past[-1] ** 2 / (past @ past)
    return np.sqrt(1 + start + future**2 / (past @ past))


def _scatter(fitted: FittedHistory, parameters: int) -> Floats:
    """Each row's root mean square error in its latest years with data, since noise grows as deaths become fewer.

    It is scaled up for the `parameters` that were fitted to those same errors.
    """
    errors = fitted.errors().reshape(-1, len(fitted.history.years))
    squares = np.array([np.mean(row[~np.isnan(row)][-_RECENT_YEARS:] ** 2) for row in errors])
    return np.sqrt(squares * errors.size / max(errors.size - parameters, 1)) + 1e-12
