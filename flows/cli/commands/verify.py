"""`lsmodel verify`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, money
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.value import VerifySummary

EXAMPLE = "lsmodel verify runs/december"

_MOST_SHOWN = 20


def command(
    run: options.RunPath,
    scratch: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where to make the repetition. Default: beside the run.")
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Fail on a difference of rounding too.")] = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Repeat a run, and check that its results are the same.

    It works from the inputs that the run has kept, and exits 1 if anything differs by more than rounding.
    """
    from flows.runtime.execution import Execution
    from flows.verify import verify

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    result = verify(run, scratch=scratch, exact=exact, config=config, settings=sets or (), execution=execution)
    emit(result, as_json, show)
    if result["differences"]:
        raise typer.Exit(1)


def show(result: "VerifySummary") -> None:
    compared = f"all {result['chunks']:,} chunks, policies.csv and summary.json of {result['run']}"
    move = abs(result["repeated_value"] - result["value"])
    moved = f"moved by ${move:,.2f}" if move >= 0.01 else "moved by less than a cent" if move else "is the same"
    if result["identical"]:
        say(f"The repetition is identical: {compared}.")
    elif result["verdict"] == "differs":
        say(f"The repetition differs. The run's value of {money(result['value'])} {moved}.")
    else:
        say(f"The repetition agrees to rounding: {compared}.")
        say(f"Every simulated cash flow is identical, and the value of {money(result['value'])} {moved}.")
        say("Other figures differ in their last digits, as they do between processors and between builds of NumPy.")
        if result["differences"]:
            say("--exact does not allow that.")
    for difference in result["differences"][:_MOST_SHOWN]:
        say(f"  differs: {difference}")
    if (more := len(result["differences"]) - _MOST_SHOWN) > 0:
        say(f"  and {more:,} more, which --json lists")
    if paths := result["differing_paths"]:
        say(f"Paths whose cash flows differ: {paths:,}.")
        if paths == 1 and move < 0.01:
            say("Rounding can move one death by a month. To rule that out, verify where the run was made.")
    for name, (then, now) in result["changed_versions"].items():
        say(f"The run was made with {name} {then}, and repeated with {now}.")
