import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flows.api import open_run
from flows.runtime.execution import Execution, run_flow
from flows.stages import run_later_stages
from lsmodel.simulation import Draws, simulate_drivers
from lsmodel.valuation import expected_cash_flows, project, value_policies

HEADER = "policy_id,sex,age,face,le_months,annual_premium,death_date\n"
CASH = 9e6
SCENARIOS = """
scenario = [
    {name = "base"},
    {name = "table", table_scale = 0.9},
    {name = "multipliers", multiplier_scale = 0.9},
    {name = "rate", discount_rate = 0.09},
    {name = "all", le_scale = 1.1, le_add_months = 6, premium_scale = 1.5, discount_rate = 0.1},
]
"""


def cube(run, group, folder="stress"):
    return xr.open_zarr(run / folder / "cubes.zarr", group=group).load()


def sets(*settings):
    return [part for setting in settings for part in ("--set", setting)]


def extended(run, months):
    pool = open_run(run).pool()
    return replace(pool, reports=replace(pool.reports, le_months=pool.reports.le_months + months))


@pytest.fixture(scope="module")
def value(cli_json):
    def run(tape, out, *options):
        return cli_json("value", tape, "--as-of", "2026-01-01", "--out", out, "--direct", *options)

    return run


@pytest.fixture(scope="module")
def run(sample_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stress")
    (folder / "scenarios.toml").write_text(SCENARIOS)
    return shutil.copytree(sample_run, folder / "run")


@pytest.fixture(scope="module")
def options(run):
    return ("--scenarios", run.with_name("scenarios.toml"), "--cash", CASH, "--target-irr", 0.15, "--direct")


@pytest.fixture(scope="module")
def summary(cli_json, run, options):
    return cli_json("stress", run, *options, *sets("stress.price_scenarios=true"))


@pytest.fixture(scope="module")
def named(summary):
    return {scenario["name"]: scenario for scenario in summary["scenarios"]}


@pytest.fixture(scope="module")
def net(run):
    flows = cube(run, "paths", ".")
    return (flows.benefits - flows.premiums).to_numpy()


def discounted(net, rate):
    return (net * (1 + np.reshape(rate, (-1, 1))) ** (-np.arange(net.shape[1]) / 12)).sum(axis=1)


def test_an_empty_scenario_is_the_run_and_the_two_single_stresses_are_one(run, summary, named):
    valued = open_run(run).summary
    for outcome in (summary["base"], named["base"]):
        assert (outcome["value"], outcome["mean"]) == (valued["value"], valued["simulation"]["mean"])
        assert (outcome["mean_change"], outcome["paired_std_error"]) == (0, 0)
    values = cube(run, "scenarios").present_value
    assert np.array_equal(values.sel(scenario="table"), values.sel(scenario="multipliers"))
    assert named["table"]["value"] == named["multipliers"]["value"] < valued["value"]
    assert named["base"]["prices"] == summary["pricing"]["grid"]
    assert open_run(run).stage("stress") == summary


def test_a_scenario_is_a_fresh_valuation_of_the_edited_tape(value, sample, run, named, tmp_path):
    tape, premiums = pd.read_csv(sample / "policies.csv"), pd.read_csv(sample / "premiums.csv")
    tape = tape.assign(le_months=tape.le_months * 1.1 + 6, annual_premium=tape.annual_premium * 1.5)
    tape.to_csv(tmp_path / "tape.csv", index=False)
    premiums.assign(amount=premiums.amount * 1.5).to_csv(tmp_path / "premiums.csv", index=False)
    settings = sets("simulation.paths=1000", "valuation.discount_rate=0.1")
    fresh = value(tmp_path / "tape.csv", tmp_path / "run", "--premiums", tmp_path / "premiums.csv", *settings)
    assert named["all"]["value"] == pytest.approx(fresh["value"], rel=1e-12)
    stressed, paths = cube(run, "scenarios").sel(scenario="all"), cube(tmp_path / "run", "paths", ".")
    assert stressed.present_value.values == pytest.approx(open_run(tmp_path / "run").path_values(), rel=1e-6)
    for name in ("premiums", "benefits", "in_force"):
        assert stressed[name].values == pytest.approx(paths[name].mean("path").values, rel=1e-6)


def test_errors_and_tails_follow_from_the_cube(run, named):
    values = cube(run, "scenarios").present_value
    base, table = values.sel(scenario=["base", "table"]).values
    found = named["table"]
    assert found["paired_std_error"] == pytest.approx(np.std(table - base, ddof=1) / 1000**0.5)
    assert found["unpaired_std_error"] == pytest.approx(((base.var(ddof=1) + table.var(ddof=1)) / 1000) ** 0.5)
    assert found["paired_std_error"] < found["unpaired_std_error"] / 10
    assert found["expected_shortfall"] == pytest.approx(table.mean() - np.sort(table)[:50].mean())
    assert found["tail_value"] == pytest.approx(np.quantile(table, 0.05))
    assert (values.dims, values.units) == (("scenario", "path"), "USD")


def test_prices_and_returns_follow_from_the_runs_paths(run, summary, named, net):
    pricing, base = summary["pricing"], cube(run, "base")
    price, rates = pricing["price"], base.irr.sel(price=pricing["price"]).values
    assert (price, pricing["price_source"]) == (open_run(run).pool().policies.purchase_price.sum(), "tape")
    assert discounted(net, rates) == pytest.approx(price)
    assert pricing["at_price"]["irr_mean"] == pytest.approx(rates.mean())
    assert pricing["at_price"]["chance_of_missing_hurdle"] == (rates < 0.15).mean() > 0
    assert pricing["price_for_target"]["mean"] == pytest.approx(discounted(net, 0.15).mean())
    cautious = pricing["price_for_target"]["percentile_10"]
    assert (discounted(net, 0.15) > cautious).mean() == 0.9
    assert named["rate"]["mean"] == pytest.approx(discounted(net, 0.09).mean())
    assert len(pd.read_csv(run / "stress" / "prices.csv")) == 6 * len(pricing["grid"])


def test_liquidity_follows_from_the_runs_paths(run, summary, net):
    liquidity, balance = summary["liquidity"], net.cumsum(axis=1)
    assert liquidity["premium_reserve"] == pytest.approx(np.sort(-balance.min(axis=1))[949])
    assert liquidity["chance_of_running_out"] == (balance + CASH < 0).any(axis=1).mean()
    median, behind = int(liquidity["break_even_months"]["median"]), balance < summary["pricing"]["price"]
    assert behind[:, median:].any(axis=1).mean() <= 0.5 < behind[:, median - 1 :].any(axis=1).mean()
    assert summary["in_force"][5]["mean"] == pytest.approx(float(cube(run, "paths", ".").in_force[:, 60].mean()))


def test_reverse_stresses_meet_their_limits(cli_json, run, summary, tmp_path):
    price, cash = (summary["reverse_stress"][key]["le_add_months"] for key in ("price", "cash"))
    at_limit = value_policies(extended(run, price), open_run(run).assumptions()).value.sum()
    assert at_limit == pytest.approx(summary["pricing"]["price"], rel=1e-4)
    (tmp_path / "near.toml").write_text(f'[[scenario]]\nname = "x"\nle_add_months = [{cash - 0.5}, {cash + 0.5}]')
    copy = shutil.copytree(run, tmp_path / "run")
    before, after = cli_json("stress", copy, "--scenarios", tmp_path / "near.toml", "--direct")["scenarios"]
    assert before["premium_reserve"] < CASH < after["premium_reserve"]


def test_durations_predict_fresh_valuations(run, summary):
    assumptions, base = open_run(run).assumptions(), summary["base"]["value"]
    longer = value_policies(extended(run, 3), assumptions).value.sum()
    dearer = value_policies(extended(run, 0), replace(assumptions, discount_rate=0.122)).value.sum()
    for key, change, fresh in (("le", 0.25, longer), ("rate", 0.002, dearer)):
        duration, convexity = summary["sensitivity"][key].values()
        assert fresh / base - 1 + duration * change == pytest.approx(convexity * change**2 / 2, rel=0.05)


def test_contributions_add_up_to_the_expected_shortfall(run, summary):
    total = open_run(run).summary["simulation"]["expected_shortfall"]["0.95"]
    policies, groups = (pd.read_csv(run / "stress" / name) for name in ("policies.csv", "concentration.csv"))
    assert policies.expected_shortfall.sum() == pytest.approx(total, rel=1e-10)
    assert groups.groupby("by").expected_shortfall.sum().tolist() == pytest.approx([total] * 3)
    by_carrier = policies.groupby("carrier").face.sum() / policies.face.sum()
    carriers = summary["concentration"]["carrier"]
    assert (carriers["largest"][0]["name"], carriers["count"]) == (by_carrier.idxmax(), len(by_carrier))
    assert carriers["effective_count"] == pytest.approx(1 / (by_carrier**2).sum())
    assert summary["life_expectancy"]["simulated_months"] == pytest.approx(policies.le_months.mean(), rel=0.02)


def test_results_do_not_depend_on_shards_or_workers(cli_json, run, options, summary, tmp_path):
    copy, settings = (
        shutil.copytree(run, tmp_path / "run"),
        ("stress.price_scenarios=true", "simulation.shard_lives=15"),
    )
    assert cli_json("stress", copy, *options, *sets(*settings), "--workers", 2) | {"run": summary["run"]} == summary
    xr.testing.assert_identical(cube(copy, "scenarios"), cube(run, "scenarios"))


def test_a_change_of_rate_simulates_nothing(cli_json, value, sample, tmp_path, monkeypatch):
    value(sample / "policies.csv", tmp_path / "run", *sets("simulation.paths=50", "mortality.trend=none"))
    (tmp_path / "rates.toml").write_text('[[scenario]]\nname = "r"\ndiscount_rate = [0.1, 0.2]')
    monkeypatch.setattr("tasks.stress.graph.simulate", None)
    assert (
        len(cli_json("stress", tmp_path / "run", "--scenarios", tmp_path / "rates.toml", "--direct")["scenarios"]) == 2
    )


def test_a_horizon_and_a_floor_agree_with_a_fresh_run(cli_json, value, sample, tmp_path):
    common = ("simulation.paths=100", "valuation.floor_at_zero=true")
    value(sample / "policies.csv", tmp_path / "run", *sets(*common))
    (tmp_path / "rate.toml").write_text('[[scenario]]\nname = "r"\ndiscount_rate = 0.3')
    options = ("--scenarios", tmp_path / "rate.toml", "--direct", *sets("stress.horizon_years=6"))
    stressed = cli_json("stress", tmp_path / "run", *options)
    for outcome in (stressed["base"], stressed["scenarios"][0]):
        settings = sets(*common, "valuation.horizon_years=6", f"valuation.discount_rate={outcome['discount_rate']}")
        fresh = value(sample / "policies.csv", tmp_path / outcome["name"], *settings)
        assert (outcome["value"], outcome["mean"]) == (fresh["value"], fresh["simulation"]["mean"])


def test_the_variance_split_agrees_with_exact_conditional_means(cli_json, value, tmp_path):
    (tmp_path / "tape.csv").write_text(HEADER + "".join(f"P{row},m,80,1000000,84,40000,\n" for row in range(400)))
    value(tmp_path / "tape.csv", tmp_path / "run", *sets("simulation.paths=4000", "simulation.le_error=0.05"))
    (tmp_path / "none.toml").write_text('[[scenario]]\nname = "none"')
    found = cli_json("stress", tmp_path / "run", "--scenarios", tmp_path / "none.toml", "--direct")
    run = open_run(tmp_path / "run")
    copies = project(run.pool(), run.assumptions())
    drivers = simulate_drivers(
        run.assumptions().mortality.trend, Draws(1, range(4000)), months=run.months, le_error=0.05
    )
    trend = np.exp(drivers.loading[0, 80 + np.arange(drivers.surprise.shape[1])] * drivers.surprise)
    for source, factor in (("trend", trend), ("le_error", np.ones_like(trend) * drivers.le_factor[:, None])):
        # Each of the 400 like policies stands for the pool on one path.
        lives = (replace(copies.lives, year_factor=block) for block in np.split(factor, 10))
        means = [400 * expected_cash_flows(x, copies.contracts, run.months).value(0.12) for x in lives]
        assert found["variance_split"][source] == pytest.approx(np.var(means) / found["base"]["std"] ** 2, rel=0.1)


@pytest.mark.parametrize(
    ("rows", "paths", "capped"),
    [("A,m,99,1000000,262,40000,\n", 1, 2), ("A,m,80,1000000,84,1,2025-12-20\nB,f,80,1,84,1,2020-01-01\n", 20, 0)],
    ids=["an LE at the table's end, on one path", "everybody dead"],
)
def test_the_standard_set_copes_with_odd_pools(cli, value, tmp_path, rows, paths, capped):
    (tmp_path / "tape.csv").write_text(HEADER + rows)
    value(tmp_path / "tape.csv", tmp_path / "run", *sets(f"simulation.paths={paths}", "mortality.trend=none"))
    shown = cli("stress", tmp_path / "run", "--direct", "--cash", 0).stdout
    assert "No cure is tried" in shown and "No default is tried" in shown
    assert shown.count("some LEs (1) would be longer or shorter than any survival curve allows") == capped
    summary = json.loads((tmp_path / "run" / "stress" / "summary.json").read_text())
    assert (len(summary["scenarios"]), summary["variance_split"], summary["pricing"]["face"]) == (11, None, 1e6)


def test_the_later_stage_runs_the_example_file_from_a_setting(sample_run, tmp_path):
    run = open_run(shutil.copytree(sample_run, tmp_path / "run"))
    stress = run.settings.stress.model_copy(
        update={"scenarios": str(Path(__file__).parents[2] / "examples/scenarios.toml")}
    )
    settings = run.settings.model_copy(update={"stress": stress})
    found = run_flow("test", "", Execution(direct=True), lambda x: run_later_stages(x, run, settings, ["stress"]))
    assert [scenario["value_change"] < 0 for scenario in found["stress"]["scenarios"][:5]] == [True] * 5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('carrier = "Nobody"', "carrier 'Nobody' matches no policy; the tape has Carrier A"),
        ('sex = "male"\nmin_age = 110', "matches no policy"),
        ("le_scale = 9", "no multiplier gives an LE"),
        ("le_add_months = -500", "cap_le = true"),
        ("tabel_scale = 0.9", "did you mean table_scale?"),
    ],
)
def test_bad_scenarios_are_refused_early_and_lose_nothing(cli, run, summary, tmp_path, keys, message):
    (tmp_path / "bad.toml").write_text(f'[[scenario]]\nname = "bad"\n{keys}')
    assert message in cli("stress", run, "--scenarios", tmp_path / "bad.toml", "--scheduler", "none", code=2).stderr
    assert open_run(run).stage("stress") == summary


