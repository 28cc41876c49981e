"""Clocks."""

import time
from collections.abc import Callable, Mapping


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_in_turn(works: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """A shared machine's speed drifts, so the works take turns. Each one's least seconds are given."""
    times = [[best_seconds(work, 3) for work in works.values()] for _ in range(rounds)]
    return dict(zip(works, map(min, zip(*times, strict=True)), strict=True))
