from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.book import pair_up, roll_forward
from lsmodel.book.trades import trades_of
from lsmodel.valuation import value_policies
from tests.pools import AS_OF, assume, one_policy

BEFORE = assume()
AFTER = replace(BEFORE, as_of=date(2026, 7, 1))
TEN_DAYS = 40_000 * 10 / 365.25
AT_VALUE = object()


def policy(died="NaT", share=1.0, **terms):
    pool = one_policy(life={"age_date": AS_OF, "death_date": died}, report={"le_date": AS_OF}, **terms)
    return pool.owning(np.array([share]))


NOTHING = policy().take(slice(0))
SOLD, BOUGHT = {"disposal_date": "2025-12-01"}, {"purchase_price": 2e5, "purchase_date": "2026-01-10"}
CASES = {
    "held": (policy(purchase_price=1), policy(purchase_price=2), 0, 0),
    "bought": (NOTHING, policy(purchase_price=2e5, purchase_date="2026-06-21"), 2e5 + TEN_DAYS, 0),
    "bought on no date": (NOTHING, policy(purchase_price=2e5), 2e5, 0),
    "bought at no price": (NOTHING, policy(), AT_VALUE, 0),
    "bought long ago": (NOTHING, policy(purchase_price=2e5, purchase_date="2019-01-01"), AT_VALUE, 0),
    "bought and collected": (NOTHING, policy("2026-01-19", **BOUGHT), 2e5 + TEN_DAYS - 1e6, 0),
    "bought and sold": (NOTHING, policy(disposal_date="2026-01-20", sale_price=3e5, **BOUGHT), 2e5 + TEN_DAYS, 3e5),
    "sold long ago": (NOTHING, policy(purchase_price=2e5, disposal_date="2020-01-01", sale_price=3e5), 0, 0),
    "sold": (policy(), policy(disposal_date="2026-02-01", sale_price=3e5), 0, 3e5),
    "to be sold": (policy(), policy(disposal_date="2026-08-01", sale_price=3e5), 0, 0),
    "lapsed": (policy(), policy(ended=True), 0, 0),
    "off the tape": (policy(), NOTHING, 0, AT_VALUE),
    "sold earlier": (policy(sale_price=3e5, **SOLD), policy(sale_price=3e5, **SOLD), 0, 0),
    "sold earlier, and now off the tape": (policy(sale_price=3e5, **SOLD), NOTHING, 0, 0),
    "priced late": (policy(**SOLD), policy(sale_price=3e5, **SOLD), 0, 3e5),
    "sale withdrawn": (policy(sale_price=3e5, **SOLD), policy(), 0, -3e5),
    "more bought": (policy(share=0.5, purchase_price=1e5), policy(purchase_price=2.5e5), 1.5e5, 0),
    "part sold": (policy(), policy(share=0.5, sale_price=1e5), 0, 1e5),
    "rest sold": (policy(share=0.5, sale_price=1e5), policy(share=0.5, sale_price=3e5, ended=True), 0, 3e5),
}


@pytest.mark.parametrize("case", CASES)
def test_a_trade_counts_once_at_its_price_or_else_at_its_value(case):
    opening, closing, *cash = CASES[case]
    pair, value = pair_up(opening, BEFORE, closing, AFTER), value_policies(policy(), AFTER).value[0]
    trades = trades_of(pair, roll_forward(pair, BEFORE, AFTER), BEFORE, AFTER)
    expected = [value if amount is AT_VALUE else amount for amount in cash]
    assert [trades.purchase_cost[0], trades.sale_proceeds[0]] == pytest.approx(expected)
    assert trades.unpriced[0] == (AT_VALUE in cash)
