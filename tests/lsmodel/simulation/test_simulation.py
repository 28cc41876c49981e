from copy import deepcopy
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsmodel.simulation import (
    Draws,
    expected_shortfall,
    path_cash_flows,
    simulate,
    simulate_deaths,
    simulate_drivers,
)
from lsmodel.simulation import cash_flows as cash_flow_kernels
from lsmodel.simulation import deaths as death_kernels
from lsmodel.simulation.cash_flows import cash_flow_blocks
from lsmodel.simulation.warm_up import rehearse
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Benefits, Schedule, project, value_policies
from lsmodel.valuation.expected import cash_flows_given
from storage.io.cubes import split
from tests.pools import AS_OF, assume, one_policy, simulated, simulated_value

POOL = synthetic_pool(30, seed=5, start=AS_OF)


def test_without_a_trend_the_mean_is_the_expected_value():
    found = simulated_value(POOL, assume())
    assert abs(found.mean - value_policies(POOL, assume()).value.sum()) < 4 * found.std_error


@pytest.mark.parametrize("uneven", [False, True])
def test_deaths_are_the_plain_inversion_of_each_paths_hazard(trend, uneven):
    projection = project(POOL, assume(trend=trend))
    lives, months = projection.lives, projection.months
    if uneven:
        jumps = np.random.default_rng(0).lognormal(-1, 1, lives.curves.force.shape)
        lives = replace(lives, curves=replace(lives.curves, force=np.minimum(lives.curves.force * jumps, 3)))
    drivers = simulate_drivers(trend, Draws(4, range(300)), months=months, le_error=0.2)
    deaths = simulate_deaths(lives, drivers)
    draws = -np.log(drivers.draws.uniform_for("death", lives.key))
    year = np.arange(months) // 12
    for life, survival in enumerate(lives.survival(months)):
        last = np.flatnonzero(survival)[-1]
        loading = trend.loading[int(lives.female[life]), lives.age[life] + year[:last]]
        factor = drivers.le_factor[:, None] * np.exp(loading * drivers.surprise[:, year[:last]])
        hazard = np.cumsum(-np.diff(np.log(survival[: last + 1])) * factor, axis=1)
        assert (deaths[life] == (hazard < draws[:, [life]]).sum(axis=1)).all()


