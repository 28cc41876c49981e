import numpy as np

from lsmodel.simulation import Draws, controlled_mean, describe, simulate, simulate_drivers, systematic_controls
from lsmodel.simulation.estimate import central_drivers
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import project, value_policies
from tests.pools import AS_OF, assume, simulated_value


def test_the_estimate_is_sharper_than_the_mean_and_its_error_is_honest(trend):
    pool, assumptions = synthetic_pool(20, seed=2, start=AS_OF), assume(trend=trend)
    projection, value = project(pool, assumptions), value_policies(pool, assumptions).value.sum()
    estimates = []
    for seed in range(60):
        drivers = simulate_drivers(trend, Draws(seed + 2, range(512)), months=projection.months)
        values, central = (simulate(projection, x).value(0.12) for x in (drivers, central_drivers(drivers)))
        estimates.append(controlled_mean(values, central, systematic_controls(drivers), expected_value=value))
    means, errors = np.array([(estimate.mean, estimate.std_error) for estimate in estimates]).T
    assert errors.mean() < describe(values).std_error / 10
    assert 0.75 < means.std() / errors.mean() < 1.3
    plain = simulated_value(pool, assumptions)
    assert abs(means.mean() - plain.mean) < 4 * plain.std_error


def test_the_estimate_finds_a_known_curvature():
    random = np.random.default_rng(1)
    luck, shock = 100 * random.normal(size=5000), random.normal(size=5000)
    found = controlled_mean(7 + luck + 30 * shock + shock**2, 7 + luck, shock[:, None], expected_value=7)
    assert abs(found.mean - 8) < 4 * found.std_error
    assert abs(found.std_error / np.sqrt(2 / 5000) - 1) < 0.1
