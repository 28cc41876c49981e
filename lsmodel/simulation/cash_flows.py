"""Add up a pool's cash flows on each path, given the months of death.

Money is summed as 64-bit cents, so the totals do not depend on the order of policies or on how they are sharded.
A policy costs one update where it stops, plus one for each change of premium, in a difference array. One whose
premium changes nearly every month is cheaper to add as a row.
"""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.compiled import inlined, kernel
from lsmodel.simulation.deaths import GroupShocks, Months, simulate_deaths
from lsmodel.simulation.drivers import Drivers
from lsmodel.valuation import Contracts, Projection, present_value

_TILE = 64
_MOST_STEPS = 100
_ROWS_A_BLOCK = 64
_EXITS, _BENEFITS, _STOPPED_PREMIUMS = range(3)


@dataclass(frozen=True, eq=False)
class PathCashFlows:
    """Pool totals by (path, month): cents in the month paid, and the policies in force at the month's start."""

    premium_cents: Ints
    benefit_cents: Ints
    in_force: Ints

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
    deaths = np.ascontiguousarray(deaths)
    starts = contracts.step_starts()
    cover = (contracts.life, contracts.life_2, contracts.end_month)
    steps = (starts, contracts.premiums.month, cents(contracts.premiums.amount))
    claims = (contracts.maturity_month, cents(contracts.benefit), cents(contracts.late_benefit))
    premiums, benefits, in_force = _add_policies(deaths, *cover, *steps, *claims, contracts.claim_lag_months, months)
    _add_premium_rows(deaths, *cover, *steps, np.flatnonzero(np.diff(starts) > _MOST_STEPS), premiums)
    if contracts.receivable.any():
        receivable = np.zeros(months, np.int64)
        np.add.at(receivable, contracts.receivable_month, cents(contracts.receivable))
        benefits += receivable
    return PathCashFlows(premiums, benefits, in_force)


@inlined
def _find_stops(first: Months, second: Months, end_month: int, stop: Ints) -> int:
    """Write the first month out of force on each path, and return the latest."""
    latest = 0
    for path in range(len(first)):
        month = min(max(first[path], second[path]) + 1, end_month)
        stop[path] = month
        latest = max(latest, month)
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
    months: int,
) -> tuple[Ints, Ints, Ints]:
    paths = deaths.shape[1]
    premiums, benefits = np.empty((paths, months), np.int64), np.zeros((paths, months), np.int64)
    in_force = np.empty((paths, months), np.int64)
    # The three updates at a policy's stop share one cache line.
    at_stop, changes = np.empty((months, _TILE, 4), np.int64), np.empty((months, _TILE), np.int64)
    stop, level = np.empty(_TILE, np.int64), np.empty(_TILE, np.int64)
    for start in range(0, paths, _TILE):
        width = min(_TILE, paths - start)
        at_stop[:], changes[:] = 0, 0
        opening_premium, opening_count = 0, 0
        for policy in range(len(life)):
            end = end_month[policy]
            if end == 0:
                continue
            first = deaths[life[policy], start : start + width]
            second = deaths[life_2[policy] if life_2[policy] >= 0 else life[policy], start : start + width]
            latest = _find_stops(first, second, end, stop)
            stepped = starts[policy + 1] - starts[policy] <= _MOST_STEPS
            opening = step_cents[starts[policy]] if stepped else 0
            opening_premium += opening
            opening_count += 1
            level[:] = opening
            for step in range(starts[policy] + 1, starts[policy + 1] if stepped else 0):
                month, change = step_month[step], step_cents[step] - step_cents[step - 1]
                if month >= latest:
                    break
                changed = changes[month]
                for path in range(_TILE):
                    added = change if stop[path] > month else 0
                    changed[path] += added
                    level[path] += added
            maturity, early, late = maturity_month[policy], benefit[policy], late_benefit[policy]
            for path in range(width):
                death, at = max(first[path], second[path]), np.uint64(stop[path])
                paid = early if death < maturity else late
                at_stop[at, path, _EXITS] += 1
                at_stop[at, path, _BENEFITS] += paid if death < end else 0
                at_stop[at, path, _STOPPED_PREMIUMS] += level[path]
        for path in range(width):
            premium, count = opening_premium, opening_count
            for month in range(months):
                premium += changes[month, path] - at_stop[month, path, _STOPPED_PREMIUMS]
                count -= at_stop[month, path, _EXITS]
                premiums[start + path, month], in_force[start + path, month] = premium, count
                if month + lag < months:
                    benefits[start + path, month + lag] = at_stop[month, path, _BENEFITS]
    return premiums, benefits, in_force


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
    paths, months = premiums.shape
    rows, stops = np.empty((_ROWS_A_BLOCK, months), np.int64), np.empty((_ROWS_A_BLOCK, paths), np.int64)
    for start in range(0, len(policies), _ROWS_A_BLOCK):
        block = policies[start : start + _ROWS_A_BLOCK]
        for row, policy in enumerate(block):
            for step in range(starts[policy], starts[policy + 1]):
                until = step_month[step + 1] if step + 1 < starts[policy + 1] else months
                for month in range(step_month[step], until):
                    rows[row, month] = step_cents[step]
            second = life_2[policy] if life_2[policy] >= 0 else life[policy]
            _find_stops(deaths[life[policy]], deaths[second], end_month[policy], stops[row])
        for path in range(paths):
            total = premiums[path]
            for row in range(len(block)):
                due = rows[row]
                for month in range(stops[row, path]):
                    total[month] += due[month]
