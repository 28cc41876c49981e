"""The roll-forward between two runs and its cash, by policy, checked against what the runs stored."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats, Texts
from lsmodel.book import STEPS, Pair, pair_up, roll_forward
from lsmodel.book.corrections import Closed
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.book.modelled_cash import Booked, modelled_cash, with_late_purchases
from lsmodel.book.trades import trades_of
from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation import Assumptions, Pool
from storage.book import Book
from storage.book.accounts import Span, accounts_of, kept_run, known_cash
from storage.book.closing import last_close
from storage.book.income import CASH, TOTALS, income_of, net_cash
from storage.io.cubes import split
from storage.results.book import Income, RollForward
from storage.results.layout import POLICIES_A_CHUNK
from storage.runs.run import Run
from tasks.book.actual_cash import with_actual_cash
from tasks.book.carrying import floored, premiums_to_date, returning
from tasks.cluster import Cluster, call, shared
from tasks.experience.learning import relearnt


@dataclass(frozen=True, eq=False)
class Period:
    """From one run to the next. Before its first run a book holds nothing."""

    opening: Run | None
    closing: Run
    pair: Pair
    before: Assumptions
    after: Assumptions

    @classmethod
    def between(cls, opening: Run | None, closing: Run, only: Texts | None = None) -> "Period":
        pool, after = closing.pool(), closing.assumptions()
        held, before = (opening.pool(), opening.assumptions()) if opening else (pool.take(slice(0)), after)
        if only is not None:
            held, pool = (each.take(rows_of(only, each.policies.policy_id)) for each in (held, pool))
        if opening and len(lapsed := floored(opening)):
            held = _lapsed_at_once(held, pool, lapsed, opening.as_of)
        return cls(opening, closing, pair_up(held, before, pool, after, paid_if_gone=False), before, after)

    @property
    def opening_date(self) -> date | None:
        return self.opening.as_of if self.opening else None


def _lapsed_at_once(held: Pool, pool: Pool, lapsed: Texts, opened: date) -> Pool:
    """Of the policies that the opening floored, those that have stayed lapsed were not held in the period."""
    day, policies = np.datetime64(opened), held.policies
    left = np.intersect1d(lapsed, pool.policies.policy_id[pool.policies.disposal_date == day])
    left_on = np.where(rows_of(policies.policy_id, left) != ABSENT, day, policies.disposal_date)
    return replace(held, policies=replace(policies, disposal_date=left_on))


def explain_policies(book: Book, period: Period, accounts: pd.DataFrame | None, cluster: Cluster) -> pd.DataFrame:
    """By policy, the `opening` and `closing` values that the runs stored, each of `TOTALS`, and what was `invested`.

    `accounts` are the opening's. A policy that is back on the tape is explained from the last run that had it, less
    what was booked while it was away.
    """
    day = last_close(book, period.closing.as_of)
    run = day and (kept_run(book, day) or period.opening)
    closed = Closed(day, run.pool().policies.policy_id, min(book.dates())) if day and run else None
    moves = _moves(period, accounts, closed, cluster)
    if period.opening is None or accounts is None:
        return moves
    for earlier, ids in returning(book, period.opening, accounts, period.pair.closing):
        then = accounts_of(book, earlier)
        whole = _moves(Period.between(earlier, period.closing, ids), then, closed, cluster)
        booked = Span.of(earlier, period.opening, then, accounts).moves().loc[ids, TOTALS]
        moves.loc[ids, TOTALS] = whole[TOTALS] - booked
        moves.loc[ids, ["invested", "price"]] = 0.0, np.nan
    cash = known_cash(book, period.closing)
    return moves if cash is None else with_actual_cash(book, period.opening, period.closing, moves, cash)


def _moves(period: Period, accounts: pd.DataFrame | None, closed: Closed | None, cluster: Cluster) -> pd.DataFrame:
    before, after, pair, ids = shared(period.before), shared(period.after), period.pair, period.pair.policy_id

    def stored(run: Run | None) -> Floats:
        if run is None:
            return np.zeros(len(ids))
        return run.policies().set_index("policy_id")["value"].reindex(ids, fill_value=0.0).to_numpy(float)

    unknown = np.full(len(ids), np.nan)
    booked = Booked(
        price=unknown if accounts is None else accounts["price"].reindex(ids).to_numpy(float),
        premiums_then=premiums_to_date(period.opening, ids) if period.opening else unknown,
        premiums_now=premiums_to_date(period.closing, ids),
    )
    shards, news = (
        split(len(pair), POLICIES_A_CHUNK) or [range(0)],
        (shared(closed), shared(_relearnt(period, cluster))),
    )
    nodes = [call(_explain, pair.take(rows), before, after, booked.take(np.array(rows, int)), *news) for rows in shards]
    moves = pd.concat(cluster.compute("Explaining the move", nodes))
    opening, closing = stored(period.opening), stored(period.closing)
    moves = moves.assign(
        opening=opening, closing=closing, unexplained=closing - opening - moves[list(STEPS)].sum(axis=1)
    )
    return moves.assign(**{name: 0.0 for name in TOTALS if name not in moves})


def _relearnt(period: Period, cluster: Cluster) -> ForceError | None:
    """What the opening would have learnt from its own tape, if the model of the error in the LEs has changed since."""
    old, new, opening = period.before.experience, period.after.experience, period.opening
    if not (opening and old and new) or old.prior.model == new.prior.model:
        return None
    return relearnt(opening, new.prior.model, cluster) if opening.settings.mortality.experience == "tape" else None


def _explain(
    pair: Pair, before: Assumptions, after: Assumptions, booked: Booked, closed: Closed | None, error: ForceError | None
) -> pd.DataFrame:
    moved = roll_forward(pair, before, after, closed=closed, relearnt=error)
    trades = trades_of(pair, moved, before, after, closed)
    cash = modelled_cash(pair, moved, trades, before, after, booked=booked, closed=closed)
    if closed is not None:
        moved, cash = with_late_purchases(pair, moved, trades, cash, before, closed)
    columns = dict(zip(STEPS, moved.dollars.T, strict=True)) | cash.columns()
    return pd.DataFrame(columns, index=pd.Index(pair.policy_id, dtype=object, name="policy_id"))


def movement_table(period: Period, moves: pd.DataFrame) -> pd.DataFrame:
    """`roll_forward.csv`. A book's first date has no cash."""
    table = moves[["opening", *STEPS, "closing", "unexplained"]].rename_axis("policy_id")
    cash = moves[["purchase_cost", "sale_proceeds"]].assign(
        income=moves["closing"] - moves["opening"] + net_cash(moves)
    )
    cash = cash.join(moves[[name for name in CASH if name not in cash]])
    return table.join(cash if period.opening else cash * np.nan).rename_axis("policy_id").reset_index()


def describe_movement(period: Period, moves: pd.DataFrame) -> RollForward:
    opening, closing = (run.summary["value"] if run else 0.0 for run in (period.opening, period.closing))
    amounts = {name: math.fsum(moves[name]) for name in STEPS}
    return {
        "opening_date": str(period.opening_date) if period.opening else None,
        "closing_date": str(period.closing.as_of),
        "opening": opening,
        "steps": [{"name": name, "label": STEPS[name], "amount": amount} for name, amount in amounts.items()],
        "closing": closing,
        "unexplained": closing - opening - math.fsum(amounts.values()),
        "most_unexplained_on_a_policy": np.abs(moves["unexplained"].to_numpy()).max(initial=0),
    }


def describe_income(period: Period, movement: RollForward, moves: pd.DataFrame) -> Income | None:
    """A book's first date ends no period, and so has no income."""
    if period.opening is None:
        return None
    return income_of(movement, {name: math.fsum(moves[name]) for name in TOTALS}, invested=math.fsum(moves["invested"]))
