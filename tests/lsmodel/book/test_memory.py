from datetime import date

from lsmodel.book import Memory, recall
from tests.pools import one_policy

JANUARY, MAY, NEXT_JUNE = date(2026, 1, 1), date(2026, 5, 1), date(2027, 6, 1)


def through(*nights):
    memory = Memory.empty()
    for day, pool in nights:
        recalled = recall(pool, memory, day)
        memory = recalled.memory
    return recalled


def start(recalled):
    return recalled.pool.reports.le_date.item(), recalled.pool.lives.age.item(), recalled.pool.lives.age_date.item()


def test_an_le_keeps_the_date_on_which_it_was_first_seen_even_after_a_night_off_the_tape():
    other = one_policy(policy_id=["Q"], life={"life_id": ["M"]})
    assert start(through((JANUARY, one_policy()), (MAY, other), (NEXT_JUNE, one_policy()))) == (JANUARY, 80, JANUARY)


def test_a_new_le_starts_a_table_at_the_stated_age():
    new = one_policy(report={"le_months": 90})
    assert start(through((JANUARY, one_policy()), (MAY, new), (NEXT_JUNE, new))) == (MAY, 80, MAY)
    assert start(through((JANUARY, one_policy()), (MAY, new), (NEXT_JUNE, one_policy())))[0] == NEXT_JUNE
    assert through((JANUARY, one_policy()), (NEXT_JUNE, new)).rejuvenated.tolist() == ["L"]


def test_a_report_is_new_when_any_of_its_figures_is():
    def report(**figures):
        return one_policy(report={"le_months": float("nan"), "median_months": 80} | figures)

    assert start(through((JANUARY, report()), (MAY, report())))[0] == JANUARY
    assert start(through((JANUARY, report(sd_months=40)), (MAY, report(sd_months=45))))[0] == MAY
    assert start(through((JANUARY, one_policy()), (MAY, report()), (NEXT_JUNE, one_policy())))[0] == NEXT_JUNE


def test_a_birthday_moves_no_table_but_a_correction_does():
    older = through((JANUARY, one_policy()), (MAY, one_policy(life={"age": 81})))
    assert (start(older), older.birthdays.tolist()) == ((JANUARY, 80, JANUARY), ["L"])
    for age in (78, 85):
        assert start(through((JANUARY, one_policy()), (MAY, one_policy(life={"age": age})))) == (JANUARY, age, JANUARY)


def test_the_tapes_own_dates_stand():
    pool = one_policy(life={"age_date": "2020-02-02"}, report={"le_date": "2020-02-02"})
    assert start(through((JANUARY, one_policy()), (MAY, pool))) == (date(2020, 2, 2), 80, date(2020, 2, 2))


def test_an_age_that_the_reader_dated_by_an_undated_report_is_remembered():
    def read_on(day):
        reports = {"life": [0, 0], "le_date": ["2025-01-01", "NaT"], "underwriter": ["A", "B"]}
        return day, one_policy(life={"age_date": day}, report=reports)

    assert through(read_on(JANUARY), read_on(MAY)).pool.lives.age_date.item() == JANUARY


def test_premium_growth_restarts_only_with_a_new_premium():
    growing, raised = (one_policy(premium_growth=0.05, annual_premium=amount) for amount in (40_000, 42_000))
    assert through((JANUARY, growing), (MAY, growing)).pool.policies.premium_date.item() == JANUARY
    assert through((JANUARY, growing), (MAY, raised)).pool.policies.premium_date.item() == MAY
