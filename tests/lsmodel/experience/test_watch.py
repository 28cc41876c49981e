"""Who is watched, when, and on which report. The force is constant, so expected deaths are a rate times a time."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.experience import DeathCounts, ErrorPrior, ForceError, Window, watch
from lsmodel.experience.backtest import Cohort, judge
from lsmodel.experience.groups import SUMS, group_sums
from lsmodel.experience.spells import whole_lives
from lsmodel.mortality import Underwriters
from lsmodel.valuation import Lives, Policies, Pool, Reports
from tests.pools import AS_OF, assume, constant_force, one_policy

ASSUMED, WHOLE = assume(constant_force(0.1)), Window(date(1900, 1, 1), AS_OF)
PRIOR = ForceError.of_prior(ErrorPrior())


def years(start, end):
    return (date.fromisoformat(end) - date.fromisoformat(start)).days / 365.25


def held(*, life=None, report=None, **policy):
    reports = {"le_months": np.nan, "multiplier": 2, "le_date": "2018-03-01"} | (report or {})
    return one_policy(life=life, report=reports, **{"purchase_date": "2019-01-01"} | policy)


def two_reports(dates, underwriters, **more):
    return held(report={"life": [0, 0], "multiplier": [2, 3], "le_date": dates, "underwriter": underwriters}, **more)


CASES = {
    "from the purchase": (held(), 0, 0.2 * years("2019-01-01", "2026-01-01")),
    "from a later report": (held(report={"le_date": "2020-05-05"}), 0, 0.2 * years("2020-05-05", "2026-01-01")),
    "to a death": (held(life={"death_date": "2023-03-01"}), 1, 0.2 * years("2019-01-01", "2023-03-01")),
    "a death on the day of purchase": (held(life={"death_date": "2019-01-01"}), 1, 0),
    "a death before the purchase": (held(life={"death_date": "2018-12-31"}), 0, 0),
    "a death yet to come": (held(life={"death_date": "2026-01-02"}), 0, 0.2 * years("2019-01-01", "2026-01-01")),
    "to a sale, and not to the death after it": (
        held(life={"death_date": "2023-03-01"}, disposal_date="2021-07-01"),
        0,
        0.2 * years("2019-01-01", "2021-07-01"),
    ),
    "once for two policies, and not between them": (
        held(
            policy_id=["A", "B", "C"],
            purchase_date=["2019-01-01", "2020-01-01", "2024-01-01"],
            disposal_date=["2021-01-01", "2022-01-01", "NaT"],
        ),
        0,
        0.2 * (years("2019-01-01", "2022-01-01") + years("2024-01-01", "2026-01-01")),
    ),
    "a new report ends the old": (
        two_reports(["2018-03-01", "2022-01-01"], ["A", "B"], life={"death_date": "2024-01-01"}),
        1,
        0.2 * years("2019-01-01", "2022-01-01") + 0.3 * years("2022-01-01", "2024-01-01"),
    ),
    "a death on the day of a report counts once": (
        two_reports(["2018-03-01", "2022-01-01"], "A", life={"death_date": "2022-01-01"}),
        1,
        0.2 * years("2019-01-01", "2022-01-01"),
    ),
    "one underwriting shares the life": (
        two_reports(["2018-11-01", "2018-12-01"], ["A", "B"], life={"death_date": "2024-01-01"}),
        1,
        0.25 * years("2019-01-01", "2024-01-01"),
    ),
    "an undated report": (held(report={"le_date": "NaT"}), 0, 0),
    "an end with no date": (held(ended=True), 0, 0),
}


@pytest.mark.parametrize("cuts", [(), (date(2021, 1, 1), date(2023, 3, 1), date(2024, 1, 1))], ids=["whole", "cut"])
@pytest.mark.parametrize("name", CASES)
def test_deaths_and_expected_deaths_are_those_of_the_time_watched(name, cuts):
    pool, deaths, expected = CASES[name]
    counts = DeathCounts.of(watch(pool, ASSUMED, Window(WHOLE.first, AS_OF, cuts)), PRIOR)
    assert (counts.actual.sum(), counts.expected.sum()) == pytest.approx((deaths, expected), abs=1e-7)


def test_only_the_window_counts_and_time_is_split_by_years_since_the_report():
    pool = held(life={"death_date": "2025-12-01"})
    counts = DeathCounts.of(watch(pool, ASSUMED, Window(date(2020, 9, 1), date(2025, 10, 1))), PRIOR)
    edges = np.clip(np.arange(10), years("2018-03-01", "2020-09-01"), years("2018-03-01", "2025-10-01"))
    assert counts.expected[0, :9] == pytest.approx(0.2 * np.diff(edges)) and not counts.actual.any()


def test_a_joint_policys_face_rests_on_the_survivor_and_shards_keep_a_life_whole():
    pool = Pool(
        Policies.of(
            policy_id=["J", "S", "T"],
            life=[0, 2, 1],
            life_2=[1, -1, -1],
            face=[5e6, 1e6, 2e6],
            purchase_date="2020-01-01",
        ),
        Lives.of(life_id=["A", "B", "C"], female=False, age=80, death_date=["2022-01-01", "2024-06-01", "NaT"]),
        Reports.of(life=[0, 1, 2], multiplier=1, le_date="2020-01-01"),
    )
    shards = whole_lives(pool, 1)
    assert sorted(map(len, shards)) == [1, 2]
    first, second = (group_sums(shard, watch(shard, ASSUMED, WHOLE), PRIOR, AS_OF) for shard in shards)
    total = dict(zip(SUMS, (first + second).sums["all", 0, "all"], strict=True))
    assert (total["actual"], total["actual_face"]) == (2, 7e6)
    at_risk = 1e6 * 6 + 2e6 * years("2020-01-01", "2024-06-01") + 5e6 * years("2022-01-01", "2024-06-01")
    assert total["expected_face"] == pytest.approx(0.1 * at_risk, rel=1e-3)


def test_the_share_who_died_is_kaplan_and_meiers():
    watched = Cohort(np.full(5, 2.0), left=np.array([1.0, 2, 3, 4, 9]), died=np.array([1.0, 0, 1, 0, 0]))
    assert judge(watched).actual == pytest.approx(1 - 4 / 5 * 2 / 3)


@pytest.mark.parametrize(("first", "force"), [("A", 0.2), ("b", 0.3), ("Z", 0.25)])
def test_the_order_of_underwriters_chooses_among_reports_that_stand_together(first, force):
    ordered = replace(ASSUMED, mortality=replace(ASSUMED.mortality, underwriters=Underwriters(order=(first,))))
    segments = watch(two_reports(["2018-11-01", "2018-12-01"], ["A", "B"]), ordered, WHOLE)
    assert segments.weight @ segments.expected == pytest.approx(force * years("2019-01-01", "2026-01-01"))
