"""What changed since a book's run before, the income that it made, and deaths against those expected."""

from collections.abc import Iterator
from datetime import date

from storage.results.book import ActualToExpected, BookSummary, Income, Receivables, Restatement, RollForward
from tasks.presentation.blocks import Block, Chart, Facts, Remark, Table, Tile
from tasks.presentation.styles import COUNT, DATE, FINEST_PERCENT, HUNDREDTHS, MONEY, PERCENT, SHORT_MONEY, TEXT, level

_TITLE, _HALF_A_DOLLAR = "What changed", 0.5
_RARE = ("prior_periods", "error_model", "measure", "carriers", "yield_curve")
"""The steps that are shown only when they move the value."""


def change_tile(book: BookSummary | None) -> Tile:
    if book is None or not (opened := book["roll_forward"]["opening_date"]):
        return Tile(_TITLE, "n/a", "There is no earlier valuation to compare this one with")
    movement = book["roll_forward"]
    opening, change = movement["opening"], movement["closing"] - movement["opening"]
    share = f"{change / abs(opening):+z.1%} s" if opening else "S"
    largest = max(movement["steps"], key=lambda step: abs(step["amount"]))
    cause = f". Largest step: {largest['label']}" if abs(largest["amount"]) > _HALF_A_DOLLAR else ""
    if earned := book.get("income"):
        cause += f". Income, with cash: {SHORT_MONEY(earned['amount'])}"
    since = DATE(date.fromisoformat(opened))
    return Tile(_TITLE, ("+" if round(change) > 0 else "") + SHORT_MONEY(change), f"{share}ince {since}{cause}")


def limits(book: BookSummary) -> Iterator[Block]:
    return (Remark(f"Limit: {limit['message']}.", alert=True) for limit in book["limits"])


def changes(book: BookSummary) -> Iterator[Block]:
    movement = book["roll_forward"]
    if not movement["opening_date"]:
        yield Remark(
            f"This is the book's first valuation, so all of its value, {MONEY(book['value'])}, counts as purchases."
        )
        return
    if moved := {step["label"]: step["amount"] for step in movement["steps"] if abs(step["amount"]) > _HALF_A_DOLLAR}:
        yield Chart(
            "The steps that moved the value", lambda charts: charts.change_chart(list(moved), list(moved.values()))
        )
    yield Facts(
        "Roll-forward",
        [
            (f"Value at {DATE(date.fromisoformat(movement['opening_date']))}", movement["opening"], MONEY),
            *(
                (x["label"], x["amount"], MONEY)
                for x in movement["steps"]
                if x["name"] not in _RARE or round(x["amount"])
            ),
            ("Unexplained", movement["unexplained"], MONEY),
            (f"Value at {DATE(date.fromisoformat(book['as_of']))}", movement["closing"], MONEY),
        ],
    )
    if earned := book.get("income"):
        yield from income(earned, movement)
    if (owed := book.get("receivables")) and (owed["value"] or owed["unreported"]):
        yield from receivables(owed, date.fromisoformat(book["as_of"]))
    yield from _deaths(book["actual_to_expected"])


def income(earned: Income, movement: RollForward) -> Iterator[Block]:
    yield Facts(
        "Income, from value and cash",
        [
            ("Change in value", movement["closing"] - movement["opening"], MONEY),
            ("Plus claims collected", earned["claims_collected"], MONEY),
            ("Plus proceeds of disposals", earned["sale_proceeds"], MONEY),
            ("Less premiums paid", -earned["premiums_paid"], MONEY),
            ("Less the cost of purchases", -earned["purchase_cost"], MONEY),
            *([("Refunds and interest, less fees", other, MONEY)] if (other := earned.get("other_cash")) else []),
            ("Income", earned["amount"], MONEY),
            ("Average capital employed", earned["capital_employed"], MONEY),
            ("Return for the period", earned["period_return"], FINEST_PERCENT),
        ],
    )
    sources = [(each["label"], each["amount"], MONEY) for each in earned["sources"] if round(each["amount"])]
    yield Facts("Income, by source", [*sources, ("Income", earned["amount"], MONEY)])
    if unpriced := earned["unpriced_trades"]:
        yield Remark(
            f"Some trades ({unpriced:,}) have no price, so they are taken at their value and make no gain or loss. "
            f"To count them, give a purchase_price, and keep a sold policy on the tape with its disposal_date and "
            f"sale_price. A policy that is taken off the tape also drops out of the return since purchase."
        )


