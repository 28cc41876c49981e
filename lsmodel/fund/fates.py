"""What becomes of each policy on some paths if the fund keeps it, and what the deaths teach of mortality."""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import bare_kernel
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.fund.marks import SCALES, Tables
from lsmodel.simulation import Draws
from lsmodel.simulation.carrier_flows import PARTS_A_CENT
from lsmodel.simulation.carriers import CarrierEvents, carrier_events
from lsmodel.simulation.cover import cents
from lsmodel.simulation.search import Months
from lsmodel.valuation import Contracts, Projection
from lsmodel.valuation.by_month import couples_of
from lsmodel.valuation.exposure import Exposure
from lsmodel.valuation.pool import NO_LIFE

_EXACT = 2.0**30


class Fates(NamedTuple):
    """By (policy, path), unless it says otherwise.

    stop: the first month out of force. `lapsed` says that the fund gives the policy up then, by its rule.
    widowed, row: the first month in which one of a couple is dead, and the policy's row of the tables from then on.
    claim, paid: cents and their month, (instalment, policy, path).
    carrier: by policy, its row of `default_month` and `first_rise`, (carrier, path).
    rise: (carrier, path, month), what rises have added to each cent of premium, in `PARTS_A_CENT`; or empty.
    place: (path, month), where the learnt scale on mortality falls among `SCALES`; or empty.
    """

    stop: Ints
    lapsed: Bools
    widowed: Ints
    row: Ints
    claim: Floats
    paid: Ints
    carrier: Ints
    default_month: Ints
    first_rise: Ints
    rise: Floats
    place: Floats


def fates_of(projection: Projection, tables: Tables, deaths: Months, draws: Draws, place: Floats) -> Fates:
    """`deaths` are by (life, path)."""
    contracts, months, paths = projection.contracts, projection.months, deaths.shape[1]
    first, second = (deaths[life].astype(np.int64) for life in (contracts.life, contracts.partner))
    last, end, couples = np.maximum(first, second), contracts.end_month[:, None], couples_of(contracts)
    stop, row = np.minimum(last + 1, end), np.zeros_like(last)
    row[couples] = len(contracts) + np.arange(len(couples))[:, None] + len(couples) * (second > first)[couples]
    paid = np.zeros((2, *last.shape), np.int64)
    paid[0], known = last + contracts.claim_delay, np.flatnonzero(contracts.receivable)
    paid[:, known] = (contracts.receivable_month[known] + np.arange(2)[:, None])[..., None]
    fates = Fates(
        stop=stop,
        lapsed=np.zeros(stop.shape, bool),
        widowed=np.where(first == second, months, np.minimum(first, second) + 1),
        row=row,
        claim=_claims(contracts, tables.face, last),
        paid=paid,
        carrier=np.zeros(len(contracts), np.int64),
        default_month=np.full((1, paths), months),
        first_rise=np.full((1, paths), months),
        rise=np.empty((0, 0, 0)),
        place=place,
    )
    if contracts.exposure is None:
        return fates._replace(claim=np.where(paid < months, fates.claim, 0))
    recovered = _claims(contracts.with_claims_scaled(contracts.exposure.recovery), tables.recovered, last)
    return _with_carriers(fates, contracts.exposure, carrier_events(contracts.exposure, draws, months), recovered)


def _claims(contracts: Contracts, by_death: Floats, death: Ints) -> Floats:
    """A known claim comes in two instalments, as it falls between two month starts."""
    claim, known, deferred = (
        np.zeros((2, *death.shape)),
        np.flatnonzero(contracts.receivable),
        cents(contracts.deferred),
    )
    face = np.take_along_axis(by_death, np.clip(death, 0, by_death.shape[1] - 1), axis=1)
    claim[0] = np.where(death < contracts.end_month[:, None], face, 0)
    claim[:, known] = np.array([cents(contracts.receivable) - deferred, deferred])[:, known, None]
    return claim


def _with_carriers(fates: Fates, exposure: Exposure, events: CarrierEvents, recovered: Floats) -> Fates:
    default, due, stop = events.default_month[exposure.carrier], fates.paid, fates.stop
    claim = np.where(due >= default, recovered, fates.claim)
    late = (due >= exposure.delay_from[:, None]) * exposure.delay[:, None]
    late += (due >= default) * exposure.default_delay[:, None]
    if exposure.lapses.size:
        lapses = np.take_along_axis(exposure.lapses, np.minimum(default, exposure.lapses.shape[1] - 1), axis=1)
        lapses &= default < stop
        stop, claim = np.where(lapses, default, stop), np.where(lapses, 0, claim)
    return fates._replace(
        stop=stop,
        claim=claim,
        paid=np.minimum(due + late, exposure.months - 1),
        carrier=exposure.carrier,
        default_month=events.default_month.astype(np.int64),
        first_rise=events.rise_month[:, 0].astype(np.int64),
        rise=np.rint(PARTS_A_CENT * events.premium_factors(exposure.months)) - PARTS_A_CENT,
    )


def learnt_scales(projection: Projection, deaths: Months, prior_sd: float) -> Floats:
    """The scale on mortality at the start of each month, (path, month): `(a + deaths) / (a + expected deaths)`.

    That is the mean of a gamma prior with `a = 1 / prior_sd ** 2`, given the deaths so far among the insured lives.
    """
    contracts, months = projection.contracts, projection.months
    lives = np.setdiff1d([contracts.life, contracts.partner], NO_LIFE)
    survival = projection.lives.central().survival(months)[lives]
    chance = 1 - np.divide(
        survival[:, 1:], survival[:, :-1], np.zeros((len(lives), months)), where=survival[:, :-1] > 0
    )
    counts = np.zeros((2, deaths.shape[1], months + 1))
    # Rounded in binary, the chances add up exactly, in any order of lives.
    _count_deaths(np.rint(chance * _EXACT) / _EXACT, np.ascontiguousarray(deaths[lives]), counts)
    actual, expected = counts[..., :months].cumsum(axis=-1) + prior_sd**-2
    return actual / expected


def places(scales: Floats) -> Floats:
    """Where each scale falls among `SCALES`. One beyond them counts as the nearest."""
    return np.interp(np.log2(scales), np.log2(SCALES), np.arange(len(SCALES)))


@bare_kernel
def _count_deaths(chance: Floats, deaths: Months, counts: Floats) -> None:
    """Add actual and expected deaths to the month after their own."""
    for path in range(deaths.shape[1]):
        expected = counts[1, path, 1:]
        for life in range(len(deaths)):
            counts[0, path, deaths[life, path] + 1] += 1
            own = chance[life, : deaths[life, path] + 1]
            for month in range(len(own)):
                expected[month] += own[month]
