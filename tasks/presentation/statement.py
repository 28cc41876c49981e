"""A book's statement as a page and a workbook: income, the Level 3 roll-forward, inputs, sensitivities and claims."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from storage.results.statement import Position, StatementSummary
from tasks.presentation.blocks import Block, Chapter, Facts, Headlines, Remark, Table, Tile
from tasks.presentation.styles import COUNT, DATE, FINE_PERCENT, HUNDREDTHS, MONEY, SHORT_MONEY, TENTHS, TEXT
from tasks.presentation.views import book

_INPUTS = {
    "discount_rate": ("Discount rate", FINE_PERCENT),
    "le_months": ("Remaining LE, months", TENTHS),
    "age": ("Age", TENTHS),
    "multiplier": ("Mortality multiplier", HUNDREDTHS),
    "face": ("Face", MONEY),
}
_CASH = {
    "claims_collected": ("Claims collected", 1),
    "sale_proceeds": ("Sales", 1),
    "refunds": ("Refunds", 1),
    "interest": ("Interest", 1),
    "premiums_paid": ("Premiums paid", -1),
    "purchase_cost": ("Purchases", -1),
    "fees_paid": ("Fees", -1),
}


def day_of(position: Position) -> str:
    return DATE(date.fromisoformat(position["as_of"]))


def render_statement(summary: StatementSummary, policies: pd.DataFrame) -> tuple[bytes, bytes]:
    """The page, which names no policy, and the workbook, which also has a row for each."""
    from tasks.presentation.report.page import render
    from tasks.presentation.report.workbook import render_chapters

    positions = (summary["closing"], summary["opening"])
    owed = (block for x in positions for block in book.receivables(x["receivables"], date.fromisoformat(x["as_of"])))
    columns = {"policy_id": ("Policy", TEXT), "status": ("Closing status", TEXT), "opening": ("Opening value", MONEY)}
    columns |= {"closing": ("Closing value", MONEY)} | {name: (label, MONEY) for name, (label, _) in _CASH.items()}
    columns |= {"income": ("Income", MONEY), "realised": ("Of which realised", MONEY)}
    chapters = [
        Chapter("Summary", "Statement", [_headlines(summary), *standing(summary)]),
        Chapter("Level 3 roll-forward", "Statement", list(roll_forwards(summary))),
        Chapter("Income", "Statement", [*_income(summary), Table("Policies", policies, columns, 0, "By policy")]),
        Chapter("Inputs", "Inputs", [*map(_inputs, positions), *_sensitivities(summary)]),
        Chapter("Remaining life expectancy", "Remaining LE", [block for x in positions for block in _by_le(x)]),
        Chapter("Receivables", "Receivables", list(owed)),
    ]
    period = f"{day_of(summary['opening'])} to {day_of(summary['closing'])}"
    page = render("statement.html", chapters, book=summary["book"], period=period)
    return page, render_chapters(f"{summary['book']}, {period}", chapters)


def _headlines(summary: StatementSummary) -> Headlines:
    basis = "With actual cash" if summary["cash_is_actual"] else "With the cash that the model implies"
    tiles = [Tile("Income", SHORT_MONEY(summary["income"]), basis)]
    for label, moved in (("Policies in force", summary["level3"]), ("Claims receivable", summary["receivables"])):
        tiles.append(Tile(label, SHORT_MONEY(moved["closing"]), f"From {SHORT_MONEY(moved['opening'])}"))
    return Headlines(tiles)


def standing(summary: StatementSummary) -> Iterator[Block]:
    """Whether the figures can be signed."""
    if (summary["closed_through"] or "") >= summary["closing"]["as_of"]:
        yield Remark("The period is closed.")
    else:
        yield Remark("The period is open, so these figures can still change. `lsmodel close` closes it.")
    if not summary["cash_is_actual"]:
        yield Remark("The book has no cash.csv, so its cash is the model's, and is not tied to the bank.")
    if count := summary["unpriced_trades"]:
        yield Remark(
            f"Policies that joined or left the tape with no price: {count:,}. Purchases and sales hold their value, "
            f"which is not known to have been paid or received.",
            alert=True,
        )
    yield from (Remark(f"Limit on the closing date: {limit['message']}.", alert=True) for limit in summary["limits"])
    for record in summary["restatements"]:
        yield from book.restatement(record)


def roll_forwards(summary: StatementSummary) -> Iterator[Block]:
    held, owed = summary["level3"], summary["receivables"]
    first, last = (f"At {day_of(summary[end])}" for end in ("opening", "closing"))
    policies = {
        first: held["opening"],
        "Purchases": held["purchases"],
        "Premiums paid": held["premiums"],
        "Sales": -held["sales"],
        "Maturities, moved to receivables": -held["maturities"],
        "Realised and unrealised gains": held["gains"],
        last: held["closing"],
    }
    claims = {
        first: owed["opening"],
        "Maturities": owed["maturities"],
        "Collected": -owed["collected"],
        "Interest earned and write-downs": owed["gains"],
        last: owed["closing"],
    }
    yield _dollars("Policies in force, at fair value", policies)
    yield _dollars("Claims receivable, at fair value", claims)


def _dollars(title: str, rows: dict[str, float]) -> Facts:
    return Facts(title, [(label, amount + 0.0, MONEY) for label, amount in rows.items()])


def _income(summary: StatementSummary) -> Iterator[Block]:
    total, gains = {"Income": summary["income"]}, summary["gains"]
    cash = {label: way * summary["cash"][name] for name, (label, way) in _CASH.items() if summary["cash"][name]}
    change = summary["closing"]["value"] - summary["opening"]["value"]
    yield _dollars("From value and cash", {"Change in value": change} | cash | total)
    yield _dollars("By cause", {x["label"]: x["amount"] for x in summary["sources"] if round(x["amount"])} | total)
    parts = {"Realised gains": gains["realised"], "Change in unrealised gains": gains["unrealised"]}
    held = {"Of which on policies still in force": gains["on_policies_held"]}
    yield _dollars("Realised and unrealised", parts | total | held)
    yield Remark(
        "A gain is realised when a policy's claim is paid, or it is sold or lapses. It is then the proceeds less the "
        "price and all premiums, and what had been unrealised on that policy is reversed."
    )


def _inputs(position: Position) -> Table:
    ends = {"low": "Lowest", "high": "Highest", "mean": "Weighted mean"} if position["inputs"] else {}
    rows = [{"end": label} | {x["name"]: dict(x)[end] for x in position["inputs"]} for end, label in ends.items()]
    return Table(f"Unobservable inputs at {day_of(position)}", rows, {"end": ("", TEXT)} | _INPUTS)


def _sensitivities(summary: StatementSummary) -> Iterator[Block]:
    now, then = summary["closing"], summary["opening"]
    rows = [
        {
            "shift": f"Every LE {x['le_months']:+g} months"
            if x["le_months"]
            else f"Discount rate {x['discount_rate']:+.0%}",
            "now": x["change"],
            "then": y["change"],
        }
        for x, y in zip(now["sensitivities"], then["sensitivities"], strict=True)
    ]
    columns = {"shift": ("Change", TEXT), "now": (day_of(now), MONEY), "then": (day_of(then), MONEY)}
    yield Table("Change in the fair value of the policies in force", rows, columns)
    yield Remark(
        "Means are weighted by face, except the mean of the face itself. Each LE is changed as at the date of its "
        "report, as far as a survival curve allows, and is then aged. The discount rate moves by percentage points."
    )


def _by_le(position: Position) -> Iterator[Block]:
    years = pd.DataFrame(position["by_remaining_le"])
    yield Table(
        f"Policies in force at {day_of(position)}",
        [*position["by_remaining_le"], {"label": "Total", **years[["policies", "value", "face"]].sum()}],
        {"label": ("Years", TEXT), "policies": ("Policies", COUNT), "value": ("Value", MONEY), "face": ("Face", MONEY)},
        has_total=True,
    )
    if position["floored"]:
        yield Remark(f"Policies floored at zero on that date, and left out: {position['floored']:,}.")
