"""The flow that measures model risk: a run's value and hedges under each model of mortality."""

from functools import partial
from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from storage.io.files import Location
from storage.results.models import OWN, ModelsSummary
from storage.runs.run import Run
from storage.settings import Overrides, stage_settings
from tasks.models.comparison import finish_models, fit_models, value_under
from tasks.models.request import ModelsRequest, read_models_request


def models(
    run: Run | Location,
    *,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> ModelsSummary:
    """Value and hedge a finished run under each model, write the summary to its folder `models`, and give it.

    The `[fit]` settings choose the history, which is by default the run's own, and `[hedge]` the hedges.
    """
    opened = run_to_work_on(run)
    chosen = stage_settings(opened.settings, config, settings)
    body = partial(_carry_out, request=read_models_request(opened, chosen))
    return run_flow("models", str(opened.as_of), execution or Execution(), body, chosen.cluster)


def _carry_out(context: Context, request: ModelsRequest) -> ModelsSummary:
    trials, notes = context.stage("fit models", fit_models, request, context.cluster)
    trends = {OWN: None} | {name: trial.trend for name, trial in trials.items()}
    under = {
        name: context.stage(f"value under {name}", value_under, request, trend, context.cluster)
        for name, trend in trends.items()
    }
    return context.stage("summarise models", finish_models, request, trials, notes, under)
