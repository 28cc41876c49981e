"""The error that is learnt, against worlds whose true error is known."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.experience import DeathCounts, ErrorPrior, ForceError, Window, learn, watch
from lsmodel.experience.posterior import mean_factor
from lsmodel.hedging import systematic_values
from lsmodel.mortality.force_error import DURATIONS
from lsmodel.simulation import Draws, describe, simulate, simulate_drivers
from lsmodel.valuation import Lives, Policies, Pool, Reports, project, value_policies
from tests.pools import AS_OF, assume, constant_force

FORCE, YEARS, REPORTED = 0.1, 4, date(2022, 1, 1)
TABLES = constant_force(FORCE)
PRIOR = ForceError.of_prior(ErrorPrior()).covering(np.array(["A", "B"], object))


def fund(lives, died=None):
    """Half of the lives have a report by each underwriter, four years old. `died` is in years since the report."""
    ids = np.arange(lives).astype(str)
    days = np.full(lives, np.inf) if died is None else died * 365.25
    death = np.where(
        days < 365.25 * YEARS, np.datetime64(REPORTED) + np.minimum(days, 1e5).astype(int), np.datetime64("NaT")
    )
    return Pool(
        Policies.of(policy_id=ids, life=np.arange(lives), face=1e6, annual_premium=3e4, purchase_date=REPORTED),
        Lives.of(life_id=ids, female=False, age=80, death_date=death),
        Reports.of(life=np.arange(lives), multiplier=1, le_date=REPORTED, underwriter=np.resize(["A", "B"], lives)),
    )


def lifetimes(random, factor, lives):
    """`factor` is by (underwriter, year since the report)."""
    hazard = np.pad(FORCE * factor, ((0, 0), (1, 0))).cumsum(axis=1)
    draws = random.exponential(size=(lives // 2, 2))
    return np.column_stack([np.interp(draws[:, x], hazard[x], np.arange(hazard.shape[1])) for x in (0, 1)]).ravel()


def learnt(pool):
    return learn(DeathCounts.of(watch(pool, assume(TABLES), Window(REPORTED, AS_OF)), PRIOR), PRIOR)


def from_the_prior(random):
    """The true factors of a world, by the formula and not by the code."""
    year = np.arange(DURATIONS)
    fade = 3 * (np.exp(-year / 3) - np.exp(-(year + 1) / 3))
    capped, size = np.minimum(year, 15), random.choice([0.1, 1, 1, 2]) / np.sqrt(6.01 / 4)
    steps = [0.05 * (capped >= step) for step in range(1, 16)]
    terms = size * np.array([0.5 * fade, 0.5 * (year == 0), 0.35 * np.log((capped + 0.5) / 3.5), *steps])
    theta = random.normal(0, 0.25) + random.normal(size=len(terms)) @ terms + random.normal(0, 0.25, (2, 1))
    return np.exp(theta - (2 * 0.25**2 + (terms**2).sum(axis=0)) / 2)


def plain_value(factor):
    """One policy's, from the factors by (..., year since the report)."""
    month = np.arange(12 * 51)
    force = FORCE * factor[..., np.minimum(YEARS + month // 12, DURATIONS - 1)] / 12
    alive = np.exp(force - force.cumsum(axis=-1))
    dies = alive * np.where(month < month[-1], -np.expm1(-force), 1)
    return (1e6 * dies * 1.12 ** (-(month + 4) / 12) - 2500 * alive * 1.12 ** (-month / 12)).sum(axis=-1)


def test_the_ninety_percent_range_holds_the_true_value_in_nine_worlds_of_ten():
    random, held = np.random.default_rng(0), 0
    for _ in range(200):
        factor = from_the_prior(random)
        error = learnt(fund(400, lifetimes(random, factor, 400)))
        drawn = (error.factor[:, None] * error.deviations(Draws(1, range(200))))[1:]
        low, high = np.quantile(plain_value(drawn).sum(axis=0), (0.05, 0.95))
        held += low <= plain_value(factor).sum() <= high
    assert 0.85 <= held / 200 <= 0.95


def test_a_hidden_bias_in_one_underwriter_is_recovered():
    factor = np.array([[1.0], [0.6]]) * np.ones(DURATIONS)
    error = learnt(fund(6000, lifetimes(np.random.default_rng(1), factor, 6000)))
    for row, truth in ((1, 1.0), (2, 0.6)):
        weights = np.zeros(error.factor.shape)
        weights[row, :YEARS] = 1
        found = mean_factor(error, weights)
        assert found.factor == pytest.approx(truth, rel=0.08) and found.high / found.low < 1.2
        assert found.credibility > 0.95


def test_the_level_alone_agrees_with_quadrature():
    prior = ForceError.of_prior(ErrorPrior(early_sd=0, drift_sd=0))
    actual, expected = np.zeros((2, 1, DURATIONS), np.int64)
    actual[0, 0], expected[0, 0] = 3 * 10**9, 9 * 10**9
    factor = np.exp(0.25 * (level := np.linspace(-8, 8, 4001)) - 0.25**2 / 2)
    density = np.exp(-(level**2) / 2 - 9 * factor) * factor**3
    found = learn(DeathCounts(actual, expected), prior).factor[0, 0]
    assert found == pytest.approx((factor * density).sum() / density.sum(), rel=1e-3)


def test_a_moment_of_history_leaves_the_prior_as_it_was():
    actual, expected = np.zeros((2, 3, DURATIONS), np.int64)
    expected[1, 0] = 1000
    error = learn(DeathCounts(actual, expected), PRIOR)
    assert error.factor == pytest.approx(1, abs=1e-4) and error.variance == pytest.approx(PRIOR.variance, rel=1e-3)


@pytest.mark.parametrize("early_sd", [0.5, 2])
@pytest.mark.parametrize("ratios", [(8, 2, 1, 0.3), (0, 0, 1, 1)])
def test_many_deaths_outweigh_the_prior(early_sd, ratios):
    actual, expected = np.zeros((2, 1, DURATIONS), np.int64)
    actual[0, :4], expected[0, :4] = 10**13 * np.array(ratios), 10**13
    error = learn(DeathCounts(actual, expected), ForceError.of_prior(ErrorPrior(early_sd=early_sd)))
    assert np.isfinite(error.factor).all()
    assert error.factor[0, :4] @ np.ones(4) == pytest.approx(sum(ratios), rel=0.01)


def test_with_no_history_the_value_is_the_quoted_one_and_the_paths_have_a_mean_of_one():
    pool = fund(4)
    assert (
        value_policies(pool, assume(TABLES, experience=PRIOR)).value == value_policies(pool, assume(TABLES)).value
    ).all()
    drawn = PRIOR.deviations(Draws(1, range(40_000)))
    assert np.abs(drawn.mean(axis=1) - 1).max() < 4 * drawn.std(axis=1).max() / 200


def test_the_kernels_give_each_path_the_value_of_its_own_error():
    error = learnt(fund(200, lifetimes(np.random.default_rng(2), np.full((2, DURATIONS), 0.5), 200)))
    projection = project(fund(300), assume(TABLES, experience=error))
    drivers = simulate_drivers(None, Draws(1, range(300)), months=projection.months, experience=error)
    assert projection.totals([0.12]).values.sum() == pytest.approx(150 * plain_value(error.factor[1:]).sum())
    expected = 150 * plain_value(error.factor[1:, None] * drivers.error[1:]).sum(axis=0)
    assert systematic_values(projection, drivers, 0.12).dollars() == pytest.approx(expected, rel=1e-6)
    luck = describe(simulate(projection, drivers).value(0.12) - expected)
    assert abs(luck.mean) < 4 * luck.std_error and luck.std < expected.std() / 2


def test_a_new_underwriter_and_more_paths_change_no_other_draw():
    error = learnt(fund(200, lifetimes(np.random.default_rng(2), np.ones((2, DURATIONS)), 200)))
    wider = error.covering(np.array(["0 new", "a"], object))
    assert wider.underwriters == ("A", "B", "0 new")
    assert (wider.deviations(Draws(1, range(50)))[:3, 7:9] == error.deviations(Draws(1, range(7, 9)))).all()
    assert not simulate_drivers(
        None, Draws(1, range(9)), months=12, experience=replace(error, on_paths=False)
    ).error.size
