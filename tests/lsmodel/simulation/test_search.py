"""The search in 32 bits gives the months of 64 bits, and its functions are as accurate as its bound assumes."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest

from lsmodel.experience import ErrorPrior, ForceError
from lsmodel.mortality import MortalityBasis
from lsmodel.simulation import Draws, search, simulate_deaths, simulate_drivers
from lsmodel.simulation.search import exp32, minus_log32
from lsmodel.synthetic import synthetic_history
from lsmodel.valuation import project
from storage.mortality_data.embedded import vbt
from tests.pools import AS_OF, assume

ROUNDING = 2.0**-24
POOL = synthetic_history(150, 1, AS_OF, years=8, basis=MortalityBasis(vbt()))
PRIOR = ForceError.of_prior(ErrorPrior()).covering(POOL.reports.underwriter)


@numba.njit
def applied(function, values):
    return np.array([function(x) for x in values])


def test_the_exponential_and_the_logarithm_are_within_eight_roundings():
    random = np.random.default_rng(0)
    x = random.uniform(-20, 20, 1_000_000).astype(np.float32)
    assert np.abs(applied(exp32, x) / np.exp(x.astype(float)) - 1).max() < 8 * ROUNDING
    u = np.exp(-np.append(random.uniform(1e-6, 9, 500_000), random.uniform(1e-6, 0.7, 500_000))).astype(np.float32)
    assert np.abs(applied(minus_log32, u) / -np.log(u.astype(float)) - 1).max() < 8 * ROUNDING


@pytest.mark.parametrize("adjustment", ["multiplier", "accelerated", "entropy"])
@pytest.mark.parametrize("wildness", [0, 1, 4, 100])
def test_every_month_is_the_one_that_64_bits_give(trend, monkeypatch, adjustment, wildness):
    projection = project(POOL, assume(trend=trend, mortality={"adjustment": adjustment}, experience=PRIOR))
    drivers = simulate_drivers(trend, Draws(wildness, range(2000)), months=projection.months, experience=PRIOR)
    drivers = replace(drivers, surprise=wildness * drivers.surprise)
    quick = simulate_deaths(projection.lives, drivers)
    monkeypatch.setattr(search, "roundings", lambda *_: math.inf)
    assert (quick == simulate_deaths(projection.lives, drivers)).all()


def test_with_no_allowance_for_rounding_some_months_would_be_wrong(trend, monkeypatch):
    projection = project(POOL, assume(trend=trend))
    drivers = simulate_drivers(trend, Draws(1, range(40_000)), months=projection.months)
    sound = simulate_deaths(projection.lives, drivers)
    monkeypatch.setattr(search, "roundings", lambda *_: math.inf)
    assert (sound == simulate_deaths(projection.lives, drivers)).all()
    monkeypatch.setattr(search, "roundings", lambda *_: -1000.0)
    assert 0 < (sound != simulate_deaths(projection.lives, drivers)).sum() < 1000
