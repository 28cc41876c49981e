"""The flow that chooses hedges for a run's longevity risk."""

from functools import partial
from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from storage.io.files import Location
from storage.results.hedge import HedgeSummary
from storage.runs.run import Run
from storage.settings import Overrides, Settings, stage_settings
from tasks.hedge import HedgeRequest, choose_hedges, finish_hedges, read_hedge_request, simulate_research


def hedge(
    run: Run | Location,
    *,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> HedgeSummary:
    """Compare hedges of a finished run, write them to its folder `hedge`, and give the summary.

    `settings`, such as `{"hedge.objective": "utility"}`, are laid over the file `config`, and both over the run's own.
    Bad input raises `InputError` before a cluster or a Prefect server starts.
    """
    opened = run_to_work_on(run)
    request = read_hedge_request(opened, stage_settings(opened.settings, config, settings))
    body = partial(_carry_out, request=request)
    return run_flow("hedge", str(opened.as_of), execution or Execution(), body, request.settings.cluster)


def hedge_stages(context: Context, run: Run, settings: Settings) -> HedgeSummary:
    return _carry_out(context, context.stage("plan hedges", read_hedge_request, run, settings))


def _carry_out(context: Context, request: HedgeRequest) -> HedgeSummary:
    simulated = context.stage("simulate research", simulate_research, request, context.cluster)
    chosen = context.stage("choose hedges", choose_hedges, request, simulated, context.cluster)
    return context.stage("summarise hedges", finish_hedges, request, simulated, chosen)
