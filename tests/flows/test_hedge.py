import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from flows.hedge import hedge_stages
from flows.runtime.execution import Execution, run_flow
from lsmodel.hedging import DEBT, Megafund, Outcomes, QForward, Rbo, Research
from lsmodel.simulation import Draws
from storage.runs.run import open_run
from tasks.hedge.simulate import _PRICING_PATHS
from tasks.presentation.blocks import Table
from tasks.presentation.views.hedge import hedges

EXAMPLE = Path(__file__).parents[2] / "examples" / "hedge.toml"
KINDS = ["q-forward", "survivor-swap", "rbo-debt", "rbo-equity"]
TABLE_1 = [219_290, 217_147, 216_059, 216_059, 214_961]
ONE_FORWARD = ('hedge.forward_sexes=["female"]', "hedge.forward_ages=[[75, 75]]", "hedge.forward_maturities=[2]")


def sets(*settings):
    return [part for setting in settings for part in ("--set", setting)]


def cube(run, group):
    return xr.open_zarr(run / "hedge" / "cubes.zarr", group=group).load()


def by_name(summary):
    return {hedge["name"]: hedge for hedge in summary["hedges"]}


def tables(summary):
    return [block for block in hedges(summary) if isinstance(block, Table)]


def noted(summary, words):
    return any(words in note for note in summary["notes"])


@pytest.fixture
def hedge(cli_json):
    return lambda run, *settings: cli_json("hedge", run, "--direct", *sets(*settings))


@pytest.fixture
def patients(cli, tmp_path):
    """Value a pool of the paper's patient: a woman of 75 whose mortality is 125.8% of the table's."""

    def value(count, *settings, face=500_000, **columns):
        columns = {"sex": "f", "age": 75, "face": face, "multiplier": 1.258, "annual_premium": face / 75} | columns
        rows = [",".join(map(str, [f"P{row}", *columns.values()])) for row in range(count)]
        (tmp_path / "tape.csv").write_text("\n".join([",".join(["policy_id", *columns]), *rows]))
        options = ("--as-of", "2026-01-01", "--out", tmp_path / "run", "--direct")
        cli("value", tmp_path / "tape.csv", *options, *sets("simulation.paths=400", *settings))
        return tmp_path / "run"

    return value


@pytest.fixture
def run(sample_run, tmp_path):
    return shutil.copytree(sample_run, tmp_path / "sample")


@pytest.fixture(scope="module")
def hedged(cli_json, sample_run, tmp_path_factory):
    """The sample's run, hedged with the default settings."""
    run = shutil.copytree(sample_run, tmp_path_factory.mktemp("hedged") / "run")
    return run, cli_json("hedge", run, "--direct")


def test_the_cubes_give_the_summary_on_the_second_half_of_the_paths(hedged):
    run, summary = hedged
    assert summary == json.loads((run / "hedge" / "summary.json").read_text())
    assert list(by_name(summary)) == [*KINDS, "q-forward + survivor-swap", "rbo-debt + rbo-equity", "all"]
    values, payoffs = (cube(run, group).isel(path=slice(500, None)) for group in ("values", "hedges"))
    for name, hedge in by_name(summary).items():
        payoff = sum(
            each["position"] * payoffs.unit_payoff.sel(instrument=each["instrument"]) for each in hedge["positions"]
        )
        assert payoffs.payoff.sel(hedge=name).values == pytest.approx(payoff, abs=0.01)
        for key, value in (("", values.present_value), ("systematic_", values.systematic_value)):
            assert hedge[f"{key}variance_reduction"] == pytest.approx(float(1 - (value + payoff).var() / value.var()))
        after = np.sort(values.present_value + payoff)
        assert hedge["expected_shortfall"] == pytest.approx(after.mean() - after[:25].mean())
        assert hedge["systematic_std"] == pytest.approx(float((values.systematic_value + payoff).std(ddof=1)))


