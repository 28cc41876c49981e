"""A pool's spread under each process of the trend, side by side."""

from collections.abc import Iterator, Sequence

from storage.results.trends import TrendSpread
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.styles import COUNT, MONEY, TEXT

PROCESSES = {
    "dejd": "double-exponential jumps",
    "lee-carter": "random walk",
    "normal-jump": "normal jumps",
    "transitory-jump": "jumps that last one year",
}


def trend_risk(spreads: Sequence[TrendSpread]) -> Iterator[Block]:
    if not spreads:
        return
    yield Table(
        "The spread of value under each trend",
        [
            {
                **row,
                "name": PROCESSES[row["name"]].capitalize() + (" (in use)" if row["in_use"] else ""),
                "history": f"{row['first_year']} to {row['last_year']}",
            }
            for row in spreads
        ],
        {
            "name": ("Process", TEXT),
            "history": ("History", TEXT),
            "bic": ("BIC", COUNT),
            "trend_std": ("Deviation due to the trend", MONEY),
            "percentile_5": ("Its effect, 5th percentile", MONEY),
            "percentile_95": ("Its effect, 95th percentile", MONEY),
            "std": ("Deviation of value", MONEY),
        },
    )
    yield Remark(
        "Each process is fitted to past death rates, and varies mortality around the run's central curves. Among those "
        "fitted to the same years, the one with the lowest BIC fits best. To use another, set mortality.trend.",
        method=True,
    )
