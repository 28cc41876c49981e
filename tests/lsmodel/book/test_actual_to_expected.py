from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.stats import poisson

from lsmodel.book import Experience, exposure_of, pair_up, ratios, tally
from lsmodel.book.late_news import with_deaths_apart
from lsmodel.valuation import Lives, Policies, Pool, Reports
from tests.pools import AS_OF, assume, constant_force

UNTIL, BEFORE = date(2027, 1, 1), assume(constant_force(0.1))
CHANCE = -np.expm1(-0.1 * 365 / 365.25)


def pool_of(died, face=1e6, **reports):
    ids = [str(life) for life in range(len(died))]
    female, deaths = np.arange(len(ids)) % 2 == 1, np.where(died, "2026-07-01", "NaT")
    return Pool(
        Policies.of(policy_id=ids, life=np.arange(len(ids)), face=face),
        Lives.of(life_id=ids, female=female, age=80, age_date=AS_OF, death_date=deaths),
        Reports.of(**{"life": np.arange(len(ids)), "multiplier": 1, "le_date": AS_OF} | reports),
    )


def experience(pool, closing=None, since=AS_OF):
    pair = pair_up(pool, BEFORE, closing or pool, replace(BEFORE, as_of=UNTIL))
    return tally(exposure_of(pair, BEFORE, since), BEFORE, UNTIL)


def found(experience, reported_until=UNTIL):
    return ratios(experience, reported_until=reported_until, confidence=0.95)


def test_the_count_has_the_exact_poisson_interval_and_so_do_equal_faces():
    groups = found(experience(pool_of(np.arange(100) < 7)))
    count, face = groups["all", "all"]
    assert (count.actual, count.expected) == (7, pytest.approx(100 * CHANCE))
    assert poisson.sf(6, count.low * count.expected) == pytest.approx(0.025)
    assert poisson.cdf(7, count.high * count.expected) == pytest.approx(0.025)
    assert (face.actual, face.low, face.high) == pytest.approx((7e6, count.low, count.high))
    assert [groups["sex", sex][0].actual for sex in ("male", "female")] == [4, 3]
    assert groups["age", "80 to 84"] == groups["duration", "0 to 1 year"] == groups["all", "all"]


def test_the_interval_by_face_covers_the_truth_when_faces_differ():
    random = np.random.default_rng(1)
    face = random.lognormal(14, 0.9, 300)
    expected = experience(pool_of(np.zeros(300, bool), face))
    expected = expected.take(expected.group == "all")
    claims = (random.random((400, 300)) < CHANCE) @ face
    intervals = [found(replace(expected, actual_face=np.array([paid])))["all", "all"][1] for paid in claims]
    assert 0.94 <= np.mean([ratio.low <= 1 <= ratio.high for ratio in intervals]) <= 0.995


def test_each_underwriter_is_judged_on_its_own_curve():
    groups = found(experience(pool_of([False], life=[0, 0], multiplier=[1, 2], underwriter=["A", "B"])))
    expected = [groups["underwriter", name][0].expected for name in "AB"]
    assert expected == pytest.approx([CHANCE, 1 - (1 - CHANCE) ** 2])
    assert groups["all", "all"][0].expected == pytest.approx(np.mean(expected))


def test_a_life_counts_once_and_a_couples_face_only_at_the_second_death():
    def totals(died):
        pool = pool_of(died)
        policies = Policies.of(policy_id=["P", "Q", "J"], life=0, life_2=[-1, -1, 1], face=[1, 2, 40])
        count, face = found(experience(replace(pool, policies=policies)))["all", "all"]
        return count.actual, face.actual

    assert [totals(died) for died in ([True, False], [False, True], [True, True])] == [(1, 3), (1, 0), (2, 43)]


def test_lives_that_were_sold_or_died_before_watching_began_are_left_out():
    pool = pool_of([True, False, False])
    count, _ = found(experience(pool, pool.take(range(2)), since=date(2026, 8, 1)))["all", "all"]
    assert (count.actual, count.expected) == (0, pytest.approx(CHANCE))


def test_deaths_too_recent_to_be_reported_are_not_expected():
    year = experience(pool_of([False] * 10))
    earlier = replace(year, start=year.start - np.timedelta64(365, "D"), end=year.start)
    cut_off = date(2026, 10, 20)
    count, _ = found(Experience.concatenate([earlier, year]).merged(cut_off), cut_off)["all", "all"]
    assert (count.expected, count.unreported) == pytest.approx((18 * CHANCE, 2 * CHANCE))


def test_deaths_too_recent_for_all_to_be_known_are_not_counted():
    year = experience(pool_of([True, False]))
    assert [found(year, day)["all", "all"][0].actual for day in (date(2026, 6, 30), date(2026, 7, 1))] == [0, 1]


def test_the_face_at_risk_is_that_of_the_policies_still_held():
    pool = replace(pool_of([True]), policies=Policies.of(policy_id=["P", "Q", "R"], life=0, face=[1, 2, 4]))
    sold = replace(pool.policies, disposal_date=np.array(["2026-03-01", "2026-09-01", "NaT"], "datetime64[D]"))
    assert found(experience(pool, replace(pool, policies=sold)))["all", "all"][1].actual == 6


def test_a_death_of_the_first_release_is_parted_from_what_was_expected_of_the_life():
    row = experience(pool_of([False])).take(slice(1))
    joined = replace(row, life_id=np.array(["0"], object), actual=np.ones(1), actual_face=np.full(1, 1e6))
    parted, undated = with_deaths_apart(joined)
    assert (list(undated), list(parted.life_id), list(parted.actual)) == (["0"], ["", "0"], [0, 1])
    assert found(parted) == found(joined)
