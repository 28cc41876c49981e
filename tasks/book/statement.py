"""A book's income and Level 3 note between two of its runs, from the accounts that they keep."""

import math
from datetime import date

import pandas as pd
from upath import UPath

from lsmodel.errors import InputError
from storage.book import Book
from storage.book.accounts import Span, known_cash
from storage.book.closing import explained_run, last_close, read_closings
from storage.book.income import CASH, net_cash
from storage.io.files import write_bytes, write_json
from storage.results import as_printed
from storage.results.statement import Gains, Level3, ReceivablesMoved, StatementSummary
from tasks.book.actual_cash import standing_limits, unvalued_cash
from tasks.book.position import describe_position


def make_statement(book: Book, start: date, end: date, folder: UPath) -> StatementSummary:
    """Write its page, workbook and JSON in `folder`, in place of any of the same dates."""
    from tasks.presentation.statement import render_statement

    if start >= end:
        raise InputError(f"--from must be before --to, but {start} is not before {end}")
    span = Span.between(book, explained_run(book, start), explained_run(book, end))
    moves, (_, income) = span.moves(), span.described()
    opening, closing = (
        describe_position(x, book.settings.book.unreported_months) for x in (span.opening, span.closing)
    )
    cash, matured = {name: math.fsum(moves[name]) for name in CASH}, math.fsum(moves["maturities_out"])
    owed_then, owed_now = opening["receivables"]["value"], closing["receivables"]["value"]
    held_then, held_now = opening["value"] - owed_then, closing["value"] - owed_now
    invested = cash["purchase_cost"] + cash["premiums_paid"] - cash["sale_proceeds"]
    moves = moves.assign(status=span.now["status"].fillna(""), realised=_realised(span.now) - _realised(span.then))
    realised, closed = math.fsum(moves["realised"]), last_close(book)
    files = [folder / f"{start}_{end}.{suffix}" for suffix in ("html", "xlsx", "json")]
    summary: StatementSummary = {
        "book": book.name,
        "closed_through": str(closed) if closed else None,
        "income": income["amount"],
        "prior_periods": income["prior_periods"],
        "net_cash": net_cash(cash),
        "cash": cash,
        "cash_is_actual": known_cash(book, span.closing) is not None,
        "unpriced_trades": income["unpriced_trades"],
        "sources": income["sources"],
        "level3": Level3(
            opening=held_then,
            purchases=cash["purchase_cost"],
            premiums=cash["premiums_paid"],
            sales=cash["sale_proceeds"],
            maturities=matured,
            gains=held_now - held_then - invested + matured,
            closing=held_now,
        ),
        "receivables": ReceivablesMoved(
            opening=owed_then,
            maturities=matured,
            collected=cash["claims_collected"],
            gains=owed_now - owed_then - matured + cash["claims_collected"],
            closing=owed_now,
        ),
        "gains": Gains(
            realised=realised,
            unrealised=income["amount"] - realised,
            on_policies_held=math.fsum(moves["income"][moves["status"] == "in force"]),
        ),
        "opening": opening,
        "closing": closing,
        "restatements": [x for x in read_closings(book)["restatements"] if str(start) <= x["as_of"] <= str(end)],
        "limits": standing_limits(book, span.closing, span.now) + unvalued_cash(span.then, start),
        "files": list(map(str, files)),
    }
    summary = as_printed(summary)
    for file, data in zip(files, render_statement(summary, moves.rename_axis("policy_id").reset_index()), strict=False):
        write_bytes(file, data)
    write_json(files[-1], summary)
    return summary


def _realised(accounts: pd.DataFrame) -> pd.Series:
    return accounts["gain"].where(accounts["is_realised"].eq(True), 0).fillna(0)
