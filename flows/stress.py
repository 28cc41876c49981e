"""The flow that stresses a finished run: scenarios, what to pay, and what can sink the fund."""

from pathlib import Path
from typing import Any

from flows.execution import Context, Execution, run_flow
from storage.files import Location
from storage.runs import Run, open_run
from storage.settings import Overrides, Settings, load_settings, stage_settings
from tasks.stress.attribution import attribute_tail, split_variance
from tasks.stress.base import study_paths, value_base
from tasks.stress.job import StressJob, read_stress_job
from tasks.stress.reverse import reverse_stress
from tasks.stress.summary import BaseStudy, finish_stress, lay_out_stress
from tasks.stress.sweep import sweep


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
) -> dict[str, Any]:
    """Run the file of `scenarios`, or else the standard set, write the run's `stress` folder, and give its summary.

    `scenarios`, `price`, `cash`, `target_irr` and `hurdle` override the `[stress]` settings of those names.
    """
    opened = run if isinstance(run, Run) else open_run(run)
    file = None if scenarios is None else str(scenarios)
    given = {"scenarios": file, "price": price, "cash": cash, "target_irr": target_irr, "hurdle": hurdle}
    overrides = {f"stress.{key}": value for key, value in given.items() if value is not None}
    job = read_stress_job(
        opened, load_settings(None, overrides, base=stage_settings(opened.settings, config, settings))
    )
    return run_flow("stress", str(opened.as_of), execution or Execution(), lambda context: _stages(context, job))


def stress_stages(context: Context, run: Run, settings: Settings) -> dict[str, Any]:
    return _stages(context, context.stage("choose scenarios", read_stress_job, run, settings))


def _stages(context: Context, job: StressJob) -> dict[str, Any]:
    cluster = context.cluster
    central = context.stage("value the base", value_base, job, cluster)
    paths = context.stage("solve for returns", study_paths, job, central.purchase, cluster)
    base = BaseStudy(
        central,
        paths,
        context.stage("trace the tail", attribute_tail, job, paths.value, cluster),
        context.stage("split the variance", split_variance, job, paths.value, cluster),
        context.stage("reverse stress", reverse_stress, job, central, paths, cluster),
    )
    store = context.stage("lay out the stress cubes", lay_out_stress, job, base)
    outcomes = context.stage("sweep scenarios", sweep, job, base.yardstick(job), store, cluster)
    return context.stage("summarise the stresses", finish_stress, job, base, outcomes)
