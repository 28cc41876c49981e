"""Add premiums that change nearly every month, as whole rows.

Rows are added four at a time in 32 bits, twice as fast as in 64, and the sums are carried before they can overflow.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel._jit.compiled import bare_kernel, inlined
from lsmodel._jit.lanes import WIDTH, greatest, load, maximum, store, where, widened, zero_rows
from lsmodel.arrays import Ints
from lsmodel.simulation.deaths import Months
from lsmodel.valuation import Contracts

Counts = NDArray[np.int32]

_MOST_STEPS = 100
_MOST_CENTS = 2**31 - 1


class PremiumRows(NamedTuple):
    """policies: (group, 4). The last group is filled up with a policy whose repeats pay nothing.
    cents: (group, month, 4).
    peak: (group,), a bound on what a group pays in a month.
    paid, carried: (month, lane), the sums in 32 bits and in 64.
    """

    policies: Ints
    cents: Counts
    peak: Ints
    paid: Counts
    carried: Ints


def premium_rows(contracts: Contracts, step_cents: Ints, deaths: Months, months: int) -> PremiumRows:
    """The policies that have many steps, and premiums small enough for 32 bits."""
    starts, peak = contracts.step_starts(), np.zeros(len(contracts), np.int64)
    np.maximum.at(peak, contracts.premiums.policy, np.abs(step_cents))
    chosen = np.flatnonzero((np.diff(starts) > _MOST_STEPS) & (peak <= _MOST_CENTS // 4) & (contracts.end_month > 0))
    # A group is added until the last of it stops, so lives that last about as long go together.
    chosen = chosen[np.argsort(deaths[contracts.life[chosen], :WIDTH].sum(axis=1))]
    policies = np.append(chosen, chosen[-1:].repeat(-len(chosen) % 4)).reshape(-1, 4)
    cents = np.zeros((len(policies), months, 4), np.int32)
    _expand(chosen, starts, contracts.premiums.month, step_cents, cents)
    sums = zero_rows(months, dtype=np.int32), zero_rows(months, dtype=np.int64)
    return PremiumRows(policies, cents, peak[policies].sum(axis=1), *sums)


@bare_kernel
def _expand(policies: Ints, starts: Ints, step_month: Ints, step_cents: Ints, cents: Counts) -> None:
    for row, policy in enumerate(policies):
        for step in range(starts[policy], starts[policy + 1]):
            until = step_month[step + 1] if step + 1 < starts[policy + 1] else cents.shape[1]
            for month in range(step_month[step], min(until, cents.shape[1])):
                cents[row // 4, month, row % 4] = step_cents[step]


@inlined
def _stop_of(stop: Months, policy: int) -> Any:
    """As wide as the sums, so that a comparison gives their mask as it stands."""
    return widened(load(stop, (policy,)), np.int32)


@bare_kernel
def add_rows(rows: PremiumRows, stop: Months, premiums: Ints) -> None:
    """Add each row to a tile's `premiums`, (lane, month), up to the policy's `stop`, (policy, lane)."""
    (policies, cents, peak, paid, carried), room = rows, _MOST_CENTS
    for group in range(len(policies)):
        first, second = _stop_of(stop, policies[group, 0]), _stop_of(stop, policies[group, 1])
        third, fourth = _stop_of(stop, policies[group, 2]), _stop_of(stop, policies[group, 3])
        for month in range(greatest(maximum(maximum(first, second), maximum(third, fourth)))):
            total = load(paid, (month,))
            total = where(first > month, total + cents[group, month, 0], total)
            total = where(second > month, total + cents[group, month, 1], total)
            total = where(third > month, total + cents[group, month, 2], total)
            total = where(fourth > month, total + cents[group, month, 3], total)
            store(paid, (month,), total)
        room -= peak[group]
        if group + 1 == len(policies) or peak[group + 1] > room:
            for month in range(len(paid)):
                store(carried, (month,), load(carried, (month,)) + widened(load(paid, (month,)), np.int64))
                store(paid, (month,), 0)
            room = _MOST_CENTS
    for path in range(WIDTH if len(policies) else 0):
        for month in range(len(carried)):
            premiums[path, month] += carried[month, path]
            carried[month, path] = 0
