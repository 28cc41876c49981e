"""How far a trend's surprises move a pool's expected value, with no deaths drawn.

A surprise scales the force by a few per cent, so value is all but a straight line in each year's surprise. One pass
over the pool gives those slopes, and any process can then be run through them.
"""

from dataclasses import replace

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
    """The value with no surprise, and then with a small one in each single year of each index.

    `loading` is a trend's `loading` or `loadings`. The shards of a pool add up.
    """
    loading, years = loading.reshape(-1, *loading.shape[-2:]), years_of(projection.months)
    paths = len(loading) * years + 1
    first, *walks = np.hsplit(_nudge(loading) * np.eye(paths, paths - 1, k=-1), len(loading))
    drivers = Drivers(Draws(0, range(paths)), first, first, loading[0], np.ones(paths))
    return systematic_values(
        projection, replace(drivers, walks=np.array(walks), walk_loading=loading[1:]), discount_rate
    )


def value_changes(nudged: SystematicValues, trend: Trend, draws: Draws) -> Floats:
    """Dollars by path that the surprises of `trend` add to the value. `nudged` is on that trend's loadings."""
    values = nudged.dollars()
    slopes = (values[1:] - values[0]) / _nudge(trend.loadings)
    surprise = np.hstack(list(trend.surprises(draws, len(slopes) // len(trend.loadings))))
    return np.asarray((surprise * slopes).sum(axis=1))


def _nudge(loading: Floats) -> float:
    return _NUDGE / float(np.abs(loading).max())
