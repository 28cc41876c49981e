"""A run's unpaid claims by their age, and the allowance for deaths that have not yet been reported."""

import math
from itertools import pairwise

import numpy as np

from lsmodel.valuation import project
from lsmodel.valuation.claims import claimed, is_doubtful
from lsmodel.valuation.expected import policy_survival
from storage.io.cubes import split
from storage.results.book import AgedClaims, Receivables
from storage.results.layout import POLICIES_A_CHUNK
from storage.runs.run import Run

_EDGES_DAYS = (-1, 90, 180, 365, math.inf)


def describe_receivables(run: Run, unreported_months: int) -> Receivables:
    policies, assumptions = run.policies(), run.assumptions()
    owed = (policies["status"] == "receivable").to_numpy()
    claims, value = run.pool().take(owed), policies["value"].to_numpy(float)[owed]
    days = (np.datetime64(run.as_of) - claims.last_deaths()).astype(np.int64)
    amount, doubted = claimed(claims, assumptions), value * is_doubtful(claims, assumptions)
    bands: list[AgedClaims] = []
    for low, high in pairwise(_EDGES_DAYS):
        rows = (days > low) & (days <= high)
        bands.append(
            {
                "label": f"Over {low} days" if high == math.inf else f"{low + 1} to {high} days",
                "claims": int(rows.sum()),
                "amount": math.fsum(amount[rows]),
                "value": math.fsum(value[rows]),
                "doubtful": math.fsum(doubted[rows]),
            }
        )
    return {
        "value": math.fsum(value),
        "doubtful": math.fsum(doubted),
        "by_age": bands,
        "unreported": _unreported(run, unreported_months) if unreported_months else None,
    }


def _unreported(run: Run, months: int) -> float:
    """Each policy's chance of a death in so many months, times what a death would add to its value."""
    pool, assumptions, gains = run.pool(), run.assumptions(), []
    for rows in split(len(pool), POLICIES_A_CHUNK):
        projection = project(pool.take(rows), assumptions)
        contracts, value = projection.contracts, projection.totals([assumptions.discount]).values[0]
        chance = 1 - policy_survival(projection.lives, contracts, months)[:, months]
        gains += list((chance * (contracts.monthly_claims(1)[:, 0] - value))[contracts.end_month > 0])
    return math.fsum(gains)
