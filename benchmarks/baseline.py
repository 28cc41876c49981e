"""Print the yardsticks for simulation speed, in CPU nanoseconds per life-path on one core.

The work: lives aged 70 to 90, a stochastic trend, monthly deaths over 45 years, a different
premium in every month, and premium and benefit totals by path and month.
"""

import json
import os
import time
from collections.abc import Callable

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

LIVES, PATHS, YEARS = 400, 2048, 45
MONTHS = 12 * YEARS

rng = np.random.default_rng(0)
cohort = rng.integers(0, 21, LIVES)
table = np.minimum(0.012 * np.exp(0.115 * (cohort[:, None] + np.arange(YEARS) - 5)), 0.7)
hazard = rng.lognormal(0.2, 0.5, (LIVES, 1)) * table
face = rng.lognormal(14.3, 1, LIVES)
premium = face[:, None] * 0.004 * 1.08 ** (np.arange(MONTHS) / 12) * rng.uniform(0.9, 1.1, (LIVES, MONTHS))
trend = np.exp(0.02 * rng.normal(size=(YEARS, PATHS)).cumsum(0) * np.linspace(1, 0.5, 21)[:, None, None])


def vectorised_numpy() -> tuple[np.ndarray, np.ndarray]:
    """Invert each life's cumulative hazard on all paths at once."""
    premiums, benefits = np.zeros((2, PATHS, MONTHS))
    death_month = np.empty((LIVES, PATHS), np.int16)
    path = np.arange(PATHS)
    for life in range(LIVES):
        yearly = hazard[life, :, None] * trend[cohort[life]]
        cumulative = yearly.cumsum(0)
        draw = rng.standard_exponential(PATHS)
        year = np.minimum((cumulative < draw).sum(0), YEARS - 1)
        death = year + 1 - (cumulative[year, path] - draw) / yearly[year, path]
        death_month[life] = np.minimum(12 * death, MONTHS - 1)
        benefits[path, death_month[life]] += face[life]
    for month in range(death_month.max() + 1):
        premiums[:, month] = premium[:, month] @ (death_month >= month)
    return premiums, benefits


def one_draw() -> np.ndarray:
    """The floor: one random number for each life and path, and nothing else."""
    return rng.standard_exponential(LIVES * PATHS)


def nanoseconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return round(min(times) / (LIVES * PATHS) * 1e9, 1)


if __name__ == "__main__":
    print(json.dumps({work.__name__: nanoseconds(work) for work in (vectorised_numpy, one_draw)}))
