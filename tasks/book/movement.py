"""The roll-forward between two runs, shard by shard, checked against what the runs stored, and its income."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.book import STEPS, Movements, Pair, pair_up, roll_forward
from lsmodel.book.trades import Trades, trades_of
from lsmodel.valuation import Assumptions
from storage.book.income import income_of
from storage.io.cubes import split
from storage.results.book import Income, RollForward
from storage.results.layout import POLICIES_A_CHUNK
from storage.runs.run import Run
from tasks.cluster import Cluster, call, shared


@dataclass(frozen=True, eq=False)
class Period:
    """From one run to the next. Before its first run a book holds nothing."""

    opening: Run | None
    closing: Run
    pair: Pair
    before: Assumptions
    after: Assumptions

    @classmethod
    def between(cls, opening: Run | None, closing: Run) -> "Period":
        pool, after = closing.pool(), closing.assumptions()
        held, before = (opening.pool(), opening.assumptions()) if opening else (pool.take(slice(0)), after)
        return cls(opening, closing, pair_up(held, before, pool, after), before, after)

    @property
    def opening_date(self) -> date | None:
        return self.opening.as_of if self.opening else None


def explain_policies(period: Period, cluster: Cluster) -> tuple[Movements, Trades]:
    before, after, pair = shared(period.before), shared(period.after), period.pair
    shards = split(len(pair), POLICIES_A_CHUNK) or [range(0)]
    parts = cluster.compute("Explaining the move", [call(_explain, pair.take(rows), before, after) for rows in shards])
    return Movements.concatenate([moved for moved, _ in parts]), Trades.concatenate([trades for _, trades in parts])


def movement_table(period: Period, moved: Movements, trades: Trades) -> pd.DataFrame:
    """A row a policy. The opening and closing values are the runs' own, and the steps are valued afresh."""

    def stored(run: Run | None) -> Floats:
        if run is None:
            return np.zeros(len(moved))
        return run.policies().set_index("policy_id")["value"].reindex(moved.policy_id, fill_value=0.0).to_numpy(float)

    opening, closing = stored(period.opening), stored(period.closing)
    steps = dict(zip(STEPS, moved.dollars.T, strict=True))
    unexplained = closing - opening - moved.dollars.sum(axis=1)
    table = pd.DataFrame(
        {"policy_id": moved.policy_id, "opening": opening, **steps, "closing": closing, "unexplained": unexplained}
    )
    if period.opening is None:
        return table.assign(purchase_cost=np.nan, sale_proceeds=np.nan, income=np.nan)
    cash = trades.sale_proceeds - trades.purchase_cost - steps["claims"] - steps["premiums"]
    return table.assign(
        purchase_cost=trades.purchase_cost, sale_proceeds=trades.sale_proceeds, income=closing - opening + cash
    )


def describe_movement(period: Period, table: pd.DataFrame) -> RollForward:
    opening, closing = (run.summary["value"] if run else 0.0 for run in (period.opening, period.closing))
    amounts = {name: math.fsum(table[name]) for name in STEPS}
    return {
        "opening_date": str(period.opening_date) if period.opening else None,
        "closing_date": str(period.closing.as_of),
        "opening": opening,
        "steps": [{"name": name, "label": STEPS[name], "amount": amount} for name, amount in amounts.items()],
        "closing": closing,
        "unexplained": closing - opening - math.fsum(amounts.values()),
        "most_unexplained_on_a_policy": np.abs(table["unexplained"].to_numpy()).max(initial=0),
    }


def describe_income(period: Period, movement: RollForward, trades: Trades) -> Income | None:
    """A book's first date ends no period, and so has no income."""
    if period.opening is None:
        return None
    return income_of(
        movement,
        cost=math.fsum(trades.purchase_cost),
        proceeds=math.fsum(trades.sale_proceeds),
        traded_capital=trades.capital(period.opening.as_of, period.closing.as_of),
        unpriced=int(trades.unpriced.sum()),
    )


def _explain(pair: Pair, before: Assumptions, after: Assumptions) -> tuple[Movements, Trades]:
    moved = roll_forward(pair, before, after)
    return moved, trades_of(pair, moved, before, after)
