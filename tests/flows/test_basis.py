"""An actuary's own basis, through the commands."""

import json
import shutil
from html import unescape
from pathlib import Path

import pytest

AS_OF = ("--as-of", "2026-01-01")
POLICY = ("--age", 80.25, "--sex", "male", "--face", 1e6, "--annual-premium", 40_000, *AS_OF)
TAPE = """policy_id,sex,age,face,annual_premium,le_months,le_date,underwriter,impairment
P,M,80.25,1000000,40000,84,2024-01-01,ALPHA,cancer
"""
BASIS = """
[mortality]
trend = "lee-carter"
select = false
interpolate_ages = true
frailty = 0.3
improvement = "secret-scale.csv"
solve_le = "before-improvement"
duration_factors = [0.5, 0.9]
multiplier_factors = [{at_least = 1.2, factor = 0.8}]
wear_off_age = 110
blend = "survival"
underwriter_order = ["Alpha"]
underwriters.Alpha = {le_basis = "median", le_add_months = 6}

[tape.columns]
age = "age"

[simulation]
paths = 500
"""


@pytest.fixture(scope="module")
def own(cli_json, tmp_path_factory):
    """A run, and the price of its one policy. The scale's file is gone."""
    folder = tmp_path_factory.mktemp("basis")
    for name, text in {
        "policies.csv": TAPE,
        "lsmodel.toml": BASIS,
        "secret-scale.csv": "age,2025,2026\n80,1%,3%",
    }.items():
        (folder / name).write_text(text)
    config = ("--config", folder / "lsmodel.toml")
    price = cli_json("price", *POLICY, "--le-months", 84, "--le-date", "2024-01-01", "--underwriter", "alpha", *config)
    cli_json("value", folder / "policies.csv", *AS_OF, *config, "--out", folder / "run", "--direct")
    shutil.copytree(folder, folder / "book", ignore=shutil.ignore_patterns("run", "book"))
    (folder / "secret-scale.csv").unlink()
    return folder / "run", price


def test_a_run_holds_its_basis_for_every_later_stage(cli_json, own):
    run, price = own
    summary = json.loads((run / "summary.json").read_text())
    assert (summary["value"], summary["warnings"], price["warnings"]) == (pytest.approx(price["value"]), [], [])
    assert abs(summary["simulation"]["mean"] - price["value"]) < 4 * summary["simulation"]["std_error"]
    assert cli_json("verify", run, "--direct")["identical"]
    assert cli_json("stress", run, "--direct")["base"]["value"] == pytest.approx(price["value"])


def test_the_report_states_the_basis_and_an_anonymous_one_names_no_file_or_underwriter(cli_json, own):
    full, anonymous = (
        unescape(Path(cli_json("report", own[0], "--direct", "--set", f"report.anonymous={x}")["html"]).read_text())
        for x in ("false", "true")
    )
    for words in ("on the ultimate rates", "variance 0.3", "0.5 in year 1, 0.9 in year 2 and later", "own dates"):
        assert words in full and words in anonymous
    assert "the scale in secret-scale.csv" in full and "For Alpha, an LE is the median" in full
    assert "secret" not in anonymous and "Alpha" not in anonymous


def test_a_change_of_basis_is_the_roll_forwards_change_of_method(cli_json, own):
    book = own[0].parent / "book"
    with (book / "lsmodel.toml").open("a") as config:
        config.write("[book]\nstages = []\n")
    assert cli_json("revalue", book, *AS_OF, "--direct")["value"] == pytest.approx(own[1]["value"])
    (book / "secret-scale.csv").write_text("age,rate\n80,0\n")
    moved = cli_json("revalue", book, "--as-of", "2026-01-02", "--direct")["roll_forward"]
    method = next(step for step in moved["steps"] if step["name"] == "method")
    assert method["amount"] == pytest.approx(moved["closing"] - moved["opening"], abs=500) and method["amount"] > 10_000
    assert moved["unexplained"] == pytest.approx(0, abs=0.01)


def test_an_offer_is_on_the_basis_or_refuses_it(cli, cli_json, tmp_path):
    case = ("offer", *POLICY, "--wealth", 500_000, "--hurdle", 0.08, "--set", "mortality.trend=none")
    fair = [cli_json(*case, *sets)["fair_price"] for sets in ((), ("--set", "mortality.improvement=0.02"))]
    assert fair[1] < fair[0]
    refused = cli(*case, "--table", tmp_path / "table.csv", "--set", "mortality.frailty=0.3", code=2)
    assert "mortality.frailty acts on the base table" in refused.stderr


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("improvement=1", "expected a yearly rate within 0.2 of 0"),
        ("improvement=mp-2030", "g2 or mp-2020, or a file"),
        ("improvement=absent.csv", "absent.csv does not exist"),
        ("improvement.female=0.01", "no rates for a male life"),
        ("improvement.mail=0.01", "did you mean mortality.improvement.male"),
        ("underwriters.Alpha.wieght=2", "unknown key"),
        ("underwriter_order=[Alpha,ALPHA]", "named twice"),
        ("duration_factors=[50,75]", "duration_factors[1]"),
        ("wear_off_start_age=90", "needs a greater mortality.wear_off_age"),
        ("wear_off_age=80", "--age: mortality.wear_off_age, 80, is not above"),
    ],
)
def test_a_basis_that_cannot_be_used_exits_2(cli, setting, message):
    sets = ("--set", f"mortality.{setting}", "--set", "mortality.trend=none")
    assert message in cli("price", *POLICY, "--le-months", 84, *sets, code=2).stderr
