"""What changed since a book's run before, and deaths against those expected."""

from collections.abc import Iterator
from datetime import date

from storage.results.book import ActualToExpected, BookSummary
from storage.views.blocks import Block, Chart, Facts, Remark, Table, Tile
from storage.views.styles import COUNT, DATE, HUNDREDTHS, MONEY, PERCENT, SHORT_MONEY, TEXT, level

_TITLE, _HALF_A_DOLLAR = "What changed", 0.5


def change_tile(book: BookSummary | None) -> Tile:
    if book is None or not (opened := book["roll_forward"]["opening_date"]):
        return Tile(_TITLE, "n/a", "There is no earlier valuation to compare this one with")
    movement = book["roll_forward"]
    opening, change = movement["opening"], movement["closing"] - movement["opening"]
    share = f"{change / abs(opening):+z.1%} s" if opening else "S"
    largest = max(movement["steps"], key=lambda step: abs(step["amount"]))
    cause = f". Largest step: {largest['label']}" if abs(largest["amount"]) > _HALF_A_DOLLAR else ""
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
            *((step["label"], step["amount"], MONEY) for step in movement["steps"]),
            ("Unexplained", movement["unexplained"], MONEY),
            (f"Value at {DATE(date.fromisoformat(book['as_of']))}", movement["closing"], MONEY),
        ],
    )
    yield from _deaths(book["actual_to_expected"])


def _deaths(deaths: ActualToExpected) -> Iterator[Block]:
    count, face, interval = deaths["count"], deaths["face"], f"{level(deaths['confidence'])} interval"
    yield Facts(
        f"Deaths since {DATE(date.fromisoformat(deaths['since']))}",
        [
            ("Actual", count["actual"], COUNT),
            ("Expected", count["expected"], HUNDREDTHS),
            *(
                row
                for by, found in (("count", count), ("face", face))
                for row in (
                    (f"Actual to expected, by {by}", found["ratio"], PERCENT),
                    (f"Low end of its {interval}", found["low"], PERCENT),
                    ("High end", found["high"], PERCENT),
                )
            ),
            ("Months allowed for late reports", deaths["reporting_lag_months"], COUNT),
        ],
    )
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
