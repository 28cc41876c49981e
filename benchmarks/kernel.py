"""The simulation kernel against the NumPy yardstick, on one core and on the yardstick's own lives and premiums."""

import importlib.util
import os
from pathlib import Path
from types import ModuleType

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from lsmodel.mortality import Curves, ProcessFit, RandomWalk, Trend
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import Draws, simulate, simulate_drivers
from lsmodel.valuation import Contracts, LifeCurves, Projection
from lsmodel.valuation.contracts import Steps

BASELINE = Path(os.environ.get("LSMODEL_BASELINE", Path(__file__).parents[2] / "shared" / "bench" / "baseline.py"))


def load_baseline() -> ModuleType:
    if not BASELINE.exists():
        raise SystemExit(f"{BASELINE} is absent; name the yardstick, baseline.py, in LSMODEL_BASELINE")
    spec = importlib.util.spec_from_file_location("baseline", BASELINE)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def same_work(baseline: ModuleType, months_a_step: int) -> Projection:
    """The yardstick's pool, with each premium held for `months_a_step`."""
    count, months = baseline.LIVES, baseline.MONTHS
    life, ones = np.arange(count), np.ones(count)
    curves = Curves(baseline.hazard, ones, ones * baseline.YEARS, 0 * ones)
    keys, female = life.astype(np.uint64), np.zeros(count, bool)
    lives = LifeCurves(curves, life, ones, ones, 0 * life, keys, female, 70 + baseline.cohort)
    month = np.arange(0, months, months_a_step)
    steps = Steps(np.repeat(life, len(month)), np.tile(month, count), baseline.premium[:, month].ravel())
    end = np.full(count, months)
    contracts = Contracts(life, 0 * life - 1, end, end, baseline.face, baseline.face, 0 * ones, 0 * life, steps, 0)
    return Projection(lives, contracts, months + 1)


def kernel_nanoseconds(baseline: ModuleType, months_a_step: int) -> float:
    """CPU time per life-path, drawing the trend's paths included, which the yardstick does not time."""
    projection = same_work(baseline, months_a_step)
    loading = np.tile(np.interp(np.arange(AGES), [70, 90], [1, 0.5]), (2, 1))
    nothing = np.empty(0)
    trend = Trend("lee-carter", nothing, nothing, nothing, loading, nothing, ProcessFit(RandomWalk(0, 0.02), 0, 0))

    def work() -> object:
        return simulate(projection, simulate_drivers(trend, Draws(1, range(baseline.PATHS)), months=projection.months))

    work()
    return baseline.nanoseconds(work)


def main() -> None:
    baseline = load_baseline()
    yardstick = baseline.nanoseconds(baseline.vectorised_numpy)
    print(f"yardstick: {yardstick} ns a life-path")
    for name, months_a_step in (("level", baseline.MONTHS), ("stepped yearly", 12), ("different every month", 1)):
        nanoseconds = kernel_nanoseconds(baseline, months_a_step)
        print(f"premiums {name}: {nanoseconds} ns, {yardstick / nanoseconds:.1f} times as fast")


if __name__ == "__main__":
    main()
