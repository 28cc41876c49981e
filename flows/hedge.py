"""The flow that chooses hedges for a run's longevity risk."""

from pathlib import Path
from typing import Any

from flows.execution import Context, Execution, run_flow
from storage.files import Location
from storage.runs import Run, open_run
from storage.settings import Overrides, Settings, stage_settings
from tasks.hedge import Plan, choose_hedges, finish_hedges, plan_hedges, simulate_research


def hedge(
    run: Run | Location,
    *,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> dict[str, Any]:
    """Compare hedges of a finished run, write them to its folder `hedge`, and give the summary.

    `settings`, such as `{"hedge.objective": "utility"}`, are laid over the file `config`, and both over the run's own.
    Bad input raises `InputError` before a cluster or a Prefect server starts.
    """
    opened = run if isinstance(run, Run) else open_run(run)
    plan = plan_hedges(opened, stage_settings(opened.settings, config, settings))
    return run_flow("hedge", str(opened.as_of), execution or Execution(), lambda context: _carry_out(context, plan))


def hedge_stages(context: Context, run: Run, settings: Settings) -> dict[str, Any]:
    return _carry_out(context, context.stage("plan hedges", plan_hedges, run, settings))


def _carry_out(context: Context, plan: Plan) -> dict[str, Any]:
    simulated = context.stage("simulate research", simulate_research, plan, context.cluster)
    chosen = context.stage("choose hedges", choose_hedges, plan, simulated, context.cluster)
    return context.stage("summarise hedges", finish_hedges, plan, simulated, chosen)
