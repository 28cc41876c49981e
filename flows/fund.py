"""Run a fund that holds a finished run's pool."""

from functools import partial
from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from storage.io.files import Location
from storage.results.fund import STAGE, FundSummary
from storage.runs.run import Run
from storage.settings import Overrides, Settings, load_settings, stage_settings
from tasks.fund.request import FundRequest, read_fund_request
from tasks.fund.simulate import follow_bad_path, run_cases
from tasks.fund.sizing import size_fund
from tasks.fund.summary import finish_fund


def fund(
    run: Run | Location,
    *,
    terms: Location | None = None,
    scenarios: Location | None = None,
    target: float | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> FundSummary:
    """Keep a fund's accounts on every path of `run`, write the results to its folder `fund`, and give the summary.

    `terms`, `scenarios` and `target` are the `[fund]` settings of those names, and come before all others.
    """
    run = run_to_work_on(run)
    given = {"terms": terms and str(terms), "scenarios": scenarios and str(scenarios), "target": target}
    overrides = {f"fund.{key}": value for key, value in given.items() if value is not None}
    request = read_fund_request(
        run, load_settings(None, overrides, base=stage_settings(run.settings, config, settings))
    )
    body = partial(_stages, request=request)
    return run_flow("fund", str(run.as_of), execution or Execution(), body, request.settings.cluster)


def fund_stages(context: Context, run: Run, settings: Settings) -> FundSummary:
    return _stages(context, context.stage("read the fund's terms", read_fund_request, run, settings))


def _stages(context: Context, request: FundRequest) -> FundSummary:
    sizing = context.stage("size the fund", size_fund, request, context.cluster)
    folder = request.run.begin_stage(STAGE)
    outcomes = context.stage("run the fund", run_cases, request, folder, context.cluster)
    followed = context.stage("follow a bad path", follow_bad_path, request, outcomes, context.cluster)
    return context.stage("summarise the fund", finish_fund, request, outcomes, followed, sizing, folder)
