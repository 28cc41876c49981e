import numpy as np
import pytest

from lsmodel.securitization import compare_sampled_pooling
from lsmodel.securitization.half_samples import pooling_errors


def outcomes(seed, paths=1000):
    return np.linspace(90, 110, 3)[:, None] + 10 * np.random.default_rng(seed).normal(size=(2, 1, paths))


def test_the_errors_are_the_spread_of_the_results_over_fresh_paths():
    found = [compare_sampled_pooling(outcomes(seed), 0.9) for seed in range(40)]
    errors = [pooling_errors(outcomes(seed), found[seed], 0.9, correlation=1) for seed in range(4)]
    results = [(x.together.best.cap, x.together.best.payoff, x.together.gain, x.payoff_apart, x.gain) for x in found]
    claimed = [(x.best.cap, x.best.payoff, x.design_gain, x.payoff_apart, x.pooling_gain) for x in errors]
    assert np.sqrt(np.mean(np.square(claimed), axis=0)) == pytest.approx(np.std(results, axis=0), rel=0.35)


def test_one_path_has_no_errors():
    one = outcomes(1, paths=1)
    assert np.isnan(pooling_errors(one, compare_sampled_pooling(one, 0.9), 0.9, correlation=1).best.payoff)
