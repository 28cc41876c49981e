"""When each carrier raises its rates, and when it defaults, on each path.

A carrier's draws are keyed by its name, so they are the same in every shard and pool, and they touch no life's.
"""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel._jit.compiled import kernel, log
from lsmodel._jit.lanes import WIDTH
from lsmodel.arrays import Floats, Keys
from lsmodel.draws import Draws, uniform
from lsmodel.simulation.search import Months
from lsmodel.valuation.exposure import Exposure

_GREATEST_FACTOR = 2000.0
"""On premiums, so that their sums cannot overflow."""


@dataclass(frozen=True, eq=False)
class CarrierEvents:
    """Each month is the first that starts after its event, or the number of months if there is none.

    default_month: (carrier, path). rise_month: (carrier, rise, path), in order.
    factor: (carrier, rises so far), on its premiums.
    """

    default_month: Months
    rise_month: Months
    factor: Floats

    def premium_factors(self, months: int) -> Floats:
        """Shape (carrier, path, month)."""
        risen = np.zeros((*self.default_month.shape, months), np.int16)
        for rise in range(self.rise_month.shape[1]):
            risen += self.rise_month[:, rise, :, None] <= np.arange(months)
        return self.factor[np.arange(len(risen))[:, None, None], risen]


def carrier_events(exposure: Exposure, draws: Draws | None, months: int) -> CarrierEvents:
    if draws is None:
        raise ValueError("contracts that are exposed to their carriers need the paths' draws")
    paths, rise_rate = draws.path_keys(), np.where(exposure.rise_size > 0, exposure.rise_rate, 0.0)

    def arrivals(purpose: str, yearly_force: Floats, most: int) -> Months:
        subjects = np.add.outer(exposure.key, np.arange(most, dtype=np.uint64))
        keys = draws.subject_keys(purpose, subjects.ravel())
        month = np.full((len(yearly_force), most, len(paths)), months, np.int16)
        return month[:, : _arrive(keys.reshape(month.shape[:2]), paths, yearly_force, months, month)]

    expected = rise_rate.max(initial=0) * months / 12
    rises = np.ascontiguousarray(arrivals("carrier's rise", rise_rate, int(expected + 8 * expected**0.5) + 10))
    defaults = arrivals("carrier's default", np.array([-math.log1p(-rate) for rate in exposure.default_rate], float), 1)
    growth = np.repeat(1 + exposure.rise_size[:, None], rises.shape[1], axis=1)
    factor = np.cumprod(np.pad(growth, ((0, 0), (1, 0)), constant_values=1), axis=1)
    return CarrierEvents(np.ascontiguousarray(defaults[:, 0]), rises, np.minimum(factor, _GREATEST_FACTOR))


@kernel
def _arrive(keys: Keys, paths: Keys, yearly_force: Floats, months: int, month: Months) -> int:
    """Write the arrivals of each carrier's Poisson process, and give the most that were drawn, or one."""
    time, most = np.empty(WIDTH), 1
    for carrier in range(len(keys)):
        for first in range(0, len(paths) if yearly_force[carrier] > 0 else 0, WIDTH):
            own, wait = paths[first : first + WIDTH], 12 / yearly_force[carrier]
            time[:] = 0.0
            for arrival in range(keys.shape[1]):
                key, row, inside = keys[carrier, arrival], month[carrier, arrival, first:], 0
                for lane in range(len(own)):
                    time[lane] -= wait * log(uniform(key, own[lane]))
                    row[lane] = np.int32(np.ceil(min(time[lane], months)))
                    inside += time[lane] < months
                if not inside:
                    break
                most = max(most, arrival + 1)
    return most
