"""Lives, reports and schedules, put together into a pool."""

import numpy as np
import pytest

from lsmodel.valuation import value_policies
from tests.pools import assume
from tests.tapes import assert_same_pool, tape

LES = "life_id,underwriter,le_date,le_months\n"
PREMIUMS = "policy_id,date,amount\n"
EXTENDED = "valuation.extend_schedules=true"
NO_LE = tape(le_months=None)


def test_the_second_to_die_case(read):
    pool = read(tape(annual_premium=20_000, sex_2="f", age_2=78, le_months_2=120))
    assert pool.lives.life_id.tolist() == ["P1", "P1/2"]
    assert value_policies(pool, assume()).value[0] == pytest.approx(179_104.20, abs=0.01)


@pytest.mark.parametrize("form", ["{} 2", "{}2", "Insured 2 {}", "Second Insured {}", "{} (2nd life)"])
def test_a_second_lifes_headers(read, form):
    second = {form.format(name): cell for name, cell in {"Gender": "F", "Age": 78, "LE": 120}.items()}
    pool = read(tape(second))
    assert (pool.lives.female[1], pool.lives.age[1], pool.reports.le_months[1]) == (True, 78, 120)


def test_a_life_can_be_first_on_one_policy_and_second_on_another(read):
    pool = read(tape(life_id=["B", "A"], life_id_2=["", "B"], smoker=["", "yes"], smoker_2=["no", "yes"]))
    assert (pool.policies.life.tolist(), pool.policies.life_2.tolist()) == ([1, 0], [-1, 1])
    assert pool.lives.smoker.all()


@pytest.mark.parametrize(
    ("columns", "problem"),
    [
        ({"policy_id": ["A", "A"]}, "error 3 policy_id: duplicate id 'A': row 2 has it"),
        (
            {"life_id": "L", "sex": ["m", "f"]},
            "error 3 sex: rows disagree about life L: female here, but male in row 2",
        ),
        ({"life_id": "L", "le_months": [84, 85]}, "error 3 le_months: rows disagree about life L: 85 here"),
        ({"life_id": ["", "P1"]}, "error 2 life_id: give this life an id"),
        ({"policy_id": ["A", "A/2"], "sex_2": ["f", ""], "age_2": [80, ""], "le_2": [84, ""]}, "error 3 life_id"),
        ({"life_id": "L", "life_id_2": "L"}, "error 2 life_id_2: the two lives have the same id"),
        ({"age_2": 78, "le_months_2": 90}, "error 2 sex_2: the life has no sex"),
        ({"sex_2": "f", "age_2": 78, "le_years_2": 60}, "error 2 le_years_2: no multiplier gives an LE of 720"),
        ({"age": 140}, "error 2 age: the mortality table has no rates for age 140"),
        ({"birth_date": "2030-01-01"}, "error 2 birth_date: 2030-01-01 is after the valuation date"),
        ({"age": None, "DOB": "1945-01-01", "DOD": "1940-01-01"}, "error 2 DOD: 1940-01-01 is before the birth"),
        ({"le_date": "2026-02-01"}, "error 2 le_date: the life has no report dated on or before"),
        ({"paid_date": "2025-01-01"}, "error 2 paid_date: the claim is paid, but a life has no death_date"),
        ({"death_date": "2025-06-01", "paid_date": "2025-01-01"}, "error 2 paid_date: it is before the death"),
        ({"annual_premium": ""}, "error 2 annual_premium: give an annual_premium, or a schedule"),
        ({"annual_premium": 1e9, "face": 2e9, "premium_growth": 0.5}, "error 2 premium_growth: at this rate"),
        ({"sd_months": 30}, "error 2 sd_months: this needs mortality.adjustment = entropy"),
        ({"death_date": "2026-02-01"}, "warning 2 death_date: it is after the valuation date"),
        ({"death_date": "2025-02-01"}, "warning 2 death_date: the claim is taken as paid"),
        ({"birth_date": "1955-01-01"}, "warning 2 age: the birth date, 1955-01-01, disagrees"),
        ({"Age Basis": ["ANB", "ALB"]}, "warning 3 Age Basis: the whole pool is valued on anb"),
        ({"Status": ["In Force", "Lapsed"]}, "warning 3 Status: the policy has ended"),
        ({"multiplier": 2}, "warning 2 multiplier: the row has an LE too"),
        ({"maturity_age": 80}, "warning 2 maturity_age: the insured has already passed this age"),
        ({"le_months": [7, 8.3]}, "warning 2 le_months: most LEs are under a year"),
        ({"face": None, "NDB": 1e6, "loan": 5}, "warning 2 NDB: it says net, so 5 dollars of loan are not taken off"),
    ],
)
def test_each_fault_is_one_problem_with_its_place(problems, columns, problem):
    found = problems(tape(columns)).splitlines()
    assert found[0].startswith(problem)
    assert len(found) == 1 + (columns == {"le_date": "2026-02-01"})


