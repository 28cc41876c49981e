"""A book's accounts: by policy, the running totals of every step and every kind of cash, as at one run.

A period is the difference between the accounts of two runs. So each opening is the closing before it and periods add
up, whichever dates were repeated or filled in afterwards. Cash that is entered after the run of its date amends
that run's accounts, in a folder apart, until the run is repeated or closed.
"""

import io
import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.book import STEPS
from lsmodel.book.bank import Cash
from lsmodel.errors import InputError
from storage.book.folder import Book
from storage.book.income import CASH, TOTALS, income_of, net_cash
from storage.book.records import MOVEMENTS, STAGE, cash_source, decode_cash, read_cash, read_record
from storage.io.files import read_csv, remove, write_bytes
from storage.results.book import Income, RollForward, StepRecord
from storage.runs.run import Run, open_run

RUNNING = [*TOTALS, "maturities_out"]
"""The columns that are summed from night to night. The last is what deaths moved from policies to receivables."""

REOPENED = "Openings that differ from the closing before them"

_FILE, _CASH_FILE = "accounts.parquet", "cash.parquet"
OFF_THE_TAPE = {"value": 0.0, "gain": 0.0, "status": "", "last_seen": "", "is_realised": True}
_CLAIMS, HELD = ("receivable", "closed"), ("in force", "receivable")


def carried_forward(accounts: pd.DataFrame | None, moves: pd.DataFrame, run: Run) -> pd.DataFrame:
    """The accounts at `run`, from those before it and the `moves` between the two. Both are indexed by policy.

    Beside the running totals they hold each policy's `value`, `status`, `gain` since its purchase and whether that
    `is_realised`, the last `price` that was booked for it, and the day on which it was `last_seen` on the tape.
    """
    policies = run.policies().set_index("policy_id")
    ids = policies.index.union(moves.index).union(policies.index if accounts is None else accounts.index)
    states = ["value", "status", "gain", "price", "last_seen"]
    then = (pd.DataFrame() if accounts is None else accounts).reindex(index=ids, columns=[*RUNNING, *states])
    columns = ["value", "status", "purchase_price", "realised_gain", "unrealised_gain"]
    now, moves = policies.reindex(index=ids, columns=columns), moves.reindex(index=ids, columns=[*RUNNING, "price"])
    flows, value, before = moves[RUNNING].astype(float).fillna(0), _dollars(now["value"]), _dollars(then["value"])

    was_claim, is_claim = then["status"].isin(_CLAIMS), now["status"].isin(_CLAIMS)
    moved = value * is_claim - before * was_claim + flows["claims_collected"]
    flows["maturities_out"] = moved.where((was_claim != is_claim) & (accounts is not None), 0)
    income = value - before + net_cash(flows) if accounts is not None else 0.0
    known = now["realised_gain"].astype(float).fillna(now["unrealised_gain"].astype(float))
    prices = (column.astype(float) for column in (now["purchase_price"], moves["price"], then["price"]))
    return (then[RUNNING].astype(float).fillna(0) + flows).assign(
        value=value,
        status=now["status"].astype(object).fillna(""),
        gain=known.fillna(_dollars(then["gain"]) + income),
        is_realised=np.where(known.notna(), now["realised_gain"].notna(), ~now["status"].isin(HELD)),
        price=next(prices).fillna(next(prices)).fillna(next(prices)),
        last_seen=then["last_seen"].astype(object).mask(now["status"].notna(), str(run.as_of)).fillna(""),
    )


def _dollars(column: pd.Series) -> pd.Series:
    return column.astype(float).fillna(0)


def write_accounts(folder: UPath, accounts: pd.DataFrame) -> None:
    accounts.to_parquet(buffer := io.BytesIO(), write_page_checksum=True)
    write_bytes(folder / _FILE, buffer.getvalue())


def keeps_accounts(run: Run) -> bool:
    """Whether the run has saved accounts. Runs of releases 0.1 and 0.2 have none, nor do interrupted nights."""
    return "receivables" in (run.stage(STAGE) or {})


def _amendments(book: Book, run: Run) -> UPath:
    return book.runs / "amended" / str(run.as_of)


def amend(book: Book, run: Run, accounts: pd.DataFrame, cash: Cash) -> None:
    write_accounts(_amendments(book, run), accounts)
    write_bytes(_amendments(book, run) / _CASH_FILE, cash_source(cash).data)


