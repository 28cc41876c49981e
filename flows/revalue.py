"""A book's night: value it, explain the move, and run the stages that its settings name."""

import contextlib
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from flows.runtime.console import say
from flows.runtime.execution import Context, Execution, run_flow
from flows.runtime.notices import Notice
from flows.stages import run_later_stages
from flows.value import value_stages
from lsmodel.errors import InputError
from storage.book import Book, open_book
from storage.book.closing import check_restatement, refuse_closed, restating
from storage.io.files import Location
from storage.io.open_files import leaving_held_files
from storage.results.book import BookSummary, NightSummary
from storage.runs.run import Run
from storage.runs.writer import RunWriter
from storage.settings import Overrides
from tasks.book.explain import explain_run, with_fund_limit
from tasks.book.page import write_page
from tasks.book.request import read_book_request
from tasks.presentation.styles import MONEY, WHOLE_PERCENT
from tasks.value.request import ValueRequest


def revalue(
    book: Location,
    *,
    as_of: date,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
    restate: str | None = None,
) -> NightSummary:
    """Value the book into `runs/DATE`, in place of any run of that date, and explain the move since the run before.

    `config` and `settings` are laid over the book's own settings. If another command has the book, this one waits.
    A closed date is refused, unless `restate` gives the reason to replace its run. A copy of the old one is kept.

    >>> round(revalue("book", as_of=date(2026, 1, 1), execution=Execution(direct=True))["value"])
    280613
    """
    opened = open_book(book, config, settings)

    def night(request: ValueRequest, writer: RunWriter) -> NightSummary:
        return run_flow(
            "revalue",
            f"{opened.name} {as_of}",
            execution or Execution(),
            lambda context: revalue_stages(context, opened, request, writer),
            opened.settings.cluster,
        )

    with holding(opened):
        if restate is None:
            return night(*read_night(opened, as_of))
        old, request = check_restatement(opened, as_of, restate), read_book_request(opened, as_of)
        with restating(opened, old, restate) as record:
            summary = night(request, RunWriter.claim(old.path, overwrite=True))
        return summary | {"restatement": record}


@contextlib.contextmanager
def holding(book: Book) -> Iterator[None]:
    with book.locked(lambda: say(f"Another command has the book {book.path}. Waiting for it.", err=True)):
        yield


def read_night(book: Book, as_of: date) -> tuple[ValueRequest, RunWriter]:
    refuse_closed(book, as_of)
    return read_book_request(book, as_of), RunWriter.claim(book.run_path(as_of), overwrite=True)


def revalue_stages(context: Context, book: Book, request: ValueRequest, writer: RunWriter) -> NightSummary:
    with leaving_held_files() as stale:
        run = value_stages(context, request, writer)
        summary = context.stage("explain the move", explain_run, book, run, context.cluster)
        context.publish(_notice(summary, stale))
        removed = context.stage("remove old cubes", book.remove_old_cubes, run.as_of)
        try:
            stages, limited = _later_stages(context, book, run, summary)
            if added := limited["limits"][len(summary["limits"]) :]:
                context.publish(_notice(summary | {"limits": added}, stale))
        finally:
            page = context.stage("write the page", write_page, book, run.as_of) if book.settings.book.page else None
    return {
        **limited,
        "stages": stages,
        "cubes_removed": list(map(str, removed)),
        "page": page,
        "stale_files": stale,
        "later_dates": [str(day) for day in reversed(book.dates()) if day > run.as_of],
        "restatement": None,
    }


def _later_stages(
    context: Context, book: Book, run: Run, summary: BookSummary
) -> tuple[dict[str, object], BookSummary]:
    """The stages, and the night with any limit that its fund breaks, for which the report waits."""
    due = book.stages_due(run.as_of)
    if due and not run.summary["held"]["policies"]:
        say("The book holds no policy, so book.stages are passed over.", err=True)
        return {}, summary
    last = ["report"] if "report" in due and book.settings.book.max_fund_distress is not None else []
    try:
        stages = run_later_stages(context, run, book.settings, [name for name in due if name not in last])
        summary = with_fund_limit(book, run, summary)
        return stages | run_later_stages(context, run, book.settings, last), summary
    except Exception as error:
        for limit in summary["limits"]:
            say(f"LIMIT: {limit['message']}.", err=True)
        if isinstance(error, InputError):
            message = f"{run.path} is valued and in the history, but one of book.stages was refused: {error}"
            raise InputError(message, error.problems) from None
        raise


def _notice(summary: BookSummary, stale: list[str]) -> Notice:
    movement, deaths = summary["roll_forward"], summary["actual_to_expected"]
    rows = [
        ("Opening value", MONEY(movement["opening"])),
        *((step["label"], MONEY(step["amount"])) for step in movement["steps"]),
        ("Unexplained", MONEY(movement["unexplained"])),
        ("Closing value", MONEY(movement["closing"])),
        ("Income", MONEY(income["amount"] if (income := summary["income"]) else None)),
        ("Policies", f"{summary['policies']:,}"),
        ("Premium reserve needed", MONEY(summary["premium_reserve"])),
        ("Actual to expected by count", WHOLE_PERCENT(deaths["count"]["ratio"])),
        ("Actual to expected by face", WHOLE_PERCENT(deaths["face"]["ratio"])),
        *(("Stale, as another program has it open", Path(file).name) for file in stale),
    ]
    flags = [(limit["name"], limit["message"]) for limit in summary["limits"]]
    return Notice("revalue", summary["book"], f"{summary['book']} at {summary['as_of']}", ("", "Total"), rows, flags)
