"""A book's values by date: `history.csv`, and the same as `history.zarr`, which xarray opens.

Both are written whole and then renamed, never appended to, so that a date cannot appear twice or in part. A
spreadsheet may hold `history.csv` open, or save it in its own way, so the figures are read from a hidden copy.
"""

import contextlib
import math
from collections.abc import Collection
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.errors import InputError
from lsmodel.valuation.values import GONE
from storage.book.accounts import Span, accounts_of, keeps_accounts, kept_run
from storage.book.folder import Book
from storage.book.income import income_at_value
from storage.book.records import STAGE
from storage.io.cubes import Coordinate, Variable, consolidate, copy_other_files, create_group, write_chunk
from storage.io.files import remove, write_csv
from storage.results.book import BookSummary, Income
from storage.runs.run import Run, open_run

HISTORY = "history.zarr"

Row = dict[str, float | None]

_TABLE, _COPY, _EPOCH = "history.csv", ".history.csv", date(1970, 1, 1)
_FIRST = {
    "value": Variable(("date",), "float64", "USD", "expected present value"),
    "face": Variable(("date",), "float64", "USD", "face of the policies held"),
    "policies": Variable(("date",), "int64", "policies", "policies held"),
    "lives": Variable(("date",), "int64", "lives", "lives on the tape"),
    "discount_rate": Variable(("date",), "float64", "1/year", "discount rate"),
    "simulated_mean": Variable(("date",), "float64", "USD", "mean present value over paths"),
    "simulated_std": Variable(("date",), "float64", "USD", "standard deviation of present value over paths"),
    "premium_reserve": Variable(("date",), "float64", "USD", "cash needed for premiums"),
}
_ADDED = {
    "value_low": Variable(("date",), "float64", "USD", "5th percentile of present value over paths"),
    "value_high": Variable(("date",), "float64", "USD", "95th percentile of present value over paths"),
    "period_days": Variable(("date",), "float64", "1", "days since the opening date of the roll-forward"),
    "premiums_paid": Variable(("date",), "float64", "USD", "premiums paid in the period"),
    "claims_collected": Variable(("date",), "float64", "USD", "claims collected in the period"),
    "purchase_cost": Variable(("date",), "float64", "USD", "cost of the period's purchases"),
    "sale_proceeds": Variable(("date",), "float64", "USD", "proceeds of the period's disposals"),
    "income": Variable(("date",), "float64", "USD", "income of the period"),
    "period_return": Variable(("date",), "float64", "1", "return of the period, not annualised"),
    "limits_broken": Variable(("date",), "float64", "limits", "limits broken"),
    "other_cash": Variable(("date",), "float64", "USD", "refunds and interest of the period, less fees"),
    "prior_periods": Variable(("date",), "float64", "USD", "the part of the income that corrects closed periods"),
    "receivables": Variable(("date",), "float64", "USD", "the part of the value that is unpaid claims"),
}
"""The figures that the history of an earlier release may lack. Its runs supply them, where they are still kept."""
_VARIABLES = _FIRST | _ADDED
_CASH = {"premiums_paid": -1, "claims_collected": 1, "purchase_cost": -1, "sale_proceeds": 1, "other_cash": 1}


def record_history(
    book: Book, run: Run, night: BookSummary, accounts: pd.DataFrame, amended: Collection[date] = ()
) -> None:
    """Put in the run's date, in place of any earlier entry for it, and the new cash of the dates that were `amended`.

    Call it with the book locked.
    """
    lost, rows = not (book.path / _TABLE).exists(), _recorded(book) | {run.as_of: _row(run, night)}
    table = _as_table(_linked(book, rows, run, accounts, amended, lost=lost))
    store, new, old = (book.path / name for name in (HISTORY, f".{HISTORY}.new", f".{HISTORY}.old"))
    try:
        _write_cube(new, table)
        copy_other_files(store, new)
        write_csv(book.path / _COPY, table)
        write_csv(book.path / _TABLE, table)
        remove(old)
        if store.exists():
            store.rename(old)
        new.rename(store)
    finally:
        remove(new)
    remove(old)


def recorded_dates(book: Book) -> list[date]:
    return list(_recorded(book))


def read_history(book: Book) -> pd.DataFrame:
    """The book's history, with a row for each date, earliest first."""
    return _as_table(_recorded(book))


def _as_table(rows: dict[date, Row]) -> pd.DataFrame:
    table = pd.DataFrame([{"date": day, **rows[day]} for day in sorted(rows)], columns=["date", *_VARIABLES])
    return table.astype({name: variable.dtype for name, variable in _VARIABLES.items()})


