"""The stages of a mortality fit. Each process, and each batch of bootstrap samples, is a task of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from lsmodel.draws import Draws
from lsmodel.errors import InputError
from lsmodel.fitting import (
    BackTest,
    FittedHistory,
    Forecast,
    History,
    Replicate,
    back_test,
    bootstrap_replicate,
    centred_samples,
    fit_model,
)
from lsmodel.fitting.forecast import LAST_AGE, LogitForecast, RatePaths
from lsmodel.fitting.logit_model import FittedLogits
from lsmodel.fitting.model import FEWEST_YEARS
from lsmodel.mortality import ProcessFit, RandomWalk, Trend, fit_process
from lsmodel.mortality.old_ages import OLDEST_TRUSTED_AGE
from lsmodel.mortality.plausibility import ends_in_shock, shock_warning
from lsmodel.mortality.processes import PROCESSES
from storage.io.cubes import split
from storage.mortality_data.histories import for_old_ages, read_history
from storage.settings.fit import FitSettings
from tasks.cluster import Cluster, call, shared
from tasks.fit.trend import on_one_thread
from tasks.fit.trials import Trial, method_of, try_models

_SAMPLES_A_TASK = 5
_FURTHEST_COHORT_YEARS = 200
_NOTABLE_MISS, _NOTABLE_NOISE = 0.1, 0.25


@dataclass(frozen=True, eq=False)
class FitRequest:
    """Data that have passed every check, with the fit that is the last of them.

    `earlier` is the fit without the years that a back-test holds out.
    """

    settings: FitSettings
    fitted: FittedHistory
    earlier: FittedHistory | None
    notes: list[str]
    embedded: str

    @property
    def cohort_year(self) -> int:
        return self.settings.cohort_year or int(self.fitted.history.years[-1]) + 1


def check_back_test(history: History, held_out: int) -> None:
    years = len(history.years)
    if held_out and years - held_out < FEWEST_YEARS:
        raise InputError(f"a back-test on {held_out} of the {years} years leaves fewer than {FEWEST_YEARS} to fit")
    if held_out and (lacking := ((history.rates[:, :, :-held_out] > 0).sum(axis=2) < 2).any(axis=0)).any():
        raise InputError(
            f"a back-test leaves deaths in under two years at age {history.ages[lacking][0]}; fit fewer ages"
        )


def read_fit_request(settings: FitSettings, embedded: str = "ssa-2007") -> FitRequest:
    settings = settings if settings.model == "lc" else for_old_ages(settings, embedded)
    history, notes = read_history(settings, embedded)
    method, held_out = method_of(settings, history), settings.backtest_years
    years, last_year = len(history.years), history.years[-1]
    check_back_test(history, held_out)
    if settings.cohort_year is not None and not 0 < settings.cohort_year - last_year <= _FURTHEST_COHORT_YEARS:
        raise InputError(f"fit.cohort_year must be from {last_year + 1} to {last_year + _FURTHEST_COHORT_YEARS}")
    if settings.bootstrap == 1:
        raise InputError("a bootstrap needs at least 2 samples; 200 is usual")
    with on_one_thread():
        fitted = fit_model(history, method, settings.model)
        earlier = fit_model(history.take(years=slice(-held_out)), method, settings.model) if held_out else None
    if too_large := [name for name in PROCESSES if name not in _fittable(fitted)]:
        if settings.trend in too_large:
            raise InputError(f"fit.trend is {settings.trend}, which {years} years are too few to fit")
        notes.append(f"{years} years are too few to fit {' or '.join(too_large)}.")
    return FitRequest(settings, fitted, earlier, notes + _cautions(fitted, settings), embedded)


def fit_processes(request: FitRequest, cluster: Cluster) -> dict[str, ProcessFit]:
    names = _fittable(request.fitted)
    nodes = [call(fit_process, name, request.fitted.steps) for name in names]
    return dict(zip(names, cluster.compute("Fitting trends", nodes), strict=True))


def score_models(request: FitRequest, cluster: Cluster) -> tuple[dict[str, Trial], list[str]]:
    """Every model is tried with a plain random walk, so that the back-tests differ by the model alone."""
    return try_models(request.fitted.history, request.settings, "lee-carter", cluster)


def bootstrap(request: FitRequest, fits: Mapping[str, ProcessFit], cluster: Cluster) -> list[Replicate]:
    fitted, processes = shared(request.fitted), shared({name: fit.process for name, fit in fits.items()})
    batches = split(request.settings.bootstrap, _SAMPLES_A_TASK)
    nodes = [call(_replicates, fitted, processes, request.settings.seed, numbers) for numbers in batches]
    return [replicate for batch in cluster.compute("Bootstrapping", nodes) for replicate in batch]


def back_tests(request: FitRequest, cluster: Cluster) -> dict[str, BackTest]:
    if request.earlier is None:
        return {}
    settings, names = request.settings, _fittable(request.earlier)
    later = request.fitted.history.take(years=slice(-settings.backtest_years, None))
    nodes = [call(back_test, request.earlier, later, name, _draws(settings), settings.jump_off) for name in names]
    return dict(zip(names, cluster.compute("Back-testing", nodes), strict=True))


def trends_of(request: FitRequest, fits: Mapping[str, ProcessFit], replicates: list[Replicate]) -> dict[str, Trend]:
    return {
        name: request.fitted.trend(name, fit, centred_samples(fit.process, [x.processes[name] for x in replicates]))
        for name, fit in fits.items()
    }


def forecast(request: FitRequest, trend: Trend, replicates: list[Replicate]) -> RatePaths:
    """Paths long enough for the projected rates, and for the youngest cohort's whole life."""
    settings = request.settings
    cohort_years = request.cohort_year - int(trend.years[-1]) + LAST_AGE - int(np.min(settings.cohort_ages))
    years = max(settings.projection_years, cohort_years)
    samples: list[Any] = [x.model for x in replicates]
    if isinstance(request.fitted, FittedLogits):
        return LogitForecast(request.fitted, trend, _draws(settings), years, samples, settings.jump_off)
    return Forecast.of(request.fitted, trend, _draws(settings), years, samples, settings.jump_off)


