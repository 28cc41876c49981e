import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from storage.fits.trends import trend_from_json
from storage.io.files import to_json
from storage.runs.run import open_run
from storage.settings import load_settings
from storage.settings.fit import FitSettings
from tasks.cluster import Cluster
from tasks.fit.stages import read_fit_request
from tasks.fit.trend import find_trend
from tests.histories import history_of, true_model

POLICY = ("--age", 80, "--sex", "male", "--face", 1e6, "--annual-premium", 0)


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    folder, history = tmp_path_factory.mktemp("counts"), history_of(true_model())
    for name in ("deaths", "exposures"):
        pd.DataFrame(getattr(history, name)[0], history.ages, history.years).to_csv(folder / f"{name}.csv")
    return "--deaths", folder / "deaths.csv", "--exposures", folder / "exposures.csv", "--direct"


@pytest.fixture(scope="module")
def saved(cli, counts, tmp_path_factory):
    """The folder of a fit with every option, and what the command printed."""
    out = tmp_path_factory.mktemp("fits") / "fit"
    return out, cli("fit", *counts, "--bootstrap", 6, "--backtest-years", 5, "--out", out).stdout


@pytest.fixture
def no_cluster(monkeypatch):
    monkeypatch.setattr(Cluster, "start", lambda _: pytest.fail("a cluster was started"))


def test_with_no_files_it_fits_the_default_trend_and_writes_nothing(cli_json, trend, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    summary = cli_json("fit", "--direct")
    assert summary["trends"]["dejd"]["log_likelihood"] == pytest.approx(trend.fit.log_likelihood)
    assert summary["drift"] == pytest.approx(np.diff(trend.index).mean())
    assert summary["best_trend"] == min(summary["trends"], key=lambda name: summary["trends"][name]["bic"])
    assert list(tmp_path.iterdir()) == []


def test_a_fit_finds_the_truth_and_shows_it(saved):
    folder, shown = saved
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["drift"] == pytest.approx(true_model().drift, abs=0.01)
    assert (summary["method"], summary["best_trend"], summary["best_model"]) == ("poisson", "lee-carter", "lc")
    assert summary["trends"]["dejd"]["backtest"]["cells"] == 20 * 5
    for words in ("transitory-jump", "on a bound", "bootstrap intervals", "Back-test", "M7", f"mortality.fit={folder}"):
        assert words in shown


def test_the_cubes_and_the_csv_files_agree(saved):
    folder, _ = saved
    rates = xr.open_zarr(folder / "cubes.zarr", group="projection")["rate"]
    row = pd.read_csv(folder / "projected-rates.csv").query("age == 100 and year == 2030")
    assert row["rate_97.5%"].item() == pytest.approx(rates.sel(statistic="97.5%", age=100, year=2030).values.item())
    assert (rates.isel(statistic=slice(1, None)).diff("statistic") >= 0).all()
    survival = xr.open_zarr(folder / "cubes.zarr", group="cohorts")["survival"].sel(statistic="central", age=80)
    q = pd.read_csv(folder / "cohort-tables.csv").query("age == 80")["q_central"]
    assert survival.values[0, 1:41] == pytest.approx(np.cumprod(1 - q.to_numpy())[:40])
    assert {path.stem for path in folder.glob("*.png")} == {"parameters", "residuals", "steps", "forecast"}


def test_a_saved_fit_is_replaced_only_when_asked_and_then_with_the_same_bits(cli, counts, saved, tmp_path, monkeypatch):
    folder = shutil.copytree(saved[0], tmp_path / "fit")
    assert "--overwrite" in cli("fit", *counts, "--out", folder, code=2).stderr
    assert "is not a fit" in cli("fit", *counts, "--out", tmp_path, "--overwrite", code=2).stderr
    monkeypatch.setattr("tasks.fit.stages._SAMPLES_A_TASK", 2)
    cli("fit", *counts, "--bootstrap", 6, "--out", folder, "--overwrite")
    assert (folder / "fit.json").read_bytes() == (saved[0] / "fit.json").read_bytes()
    assert json.loads((folder / "summary.json").read_text())["trends"]["dejd"]["backtest"] is None


@pytest.mark.parametrize("name", ["lee-carter", "normal-jump", "dejd", "transitory-jump"])
def test_a_saved_trend_survives_json_exactly(saved, name):
    chosen = {"mortality.fit": str(saved[0]), "mortality.trend": name}
    trend = find_trend(load_settings(None, chosen | {"mortality.parameter_uncertainty": True}))
    again = trend_from_json(json.loads(to_json(trend)))
    assert (again.fit, again.samples, len(again.samples)) == (trend.fit, trend.samples, 6)
    assert to_json(again) == to_json(trend)
    assert find_trend(load_settings(None, chosen)).samples == ()


def test_a_run_uses_a_saved_fit_and_keeps_it(cli_json, sample, saved, tmp_path):
    fit = shutil.copytree(saved[0], tmp_path / "fit")

    def run(name, *settings):
        sets = [word for x in (f"mortality.fit={fit}", "simulation.paths=50", *settings) for word in ("--set", x)]
        files = (sample / "policies.csv", "--premiums", sample / "premiums.csv")
        summary = cli_json("value", *files, "--as-of", "2026-01-01", "--out", tmp_path / name, "--direct", *sets)
        return summary, open_run(tmp_path / name).path_values()

    certain, certain_paths = run("certain")
    uncertain, paths = run("uncertain", "mortality.parameter_uncertainty=true")
    _, sharded_paths = run("sharded", "mortality.parameter_uncertainty=true", "simulation.shard_paths=7")
    assert "ends in 2009" in certain["trend"]["note"]
    assert uncertain["value"] == certain["value"]
    assert (paths == sharded_paths).all()
    assert (paths != certain_paths).any()
    shutil.rmtree(fit)
    assert len(open_run(tmp_path / "uncertain").assumptions().mortality.trend.samples) == 6


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"fit_format_version": 1', '"fit_format_version": 3', "upgrade lsmodel"),
        ('"drift": -', '"drift": ', "has changed since it was written"),
        ("{", "", "is damaged"),
    ],
)
def test_a_bad_fit_is_refused_before_any_cluster(cli, sample, saved, tmp_path, no_cluster, old, new, reason):
    (tmp_path / "fit.json").write_text((saved[0] / "fit.json").read_text().replace(old, new, 1))
    arguments = ("--as-of", "2026-01-01", "--out", tmp_path / "run", "--set", f"mortality.fit={tmp_path}")
    assert reason in cli("value", sample / "policies.csv", *arguments, "--direct", code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("--method", "poisson"), "needs counts"),
        (("--method", "guess"), "fit.method"),
        (("--ages", "89-55"), "such as 55-89"),
        (("--years", "2000-2002"), "at least 4 years"),
        (("--backtest-years", 106), "leaves fewer than 4"),
        (("--rates", "absent.txt"), "does not exist"),
        (("--set", "fit.cohort_year=2000"), "from 2008"),
    ],
)
def test_a_bad_request_is_refused_before_any_cluster(cli, no_cluster, arguments, reason):
    assert reason in cli("fit", *arguments, "--direct", code=2).stderr


