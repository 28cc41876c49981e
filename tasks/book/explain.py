"""The stage that explains a book's run against the one before, and enters it in the history."""

from typing import Any

from storage.book import STAGE, Book, record_history
from storage.book.history import HISTORY
from storage.book.records import write_experience
from storage.files import write_csv
from storage.runs import Run
from tasks.book.deaths import count_deaths
from tasks.book.limits import broken_limits, reserve_needed
from tasks.book.movement import Period, describe_movement, movement_table
from tasks.cluster import Cluster

_MOVEMENTS, _DEATHS = "roll_forward.csv", "actual_to_expected.csv"


def explain_run(book: Book, run: Run, cluster: Cluster) -> dict[str, Any]:
    """Earlier runs that were valued but never explained, as after a crash, are explained first."""
    runs = [run]
    while (opening := book.run_before(runs[-1].as_of)) and opening.stage(STAGE) is None:
        runs.append(opening)
    for closing in reversed(runs):
        summary, opening = _explain(book, Period.between(opening, closing), cluster), closing
    return summary


def _explain(book: Book, period: Period, cluster: Cluster) -> dict[str, Any]:
    run, settings = period.closing, book.settings.book
    table, deaths = movement_table(period, cluster), count_deaths(period, settings, cluster)
    reserve = None if "cubes_removed" in run.manifest else reserve_needed(run, settings.reserve_confidence, cluster)
    movement, valued = describe_movement(period, table), run.summary
    folder = run.begin_stage(STAGE)
    write_csv(folder / _MOVEMENTS, table)
    write_csv(folder / _DEATHS, deaths.table)
    write_experience(folder, deaths.experience)
    record_history(book, run, reserve)
    summary = {
        **{key: valued[key] for key in ("run", "as_of", "policies", "lives", "face", "value", "discount_rate")},
        "book": book.name,
        "roll_forward": movement,
        "actual_to_expected": deaths.summary,
        "premium_reserve": reserve,
        "reserve_confidence": settings.reserve_confidence,
        "limits": broken_limits(movement, reserve, settings),
        "history": book.path / HISTORY,
        **{key: valued[key] for key in ("warning_count", "warnings")},
    }
    return run.finish_stage(STAGE, summary)
