from dataclasses import replace

import numpy as np
import pytest

from lsmodel.simulation import Draws, simulate, simulate_drivers
from lsmodel.stress.attribution import policy_sums, variance_explained, variance_left
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import project
from tests.pools import AS_OF, assume


def test_the_lookup_agrees_with_simulating_each_policy_alone(trend):
    pool, assumptions = synthetic_pool(8, 4, AS_OF), assume(trend=trend, horizon_years=15)
    policies, lives = pool.policies, pool.lives
    policies.life_2[0], lives.death_date[policies.life[3]] = policies.life[-1], "2025-12-01"
    terms = {
        "maturity_age": np.full(8, 92.0),
        "maturity_benefit": np.arange(8) % 2 / 2,
        "servicing_fee": np.full(8, 500.0),
    }
    pool = replace(pool, policies=replace(policies, **terms))
    projection = project(pool, assumptions)
    drivers = simulate_drivers(trend, Draws(1, range(300)), months=projection.months, le_error=0.2)
    alone = [
        simulate(project(pool.take([row]), assumptions, projection.months), drivers).value(0.12) for row in range(8)
    ]
    weights = np.random.default_rng(1).random(300)
    sums = policy_sums(projection, drivers, weights, 0.12)
    assert sums.value == pytest.approx(np.sum(alone, axis=1), rel=1e-11)
    assert sums.weighted_value == pytest.approx(alone @ weights, rel=1e-11)


def test_the_split_of_a_model_with_known_parts():
    factor, own = np.random.default_rng(1).normal(size=(2, 100_001))
    values, swapped = (0.3 * x + own[:-1] * (1 + 0.1 * x) for x in (factor[:-1], factor[1:]))
    assert variance_explained(values, swapped) == pytest.approx(0.3**2, rel=0.03)
    assert variance_left(values, swapped) == pytest.approx(1 + 0.1**2, rel=0.02)
