"""Add up a pool's cash flows on paths on which carriers raise their rates and default.

A tile of paths is worked one carrier at a time: its premiums are totalled in a difference array, and then multiplied
by each path's factor. Factors are whole millionths, so that totals do not depend on how the policies are sharded.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel._jit.compiled import bare_kernel, inlined
from lsmodel._jit.lanes import WIDTH, filled, greatest, load, maximum, minimum, store, where, widened, zero_rows
from lsmodel.arrays import Bools, Ints, group_starts
from lsmodel.simulation.carriers import CarrierEvents
from lsmodel.simulation.cover import Cover, cents, cover_of
from lsmodel.simulation.premium_rows import Counts
from lsmodel.simulation.search import Months
from lsmodel.valuation import Contracts
from lsmodel.valuation.exposure import Exposure

PARTS_A_CENT = 1_000_000


class _Changes(NamedTuple):
    """The `month` and cents of each `change` in a monthly amount. A policy's are the rows from `starts`."""

    starts: Ints
    month: Ints
    change: NDArray[np.signedinteger]


class _Terms(NamedTuple):
    """The policies of carrier `c` are `order[starts[c]:starts[c + 1]]`. The rest is as in `Exposure`.

    owed: (policy, sound or in default, 2), the cents of a known claim due in `owed_month` and the month after.
    """

    order: Ints
    starts: Ints
    premiums: _Changes
    fees: _Changes
    sound: Cover
    failed: Cover
    owed: Ints
    owed_month: Ints
    delay: Ints
    delay_from: Ints
    default_delay: Ints
    lapses: Bools


class _Events(NamedTuple):
    """`CarrierEvents`, with the paths as (tile, lane), and what each rise `adds` to the factor."""

    default_month: Months
    rise_month: Months
    adds: Counts


class _Sums(NamedTuple):
    """By (month, lane): changes in one carrier's `premiums` and in its `factor`, changes in `fees`, and the `total`.

    `rises` marks the months in which the factor changes. `lanes` and `stop` are rows to work in.
    Changes in cents have 32 bits where they cannot overflow, which is much faster.
    """

    premiums: NDArray[np.signedinteger]
    factor: Counts
    fees: NDArray[np.signedinteger]
    total: Ints
    rises: Bools
    lanes: Ints
    stop: Months


