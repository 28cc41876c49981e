"""Clocks, and the yardstick for simulation speed."""

import importlib.util
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType

BASELINE = Path(os.environ.get("LSMODEL_BASELINE", Path(__file__).parents[2] / "shared" / "bench" / "baseline.py"))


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


def load_baseline() -> ModuleType:
    """A vectorised NumPy simulation of 400 lives on 2,048 paths. It is not part of the project."""
    if not BASELINE.exists():
        raise SystemExit(f"{BASELINE} is absent; name the yardstick, baseline.py, in LSMODEL_BASELINE")
    spec = importlib.util.spec_from_file_location("baseline", BASELINE)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
