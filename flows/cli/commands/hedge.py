"""`lsmodel hedge`"""

from typing import TYPE_CHECKING

from flows.cli import options
from flows.cli.screen import Screen, emit, pick, typed_path
from flows.cli.terminal import money, percent

if TYPE_CHECKING:
    from storage.results.hedge import HedgeSummary

EXAMPLE = "lsmodel hedge runs/december --config hedge.toml --set hedge.objective=utility"


def command(
    run: options.RunPath,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Compare hedges of a run's longevity risk.

    Finds the best positions in contracts that pay when people live longer than expected, and shows what each costs
    and how much risk it removes. Their prices are assumed, so put your own quotes in the [hedge] settings.
    """
    from flows.hedge import hedge
    from flows.runtime.execution import Execution

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(hedge(run, config=config, settings=sets or (), execution=execution), screen, as_json=as_json, details=details)


def screen(summary: "HedgeSummary") -> Screen:
    from tasks.presentation.blocks import Remark
    from tasks.presentation.views import hedge

    blocks, answer = list(hedge.hedges(summary)), ["No hedge applies to this pool."]
    support = pick(blocks, "Hedges, and", "name", "variance_reduction", "cost", "value_at_risk", "premium_reserve")
    if support:
        best = max(support[0].records[1:], key=lambda row: row["variance_reduction"])
        answer = [
            f"The most that a hedge removes is {percent(best['variance_reduction'])} of the variance of value "
            f"({best['name']}), at an expected cost of {money(best['cost'])}.",
            next(block.text for block in blocks if isinstance(block, Remark)),
        ]
    if support and summary["research"]:
        support.append("These figures assume medical research that may lengthen lives, which the valuation does not.")
        support.append("Research-backed obligations (RBOs), which pay on it, are a proposal, and are not traded.")
    return Screen(
        answer=answer,
        details=blocks,
        support=support or None,
        warnings=[
            f"no living life has the impairment {each['impairment']!r}, so its research does not move the pool"
            for each in summary["research"] or ()
            if not each["lives"]
        ],
        where=[f"The results are in {summary['run']}/hedge: summary.json and cubes.zarr."],
        next_step=f"lsmodel report {typed_path(summary['run'])}",
    )