def test_all_the_files_problems_come_together(inspect):
    found = inspect(
        tape(face=["x", 1e6], le_months=[900, ""]), premiums=PREMIUMS + "Q,2026-01-01,1\n", les=LES + "P2,A,,0\n"
    )
    places = [(x.file.rpartition("/")[2], x.row, x.column) for x in found.problems]
    assert places == [
        ("tape", 2, "face"),
        ("tape", 2, "le_months"),
        ("premiums", 2, "policy_id"),
        ("les", 2, "le_months"),
    ]
    assert (found.policies, found.lives, found.tape) == (2, 2, None)


def test_a_claim_with_an_empty_paid_date_is_owed(read):
    pool = read(tape(death_date="2024-05-01", paid_date=["", "2024-09-01"], le_months="", annual_premium=""))
    assert value_policies(pool, assume()).value.tolist() == [1e6, 0]


def test_cover_that_outlasts_maturity_is_free(read):
    policies = read(tape({"Maturity Age": 100, "CoverageEndAge": 121})).policies
    assert (policies.premium_end_age, policies.maturity_age) == (100, 121)


def test_a_mean_and_a_median_column(read):
    both = tape({"le_months": None, "Mean LE": [84, 84], "Median LE": [80, ""]})
    assert read(both).reports.le_months.tolist() == [84, 84]
    assert read(both, "mortality.le_basis=median").reports.le_basis.tolist() == ["median", "mean"]


def test_entropy_columns_reach_the_pool(read):
    stated = {"mean_months": 84, "sd_months": 45, "window_end_months": 24, "window_probability": 0.1}
    reports = read(tape(stated, le_months=None), "mortality.adjustment=entropy").reports
    assert {name: getattr(reports, name)[0] for name in stated} == stated


def test_a_sex_is_imputed_only_on_request(read, problems):
    sexless = tape(sex=["", "", "m"], le_months=[170, 60, 170])
    assert "set tape.impute_sex" in problems(sexless)
    lives = read(sexless, "tape.impute_sex=true").lives
    assert (lives.female.tolist(), lives.sex_imputed.tolist()) == ([True, False, False], [True, True, False])
    assert "only from an LE" in problems(tape(sex=None, le_months=None, multiplier=2), "tape.impute_sex=true")


def test_an_age_dates_from_the_latest_report_that_is_known(read, problems):
    pool = read(NO_LE, les=LES + "P1,A,2023-01-01,84\nP1,A,2026-06-01,50\n")
    assert value_policies(pool, assume()).value[0] == pytest.approx(460_287.77, abs=0.01)
    several = LES + "P1,A,2023-01-01,84\nP1,B,2025-01-01,50\n"
    assert str(read(NO_LE, les=several).lives.age_date[0]) == "2025-01-01"
    assert "its age at the latest" in problems(NO_LE, les=several)
    assert str(read(tape(le_months=None, le_date="2022-01-01"), les=several).lives.age_date[0]) == "2022-01-01"


def test_the_file_of_reports_replaces_the_tapes_le_life_by_life(read, problems):
    two, les = tape(le_months=[84, 90]), LES + "P1,A,2025-01-01,50\nP2,A,2026-06-01,60\n"
    assert read(two, les=les).reports.le_months.tolist() == [50, 60, 90]
    assert "warning 2 le_months: the reports in" in problems(two, les=les)


