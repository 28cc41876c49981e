"""What becomes of each policy on some paths if the fund keeps it, and what the deaths teach of mortality."""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import bare_kernel
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.fund.marks import SCALES, Tables
from lsmodel.simulation.cash_flows import cents
from lsmodel.simulation.search import Months
from lsmodel.valuation import Projection
from lsmodel.valuation.by_month import couples_of
from lsmodel.valuation.pool import NO_LIFE

_EXACT = 2.0**30


class Fates(NamedTuple):
    """By (policy, path), unless it says otherwise.

    stop: the first month out of force. `lapsed` says that the fund gives the policy up then, by its rule.
    widowed, row: the first month in which one of a couple is dead, and the policy's row of the tables from then on.
    claim, paid: cents and their month, (instalment, policy, path).
    carrier: by policy, its row of `default_month`, (carrier, path), and of `rise`, (carrier, path, month) or empty.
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
    rise: Floats
    place: Floats


def fates_of(projection: Projection, tables: Tables, deaths: Months, place: Floats) -> Fates:
    """`deaths` are by (life, path)."""
    contracts, months, paths = projection.contracts, projection.months, deaths.shape[1]
    first, second = (deaths[life].astype(np.int64) for life in (contracts.life, contracts.partner))
    last, end, couples = np.maximum(first, second), contracts.end_month[:, None], couples_of(contracts)
    stop, row = np.minimum(last + 1, end), np.zeros_like(last)
    row[couples] = len(contracts) + np.arange(len(couples))[:, None] + len(couples) * (second > first)[couples]
    claim, paid = np.zeros((2, *last.shape)), np.zeros((2, *last.shape), np.int64)
    face = np.take_along_axis(tables.face, np.clip(last, 0, tables.face.shape[1] - 1), axis=1)
    claim[0], paid[0] = np.where(last < end, face, 0), last + contracts.claim_delay
    known, deferred = np.flatnonzero(contracts.receivable), cents(contracts.deferred)
    claim[:, known] = np.array([cents(contracts.receivable) - deferred, deferred])[:, known, None]
    paid[:, known] = (contracts.receivable_month[known] + np.arange(2)[:, None])[..., None]
    return Fates(
        stop=stop,
        lapsed=np.zeros(stop.shape, bool),
        widowed=np.where(first == second, months, np.minimum(first, second) + 1),
        row=row,
        claim=np.where(paid < months, claim, 0),
        paid=paid,
        carrier=np.zeros(len(contracts), np.int64),
        default_month=np.full((1, paths), months),
        rise=np.empty((0, 0, 0)),
        place=place,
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
