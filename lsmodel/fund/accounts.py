"""A fund's accounts: its terms as the kernel takes them, its ledger by month, and what befalls it on each path."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats
from lsmodel.fund.interest import monthly_rate, monthly_rates
from lsmodel.fund.terms import Dealing, FundTerms
from lsmodel.valuation.yield_curve import YieldCurve

NEVER = 10**6
EVENTS = (
    "draw",
    "capital_call",
    "breach",
    "foreclosure",
    "forced_sale",
    "forced_lapse",
    "missed_redemption",
    "lender_loss",
    "distress",
)
"""Distress is a breach, a foreclosure, a forced sale or lapse, or a loss to the lender."""
INFLOWS = ("benefits", "sales", "drawn", "cash_income", "contributions")
OUTFLOWS = ("premiums", "fees", "repaid", "distributions")
MONEY = (*INFLOWS, *OUTFLOWS, "redemptions", "cash", "debt", "arrears", "pool_value", "lender_value", "nav")

LINE = np.dtype([*((name, np.int64) for name in (*MONEY, "policies")), ("ltv", float)])
"""A month of the ledger, in cents. The values and `ltv` are at its start, and the balances after its flows."""

_BALANCES = ("cash", "debt", "uncalled", "fees_owed", "premiums_owed", "redemptions_owed")
_OUTCOMES = ("peak_debt", "value_lost", "debt_lost", "last_month")
STATE = np.dtype([(name, np.int64) for name in (*_BALANCES, "cure_by", "rank", *_OUTCOMES, *EVENTS)])
"""A path's fund in cents, and the month of each event's first coming. `rank` is how far a month's sales have got."""

Records = NDArray[Any]


class Rules(NamedTuple):
    """Cents, and rates a month. A limit that is not set is infinite. Dealings are (amount or share, month)."""

    cash_rate: float
    fixed_fee: float
    policy_fee: float
    nav_fee: float
    subscriptions: Floats
    redemptions: Floats
    payout_reserve: float
    least_reserve: int
    first_payout: int
    size: int
    rate: Floats
    commitment_fee: float
    term: int
    max_ltv: float
    max_face_share: float
    covenant_ltv: float
    counts_cash: bool
    test_months: int
    cure_months: int
    sweep: Floats
    sweep_reserve: float
    haircut: float
    grace_months: int
    sells_for_redemptions: bool


def rules_of(terms: FundTerms, curve: YieldCurve | None, months: int) -> Rules:
    fees, loan, payout = terms.fees, terms.facility, terms.distributions

    def limit(share: float | None) -> float:
        return np.inf if share is None else float(share)

    return Rules(
        cash_rate=monthly_rate(terms.cash_rate),
        fixed_fee=100 * fees.annual / 12,
        policy_fee=100 * fees.per_policy / 12,
        nav_fee=fees.nav_share / 12,
        subscriptions=_by_month(terms.subscriptions, months),
        redemptions=_by_month(terms.redemptions, months),
        payout_reserve=float(payout.reserve_months if payout else 0),
        least_reserve=round(100 * payout.minimum) if payout else 0,
        first_payout=payout.first_month if payout else NEVER,
        size=round(100 * loan.size),
        rate=monthly_rates(loan.rate, loan.margin, loan.floor, curve, months),
        commitment_fee=loan.commitment_fee / 12,
        term=NEVER if loan.term_months is None else loan.term_months,
        max_ltv=limit(loan.max_ltv),
        max_face_share=limit(loan.max_face_share),
        covenant_ltv=limit(loan.covenant_ltv),
        counts_cash=loan.counts_cash,
        test_months=loan.test_months,
        cure_months=loan.cure_months,
        sweep=np.array(sorted((step.ltv, step.share) for step in loan.sweep), float).reshape(-1, 2),
        sweep_reserve=float(loan.reserve_months),
        haircut=float(terms.sales.haircut),
        grace_months=terms.sales.grace_months,
        sells_for_redemptions=terms.sales.for_redemptions,
    )


def opening_funds(terms: FundTerms, paths: int) -> Records:
    funds = np.zeros(paths, STATE)
    for name, dollars in (("cash", terms.cash), ("debt", terms.facility.drawn), ("uncalled", terms.callable_capital)):
        funds[name] = round(100 * dollars)
    for name in ("cure_by", *EVENTS):
        funds[name] = NEVER
    return funds


def _by_month(dealings: tuple[Dealing, ...], months: int) -> Floats:
    due = np.zeros((2, months))
    for dealing in dealings:
        if dealing.month < months:
            due[:, dealing.month] += 100 * dealing.amount, dealing.share
    return due