def forget_amendments(book: Book, run: Run) -> None:
    remove(_amendments(book, run))


def known_cash(book: Book, run: Run) -> Cash | None:
    """The actual cash that is in a run's accounts, as they are amended."""
    file = _amendments(book, run) / _CASH_FILE
    return decode_cash(file.read_bytes()) if file.exists() else read_cash(run)


def _decoded(data: bytes) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(data), page_checksum_verification=True)


def accounts_of(book: Book, run: Run, *, amended: bool = True) -> pd.DataFrame:
    """Those of a run that keeps none are gathered from the roll-forwards behind it, as far as they are still there."""
    if amended and (file := _amendments(book, run) / _FILE).exists():
        return _decoded(file.read_bytes())
    behind: list[Run] = []
    while not keeps_accounts(run) and (opening := _opening_of(book, run)):
        behind.append(run)
        run = opening
    if keeps_accounts(run):
        accounts = read_record(run, _FILE, _decoded)
        accounts = accounts.assign(**{name: 0.0 for name in RUNNING if name not in accounts})
    else:
        accounts = carried_forward(None, pd.DataFrame(), run)
    for later in reversed(behind):
        moves = read_csv(later.path / STAGE / MOVEMENTS, texts=["policy_id"]).set_index("policy_id")
        cost, proceeds = moves.get("purchase_cost", moves["purchases"]), moves.get("sale_proceeds", -moves["disposals"])
        cash = {"premiums_paid": moves["premiums"], "claims_collected": -moves["claims"]}
        trades = {"purchase_cost": cost, "bought_for": cost, "sale_proceeds": proceeds, "sold_for": proceeds}
        accounts = carried_forward(accounts, moves.assign(**cash, **trades), later)
    return accounts


def _opening_of(book: Book, run: Run) -> Run | None:
    stage = run.stage(STAGE)
    opened = stage and stage["roll_forward"]["opening_date"]
    return kept_run(book, date.fromisoformat(opened)) if opened else None


def kept_run(book: Book, day: date) -> Run | None:
    """The run of that day, if it is finished and has not been archived."""
    try:
        return open_run(book.run_path(day))
    except InputError:
        return None


@dataclass(frozen=True, eq=False)
class Span:
    """From one run to a later one: the accounts `then` and `now`, with the same rows."""

    opening: Run
    closing: Run
    then: pd.DataFrame
    now: pd.DataFrame

    @classmethod
    def between(cls, book: Book, opening: Run, closing: Run) -> "Span":
        return cls.of(opening, closing, accounts_of(book, opening), accounts_of(book, closing))

    @classmethod
    def of(cls, opening: Run, closing: Run, then: pd.DataFrame, now: pd.DataFrame) -> "Span":
        ids = then.index.union(now.index)
        return cls(opening, closing, then.reindex(ids), now.reindex(ids))

    def moves(self) -> pd.DataFrame:
        """By policy, what each running total moved by, and its `opening`, `closing` and `income`."""
        moves = self.now[RUNNING].fillna(0) - self.then[RUNNING].fillna(0)
        opening, closing = _dollars(self.then["value"]), _dollars(self.now["value"])
        return moves.assign(opening=opening, closing=closing, income=closing - opening + net_cash(moves))

    def described(self) -> tuple[RollForward, Income]:
        """Cash counts from the middle of the period in the return."""
        moves, opening, closing = self.moves(), self.opening.summary["value"], self.closing.summary["value"]
        totals = {name: math.fsum(moves[name]) for name in TOTALS}
        steps: list[StepRecord] = [{"name": x, "label": label, "amount": totals[x]} for x, label in STEPS.items()]
        reopened = closing - opening - math.fsum(totals[name] for name in (*STEPS, "unexplained"))
        if abs(reopened) >= 0.01:
            steps.append({"name": "reopened", "label": REOPENED, "amount": reopened})
        movement: RollForward = {
            "opening_date": str(self.opening.as_of),
            "closing_date": str(self.closing.as_of),
            "opening": opening,
            "steps": steps,
            "closing": closing,
            "unexplained": totals["unexplained"],
            "most_unexplained_on_a_policy": float(np.abs(moves["unexplained"].to_numpy()).max(initial=0)),
        }
        invested = -sum(direction * totals[name] for name, direction in CASH.items()) / 2
        return movement, income_of(movement, totals, invested=invested)
