"""The pool Monte Carlo study's values, and what it says of its horizon, on synthetic pools like its own."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.securitization.performance import yield_of
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, project
from lsmodel.valuation.expected import policy_survival
from tasks.validation.pool_monte_carlo import SOURCE, study_basis
from tasks.validation.study import Comparison, Erratum, Study
from tasks.validation.study_pools import FACE, TABLE_8, study_tape

_POOLS, _RATE, _PRICE_SHARE, _HORIZON_YEARS = 20, 0.09, 0.15, 40
_SCENARIOS = (
    Scenario("base"),
    Scenario("table x 0.9", table_scale=0.9),
    Scenario("multipliers x 0.9", multiplier_scale=0.9),
    Scenario("table and multipliers x 0.9", table_scale=0.9, multiplier_scale=0.9),
)
# A shorter horizon in years: the points of IRR that it costs.
_FOOTNOTE_25 = {30: 0.01, 20: 0.3}
_ASSUMED = (
    f"The study's policies are confidential. These figures are for {_POOLS} synthetic pools together, each with its "
    "five printed policies and the statistics of its Table 7. They are valued in months, and the study in years."
)


def _pool() -> Pool:
    tape = pd.concat(map(study_tape, range(1, _POOLS + 1)))
    life = np.arange(len(tape))
    ids = list(map(str, life))
    return Pool(
        Policies.of(policy_id=ids, life=life, face=tape["face"], annual_premium=tape["annual_premium"]),
        Lives.of(life_id=ids, female=tape["sex"] == "female", age=np.floor(tape["age"])),
        Reports.of(life=life, le_months=12 * tape["le_years"]),
    )


def _irr(pool: Pool, assumptions: Assumptions, horizon_years: int) -> float:
    """In per cent, of the expected cash flows."""
    totals = project(pool, replace(assumptions, horizon_years=horizon_years)).totals([_RATE])
    return 100 * yield_of(totals.benefits - totals.premiums, _PRICE_SHARE * pool.policies.face.sum())


def _values() -> Iterator[Comparison]:
    pool, basis = _pool(), study_basis("sum-of-rates", "rate-multiplier")
    assumptions = Assumptions(date(2010, 1, 1), basis, _RATE, claim_lag_months=0, horizon_years=_HORIZON_YEARS)
    face = pool.policies.face
    for scenario in _SCENARIOS:
        value = stressed_projection(pool, assumptions, scenario).totals([_RATE]).values.sum()
        printed = TABLE_8[scenario.name][0] / FACE + _PRICE_SHARE
        yield Comparison(
            f"Table 8, {scenario.name}: value, % of face", 100 * printed, 100 * value / face.sum(), _ASSUMED
        )
    longest = _irr(pool, assumptions, _HORIZON_YEARS)
    for years, points in _FOOTNOTE_25.items():
        name = f"Footnote 25: points of IRR lost by a horizon of {years} years"
        yield Comparison(name, points, longest - _irr(pool, assumptions, years), _ASSUMED)
    projection = project(pool, assumptions)
    left = policy_survival(projection.lives, projection.contracts, projection.months)[:, 12 * _HORIZON_YEARS]
    most = 100 * np.average(left, weights=face) * (1 + _RATE) ** -_HORIZON_YEARS
    name = f"Surrender for the whole face after {_HORIZON_YEARS} years, which it calls insignificant: gain, % of face"
    yield Comparison(name, 0, most, _ASSUMED)


STUDIES = [Study(SOURCE, "values of synthetic pools", _values)]
ERRATA: list[Erratum] = []
