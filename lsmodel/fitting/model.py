"""A Lee-Carter model of a history, with one index for all its sexes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.fitting.history import History
from lsmodel.mortality import LeeCarter, ProcessFit, RandomWalk, Trend, fit_lee_carter, fit_poisson_lee_carter
from lsmodel.mortality.likelihoods import Poisson
from lsmodel.mortality.trend import extend_to_all_ages

Method = Literal["svd", "poisson"]
JumpOff = Literal["fitted", "observed"]

FEWEST_YEARS = 4


@dataclass(frozen=True, eq=False)
class FittedHistory:
    """The rows of `model` are the history's ages, for one sex after another."""

    history: History
    method: Method
    model: LeeCarter

    @property
    def model_name(self) -> str:
        return "lc"

    @property
    def deviance_basis(self) -> str:
        return "poisson" if self.history.has_counts else "log rates"

    @property
    def steps(self) -> Floats:
        return np.diff(self.model.index)

    @property
    def deviance(self) -> float:
        return float(np.nansum(self.residuals() ** 2))

    def log_rates(self) -> Floats:
        """Shape (sex, age, year)."""
        return self.model.predictor().reshape(self.history.rates.shape)

    def residuals(self) -> Floats:
        """Poisson deviance residuals, or with no counts the errors in the log rate; (sex, age, year)."""
        history = self.history
        if history.has_counts:
            return Poisson.of(history.deaths, history.exposures).residuals(self.log_rates())
        return self.errors()

    def errors(self) -> Floats:
        """Observed less fitted log rates, (sex, age, year); NaN in a cell that has none or is left out."""
        return self.history.log_rates() - self.log_rates()

    def noise_share(self) -> float:
        """The part of the steps' variance that Poisson chance in the deaths would cause alone; NaN with no counts."""
        history = self.history
        if not history.has_counts:
            return np.nan
        used = history.rates >= 0 if self.method == "poisson" else history.rates > 0
        expected = np.where(used, history.exposures * np.exp(self.log_rates()), 0).reshape(len(self.model.level), -1)
        squares, counted = self.model.loading**2, expected > 0
        if self.method == "poisson":
            variance = 1 / (squares @ np.where(counted, expected, 0))
        else:
            variance = squares @ (1 / np.where(counted, expected, np.inf)) / (squares @ counted) ** 2
        return float(min(2 * variance.mean() / self.steps.var(), 1))

    def jump_off_shift(self, jump_off: JumpOff) -> Floats:
        """What a forecast adds to each row's level, so that it starts from the last year's rates of that kind."""
        errors = np.nan_to_num(self.history.log_rates() - self.log_rates())[:, :, -1].ravel()
        return errors if jump_off == "observed" else np.zeros_like(errors)

    def trend(self, name: str, fit: ProcessFit, samples: tuple[RandomWalk, ...] = ()) -> Trend:
        history = self.history
        level, loading = extend_to_all_ages(self.model, history.middle_ages)
        index = self.model.index
        return Trend(name, history.ages, history.years, level, loading, index, fit, samples, history.population)


def fit_history(history: History, method: Method) -> FittedHistory:
    """Fit Lee-Carter to rates by (sex, age, year), with one index for all, by "svd" or "poisson" likelihood."""
    years = len(history.years)
    check_method(history, method)
    if method == "svd":
        model = fit_lee_carter(history.rates.reshape(-1, years))
    else:
        model = fit_poisson_lee_carter(history.deaths.reshape(-1, years), history.exposures.reshape(-1, years))
    check_steps(model.index)
    return FittedHistory(history, method, model)


def check_method(history: History, method: Method) -> None:
    if len(history.years) < FEWEST_YEARS:
        raise InputError(f"a fit needs at least {FEWEST_YEARS} years in a row, and has {len(history.years)}")
    if method != "svd" and not history.has_counts:
        raise InputError("a Poisson fit needs counts: give --exposures with --deaths or --rates, or use --method svd")


def check_steps(index: Floats) -> None:
    if not np.std(np.diff(index)) > 1e-9:
        raise InputError("the death rates change by the same factor every year, which leaves no risk to fit")