def _cautions(fitted: FittedHistory, settings: FitSettings) -> list[str]:
    notes, last_year = [], fitted.history.years[-1]
    if ends_in_shock(fitted.model.index):
        notes.append(shock_warning(last_year))
    miss = float(np.abs(np.expm1(-fitted.jump_off_shift("observed"))).mean())
    if miss > _NOTABLE_MISS and settings.jump_off == "fitted":
        notes.append(
            f"The fit misses the rates of {last_year} by {miss:.0%} on average, and the projections start from it. "
            "Fit fewer years or ages, or set fit.jump_off to observed."
        )
    if (share := fitted.noise_share()) > _NOTABLE_NOISE:
        notes.append(
            f"Chance in the counts of deaths explains about {share:.0%} of the variance of the index's steps, so the "
            "trends overstate systematic risk. Take the trend from a larger population."
        )
    if fitted.method == "svd" and fitted.history.ages[-1] > OLDEST_TRUSTED_AGE:
        notes.append(
            f"Least squares gives ages above {OLDEST_TRUSTED_AGE} full weight, and their noise can pass for jumps in "
            "the index. Fit fewer ages, or give counts and use --method poisson."
        )
    return notes


def _fittable(fitted: FittedHistory) -> list[str]:
    return [name for name, kind in PROCESSES.items() if len(fitted.steps) > len(fields(kind))]


def _draws(settings: FitSettings) -> Draws:
    return Draws(settings.seed, range(settings.paths))


def _replicates(fitted: FittedHistory, processes: dict[str, RandomWalk], seed: int, numbers: range) -> list[Replicate]:
    return [bootstrap_replicate(fitted, processes, seed, number) for number in numbers]
