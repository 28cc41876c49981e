from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
ACCOUNTS = "Policy Number,Death Benefit,Account Value,Crediting Rate\nA,100000,5416.93,4%\n"


@pytest.fixture
def arguments(tmp_path):
    def write(rates):
        (tmp_path / "accounts.csv").write_text(ACCOUNTS)
        (tmp_path / "rates.csv").write_text(rates)
        files = (tmp_path / "accounts.csv", "--rates", tmp_path / "rates.csv", "--out", tmp_path / "out.csv")
        return ("premiums", *files, "--as-of", "2026-01-01")

    return write


@pytest.mark.parametrize(("header", "rate"), [("rate", 0.108), ("Annual COI Rate", 1.296)])
def test_the_cost_of_insurance_example(cli, cli_json, arguments, header, rate):
    command = arguments(f"policy_id,date,{header}\nA,2026-01-01,{rate}\n")
    assert cli_json(*command)["first_policies"][0]["cost_of_insurance"] == 10.18
    assert "--overwrite" in cli(*command, code=2).stderr
    assert "$10.18" in cli(*command, "--overwrite").stdout


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,2027-01-01,1\n", "has no rate for this policy on the valuation date"),
        ("A,2020-01-01,1\n", "the rates of policy A end before 2026-01-01"),
        ("A,2026-01-01,1\nA,2026-01-01,2\n", "row 3, column date: an earlier row"),
        ("A,2026-01-01,1\nB,2026-01-01,\n", "has no policy 'B'"),
    ],
)
def test_rates_that_cannot_be_used(cli, arguments, tmp_path, rows, cause):
    assert cause in cli(*arguments("policy_id,date,rate\n" + rows), code=2).stderr
    assert not (tmp_path / "out.csv").exists()


def test_accounts_with_a_mode_of_payment_can_be_the_tape_with_no_warning(cli, cli_json, tmp_path):
    accounts, rates, least = (tmp_path / f"{name}.csv" for name in ("accounts", "rates", "least"))
    header = "policy_id,face,account_value,crediting_rate,pay_mode,sex,age,le_months,maturity_age"
    accounts.write_text(f"{header}\nA,1000000,0,0.04,quarterly,M,80,84,90\n")
    rates.write_text("policy_id,date,rate\n" + "".join(f"A,{year}-01-01,3\n" for year in range(2026, 2036)))
    basis = ("--as-of", "2026-01-01", "--set", "mortality.trend=none")
    assert not cli_json("premiums", accounts, "--rates", rates, "--out", least, *basis)["warnings"]
    run = ("--out", tmp_path / "run", "--direct", "--set", "simulation.paths=20")
    assert not cli_json("value", accounts, "--premiums", least, *basis, *run)["warnings"]


def test_the_schedule_can_be_valued_as_it_is(cli, cli_json, tmp_path):
    accounts, dated = EXAMPLES / "universal-life-accounts.csv", ("--as-of", "2026-01-01")
    cli("premiums", accounts, "--rates", EXAMPLES / "universal-life-rates.csv", *dated, "--out", tmp_path / "out.csv")
    found = cli_json("check", accounts, "--premiums", tmp_path / "out.csv", *dated)
    assert (found["problems"], found["files"][1]["rows"]) == ([], 242 + 272)
