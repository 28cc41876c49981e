import itertools
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy import integrate, stats

from lsmodel.draws import Draws
from lsmodel.mortality import DoubleExponentialJumps, NormalJumps, RandomWalk, TransitoryJumps, fit_process
from lsmodel.mortality.process_fit import standard_errors

TRUE = {
    "lee-carter": RandomWalk(-0.2, 0.3),
    "normal-jump": NormalJumps(-0.2, 0.3, 0.2, 0.5, 1.5),
    "dejd": DoubleExponentialJumps(-0.2, 0.3, 0.3, 0.35, 0.6, 0.9),
    "transitory-jump": TransitoryJumps(-0.2, 0.3, 0.1, 2.0, 0.8),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_density_integrates_to_one_and_is_that_of_the_simulated_steps(name):
    grid = np.linspace(-40, 40, 16_001)
    below = integrate.cumulative_trapezoid(TRUE[name].density(grid), grid, initial=0)
    assert below[-1] == pytest.approx(1, abs=1e-8)
    steps = TRUE[name].steps(Draws(1, range(20_000)), 2)[:, 1]
    assert stats.kstest(steps, lambda x: np.interp(x, grid, below)).pvalue > 0.01


@pytest.mark.parametrize("name", TRUE)
def test_parameters_are_recovered_from_a_long_series(name):
    steps = TRUE[name].steps(Draws(1, range(1)), 10_000)[0]
    fit = fit_process(name, steps)
    errors = standard_errors(fit, steps)
    assert fit.on_bound == ()
    for parameter, true in asdict(TRUE[name]).items():
        assert abs(getattr(fit.process, parameter) - true) < 3.5 * errors[parameter] < 0.4 * abs(true)


def test_a_random_walks_standard_errors_are_the_textbook_ones():
    steps = TRUE["lee-carter"].steps(Draws(1, range(1)), 50)[0]
    expected = {"drift": steps.std() / 50**0.5, "volatility": steps.std() / 100**0.5}
    assert standard_errors(fit_process("lee-carter", steps), steps) == pytest.approx(expected, rel=1e-3)


def test_a_parameter_on_a_bound_is_named_and_has_no_standard_error():
    steps = np.append(np.full(30, -1.0), [4, -6, 2, -3, 7])
    fit = fit_process("normal-jump", steps)
    assert "volatility" in fit.on_bound
    assert np.isnan(standard_errors(fit, steps)["volatility"])


def test_the_transitory_likelihood_is_the_sum_over_every_pattern_of_jumps():
    process, steps = TransitoryJumps(-0.2, 0.5, 0.3, 1.0, 0.8), np.array([0.1, 2.0, -0.4, -1.9, 0.3, 1.4])
    difference = np.diff(np.eye(7), axis=0)
    total = last_jump = 0.0
    for jumped in map(np.array, itertools.product([0, 1], repeat=7)):
        mean = -0.2 + difference @ jumped
        covariance = 0.25 * np.eye(6) + 0.64 * difference * jumped @ difference.T
        chance = np.where(jumped, 0.3, 0.7).prod() * stats.multivariate_normal(mean, covariance).pdf(steps)
        total += chance
        last_jump += chance * jumped[-1] * (1 + 0.64 * np.linalg.solve(covariance, steps - mean)[-1])
    assert process.log_density(steps).sum() == pytest.approx(np.log(total), abs=1e-10)
    assert process.passing_excess(steps) == pytest.approx(last_jump / total - 0.3, abs=1e-10)


def test_transitory_jumps_neither_add_up_nor_move_the_mean():
    index = TRUE["transitory-jump"].steps(Draws(1, range(40_000)), 20).cumsum(axis=1)
    years, one_jump = np.arange(1, 21), 0.1 * (2.0**2 + 0.8**2) - 0.2**2
    assert index.mean(axis=0) == pytest.approx(-0.2 * years, abs=0.025)
    assert index.var(axis=0) == pytest.approx(0.09 * years + one_jump, rel=0.05)


def test_each_path_follows_its_own_sample_in_any_shard(trend):
    samples = tuple(replace(trend.fit.process, drift=trend.fit.process.drift + shift) for shift in (-1, 0, 1))
    uncertain = replace(trend, samples=samples)
    whole = uncertain.simulate(Draws(1, range(20)), 4)
    for paths in (range(7, 20), range(5, 7), range(4)):
        assert (uncertain.simulate(Draws(1, paths), 4) == whole[paths]).all()
    shift = np.outer(np.arange(20) % 3 - 1, np.arange(1, 5))
    assert whole == pytest.approx(trend.simulate(Draws(1, range(20)), 4) + shift)
