"""Warnings of the reports that a value should not rest on."""

from pathlib import Path

import pandas as pd
import pytest

OPTIONS = ("--as-of", "2026-01-01", "--set", "mortality.trend=none")
PRICE = ("price", "--sex", "male", "--face", 1e6, "--annual-premium", 40_000, *OPTIONS)
TAPE = """policy_id,life_id,sex,birth_date,face,annual_premium,death_date
OUTLIVED,A,M,1940-01-01,1000000,40000,
ALSO,A,M,1940-01-01,500000,20000,
STALE,B,M,1940-01-01,2000000,80000,
FRESH,C,F,1945-01-01,3000000,90000,
DEAD,D,M,1940-01-01,4000000,90000,2025-12-01
"""
LES = """life_id,underwriter,le_date,le_months
A,Alpha,2018-01-01,24
B,Alpha,2014-01-01,60
B,Beta,2026-01-01,84
C,Beta,2024-01-01,100
D,Alpha,2010-01-01,24
"""


@pytest.fixture
def valued(cli_json, tmp_path):
    (tmp_path / "tape.csv").write_text(TAPE)
    (tmp_path / "les.csv").write_text(LES)

    def run(*settings):
        files = (tmp_path / "tape.csv", "--les", tmp_path / "les.csv", "--out", tmp_path / "run")
        sets = [word for setting in ("simulation.paths=32", *settings) for word in ("--set", setting)]
        summary = cli_json("value", *files, *OPTIONS, *sets, "--direct")
        return summary, pd.read_csv(tmp_path / "run" / "policies.csv", index_col="policy_id")

    return run


def test_a_run_gives_the_face_and_value_that_rest_on_doubtful_reports(valued, tmp_path):
    summary, policies = valued()
    doubts = {doubt.pop("kind"): doubt for doubt in summary["doubts"]}
    at_stake = {"policies": 3, "face": 3.5e6, "value": pytest.approx(policies.value[:3].sum())}
    assert doubts["old"] == doubts["outlived"] == at_stake
    assert doubts["extreme_multiplier"]["face"] == 1.5e6
    assert (
        f"(STALE, OUTLIVED, ALSO), with $3,500,000 of face and ${doubts['old']['value']:,.0f}" in summary["warnings"][0]
    )
    assert policies.report_age_years.fillna(-1).tolist() == [8, 8, 12, 2, -1]
    assert policies.report_survival["OUTLIVED"] == pytest.approx(2e-5, rel=0.25)
    reports = pd.read_csv(tmp_path / "run" / "reports.csv").query("policy_id == 'STALE'")
    assert reports[["underwriter", "report_age_years", "weight"]].to_numpy().tolist() == [
        ["Alpha", 12, 0.5],
        ["Beta", 0, 0.5],
    ]
    assert reports.report_survival.tolist() == [policies.report_survival["STALE"], 1]


def test_a_report_that_has_lost_its_weight_raises_no_doubt(valued):
    summary, _ = valued("mortality.blend=survival")
    assert {doubt["face"] for doubt in summary["doubts"]} == {1.5e6}


def test_a_fall_back_on_a_report_that_is_too_old_and_a_misspelt_rule_are_told(valued):
    summary, _ = valued("mortality.max_report_age_years=3", "mortality.underwriters.Betta.weight=2")
    kinds = {doubt["kind"]: doubt["policies"] for doubt in summary["doubts"]}
    assert kinds == {"outlived": 2, "past_greatest_age": 2, "extreme_multiplier": 2}
    assert "the rules for Betta in [mortality] apply to no report" in "".join(summary["warnings"])


@pytest.mark.parametrize(
    ("flags", "kinds"),
    [
        (("--age", 80, "--le-months", 84, "--le-date", "2023-01-01"), []),
        (("--age", 80, "--le-months", 140, "--le-date", "2020-01-01"), ["old"]),
        (("--age", 80, "--le-months", 140, "--le-date", "2020-01-01", "--set", "mortality.old_report_years=7"), []),
        (("--age", 92, "--le-months", 18, "--le-date", "2022-01-01"), ["outlived"]),
        (("--age", 70, "--le-months", 7), ["extreme_multiplier"]),
        (("--age", 70, "--le-months", 20, "--set", "mortality.adjustment=accelerated"), ["extreme_multiplier"]),
        (("--age", 90, "--le-months", 240), ["extreme_multiplier"]),
    ],
)
def test_price_warns(cli, cli_json, flags, kinds):
    assert [doubt["kind"] for doubt in cli_json(*PRICE, *flags)["doubts"]] == kinds
    assert cli(*PRICE, *flags).output.count("Warning: 1 policy, with $1,000,000 of face") == len(kinds)


def test_the_sample_raises_no_doubt(sample_run):
    assert '"doubts": []' in Path(sample_run / "summary.json").read_text()
