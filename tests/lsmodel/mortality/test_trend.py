import numpy as np
import pytest

from lsmodel.draws import Draws
from lsmodel.mortality import DoubleExponentialJumps, fit_lee_carter, fit_process
from storage.mortality_data.embedded import us_history


@pytest.fixture(scope="module")
def model():
    ages, years = np.arange(100), np.arange(1900, 2005)
    return fit_lee_carter(np.vstack([us_history(sex, ages, years) for sex in ("male", "female")]))


def test_the_us_history_gives_the_reference_drift(model):
    assert model.drift == pytest.approx(-3.0849, abs=0.001)
    assert (model.loading.sum(), model.index.sum()) == pytest.approx((1, 0), abs=1e-9)


def test_jumps_fit_the_us_steps_far_better_than_a_random_walk(model):
    steps = np.diff(model.index)
    assert fit_process("lee-carter", steps).log_likelihood == pytest.approx(-380.08, abs=0.01)
    assert fit_process("normal-jump", steps).log_likelihood >= -325.1
    assert fit_process("dejd", steps).log_likelihood >= -325.1


def test_dejd_paths_match_the_closed_form_expected_rate():
    mu, sigma, rate, p, up, down, b = -0.2, 0.3, 0.4, 0.35, 1.2, 0.8, 0.2
    index = DoubleExponentialJumps(mu, sigma, rate, p, up, down).steps(Draws(1, range(100_000)), 10).cumsum(axis=1)
    yearly = b * mu + b**2 * sigma**2 / 2 + rate * (p * up / (up - b) + (1 - p) * down / (down + b) - 1)
    factor = np.exp(b * index)
    errors = (factor.mean(axis=0) - np.exp(np.arange(1, 11) * yearly)) / (factor.std(axis=0) / np.sqrt(100_000))
    assert np.abs(errors).max() < 4