def test_a_small_pool_is_told_that_deaths_dominate_and_what_was_assumed(hedged):
    _, summary = hedged
    assert (
        by_name(summary)["all"]["systematic_variance_reduction"]
        > 0.9
        > 0.1
        > by_name(summary)["all"]["variance_reduction"]
    )
    for words in ("No index hedge helps much", "megafund of MacMinn and Zhu (2017) by default", "are not traded"):
        assert noted(summary, words)


def test_savings_are_given_at_an_aversion_that_the_paths_support(hedge, hedged, run):
    folder, summary = hedged
    assert summary["supported_aversion"] < 0.002 and noted(summary, "the highest that these paths support")
    aversion = summary["supported_aversion"] * 500_000 / summary["face"]
    values = cube(folder, "values").systematic_value.values[500:]
    weights = np.exp(-aversion * (values - values.mean()))
    assert 100 <= weights.sum() ** 2 / (weights**2).sum() < 150
    assert summary["unhedged"]["certainty_equivalent"] == pytest.approx(
        values.mean() - np.log(weights.mean()) / aversion
    )

    unlowered = hedge(run, "hedge.effective_paths=1", 'hedge.hedges=[["survivor-swap"]]')
    assert unlowered["supported_aversion"] == 0.002 and unlowered["unhedged"]["effective_paths"] < 30
    for found, is_shown in ((summary, True), (unlowered, False)):
        assert any("saving" in table.columns for table in tables(found)) is is_shown


def test_no_cost_is_shown_below_zero_and_no_share_above_its_ceiling(hedged):
    _, summary = hedged
    assert by_name(summary)["rbo-equity"]["cost"] < 0
    risk_left, _, positions, _ = tables(summary)
    assert all(row["cost"] >= 0 for table in (risk_left, positions) for row in table.records)
    ceiling = summary["unhedged"]["systematic_share"]
    assert 0.9 * ceiling < max(row["variance_reduction"] for row in risk_left.records) <= ceiling


def test_le_risk_is_told_apart_from_what_an_index_can_hedge(hedge, patients):
    summary = hedge(patients(50, "mortality.experience=tape", "simulation.paths=1000"))
    assert summary["has_le_risk"] and summary["unhedged"]["le_error_share"] > 0.9
    swap = by_name(summary)["survivor-swap"]
    assert swap["hedgeable_variance_reduction"] > 0.7 > 0.1 > swap["systematic_variance_reduction"]


def test_research_is_laid_on_the_base_draws(hedged):
    run, summary = hedged
    change = cube(run, "values").present_value.values - open_run(run).path_values()
    failed = cube(run, "research").successes.sel(disease="cancer", year=1).values == 0
    assert failed.any() and not change[failed].any()
    assert summary["research_effect"]["change"] == pytest.approx(change.mean())
    assert change.mean() < 0


def test_several_diseases_give_the_same_results_on_any_shards(cli, cli_json, sample, run, tmp_path):
    files = (sample / "policies.csv", "--premiums", sample / "premiums.csv")
    shards = sets("simulation.paths=1000", "simulation.shard_paths=333", "simulation.shard_lives=7")
    cli("value", *files, "--as-of", "2026-01-01", "--out", tmp_path / "cut", "--direct", *shards)
    whole, cut = (cli_json("hedge", each, "--direct", "--config", EXAMPLE) for each in (run, tmp_path / "cut"))
    assert whole | {"run": ""} == cut | {"run": ""}
    assert cube(run, "research").disease.values.tolist() == ["cancer", "dementia"]
    limits = {"rbo-equity dementia": 0.02, "rbo-debt dementia": 0.1}
    for held in (held for hedge in whole["hedges"] for held in hedge["positions"]):
        assert 0 < held["position"] <= limits.get(held["instrument"], 2) * whole["face"]


