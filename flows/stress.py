"""The flow that stresses a finished run: scenarios, what to pay, and what can sink the fund."""

from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from storage.io.files import Location
from storage.results.stress import StressSummary
from storage.runs.run import Run
from storage.settings import Overrides, Settings, load_settings, stage_settings
from tasks.stress.attribution import attribute_tail, split_variance
from tasks.stress.base import study_paths, value_base
from tasks.stress.request import StressRequest, read_stress_request
from tasks.stress.reverse import reverse_stress
from tasks.stress.summary import BaseStudy, finish_stress, lay_out_stress, study_le_risk
from tasks.stress.sweep import sweep
from tasks.stress.trends import compare_trends


def stress(
    run: Run | Location,
    *,
    scenarios: Location | None = None,
    price: float | None = None,
    cash: float | None = None,
    target_irr: float | None = None,
    hurdle: float | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> StressSummary:
    """Run the file of `scenarios`, or else the standard set, write the run's `stress` folder, and give its summary.

    `scenarios`, `price`, `cash`, `target_irr` and `hurdle` override the `[stress]` settings of those names.

    >>> stress("run", cash=10_000_000, execution=Execution(direct=True))["liquidity"]["chance_of_running_out"]
    0.0
    """
    opened = run_to_work_on(run)
    file = None if scenarios is None else str(scenarios)
    given = {"scenarios": file, "price": price, "cash": cash, "target_irr": target_irr, "hurdle": hurdle}
    overrides = {f"stress.{key}": value for key, value in given.items() if value is not None}
    request = read_stress_request(
        opened, load_settings(None, overrides, base=stage_settings(opened.settings, config, settings))
    )
    return run_flow(
        "stress",
        str(opened.as_of),
        execution or Execution(),
        lambda context: _stages(context, request),
        request.settings.cluster,
    )


def stress_stages(context: Context, run: Run, settings: Settings) -> StressSummary:
    return _stages(context, context.stage("choose scenarios", read_stress_request, run, settings))


def _stages(context: Context, request: StressRequest) -> StressSummary:
    cluster = context.cluster
    central = context.stage("value the base", value_base, request, cluster)
    paths = context.stage("solve for returns", study_paths, request, central.purchase, cluster)
    base = BaseStudy(
        central=central,
        paths=paths,
        contributions=context.stage("trace the tail", attribute_tail, request, paths.value, cluster),
        variance_split=context.stage("split the variance", split_variance, request, paths.value, cluster),
        reverse=context.stage("reverse stress", reverse_stress, request, central, paths, cluster),
        le_risk=context.stage("find the risk in the LEs", study_le_risk, request, central, paths, cluster),
        trend_risk=context.stage("compare trends", compare_trends, request, paths.value, cluster),
    )
    store = context.stage("lay out the stress cubes", lay_out_stress, request, base)
    outcomes = context.stage("sweep scenarios", sweep, request, base.yardstick(request), store, cluster)
    return context.stage("summarise the stresses", finish_stress, request, base, outcomes)
