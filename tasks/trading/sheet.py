"""The sheet of a trade: a row for each policy that could be in it, with why it was left out."""

import math

import numpy as np
import pandas as pd

from lsmodel.trading.limits import FewestLives, LeastReturn, Limit, Named, Shares, Spending, TailLoss, Together
from lsmodel.trading.search import Choice
from tasks.trading.appraisal import Appraisal
from tasks.trading.choice import Chosen
from tasks.trading.request import TradeRequest

_ABOUT = ("policy_id", "chosen", "life_id", "carrier", "impairment", "age", "le_months", "face")
_BUYING = {"price": "asking_price", "value": "value", "gain": "gain", "irr_at_price": "irr_at_asking_price"}


def trade_sheet(
    request: TradeRequest, appraisal: Appraisal, chosen: Chosen, prices: dict[int, Choice] | None
) -> pd.DataFrame:
    """The chosen come first, and then the rest from the best bargain to the worst."""
    policies, market = appraisal.policies, appraisal.market
    rows = np.flatnonzero(request.offered if request.buying else market.held).tolist()
    gain = policies["value"] - policies["price"]
    table = policies.assign(chosen=chosen.holding != market.start, gain=gain, loss=gain).iloc[rows]
    table["reason"] = ["" if table["chosen"][row] else _reason(request, appraisal, chosen, row) for row in rows]
    table["shrunk_gain"] = table["shrunk_value"] - table["price"]
    if request.buying:
        columns = [*_BUYING, "price_for_hurdle", *(("shrunk_value", "shrunk_gain") if appraisal.shrinkage else ())]
    else:
        columns = ["price", "value", "loss", "premiums_saved"]
    if prices is not None:
        table["highest_price"] = pd.Series(
            {row: math.floor(100 * x.aim) / 100 for row, x in prices.items() if x.aim >= 0}
        )
        columns.append("highest_price")
    bargain = table["shrunk_gain"] / table["price"] * (1 if request.buying else -1)
    table = table.assign(bargain=bargain).sort_values(["chosen", "bargain"], ascending=False, kind="stable")
    sheet = table[[*_ABOUT, *columns, "reason"]].replace([np.inf, -np.inf], np.nan)
    sheet = sheet.round(dict.fromkeys(["age", "le_months", *columns], 2) | {"irr_at_price": 6})
    return sheet.rename(columns=_BUYING) if request.buying else sheet


def _reason(request: TradeRequest, appraisal: Appraisal, chosen: Chosen, row: int) -> str:
    """What stands against the policy itself, or else what would go wrong if it were added to the trade."""
    policies, market, problem = appraisal.policies, appraisal.market, chosen.problem
    if not market.tradable[row]:
        if policies["status"][row] not in ("in force", "receivable"):
            return "it is not in force"
        return (
            "it has no asking price"
            if request.buying
            else "it has no bid" + (", and no value" if request.haircut is not None else "")
        )
    with_it = chosen.holding.copy()
    with_it[row] = 1 - with_it[row]

    def broken(*kinds: type[Limit]) -> Limit | None:
        return next((x for x in problem.limits if isinstance(x, kinds) and not x.allows(with_it)), None)

    if limit := broken(Named, LeastReturn):
        return f"it is in {limit.setting}" if isinstance(limit, Named) else "its IRR is below buy.min_irr"
    if request.buying and market.gain[row] <= 0:
        return "the ask is above its " + ("shrunk value" if policies["value"][row] > market.price[row] else "value")
    if request.buying and market.price[row] > request.amount:
        return "the ask is above the whole budget"
    if limit := broken(Together):
        return f"it goes only with the others in {limit.setting}"
    if limit := broken(Shares, FewestLives, TailLoss):
        return f"it would break {limit.setting}"
    if problem.risk_weight and request.buying and problem.aim(with_it) < chosen.best.aim:
        return "it adds too much risk for its gain"
    if not request.buying:
        return "the cash is raised at less loss without it"
    return "the budget gains more elsewhere" if broken(Spending) else "the search stopped within its gap"
