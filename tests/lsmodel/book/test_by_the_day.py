"""A book that is valued every night earns a day's interest, and gains what it pays in premiums."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

from lsmodel.book import pair_up, roll_forward
from lsmodel.book.cash import premiums_paid
from lsmodel.dates import add_months
from lsmodel.mortality import Underwriters
from lsmodel.valuation import Lives, Policies, Pool, Reports, Schedule, value_policies
from tests.pools import assume, constant_force, one_policy

DAYS = [date(2026, 1, 10) + timedelta(day) for day in range(71)]
A_DAYS_INTEREST = 1.12 ** (1 / 365.25) - 1
SCHEDULES = {"monthly": ("2026-01-01", 1), "month ends": ("2025-12-31", 1), "quarterly": ("2026-02-15", 3)}
SCHEDULES["yearly"] = ("2026-03-01", 12)
POLICIES = [*SCHEDULES, "level", "growing", "claim"]


def book():
    """Men of 80 with an LE of 84 months. Each policy costs 40,000 a year, and the last has become a claim."""
    rows, reported = np.arange(len(POLICIES)), "2025-06-01"
    payments = [
        Schedule.of(policy=[row] * (480 // gap), date=add_months(first, np.arange(0, 480, gap)), amount=4e4 * gap / 12)
        for row, (first, gap) in enumerate(SCHEDULES.values())
    ]
    growth, died = np.zeros(len(rows)), np.full(len(rows), "NaT", "datetime64[D]")
    growth[POLICIES.index("growing")], died[POLICIES.index("claim")] = 0.05, "2025-12-20"
    terms = {"face": 1e6, "annual_premium": 4e4, "premium_growth": growth, "premium_date": "2025-02-10"}
    return Pool(
        Policies.of(policy_id=POLICIES, life=rows, **terms),
        Lives.of(life_id=POLICIES, female=False, age=80, age_date=reported, death_date=died),
        Reports.of(life=rows, le_months=84, le_date=reported),
        Schedule.concatenate(payments),
    )


def test_seventy_nights_over_a_february():
    pool, basis = book(), assume()
    nights = [replace(basis, as_of=day) for day in DAYS]
    values = np.array([value_policies(pool, night).value for night in nights])
    for at, (before, after) in enumerate(pairwise(nights)):
        moved = roll_forward(pair_up(pool, before, pool, after), before, after)
        interest, today = values[at] * A_DAYS_INTEREST, pool.schedule.date == np.datetime64(before.as_of)
        level = [4e4 / 365.25, 4e4 / 365.25 * (1.05 if before.as_of >= date(2026, 2, 10) else 1), 0]
        paid = np.append(np.bincount(pool.schedule.policy, pool.schedule.amount * today), level)
        assert moved.dollars.sum(axis=1) == pytest.approx(values[at + 1] - values[at], abs=1e-6)
        assert moved.of("time") == pytest.approx(interest, rel=0.2), before.as_of
        assert moved.of("premiums") == pytest.approx(paid, abs=5), before.as_of
        assert values[at + 1] - values[at] == pytest.approx(paid, abs=interest.max() * 1.2)


@pytest.mark.parametrize(
    "mortality",
    [{}, {"blend": "latest", "frailty": 0.288}, {"blend": "survival"}, {"blend": "survival", "frailty": 1}],
)
def test_time_is_interest_alone_though_survival_changes_what_is_believed_of_a_life(mortality):
    reports = {"life": [0, 0], "le_months": [30, 120], "le_date": ["2023-06-01", "2025-06-01"]}
    pool = one_policy(life={"birth_date": "1943-01-01"}, report=reports | {"underwriter": ["A", "B"]}, annual_premium=0)
    before = assume(mortality=mortality)
    after = replace(before, as_of=date(2026, 2, 1))
    moved = roll_forward(pair_up(pool, before, pool, after), before, after)
    opening, closing = (value_policies(pool, night).value for night in (before, after))
    assert moved.of("time") == pytest.approx(opening * (1.12 ** (31 / 365.25) - 1), rel=0.03)
    assert moved.of("time") + moved.of("maturities") == pytest.approx(closing - opening)


def test_a_report_that_grows_too_old_is_an_le_update():
    reports = {"life": [0, 0], "le_months": [30, 120], "le_date": ["2023-01-15", "2025-06-01"]}
    pool = one_policy(life={"birth_date": "1943-01-01"}, report=reports | {"underwriter": ["A", "B"]}, annual_premium=0)
    before = assume(mortality={"underwriters": Underwriters(max_report_age_years=3)})
    after = replace(before, as_of=date(2026, 2, 1))
    moved = roll_forward(pair_up(pool, before, pool, after), before, after)
    opening, closing, on_both = (
        value_policies(pool, night).value for night in (before, after, replace(assume(), as_of=after.as_of))
    )
    assert moved.of("time") == pytest.approx(opening * (1.12 ** (31 / 365.25) - 1), rel=0.03)
    assert moved.of("le_updates") == pytest.approx(closing - on_both)
    assert moved.dollars.sum() == pytest.approx(closing - opening)


@pytest.mark.parametrize(("first", "last"), [(9, 10), (9, 11), (1, 30), (8, 9)])
def test_the_last_days_of_cover_expect_their_claims_and_pay_only_their_own_fees(first, last):
    """Cover ends on 10 June. It is worth 500 a day, so its interest is under 2 a day."""
    rated = {"le_months": np.nan, "multiplier": 2}
    pool = one_policy(report=rated, life={"birth_date": "1943-06-10"}, maturity_age=83, servicing_fee=3000)
    before, after = (replace(assume(constant_force(0.1)), as_of=date(2026, 6, day)) for day in (first, last))
    moved = roll_forward(pair_up(pool, before, pool, after), before, after)
    days = min(last, 10) - first
    assert moved.of("premiums") == pytest.approx(days * 43_000 / 365.25)
    assert moved.of("maturities") == pytest.approx(-days * 1e6 * 0.2 / 365.25 * 1.12 ** (-4 / 12), rel=0.02)
    assert abs(moved.of("time")) < 12 * days


def test_level_premiums_accrue_by_the_day_until_they_end_and_fees_until_maturity():
    terms = {"premium_growth": 0.1, "premium_date": "2026-01-01", "premium_end_age": 82.5, "maturity_age": 83}
    pool = one_policy(life={"age_date": "2026-01-01"}, servicing_fee=100, **terms)
    paid = premiums_paid(pool, assume(), date(2031, 1, 1))
    assert paid == pytest.approx([40_000 + 44_000 + 48_400 / 2 + 300])
