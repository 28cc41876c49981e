"""`lsmodel verify`"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit
from flows.cli.terminal import money

if TYPE_CHECKING:
    from storage.results.value import VerifySummary

EXAMPLE = "lsmodel verify runs/december"


def command(
    run: options.RunPath,
    scratch: Annotated[
        str | None, typer.Option(metavar="DIR", help="The folder in which to repeat the run. Default: beside it.")
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Fail on a difference of rounding too.")] = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Repeat a run, and check that its results are the same.

    It works from the inputs that the run has kept, and exits 1 if anything differs by more than rounding.
    """
    from flows.runtime.execution import Execution
    from flows.verify import verify

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    result = verify(run, scratch=scratch, exact=exact, config=config, settings=sets or (), execution=execution)
    emit(result, screen, as_json=as_json, details=details)
    if result["differences"]:
        raise typer.Exit(1)


def screen(result: "VerifySummary") -> Screen:
    return Screen(answer=list(_verdict(result)), details=[f"  differs: {each}" for each in result["differences"]])


def _verdict(result: "VerifySummary") -> Iterator[str]:
    compared = f"all {result['chunks']:,} chunks, policies.csv and summary.json of {result['run']}"
    move = abs(result["repeated_value"] - result["value"])
    moved = f"moved by ${move:,.2f}" if move >= 0.01 else "moved by less than a cent" if move else "is the same"
    if result["identical"]:
        yield f"The repetition is identical: {compared}."
    elif result["verdict"] == "differs":
        yield f"The repetition differs. The run's value of {money(result['value'])} {moved}."
    else:
        yield f"The repetition agrees to rounding: {compared}."
        yield f"Every simulated cash flow is identical, and the value of {money(result['value'])} {moved}."
        yield "Other figures differ in their last digits, as they do between processors and between builds of NumPy."
        if result["differences"]:
            yield "--exact does not allow that."
    if paths := result["differing_paths"]:
        yield f"Paths whose cash flows differ: {paths:,}."
        if paths == 1 and move < 0.01:
            yield "Rounding can move one death by a month. To rule that out, verify where the run was made."
    for name, (then, now) in result["changed_versions"].items():
        yield f"The run was made with {name} {then}, and repeated with {now}."
