"""Add up a pool's cash flows on each path, given the months of death.

Money is summed as 64-bit cents, so the totals do not depend on the order of policies or on how they are sharded.
A policy costs one update where it stops, plus one for each change of premium, in a difference array. One whose
premium changes nearly every month is cheaper to add as a row.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats, Ints
from lsmodel.compiled import inlined, kernel
from lsmodel.simulation.deaths import GroupShocks, Months, simulate_deaths
from lsmodel.simulation.drivers import Drivers
from lsmodel.valuation import Contracts, Projection, present_value

Counts = NDArray[np.int32]

_TILE = 64
_MOST_STEPS = 100
_ROWS_A_BLOCK = 100
_RUN = 32


@dataclass(frozen=True, eq=False)
class PathCashFlows:
    """Pool totals by (path, month): cents in the month paid, and the policies in force at the month's start."""

    premium_cents: Ints
    benefit_cents: Ints
    in_force: Counts

    def __add__(self, other: "PathCashFlows") -> "PathCashFlows":
        return PathCashFlows(
            self.premium_cents + other.premium_cents,
            self.benefit_cents + other.benefit_cents,
            self.in_force + other.in_force,
        )

    def net(self) -> Floats:
        """Benefits less premiums, in dollars."""
        return (self.benefit_cents - self.premium_cents) / 100

    def value(self, discount_rate: float) -> Floats:
        return present_value(self.net(), discount_rate)


def cents(dollars: Floats) -> Ints:
    return np.rint(100 * dollars).astype(np.int64)


def simulate(projection: Projection, drivers: Drivers, shocks: GroupShocks | None = None) -> PathCashFlows:
    """The cash flows of a pool, or of one shard, on the drivers' paths."""
    deaths = simulate_deaths(projection.lives, drivers, shocks)
    return path_cash_flows(projection.contracts, deaths, projection.months)


def path_cash_flows(contracts: Contracts, deaths: Months, months: int) -> PathCashFlows:
    """`deaths` holds the month of death by (life, path)."""
    if contracts.end_month.max(initial=0) + contracts.claim_lag_months >= months:
        raise ValueError(f"{months} months do not reach the payment of the last possible claim")
    deaths, shape = np.ascontiguousarray(deaths), (deaths.shape[1], months)
    premiums, benefits, in_force = np.empty(shape, np.int64), np.empty(shape, np.int64), np.empty(shape, np.int32)
    starts = contracts.step_starts()
    cover = (contracts.life, np.where(contracts.life_2 < 0, contracts.life, contracts.life_2), contracts.end_month)
    steps = (starts, contracts.premiums.month, cents(contracts.premiums.amount))
    claims = (contracts.maturity_month, cents(contracts.benefit), cents(contracts.late_benefit))
    _add_policies(deaths, *cover, *steps, *claims, contracts.claim_lag_months, premiums, benefits, in_force)
    _add_premium_rows(deaths, *cover, *steps, np.flatnonzero(np.diff(starts) > _MOST_STEPS), premiums)
    if contracts.receivable.any():
        receivable = np.zeros(months, np.int64)
        np.add.at(receivable, contracts.receivable_month, cents(contracts.receivable))
        benefits += receivable
    return PathCashFlows(premiums, benefits, in_force)


@inlined
def _find_stops(deaths: Months, life: int, life_2: int, start: int, width: int, end_month: int, stop: Ints) -> int:
    """Write the first month out of force on each of `width` paths from `start`, and return the latest."""
    latest = 0
    for path in range(width):
        at = np.uint64(start + path)
        stop[path] = min(max(deaths[life, at], deaths[life_2, at]) + 1, end_month)
        latest = max(latest, stop[path])
    return latest