def carrier_flows(
    contracts: Contracts, exposure: Exposure, deaths: Months, events: CarrierEvents, months: int
) -> tuple[Ints, Ints, Counts, Counts]:
    """By (path, month): cents of premiums and of benefits, policies in force, and the premiums' odd parts of a cent."""
    paths = deaths.shape[1]
    tiles = -(-paths // WIDTH)

    def tiled(by_path: Months) -> Months:
        padded = np.pad(by_path, [(0, 0)] * (by_path.ndim - 1) + [(0, -paths % WIDTH)]) if paths % WIDTH else by_path
        return np.ascontiguousarray(padded, np.int16).reshape(*by_path.shape[:-1], tiles, WIDTH)

    adds, terms = np.diff(np.rint(PARTS_A_CENT * events.factor)).astype(np.int32), _terms(contracts, exposure, months)
    sums = _Sums(
        premiums=zero_rows(months + 1, dtype=terms.premiums.change.dtype),
        factor=zero_rows(months + 1, dtype=np.int32),
        fees=zero_rows(months + 1, dtype=terms.fees.change.dtype),
        total=zero_rows(months + 1, dtype=np.int64),
        rises=np.zeros(months + 1, bool),
        lanes=zero_rows(4, dtype=np.int64),
        stop=zero_rows(2, dtype=np.int16),
    )
    totals: list[Any] = [np.empty((tiles, WIDTH, months), kind) for kind in (np.int64, np.int64, np.int32, np.int32)]
    happenings = _Events(tiled(events.default_month), tiled(events.rise_month), adds)
    _add_carriers(tiled(deaths), terms, happenings, sums, *totals)
    premiums, benefits, in_force, parts = (total.reshape(-1, months)[:paths] for total in totals)
    return premiums, benefits, in_force, parts


def _terms(contracts: Contracts, exposure: Exposure, months: int) -> _Terms:
    steps, count, recovered = contracts.premiums, len(contracts), contracts.with_claims_scaled(exposure.recovery)
    # A fee changes in its first month, in the month in which it ends, and in the month after that.
    last = np.minimum(exposure.fee_end, months).astype(np.int64)
    fee_month = np.column_stack([np.zeros_like(last), last, last + 1])
    fees = cents(exposure.fee[:, None] * np.clip(exposure.fee_end[:, None] - fee_month, 0, 1))
    fee_steps = np.arange(count).repeat(3), fee_month.ravel(), np.diff(fees, prepend=0).ravel()
    amounts = cents(steps.amount)
    with_fees = steps.policy, steps.month, amounts - np.where(steps.month > 0, np.roll(amounts, 1), 0)
    policy, month, change = (np.concatenate(both) for both in zip(with_fees, fee_steps, strict=True))
    change[len(steps) :] *= -1
    most = np.bincount(exposure.carrier[policy], np.abs(change)).max(initial=0) + np.abs(fee_steps[2]).sum()
    kind = np.int32 if most < 2**31 else np.int64
    order = np.argsort(exposure.carrier, kind="stable")
    owed = [(cents(x.receivable) - cents(x.deferred), cents(x.deferred)) for x in (contracts, recovered)]
    return _Terms(
        order=order,
        starts=group_starts(exposure.carrier[order], len(exposure.key)),
        premiums=_changes(policy, month, change.astype(kind), count),
        fees=_changes(*fee_steps[:2], fee_steps[2].astype(kind), count),
        sound=cover_of(contracts, months),
        failed=cover_of(recovered, months),
        owed=np.ascontiguousarray(np.transpose(owed, (2, 0, 1))),
        owed_month=contracts.receivable_month,
        delay=exposure.delay,
        delay_from=np.minimum(exposure.delay_from, months),
        default_delay=exposure.default_delay,
        lapses=np.ascontiguousarray(exposure.lapses),
    )


def _changes(policy: Ints, month: Ints, change: NDArray[np.signedinteger], policies: int) -> _Changes:
    rows = np.flatnonzero(change)
    rows = rows[np.argsort(policy[rows] << 16 | month[rows], kind="stable")]
    return _Changes(group_starts(policy[rows], policies), month[rows], change[rows])


@inlined
def _add_changes(changes: _Changes, policy: int, stop: Any, by_month: Any) -> Any:
    """Add the changes that come before the lanes of `stop`, and return the amount at which each stops."""
    zero, latest = filled(changes.change.dtype.type(0)), greatest(stop)
    level, stop = zero, widened(stop, changes.change.dtype)
    for row in range(np.uint64(changes.starts[policy]), np.uint64(changes.starts[policy + 1])):
        month = changes.month[row]
        if month >= latest:
            break
        added = where(stop > month, changes.change[row], zero)
        store(by_month, (month,), load(by_month, (month,)) + added)
        level = level + added
    return widened(level, np.int64)


@inlined
def _claim(cover: Cover, policy: int, death: Any) -> Any:
    return where(death < cover.maturity_month[policy], cover.benefit[policy], filled(cover.late_benefit[policy]))


@inlined
def _paid_in(terms: _Terms, policy: int, due: Any, default: Any, months: int) -> Any:
    paid = where(due >= terms.delay_from[policy], due + terms.delay[policy], due)
    return minimum(where(due >= default, paid + terms.default_delay[policy], paid), months - 1)


@inlined
def _add_known_claim(terms: _Terms, policy: int, default: Any, lanes: Ints, benefits: Ints) -> None:
    for later in range(2):
        due = filled(np.int16(terms.owed_month[policy] + later))
        store(lanes, (0,), widened(_paid_in(terms, policy, due, default, benefits.shape[1]), np.int64))
        store(lanes, (1,), where(due >= default, terms.owed[policy, 1, later], filled(terms.owed[policy, 0, later])))
        for lane in range(WIDTH):
            benefits[lane, lanes[0, lane]] += lanes[1, lane]


@inlined
def _look_up_claims(terms: _Terms, row: int, death: Months, default: Months, stop: Ints, paid: Ints) -> None:
    """For a policy whose claims change."""
    for lane in range(WIDTH):
        if death[lane] >= stop[lane]:
            paid[lane] = 0
        elif death[lane] + terms.sound.lag + 1 >= default[lane]:
            paid[lane] = terms.failed.claims[row, death[lane]]
        else:
            paid[lane] = terms.sound.claims[row, death[lane]]


@inlined
def _add_policy(
    terms: _Terms, policy: int, death: Any, default: Any, sums: _Sums, benefits: Ints, in_force: Counts
) -> int:
    """Give the latest month in which it stops."""
    cover, lanes, months = terms.sound, sums.lanes, benefits.shape[1]
    store(sums.stop, (0,), minimum(death + 1, cover.end_month[policy]))
    if len(terms.lapses):
        store(sums.stop, (1,), default)
        for lane in range(WIDTH):
            if sums.stop[1, lane] < sums.stop[0, lane] and terms.lapses[policy, sums.stop[1, lane]]:
                sums.stop[0, lane] = sums.stop[1, lane]
    stop, due = load(sums.stop, (0,)), death + (cover.lag + 1)
    claim = where(due >= default, _claim(terms.failed, policy, death), _claim(cover, policy, death))
    store(lanes, (0,), widened(stop, np.int64))
    store(lanes, (1,), _add_changes(terms.premiums, policy, stop, sums.premiums))
    store(lanes, (2,), widened(_paid_in(terms, policy, due, default, months), np.int64))
    store(lanes, (3,), where(death >= stop, 0, claim))
    own = cover.claim_row[policy]
    if own >= 0:
        store(sums.stop, (0,), death)
        store(sums.stop, (1,), default)
        _look_up_claims(terms, own, sums.stop[0], sums.stop[1], lanes[0], lanes[3])
    for lane in range(WIDTH):
        at = np.uint64(lanes[0, lane])
        sums.premiums[at, lane] -= lanes[1, lane]
        in_force[lane, at] -= 1
        benefits[lane, np.uint64(lanes[2, lane])] += lanes[3, lane]
    if terms.fees.starts[policy] < terms.fees.starts[policy + 1]:
        store(lanes, (1,), _add_changes(terms.fees, policy, stop, sums.fees))
        for lane in range(WIDTH):
            sums.fees[lanes[0, lane], lane] -= lanes[1, lane]
    return int(greatest(stop))


@inlined
def _add_risen(events: _Events, carrier: int, tile: int, latest: int, sums: _Sums) -> None:
    """Add one carrier's premiums, times its factors, to the total, and clear its rows."""
    for rise in range(events.adds.shape[1]):
        if greatest(latest - load(events.rise_month, (carrier, rise, tile))) <= 0:
            break
        for lane in range(WIDTH):
            at = np.uint64(min(events.rise_month[carrier, rise, tile, lane], latest))
            sums.factor[at, lane] += events.adds[carrier, rise]
            sums.rises[at] = True
    level, factor = filled(sums.premiums.dtype.type(0)), filled(np.int32(PARTS_A_CENT))
    for month in range(latest + 1):
        if sums.rises[month]:
            factor, sums.rises[month] = factor + load(sums.factor, (month,)), False
            store(sums.factor, (month,), 0)
        level = level + load(sums.premiums, (month,))
        store(sums.premiums, (month,), 0)
        store(sums.total, (month,), load(sums.total, (month,)) + widened(level, np.int64) * widened(factor, np.int64))


@bare_kernel
def _add_carriers(
    deaths: Months,
    terms: _Terms,
    events: _Events,
    sums: _Sums,
    premiums: Ints,
    benefits: Ints,
    in_force: Counts,
    parts: Counts,
) -> None:
    """The four totals are (tile, lane, month)."""
    cover, (tiles, _, months) = terms.sound, premiums.shape
    for tile in range(tiles):
        paid, count, held, end = benefits[tile], in_force[tile], 0, 0
        for lane in range(WIDTH):
            for month in range(months):
                paid[lane, month], count[lane, month] = 0, 0
                premiums[tile, lane, month], parts[tile, lane, month] = 0, 0
        for carrier in range(len(events.adds)):
            default, latest = load(events.default_month, (carrier, tile)), 0
            for policy in terms.order[terms.starts[carrier] : terms.starts[carrier + 1]]:
                if cover.end_month[policy]:
                    one, other = load(deaths, (cover.life[policy], tile)), load(deaths, (cover.life_2[policy], tile))
                    latest = max(latest, _add_policy(terms, policy, maximum(one, other), default, sums, paid, count))
                    held += 1
                elif terms.owed[policy, 0, 0] or terms.owed[policy, 0, 1]:
                    _add_known_claim(terms, policy, default, sums.lanes, paid)
            _add_risen(events, carrier, tile, latest, sums)
            end = max(end, latest + 1)
        fees = filled(np.int64(0))
        for month in range(end):
            fees = fees + widened(load(sums.fees, (month,)), np.int64)
            store(sums.total, (month,), load(sums.total, (month,)) + fees * PARTS_A_CENT)
            store(sums.fees, (month,), 0)
        for lane in range(WIDTH):
            left = held
            for month in range(end):
                total, left = sums.total[month, lane], left + count[lane, month]
                whole = np.int64(np.uint64(total + PARTS_A_CENT // 2) // np.uint64(PARTS_A_CENT))
                premiums[tile, lane, month], parts[tile, lane, month] = whole, total - whole * PARTS_A_CENT
                count[lane, month] = left
        for month in range(end):
            store(sums.total, (month,), 0)
