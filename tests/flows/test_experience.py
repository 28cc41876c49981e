import json
import shutil

import numpy as np
import pandas as pd
import pytest

from flows.api import open_run
from tests.test_formats import FORMATS

DAY = ("--as-of", "2026-01-01", "--direct")
FEW = ("--set", "simulation.paths=300")
LEARN = ("--set", "mortality.experience=tape")


@pytest.fixture(scope="module")
def fund(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fund")
    cli("sample", "--policies", 300, "--history-years", 4.9, "--out", folder)
    return folder


@pytest.fixture(scope="module")
def study(cli_json, fund):
    return cli_json("experience", fund / "policies.csv", *DAY, "--out", fund.with_name("study"))


@pytest.fixture(scope="module")
def learnt(cli_json, fund):
    return cli_json("value", fund / "policies.csv", *DAY, *FEW, *LEARN, "--out", fund.with_name("learnt"))


def test_a_study_counts_every_death_once_in_every_group(study, fund):
    tape, deaths = pd.read_csv(fund / "policies.csv"), study["actual_to_expected"]
    assert deaths["count"]["actual"] == tape.dropna(subset="death_date")["life_id"].nunique()
    assert deaths["face"]["actual"] == tape[tape["death_date"].notna() & tape["disposal_date"].isna()]["face"].sum()
    groups = pd.json_normalize(deaths["groups"]).groupby("group")[["count.actual", "count.expected"]].sum()
    assert {"smoking", "multiplier", "calendar_year", "underwriter", "duration"} <= set(groups.index)
    assert groups.to_numpy() == pytest.approx(np.tile([deaths["count"]["actual"], study["expected"]], (len(groups), 1)))
    assert study["cumulative"][-1]["actual"] == deaths["count"]["actual"]
    assert deaths["count"]["ratio"] < study["pool"]["factor"] < 1
    assert [each["name"] for each in study["underwriters"]] == ["Underwriter A", "Underwriter B"]
    assert all((fund.with_name("study") / name).stat().st_size for name in ("deaths.png", "factor.png"))


def test_a_saved_study_and_the_tape_give_the_same_run_and_both_lower_the_value(cli_json, fund, study, learnt, tmp_path):
    def run(name, *settings):
        return cli_json("value", fund / "policies.csv", *DAY, *FEW, *settings, "--out", tmp_path / name)

    copy = shutil.copytree(study["study"], tmp_path / "study")
    quoted, saved = run("quoted"), run("saved", "--set", f"mortality.experience={copy}")
    assert (saved["value"], saved["simulation"]) == (learnt["value"], learnt["simulation"])
    assert learnt["value"] < quoted["value"] and learnt["simulation"]["std"] > quoted["simulation"]["std"]
    assert not learnt["warnings"] and quoted["experience"] is None
    shutil.rmtree(copy)
    assert cli_json("verify", tmp_path / "saved", "--direct")["identical"]


def test_the_bits_do_not_depend_on_rows_or_shards(cli, fund, learnt, tmp_path, monkeypatch):
    monkeypatch.setattr("tasks.experience.learning.POLICIES_A_SHARD", 70)
    pd.read_csv(fund / "policies.csv", dtype=str).sample(frac=1, random_state=0).to_csv(
        tmp_path / "tape.csv", index=False
    )
    shards = ("--set", "simulation.shard_lives=90", "--set", "simulation.shard_paths=77")
    cli("value", tmp_path / "tape.csv", *DAY, *FEW, *LEARN, *shards, "--out", tmp_path / "run")
    for group in ("paths", "drivers"):
        assert open_run(tmp_path / "run").cube(group).equals(open_run(learnt["run"]).cube(group))


def test_stress_gives_both_ranges_and_splits_the_variance(cli_json, learnt, tmp_path):
    run = shutil.copytree(learnt["run"], tmp_path / "run")
    stress = cli_json("stress", run, "--direct")
    assert stress["le_risk"]["quantiles"] == learnt["simulation"]["quantiles"]
    assert stress["le_risk"]["without"]["std"] < stress["le_risk"]["std"]
    assert stress["variance_split"]["le_error"] > 0.3
    assert stress["base"]["value"] == pytest.approx(learnt["value"])


def test_without_the_setting_stress_adds_the_range_of_the_prior(cli_json, sample, sample_run, tmp_path):
    run = shutil.copytree(sample_run, tmp_path / "run")
    risk, own = cli_json("stress", run, "--direct")["le_risk"], open_run(run).summary
    files = (sample / "policies.csv", "--premiums", sample / "premiums.csv")
    prior = cli_json("value", *files, *DAY, *LEARN, "--set", "simulation.paths=1000", "--out", tmp_path / "prior")
    assert risk["without"]["quantiles"] == own["simulation"]["quantiles"]
    assert (risk["quantiles"], own["value"]) == (prior["simulation"]["quantiles"], prior["value"])


def test_the_mean_is_that_of_the_paths_and_can_be_booked(cli, cli_json, fund, learnt, tmp_path):
    estimate = learnt["simulation"]["estimate"]
    assert abs(learnt["mean_value"] - estimate["mean"]) < 3 * estimate["std_error"] < learnt["value"] - estimate["mean"]
    booking = ("--set", "valuation.measure=mean", "--out", tmp_path / "run")
    assert "Mean value (booked)" in cli("value", fund / "policies.csv", *DAY, *FEW, *LEARN, *booking).stdout
    run = open_run(tmp_path / "run")
    assert (run.summary["value"], run.summary["central_value"]) == (learnt["mean_value"], learnt["value"])
    assert run.summary["simulation"] == learnt["simulation"]
    assert run.policies()["value"].equals(open_run(learnt["run"]).policies()["mean_value"])
    assert cli_json("offer", "--run", run.path, "--direct")["fair_price"] <= run.summary["value"] + 1
    assert cli_json("verify", run.path, "--direct")["identical"]


def test_deaths_that_contradict_the_les_are_told_with_learning_off(cli, fund, study, tmp_path):
    def said(tape, name):
        tape.to_csv(tmp_path / f"{name}.csv", index=False)
        printed = cli("value", tmp_path / f"{name}.csv", *DAY, *FEW, "--out", tmp_path / name).stdout
        return "contradict its LEs" in printed, open_run(tmp_path / name).summary["history"]

    tape = pd.read_csv(fund / "policies.csv", dtype=str)
    longer = tape.assign(le_months=(1.7 * tape["le_months"].astype(float)).round())
    told, history = said(longer, "longer")
    assert told and history["deaths"] == study["deaths"] and history["low"] > 1
    assert said(tape[tape["death_date"].isna()], "survivors") == (False, None)
    cli("report", tmp_path / "longer", "--direct")
    page = (tmp_path / "longer" / "report" / "report.html").read_text()
    assert page.index("probably too low") < page.index("The fund holds")


@pytest.mark.parametrize("kept_from", ["2026-01-02", "2025-09-01"], ids=["none", "only unpaid claims"])
def test_a_tape_of_survivors_is_refused_until_told_from_when_it_is_whole(cli, cli_json, fund, tmp_path, kept_from):
    tape = pd.read_csv(fund / "policies.csv", dtype=str)
    tape[~(tape["death_date"] < kept_from)].to_csv(tmp_path / "tape.csv", index=False)
    for command in (("experience",), ("value", *LEARN, "--out", tmp_path / "run")):
        assert "only survivors" in cli(*command, tmp_path / "tape.csv", *DAY, code=2).stderr
    found = cli_json("experience", tmp_path / "tape.csv", *DAY, "--set", "experience.complete_from=2025-11-01")
    assert 0 < found["expected"] < 5


def test_old_deaths_on_a_tape_of_survivors_do_not_pass_it_as_whole(cli, fund, tmp_path):
    tape = pd.read_csv(fund / "policies.csv", dtype=str).drop_duplicates("life_id").sort_values("death_date")
    first, living = tape.iloc[:1], tape[tape["death_date"].isna()]
    # The same early deaths, each as the first of a couple whose policy is still in force.
    widowed = tape.iloc[:8].assign(paid_date=None, sex_2="F", birth_date_2="1945-01-01", le_months_2=120)
    for rows in (pd.concat([living, widowed]), pd.concat([first, *(_copy(living, n) for n in range(4))])):
        rows.to_csv(tmp_path / "tape.csv", index=False)
        assert "only survivors" in cli("experience", tmp_path / "tape.csv", *DAY, code=2).stderr


def _copy(tape, number):
    return tape.assign(policy_id=tape["policy_id"] + f"-{number}", life_id=tape["life_id"] + f"-{number}")


def test_deaths_that_stop_early_are_warned_of_and_what_only_a_value_needs_is_not(cli_json, fund, tmp_path):
    tape = pd.read_csv(fund / "policies.csv", dtype=str).drop(columns=["paid_date", "annual_premium"])
    tape.assign(death_date=tape["death_date"].where(tape["death_date"] < "2024-07")).to_csv(
        file := tmp_path / "tape.csv", index=False
    )
    (warning,) = cli_json("experience", file, *DAY)["warnings"]
    assert "has matured since 2024-0" in warning
    assert not cli_json("experience", file, *DAY, "--set", "experience.complete_to=2024-06-30")["warnings"]
    tape.dropna(subset="death_date").to_csv(file, index=False)
    assert "every policy on the tape has matured" in cli_json("experience", file, *DAY)["warnings"][0]


def test_a_study_that_is_changed_newer_or_of_another_basis_is_not_taken_in_silence(
    cli, cli_json, fund, study, tmp_path
):
    file = shutil.copytree(study["study"], tmp_path / "study") / "experience.json"
    command = (
        "value",
        fund / "policies.csv",
        *DAY,
        *FEW,
        "--set",
        f"mortality.experience={file.parent}",
        "--out",
        tmp_path / "run",
    )
    assert "experience.level_sd is 0.25" in cli(*command, "--set", "experience.level_sd=0.4", code=2).stderr
    assert "another mortality.table" in cli_json(*command, "--set", "mortality.table=vbt2008")["warnings"][0]
    saved = json.loads(file.read_text())
    for change, words in (({"experience_format_version": 99}, "version 99"), ({"sha256": ""}, "has changed")):
        file.write_text(json.dumps(saved | change))
        assert words in cli(*command, "--overwrite", code=2).stderr
    assert "add --overwrite" in cli("experience", fund / "policies.csv", *DAY, "--out", study["study"], code=2).stderr


def test_forecasts_of_real_deaths_beat_the_quoted_les(cli_json, data):
    days = "experience.backtest_dates=[2002-01-01, 2004-01-01, 2006-01-01, 2008-01-01]"
    options = ("--as-of", "2014-01-01", "--direct", "--set", "mortality.trend=none", "--set", days)
    tested = cli_json("experience", data / "flchain" / "policies.csv", *options)["backtest"]
    assert [each["actual"] for each in tested["forecasts"]] == pytest.approx([0.173, 0.189, 0.229, 0.231], abs=0.001)
    assert tested["quoted_mean_error"] == pytest.approx(0.25, abs=0.01)
    assert tested["learnt_mean_error"] < 0.12 and tested["within_range"] == 4


def test_a_run_of_the_last_release_keeps_its_model_in_a_later_stage(cli_json, tmp_path):
    shutil.unpack_archive(FORMATS / "run-2.zip", tmp_path)
    then = open_run(tmp_path).stage("stress")["le_risk"]
    assert cli_json("stress", tmp_path, "--direct")["le_risk"]["quantiles"] == pytest.approx(then["quantiles"], abs=1)