def test_blends_in_a_large_cohort_follow_the_report_that_is_drawn(trend):
    projection = project(POOL, assume(trend=trend))
    base, rows = projection.lives, np.arange(3 * len(projection.lives))
    cohort = replace(base, female=np.zeros(len(base), bool), age=np.full(len(base), 80))
    drivers = simulate_drivers(trend, Draws(4, range(300)), months=projection.months)
    curves, weight = base.curves.take(rows % len(base)), np.tile([0.2, 0.3, 0.5], len(base))
    alone = [simulate_deaths(replace(cohort, curves=curves.take(rows[report::3])), drivers) for report in range(3)]
    drawn = np.digitize(drivers.draws.uniform_for("report", base.key).T, [0.2, 0.5])
    by_curve = {"multiplier": base.multiplier.repeat(3), "le_basis": base.le_basis.repeat(3)}
    blended = replace(cohort, curves=curves, life=rows // 3, weight=weight, **by_curve)
    assert (simulate_deaths(blended, drivers) == np.choose(drawn, alone)).all()


@pytest.mark.parametrize("size", [1, 30, 10_000], ids=["usual", "carried into 64 bits", "too large for 32"])
def test_cash_flows_are_the_plain_sum_over_policies(size):
    noise = size * np.random.default_rng(0).uniform(0.5, 1.5, len(POOL.schedule)) ** (POOL.schedule.policy % 2)
    schedule = Schedule.of(**POOL.schedule.columns() | {"amount": POOL.schedule.amount * noise})
    projection = project(replace(POOL, schedule=schedule), assume())
    contracts, month = projection.contracts, np.arange(projection.months)
    deaths = simulate_deaths(projection.lives, simulate_drivers(None, Draws(1, range(70)), months=projection.months))
    found = path_cash_flows(contracts, deaths, projection.months)
    death = deaths[contracts.life][:, :, None]
    due = np.rint(100 * contracts.monthly_premiums(projection.months))[:, None]
    assert (found.in_force == (month <= death).sum(axis=0)).all()
    assert (found.premium_cents == (due * (month <= death)).sum(axis=0)).all()
    assert (found.benefit_cents == (100 * POOL.policies.face[:, None, None] * (month == death + 4)).sum(axis=0)).all()


@given(st.integers(0, 2**32), st.integers(0, 7))
def test_the_vector_kernel_keeps_to_the_rules_of_the_contracts(seed, lag):
    random, count = np.random.default_rng(seed), len(POOL)

    def sometimes(values, otherwise):
        return np.where(random.random(count) < 0.4, values, otherwise)

    policies = replace(
        POOL.policies,
        life_2=sometimes((POOL.policies.life + 1) % len(POOL.lives), -1),
        maturity_age=sometimes(random.uniform(85, 105, count), np.nan),
        maturity_benefit=sometimes(random.random(count), 0),
        loan=sometimes(random.uniform(0, 9e4, count), 0),
        premium_growth=sometimes(0.05, 0),
        servicing_fee=sometimes(333.0, 0),
    )
    died = np.datetime64(AS_OF) - random.integers(0, 200, len(POOL.lives)).astype("timedelta64[D]")
    lives = replace(POOL.lives, death_date=np.where(random.random(len(died)) < 0.2, died, np.datetime64("NaT")))
    changes = np.datetime64(AS_OF) + np.sort(random.integers(-99, 4000, 12)).astype("timedelta64[D]")
    benefits = Benefits.of(policy=np.arange(12) // 3, date=changes, amount=random.uniform(0, 2e6, 12))
    pool = replace(POOL, policies=policies, lives=lives, benefits=benefits)
    projection = project(pool, assume(claim_lag_months=lag, timing=["exact", "month-start"][seed % 2]))
    contracts, months = projection.contracts.in_cents(), projection.months
    deaths = simulate_deaths(projection.lives, simulate_drivers(None, Draws(seed, range(5)), months=months))
    found = path_cash_flows(projection.contracts, deaths, months)
    for path, by_life in enumerate(deaths.T):
        last = np.where(contracts.life < 0, -1, np.maximum(by_life[contracts.life], by_life[contracts.partner]))
        flows = cash_flows_given((np.arange(months + 1) <= last[:, None]).astype(float), contracts)
        assert (found.premium_cents[path] == flows.premiums.sum(axis=0)).all()
        assert (found.benefit_cents[path] == flows.benefits.sum(axis=0)).all()


@given(st.permutations(range(30)), st.integers(1, 30), st.integers(0, 199), st.integers(1, 150))
def test_bits_do_not_depend_on_row_order_shards_or_the_other_paths(trend, order, shard, first, count):
    assumptions = assume(trend=trend)
    whole, shuffled = simulated(POOL, assumptions, paths=350), POOL.take(np.array(order))
    months = whole.in_force.shape[1]
    drivers = simulate_drivers(trend, Draws(1, range(first, first + count)), months=months)
    found = reduce(add, (simulate(project(shuffled.take(x), assumptions, months), drivers) for x in split(30, shard)))
    for name, cube in vars(found).items():
        assert (cube == getattr(whole, name)[first : first + count]).all()


def test_policies_on_one_life_share_its_death():
    flows = simulated(one_policy(policy_id=["A", "B"]), assume(), paths=200)
    assert set(np.unique(flows.in_force)) == {0, 2}


def test_all_who_reach_the_tables_end_die_then():
    flows = simulated(one_policy(life={"age": 119}, report={"le_months": 23}), assume(), paths=200)
    assert (flows.benefit_cents.sum(axis=1) == 1e8).all()
    assert flows.in_force[:, 23].mean() > 0.8
    assert not flows.in_force[:, 24:].any()


def test_the_le_error_has_mean_one():
    factor = simulate_drivers(None, Draws(1, range(100_000)), months=12, le_error=0.3).le_factor
    assert (factor.mean(), np.log(factor).std()) == pytest.approx((1, 0.3), abs=0.004)


def test_expected_shortfall_counts_the_edge_path_in_part():
    assert expected_shortfall(np.arange(10.0), 0.75) == pytest.approx(4.5 - (0 + 1 + 0.5 * 2) / 2.5)


@pytest.mark.parametrize("paths_a_block", [1, 64, 1000])
def test_blocks_of_paths_make_up_the_whole(paths_a_block):
    projection = project(POOL, assume())
    deaths = simulate_deaths(projection.lives, simulate_drivers(None, Draws(4, range(150)), months=projection.months))
    given = projection.contracts, deaths, projection.months
    blocks = [deepcopy(block) for block in cash_flow_blocks(*given, paths_a_block=paths_a_block)]
    for name, whole in vars(path_cash_flows(*given)).items():
        np.testing.assert_array_equal(np.concatenate([getattr(block, name) for block in blocks]), whole)


def test_the_rehearsal_compiles_the_very_kernels_that_a_pool_needs(trend):
    simulated(POOL, assume(trend=trend))
    kernels = (death_kernels._simulate, cash_flow_kernels._add_policies)
    needed = [len(kernel.for_python.signatures) for kernel in kernels]
    rehearse()
    assert [len(kernel.for_python.signatures) for kernel in kernels] == needed