@kernel
def _add_policies(
    deaths: Months,
    life: Ints,
    life_2: Ints,
    end_month: Ints,
    starts: Ints,
    step_month: Ints,
    step_cents: Ints,
    maturity_month: Ints,
    benefit: Ints,
    late_benefit: Ints,
    lag: int,
    premiums: Ints,
    benefits: Ints,
    in_force: Counts,
) -> None:
    """Gather changes in the three outputs, a tile of paths at a time, then add them up along the months."""
    paths, months = premiums.shape
    changes, changed = np.zeros((months, _TILE), np.int64), np.zeros(months, np.bool_)
    stop, level, paid = np.empty(_TILE, np.int64), np.empty(_TILE, np.int64), np.empty(_TILE, np.int64)
    for start in range(0, paths, _TILE):
        width = min(_TILE, paths - start)
        stopped, claims, exits = (
            premiums[start : start + width],
            benefits[start : start + width],
            in_force[start : start + width],
        )
        for path in range(width):
            for month in range(months):
                stopped[path, month], claims[path, month], exits[path, month] = 0, 0, 0
        opening_premium, opening_count = 0, 0
        for policy in range(len(life)):
            end = end_month[policy]
            if end == 0:
                continue
            first, second = life[policy], life_2[policy]
            latest = _find_stops(deaths, first, second, start, width, end, stop)
            stepped = starts[policy + 1] - starts[policy] <= _MOST_STEPS
            opening = step_cents[starts[policy]] if stepped else 0
            opening_premium += opening
            opening_count += 1
            maturity, early, late = maturity_month[policy], benefit[policy], late_benefit[policy]
            for path in range(width):
                death = max(deaths[first, np.uint64(start + path)], deaths[second, np.uint64(start + path)])
                level[path], paid[path] = opening, (early if death < maturity else late) * (death < end)
            for step in range(starts[policy] + 1, starts[policy + 1] if stepped else 0):
                month, change = step_month[step], step_cents[step] - step_cents[step - 1]
                if month >= latest:
                    break
                changed[month] = True
                for path in range(width):
                    added = change & ((month - stop[path]) >> 63)
                    changes[month, path] += added
                    level[path] += added
            for path in range(width):
                at = np.uint64(stop[path])
                stopped[path, at] -= level[path]
                exits[path, at] -= 1
                claims[path, at + np.uint64(lag)] += paid[path]
        for month in range(months):
            for path in range(width if changed[month] else 0):
                stopped[path, month] += changes[month, path]
                changes[month, path] = 0
        for path in range(width):
            premium, count = opening_premium, opening_count
            for month in range(months):
                premium, count = premium + stopped[path, month], count + exits[path, month]
                stopped[path, month], exits[path, month] = premium, count


@kernel
def _add_premium_rows(
    deaths: Months,
    life: Ints,
    life_2: Ints,
    end_month: Ints,
    starts: Ints,
    step_month: Ints,
    step_cents: Ints,
    policies: Ints,
    premiums: Ints,
) -> None:
    """Add each policy's premiums up to its stop in whole runs of months, which need no remainder loop."""
    paths, months = premiums.shape
    padded = (months // _RUN + 1) * _RUN
    rows, stops = np.zeros((_ROWS_A_BLOCK, padded), np.int64), np.empty((_ROWS_A_BLOCK, paths), np.int64)
    total = np.zeros(padded, np.int64)
    for start in range(0, len(policies), _ROWS_A_BLOCK):
        block = policies[start : start + _ROWS_A_BLOCK]
        for row, policy in enumerate(block):
            for step in range(starts[policy], starts[policy + 1]):
                until = step_month[step + 1] if step + 1 < starts[policy + 1] else months
                for month in range(step_month[step], until):
                    rows[row, month] = step_cents[step]
            _find_stops(deaths, life[policy], life_2[policy], 0, paths, end_month[policy], stops[row])
        for path in range(paths):
            for row in range(len(block)):
                stop = stops[row, path]
                for month in range((stop + _RUN - 1) // _RUN * _RUN):
                    total[month] += rows[row, month] & ((month - stop) >> 63)
            for month in range(months):
                premiums[path, month] += total[month]
                total[month] = 0
