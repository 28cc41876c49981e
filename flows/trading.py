"""The flows that choose which policies to buy, and which to sell."""

from functools import partial
from pathlib import Path
from typing import Any

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from storage.io.files import Location
from storage.results.trading import BuySummary, SellSummary
from storage.runs.run import Run, open_run
from storage.settings import Overrides, stage_settings
from tasks.trading.appraisal import appraise
from tasks.trading.choice import choose_policies, highest_prices
from tasks.trading.request import TradeRequest, purchase_settings, read_purchase, read_sale
from tasks.trading.summary import finish_trade


def buy(
    run: Run | Location,
    *,
    budget: float,
    held: Run | Location | None = None,
    with_highest_prices: bool = False,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> BuySummary:
    """Choose whole policies from `run`, whose tape has asking prices, for at most `budget` dollars.

    The limits in the settings are on the pool that results, with the policies of the run `held`. The bid sheet and that
    pool's tape go to the run's folder `buy`. Limits that cannot be met together raise `InputError`.
    """
    offered, ours = run_to_work_on(run), held if held is None or isinstance(held, Run) else open_run(held)
    chosen = stage_settings(purchase_settings(offered, ours), config, settings)
    return _run(read_purchase(offered, ours, budget, chosen), execution, with_highest_prices)


def sell(
    run: Run | Location,
    *,
    target: float,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> SellSummary:
    """Choose the policies of `run` that raise `target` dollars at the least loss, and write to its folder `sell`."""
    opened = run_to_work_on(run)
    return _run(read_sale(opened, target, stage_settings(opened.settings, config, settings)), execution, False)


def _run(request: TradeRequest, execution: Execution | None, with_prices: bool) -> Any:
    body = partial(_stages, request=request, with_prices=with_prices)
    return run_flow(request.side, str(request.run.as_of), execution or Execution(), body, request.settings.cluster)


def _stages(context: Context, request: TradeRequest, with_prices: bool) -> Any:
    appraisal = context.stage("value policies", appraise, request, context.cluster)
    chosen, prices = context.stage("choose policies", choose_policies, request, appraisal, context.cluster), None
    if with_prices:
        prices = context.stage("find the highest prices", highest_prices, request, appraisal, chosen, context.cluster)
    return context.stage("judge the choice", finish_trade, request, appraisal, chosen, prices, context.cluster)
