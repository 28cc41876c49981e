from dataclasses import replace

import numpy as np
import pytest

from lsmodel.simulation import Draws, simulate_drivers
from lsmodel.simulation.systematic import systematic_values
from lsmodel.stress.trends import nudged_values, value_changes
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import project
from tasks.fit.trend import rival_trends
from tests.pools import AS_OF, assume


def test_the_straight_line_gives_the_spread_of_the_exact_values(trend):
    projection, draws = project(synthetic_pool(20, 1, AS_OF), assume(trend=trend)), Draws(1, range(1000))
    drivers = simulate_drivers(trend, draws, months=projection.months)
    exact = systematic_values(projection, drivers, 0.12).dollars() - projection.totals([0.12]).values.sum()
    changes = value_changes(nudged_values(projection, trend.loading, 0.12), trend, draws)
    assert changes.std() == pytest.approx(exact.std(), rel=0.01)
    assert np.quantile(changes, [0.05, 0.95]) == pytest.approx(np.quantile(exact, [0.05, 0.95]), rel=0.02)


def test_a_short_history_has_only_the_rivals_that_it_can_fit(trend):
    short = replace(trend, index=trend.index[-4:], years=trend.years[-4:])
    [walk] = rival_trends(short)
    assert (walk.name, walk.mean_step) == ("lee-carter", pytest.approx(np.diff(short.index).mean()))
