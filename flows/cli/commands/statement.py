"""`lsmodel statement`"""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.commands.revalue import BookPath
from flows.cli.terminal import emit, money, show_blocks
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.statement import StatementSummary

EXAMPLE = "lsmodel statement book --from 2025-12-31 --to 2026-03-31"


def command(
    book: BookPath,
    start: Annotated[
        date, typer.Option("--from", parser=options.parse_date, metavar="DATE", help="The date of the opening run.")
    ],
    end: Annotated[
        date, typer.Option("--to", parser=options.parse_date, metavar="DATE", help="The date of the closing run.")
    ],
    out: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Where to write it. Default: the book's statements.")
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    as_json: options.Json = False,
) -> None:
    """Write a book's income and Level 3 note between two dates.

    It reads the book's saved runs, and writes a page, a workbook and JSON.
    """
    from flows.statement import statement

    emit(statement(book, start=start, end=end, out=out, config=config, settings=sets or ()), as_json, show)


def show(summary: "StatementSummary") -> None:
    from tasks.presentation.statement import day_of, roll_forwards, standing

    gains, period = summary["gains"], f"from {day_of(summary['opening'])} to {day_of(summary['closing'])}"
    say(f"{summary['book']}: income of {money(summary['income'])} {period}.")
    say(f"Realised: {money(gains['realised'])}. Unrealised: {money(gains['unrealised'])}.")
    if round(summary["prior_periods"]):
        say(f"Of the income, {money(summary['prior_periods'])} corrects prior periods.")
    show_blocks([*roll_forwards(summary), *standing(summary)])
    say(f"\nThe whole statement is {summary['files'][0]}, with its workbook and JSON beside it.")
