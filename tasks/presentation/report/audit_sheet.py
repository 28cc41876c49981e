"""One policy's value, month by month, in live formulas.

Each formula is stored with its result, for a viewer that does not calculate.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from lsmodel.arrays import Floats
from lsmodel.dates import add_months
from lsmodel.reporting import AuditTrail
from tasks.presentation.report.audit_items import Item, carrier_terms, claim_worth, factor, premium_paid
from tasks.presentation.report.cells import SheetWriter, write_cell
from tasks.presentation.report.content import Content
from tasks.presentation.styles import CENTS, COUNT, DATE, FACTOR, FINE_PERCENT, HUNDREDTHS, PERCENT, YES_OR_NO

_TOTALS = ("value", "reported", "difference", "of_months", "of_claim")
_FIRST_TERM_ROW = 3
_GUIDE = "Blue figures come from the run, and black ones are formulas. A death in month m is paid at m + 1 + the lag."
_LEARNT = " Survival is the report's curve with the error learnt from deaths."


def write_audit_sheet(book: SheetWriter, name: str, trail: AuditTrail, content: Content) -> None:
    policy_id = trail.pool.policies.policy_id[0]
    terms = _terms(trail, content)
    columns = _columns(trail, content, terms)
    order = (*_TOTALS, *terms)
    header_row = _FIRST_TERM_ROW + len(order) + 3
    named = {key: f"$B${_FIRST_TERM_ROW + at + 1}" for at, key in enumerate(order)}
    letters = {key: xl_col_to_name(at) for at, key in enumerate(columns)}
    first, last = header_row + 2, header_row + 1 + max(len(trail.premiums), 1)
    span = f"{letters['present_value']}{first}:{letters['present_value']}{last}"
    reported = content.policies["value"][content.policies["policy_id"] == policy_id].iloc[0]
    terms |= _totals(terms, columns["present_value"].result, span, reported)

    sheet = book.add_sheet(name, [44, *[17] * (len(columns) - 1)])
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(header_row)
    book.write_text(sheet, 0, f"Audit of policy {policy_id}", "title")
    book.write_text(sheet, 1, _GUIDE + _LEARNT if content.summary.get("experience") else _GUIDE)

    def write(row: int, column: int, item: Item, result: Any, cells: dict[str, str]) -> None:
        if item.formula:
            sheet.write_formula(row, column, item.formula.format_map(cells), book.format(item.style), float(result))
        else:
            write_cell(sheet, row, column, result, book.format(item.style, "given"))

    for row, key in enumerate(order, start=_FIRST_TERM_ROW):
        book.write_text(sheet, row, terms[key].label, "bold" if key == "value" else "plain")
        write(row, 1, terms[key], terms[key].result, named)
    for row, label, by_curve in (
        (header_row - 2, "Multiplier", trail.multiplier),
        (header_row - 1, "Weight", trail.weight),
    ):
        book.write_text(sheet, row, f"{label} of each LE report")
        for curve, figure in enumerate(by_curve):
            write_cell(sheet, row, list(columns).index(f"curve{curve}"), figure, book.format(FACTOR, "given"))
    book.write_headers(sheet, header_row, [x.label for x in columns.values()], [x.style for x in columns.values()])
    weights = {f"{key}_weight": f"${letter}${header_row}" for key, letter in letters.items()}
    for month in range(len(trail.premiums) + 1):
        cells = {key: f"{letter}{first + month}" for key, letter in letters.items()} | named | weights
        cells["alive_next"] = f"{letters['alive']}{first + month + 1}"
        for column, item in enumerate(columns.values()):
            if month < len(item.result):
                write(first + month - 1, column, item, item.result[month], cells)


def _terms(trail: AuditTrail, content: Content) -> dict[str, Item]:
    policies, contracts, valuation = trail.pool.policies, trail.contracts, content.settings.valuation
    benefit, late_benefit = "=MAX({face}-{retained}-{loan},0)", "=MAX({face}*{late_share}-{retained}-{loan},0)"
    return {
        "as_of": Item("Valuation date", DATE, content.as_of),
        "rate": Item(
            "Spread over the yield curve" if trail.curve else "Discount rate", FINE_PERCENT, trail.discount_rate
        ),
        "lag": Item("Claim lag, months", COUNT, contracts.claim_lag_months),
        "floor": Item("Lapsed if its value is negative", YES_OR_NO, valuation.floor_at_zero),
        "face": Item("Face", CENTS, trail.pool.faces(content.as_of)[0]),
        "retained": Item("Retained by the seller", CENTS, policies.retained_benefit[0]),
        "loan": Item("Loan", CENTS, policies.loan[0]),
        "late_share": Item("Share of face after maturity", PERCENT, policies.maturity_benefit[0]),
        "maturity": Item("Month of maturity, or else the projection's end", HUNDREDTHS, trail.maturity_months),
        "benefit": Item("Benefit before maturity", CENTS, contracts.benefit[0], benefit),
        "late_benefit": Item("Benefit after maturity", CENTS, contracts.late_benefit[0], late_benefit),
        "claim": Item("Unpaid claim on a known death", CENTS, contracts.receivable[0]),
        "claim_month": Item("Month in which that claim is paid", COUNT, contracts.receivable_month[0]),
        "deferred": Item("Part of it that counts a month later", CENTS, contracts.deferred[0]),
        "share": Item("Share owned; all amounts are the fund's part", PERCENT, policies.owned_share[0]),
        **carrier_terms(trail),
        **claim_worth(trail, "first", "unpaid claim", "{claim_month}", contracts.receivable_month[0]),
        **claim_worth(trail, "second", "its later part", "{claim_month}+1", contracts.receivable_month[0] + 1),
    }


def _totals(terms: dict[str, Item], monthly: Floats, span: str, reported: float) -> dict[str, Item]:
    deferred = terms["deferred"].result
    claim = (terms["claim"].result - deferred) * terms["first"].result + deferred * terms["second"].result
    value = (max(monthly.sum(), 0) if terms["floor"].result else monthly.sum()) + claim
    return {
        "value": Item(
            "Value by these formulas", CENTS, value, "=IF({floor},MAX({of_months},0),{of_months})+{of_claim}"
        ),
        "reported": Item("Value reported by the run", CENTS, reported),
        "difference": Item("Difference", CENTS, round(value - reported, 2) + 0.0, "=ROUND({value}-{reported},2)"),
        "of_months": Item("Present value of the months below", CENTS, monthly.sum(), f"=SUM({span})"),
        "of_claim": Item(
            "Present value of an unpaid claim", CENTS, claim, "=({claim}-{deferred})*{first}+{deferred}*{second}"
        ),
    }


def _columns(trail: AuditTrail, content: Content, terms: dict[str, Item]) -> dict[str, Item]:
    """The last row only closes the last month, so it has survival and nothing else."""
    given = {key: term.result for key, term in terms.items()}
    starts = np.arange(len(trail.premiums) + 1)
    month, survival = starts[:-1], _survival(trail)
    alive = survival["alive"].result
    dies, cover = -np.diff(alive), _payable(trail, given)
    payable = cover["payable"].result
    paying, received = premium_paid(trail, alive[:-1]), payable * dies
    factors = factor(trail, "now", "premium", "{month}", month)
    factors |= claim_worth(trail, "later", "benefit", "{month}+1+{lag}", month + 1 + given["lag"], paying.get("lapsed"))
    paid, now, later = paying["paid"].result, factors["now"].result, factors["later"].result
    return {
        "month": Item("Month", COUNT, starts),
        "date": Item("Starts on", DATE, add_months(content.as_of, starts).tolist()),
        **survival,
        "dies": Item("Chance of a claim in the month", FACTOR, dies, "={alive}-{alive_next}"),
        "due": Item("Premium and fees due", CENTS, trail.premiums),
        **cover,
        **paying,
        "received": Item(
            "Expected benefit" + ", before default" * bool(trail.exposure), CENTS, received, "={payable}*{dies}"
        ),
        **factors,
        "present_value": Item(
            "Present value", CENTS, received * later - paid * now, "={received}*{later}-{paid}*{now}"
        ),
    }


def _payable(trail: AuditTrail, given: Mapping[str, float]) -> dict[str, Item]:
    """A month that holds the maturity pays each benefit for its part of the month. A face that changes has a column."""
    left = given["maturity"] - np.arange(len(trail.premiums))
    before = np.clip(left, 0, 1)
    items = {
        "before": Item(
            "Part of the month before maturity",
            FACTOR,
            before,
            "=MAX({maturity}-{month},0)-MAX({maturity}-{month}-1,0)",
        )
    }
    if not len(trail.pool.benefits):
        payable = before * given["benefit"] + (1 - before) * given["late_benefit"]
        return items | {
            "payable": Item("Benefit payable", CENTS, payable, "={before}*{benefit}+(1-{before})*{late_benefit}")
        }
    early, late = (np.maximum(trail.faces * x - given["retained"] - given["loan"], 0) for x in (1, given["late_share"]))
    formula = "={before}*MAX({faces}-{retained}-{loan},0)+(1-{before})*MAX({faces}*{late_share}-{retained}-{loan},0)"
    return items | {
        "faces": Item("Face in the month", CENTS, trail.faces),
        "payable": Item("Benefit payable", CENTS, before * early + (1 - before) * late, formula),
    }


def _survival(trail: AuditTrail) -> dict[str, Item]:
    """Each report's curve, each living life's blend of them, and the chance that either life is alive."""
    items, lives = {}, np.unique(trail.life)
    for number, life in enumerate(lives, start=1):
        curves, label = np.flatnonzero(trail.life == life), f"Life {trail.pool.lives.life_id[life]}"
        for report, curve in enumerate(curves, start=1):
            items[f"curve{curve}"] = Item(f"{label}, report {report}", FACTOR, trail.survival[curve])
        blend = "=" + "+".join(f"{{curve{curve}_weight}}*{{curve{curve}}}" for curve in curves)
        items[f"life{number}"] = Item(label, FACTOR, trail.weight[curves] @ trail.survival[curves], blend)
    if len(lives) == 2:
        one, other = items["life1"].result, items["life2"].result
        if trail.both is not None:
            return items | {
                "both": Item("Both alive", FACTOR, trail.both),
                "alive": Item("Survival", FACTOR, one + other - trail.both, "={life1}+{life2}-{both}"),
            }
        return items | {
            "alive": Item("Survival", FACTOR, one + other - one * other, "={life1}+{life2}-{life1}*{life2}")
        }
    alone = items.pop("life1", Item("", FACTOR, np.zeros(1)))
    return items | {"alive": Item("Survival", FACTOR, alone.result, alone.formula)}
