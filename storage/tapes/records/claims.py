"""Read where each claim stands, and warn of those that may not be paid."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Texts
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.claims import OVERDUE_MONTHS, REFUSED, doubts_of_claims, recoverable
from lsmodel.valuation.payments import claim_dates
from storage.tapes.records.sheet import Sheet
from storage.tapes.records.statuses import CLAIM, UNKNOWN, meaning

UNCOUNTED = "which the reserve does not count as cash"

_TERMS = ("claim_amount", "expected_date", "expected_recovery")
_STAGES = {
    "rescinded": r"\bresci(nded|ssion)\b",
    "denied": r"\b(denied|denial|declined|rejected|refused|repudiated)\b",
    "contested": r"(?<!not )\b(contest(ed)?|disputed?|litigat\w+|investigat\w+|interplead\w*)\b",
    "filed": r"\b(filed|submitted|lodged|approved|unpaid|(not|not yet|be|part\w*) paid)\b",
    "reported": r"\b(reported|notified|pending|awaiting|open|outstanding)\b",
    "paid": r"(?<!premium )(?<!premiums )\bpaid\b(?! up)|\b(claim|benefit|proceeds) (received|collected)|^collected$",
}
_NO_CLAIM = r"none|no( claim)?|in ?force|active"
_CURE = "give its expected_recovery and expected_date"
_DOUBTS = {
    "contested": ("claim_status", f"the claim is contested; {_CURE}"),
    "unknown": (
        "claim_status",
        f"the status of the claim is not known; give a claim_status of {', '.join(_STAGES)}",
    ),
    "before purchase": ("death_date", "the death is before the purchase, so the claim may be the seller's"),
    "old": (
        "death_date",
        f"the claim is over {OVERDUE_MONTHS} months overdue; give its paid_date, or else {_CURE}",
    ),
}


def _stages(sheet: Sheet, name: str) -> Texts:
    """By row. A policy's own status need not speak of a claim at all."""

    def stage(text: str) -> str:
        words = " ".join(re.findall(r"[a-z\d]+", text.lower()))
        if named := next((stage for stage, pattern in _STAGES.items() if re.search(pattern, words)), ""):
            return named
        if name == "status":
            return UNKNOWN if meaning(text) == UNKNOWN else ""
        return "" if re.fullmatch(_NO_CLAIM, words) else "reported" if meaning(text) == CLAIM else UNKNOWN

    if name not in sheet.cells:
        return np.full(len(sheet), "", object)
    cells = sheet.text_cells(name)
    stages = np.array([stage(text) for text in cells.distinct()], object)
    return np.where(cells.blank & (np.char.lower(cells.distinct().astype(str)) != UNKNOWN), "", stages)[cells.codes]


def with_claims(sheet: Sheet, pool: Pool, assumptions: Assumptions) -> Pool:
    """A claim that is paid on no known date is taken as paid when it fell due, or else on the valuation date."""
    policies, dead = pool.policies, ~np.isnat(pool.last_deaths())
    own, undated = _stages(sheet, "claim_status"), np.isnat(policies.paid_date)
    status = np.where((own == "") & dead, _stages(sheet, "status"), own)

    alive = ~dead & ~sheet.faulty("death_date", "death_date_2")
    sheet.refuse(alive & ~np.isin(own, ("", UNKNOWN, "rescinded")), "claim_status", "a claim needs a death_date")
    message = "it is not known, and with no death_date the policy is valued as in force"
    sheet.warn_once(alive & (own == UNKNOWN), "claim_status", message)
    for name in _TERMS:
        sheet.warn_once(
            alive & sheet.given(name) & (policies.claim_amount != 0), name, "it needs a death_date to count"
        )
    sheet.refuse(policies.expected_date < pool.last_deaths(), "expected_date", "it is before the death")
    lost = np.isin(own, REFUSED) & ~undated & ~sheet.given("expected_recovery")
    sheet.refuse(lost, "claim_status", "the claim has a paid_date; mark it as paid, with the claim_amount received")

    due = np.minimum(claim_dates(pool, assumptions), np.datetime64(assumptions.as_of))
    is_open = ~np.isin(status, ("", "paid", UNKNOWN)) | ~np.isnat(policies.expected_date)
    recovering = dead & (status == "rescinded") & (policies.expected_recovery > 0)
    read = replace(
        policies,
        claim_status=np.where(dead, status, "").astype(object),
        paid_date=np.where(undated & (status == "paid"), due, policies.paid_date),
        unpaid=policies.unpaid | (dead & undated & is_open),
        ended=(policies.ended & ~recovering) | (alive & (own == "rescinded") & np.isnat(policies.disposal_date)),
    )
    return replace(pool, policies=read)


def check_claims(sheet: Sheet, pool: Pool, assumptions: Assumptions) -> None:
    for rows, column, message in claim_warnings(pool, assumptions):
        sheet.warn_once(rows, column if column in sheet.cells else "status", message)


def claim_warnings(pool: Pool, assumptions: Assumptions) -> Iterator[tuple[Bools, str, str]]:
    """For each doubt, its policies, its column, and a message with the dollars that the value counts on."""
    policies, today = pool.policies, np.datetime64(assumptions.as_of)
    if not (pool.last_deaths() <= today).any():
        return
    waiting = policies.unpaid | (claim_dates(pool, assumptions) >= today)
    unpaid = np.where(np.isnat(policies.paid_date), waiting, policies.paid_date > today)
    owed, doubts = recoverable(pool, assumptions), doubts_of_claims(pool, assumptions)
    for doubt, (column, message) in _DOUBTS.items():
        rows = doubts[doubt] & unpaid & (owed > 0) & ~pool.disposed(assumptions.as_of)
        yield rows, column, f"{message}. The value counts on ${owed[rows].sum():,.0f}, {UNCOUNTED}"
    presumed = doubts["before purchase"] & ~unpaid & np.isnat(policies.paid_date) & ~pool.disposed(assumptions.as_of)
    column, message = _DOUBTS["before purchase"]
    yield presumed, column, f"{message}. The returns take ${owed[presumed].sum():,.0f} as collected; give its paid_date"
