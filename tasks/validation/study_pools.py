"""Synthetic pools with the statistics of the pool Monte Carlo study's Table 7, to set beside its Table 8.

The study's 85 policies are confidential. Each synthetic pool has its five published rows, and 80 that are drawn and
then moved until each column has the table's mean, standard deviation, least and greatest. Table 7 does not say how the
columns go together, so the correlations here are assumed, and several pools are drawn to show how much chance matters.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.late_imports import optimize

POLICIES, MEN, FACE = 85, 44, 225_336_212
_TABLE_5 = {
    "sex": ["male", "male", "male", "male", "female"],
    "age": [75, 86, 85, 74, 87],
    "le_years": [8.3, 3.8, 4.2, 9.2, 7.3],
    "face": [300_000, 120_900, 100_000, 500_000, 1_500_000],
    "annual_premium": [14_187, 16_508, 8_648, 8_764, 12_791],
}
# At a price of 15% of face: the mean and 10th percentile of NPV in dollars, and of IRR.
TABLE_8 = {
    "base": (3_020_176, -8_508_668, 0.0974, 0.0717),
    "table x 0.9": (-2_784_629, -14_940_044, 0.0834, 0.0594),
    "multipliers x 0.9": (-2_429_212, -14_443_191, 0.0842, 0.0599),
    "table and multipliers x 0.9": (-8_239_243, -20_557_173, 0.0713, 0.0490),
}
_LE_WITH_AGE, _PREMIUM_WITH_FACE = -0.6, 0.9


@dataclass(frozen=True)
class Column:
    mean: float
    median: float
    sd: float
    least: float
    greatest: float

    def matching(self, scores: Floats, published: Floats) -> Floats:
        """The published rows, then a rising function of normal `scores` fitted to the column's statistics."""
        spread = (scores - scores.min()) / np.ptp(scores)

        def column(bends: Floats) -> Floats:
            rises = np.cumsum(np.exp(np.append(bends, 0)))
            share = np.interp(spread, np.linspace(0, 1, len(rises) + 1), np.append(0, rises / rises[-1]))
            return np.append(published, self.least + (self.greatest - self.least) * share)

        def misses(bends: Floats) -> Floats:
            x = column(bends)
            found = np.array([x.mean() - self.mean, np.median(x) - self.median, x.std(ddof=1) - self.sd]) / self.sd
            return np.append(found, 1e-3 * np.diff(np.append(bends, 0)))

        return column(optimize.least_squares(misses, np.zeros(7)).x)


TABLE_7 = {
    "age": Column(81.6, 82.3, 5.0, 69.3, 90.3),
    "le_years": Column(7.7, 8.0, 2.4, 2.6, 13.1),
    "face": Column(2_651_014, 2_000_000, 3_138_076, 100_000, 20_000_000),
    "annual_premium": Column(139_211, 80_283, 164_883, 1_958, 1_077_829),
}


def study_tape(seed: int) -> pd.DataFrame:
    """The study gave each life the sex whose table is nearer its LE, so those with long LEs for their age are women."""
    published, random = pd.DataFrame(_TABLE_5), np.random.default_rng(seed)
    age, health, face, cost = random.normal(size=(4, POLICIES - len(published)))
    scores = {
        "age": age,
        "le_years": _LE_WITH_AGE * age + np.sqrt(1 - _LE_WITH_AGE**2) * health,
        "face": face,
        "annual_premium": _PREMIUM_WITH_FACE * face + np.sqrt(1 - _PREMIUM_WITH_FACE**2) * cost,
    }
    columns = {name: column.matching(scores[name], published[name].to_numpy()) for name, column in TABLE_7.items()}
    male = health.argsort().argsort() < MEN - (published["sex"] == "male").sum()
    sex = np.append(published["sex"], np.where(male, "male", "female"))
    return pd.DataFrame({"policy_id": np.arange(POLICIES) + 1, "sex": sex, **columns}).round(2)
