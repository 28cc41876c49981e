import pytest

from storage.runs.run import open_run
from tests.reports import calculator, figures, workbook_of, write_table

MAN = {"sex": "m", "age": 80, "le_months": 84, "face": 1_000_000, "annual_premium": 40_000}
CONTRACTS = {
    "plain": {},
    "joint": {"sex_2": "f", "age_2": 78, "le_months_2": 120, "annual_premium": 20_000},
    "survivor": {"sex_2": "f", "age_2": 78, "le_months_2": 120, "death_date": "2025-03-01"},
    "blended": {"life_id": "twice", "le_months": None, "le_date": "2024-05-01"},
    "maturing": {"maturity_age": 88, "premium_growth": 0.05},
    "reduced": {"maturity_age": 88, "maturity_benefit": 0.5, "loan": 90_000, "retained_benefit": 50_000},
    "scheduled": {"annual_premium": None, "servicing_fee": 600, "face": 2_000_000},
    "costly": {"annual_premium": 200_000},
    "receivable": {"death_date": "2025-12-15", "loan": 90_000, "face": 3_000_000},
    "closed": {"death_date": "2020-01-01"},
}
VALUE = "B4"
RISKS = (
    *("valuation.floor_at_zero=true", "valuation.yield_curve=curve.csv", "valuation.spread=0.08"),
    *("carriers.default_rate=0.03", "carriers.recovery_rate=0.7", "carriers.benefit_cap=300000"),
    *(
        "carriers.delay_months=9",
        "carriers.lapse_after_default=true",
        "carriers.rise_rate=0.1",
        "carriers.rise_size=0.2",
    ),
)


@pytest.fixture
def contracts(value_rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "curve.csv").write_text("years,rate\n0.1,0.02\n1,0.03\n10,0.05")
    reports = [
        {"life_id": "twice", "underwriter": "A", "le_date": "2024-05-01", "le_months": 70, "weight": 1},
        {"life_id": "twice", "underwriter": "B", "le_date": "2025-02-01", "le_months": 110, "weight": 3},
    ]
    payments = [{"policy_id": "scheduled", "date": f"{year}-03-10", "amount": 30_000} for year in range(2026, 2040)]
    files = (
        "--les",
        write_table(tmp_path / "les.csv", reports),
        "--premiums",
        write_table(tmp_path / "p.csv", payments),
    )
    rows = [MAN | {"policy_id": name, "life_id": name} | terms for name, terms in CONTRACTS.items()]
    return lambda *settings: value_rows(rows, *files, *(part for x in settings for part in ("--set", x)))


@pytest.mark.parametrize(
    "settings",
    [(), ("valuation.floor_at_zero=true", "valuation.claim_lag_months=7", "valuation.horizon_years=12"), RISKS],
    ids=["default", "floor, lag and horizon", "curve and carriers"],
)
def test_the_formulas_reach_the_value_of_every_kind_of_contract(cli_json, contracts, settings):
    run = contracts(*settings)
    summary = cli_json("report", run, "--direct", *(part for name in CONTRACTS for part in ("--policy", name)))
    live, stored = (workbook_of(summary, data_only=results).worksheets[-len(CONTRACTS) :] for results in (False, True))
    values = open_run(run).policies().set_index("policy_id")["value"]
    assert (values["costly"] == 0) == bool(settings)
    for name, sheet, results in zip(CONTRACTS, live, stored, strict=True):
        calculate = calculator(sheet)
        assert sheet["A1"].value == f"Audit of policy {name}"
        assert calculate(VALUE) == pytest.approx(values[name], abs=1e-4)
        formulas = [cell.coordinate for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
        assert [results[at].value for at in formulas] == pytest.approx(list(map(calculate, formulas)), abs=1e-6)
        assert figures(results)["Difference"] == 0


def test_the_formulas_are_live(cli_json, value_rows):
    """The worked case is worth 280,613.32, and 293,988.80 with no lag."""
    sheet = workbook_of(cli_json("report", value_rows([MAN | {"policy_id": "A"}]), "--direct"))["Audit"]
    assert calculator(sheet)(VALUE) == pytest.approx(280_613.32, abs=5)
    next(row[1] for row in sheet.iter_rows() if row[0].value == "Claim lag, months").value = 0
    assert calculator(sheet)(VALUE) == pytest.approx(293_988.80, abs=5)


def test_the_largest_policy_in_force_is_audited_by_default(cli_json, contracts):
    assert cli_json("report", contracts(), "--direct")["audited"] == ["scheduled"]


def test_the_formulas_hold_with_a_trend_and_a_schedule(full_report, staged_run):
    value = open_run(staged_run).policies().set_index("policy_id")["value"][full_report["audited"][0]]
    assert calculator(workbook_of(full_report)["Audit"])(VALUE) == pytest.approx(value, abs=1e-4)
