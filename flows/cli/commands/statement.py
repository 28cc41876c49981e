"""`lsmodel statement`"""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.commands.revalue import BookPath
from flows.cli.screen import Screen, count_of, emit, typed_path
from flows.cli.terminal import money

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
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Write a book's income and Level 3 note between two dates.

    It reads the book's saved runs, and writes a page, a workbook and JSON.
    """
    from flows.statement import statement

    emit(
        statement(book, start=start, end=end, out=out, config=config, settings=sets or ()),
        partial(screen, book=book),
        as_json=as_json,
        details=details,
    )


def screen(summary: "StatementSummary", *, book: str) -> Screen:
    from tasks.presentation.statement import day_of, roll_forwards, standing

    gains, period = summary["gains"], f"from {day_of(summary['opening'])} to {day_of(summary['closing'])}"
    end, prior = summary["closing"]["as_of"], summary["prior_periods"]
    return Screen(
        answer=[
            f"{summary['book']}: income of {money(summary['income'])} {period}.",
            f"Realised: {money(gains['realised'])}. Unrealised: {money(gains['unrealised'])}.",
            f"Of the income, {money(prior)} corrects prior periods." if round(prior) else "",
            f"The period has {count_of(len(summary['restatements']), 'restatement')}."
            if summary["restatements"]
            else "",
        ],
        details=[*roll_forwards(summary), *standing(summary)],
        where=[f"The whole statement is {summary['files'][0]}, with its workbook and JSON beside it."],
        next_step=f"lsmodel close {typed_path(book)} --as-of {end}" if (summary["closed_through"] or "") < end else "",
    )
