"""Add up a pool's cash flows on each path, given the months of death.

Money is summed as 64-bit cents, so the totals do not depend on the order of policies or on how they are sharded.
A policy costs one update where it stops, plus one for each change of premium, in a difference array. One whose
premium changes nearly every month is cheaper to add as a row. All work is on a tile of `WIDTH` paths at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel._jit.compiled import bare_kernel, inlined
from lsmodel._jit.lanes import WIDTH, filled, greatest, load, maximum, minimum, store, where, widened, zero_rows
from lsmodel.arrays import Floats, Ints, group_starts
from lsmodel.draws import Draws
from lsmodel.simulation.carrier_flows import PARTS_A_CENT, carrier_flows
from lsmodel.simulation.carriers import carrier_events
from lsmodel.simulation.cover import Cover, cover_of
from lsmodel.simulation.cover import cents as cents
from lsmodel.simulation.deaths import GroupShocks, Months, simulate_deaths
from lsmodel.simulation.drivers import Drivers
from lsmodel.simulation.policy_values import OwnRates, own_rates
from lsmodel.simulation.premium_rows import Counts, PremiumRows, add_rows, premium_rows
from lsmodel.valuation import Contracts, Projection, present_value
from lsmodel.valuation.discount import Discount, Rate


class _Steps(NamedTuple):
    """Each policy's `opening` cents a month, and the offsets at which its later steps start.

    totals: (month, lane), the sum of the changes, which fall in the `months` listed. It and `change` have 32 bits
    where they cannot overflow, which is twice as fast.
    """

    opening: Ints
    starts: Ints
    month: Ints
    change: NDArray[np.signedinteger]
    totals: NDArray[np.signedinteger]
    months: Ints


@dataclass(frozen=True, eq=False)
class PathCashFlows:
    """Pool totals by (path, month): cents in the month paid, and the policies in force at the month's start."""

    premium_cents: Ints
    benefit_cents: Ints
    in_force: Counts

    def __add__(self, other: "PathCashFlows") -> "PathCashFlows":
        premiums, (parts, own) = (
            self.premium_cents + other.premium_cents,
            map(_either, self._details(), other._details()),
        )
        if parts is not None:
            carried = (parts + PARTS_A_CENT // 2) // PARTS_A_CENT
            premiums, parts = premiums + carried, parts - carried * PARTS_A_CENT
        return _flows(premiums, self.benefit_cents + other.benefit_cents, self.in_force + other.in_force, parts, own)

    def _details(self) -> tuple[Counts | None, OwnRates | None]:
        return None, None

    def take(self, paths: Ints | slice) -> "PathCashFlows":
        """The totals alone, on some of the paths."""
        return PathCashFlows(self.premium_cents[paths], self.benefit_cents[paths], self.in_force[paths])

    def net(self) -> Floats:
        """Benefits less premiums, in dollars."""
        net = np.subtract(self.benefit_cents, self.premium_cents, out=np.empty(self.benefit_cents.shape))
        return np.divide(net, 100, out=net)

    def value(self, discount_rate: Rate) -> Floats:
        """A number is one rate for all. The projection's own `Discount` gives each policy its own rate."""
        return self.at_own_rates(present_value(self.net(), discount_rate), discount_rate)

    def at_own_rates(self, values: Floats, discount_rate: Rate) -> Floats:
        """The `value`, from the present `values` of the totals."""
        if (own := self._details()[1]) is None or not isinstance(discount_rate, Discount):
            return values
        return values + own.dollars(discount_rate)


@dataclass(frozen=True, eq=False)
class _Detailed(PathCashFlows):
    """premium_parts: the millionths of a cent that rounding left of risen premiums, so that shards add up exactly.
    own_rates: what the policies' own discount rates add to each path's value.
    """

    premium_parts: Counts | None
    own_rates: OwnRates | None

    def _details(self) -> tuple[Counts | None, OwnRates | None]:
        return self.premium_parts, self.own_rates


def _flows(
    premiums: Ints, benefits: Ints, in_force: Counts, parts: Counts | None, own: OwnRates | None
) -> PathCashFlows:
    if parts is None and own is None:
        return PathCashFlows(premiums, benefits, in_force)
    return _Detailed(premiums, benefits, in_force, parts, own)


def _either(one: Any, other: Any) -> Any:
    """The sum of those that are there."""
    return other if one is None else one if other is None else one + other


def simulate(projection: Projection, drivers: Drivers, shocks: GroupShocks | None = None) -> PathCashFlows:
    """The cash flows of a pool, or of one shard, on the drivers' paths."""
    return given_deaths(projection, simulate_deaths(projection.lives, drivers, shocks), drivers.draws)


def given_deaths(projection: Projection, deaths: Months, draws: Draws) -> PathCashFlows:
    """The cash flows with these months of death, (life, path), and with the carriers' events of these `draws`."""
    flows = path_cash_flows(projection.contracts, deaths, projection.months, draws)
    parts, own = flows._details()[0], own_rates(projection, deaths, draws)
    return _flows(flows.premium_cents, flows.benefit_cents, flows.in_force, parts, own)


def path_cash_flows(contracts: Contracts, deaths: Months, months: int, draws: Draws | None = None) -> PathCashFlows:
    """`deaths` holds the month of death by (life, path). Contracts that have an exposure need the paths' `draws`."""
    if (exposure := contracts.exposure) is not None:
        _check_reach(contracts, months)
        events = carrier_events(exposure, draws, months)
        return _flows(*carrier_flows(contracts, exposure, deaths, events, months), None)
    return next(cash_flow_blocks(contracts, deaths, months, paths_a_block=deaths.shape[1]))


def cash_flow_blocks(
    contracts: Contracts, deaths: Months, months: int, *, paths_a_block: int
) -> Iterator[PathCashFlows]:
    """The `path_cash_flows`, about so many paths at a time. Each block overwrites the last, and so stays in cache."""
    if contracts.exposure is not None:
        raise ValueError("contracts that are exposed to their carriers are not added up in blocks")
    _check_reach(contracts, months)
    (lives, paths), amounts = deaths.shape, cents(contracts.premiums.amount)
    tiles, rows = -(-paths // WIDTH), premium_rows(contracts, amounts, deaths, months)
    padded = np.ascontiguousarray(np.pad(deaths, ((0, 0), (0, -paths % WIDTH))) if paths % WIDTH else deaths, np.int16)
    at_once = max(-(-paths_a_block // WIDTH), 1)
    # NumPy asks the system for huge pages, and numba does not: large arrays are far quicker to make out here.
    totals: list[Any] = [np.empty((at_once, WIDTH, months), kind) for kind in (np.int64, np.int64, np.int32)]
    death, stop = zero_rows(2, len(contracts), dtype=np.int16)
    terms = cover_of(contracts, months), _steps(contracts, amounts, rows, months), rows
    scratch = death, stop, zero_rows(4, dtype=np.int64)
    for first in range(0, max(tiles, 1), at_once):
        block = [total[: tiles - first] for total in totals]
        _add_policies(padded.reshape(lives, tiles, WIDTH), first, *terms, *scratch, *block)
        yield PathCashFlows(*(total.reshape(-1, months)[: paths - first * WIDTH] for total in block))


def _check_reach(contracts: Contracts, months: int) -> None:
    if contracts.end_month.max(initial=0) + contracts.claim_lag_months >= months:
        raise ValueError(f"{months} months do not reach the payment of the last possible claim")


def _steps(contracts: Contracts, amounts: Ints, rows: PremiumRows, months: int) -> _Steps:
    """Policies that are added as `rows` pay nothing here."""
    steps, stepped = contracts.premiums, np.ones(len(contracts), bool)
    stepped[rows.policies] = False
    opening = amounts[contracts.step_starts()[:-1]] * stepped
    later = np.flatnonzero(stepped[steps.policy] & (steps.month > 0))
    policy, month, change = steps.policy[later], steps.month[later], amounts[later] - amounts[later - 1]
    by_month, by_policy = np.bincount(month, abs(change)), np.bincount(policy, abs(change))
    kind = np.int32 if max(by_month.max(initial=0), by_policy.max(initial=0)) < 2**31 else np.int64
    starts, totals = group_starts(policy, len(contracts)), zero_rows(months, dtype=kind)
    return _Steps(opening, starts, month, change.astype(kind), totals, np.flatnonzero(by_month[:months]))


@bare_kernel
def _find_stops(deaths: Months, cover: Cover, tile: int, death: Months, stop: Months) -> None:
    """Write the month of each policy's last death, and its first month out of force, as (policy, lane)."""
    for policy, end in enumerate(cover.end_month):
        if end:
            last = maximum(load(deaths, (cover.life[policy], tile)), load(deaths, (cover.life_2[policy], tile)))
            store(death, (policy,), last)
            store(stop, (policy,), minimum(last + 1, end))


@inlined
def _take_steps(steps: _Steps, policy: int, stop: Any) -> Any:
    """Add the steps that come before the lanes of `stop` to the totals, and return the premium at which each stops."""
    zero, latest = filled(steps.change.dtype.type(0)), greatest(stop)
    risen, stop = zero, widened(stop, steps.change.dtype)
    for step in range(np.uint64(steps.starts[policy]), np.uint64(steps.starts[policy + 1])):
        month = steps.month[step]
        if month >= latest:
            break
        added = where(stop > month, steps.change[step], zero)
        store(steps.totals, (month,), load(steps.totals, (month,)) + added)
        risen = risen + added
    return widened(risen, np.int64) + steps.opening[policy]


@bare_kernel
def _add_changes(
    cover: Cover,
    steps: _Steps,
    deaths: Months,
    stops: Months,
    row: Ints,
    premiums: Ints,
    benefits: Ints,
    in_force: Counts,
) -> None:
    """Add what happens where each policy stops. The totals are flat, and the first `row` says where lanes start."""
    for policy in range(len(stops)):
        death, stop = load(deaths, (policy,)), load(stops, (policy,))
        claim = where(death < cover.maturity_month[policy], cover.benefit[policy], filled(cover.late_benefit[policy]))
        store(row, (1,), load(row, (0,)) + widened(stop, np.int64))
        store(row, (2,), _take_steps(steps, policy, stop))
        store(row, (3,), where(death >= stop, 0, claim))
        cell, level, paid = row[1], row[2], row[3]
        own = cover.claim_row[policy]
        if own >= 0:
            for path in range(WIDTH):
                month = deaths[policy, path]
                paid[path] = cover.claims[own, np.uint64(month)] if month < stops[policy, path] else 0
        for path in range(WIDTH):
            at = np.uint64(cell[path])
            premiums.flat[at] -= level[path]
            in_force.flat[at] -= 1
            benefits.flat[at + np.uint64(cover.lag)] += paid[path]


@bare_kernel
def _accumulate(steps: _Steps, premiums: Ints, in_force: Counts) -> None:
    """From changes to levels, along the months."""
    for month in steps.months:
        for path in range(WIDTH):
            premiums[path, month] += steps.totals[month, path]
        store(steps.totals, (month,), 0)
    opening = steps.opening.sum()
    for path in range(WIDTH):
        premium, count = opening, len(steps.opening)
        for month in range(premiums.shape[1]):
            premium, count = premium + premiums[path, month], count + in_force[path, month]
            premiums[path, month], in_force[path, month] = premium, count


@bare_kernel
def _add_policies(
    deaths: Months,
    first_tile: int,
    cover: Cover,
    steps: _Steps,
    rows: PremiumRows,
    death: Months,
    stop: Months,
    scratch: Ints,
    premiums: Ints,
    benefits: Ints,
    in_force: Counts,
) -> None:
    """The three totals are (tile, lane, month), from the `first_tile` of the deaths."""
    tiles, _, months = premiums.shape
    for path in range(WIDTH):
        scratch[0, path] = path * months
    for tile in range(tiles):
        for path in range(WIDTH):
            for month in range(months):
                premiums[tile, path, month], in_force[tile, path, month] = 0, 0
                benefits[tile, path, month] = cover.receivable[month]
        _find_stops(deaths, cover, first_tile + tile, death, stop)
        _add_changes(cover, steps, death, stop, scratch, premiums[tile], benefits[tile], in_force[tile])
        _accumulate(steps, premiums[tile], in_force[tile])
        add_rows(rows, stop, premiums[tile])
