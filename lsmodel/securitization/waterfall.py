"""Pay out each month's cash, in 64-bit cents: premiums and fees, facility, interest, reserve, principal, equity.

A fund that can pay only part of a month's premiums keeps that part of every policy, and the rest lapses for good. It
still collects on earlier deaths.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.fund.interest import monthly_rate, monthly_rates
from lsmodel.securitization.deal import Deal
from lsmodel.securitization.payments import ACCOUNTS, DealTerms, pay_months
from lsmodel.simulation import PathCashFlows
from lsmodel.simulation.cash_flows import cents
from lsmodel.valuation import discount_factors
from lsmodel.valuation.terms import claim_delay

BLOCK = 512
"""A ledger is several times the size of its cash flows, so it is kept for about so many paths at a time."""


@dataclass(frozen=True, eq=False)
class Ledger:
    """Cents by (path, month). Cash in equals cash out plus the change in `reserve`, which opens at the deal's size.

    In: `benefits`, `reserve_income`, `facility_drawn`.
    Out: `premiums`, `fees`, `facility_paid`, and `interest` and `principal`, which are (path, tranche, month). All that
    the equity gets is principal.
    At the month's end: `reserve`, `facility_balance`, and the share of the pool `kept` from lapsing.
    By (path, note): `defaulted`, not repaid by its maturity; and `loss`, the share of its size that its cash falls
    short of, discounted at its coupon.
    """

    benefits: Ints
    reserve_income: Ints
    facility_drawn: Ints
    premiums: Ints
    fees: Ints
    facility_paid: Ints
    reserve: Ints
    facility_balance: Ints
    kept: Floats
    interest: Ints
    principal: Ints
    defaulted: Bools
    loss: Floats


def blocks(flows: PathCashFlows, paths: int) -> Iterator[PathCashFlows]:
    for start in range(0, len(flows.in_force), paths):
        yield flows.take(slice(start, start + paths))


def run_waterfall(deal: Deal, flows: PathCashFlows, claim_lag_months: int) -> Ledger:
    """Pay out a pool's cash, in cents by (path, month), under the deal. Claims are those of the policies still kept."""
    paths, months = flows.premium_cents.shape
    fund, kept, paid = _empty_books(deal, paths, months)
    terms = _terms(deal, months, claim_lag_months)
    defaulted, loss = pay_months(
        flows.premium_cents, flows.benefit_cents, flows.in_force, terms, False, fund, kept, paid
    )
    return Ledger(*fund, kept, *paid, defaulted, loss)  # type: ignore[call-arg]


def senior_losses(deal: Deal, flows: PathCashFlows, claim_lag_months: int) -> tuple[Bools, Floats]:
    """The first note's `defaulted` and `loss` by path. It keeps no ledger, and stops once that note is repaid."""
    months = flows.premium_cents.shape[1]
    terms, scratch = _terms(deal, months, claim_lag_months), _empty_books(deal, 1, months)
    defaulted, loss = pay_months(flows.premium_cents, flows.benefit_cents, flows.in_force, terms, True, *scratch)
    return defaulted[:, 0], loss[:, 0]


def _empty_books(deal: Deal, paths: int, months: int) -> tuple[Ints, Floats, Ints]:
    paid = np.zeros((2, paths, len(deal.names), months), np.int64)
    return np.zeros((ACCOUNTS, paths, months), np.int64), np.empty((paths, months)), paid


def _terms(deal: Deal, months: int, lag: int) -> DealTerms:
    notes, fees, reserve, facility = deal.notes, deal.fees, deal.reserve, deal.facility
    coupons = np.array([monthly_rates(note.coupon, note.margin, note.floor, deal.curve, months) for note in notes])
    discounts = (
        discount_factors(note.coupon, months) if note.margin is None else 1 / np.cumprod(1 + coupon)
        for note, coupon in zip(notes, coupons, strict=True)
    )
    return DealTerms(
        size=cents(np.array([note.size for note in notes])),
        coupon=coupons,
        discount=np.array(list(discounts)),
        maturity=np.array([note.maturity_months for note in notes]),
        seniority=np.array([note.seniority for note in notes]),
        accrues=np.array([note.accrues for note in notes]),
        fixed_fee=100 * fees.annual / 12,
        policy_fee=100 * fees.per_policy / 12,
        benefit_fee=float(fees.benefit_share),
        opening_reserve=round(100 * reserve.size),
        reserve_months=float(reserve.months),
        least_reserve=round(100 * reserve.minimum),
        reserve_rate=monthly_rate(reserve.rate),
        facility_size=round(100 * facility.size),
        facility_rate=monthly_rates(facility.rate, facility.margin, facility.floor, deal.curve, months),
        commitment_fee=facility.commitment_fee / 12,
        facility_months=months if facility.term_months is None else facility.term_months,
        claim_delay=claim_delay(lag),
    )
