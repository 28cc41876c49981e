"""The tables from which a fund reads what each policy costs, pays and is worth in each month. Money is in cents."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats, Ints
from lsmodel.fund.terms import FundTerms, SaleOrder
from lsmodel.valuation import Projection
from lsmodel.valuation.by_month import couples_of, policy_factors, value_ahead, value_rows
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.expected import both_alive
from lsmodel.valuation.exposure import Exposure

SCALES = 2 ** np.linspace(-2, 2, 9)
"""The scales on mortality at which marks that learn are tabulated."""
SOUND, DEFAULTED, PREMIUMS = range(3)
"""The parts of a mark: its value with a sound carrier and with one in default, before any rise. From `PREMIUMS` on
come the same two for the premiums that a rise scales. Only the parts that the carriers' risks need are tabulated."""
_LEAST_CHANCE = 1e-9


class Basis(NamedTuple):
    """How someone values the pool: the fund, or its lender."""

    projection: Projection
    discount: Discount


class Tables(NamedTuple):
    """A `row` is one of `value_rows`, and belongs to a `policy`. The first basis is the fund's, the last the lender's.

    premium, face, year_ahead: (policy, month); what is due, what a death pays, and the next 12 months' premiums.
    servicing, recovered: the fee that no rise touches, and what a death pays in default; empty if carriers are safe.
    value: (basis, part, row, month). shift: what each of `SCALES` adds to it, on a last axis; or empty.
    factors: (basis, policy, month), with one row for all where they have one rate.
    known: (basis, policy), today's value of a known claim.
    order: (month, rank), the rows in the order in which they are sold.
    sums_face, sums_year_ahead: whether the fund's terms need those totals of the policies in force.
    """

    premium: Floats
    servicing: Floats
    recovered: Floats
    face: Floats
    year_ahead: Floats
    value: Floats
    shift: NDArray[np.float32]
    factors: Floats
    known: Floats
    order: NDArray[np.int32]
    policy: Ints
    sums_face: bool
    sums_year_ahead: bool


def tabulate(bases: list[Basis], terms: FundTerms) -> Tables:
    """Of policies that rank alike for a sale, the earlier in the pool goes first."""
    contracts = bases[0].projection.contracts
    months, couples = bases[0].projection.months - contracts.claim_delay, couples_of(contracts)
    policy = np.concatenate([np.arange(len(contracts)), couples, couples])
    promised, exposure = contracts.promised(), contracts.exposure
    premium, face = promised.in_cents().monthly_premiums(months), promised.in_cents().monthly_claims(months)
    servicing = recovered = np.empty((0, 0))
    if exposure is not None:
        servicing = np.rint(100 * exposure.monthly_fees(months))
        recovered = promised.with_claims_scaled(exposure.recovery).in_cents().monthly_claims(months)
    year_ahead = value_ahead(premium).copy()
    year_ahead[:, :-12] -= year_ahead[:, 12:]
    own_rates = any(basis.projection.spread is not None for basis in bases)
    factors = np.array([policy_factors(*basis)[: None if own_rates else 1] for basis in bases])
    scales = SCALES if terms.marks.learn else ()
    value = np.empty((len(bases), _count_parts(exposure), len(policy), months))
    shift = np.empty((*value.shape, len(scales)), np.float32)
    known = np.empty((len(bases), len(contracts)))
    for at, (projection, discount) in enumerate(bases):
        survival, parts = projection.lives.survival(months), _parts(projection, discount, factors[at], policy)
        both = both_alive(projection.lives, projection.contracts, months)[couples]
        value[at] = parts(survival, both)
        for node, scale in enumerate(scales):
            shift[at, ..., node] = parts(survival**scale, both**scale) - value[at]
        known[at] = _known_claims(projection, discount)
    order = _sale_order(terms.sales.first, value[0, SOUND], year_ahead, face, policy)
    loan = terms.facility
    sums = loan.max_face_share is not None, bool(loan.reserve_months or terms.distributions)
    return Tables(premium, servicing, recovered, face, year_ahead, value, shift, factors, known, order, policy, *sums)


def _count_parts(exposure: Exposure | None) -> int:
    if exposure is None:
        return 1
    return 2 * PREMIUMS if (exposure.rise_rate * exposure.rise_size).any() else PREMIUMS


def _parts(
    projection: Projection, discount: Discount, factors: Floats, policy: Ints
) -> Callable[[Floats, Floats], Floats]:
    """The function from the chances of being alive to the marks' parts, (part, row, month).

    An expected value is a mixture of those with a sound carrier and with one in default, which gives the first.
    """
    contracts, delay = projection.contracts, projection.contracts.claim_delay
    months, promised = projection.months - delay, contracts.promised()
    due, claims = promised.monthly_premiums(months), promised.monthly_claims(months)
    if contracts.exposure is None:
        return lambda *alive: np.rint(100 * value_rows(contracts, alive, (due, claims), factors))[None]
    exposure = replace(contracts.exposure, discount=discount, spread=projection.spread)
    failed, lapsed = (np.broadcast_to(chance, due.shape) for chance in exposure.chances(months))
    growth = np.exp((exposure.rise_rate * exposure.rise_size)[exposure.carrier, None] * np.arange(months) / 12)
    raisable, own = np.maximum(due - exposure.monthly_fees(months), 0), policy_factors(projection, discount)
    lateness = np.take_along_axis(own, exposure.payment_months(projection.months)[1], axis=1) / own
    expected = [(exposure.premiums(due), claims * exposure.claim_worth(delay)[:, delay:])]
    in_default = [(due + (growth - 1) * raisable, claims * exposure.recovery[:, None] * lateness[:, delay:])]
    if _count_parts(exposure) > PREMIUMS:
        expected.append((-growth * raisable * (1 - lapsed), 0 * claims))
        in_default.append((-growth * raisable, 0 * claims))

    def parts(survival: Floats, both: Floats) -> Floats:
        mixed, defaulted = (
            np.array([value_rows(contracts, (survival, both), flows, factors) for flows in state])
            for state in (expected, in_default)
        )
        sound = (mixed - (failed - lapsed)[policy] * defaulted) / np.maximum(1 - failed[policy], _LEAST_CHANCE)
        values = np.stack([sound, defaulted], axis=1)
        if len(values) > 1:
            # The rises that were expected by each month give way to those that have come.
            values[0] += values[1] * (1 - 1 / growth[policy])
            values[1] /= growth[policy]
        return np.rint(100 * values.reshape(-1, len(policy), months))

    return parts


def _known_claims(projection: Projection, discount: Discount) -> Floats:
    contracts, worth = projection.contracts, np.zeros(len(projection.contracts))
    spread = np.zeros(len(contracts)) if projection.spread is None else projection.spread
    for own in np.unique(spread[contracts.receivable > 0]).tolist():
        worth[spread == own] = contracts.receivables(discount.shifted(own).monthly(projection.months))[spread == own]
    return np.rint(100 * worth)


def _sale_order(first: SaleOrder, value: Floats, year_ahead: Floats, face: Floats, policy: Ints) -> NDArray[np.int32]:
    order = np.empty(value.shape[::-1], np.int32)
    for month, worth in enumerate(value.T):
        per = {"dearest to keep": year_ahead, "least ripe": face, "ripest": face}.get(first)
        key = worth if per is None else worth / np.maximum(per[policy, month], 1)
        order[month] = np.argsort(-key if first in ("largest", "ripest") else key, kind="stable")
    return order
