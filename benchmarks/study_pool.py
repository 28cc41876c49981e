"""Synthetic pools like the pool Monte Carlo study's, simulated and stressed as it did, beside its Table 8."""

import tempfile
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from flows.runtime.execution import Execution
from flows.stress import stress
from flows.value import value
from storage.runs.run import Run
from tasks.validation.study_pools import FACE, TABLE_8, study_tape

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
