"""`lsmodel demo`"""

from typing import Annotated

import typer

from flows import options
from flows.commands import value
from flows.terminal import emit

EXAMPLE = "lsmodel demo --out lsmodel-demo"


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the pool and its run.")] = "lsmodel-demo",
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Run every stage on a synthetic pool."""
    from flows.demo import demo
    from flows.execution import Execution
    from flows.later_stages import LATER_STAGES, with_stages

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    run = demo(out, config=config, settings=sets or (), overwrite=overwrite, execution=execution)
    emit(with_stages(run, LATER_STAGES), as_json, value.show)
