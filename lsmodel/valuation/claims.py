"""What the claim on a known death is expected to pay, and which claims are in doubt."""

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.dates import add_months, month_of
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.claim_steps import net_benefits
from lsmodel.valuation.payments import maturities
from lsmodel.valuation.pool import Pool

OVERDUE_MONTHS = 6
"""A claim is old once it is unpaid for this long after the claim lag."""

REFUSED = ("denied", "rescinded")


def claimed(pool: Pool, assumptions: Assumptions) -> Floats:
    """Dollars by policy: its `claim_amount`, or else what its contract pays on the day of its last death."""
    death, maturity = pool.last_deaths(), maturities(pool, assumptions)
    if assumptions.timing == "exact":
        is_late = death >= maturity.day
    else:
        is_late = month_of(death, assumptions.as_of) >= maturity.months
    benefit, late_benefit = net_benefits(pool, pool.face_on(death))
    stated = pool.policies.claim_amount
    return np.where(np.isnan(stated), np.where(is_late, late_benefit, benefit), stated)


def recoverable(pool: Pool, assumptions: Assumptions) -> Floats:
    """The dollars of each claim that are expected. One that was refused pays nothing, unless a recovery is given."""
    share, refused = pool.policies.expected_recovery, np.isin(pool.policies.claim_status, REFUSED)
    return claimed(pool, assumptions) * np.where(np.isnan(share), ~refused, share)


def doubts_of_claims(pool: Pool, assumptions: Assumptions) -> dict[str, Bools]:
    """By policy, each reason not to count on its claim, should that be unpaid."""
    policies, death, today = pool.policies, pool.last_deaths(), np.datetime64(assumptions.as_of)
    known = death <= today
    return {
        "refused": known & np.isin(policies.claim_status, REFUSED),
        "contested": known & (policies.claim_status == "contested"),
        "unknown": known & (policies.claim_status == "unknown"),
        "before purchase": known & (death < policies.purchase_date),
        "old": add_months(death, assumptions.claim_delay + OVERDUE_MONTHS) < today,
    }


def is_doubtful(pool: Pool, assumptions: Assumptions) -> Bools:
    return np.any(list(doubts_of_claims(pool, assumptions).values()), axis=0)