def test_the_order_of_reports_leaves_no_trace(read):
    rows = ["P1,avs,2025-01-01,50\n", "P1,AVS,2024-01-01,60\n", "P1,B,2025-01-01,70\n", "P1,B,2025-01-01,70\n"]
    pool = read(NO_LE, les=LES + "".join(rows))
    assert pool.reports.underwriter.tolist() == ["AVS", "AVS", "B"]
    assert_same_pool(read(NO_LE, les=LES + "".join(rows[::-1])), pool)


@pytest.mark.parametrize(
    ("les", "problem"),
    [
        (LES + "P1,A,,84\nP1,A,2026-01-01,80\n", "error 3 underwriter: an earlier row has a different report"),
        (LES + "P1,A,,84\np1,B,,80\n", "error 3 life_id: the tape has no life 'p1', though it has 'P1'"),
        (LES + "P1,A,,84\nP1,B,,900\n", "error 3 le_months: no multiplier"),
        ("life_id,underwriter,le_months,weight\nP1,A,84,60%\nP1,B,80,\n", "error 3 weight: the life's other reports"),
        ("life_id,le_months,weight\nP1,84,0\n", "error 2 weight: the weights of the reports that count add up to 0"),
        (LES, "error 2 le_months: give an LE or a multiplier"),
    ],
)
def test_faults_in_the_file_of_reports(problems, les, problem):
    assert problems(NO_LE, les=les).startswith(problem)


@pytest.mark.parametrize(
    ("premiums", "problem"),
    [
        (PREMIUMS + "Q,2026-01-01,1\nQ,2026-02-01,1\n", "error 2 policy_id: the tape has no policy 'Q'"),
        (PREMIUMS + "P1,2026-01-01,(5.00)\n", "error 2 amount: expected an amount from 0"),
        (PREMIUMS + "P1,2026-01-01,5\nP1,2026-01-01,5\n", "warning 3 amount: an earlier row has this policy"),
        (PREMIUMS + "P1,2030-01-01,5\n", "warning 2 policy_id: the premium schedule of P1 has nothing to pay until"),
        (PREMIUMS + "P1,03/01/2026,5\n", "error None date: '03/01/2026' may have the day or the month first"),
        ("policy_id,2026-01,2026-02\nP1,5,x\n", "error 2 2026-02: expected an amount"),
        ("policy_id,2026-01,2026-13\nP1,5,5\n", "error 1 2026-13: expected a date"),
        ("policy_id,2026-01,Jan 2026\nP1,5,5\n", "error 1 Jan 2026: an earlier column has this date"),
        ("policy_id,2026-01,Fbe 2026\nP1,5,5\n", "warning 1 Fbe 2026: the header is not a date"),
        ("policy_id,2026-01,,2026-03\nP1,5,5,5\n", "error 1 None: column 3 has amounts, but no date"),
        ("policy_id,2026-01\nP1,5\nP1,6\n", "error 3 policy_id: duplicate id"),
    ],
)
def test_faults_in_a_schedule(problems, premiums, problem):
    [found] = problems(tape(), EXTENDED, premiums=premiums).splitlines()
    assert found.startswith(problem)


def test_a_schedule_that_ends_early_is_odd_unless_the_premiums_end_then(problems):
    premiums = PREMIUMS + "P1,2026-01-01,5\nP1,2035-06-01,5\n"
    assert "ends on 2035-06-01, at age 89" in problems(tape(), premiums=premiums)
    assert problems(tape(premium_end_age=90), premiums=premiums) == ""


@pytest.mark.parametrize("form", ["{}/1/2026", "1/{}/2026"])
def test_the_first_of_each_month_is_not_a_run_of_days(read, form):
    days = [form.format(month) for month in (1, 2, 3)]
    for premiums in (PREMIUMS + "".join(f"P1,{x},5\n" for x in days), f"policy_id,{','.join(days)}\nP1,5,5,5\n"):
        assert (read(tape(), premiums=premiums).schedule.date == np.arange("2026-01", "2026-04", dtype="M8[M]")).all()


def test_a_schedule_can_have_settings_of_its_own(read):
    settings = ("tape.date_order=day-first", "tape.premiums.date_order=month-first", "tape.premiums.columns.date=When")
    pool = read(tape(le_date="03/04/2024"), *settings, premiums="policy_id,When,amount\nP1,03/04/2026,5\n")
    assert (str(pool.reports.le_date[0]), str(pool.schedule.date[0])) == ("2024-04-03", "2026-03-04")