def test_a_short_history_fits_the_processes_that_it_can(cli_json, counts):
    summary = cli_json("fit", *counts, "--years", "2000-2004")
    assert list(summary["trends"]) == ["lee-carter"]
    assert "too few to fit normal-jump" in summary["notes"][0]


def test_noise_that_can_pass_for_trend_risk_is_noted(tmp_path, saved):
    history = history_of(true_model(), exposure=2000.0)
    files = {name: str(tmp_path / f"{name}.csv") for name in ("deaths", "exposures")}
    for name, path in files.items():
        pd.DataFrame(getattr(history, name)[0], history.ages, history.years).to_csv(path)
    assert "overstate systematic risk" in read_fit_request(FitSettings(**files)).notes[-1]
    assert "can pass for jumps" in read_fit_request(FitSettings(ages="60-110")).notes[-1]
    assert json.loads((saved[0] / "summary.json").read_text())["notes"] == []


def test_a_policy_is_priced_on_the_users_own_table(cli, cli_json, tmp_path):
    (tmp_path / "men.csv").write_text("age,q\n" + "".join(f"{age},0.3\n" for age in range(60, 131)))
    (tmp_path / "own.toml").write_text('[mortality]\ntrend = "none"\ntable.male = "men.csv"')
    policy = ("price", *POLICY, "--multiplier", 2)
    by_class = cli_json(*policy, "--config", tmp_path / "own.toml")
    assert by_class["le_months"] == pytest.approx(12 / (-2 * np.log(0.7)), rel=1e-3)
    for_all = ("--set", "mortality.trend=none", "--set", f"mortality.table={tmp_path / 'men.csv'}")
    assert cli_json(*policy, "--smoker", *for_all)["value"] == by_class["value"]
    assert "mortality.table.male_smoker" in cli(*policy, "--smoker", "--config", tmp_path / "own.toml", code=2).stderr


def test_each_life_whose_class_has_no_table_is_named_by_its_row(cli, tmp_path):
    (tmp_path / "men.csv").write_text("age,q\n" + "".join(f"{age},0.1\n" for age in range(60, 121)))
    lives = "".join(
        f"{name},{life},80,1000000,84,40000\n" for name, life in zip("ABC", ("M,no", "F,no", "M,yes"), strict=True)
    )
    (tmp_path / "tape.csv").write_text(f"policy_id,sex,smoker,age,face,le_months,annual_premium\n{lives}")
    table = f"mortality.table.male={tmp_path / 'men.csv'}"
    problems = json.loads(cli("check", tmp_path / "tape.csv", "--set", table, "--json", code=2).stdout)["problems"]
    found = [(problem["row"], problem["column"], problem["message"].split()[-1]) for problem in problems]
    assert found == [(3, "sex", "mortality.table.female"), (4, "smoker", "mortality.table.male_smoker")]


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("mortality.table=vbt2016", "expected vbt2015, vbt2008, vbt2001, or a file"),
        ("mortality.table.mail=men.csv", "did you mean mortality.table.male?"),
        ("mortality.parameter_uncertainty=true", "needs mortality.fit"),
        ("mortality.fit=absent", "does not exist"),
    ],
)
def test_a_bad_mortality_setting_is_explained(cli, setting, reason):
    assert reason in cli("price", *POLICY, "--le-months", 84, "--set", setting, code=2).stderr
