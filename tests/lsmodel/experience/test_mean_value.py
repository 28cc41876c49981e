"""The mean of a value over the error in the LEs, against quadrature and against many draws."""

from dataclasses import replace

import numpy as np
import pytest

from lsmodel.experience import ErrorPrior, ForceError
from lsmodel.hedging import systematic_values
from lsmodel.simulation import Draws, simulate, simulate_drivers
from lsmodel.valuation import Lives, Policies, Pool, Reports, project, value_policies
from lsmodel.valuation.expected import both_alive
from lsmodel.valuation.values import on_both_measures
from tests.pools import assume

# A short LE, a blend of two underwriters' old reports, a couple, and a life that has died.
POOL = Pool(
    Policies.of(policy_id=list("ABCD"), life=[0, 1, 1, 3], life_2=[-1, -1, 2, -1], face=1e6, annual_premium=3e4),
    Lives.of(life_id=list("abcd"), female=False, age=[88, 80, 78, 80], death_date=["NaT", "NaT", "NaT", "2025-12-01"]),
    Reports.of(
        life=[0, 1, 1, 2],
        le_months=[30, 84, 110, 120],
        le_date=["2026-01-01", "2022-03-01", "2022-05-01", "2025-02-01"],
        underwriter=["X", "X", "Y", "Y"],
    ),
)
PRIOR = ForceError.of_prior(ErrorPrior()).covering(POOL.reports.underwriter)


def test_the_mean_over_a_pool_wide_error_is_that_of_quadrature():
    central = project(POOL, assume())
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    values = []
    for factor in np.exp(0.4 * nodes - 0.08):
        curves = replace(central.lives.curves, force=factor * central.lives.curves.force)
        values.append(replace(central, lives=replace(central.lives, curves=curves)).totals([0.12]).values[0])
    exact = weights @ values / weights.sum()
    assert value_policies(POOL, assume(le_error=0.4, measure="mean")).value == pytest.approx(exact, rel=1e-4)
    assert (central.totals([0.12]).values[0] - exact)[:3].min() > 5000


@pytest.mark.parametrize("row", range(3))
def test_the_mean_over_the_prior_is_that_of_the_paths(row):
    assumptions = assume(experience=PRIOR, le_error=0.1, measure="mean")
    projection = project(POOL.take([row]), assumptions)
    drivers = simulate_drivers(None, Draws(1, range(40_000)), months=projection.months, le_error=0.1, experience=PRIOR)
    values = systematic_values(projection, drivers, 0.12).dollars()
    # Each factor has a mean of one, so a regression on them takes out most of the noise.
    controls = np.column_stack([np.ones(len(values)), drivers.le_factor - 1, *(drivers.error[1:, :, :15] - 1)])
    drawn = np.linalg.lstsq(controls, values)[0][0]
    found = on_both_measures(projection, assumptions)
    assert found.mean_value[0] == pytest.approx(drawn, abs=1000)
    assert found.central_value[0] - drawn > 8000


def test_the_measure_moves_no_path_and_no_policy_moves_another():
    central, mean = (project(POOL, assume(experience=PRIOR, measure=name)) for name in ("central", "mean"))
    drivers = simulate_drivers(None, Draws(1, range(64)), months=mean.months, experience=PRIOR)
    assert (simulate(central, drivers).value(0.12) == simulate(mean, drivers).value(0.12)).all()
    assumptions = assume(experience=PRIOR, measure="mean")
    alone = [project(POOL.take([row]), assumptions, mean.months).totals([0.12]).values[0, 0] for row in range(4)]
    assert alone == value_policies(POOL, assumptions).value.tolist()


def test_a_shared_error_makes_a_couple_likelier_to_live_on_together():
    mean = project(POOL, assume(experience=PRIOR, measure="mean"))
    both, alone = both_alive(mean.lives, mean.contracts, 120), mean.lives.survival(120)
    assert (both[2, 1:] > (alone[1] * alone[2])[1:]).all() and not both[[0, 1, 3]].any()
