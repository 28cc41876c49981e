"""The main flow: from a tape to a run."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from flows.execution import Context, Execution, run_flow
from flows.later_stages import check_stage_names, run_later_stages
from lsmodel.mortality import Trend
from storage.files import Location
from storage.run_writer import RunWriter
from storage.runs import Run
from storage.settings import Overrides, load_settings
from tasks.estimate import choose_paths, sharpen_mean
from tasks.expected import value_expected
from tasks.job import Request, lay_out_run, read_request
from tasks.simulate import simulate_pool
from tasks.summary import finish_run
from tasks.trend import find_trend


def value(
    tape: Location,
    *,
    as_of: date,
    out: Location,
    premiums: Location | None = None,
    les: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    stages: Sequence[str] = (),
    overwrite: bool = False,
    execution: Execution | None = None,
) -> Run:
    """Value the pool on `tape`, and write the run to `out`.

    `settings`, such as `{"simulation.paths": 2000}`, are laid over the file `config`. `stages` names stages to run
    on the result, such as "report". A bad tape raises `InputError` before a cluster or a Prefect server starts.
    """
    check_stage_names(stages)
    chosen = load_settings(config, settings)
    writer = RunWriter.claim(out, overwrite=overwrite)
    request = read_request(tape, premiums=premiums, les=les, settings=chosen, as_of=as_of)

    def body(context: Context) -> Run:
        run = value_stages(context, request, writer)
        run_later_stages(context, run, run.settings, stages)
        return run

    return run_flow("value", str(as_of), execution or Execution(), body)


def value_stages(context: Context, request: Request, writer: RunWriter) -> Run:
    trend = context.stage("fit trend", find_trend, request.settings, context.cluster)
    if request.settings.simulation.precision is not None:
        request = context.stage("choose paths", choose_paths, request, trend, context.cluster)
    return run_stages(context, request, trend, writer)


def run_stages(context: Context, request: Request, trend: Trend | None, writer: RunWriter) -> Run:
    """The stages that follow once the trend and the number of paths are settled."""
    job = context.stage("store inputs", lay_out_run, request, trend, writer)
    expected = context.stage("value policies", value_expected, job, context.cluster)
    simulated = context.stage("simulate", simulate_pool, job, context.cluster)
    estimate = context.stage("sharpen the mean", sharpen_mean, job, expected, simulated, context.cluster)
    return context.stage("summarise", finish_run, job, expected, simulated, estimate)
