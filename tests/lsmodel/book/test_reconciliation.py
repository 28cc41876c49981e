from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.book.bank import Cash
from lsmodel.book.reconciliation import FAULTS, reconcile
from lsmodel.valuation import Schedule
from tests.pools import assume, one_policy

SINCE, TONIGHT = date(2025, 12, 31), replace(assume(), as_of=date(2026, 3, 31))


def faults(rows, died="NaT", scheduled=False, **terms):
    pool = one_policy(life={"death_date": died}, **{"annual_premium": 12_000} | terms)
    if scheduled:
        pool = replace(
            pool, schedule=Schedule.of(policy=[0] * 6, date=[f"2026-0{x}-15" for x in range(1, 7)], amount=1000)
        )
    rows = [(*row, "premium", 1000)[:3] if len(row) == 1 else row for row in map(str.split, rows)]
    dates, kinds, amounts = zip(*rows, strict=True) if rows else ((), (), ())
    cash = Cash(
        np.array([f"2026-{day}" for day in dates], "datetime64[D]"),
        np.full(len(rows), pool.policies.policy_id[0], object),
        np.array(kinds, object),
        np.array(amounts, float),
    )
    found = reconcile(
        pool, TONIGHT, cash, SINCE, level_since=np.array([SINCE], "datetime64[D]"), known=np.empty(0, object)
    )
    return {name: amount for name, amount in zip(FAULTS, found.faults.sum(axis=0), strict=True) if amount}


@pytest.mark.parametrize("day", ["01", "15", "28", "31"])
def test_a_monthly_premium_may_be_paid_on_any_day_but_none_may_be_missed(day):
    paid = [f"01-{day}", f"02-{min(day, '28')}", f"03-{day}"]
    assert faults(paid) == {}
    for missed in range(3 if day < "26" else 2):
        if (missed, day) != (0, "01"):
            assert faults(paid[:missed] + paid[missed + 1 :]) == {"missed_premium": 1000}


@pytest.mark.parametrize("scheduled", [False, True])
@pytest.mark.parametrize(
    ("rows", "terms", "expected"),
    [
        (["01-12", "02-17", "03-15"], {}, {}),
        (["01-15 premium 3000"], {}, {}),
        (["01-15", "02-15", "02-16", "03-15"], {}, {"paid_twice": 1000}),
        (["01-15", "02-15", "02-16", "03-01 refund 1000", "03-15"], {}, {}),
        (["01-15", "02-15", "03-15"], {"died": "2026-02-01"}, {"paid_after_the_end": 2000}),
        (["01-15", "03-20 claim 900000"], {"died": "2026-02-01", "paid_date": "2026-03-20"}, {"claim_short": 1e5}),
        (["01-15", "02-15", "03-15", "03-20 claim 5000"], {}, {"claim_without_death": 5000}),
        (["03-12"], {"purchase_date": "2026-03-01", "purchase_price": 7e4}, {"trade_without_cash": 7e4}),
    ],
)
def test_what_does_not_tie_is_flagged_with_its_dollars(rows, terms, expected, scheduled):
    assert faults(rows, scheduled=scheduled, **terms) == pytest.approx(expected)


def test_a_scheduled_premium_is_missed_at_its_own_amount():
    assert faults(["01-15", "03-15"], scheduled=True) == {"missed_premium": 1000}
    assert faults([], scheduled=True) == {"missed_premium": 3000}
