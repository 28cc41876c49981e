"""A period's income and return, from its roll-forward and its cash."""

from collections.abc import Mapping
from typing import Any

from lsmodel.book import STEPS
from lsmodel.book.bank import DIRECTIONS
from storage.results.book import Income, RollForward

COLUMNS = {
    "premium": "premiums_paid",
    "purchase": "purchase_cost",
    "fee": "fees_paid",
    "claim": "claims_collected",
    "refund": "refunds",
    "interest": "interest",
    "sale": "sale_proceeds",
}
"""The column of the accounts for each kind of cash."""
CASH = {column: DIRECTIONS[kind] for kind, column in COLUMNS.items()}

TOTALS = [*STEPS, "unexplained", *CASH, "bought_for", "sold_for", "corrections", "prior_cash", "unpriced"]
"""After the steps and the cash come the parts of that cash which are set against the steps of purchases and of
disposals, which correct an open period, and which correct a closed one; and the number of trades with no price.
"""

_LABELS = {"purchases": "Purchases, value less cost", "disposals": "Disposals, proceeds less value"}
_OF_CASH = {"corrections": "Corrections of earlier cash", "cash": "Actual cash, less the model's"}


def net_cash(amounts: Any) -> Any:
    """What was received less what was paid, from a table or a mapping that has the columns of `CASH`."""
    return sum(direction * amounts[name] for name, direction in CASH.items())


def income_of(movement: RollForward, totals: Mapping[str, float], *, invested: float) -> Income:
    """The return is the modified Dietz one. `invested` is the cash paid less that received, each for the part of the
    period that was still to come.
    """
    labels = {step["name"]: step["label"] for step in movement["steps"]} | _LABELS | _OF_CASH
    sources = _steps(movement) | {"unexplained": movement["unexplained"], "corrections": totals["corrections"]}
    modelled = totals["sold_for"] - totals["bought_for"] - sources.pop("premiums") - sources.pop("claims")
    sources["purchases"] -= totals["bought_for"]
    sources["disposals"] += totals["sold_for"]
    sources["prior_periods"] = sources.get("prior_periods", 0.0) + totals["prior_cash"]
    sources["cash"] = round(net_cash(totals) - modelled - totals["corrections"] - totals["prior_cash"], 6) + 0.0
    labels |= {"unexplained": "Unexplained", "prior_periods": STEPS["prior_periods"]}
    amount, capital = movement["closing"] - movement["opening"] + net_cash(totals), movement["opening"] + invested
    return {
        "amount": amount,
        "premiums_paid": totals["premiums_paid"],
        "claims_collected": totals["claims_collected"],
        "purchase_cost": totals["purchase_cost"],
        "sale_proceeds": totals["sale_proceeds"],
        "other_cash": totals["refunds"] + totals["interest"] - totals["fees_paid"],
        "prior_periods": sources["prior_periods"],
        "sources": [{"name": name, "label": labels[name], "amount": part} for name, part in sources.items()],
        "capital_employed": capital,
        "period_return": amount / capital if capital > 0 else None,
        "unpriced_trades": max(round(totals["unpriced"]), 0),
    }


def income_at_value(movement: RollForward) -> Income:
    """For a night of release 0.1, which kept no prices: every trade is at its value, in the middle of the period."""
    steps = _steps(movement)
    totals = dict.fromkeys(TOTALS, 0.0) | {
        "premiums_paid": steps["premiums"],
        "claims_collected": 0.0 - steps["claims"],
    }
    totals |= dict.fromkeys(("purchase_cost", "bought_for"), steps["purchases"])
    totals |= dict.fromkeys(("sale_proceeds", "sold_for"), 0.0 - steps["disposals"])
    return income_of(movement, totals, invested=-net_cash(totals) / 2)


def _steps(movement: RollForward) -> dict[str, float]:
    return {step["name"]: step["amount"] for step in movement["steps"]}
