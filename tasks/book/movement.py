"""The roll-forward between two runs, shard by shard, checked against what the runs stored."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.book import STEPS, Movements, Pair, pair_up, roll_forward
from lsmodel.valuation import Assumptions
from storage.cubes import split
from storage.results.book import RollForward
from storage.runs.layout import POLICIES_A_CHUNK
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


def movement_table(period: Period, cluster: Cluster) -> pd.DataFrame:
    """A row a policy. The opening and closing values are the runs' own, and the steps are valued afresh."""
    before, after, pair = shared(period.before), shared(period.after), period.pair
    nodes = [call(roll_forward, pair.take(rows), before, after) for rows in split(len(pair), POLICIES_A_CHUNK)]
    moved = Movements.concatenate(cluster.compute("Explaining the move", nodes))

    def stored(run: Run | None) -> Floats:
        if run is None:
            return np.zeros(len(moved))
        return run.policies().set_index("policy_id")["value"].reindex(moved.policy_id, fill_value=0.0).to_numpy()

    opening, closing = stored(period.opening), stored(period.closing)
    steps = dict(zip(STEPS, moved.dollars.T, strict=True))
    unexplained = closing - opening - moved.dollars.sum(axis=1)
    return pd.DataFrame(
        {"policy_id": moved.policy_id, "opening": opening, **steps, "closing": closing, "unexplained": unexplained}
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
        "most_unexplained_on_a_policy": table["unexplained"].abs().max(),
    }
