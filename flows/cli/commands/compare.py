"""`lsmodel compare`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit, pick
from flows.cli.terminal import money

if TYPE_CHECKING:
    from storage.results.compare import CompareSummary

EXAMPLE = "lsmodel compare runs/december runs/december-with-trade"


def command(
    before: Annotated[str, typer.Argument(metavar="BEFORE", help="The run as things stand: its folder or URL.")],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="The run with the trade, or on the other basis.")],
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Show what a trade or a new basis changes between two runs."""
    from flows.compare import compare
    from flows.runtime.execution import Execution

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(
        compare(before, after, config=config, settings=sets or (), execution=execution),
        screen,
        as_json=as_json,
        details=details,
    )


def screen(summary: "CompareSummary") -> Screen:
    from tasks.presentation.views.compare import comparison

    blocks, (before, after) = list(comparison(summary)), (summary["before"], summary["after"])

    def moved(name: str, old: float, new: float) -> str:
        if money(old) == money(new):
            return f"The {name} stays at {money(new)}."
        return f"The {name} {'rises' if new > old else 'falls'} by {money(abs(new - old))}, to {money(new)}."

    changed = [row["setting"] for row in summary["changed_settings"]]
    return Screen(
        answer=[
            moved("value", before["value"], after["value"]),
            moved("expected shortfall", before["expected_shortfall"], after["expected_shortfall"]),
            moved("premium reserve", before["premium_reserve"], after["premium_reserve"]),
            f"The runs differ in {count_of(len(changed), 'setting')}, such as {changed[0]}." if changed else "",
        ],
        details=blocks,
        support=[*pick(blocks, "The pool"), *pick(blocks, "The change in value"), *pick(blocks, "Settings")],
    )
