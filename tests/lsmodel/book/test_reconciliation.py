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


def missed(as_of, payments, annual=12_000, **terms):
    """`payments` has each policy's dates and amounts. The book began on `SINCE`."""
    pool = one_policy(annual_premium=annual, **terms).take([0] * len(payments))
    pool = replace(pool, policies=replace(pool.policies, policy_id=np.array(list(payments), object)))
    rows = sorted((day, name, x) for name, own in payments.items() for day, x in own.items() if day <= str(as_of))
    days, ids, amounts = (np.array([row[at] for row in rows], x) for at, x in enumerate(("M8[D]", object, float)))
    cash, tonight = Cash(days, ids, np.full(len(rows), "premium", object), amounts), replace(TONIGHT, as_of=as_of)
    found = reconcile(pool, tonight, cash, SINCE, level_since=np.full(len(pool), np.datetime64(SINCE)), known=ids)
    return {name for name, stake in zip(found.policy_id, found.faults.sum(axis=1), strict=True) if stake}


@pytest.mark.parametrize("months", [3, 6, 12])
@pytest.mark.parametrize(("earlier", "growth"), [(1, 0), (0.8, 0), (1, 0.08)])
def test_an_annual_premium_may_be_paid_yearly_or_quarterly(months, earlier, growth):
    days = np.datetime64("2025-12") + np.arange(0, 25, months)
    paid = {f"{day}-15": 1000 * months * (1 + growth) ** (day > np.datetime64("2026-12")) for day in days}
    paid["2025-12-15"] *= earlier
    book = {"A": paid, "first payment not in the file": dict(list(paid.items())[1:])}
    for as_of in np.arange("2026-01-31", "2027-12-31", 29, "M8[D]").tolist():
        if months < 12 or as_of < date(2026, 12, 15) or as_of > date(2026, 12, 20):
            assert missed(as_of, book, premium_growth=growth, premium_date=SINCE) == set(), as_of
    del paid["2026-12-15"]
    assert missed(date(2027, 1, 15), book | {"B": {}}, premium_growth=growth, premium_date=SINCE) >= {"B"}
    assert "A" in missed(date(2027, 1, 15), book)
