"""Securitize a finished run's pool."""

from functools import partial
from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from lsmodel.securitization.standard import no_standard_deal
from storage.io.files import Location
from storage.results.tranche import STAGE, NoDeal, TrancheSummary
from storage.runs.run import Run
from storage.settings import Overrides, Settings, load_settings, stage_settings
from tasks.tranche import (
    TrancheRequest,
    find_deal,
    finish_tranche,
    pay_deal,
    read_tranche_request,
    size_senior,
    study_retention,
)


def tranche(
    run: Run | Location,
    *,
    deal: Location | None = None,
    scenarios: Location | None = None,
    target_loss: float | None = None,
    target_default: float | None = None,
    le_bias: tuple[float, float] | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> TrancheSummary:
    """Run a deal's waterfall on every path of `run`, write the results to its folder `tranche`, and give the summary.

    The arguments from `deal` to `le_bias` are the `[tranche]` settings of those names, and come before all others.
    """
    run = run_to_work_on(run)
    given = {
        "deal": None if deal is None else str(deal),
        "scenarios": None if scenarios is None else str(scenarios),
        "target_loss": target_loss,
        "target_default": target_default,
        "le_bias": le_bias,
    }
    overrides = {f"tranche.{key}": value for key, value in given.items() if value is not None}
    request = read_tranche_request(
        run, load_settings(None, overrides, base=stage_settings(run.settings, config, settings))
    )
    body = partial(_stages, request=request)
    return run_flow("tranche", str(run.as_of), execution or Execution(), body, request.settings.cluster)


def tranche_stages(context: Context, run: Run, settings: Settings) -> TrancheSummary | NoDeal:
    """Among other stages, a pool too poor for the standard deal is passed over, and nothing is written."""
    if settings.tranche.deal is None and (reason := no_standard_deal(run.summary["value"])):
        return {"tranches": [], "skipped": reason}
    return _stages(context, context.stage("read deal", read_tranche_request, run, settings))


def _stages(context: Context, request: TrancheRequest) -> TrancheSummary:
    """All that can refuse the run comes before its earlier results are dropped."""
    deal = context.stage("structure deal", find_deal, request, context.cluster)
    sized = context.stage("size senior note", size_senior, request, deal, context.cluster)
    retention = context.stage("find retention", study_retention, request, context.cluster)
    folder = request.run.begin_stage(STAGE)
    outcomes = context.stage("run waterfall", pay_deal, request, deal, sized, folder, context.cluster)
    return context.stage("summarise deal", finish_tranche, request, outcomes, sized, retention, folder)
