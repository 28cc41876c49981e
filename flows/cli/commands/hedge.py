"""`lsmodel hedge`"""

from typing import TYPE_CHECKING

from flows.cli import options
from flows.cli.terminal import emit, show_blocks
from flows.runtime.console import say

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
    as_json: options.Json = False,
) -> None:
    """Compare hedges of a run's longevity risk.

    Finds the best positions in contracts that pay when people live longer than expected, and shows what each costs
    and how much risk it removes. Their prices are settings in the section hedge: put in your own quotes.
    """
    from flows.hedge import hedge
    from flows.runtime.execution import Execution

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(hedge(run, config=config, settings=sets or (), execution=execution), as_json, show)


def show(summary: "HedgeSummary") -> None:
    from tasks.presentation.views import hedge

    show_blocks(hedge.hedges(summary))
    say(f"\nThe results are in {summary['run']}/hedge: summary.json and cubes.zarr.")
