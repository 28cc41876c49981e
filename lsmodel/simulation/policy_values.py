"""Each policy's present value on each path, at its own rate and with its carrier's rises and default."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.draws import Draws
from lsmodel.simulation.carriers import carrier_events
from lsmodel.simulation.search import Months
from lsmodel.valuation import Contracts, Projection
from lsmodel.valuation.by_month import policy_factors, value_by_death
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.exposure import Exposure

_VALUES_A_BLOCK = 1 << 20
_TICKS_A_DOLLAR = 10_000


@dataclass(frozen=True, eq=False)
class OwnRates:
    """By path, what the policies' own spreads over `discount` add to the value, in whole hundredths of a cent."""

    discount: Discount
    ticks: Ints

    def __add__(self, other: "OwnRates") -> "OwnRates":
        return OwnRates(self.discount, self.ticks + other.ticks)

    def dollars(self, discount: Discount) -> Floats:
        if discount != self.discount:
            raise ValueError("policies that have their own rates must be projected at the discount that values them")
        return self.ticks / _TICKS_A_DOLLAR


class _Worth(NamedTuple):
    """Present values by (policy, month), but for the policies' terms, which are as in `Contracts` and `Exposure`.

    premiums, fees: of all those due before the month. claims: what a death in the month is promised.
    sound, failed: of a dollar that is due in the month, from a sound carrier and from one in default.
    """

    premiums: Floats
    fees: Floats
    claims: Floats
    sound: Floats
    failed: Floats
    life: Ints
    partner: Ints
    end_month: Ints
    claim_delay: int
    receivable: Floats
    deferred: Floats
    receivable_month: Ints
    carrier: Ints
    lapses: Bools


def policy_path_values(projection: Projection, deaths: Months, draws: Draws, discount: Discount) -> Floats:
    """Dollars by (policy, path), known claims included. `deaths` holds the month of death by (life, path)."""
    return np.hstack(
        list(policy_value_blocks(projection.contracts, deaths, draws, policy_factors(projection, discount)))
    )


def own_rates(projection: Projection, deaths: Months, draws: Draws) -> OwnRates | None:
    """A value is linear in its factors, so what a spread adds is the value at the difference between two sets."""
    if projection.spread is None or (discount := projection.discount) is None or not projection.spread.any():
        return None
    added = policy_factors(projection, discount) - discount.monthly(projection.months)
    blocks = policy_value_blocks(projection.contracts, deaths, draws, _TICKS_A_DOLLAR * added)
    return OwnRates(discount, np.concatenate([np.rint(ticks).astype(np.int64).sum(axis=0) for ticks in blocks]))


def policy_value_blocks(contracts: Contracts, deaths: Months, draws: Draws | None, factors: Floats) -> Iterator[Floats]:
    """The values at the discount `factors`, (policy, month), for some paths at a time."""
    size, exposure = max(_VALUES_A_BLOCK // max(len(contracts), 1), 1), contracts.exposure
    blocks = [slice(first, first + size) for first in range(0, deaths.shape[1], size)]
    if exposure is None:
        by_death = value_by_death(contracts, factors) + _known_claims(contracts, factors)[:, None]
        for paths in blocks:
            yield _look_up(np.ascontiguousarray(deaths[:, paths]), contracts.life, contracts.partner, by_death)
        return
    worth, events = _worth(contracts.promised(), exposure, factors), carrier_events(exposure, draws, factors.shape[1])
    for paths in blocks:
        by_path = (np.ascontiguousarray(x[..., paths]) for x in (deaths, events.default_month, events.rise_month))
        yield _with_events(worth, np.diff(events.factor), *by_path)


def _known_claims(contracts: Contracts, factors: Floats) -> Floats:
    rows, month = np.arange(len(contracts)), contracts.receivable_month
    now, next_month = factors[rows, month], factors[rows, np.minimum(month + 1, factors.shape[1] - 1)]
    return contracts.receivable * now + contracts.deferred * (next_month - now)


def _worth(contracts: Contracts, exposure: Exposure, factors: Floats) -> _Worth:
    months = factors.shape[1]
    due = contracts.monthly_premiums(months)
    fees = np.minimum(exposure.monthly_fees(months), due)
    premiums, fees = (np.pad(np.cumsum(x * factors, axis=1), ((0, 0), (1, 0))) for x in (due - fees, fees))
    sound, failed = factors, factors
    if exposure.pays_late:
        sound, failed = (np.take_along_axis(factors, at, axis=1) for at in exposure.payment_months(months))
    return _Worth(
        premiums=premiums,
        fees=fees,
        claims=contracts.monthly_claims(months),
        sound=np.ascontiguousarray(sound),
        failed=failed * exposure.recovery[:, None],
        life=contracts.life,
        partner=contracts.partner,
        end_month=contracts.end_month,
        claim_delay=contracts.claim_delay,
        receivable=contracts.receivable,
        deferred=contracts.deferred,
        receivable_month=contracts.receivable_month,
        carrier=exposure.carrier,
        lapses=np.ascontiguousarray(exposure.lapses),
    )


@kernel
def _look_up(deaths: Months, life: Ints, partner: Ints, by_death: Floats) -> Floats:
    values, last = np.empty((len(life), deaths.shape[1])), by_death.shape[1] - 1
    for policy in range(len(life)):
        if life[policy] < 0:
            values[policy] = by_death[policy, 0]
            continue
        first, second, own = deaths[life[policy]], deaths[partner[policy]], by_death[policy]
        for path in range(len(first)):
            values[policy, path] = own[np.uint64(min(max(first[path], second[path]), last))]
    return values


@kernel
def _with_events(worth: _Worth, adds: Floats, deaths: Months, defaults: Months, rises: Months) -> Floats:
    values, last = np.zeros((len(worth.life), deaths.shape[1])), worth.sound.shape[1] - 1
    for policy, carrier in enumerate(worth.carrier):
        premiums, sound, failed = worth.premiums[policy], worth.sound[policy], worth.failed[policy]
        for path in range(deaths.shape[1]):
            default, end = defaults[carrier, path], worth.end_month[policy]
            if end == 0:
                due, deferred = worth.receivable_month[policy], worth.deferred[policy]
                for month, owed in ((due, worth.receivable[policy] - deferred), (min(due + 1, last), deferred)):
                    values[policy, path] += owed * (failed[month] if month >= default else sound[month])
                continue
            if len(worth.lapses) and default < end and worth.lapses[policy, default]:
                end = default
            death = max(deaths[worth.life[policy], path], deaths[worth.partner[policy], path])
            stop, due = min(death + 1, end), death + worth.claim_delay
            value = -premiums[stop] - worth.fees[policy, stop]
            if death < end:
                value += worth.claims[policy, death] * (failed[due] if due >= default else sound[due])
            for rise in range(rises.shape[1]):
                month = rises[carrier, rise, path]
                if month >= stop:
                    break
                value -= adds[carrier, rise] * (premiums[stop] - premiums[month])
            values[policy, path] = value
    return values