def receivables(owed: Receivables | None, as_of: date) -> Iterator[Block]:
    if owed is None:
        yield Remark("The next revaluation will set out the unpaid claims.")
        return
    if bands := [band for band in owed["by_age"] if band["claims"]]:
        total = {name: sum(band[name] for band in bands) for name in ("claims", "amount", "value", "doubtful")}
        yield Table(
            f"Claims receivable at {DATE(as_of)}",
            [*bands, {"label": "Total", **total}],
            {
                "label": ("Time since the death", TEXT),
                "claims": ("Claims", COUNT),
                "amount": ("Claimed", MONEY),
                "value": ("Value", MONEY),
                "doubtful": ("Of which doubtful", MONEY),
            },
            has_total=True,
            private=True,
        )
    else:
        yield Remark(f"No claim was receivable at {DATE(as_of)}.")
    if owed["unreported"] is not None:
        yield Remark(
            f"The allowance for deaths not yet reported at {DATE(as_of)} is {MONEY(owed['unreported'])}. It is shown "
            f"apart, and is no part of the value or of the income."
        )


def restatement(record: Restatement) -> Iterator[Block]:
    before, after = record["before"], record["after"]
    if after is None:
        yield Remark(f"A restatement of {record['as_of']} was begun on {record['restated_on']}, and not finished.")
        return
    pairs = {
        "Value": (before["value"], after["value"]),
        f"Income since {after['since']}": (before["income"], after["income"]),
    }
    yield Table(
        f"{DATE(date.fromisoformat(record['as_of']))}, restated on {DATE(date.fromisoformat(record['restated_on']))}",
        [
            {"figure": figure, "before": old, "after": new, "change": new - old}
            for figure, (old, new) in pairs.items()
            if old is not None and new is not None
        ],
        {"figure": ("", TEXT), "before": ("Before", MONEY), "after": ("After", MONEY), "change": ("Change", MONEY)},
    )
    yield Remark(f"Reason: {record['reason'].removesuffix('.')}. The old run is kept in {record['old_run']}.")


def _deaths(deaths: ActualToExpected) -> Iterator[Block]:
    count, face, interval = deaths["count"], deaths["face"], f"{level(deaths['confidence'])} interval"
    title, recent = f"Deaths since {DATE(date.fromisoformat(deaths['since']))}", []
    if deaths["reporting_lag_months"] and "too_recent" in deaths:
        later = f"after {DATE(date.fromisoformat(deaths['reported_until']))}, and left out"
        recent = [
            (f"Known deaths {later}", deaths["too_recent"]["actual"], COUNT),
            (f"Expected {later}", deaths["too_recent"]["expected"], HUNDREDTHS),
        ]
    # With next to nothing expected, a ratio and its interval run to millions of percent.
    ratios = (("count", count), ("face", face)) if count["expected"] >= 1 else ()
    yield Facts(
        title,
        [
            ("Actual", count["actual"], COUNT),
            ("Expected", count["expected"], HUNDREDTHS),
            *(
                row
                for by, found in ratios
                for row in (
                    (f"Actual to expected, by {by}", found["ratio"], PERCENT),
                    (f"Low end of its {interval}", found["low"], PERCENT),
                    ("High end", found["high"], PERCENT),
                )
            ),
            ("Months allowed for late reports", deaths["reporting_lag_months"], COUNT),
            *recent,
        ],
    )
    yield Remark(
        "These deaths count from the first run that held each life, and not from the start of the tape's history. "
        "Those expected are on each period's opening basis, with any error in the LEs that it had learnt."
    )
    if not ratios:
        yield Remark("Less than one death is expected so far, which is too few for a ratio of actual to expected.")
        return
    yield Table(
        "Actual to expected deaths by group",
        [{**row, **row["count"], "by_face": row["face"]["ratio"]} for row in deaths["groups"]],
        {
            "group": ("By", TEXT),
            "label": ("Group", TEXT),
            "actual": ("Deaths", COUNT),
            "expected": ("Expected", HUNDREDTHS),
            "ratio": ("By count", PERCENT),
            "low": ("From", PERCENT),
            "high": ("To", PERCENT),
            "by_face": ("By face", PERCENT),
        },
        page_rows=0,
        private=True,
    )
