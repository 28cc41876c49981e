"""How far a trend's surprises move a pool's expected value, with no deaths drawn.

A surprise scales the force by a few per cent, so value is all but a straight line in each year's surprise. One pass
over the pool gives those slopes, and any process can then be run through them.
"""

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.draws import Draws
from lsmodel.mortality import Trend
from lsmodel.simulation import Drivers
from lsmodel.simulation.drivers import years_of
from lsmodel.simulation.systematic import SystematicValues, systematic_values
from lsmodel.valuation import Projection
from lsmodel.valuation.discount import Rate

_NUDGE = 1e-3
"""In the log of the force, at the age that moves most."""


def nudged_values(projection: Projection, loading: Floats, discount_rate: Rate) -> SystematicValues:
    """The value with no surprise, and then with a small one in each single year. The shards of a pool add up."""
    years = years_of(projection.months)
    surprise = _nudge(loading) * np.eye(years + 1, years, k=-1)
    drivers = Drivers(Draws(0, range(years + 1)), surprise, surprise, loading, np.ones(years + 1))
    return systematic_values(projection, drivers, discount_rate)


def value_changes(nudged: SystematicValues, trend: Trend, draws: Draws) -> Floats:
    """Dollars by path that the surprises of `trend` add to the value. `nudged` is on that trend's loading."""
    values = nudged.dollars()
    slopes = (values[1:] - values[0]) / _nudge(trend.loading)
    surprise = trend.simulate(draws, len(slopes)) - trend.mean_step * np.arange(1, len(slopes) + 1)
    return np.asarray((surprise * slopes).sum(axis=1))


def _nudge(loading: Floats) -> float:
    return _NUDGE / float(np.abs(loading).max())
