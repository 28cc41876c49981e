"""The flow that fits a population's mortality, compares models of its trend, and projects it."""

from collections.abc import Sequence
from pathlib import Path

from upath import UPath

from flows.runtime.execution import Context, Execution, run_flow
from storage.fits.trends import claim_fit_folder
from storage.io.files import Location
from storage.results.fit import FitSummary
from storage.settings import Overrides, load_settings
from tasks.fit import stages
from tasks.fit.summary import finish_fit

Files = Location | Sequence[Location]


def fit(
    *,
    rates: Files = (),
    deaths: Files = (),
    exposures: Files = (),
    sex: str | None = None,
    ages: str | None = None,
    years: str | None = None,
    model: str | None = None,
    method: str | None = None,
    bootstrap: int | None = None,
    backtest_years: int | None = None,
    out: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    overwrite: bool = False,
    execution: Execution | None = None,
) -> FitSummary:
    """Fit the files, or with none the US history that `mortality.history` names, and give the summary.

    Each argument before `out` is the `[fit]` setting of that name; `ages` and `years` are spans such as "55-89". With
    `out` the fit is saved there, for the setting `mortality.fit`. Bad input raises `InputError` before a cluster or
    a Prefect server starts.
    """
    given: dict[str, object] = {"rates": _paths(rates), "deaths": _paths(deaths), "exposures": _paths(exposures)}
    given |= {"sex": sex, "ages": ages, "years": years, "model": model, "method": method}
    given |= {"bootstrap": bootstrap, "backtest_years": backtest_years}
    flags = {f"fit.{key}": value for key, value in given.items() if value is not None}
    chosen = load_settings(None, flags, base=load_settings(config, settings))
    folder = None if out is None else claim_fit_folder(out, overwrite=overwrite)
    request = stages.read_fit_request(chosen.fit, chosen.mortality.history)
    span = "-".join(map(str, request.fitted.history.years[[0, -1]]))
    return run_flow(
        "fit", span, execution or Execution(), lambda context: _fit_stages(context, request, folder), chosen.cluster
    )


def _fit_stages(context: Context, request: stages.FitRequest, folder: UPath | None) -> FitSummary:
    cluster, settings = context.cluster, request.settings
    fits = context.stage("fit trends", stages.fit_processes, request, cluster)
    models = context.stage("compare models", stages.score_models, request, cluster)
    replicates = context.stage("bootstrap", stages.bootstrap, request, fits, cluster) if settings.bootstrap else []
    tests = context.stage("back-test", stages.back_tests, request, cluster) if settings.backtest_years else {}
    return context.stage("project and summarise", finish_fit, request, fits, models, replicates, tests, folder)


def _paths(files: Files) -> list[str] | None:
    return [str(files)] if isinstance(files, Location) else [str(file) for file in files] or None
