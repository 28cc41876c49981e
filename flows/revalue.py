"""A book's night: value it, explain the move, and run the stages that its settings name."""

import contextlib
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from flows.execution import Context, Execution, run_flow
from flows.later_stages import run_later_stages
from flows.notices import Notice
from flows.terminal import money, percent, say
from flows.value import value_stages
from lsmodel.errors import InputError
from storage.book import Book, open_book
from storage.files import Location, plain
from storage.run_writer import RunWriter
from storage.settings import Overrides
from tasks.book.explain import explain_run
from tasks.book.request import read_book_request
from tasks.job import Request


def revalue(
    book: Location,
    *,
    as_of: date,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> dict[str, Any]:
    """Value the book into `runs/DATE`, in place of any run of that date, and explain the move since the run before.

    `config` and `settings` are laid over the book's own settings. If another command has the book, this one waits.
    """
    opened = open_book(book, config, settings)
    with holding(opened):
        request, writer = read_night(opened, as_of)
        return run_flow(
            "revalue",
            f"{opened.name} {as_of}",
            execution or Execution(),
            lambda context: revalue_stages(context, opened, request, writer),
        )


@contextlib.contextmanager
def holding(book: Book) -> Iterator[None]:
    with book.locked(lambda: say(f"Another command has the book {book.path}. Waiting for it.", err=True)):
        yield


def read_night(book: Book, as_of: date) -> tuple[Request, RunWriter]:
    return read_book_request(book, as_of), RunWriter.claim(book.run_path(as_of), overwrite=True)


def revalue_stages(context: Context, book: Book, request: Request, writer: RunWriter) -> dict[str, Any]:
    run = value_stages(context, request, writer)
    summary = context.stage("explain the move", explain_run, book, run, context.cluster)
    context.publish(_notice(summary))
    removed = context.stage("remove old cubes", book.remove_old_cubes, run.as_of)
    try:
        stages = run_later_stages(context, run, book.settings, book.settings.book.stages)
    except Exception as error:
        for limit in summary["limits"]:
            say(f"LIMIT: {limit['message']}.", err=True)
        if isinstance(error, InputError):
            message = f"{run.path} is valued and in the history, but one of book.stages was refused: {error}"
            raise InputError(message, error.problems) from None
        raise
    return summary | {"stages": stages, "cubes_removed": plain(removed)}


def _notice(summary: dict[str, Any]) -> Notice:
    movement, deaths = summary["roll_forward"], summary["actual_to_expected"]
    rows = [
        ("Opening value", money(movement["opening"])),
        *((step["label"], money(step["amount"])) for step in movement["steps"]),
        ("Unexplained", money(movement["unexplained"])),
        ("Closing value", money(movement["closing"])),
        ("Policies", f"{summary['policies']:,}"),
        ("Premium reserve needed", money(summary["premium_reserve"])),
        *((f"Actual to expected by {by}", percent(deaths[by]["ratio"], 0)) for by in ("count", "face")),
    ]
    flags = [(limit["name"], limit["message"]) for limit in summary["limits"]]
    return Notice("revalue", summary["book"], f"{summary['book']} at {summary['as_of']}", ("", "Total"), rows, flags)
