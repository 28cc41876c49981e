"""`lsmodel verify`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, money
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.value import VerifySummary

EXAMPLE = "lsmodel verify runs/december"


def command(
    run: options.RunPath,
    scratch: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where to make the repetition. Default: beside the run.")
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Repeat a run, and check that its results are identical.

    It works from the inputs that the run has kept, and exits 1 if anything differs.
    """
    from flows.runtime.execution import Execution
    from flows.verify import verify

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    result = verify(run, scratch=scratch, config=config, settings=sets or (), execution=execution)
    emit(result, as_json, show)
    if not result["identical"]:
        raise typer.Exit(1)


def show(result: "VerifySummary") -> None:
    if result["identical"]:
        say(f"The bits agree: all {result['chunks']:,} chunks, policies.csv and summary.json of {result['run']}.")
    else:
        say(f"The bits differ. The run gave {money(result['value'])}, and now {money(result['repeated_value'])}.")
    for difference in result["differences"]:
        say(f"  differs: {difference}")
    for name, (then, now) in result["changed_versions"].items():
        say(f"The run was made with {name} {then}, and repeated with {now}.")
    if not result["identical"] and result["avx512"][0] is not False and not result["avx512"][1]:
        made = "was" if result["avx512"][0] else "may have been"
        say(
            f"The run {made} made on a processor with AVX-512, which rounds the last bit of some figures differently "
            "from this one. Verify it on a processor of that kind."
        )
