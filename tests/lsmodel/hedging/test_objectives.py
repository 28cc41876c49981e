import itertools

import numpy as np
import pytest

from lsmodel.hedging import Exposure, Shortfall, Utility, Variance, variance_reduction

OBJECTIVES = [Variance(), Utility(1e-9), Shortfall(0.9)]


@pytest.fixture(scope="module")
def market():
    """A pool worth billions that loses 2bn a unit of the first payoff, and gains 1bn a unit of the second."""
    random = np.random.default_rng(1)
    payoffs = random.normal(size=(4000, 2))
    payoffs -= payoffs.mean(axis=0)
    return 5e10 + payoffs @ [-2e9, 1e9] + random.normal(0, 1e8, 4000), payoffs


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_finds_the_exposure_and_keeps_to_limits(objective, market):
    assert objective.best_positions(*market, -1e10, 1e10) == pytest.approx([2e9, -1e9], rel=0.01)
    assert objective.best_positions(*market, 0, np.array([1e9, 1e10])) == pytest.approx([1e9, 0])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_payoff_that_never_varies_is_left_alone_and_a_repeated_one_is_shared(objective, market):
    values, payoffs = market
    odd = np.column_stack([payoffs[:, 0], payoffs[:, 0], payoffs[:, 1], np.full(len(values), 0.1)])
    positions = objective.best_positions(values, odd, -1e10, 1e10)
    assert positions[:2].sum() == pytest.approx(2e9, rel=0.01)
    assert positions[3] == 0


def test_a_cost_trims_the_best_position_as_it_does_for_normal_outcomes(market):
    values, payoffs = market
    positions = Utility(1e-9).best_positions(values, payoffs - [0.2, 0])
    assert positions[0] == pytest.approx(2e9 - 0.2 / 1e-9, rel=0.01)


def test_no_position_on_a_grid_has_a_better_tail():
    random = np.random.default_rng(2)
    payoffs = random.exponential(size=(200, 2)) - 1.05
    values = random.normal(size=200) - payoffs.clip(max=1) @ [1.0, 2.0]

    def tail(positions):
        return np.sort(values + payoffs @ positions)[:20].mean()

    on_grid = max(map(tail, itertools.product(np.linspace(0, 3, 61), repeat=2)))
    assert on_grid - 1e-9 <= tail(Shortfall(0.9).best_positions(values, payoffs, 0, 3)) < on_grid + 0.02


def test_the_unscaled_aversion_does_not_overflow_on_billions(market):
    values, _ = market
    assert Utility(0.002).certainty_equivalent(values) == pytest.approx(values.min() + np.log(4000) / 0.002, rel=1e-14)
    assert Utility(0.002).certainty_equivalent(-values) == pytest.approx(-values.max(), rel=1e-6)


def test_independent_instruments_gain_in_sample_but_not_out_of_it():
    random = np.random.default_rng(3)
    values = random.normal(size=400)
    choosing, reporting = Exposure(values, values, random.normal(size=(400, 40))).halves()
    positions = choosing.best_positions(Variance(), np.full(40, -9.0), np.full(40, 9.0))
    assert variance_reduction(choosing.value, choosing.payoffs @ positions)[0] > 0.1
    assert variance_reduction(reporting.value, reporting.payoffs @ positions)[0] < 0


def test_the_standard_error_is_the_spread_of_repeated_estimates():
    shared, own = np.random.default_rng(4).normal(size=(2, 300, 500))
    estimates, errors = np.transpose([variance_reduction(x + y, -x) for x, y in zip(shared, own, strict=True)])
    assert estimates.mean() == pytest.approx(0.5, abs=0.01)
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.15)
