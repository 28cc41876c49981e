"""What later stages keep of a chunk of paths, found in one pass over its cash flows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats, Ints
from lsmodel.simulation.cash_flows import PathCashFlows
from lsmodel.simulation.premium_rows import Counts
from lsmodel.valuation.discount import RUN, Rate, discount_factors, discounted


@dataclass(frozen=True, eq=False)
class PathMeasures:
    """values: dollars by (rate, path), to the last bit those of `PathCashFlows.value`.

    shortfall: by path, the most by which premiums to date ever exceed benefits to date.
    by_month: (3, month), the sums over paths of premium cents, benefit cents and policies in force.
    """

    values: Floats
    shortfall: Floats
    by_month: Ints


def measure_paths(flows: PathCashFlows, rates: Sequence[Rate]) -> PathMeasures:
    paths, months = flows.in_force.shape
    found = PathMeasures(np.empty((len(rates), paths)), np.empty(paths), np.zeros((3, months), np.int64))
    factors = np.array([discount_factors(rate, months) for rate in rates]).reshape(-1, months)
    premiums, benefits = np.ascontiguousarray(flows.premium_cents), np.ascontiguousarray(flows.benefit_cents)
    _measure(
        premiums,
        benefits,
        np.ascontiguousarray(flows.in_force),
        factors,
        (found.values, found.shortfall, found.by_month),
    )
    for values, rate in zip(found.values, rates, strict=True):
        values[:] = flows.at_own_rates(values, rate)
    return found


@kernel
def _measure(
    premiums: Ints, benefits: Ints, in_force: Counts, factors: Floats, found: tuple[Floats, Floats, Ints]
) -> None:
    values, shortfall, by_month = found
    net, sums = np.empty(premiums.shape[1]), np.empty(RUN)
    for path in range(len(premiums)):
        for month in range(len(net)):
            net[month] = (benefits[path, month] - premiums[path, month]) / 100
        for month in range(len(net)):
            by_month[0, month] += premiums[path, month]
            by_month[1, month] += benefits[path, month]
            by_month[2, month] += in_force[path, month]
        for rate in range(len(factors)):
            values[rate, path] = discounted(net, factors[rate], sums)
        to_date, lowest = 0.0, 0.0
        for month in range(len(net)):
            to_date += net[month]
            lowest = min(lowest, to_date)
        shortfall[path] = abs(lowest)
