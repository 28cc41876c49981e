"""The stage that explains a book's run against the one before, and enters it in the history."""

from storage.book import STAGE, Book, record_history
from storage.book.history import HISTORY
from storage.book.records import MOVEMENTS, write_experience
from storage.io.files import write_csv
from storage.results.book import BookSummary
from storage.runs.run import Run
from tasks.book.deaths import count_deaths
from tasks.book.limits import broken_limits, cash_needs, lost_columns, straying_deaths
from tasks.book.movement import Period, describe_income, describe_movement, explain_policies, movement_table
from tasks.cluster import Cluster

_DEATHS = "actual_to_expected.csv"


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
    moved, trades = explain_policies(period, cluster)
    table, deaths = movement_table(period, moved, trades), count_deaths(book, period, cluster)
    reserve, year_ahead = cash_needs(period, settings.reserve_confidence, cluster)
    movement, valued = describe_movement(period, table), run.summary
    limits = broken_limits(movement, reserve, settings) + straying_deaths(deaths.summary, settings)
    if len(period.pair.closing):
        limits += lost_columns(period.opening, run)
    folder = run.begin_stage(STAGE)
    write_csv(folder / MOVEMENTS, table)
    write_csv(folder / _DEATHS, deaths.table)
    write_experience(folder, deaths.experience)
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
        "income": describe_income(period, movement, trades),
        "actual_to_expected": deaths.summary,
        "premium_reserve": reserve,
        "reserve_confidence": settings.reserve_confidence,
        "cash_reserve": settings.cash_reserve,
        "year_ahead": year_ahead,
        "limits": limits,
        "history": str(book.path / HISTORY),
        "warning_count": valued["warning_count"],
        "warnings": valued["warnings"],
    }
    record_history(book, run, summary)
    return run.finish_stage(STAGE, summary)
