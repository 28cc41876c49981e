"""What a Level 3 note discloses of a book on one date: its inputs, its sensitivities, and its years of LE."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import Assumptions, Pool
from storage.io.cubes import split
from storage.results.layout import POLICIES_A_CHUNK
from storage.results.statement import Input, Position, Sensitivity, YearOfLe
from storage.runs.run import Run
from tasks.book.carrying import floored
from tasks.book.receivables import describe_receivables

_SHIFTS = (*((months, 0.0) for months in (-8, -4, 4, 8)), *((0, rate) for rate in (-0.02, -0.01, 0.01, 0.02)))
_YEARS = 5


def describe_position(run: Run, unreported_months: int) -> Position:
    policies, assumptions = run.policies(), run.assumptions()
    held = policies[policies["status"] == "in force"]
    living = run.pool().take(policies["status"].isin(("in force", "lapsed")).to_numpy())
    return {
        "as_of": str(run.as_of),
        "value": run.summary["value"],
        "inputs": _inputs(held if "discount_rate" in held else held.assign(discount_rate=assumptions.discount_rate)),
        "sensitivities": _sensitivities(living, assumptions, math.fsum(held["value"])),
        "by_remaining_le": _by_year(held),
        "floored": len(floored(run)),
        "receivables": describe_receivables(run, unreported_months),
    }


def _inputs(held: pd.DataFrame) -> list[Input]:
    return [
        {
            "name": name,
            "low": held[name].min(),
            "high": held[name].max(),
            "mean": np.average(held[name], weights=None if name == "face" else held["face"]),
        }
        for name in ("discount_rate", "le_months", "age", "multiplier", "face")
        if len(held)
    ]


def _sensitivities(pool: Pool, assumptions: Assumptions, value: float) -> list[Sensitivity]:
    found: list[Sensitivity] = []
    for months, rate in _SHIFTS:
        scenario = replace(Scenario("", cap_le=True), le_add_months=months, discount_rate_add=rate)
        discount, shards = scenario.assumptions(assumptions).discount, split(len(pool), POLICIES_A_CHUNK)
        projections = (stressed_projection(pool.take(rows), assumptions, scenario) for rows in shards)
        moved = math.fsum(each.totals([discount]).values[0].sum() for each in projections)
        found.append({"le_months": months, "discount_rate": rate, "value": moved, "change": moved - value})
    return found


def _by_year(held: pd.DataFrame) -> list[YearOfLe]:
    """LEs are rounded, since a solved 24 may be 23.9999999."""
    year = np.minimum(held["le_months"].round(2) // 12, _YEARS)
    return [
        {
            "label": f"{at} to {at + 1}" if at < _YEARS else f"{at} or more",
            "policies": int((year == at).sum()),
            "value": math.fsum(held["value"][year == at]),
            "face": math.fsum(held["face"][year == at]),
        }
        for at in range(_YEARS + 1)
    ]
