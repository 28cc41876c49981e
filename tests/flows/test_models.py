import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lsmodel.draws import Draws
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import GroupShocks, simulate_deaths, simulate_drivers
from lsmodel.simulation.estimate import central_drivers
from lsmodel.simulation.systematic import systematic_values
from lsmodel.stress.trends import nudged_values, value_changes
from lsmodel.valuation import project
from storage.mortality_data.embedded import us_history
from storage.runs.run import open_run
from storage.settings.fit import FitSettings
from tasks.fit.stages import read_fit_request
from tests.reports import page_of

POLICY = ("price", "--age", 80, "--sex", "male", "--face", 1e6, "--annual-premium", 40_000, "--le-months", 84)
FORWARDS = ("--set", 'hedge.hedges=[["q-forward"]]', "--set", "hedge.forward_maturities=[5]")


@pytest.fixture(scope="module")
def saved(cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("m7") / "fit"
    sets = ("--set", "mortality.history=ssa-2019", "--set", "fit.paths=100")
    cli("fit", "--model", "m7", "--ages", "60-94", "--years", "1980-2019", "--out", out, "--direct", *sets)
    return out


@pytest.fixture(scope="module")
def value(cli, sample, tmp_path_factory):
    def run(*settings):
        out, files = (
            tmp_path_factory.mktemp("runs") / "run",
            (sample / "policies.csv", "--premiums", sample / "premiums.csv"),
        )
        sets = [
            word for x in ("simulation.paths=300", "mortality.trend=lee-carter", *settings) for word in ("--set", x)
        ]
        cli("value", *files, "--as-of", "2026-01-01", "--out", out, "--direct", *sets)
        return open_run(out)

    return run


@pytest.fixture(scope="module")
def run(value, saved):
    return value(f"mortality.fit={saved}")


def test_a_saved_model_has_its_terms_and_all_six_scores(saved):
    summary = json.loads((saved / "summary.json").read_text())
    assert (summary["model"], list(summary["models"])) == ("m7", ["lc", "cbd", "apc", "rh", "m7", "plat"])
    assert summary["models"]["m7"]["deviance"] == pytest.approx(summary["deviance"])
    index, ages, born = (
        pd.read_csv(saved / f"{x}.csv").query("sex == 'male'") for x in ("indices", "ages", "cohort-effects")
    )
    terms = (
        ages.query("age == 70").filter(like="loading").to_numpy()
        * index.query("year == 2000").filter(like="index").to_numpy()
    )
    logit = terms.sum() + born.query("cohort == 1930")["cohort_effect"].item()
    cell = pd.read_csv(saved / "residuals.csv").query("sex == 'male' and age == 70 and year == 2000")
    assert np.logaddexp(0, logit) == pytest.approx(cell["fitted"].item())


def test_the_kernels_follow_every_index_as_a_shock_to_each_sex_and_age_would(run):
    assumptions, draws = run.assumptions(), Draws(1, range(300))
    projection, trend = project(run.pool(), assumptions), assumptions.mortality.trend
    drivers, lives = simulate_drivers(trend, draws, months=projection.months), projection.lives
    years = drivers.surprise.shape[1]
    loading = trend.loadings[
        :, lives.female[:, None].astype(int), np.minimum(lives.age[:, None] + np.arange(years), AGES - 1)
    ]
    assert len(loading) == 6
    shocks = GroupShocks(
        np.exp(np.einsum("ily,ipy->lpy", loading, trend.surprises(draws, years))), np.arange(len(lives))
    )
    assert (simulate_deaths(lives, drivers) == simulate_deaths(lives, central_drivers(drivers), shocks)).all()
    values = systematic_values(projection, drivers, 0.12).dollars()
    assert values == pytest.approx(systematic_values(projection, central_drivers(drivers), 0.12, shocks).dollars())
    changes = value_changes(nudged_values(projection, trend.loadings, 0.12), trend, draws)
    assert (values - changes).std() < 0.1 * values.std()
    leading = systematic_values(projection, replace(drivers, walks=0 * drivers.walks), 0.12).dollars()
    assert (values - leading).std() > 0.15 * values.std()


def test_a_run_under_a_model_has_the_same_bits_in_any_shards_and_goes_on(cli, cli_json, value, saved, run):
    sharded = value(f"mortality.fit={saved}", "simulation.shard_paths=77", "simulation.shard_lives=9")
    assert (sharded.path_values() == run.path_values()).all()
    assert run.summary["trend"]["model"] == "m7"
    assert cli_json("verify", run.path, "--direct")["identical"]


def test_model_risk_gives_the_runs_own_figures_for_its_own_model(cli, cli_json, run, saved):
    shown = cli("models", run.path, "--direct", *FORWARDS).stdout
    summary, [hedge] = run.stage("models"), cli_json("hedge", run.path, "--direct", *FORWARDS)["hedges"]
    models, [forwards] = summary["models"], summary["hedges"]
    assert (summary["data"]["first_age"], summary["data"]["first_year"]) == (60, 1980)
    assert models["m7"]["value"] == pytest.approx(run.summary["value"], rel=1e-9)
    assert models["m7"]["quantiles"] == pytest.approx(run.summary["simulation"]["quantiles"])
    assert len({round(model["value"]) for model in models.values()}) == 6
    assert forwards["benefit"]["m7"]["run"] == pytest.approx(hedge["hedgeable_variance_reduction"])
    assert forwards["survives"]["lc"]["m7"] < forwards["survives"]["m7"]["m7"] == 1
    assert models["plat"]["fit"]["backtest"]["cells"] == 2 * 35 * 10
    assert "Renshaw-Haberman" in shown and "survives" in shown
    assert f"${models['cbd']['value']:,.0f}" in page_of(cli_json("report", run.path, "--direct"))


def test_model_risk_refuses_a_run_with_no_trend_or_whose_fit_is_gone(cli, value, saved, tmp_path):
    assert "has no trend" in cli("models", value("mortality.trend=none").path, "--direct", code=2).stderr
    orphan = value(f"mortality.fit={shutil.copytree(saved, tmp_path / 'fit')}")
    shutil.rmtree(tmp_path / "fit")
    assert "give the history" in cli("models", orphan.path, "--direct", code=2).stderr


def test_the_old_history_names_the_newer_and_the_pandemics_is_warned_of(cli_json):
    old, newer, shocked = (cli_json(*POLICY, "--set", f"mortality.history=ssa-{year}") for year in (2007, 2019, 2020))
    assert old == cli_json(*POLICY)
    assert ["ssa-2019" in x["trend"]["note"] for x in (old, newer)] == [True, False]
    assert (old["warnings"], newer["warnings"], newer["trend"]["history"]["last_year"]) == ([], [], 2019)
    assert "passing jump" in shocked["warnings"][0]


@pytest.mark.parametrize("sex", ["male", "female"])
def test_the_embedded_history_is_the_ssas(data, sex):
    table = pd.read_csv(data / "ssa" / f"PerLifeTables_{sex[0].upper()}_Hist_TR2023.csv")
    q = table.pivot(index="x", columns="Year", values="q(x)").to_numpy()
    assert -np.expm1(-us_history(sex, np.arange(120), np.arange(1900, 2021), "ssa-2020")) == pytest.approx(q, abs=1e-7)


def test_with_no_files_a_model_of_old_ages_is_fitted_to_them():
    history = read_fit_request(FitSettings(model="cbd")).fitted.history
    assert (*history.ages[[0, -1]], *history.years[[0, -1]]) == (55, 94, 1950, 2007)
