"""The tables from which a fund reads what each policy costs, pays and is worth in each month. Money is in cents."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats, Ints
from lsmodel.fund.terms import FundTerms, SaleOrder
from lsmodel.valuation import Projection
from lsmodel.valuation.by_month import couples_of, policy_factors, value_ahead, value_rows
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.expected import both_alive

SCALES = 2 ** np.linspace(-2, 2, 9)
"""The scales on mortality at which marks that learn are tabulated."""
SOLVENT, PREMIUMS, DEFAULTED = range(3)
"""The parts of a mark: its value while its carrier pays, the premiums that a rise scales, and its value in default."""


class Basis(NamedTuple):
    """How someone values the pool: the fund, or its lender."""

    projection: Projection
    discount: Discount


class Tables(NamedTuple):
    """A `row` is one of `value_rows`, and belongs to a `policy`. The first basis is the fund's, the last the lender's.

    premium, face, year_ahead: (policy, month); what is due, what a death pays, and the next 12 months' premiums.
    servicing: the part of the premium that no carrier can raise; empty where none can.
    value: (basis, part, row, month). shift: what each of `SCALES` adds to it, on a last axis; or empty.
    factors: (basis, policy, month), with one row for all where they have one rate.
    known: (basis, policy), today's value of a known claim.
    order: (month, rank), the rows in the order in which they are sold.
    """

    premium: Floats
    servicing: Floats
    face: Floats
    year_ahead: Floats
    value: Floats
    shift: NDArray[np.float32]
    factors: Floats
    known: Floats
    order: NDArray[np.int32]
    policy: Ints


def tabulate(bases: list[Basis], terms: FundTerms) -> Tables:
    """Of policies that rank alike for a sale, the earlier in the pool goes first."""
    contracts = bases[0].projection.contracts
    months, couples = bases[0].projection.months - contracts.claim_delay, couples_of(contracts)
    policy = np.concatenate([np.arange(len(contracts)), couples, couples])
    premium, face = contracts.in_cents().monthly_premiums(months), contracts.in_cents().monthly_claims(months)
    year_ahead = value_ahead(premium).copy()
    year_ahead[:, :-12] -= year_ahead[:, 12:]
    own_rates = any(basis.projection.spread is not None for basis in bases)
    factors = np.array([policy_factors(*basis)[: None if own_rates else 1] for basis in bases])
    scales = SCALES if terms.marks.learn else ()
    value = np.empty((len(bases), 1, len(policy), months))
    shift = np.empty((*value.shape, len(scales)), np.float32)
    known = np.empty((len(bases), len(contracts)))
    for at, (projection, discount) in enumerate(bases):
        survival = projection.lives.survival(months)
        both = both_alive(projection.lives, projection.contracts, months)[couples]
        value[at] = _parts(projection, (survival, both), factors[at])
        for node, scale in enumerate(scales):
            shift[at, ..., node] = _parts(projection, (survival**scale, both**scale), factors[at]) - value[at]
        known[at] = _known_claims(projection, discount)
    order = _sale_order(terms.sales.first, value[0, SOLVENT], year_ahead, face, policy)
    return Tables(premium, np.empty((0, 0)), face, year_ahead, value, shift, factors, known, order, policy)


def _parts(projection: Projection, alive: tuple[Floats, Floats], factors: Floats) -> Floats:
    """(part, row, month)."""
    contracts = projection.contracts
    months = projection.months - contracts.claim_delay
    flows = contracts.monthly_premiums(months), contracts.monthly_claims(months)
    return np.rint(100 * value_rows(contracts, alive, flows, factors))[None]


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