def test_the_reserve_is_that_of_the_monthly_cash_flows_with_the_hedge(hedge, run):
    """Research that cuts nothing leaves the run's own cash flows."""
    research = 'hedge.research=[{impairment="cancer", cuts=[0], debt_risk_premium=5, debt_limit=0.01}]'
    settings = (research, *ONE_FORWARD, "hedge.forward_limits=[3, 3]", 'hedge.hedges=[["q-forward", "rbo-debt"]]')
    summary, opened = hedge(run, *settings, "hedge.objective=utility", "hedge.aversion=1e-9"), open_run(run)
    assert [(held["position"] / summary["face"], held["at_limit"]) for held in summary["hedges"][0]["positions"]] == [
        (pytest.approx(3), True),
        (pytest.approx(0.01), True),
    ]
    fund = Megafund(research=Research(cuts=(0,))).priced(debt_risk_premium=5, equity_risk_premium=0)
    trend = opened.assumptions().mortality.trend
    outcomes, pricing = (
        Outcomes.simulate([fund.research], trend, Draws(1, paths), years=2, valuation_year=2026)
        for paths in (range(500, 1000), _PRICING_PATHS)
    )
    paths = opened.cube("paths").isel(path=slice(500, None))
    net = (paths.benefits - paths.premiums).values
    assert summary["unhedged"]["premium_reserve"] == pytest.approx(np.sort(-net.cumsum(axis=1).min(axis=1))[474])
    forward = QForward(female=True, youngest=75, oldest=75, maturity_years=2, risk_premium=0.002)
    for held, instrument in ((3, forward), (0.01, Rbo(megafund=fund, tranche=DEBT, discount_rate=0.12))):
        flows = instrument.quote(pricing, 0.12).cash_flows(outcomes)
        net[:, : 12 * instrument.years + 1 : 12] += held * summary["face"] * flows
    assert summary["hedges"][0]["premium_reserve"] == pytest.approx(np.sort(-net.cumsum(axis=1).min(axis=1))[474])


def test_billions_of_identical_patients_give_the_papers_ranking_on_its_background(cli, hedge, tmp_path, monkeypatch):
    """The recipe of docs/validation.md. Research is 86% of the variance of the paper's twelve values."""
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLE.with_name("paper_pool.py")))
    cli("fit", "--rates", "calm.csv", "--out", "calm", "--direct")
    basis = ("mortality.fit=calm", "mortality.trend=lee-carter", "valuation.discount_rate=0.06")
    options = ("--as-of", "2026-01-01", "--out", "paper", "--direct")
    cli("value", "patients.csv", *options, *sets(*basis, "simulation.paths=1000"))
    summary = hedge("paper", "hedge.objective=utility", "hedge.forward_risk_premium=0")
    rbo, forward = (by_name(summary)[name] for name in ("rbo-debt + rbo-equity", "q-forward"))
    assert summary["face"] == 5e9 and summary["pool_aversion"] == pytest.approx(0.002 / 10_000)
    assert summary["unhedged"]["research_share"] == pytest.approx(0.86, abs=0.05)
    assert rbo["saving"] > forward["saving"] > 0
    assert rbo["cash_equivalent"] < forward["cash_equivalent"] < summary["unhedged"]["certainty_equivalent"]
    assert rbo["variance_reduction"] > forward["variance_reduction"] > 0


def test_with_no_trend_research_moves_a_patient_as_in_the_papers_table_1_and_rbos_hedge_it(hedge, patients):
    """Her table and her value are not the paper's, so the states are compared as falls from no success."""
    run = patients(1, "mortality.trend=none", "valuation.discount_rate=0.06", impairment="cancer", annual_premium=6809)
    assert by_name(hedge(run))["rbo-debt + rbo-equity"]["systematic_variance_reduction"] > 0.8
    values, successes = cube(run, "values").systematic_value.values, cube(run, "research").successes.values[:, 0, 0]
    found, printed = np.array([values[successes == count][0] for count in range(5)]), np.array(TABLE_1)
    assert 1 - found / found[0] == pytest.approx(1 - printed / printed[0], rel=0.05)


