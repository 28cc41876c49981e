from dataclasses import replace

import numpy as np
import pytest

from lsmodel.hedging import Outcomes, Research, systematic_values
from lsmodel.simulation import Draws, simulate, simulate_drivers
from lsmodel.valuation import Lives, Policies, Pool, Reports, Schedule, expected_cash_flows, project
from tests.pools import assume

RESEARCH = [Research(cuts=(0.2, 0.5), last_year=4), Research(disease="dementia", projects=30, cuts=(0.3,))]
DISEASE = np.array([0, 1, 2, 0, 2])

# Blends, aged reports, a joint policy, a survivor, a receivable, a maturity, a schedule and rising premiums.
POOL = Pool(
    Policies.of(
        policy_id=list("ABCDEF"),
        life=[0, 0, 2, 3, 4, 4],
        life_2=[-1, 1, -1, -1, -1, 3],
        face=1e6,
        annual_premium=[4e4, 2e4, 0, 9e4, 1e4, 3e4],
        premium_growth=[0.05, 0, 0, 0, 0, 0],
        maturity_age=[np.nan, np.nan, 90, 100, np.nan, np.nan],
        maturity_benefit=[0, 0, 0.5, 0, 0, 0],
        servicing_fee=600,
    ),
    Lives.of(
        life_id=list("abcde"),
        female=[False, True, False, True, False],
        age=[80, 76, 85, 95, 88],
        death_date=["NaT", "NaT", "NaT", "NaT", "2025-12-10"],
    ),
    Reports.of(
        life=[0, 0, 1, 1, 2, 3, 4],
        underwriter=list("XYXYXXX"),
        le_months=[84, 60, 130, 100, 70, 50, 40],
        le_date=["2024-05-17", "2025-09-01", "NaT", "2023-02-11", "NaT", "2025-03-03", "2025-01-01"],
        weight=[1, 2, 1, 1, 1, 1, 1],
    ),
    Schedule.of(policy=[2, 2, 2], date=["2026-03-01", "2027-03-01", "2030-01-15"], amount=[5e4, 6e4, 9e4]),
)


def setting(assumptions, paths, pool=POOL, months=None):
    projection, draws = project(pool, assumptions, months), Draws(1, paths)
    drivers = simulate_drivers(assumptions.mortality.trend, draws, months=projection.months, le_error=0.4)
    years = drivers.index.shape[1]
    outcomes = Outcomes.simulate(RESEARCH, None, draws, years=years, valuation_year=2026)
    return projection, drivers, outcomes.shocks(DISEASE[["abcde".index(x) for x in pool.lives.life_id]], years)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"horizon_years": 6, "claim_lag_months": 0},
        {"floor_at_zero": True, "discount_rate": 0.3},
        {"mortality": {"adjustment": "accelerated"}},
        {"mortality": {"adjustment": "entropy"}},
    ],
)
def test_each_path_has_the_expected_value_of_curves_scaled_by_its_factors(trend, options):
    assumptions = assume(trend=trend, **options)
    projection, drivers, shocks = setting(assumptions, range(5))
    found = systematic_values(projection, drivers, assumptions.discount_rate, shocks).dollars()
    lives = projection.lives
    ages = np.minimum(lives.age[:, None] + np.arange(drivers.index.shape[1]), 130)
    for path in range(5):
        factor = np.exp(trend.loading[lives.female.astype(int)[:, None], ages] * drivers.surprise[path])
        scaled = replace(lives, year_factor=factor * drivers.le_factor[path] * shocks.factor[DISEASE, path])
        flows = expected_cash_flows(scaled, projection.contracts, projection.months)
        assert found[path] == pytest.approx(flows.value(assumptions.discount_rate).sum(), abs=0.01)


def test_simulated_deaths_scatter_about_it_with_no_bias_and_no_correlation(trend):
    projection, drivers, shocks = setting(assume(trend=trend), range(20_000))
    systematic = systematic_values(projection, drivers, 0.12, shocks).dollars()
    luck = simulate(projection, drivers, shocks).value(0.12) - systematic
    assert abs(luck.mean()) < 3 * luck.std() / np.sqrt(20_000) < 0.1 * systematic.std()
    assert abs(np.corrcoef(luck, systematic)[0, 1]) < 3 / np.sqrt(20_000)


def test_shards_of_policies_and_of_paths_give_the_same_bits(trend):
    assumptions = assume(trend=trend)

    def values(rows, paths):
        projection, drivers, shocks = setting(assumptions, paths, POOL.take(rows), project(POOL, assumptions).months)
        return systematic_values(projection, drivers, 0.12, shocks)

    parts = values(np.array([5, 1]), range(333, 700)) + values(np.array([4, 0, 3, 2]), range(333, 700))
    assert parts.ticks.tolist() == values(np.arange(6), range(700)).ticks[333:].tolist()
