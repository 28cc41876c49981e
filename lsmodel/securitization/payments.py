"""The compiled loop of the waterfall: one path at a time, one month at a time."""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.fund.interest import interest, whole
from lsmodel.simulation.cash_flows import Counts

ACCOUNTS = 8
"""The fund's accounts are the first fields of a `Ledger`, in their order."""
_DEBT = ACCOUNTS - 1


class DealTerms(NamedTuple):
    """A deal as the kernel takes it: cents, and rates a month. Those of notes and the facility are by month."""

    size: Ints
    coupon: Floats
    discount: Floats
    maturity: Ints
    seniority: Ints
    accrues: Bools
    fixed_fee: float
    policy_fee: float
    benefit_fee: float
    opening_reserve: int
    reserve_months: float
    least_reserve: int
    reserve_rate: float
    facility_size: int
    facility_rate: Floats
    commitment_fee: float
    facility_months: int
    claim_delay: int


@inlined
def _pay_notes(cash: int, terms: DealTerms, due: Ints, payment: Ints) -> int:
    """Share `cash` by seniority, and within one in proportion to what is `due`. Return what is left."""
    class_due = 0
    for note in range(len(due)):
        if note == 0 or terms.seniority[note] != terms.seniority[note - 1]:
            class_due = 0
            for peer in range(note, len(due)):
                class_due += due[peer] if terms.seniority[peer] == terms.seniority[note] else 0
        share = due[note] if cash >= class_due else whole(cash * (due[note] / class_due))
        payment[note] = min(share, due[note], cash)
        cash -= payment[note]
        class_due -= due[note]
    return cash


@kernel
def pay_months(
    premiums: Ints,
    benefits: Ints,
    in_force: Counts,
    terms: DealTerms,
    senior_only: bool,
    fund: Ints,
    kept: Floats,
    paid: Ints,
) -> tuple[Bools, Floats]:
    """Fill `fund`, `kept` and `paid` (interest, then principal), and return each note's default and loss by path.

    With `senior_only` they are scratch space for one path, and only the first note's results hold.
    """
    (paths, months), notes = premiums.shape, len(terms.size)
    defaulted, loss = np.zeros((paths, notes), np.bool_), np.zeros((paths, notes))
    principal, arrears, worth = np.empty(notes, np.int64), np.empty(notes, np.int64), np.empty(notes)
    due, coupon, redemption = np.empty(notes, np.int64), np.empty(notes, np.int64), np.empty(notes, np.int64)
    for path in range(paths):
        row = 0 if senior_only else path
        principal[:], arrears[:], worth[:] = terms.size, 0, 0.0
        reserve, debt, fees_owed, year_of_premiums, share = terms.opening_reserve, 0, 0, 0, 1.0
        notes_owed, last_claim = True, -1
        for month in range(months):
            income = interest(reserve, terms.reserve_rate) if month else 0
            reserve += income
            debt += interest(debt, terms.facility_rate[month])
            death_month = month - terms.claim_delay
            claims = whole(benefits[path, month] * (kept[row, death_month] if death_month >= 0 else 1.0))

            # Premiums, then fees: from claims, then the reserve, then the facility.
            live = in_force[path, month] > 0 and share > 0
            headroom = max(terms.facility_size - debt, 0) if live and month < terms.facility_months else 0
            running_fee = terms.fixed_fee + terms.policy_fee * in_force[path, month] * share if live else 0.0
            fees_owed += whole(running_fee + terms.benefit_fee * claims + terms.commitment_fee * headroom)
            premium_due = whole(premiums[path, month] * share)
            spent = min(premium_due + fees_owed, claims + reserve + headroom)
            premium, cash, drawn = min(premium_due, spent), max(claims - spent, 0), max(spent - claims - reserve, 0)
            reserve -= spent + cash - claims - drawn
            debt += drawn
            fees_owed -= spent - premium
            if premium < premium_due:
                share *= premium / premium_due
            kept[row, month] = share

            year_of_premiums += premiums[path, month] - (premiums[path, month - 12] if month >= 12 else 0)
            target = 0
            if live and share > 0 and month < months - 1:
                target = whole(terms.reserve_months * share * year_of_premiums / min(month + 1, 12))
                target = max(target, terms.least_reserve, terms.opening_reserve if month < 12 else 0)
            cash += max(reserve - target, 0)
            reserve = min(reserve, target)

            repaid = min(cash, debt)
            cash -= repaid
            debt -= repaid

            if notes_owed:
                overdue_rank = terms.seniority[-1]
                for note in range(notes):
                    if 0 < month <= terms.maturity[note]:
                        arrears[note] += interest(principal[note] + arrears[note], terms.coupon[note, month])
                    waits = terms.accrues[note] or terms.seniority[note] > overdue_rank
                    due[note] = 0 if waits else arrears[note]
                    if month >= terms.maturity[note] and principal[note] > 0:
                        overdue_rank = min(overdue_rank, terms.seniority[note])
                cash = _pay_notes(cash, terms, due, coupon)

            top_up = min(cash, target - reserve)
            cash -= top_up
            reserve += top_up

            if notes_owed:
                for note in range(notes):
                    arrears[note] -= coupon[note]
                    due[note] = principal[note] + arrears[note]
                cash = _pay_notes(cash, terms, due, redemption)
                notes_owed = False
                for note in range(notes):
                    late_coupon = min(redemption[note], arrears[note])
                    arrears[note] -= late_coupon
                    principal[note] -= redemption[note] - late_coupon
                    paid[0, row, note, month] = coupon[note] + late_coupon
                    paid[1, row, note, month] = redemption[note] - late_coupon
                    worth[note] += (coupon[note] + redemption[note]) * terms.discount[note, month]
                    if principal[note] > 0:
                        notes_owed = True
                        defaulted[path, note] |= month == terms.maturity[note]

            if senior_only and principal[0] == 0:
                break
            if not senior_only:
                paid[1, row, notes, month] = cash
                entries = (claims, income, drawn, premium, spent - premium, repaid, reserve, debt)
                for account in range(ACCOUNTS):
                    fund[account, row, month] = entries[account]
            if not live and last_claim < 0:
                last_claim = months - 1
                while last_claim > month and benefits[path, last_claim] == 0:
                    last_claim -= 1
            if month == last_claim:
                kept[row, month:], fund[_DEBT, row, month:] = share, debt
                break
        for note in range(notes):
            defaulted[path, note] |= principal[note] > 0
            if defaulted[path, note]:
                loss[path, note] = max(1 - worth[note] / terms.size[note], 0.0)
    return defaulted, loss
