"""One offer, and a bid sheet of 1,000, on one core and once the kernels are loaded."""

import sys
from datetime import date
from functools import partial

from benchmarks.timing import best_seconds
from lsmodel.offers import bid_on
from lsmodel.synthetic import synthetic_pool
from storage.io.cubes import split
from storage.runs.assumptions import assumptions_of, base_tables
from storage.settings import Settings
from tasks.fit.trend import find_trend
from tasks.offer.case import Holding, price_case
from tasks.offer.life_table import Insured

_AS_OF, _POLICIES_A_SHARD = date(2026, 1, 1), 250


def main(policies: int = 1000) -> None:
    settings, holding = Settings(), Holding(face=1e6, annual_premium=16_245, wealth=5e5)
    one = best_seconds(partial(price_case, Insured(age=80, female=True), holding, as_of=_AS_OF, settings=settings), 3)
    print(f"one offer, with both options to wait: {one:.2f} s")

    pool = synthetic_pool(policies, seed=1, start=_AS_OF)
    assumptions = assumptions_of(settings, _AS_OF, base_tables(settings), find_trend(settings))
    shards = [pool.take(rows) for rows in split(policies, _POLICIES_A_SHARD)]
    sheet = best_seconds(lambda: [bid_on(shard, assumptions) for shard in shards], 3)
    print(
        f"{policies:,} offers: {sheet:.2f} s, {1000 * sheet / policies:.2f} ms each, {sheet / one:.1f} times one case"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
