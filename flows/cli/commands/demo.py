"""`lsmodel demo`"""

from typing import Annotated

import typer

from flows.cli import options
from flows.cli.commands import value
from flows.cli.terminal import emit
from storage.stages import STAGES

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
    from flows.runtime.execution import Execution
    from flows.stages import with_stages

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    run = demo(out, config=config, settings=sets or (), overwrite=overwrite, execution=execution)
    emit(with_stages(run, list(STAGES)), as_json, value.show)