def test_a_run_with_a_missing_chunk_is_refused(cli, run, tmp_path):
    copy = shutil.copytree(run, tmp_path / "run")
    (copy / "cubes.zarr/paths/benefits/c/1/0").unlink()
    assert "is missing" in cli("stress", copy, "--direct", *sets("stress.horizon_years=5"), code=2).stderr


def test_labels_are_grouped_whatever_their_case_and_the_base_is_told_from_its_namesake(cli, value, tmp_path):
    rows = "A,M,80,1e6,84,4e4,Cancer\nB,F,78,1e6,120,2e4,cancer\nC,F,78,1.5e6,120,2e4,heart\n"
    (tmp_path / "tape.csv").write_text(HEADER.replace("death_date", "impairment") + rows)
    (tmp_path / "base.toml").write_text('[[scenario]]\nname = "base"\nle_scale = 1.1', "utf-16")
    value(tmp_path / "tape.csv", tmp_path / "run", *sets("simulation.paths=50"))
    shown = cli("stress", tmp_path / "run", "--scenarios", tmp_path / "base.toml", "--direct").stdout
    scenarios = shown.partition("\nScenarios")[2].split("\n\n")[0]
    assert scenarios.count("\n base ") == scenarios.count("\n (unstressed) ") == 1
    largest = json.loads((tmp_path / "run/stress/summary.json").read_text())["concentration"]["impairment"]["largest"]
    assert [(row["name"], row["face"]) for row in largest] == [("Cancer", 2e6), ("heart", 1.5e6)]
