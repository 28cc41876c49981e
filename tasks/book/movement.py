"""The roll-forward between two runs and its cash, by policy, checked against what the runs stored."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats, Texts
from lsmodel.book import STEPS, Pair, pair_up, roll_forward
from lsmodel.book.bank import Cash
from lsmodel.book.corrections import Closed
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.book.modelled_cash import Booked, modelled_cash
from lsmodel.book.trades import trades_of
from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation import Assumptions, Pool
from storage.book import Book
from storage.book.accounts import Span, accounts_of, kept_run
from storage.book.closing import last_close
from storage.book.income import CASH, COLUMNS, TOTALS, income_of, net_cash
from storage.book.records import read_cash
from storage.io.cubes import split
from storage.results.book import Income, RollForward
from storage.results.layout import POLICIES_A_CHUNK
from storage.runs.run import Run
from tasks.book.carrying import cash_start, earlier_start, floored, premiums_to_date, returning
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
    closed = Closed(day, run.pool().policies.policy_id) if day and run else None
    moves = _moves(period, accounts, closed, cluster)
    if period.opening is None or accounts is None:
        return moves
    for earlier, ids in returning(book, period.opening, accounts, period.pair.closing):
        then = accounts_of(book, earlier)
        whole = _moves(Period.between(earlier, period.closing, ids), then, closed, cluster)
        booked = Span.of(earlier, period.opening, then, accounts).moves().loc[ids, TOTALS]
        moves.loc[ids, TOTALS] = whole[TOTALS] - booked
        moves.loc[ids, ["invested", "price"]] = 0.0, np.nan
    cash = read_cash(period.closing)
    return moves if cash is None else _with_actual_cash(book, period.opening, period.closing, moves, cash)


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
    cash = modelled_cash(
        pair, moved, trades_of(pair, moved, before, after), before, after, booked=booked, closed=closed
    )
    columns = dict(zip(STEPS, moved.dollars.T, strict=True)) | cash.columns()
    return pd.DataFrame(columns, index=pd.Index(pair.policy_id, dtype=object, name="policy_id"))


def _with_actual_cash(book: Book, opening: Run, closing: Run, moves: pd.DataFrame, cash: Cash) -> pd.DataFrame:
    """The file's cash takes the place of the model's. A row that was added to or changed in an earlier period counts
    now, as a correction.
    """
    since, opened = cash_start(book, opening, cash, closing.as_of), opening.as_of
    closed = min(max(last_close(book, closing.as_of) or since, since), opened)

    def revised(start: date, end: date) -> pd.DataFrame:
        now, earlier = _by_policy(cash.between(start, end)), read_cash(opening)
        if earlier is not None and earlier_start(opening) == since:
            return now.sub(_by_policy(earlier.between(start, end)), fill_value=0)
        first, last = kept_run(book, start), kept_run(book, end)
        if start == end or first is None or last is None:
            return now[:0]
        return now.sub(Span.between(book, first, last).moves()[list(CASH)], fill_value=0)

    recent = cash.between(opened, closing.as_of)
    parts = [_by_policy(recent), revised(closed, opened), revised(since, closed)]
    ids = moves.index.append(pd.concat([part[part.abs().sum(axis=1) > 0] for part in parts]).index).unique()
    own, corrected, prior = (part.reindex(ids, fill_value=0.0) for part in parts)
    # Cash that is entered together with the tape's news of it is set against that step, and corrects nothing.
    for step, column in (
        ("purchases", "purchase_cost"),
        ("disposals", "sale_proceeds"),
        ("claims", "claims_collected"),
    ):
        matched = moves[step].reindex(ids, fill_value=0.0) != 0
        for late in (corrected, prior):
            own[column], late[column] = own[column] + late[column] * matched, late[column] * ~matched
    to_come = (np.datetime64(closing.as_of) - recent.date) / np.timedelta64(closing.as_of - opened)
    invested = pd.Series(-recent.received() * to_come).groupby(recent.policy_id).sum()
    return moves.reindex(ids, fill_value=0.0).assign(
        **own + corrected + prior,
        bought_for=own["purchase_cost"],
        sold_for=own["sale_proceeds"],
        corrections=net_cash(corrected),
        prior_cash=net_cash(prior),
        invested=invested.reindex(ids, fill_value=0.0),
        unpriced=0.0,
        price=np.nan,
    )


def _by_policy(cash: Cash) -> pd.DataFrame:
    ids = np.unique(cash.policy_id)
    return pd.DataFrame({name: cash.total(ids, kind) for kind, name in COLUMNS.items()}, pd.Index(ids, dtype=object))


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
