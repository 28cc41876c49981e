"""A period's income and return, from its roll-forward and what its trades cost and fetched."""

from lsmodel.book import STEPS
from storage.results.book import Income, RollForward

_LABELS = STEPS | {
    "purchases": "Purchases, value less cost",
    "disposals": "Disposals, proceeds less value",
    "unexplained": "Unexplained",
}


def income_of(movement: RollForward, *, cost: float, proceeds: float, traded_capital: float, unpriced: int) -> Income:
    """The return is the modified Dietz one, with premiums and claims in the middle of the period.

    `traded_capital` is the cost less the proceeds, each for the part of the period that was still to come.
    """
    sources = _steps(movement) | {"unexplained": movement["unexplained"]}
    premiums, claims = sources.pop("premiums"), 0.0 - sources.pop("claims")
    sources["purchases"] -= cost
    sources["disposals"] += proceeds
    amount = movement["closing"] - movement["opening"] + claims + proceeds - premiums - cost
    capital = movement["opening"] + traded_capital + (premiums - claims) / 2
    return {
        "amount": amount,
        "premiums_paid": premiums,
        "claims_collected": claims,
        "purchase_cost": cost,
        "sale_proceeds": proceeds,
        "sources": [{"name": name, "label": _LABELS[name], "amount": part} for name, part in sources.items()],
        "capital_employed": capital,
        "period_return": amount / capital if capital > 0 else None,
        "unpriced_trades": unpriced,
    }


def income_at_value(movement: RollForward) -> Income:
    """For a night of release 0.1, which kept no prices: every trade is at its value, in the middle of the period."""
    steps = _steps(movement)
    cost, proceeds = steps["purchases"], 0.0 - steps["disposals"]
    return income_of(movement, cost=cost, proceeds=proceeds, traded_capital=(cost - proceeds) / 2, unpriced=0)


def _steps(movement: RollForward) -> dict[str, float]:
    return {step["name"]: step["amount"] for step in movement["steps"]}
