"""The stage that explains a book's run against the one before, and enters it in the history."""

from storage.book import STAGE, Book, record_history
from storage.book.history import HISTORY
from storage.book.records import write_experience
from storage.files import write_csv
from storage.results.book import BookSummary
from storage.runs.run import Run
from tasks.book.deaths import count_deaths
from tasks.book.limits import broken_limits, reserve_needed
from tasks.book.movement import Period, describe_movement, movement_table
from tasks.cluster import Cluster

_MOVEMENTS, _DEATHS = "roll_forward.csv", "actual_to_expected.csv"


def explain_run(book: Book, run: Run, cluster: Cluster) -> BookSummary:
    """Earlier runs that were valued but never explained, as after a crash, are explained first."""
    runs = [run]
    while (opening := book.run_before(runs[-1].as_of)) and opening.stage(STAGE) is None:
        runs.append(opening)
    for closing in reversed(runs):
        summary, opening = _explain(book, Period.between(opening, closing), cluster), closing
    return summary


def _explain(book: Book, period: Period, cluster: Cluster) -> BookSummary:
    run, settings = period.closing, book.settings.book
    table, deaths = movement_table(period, cluster), count_deaths(period, settings, cluster)
    reserve = None if "cubes_removed" in run.manifest else reserve_needed(run, settings.reserve_confidence, cluster)
    movement, valued = describe_movement(period, table), run.summary
    folder = run.begin_stage(STAGE)
    write_csv(folder / _MOVEMENTS, table)
    write_csv(folder / _DEATHS, deaths.table)
    write_experience(folder, deaths.experience)
    record_history(book, run, reserve)
    summary: BookSummary = {
        "run": valued["run"],
        "as_of": valued["as_of"],
        "policies": valued["policies"],
        "lives": valued["lives"],
        "face": valued["face"],
        "value": valued["value"],
        "discount_rate": valued["discount_rate"],
        "book": book.name,
        "roll_forward": movement,
        "actual_to_expected": deaths.summary,
        "premium_reserve": reserve,
        "reserve_confidence": settings.reserve_confidence,
        "limits": broken_limits(movement, reserve, settings),
        "history": str(book.path / HISTORY),
        "warning_count": valued["warning_count"],
        "warnings": valued["warnings"],
    }
    return run.finish_stage(STAGE, summary)
