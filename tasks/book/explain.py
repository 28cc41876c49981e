"""The stage that explains a book's run against the one before, and enters it in the history."""

import pandas as pd

from storage.book import STAGE, Book, record_history
from storage.book.accounts import (
    OFF_THE_TAPE,
    RUNNING,
    accounts_of,
    carried_forward,
    forget_amendments,
    keeps_accounts,
    kept_run,
    write_accounts,
)
from storage.book.closing import last_close
from storage.book.history import HISTORY
from storage.book.records import MOVEMENTS, read_cash, write_experience
from storage.io.files import write_csv
from storage.results.book import BookSummary
from storage.runs.run import Run
from tasks.book.actual_cash import amend_open_runs, unvalued_cash
from tasks.book.banking import reconcile_night
from tasks.book.deaths import count_deaths
from tasks.book.limits import (
    broken_limits,
    cash_needs,
    fund_distress,
    lost_columns,
    lost_policies,
    missing_policies,
    pool_limits,
    straying_deaths,
)
from tasks.book.movement import Period, describe_income, describe_movement, explain_policies, movement_table
from tasks.book.receivables import describe_receivables
from tasks.cluster import Cluster

_DEATHS, _RECONCILIATION = "actual_to_expected.csv", "reconciliation.csv"


def explain_run(book: Book, run: Run, cluster: Cluster) -> BookSummary:
    """Earlier runs that were valued but never explained, as after a crash, are explained first."""
    runs = [run]
    while (opening := book.run_before(runs[-1].as_of)) and opening.stage(STAGE) is None:
        runs.append(opening)
    for closing in reversed(runs):
        period = Period.between(opening, closing)
        summary, opening = _explain(book, period, cluster), closing
    amend_open_runs(book, run, period.opening, [day for day in book.dates() if day > run.as_of])
    return summary


def with_fund_limit(book: Book, run: Run, summary: BookSummary) -> BookSummary:
    """The fund is run after the night is explained, so a limit that it breaks is entered afterwards."""
    if not (broken := fund_distress(run, book.settings.book)):
        return summary
    summary = summary | {"limits": summary["limits"] + broken}
    record_history(book, run, summary, accounts_of(book, run))
    return run.finish_stage(STAGE, summary)


def _explain(book: Book, period: Period, cluster: Cluster) -> BookSummary:
    run, settings = period.closing, book.settings.book
    forget_amendments(book, run)
    amend_open_runs(book, run, period.opening, [day for day in book.dates() if day < run.as_of])
    brought = accounts_of(book, period.opening) if period.opening else None
    moves, deaths = explain_policies(book, period, brought, cluster), count_deaths(book, period, cluster)
    accounts = _first_accounts(book, run, cluster) if brought is None else carried_forward(brought, moves, run)
    reserve, year_ahead = cash_needs(period, settings.reserve_confidence, cluster)
    movement, valued = describe_movement(period, moves), run.summary
    limits = broken_limits(movement, reserve, settings) + straying_deaths(deaths.summary, settings)
    if len(period.pair.closing):
        limits += lost_columns(period.opening, run) + pool_limits(run, book.settings.buy)
    if period.opening and brought is not None:
        limits += lost_policies(missing_policies(period, brought), brought, settings)
        if period.opening.as_of != last_close(book, run.as_of):
            limits += unvalued_cash(brought, period.opening.as_of)
    cash, warnings = read_cash(run), []
    banked = None if cash is None else reconcile_night(book, period, accounts, cash)
    folder = run.begin_stage(STAGE)
    if banked:
        limits, warnings = limits + banked.limits, banked.warnings
        write_csv(folder / _RECONCILIATION, banked.table)
    write_accounts(folder, accounts)
    write_csv(folder / MOVEMENTS, movement_table(period, moves))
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
        "income": describe_income(period, movement, moves),
        "receivables": describe_receivables(run, settings.unreported_months),
        "cash": banked.summary if banked else None,
        "actual_to_expected": deaths.summary,
        "premium_reserve": reserve,
        "reserve_confidence": settings.reserve_confidence,
        "cash_reserve": settings.cash_reserve,
        "year_ahead": year_ahead,
        "limits": limits,
        "history": str(book.path / HISTORY),
        "warning_count": valued["warning_count"] + len(warnings),
        "warnings": warnings + valued["warnings"],
    }
    record_history(book, run, summary, accounts)
    return run.finish_stage(STAGE, summary)


def _first_accounts(book: Book, run: Run, cluster: Cluster) -> pd.DataFrame:
    """A first date that is repeated or filled in has the running totals that lead to those of the next run."""
    accounts = carried_forward(None, pd.DataFrame(), run)
    later = next(filter(None, (kept_run(book, day) for day in reversed(book.dates()) if day > run.as_of)), None)
    if later is None or not keeps_accounts(later):
        return accounts
    reached = carried_forward(accounts, explain_policies(book, Period.between(run, later), accounts, cluster), later)
    totals = accounts_of(book, later)[RUNNING].sub(reached[RUNNING], fill_value=0)
    return accounts.reindex(totals.index).assign(**totals).fillna(OFF_THE_TAPE).astype({"is_realised": bool})