def test_an_rbo_on_a_disease_that_nobody_has_gains_nothing_and_no_index_hedges_the_le_error(hedge, patients):
    run = patients(300, "simulation.le_error=0.4", "simulation.paths=2000", impairment="cancer")
    summary = hedge(run, 'hedge.research=[{impairment="gout"}]')
    for name in ("rbo-debt", "rbo-equity"):
        assert (
            by_name(summary)[name]["variance_reduction"]
            < 2 * by_name(summary)[name]["variance_reduction_std_error"] + 1e-9
        )
    assert summary["research_effect"]["change"] == 0
    assert summary["unhedged"]["le_error_share"] > 0.9 > 0.1 > by_name(summary)["all"]["systematic_variance_reduction"]
    assert noted(summary, "no index hedges it") and noted(summary, 'No living life has the impairment "gout"')


@pytest.mark.parametrize(
    ("settings", "columns", "applying", "reason"),
    [
        (["mortality.trend=none"], {"impairment": " Cancer"}, KINDS[2:], "no trend"),
        ([], {}, KINDS[:2], "no living life an impairment"),
        ([], {"impairment": "stroke"}, KINDS[:2], "table for any of: stroke"),
        (["simulation.paths=1"], {"impairment": "cancer"}, [], "the run has 1"),
        ([], {"impairment": "cancer", "death_date": "2025-12-01"}, [], "No policy is in force"),
    ],
)
def test_a_run_gets_the_hedges_that_apply_and_a_reason_for_the_rest(cli, patients, settings, columns, applying, reason):
    run = patients(1, *settings, **columns)
    assert reason in cli("hedge", run, "--direct").stdout
    summary = open_run(run).stage("hedge")
    assert list(by_name(summary)) == applying + [" + ".join(applying)] * bool(applying)
    assert [each["name"] for each in summary["not_applicable"]] == [kind for kind in KINDS if kind not in applying]
    assert all(isinstance(hedge["variance_reduction"], float) for hedge in summary["hedges"])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('hedge.research=[{impairment="a", projcts=3}]', "did you mean hedge.research.projects"),
        ('hedge.research=[{impairment="a", cuts=[0.2, 0.1]}]', "cannot be less than the one before"),
        ('hedge.research=[{impairment="a"}, {impairment="b", aliases=["A"]}]', "'a' more than once"),
        ('hedge.research=[{impairment="a", population_share=0.96}, {impairment="b"}]', "add up to 1.01"),
        ('hedge.research=[{impairment="a", projects=1}]', "equity is never paid"),
        ('hedge.research=[{impairment="a", debt_successes=100}]', "almost never pays"),
        ('hedge.research=[{impairment="a", debt_limit=-1}]', "greater than or equal to 0"),
        ("hedge.forward_limits=[2, 1]", "lower number must come first"),
        ("simulation.seed=2", "cannot become 2"),
    ],
)
def test_bad_settings_are_refused_before_a_cluster_is_sought_and_lose_nothing(cli, hedged, setting, message):
    run, summary = hedged
    assert message in cli("hedge", run, "--scheduler", "not an address", "--set", setting, code=2).stderr
    assert open_run(run).stage("hedge") == summary


def test_a_run_with_a_missing_chunk_is_refused(cli, run):
    (run / "cubes.zarr" / "paths" / "benefits" / "c" / "1" / "0").unlink()
    assert "is missing" in cli("hedge", run, "--direct", code=2).stderr


def test_the_stage_of_a_book_is_the_command(hedged, run):
    opened = open_run(run)
    summary = run_flow(
        "book", "", Execution(direct=True), lambda context: hedge_stages(context, opened, opened.settings)
    )
    assert summary["hedges"] == hedged[1]["hedges"]