def _row(run: Run, night: BookSummary | None) -> Row:
    summary, policies = run.summary, run.policies()
    held = policies[~policies["status"].isin(GONE)]
    row: Row = {
        "value": summary["value"],
        "face": math.fsum(held["face"]),
        "policies": len(held),
        "receivables": math.fsum(held["value"][held["status"] == "receivable"]),
        "lives": summary["lives"],
        "discount_rate": summary["discount_rate"],
        "simulated_mean": summary["simulation"]["mean"],
        "simulated_std": summary["simulation"]["std"],
        "value_low": summary["simulation"]["quantiles"]["0.05"],
        "value_high": summary["simulation"]["quantiles"]["0.95"],
    }
    if night is None:
        return row
    row |= {"premium_reserve": night["premium_reserve"], "limits_broken": len(night["limits"])}
    if opened := night["roll_forward"]["opening_date"]:
        income = night.get("income") or income_at_value(night["roll_forward"])
        row |= _period(income, run.as_of - date.fromisoformat(opened))
    return row


def _period(income: Income, length: timedelta) -> Row:
    return {
        "period_days": length.days,
        "premiums_paid": income["premiums_paid"],
        "claims_collected": income["claims_collected"],
        "purchase_cost": income["purchase_cost"],
        "sale_proceeds": income["sale_proceeds"],
        "other_cash": income.get("other_cash", 0.0),
        "prior_periods": income.get("prior_periods", 0.0),
        "income": income["amount"],
        "period_return": income["period_return"],
    }


def _linked(
    book: Book, rows: dict[date, Row], made: Run, accounts: pd.DataFrame, amended: Collection[date], *, lost: bool
) -> dict[date, Row]:
    """Make each row's period start at the row before, which may have been repeated or filled in since it was made."""

    def figure(day: date, name: str) -> float:
        return float(np.nan_to_num(rows[day].get(name) or 0.0))

    def income(opened: date, day: date) -> float:
        return figure(day, "value") - figure(opened, "value") + sum(figure(day, x) * way for x, way in _CASH.items())

    for opened, day in pairwise(sorted(rows)):
        start = day - timedelta(figure(day, "period_days"))
        ties = start == opened and abs(income(opened, day) - figure(day, "income")) < 0.01
        ties &= opened not in amended and day not in amended
        if ties and (day == made.as_of or (opened != made.as_of and not lost)):
            continue
        opening, closing = kept_run(book, opened), kept_run(book, day)
        if opening and closing and all(x.as_of == made.as_of or x.stage(STAGE) for x in (opening, closing)):
            if not (ties and lost) or keeps_accounts(closing):
                then, now = (accounts if x.as_of == made.as_of else accounts_of(book, x) for x in (opening, closing))
                rows[day] |= _period(Span.of(opening, closing, then, now).described()[1], day - opened)
        elif start <= opened and not ties:
            # With a run gone, the cash that is left for the period is what the rows inside it have not counted.
            inside = [other for other in rows if start < other < day]
            rows[day] |= {x: figure(day, x) - sum(figure(other, x) for other in inside) for x in _CASH}
            earned, capital = income(opened, day), figure(opened, "value")
            rows[day] |= {"period_days": (day - opened).days, "income": earned}
            rows[day] |= {"period_return": earned / capital if capital > 0 else None}
    return rows


def _recorded(book: Book) -> dict[date, Row]:
    """The dates in `history.csv`, and those that it missed while it was held open. If it is lost, the runs' dates."""
    if not (book.path / _TABLE).exists():
        return _from_runs(book, book.dates())
    shown, copied = _read_table(book.path / _TABLE), _read_table(book.path / _COPY)
    if shown is None:
        return _from_runs(book, book.dates()) if copied is None else copied
    kept = shown.keys() | book.dates()
    rows = shown | {day: row for day, row in (copied or {}).items() if day in kept}
    return rows | _from_runs(book, [day for day, row in rows.items() if not _ADDED.keys() <= row.keys()])


def _read_table(path: UPath) -> dict[date, Row] | None:
    """None if it is missing, damaged or locked."""
    try:
        table = pd.read_csv(path.path, dtype=str)
        names = [*_FIRST, *(name for name in _ADDED if name in table)]
        figures = table[names].astype({name: _VARIABLES[name].dtype for name in names})
        return dict(zip(map(date.fromisoformat, table["date"]), figures.to_dict("records"), strict=True))
    except (FileNotFoundError, PermissionError, KeyError, TypeError, ValueError):
        return None


def _from_runs(book: Book, days: list[date]) -> dict[date, Row]:
    rows = {}
    for day in days:
        with contextlib.suppress(InputError):
            run = open_run(book.run_path(day))
            rows[day] = _row(run, run.stage(STAGE))
    return rows


def _write_cube(store: UPath, table: pd.DataFrame) -> None:
    remove(store)
    days = np.array([(day - _EPOCH).days for day in table["date"]])
    create_group(store, "", _VARIABLES, {"date": Coordinate(days, "valuation date", f"days since {_EPOCH}")}, len(days))
    write_chunk(store, "", 0, {name: np.array(table[name].tolist(), x.dtype) for name, x in _VARIABLES.items()})
    consolidate(store)
