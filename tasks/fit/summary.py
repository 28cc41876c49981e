"""The stage that closes a mortality fit: the projections, the summary, and the saved fit."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
from upath import UPath

from lsmodel.arrays import Bools
from lsmodel.fitting import BackTest, CohortTables, FittedHistory, History, Replicate
from lsmodel.fitting.forecast import QUANTILES
from lsmodel.fitting.logit_model import FittedLogits
from lsmodel.mortality import ProcessFit, Trend
from lsmodel.mortality.plausibility import model_doubts
from lsmodel.mortality.process_fit import standard_errors
from storage.io.files import plain, read_input, sha256
from storage.results import as_printed
from storage.results.fit import CohortRecord, FitData, FitSummary, ProcessRecord, SexRecord
from storage.settings.fit import FitSettings
from tasks.fit.stages import FitRequest, forecast, trends_of
from tasks.fit.trials import Trial


def finish_fit(
    request: FitRequest,
    fits: Mapping[str, ProcessFit],
    models: tuple[dict[str, Trial], list[str]],
    replicates: list[Replicate],
    tests: Mapping[str, BackTest],
    folder: UPath | None,
) -> FitSummary:
    settings, fitted = request.settings, request.fitted
    trends, best = trends_of(request, fits, replicates), min(fits, key=lambda name: fits[name].bic)
    projected = settings.trend or best
    paths = forecast(request, trends[projected], replicates)
    cohorts = paths.cohort_tables(request.cohort_year, np.unique(settings.cohort_ages))
    trials, notes = models
    summary: FitSummary = {
        "fit": None if folder is None else str(folder),
        "data": describe_data(fitted.history, settings, request.embedded, _cells_used(fitted)),
        "model": fitted.model_name,
        "method": fitted.method,
        "deviance": fitted.deviance,
        "deviance_basis": fitted.deviance_basis,
        "drift": fitted.model.drift,
        "by_sex": _describe_sexes(fitted),
        "trends": {name: _describe_process(trend, fitted, tests.get(name)) for name, trend in trends.items()},
        "best_trend": best,
        "models": {name: trial.described() for name, trial in trials.items()},
        "best_model": min(trials, key=lambda name: trials[name].score.bic, default=None),
        "projection": {"trend": projected, "cohort_year": cohorts.year, "cohorts": _expectancies(fitted, cohorts)},
        "settings": settings.model_dump(mode="json"),
        "notes": [*request.notes, *model_doubts(trends[projected]), *notes],
    }
    if folder is not None:
        # Imported here, since matplotlib and xarray take a second to load.
        from storage.fits.folder import FitResults, write_fit
        from tasks.presentation.charts.fit import fit_charts

        rates = paths.projected_rates(int(fitted.history.ages[0]), settings.projection_years)
        results = FitResults(fitted, [x.model for x in replicates], trends, projected, rates, cohorts)
        write_fit(folder, results, summary, fit_charts(results))
    return as_printed(summary)


def _cells_used(fitted: FittedHistory) -> Bools:
    if isinstance(fitted, FittedLogits):
        return ~np.isnan(fitted.residuals())
    return fitted.history.rates >= 0 if fitted.method == "poisson" else fitted.history.rates > 0


def describe_data(history: History, settings: FitSettings, embedded: str, used: Bools) -> FitData:
    return {
        "population": history.population,
        "history": None if settings.files else embedded,
        "sha256": {path: sha256(read_input(path)) for path in settings.files},
        "sexes": list(history.sexes),
        "first_age": history.ages[0],
        "last_age": int(history.last_ages[-1]) if np.isfinite(history.last_ages[-1]) else history.ages[-1],
        "first_year": history.years[0],
        "last_year": history.years[-1],
        "cells": int(used.sum()),
        "cells_left_out": int((~used).sum()),
    }


def _describe_sexes(fitted: FittedHistory) -> list[SexRecord]:
    """Empty under Lee-Carter, where the sexes share their one index."""
    if not isinstance(fitted, FittedLogits):
        return []
    return [
        {
            "sex": sex,
            "last_indices": fit.indices[:, -1].tolist(),
            "drifts": np.diff(fit.indices).mean(axis=1).tolist(),
            "cohort_process": plain(process) if len(fit.cohorts) else None,
        }
        for sex, fit, process in zip(fitted.history.sexes, fitted.model.sexes, fitted.model.processes, strict=True)
    ]


def _describe_process(trend: Trend, fitted: FittedHistory, test: BackTest | None) -> ProcessRecord:
    fit, samples = trend.fit, [asdict(sample) for sample in trend.samples]
    return {
        "parameters": asdict(fit.process),
        "standard_errors": {**standard_errors(fit, fitted.steps)},
        "bootstrap_intervals": (
            {key: np.quantile([x[key] for x in samples], (0.025, 0.975)).tolist() for key in samples[0]}
            if samples
            else None
        ),
        "on_bound": list(fit.on_bound),
        "mean_step": trend.mean_step,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "backtest": plain(test) if test else None,
    }


def _expectancies(fitted: FittedHistory, cohorts: CohortTables) -> list[CohortRecord]:
    return [
        {
            "sex": sex,
            "age": age,
            "life_expectancy": central,
            "quantiles": dict(zip(map(str, QUANTILES), others, strict=True)),
        }
        for sex, by_age in zip(fitted.history.sexes, np.moveaxis(cohorts.life_expectancy, 0, -1), strict=True)
        for age, (central, *others) in zip(cohorts.ages, by_age, strict=True)
    ]
