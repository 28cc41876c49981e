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
_WARNINGS_SHOWN = 10


def money(dollars: float | None) -> str:
    from tasks.presentation.styles import MONEY

    return MONEY(dollars)


def percent(share: float | None, digits: int = 1) -> str:
    return "n/a" if share is None else f"{share:.{digits}%}"


def table(title: str, headers: Sequence[str] | None, rows: Iterable[Sequence[object]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are text and the rest figures. No figure is cut to fit the screen."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(show_header=headers is not None, box=box.SIMPLE_HEAD, show_edge=False)
    cells = [[Text(printable(str(cell))) for cell in row] for row in rows]
    for position, header in enumerate(headers or [""] * len(cells[0])):
        grid.add_column(Text(printable(header)), justify="left" if position < left else "right")
    for row in cells:
        grid.add_row(*row)
    console = Console(width=240, highlight=False)
    console.print(Text("\n" + printable(title), style="bold"))
    console.print(grid)


def show_blocks(blocks: "Iterable[Block]") -> None:
    """Print the facts, tables and remarks that a report would hold."""
    from tasks.presentation.blocks import Facts, Remark, Table
    from tasks.presentation.styles import TEXT

    for block in blocks:
        if isinstance(block, Facts):
            table(block.title, None, [(label, style(figure)) for label, figure, style in block.rows])
        elif isinstance(block, Table) and len(block.records):
            rows = ([style(cell) for cell, style in zip(row, block.styles, strict=True)] for row in block.rows())
            table(block.title, block.headers, rows, left=len(list(takewhile(TEXT.__eq__, block.styles))))
        elif isinstance(block, Remark):
            say(f"\n{block.text}")


def show_warnings(warnings: Sequence[str], count: int) -> None:
    for warning in warnings[:_WARNINGS_SHOWN]:
        say(f"Warning: {warning}")
    if count > _WARNINGS_SHOWN:
        say(f"There are {count - _WARNINGS_SHOWN:,} more warnings; `lsmodel check` lists them all.")


def emit(result: Any, as_json: bool, show: Callable[[Any], None]) -> None:
    """Print a command's result as JSON, or hand that same JSON's content to `show`."""
    from storage.io.files import plain, to_json

    if as_json:
        typer.echo(to_json(result))
    else:
        show(plain(result))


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
        emit({"error": message, "problems": problems}, True, print)
