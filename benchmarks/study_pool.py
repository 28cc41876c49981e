"""A synthetic pool with the statistics of the pool Monte Carlo study's Table 7, set beside its Table 8.

The study's 85 policies are confidential. Each synthetic pool has its five published rows, and 80 that are drawn and
then moved until each column has the table's mean, standard deviation, least and greatest. Table 7 does not say how the
columns go together, so the correlations here are assumed, and several pools are drawn to show how much chance matters.
"""

import tempfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from flows.runtime.execution import Execution
from flows.stress import stress
from flows.value import value
from storage.runs.run import Run

PUBLISHED_ROWS = Path(__file__).parents[1] / "examples" / "five-policies.csv"
POLICIES, MEN, FACE = 85, 44, 225_336_212
SETTINGS = {
    "mortality.table": "vbt2008",
    "mortality.age_basis": "alb",
    "mortality.le_basis": "sum-of-rates",
    "mortality.adjustment": "rate-multiplier",
    "mortality.trend": "none",
    "valuation.discount_rate": 0.09,
    "valuation.claim_lag_months": 0,
    "valuation.horizon_years": 40,
    "simulation.paths": 1500,
    "stress.price_shares": [0.15],
    "stress.price_scenarios": True,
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

    def matching(self, scores: np.ndarray, published: np.ndarray) -> np.ndarray:
        """The published rows, then a rising function of normal `scores` fitted to the column's statistics."""
        spread = (scores - scores.min()) / np.ptp(scores)

        def column(bends: np.ndarray) -> np.ndarray:
            rises = np.cumsum(np.exp(np.append(bends, 0)))
            share = np.interp(spread, np.linspace(0, 1, len(rises) + 1), np.append(0, rises / rises[-1]))
            return np.append(published, self.least + (self.greatest - self.least) * share)

        def misses(bends: np.ndarray) -> np.ndarray:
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
    published, random = pd.read_csv(PUBLISHED_ROWS), np.random.default_rng(seed)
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


def stress_study_pool(seed: int, folder: Path) -> dict[str, Any]:
    study_tape(seed).to_csv(tape := folder / "policies.csv", index=False)
    execution = Execution(direct=True)
    run = value(tape, as_of=date(2010, 1, 1), out=folder / "run", settings=SETTINGS, execution=execution)
    extras = {"multipliers": run.policies()["multiplier"].to_numpy(), "yearly": _value_in_yearly_steps(run)}
    return stress(run, execution=execution) | extras


def _value_in_yearly_steps(run: Run) -> float:
    """As a share of face, with a year's premiums paid at its start and its claims at its end."""
    expected, growth = run.cube("policies").sum("policy"), 1 + SETTINGS["valuation.discount_rate"]
    premiums, benefits = 12 * expected["premiums"].to_numpy()[::12], expected["benefits"].to_numpy()
    claims = benefits @ growth ** -np.ceil(np.arange(len(benefits)) / 12)
    return (claims - premiums @ growth ** -np.arange(len(premiums))) / run.summary["face"]


def table_8(summary: dict[str, Any]) -> np.ndarray:
    """In the shape of `TABLE_8`, with the present values as shares of face."""
    grids = {"base": summary["pricing"]["grid"]} | {row["name"]: row["prices"] for row in summary["scenarios"]}
    rows = [min(grids[name], key=lambda row: abs(row["share_of_face"] - 0.15)) for name in TABLE_8]
    found = np.array([[row[f"{x}_{y}"] for x in ("npv", "irr") for y in ("mean", "percentile_10")] for row in rows])
    return _as_shares(found, summary["pricing"]["face"])


def published_table_8() -> np.ndarray:
    return _as_shares(np.array(list(TABLE_8.values())), FACE)


def _as_shares(table: np.ndarray, face: float) -> np.ndarray:
    return np.hstack([table[:, :2] / face + 0.15, table[:, 2:]])


def main(pools: int = 20) -> None:
    summaries = []
    for seed in range(1, pools + 1):
        with tempfile.TemporaryDirectory() as scratch:
            summaries.append(stress_study_pool(seed, Path(scratch)))
    found, measures = (
        np.array([table_8(x) for x in summaries]),
        ("value", "  10th percentile", "IRR at 15%", "  10th percentile"),
    )
    print(f"The study's figure; then the mean, least and greatest of {pools} synthetic pools")
    for row, (name, published) in enumerate(zip(TABLE_8, published_table_8(), strict=True)):
        print(name)
        for measure, figure, ours in zip(measures, published, found[:, row].T, strict=True):
            print(f"  {measure:<20}{figure:7.1%}{ours.mean():9.1%}{ours.min():7.1%}{ours.max():7.1%}")
    others = {
        "value in yearly steps, % of face": (100 * published_table_8()[0, 0], [100 * x["yearly"] for x in summaries]),
        "simulated less quoted LE, years": (2.0, [x["life_expectancy"]["gap_months"] / 12 for x in summaries]),
        "mean multiplier": (1.62, [x["multipliers"].mean() for x in summaries]),
        "multipliers under 1": (27, [(x["multipliers"] < 1).sum() for x in summaries]),
    }
    for name, (figure, ours) in others.items():
        print(f"{name:<34}{figure:7.2f}{np.mean(ours):9.2f}{min(ours):7.2f}{max(ours):7.2f}")


if __name__ == "__main__":
    main()
