"""What commands print: tables for a person, JSON for a program, and errors with their exit codes.

Nothing is read as markup, since text can come from a tape.
"""

import functools
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import typer

from flows.runtime.console import printable, say
from lsmodel.errors import InputError, RunError

if TYPE_CHECKING:
    from tasks.presentation.blocks import Block

_MOST_PROBLEMS = 500


def money(dollars: float | None) -> str:
    from tasks.presentation.styles import MONEY

    return MONEY(dollars)


def percent(share: float | None, digits: int = 1) -> str:
    return "n/a" if share is None else f"{share:.{digits}%}"


def table(title: str, headers: Sequence[str] | None, rows: Iterable[Sequence[object]], *, left: int = 1) -> "Block":
    """A table of cells that are already written, whose first `left` columns are text and the rest figures."""
    from tasks.presentation.blocks import Facts, Table
    from tasks.presentation.styles import GENERAL, TEXT

    if headers is None:
        return Facts(title, [(str(label), str(figure), GENERAL) for label, figure in rows])
    columns = {str(at): (header, TEXT if at < left else GENERAL) for at, header in enumerate(headers)}
    return Table(title, [dict(zip(columns, map(str, row), strict=True)) for row in rows], columns)


def show_part(block: Any) -> None:
    """Print a block of facts or a table. No figure is cut to fit the screen."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from tasks.presentation.styles import TEXT

    if block.kind == "facts":
        headers, left, rows = ["", ""], 1, [[label, style(figure)] for label, figure, style in block.rows]
    else:
        headers, left = block.headers, len(list(takewhile(TEXT.__eq__, block.styles)))
        rows = [[style(cell) for cell, style in zip(row, block.styles, strict=True)] for row in block.rows()]
    grid = Table(show_header=block.kind != "facts", box=box.SIMPLE_HEAD, show_edge=False)
    for position, header in enumerate(headers):
        grid.add_column(Text(printable(header)), justify="left" if position < left else "right")
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=240, highlight=False)
    console.print(Text("\n" + printable(block.title), style="bold"))
    console.print(grid)


def show_json(result: Any) -> None:
    from storage.io.files import to_json

    typer.echo(to_json(result))


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    """Exit 2 on bad input and 1 on a failed run, with a message. LSMODEL_DEBUG=1 shows the traceback instead."""

    @functools.wraps(command)
    def reported(**options: Any) -> None:
        try:
            command(**options)
        except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("LSMODEL_DEBUG"):
                raise
            _report(error, as_json=options.get("as_json", False))
            sys.exit(2 if isinstance(error, InputError) else 1)

    return reported


def _report(error: Exception, *, as_json: bool) -> None:
    from storage.io.stores import is_store_away

    problems = error.problems if isinstance(error, InputError) else ()
    if isinstance(error, InputError | RunError):
        message = str(error)
    elif is_store_away(error):
        message = f"the run failed: the store did not answer, or was too busy ({error}); repeat the command later"
    elif isinstance(error, OSError):
        message = f"the run failed: {error}"
    else:
        message = f"the run failed: {type(error).__name__}: {error} (set LSMODEL_DEBUG=1 for the traceback)"
    say(f"Error: {message}", err=True)
    for problem in problems[:_MOST_PROBLEMS]:
        say(f"  warning: {problem}" if problem.severity == "warning" else f"  {problem}", err=True)
    if len(problems) > _MOST_PROBLEMS:
        say(f"  and {len(problems) - _MOST_PROBLEMS:,} more, which --json lists", err=True)
    if as_json:
        show_json({"error": message, "problems": problems})
