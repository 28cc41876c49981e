import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flows.cli.commands.tranche import screen
from flows.cli.screen import show
from flows.runtime.execution import Context
from flows.tranche import tranche_stages
from lsmodel.errors import InputError
from lsmodel.securitization import Deal, Equity, Facility, Fees, Note, Reserve, run_waterfall
from lsmodel.securitization.design import Design, sell
from lsmodel.simulation import PathCashFlows
from storage.runs.run import open_run
from storage.settings import load_settings
from tasks.cluster import Cluster
from tasks.tranche import read_tranche_request

EXAMPLES = Path(__file__).parents[2] / "examples"
FIVE = EXAMPLES / "five-policies.csv"
BOTH_WAYS = ("without_le_risk", "with_le_risk")


def value(cli, tape, out, *settings):
    sets = [part for setting in ("simulation.paths=200", *settings) for part in ("--set", setting)]
    cli("value", tape, "--as-of", "2026-01-01", "--out", out, "--direct", *sets)
    return out


def one_policy_run(cli, folder, premium):
    (folder / "tape.csv").write_text(f"policy_id,sex,age,face,le_months,annual_premium\nA,m,80,1000000,84,{premium}\n")
    return value(cli, folder / "tape.csv", folder / "run")


def cube(run, group="base"):
    return xr.open_zarr(run / "tranche" / "cubes.zarr", group=group).load()


@pytest.fixture(scope="module")
def run(cli, sample_run, tmp_path_factory):
    run = shutil.copytree(sample_run, tmp_path_factory.mktemp("tranche") / "run")
    cli("tranche", run, "--direct", "--set", "tranche.retention_paths=256")
    return run


@pytest.fixture(scope="module")
def summary(run):
    return json.loads((run / "tranche" / "summary.json").read_text())


@pytest.fixture(scope="module")
def five(cli, tmp_path_factory):
    return value(cli, FIVE, tmp_path_factory.mktemp("five") / "run")


def test_the_standard_deal_loses_more_down_the_stack_and_under_stress(summary, capsys):
    assert [row["name"] for row in summary["tranches"]] == ["senior", "mezzanine", "equity"]
    base, stressed = ([row["expected_loss"] for row in x["tranches"]] for x in (summary, *summary["stresses"]))
    assert 0 <= base[0] <= base[1] < base[2] < 1
    assert (np.array(stressed) > base).all()
    show(screen(summary), details=True)
    printed = capsys.readouterr().out
    assert "not a credit rating" in printed and " 0.000%" not in printed


def test_losses_are_given_with_the_les_on_trust_and_with_le_risk(summary):
    trusting, doubting = ([x["expected_loss"] for x in summary[key]["tranches"]] for key in BOTH_WAYS)
    assert trusting == [row["expected_loss"] for row in summary["tranches"]]
    assert (np.array(doubting) > trusting).all()
    sizing = summary["sizing"]
    assert sizing["without_le_risk"]["expected_loss"] == sizing["expected_loss"]
    assert sizing["with_le_risk"]["expected_loss"] > sizing["expected_loss"] < sizing["stresses"][0]["expected_loss"]


def test_a_run_on_the_prior_has_the_same_two_cases_the_other_way_round(cli, cli_json, five, tmp_path):
    learnt = value(cli, FIVE, tmp_path / "run", "mortality.experience=tape")
    options = ("--deal", EXAMPLES / "deal.toml", "--set", "tranche.retention=off", "--set", "tranche.cubes=false")
    plain, on_prior = (cli_json("tranche", run, *options, "--direct") for run in (five, learnt))
    assert on_prior["has_le_risk"] and on_prior["tranches"] == on_prior["with_le_risk"]["tranches"]
    for key in BOTH_WAYS:
        for ours, theirs in zip(plain[key]["tranches"], on_prior[key]["tranches"], strict=True):
            assert ours == pytest.approx(theirs)
    assert plain["cubes"] is None and not (five / "tranche" / "cubes.zarr").exists()


@pytest.mark.parametrize("stored", [1, 450])
def test_cubes_of_the_first_paths_alone_change_no_figure(cli, cli_json, tmp_path, stored):
    run = value(cli, FIVE, tmp_path / "run", "simulation.paths=900", "simulation.shard_paths=300")
    options = ("--deal", EXAMPLES / "deal.toml", "--set", "tranche.retention=off", "--direct")

    def cubes():
        return [xr.load_dataset(run / "tranche/cubes.zarr", group=x, engine="zarr") for x in ("base", "stress-1")]

    of_all, whole = cli_json("tranche", run, *options), cubes()
    assert cli_json("tranche", run, *options, "--set", f"tranche.cube_paths={stored}") == of_all
    for first, every in zip(cubes(), whole, strict=True):
        xr.testing.assert_identical(first, every.isel(path=slice(stored)))


def test_the_largest_note_is_accepted_as_a_deal_and_past_policies_count_for_nothing(cli, cli_json, tmp_path):
    header = "policy_id,sex,age,face,le_months,le_date,annual_premium,death_date,disposal_date"
    rows = ["A,f,78,1000000,90,2020-01-01,2000,,", "B,m,80,9000000,84,2020-01-01,40000,2021-05-01,"]
    (tmp_path / "tape.csv").write_text("\n".join([header, *rows, "C,m,80,9000000,84,2020-01-01,40000,,2022-01-01"]))
    run, deal = value(cli, tmp_path / "tape.csv", tmp_path / "run"), tmp_path / "deal.toml"
    found = cli_json("tranche", run, "--target-loss", 0.9, "--set", "tranche.sub_pools=sex", "--direct")
    assert [(x["name"], x["policies"]) for x in found["retention"]["sub_pools"]["parts"]] == [("female", 1)]
    assert found["sizing"]["limited_by"] == "capital"

    def read(senior):
        sizes = {"senior": senior, "mezzanine": found["tranches"][1]["size"]}
        notes = [f'[[note]]\nname = "{x}"\nsize = {y}\ncoupon = 0.06\nmaturity_years = 30' for x, y in sizes.items()]
        deal.write_text("\n".join([*notes, f"[reserve]\nsize = {found['deal']['reserve']['size']}"]))
        return read_tranche_request(open_run(run), load_settings(None, {"tranche.deal": str(deal)}))

    assert read(found["sizing"]["size"]).face == 1_000_000
    with pytest.raises(InputError, match="the deal cannot be used"):
        read(1.002 * found["sizing"]["size"])


def test_the_stored_cube_balances_and_gives_the_summary(run, summary):
    stored, deal = cube(run), summary["deal"]
    cash = stored.interest + stored.principal
    cash_in = stored.benefits + stored.reserve_income + stored.facility_drawn
    cash_out = stored.premiums + stored.fees + stored.facility_paid + cash.sum("tranche", skipna=False)
    assert abs(cash_in - cash_out - np.diff(stored.reserve, prepend=deal["reserve"]["size"])).max() < 0.001
    rates, years = [*(note["coupon"] for note in deal["notes"]), deal["equity"]["hurdle"]], stored.month / 12
    payments = pd.read_csv(run / "tranche" / "payments.csv").groupby("tranche").principal.sum()
    for row, rate in zip(summary["tranches"], rates, strict=True):
        paid, principal = cash.sel(tranche=row["name"]), stored.principal.sel(tranche=row["name"])
        worth = (paid * 1.12**-years).sum("month").values
        loss = np.maximum(1 - (paid * (1 + rate) ** -years).sum("month").values / row["size"], 0)
        assert (row["value"], row["value_std_error"]) == pytest.approx((worth.mean(), worth.std(ddof=1) / 1000**0.5))
        assert row["expected_loss"] == pytest.approx(loss.mean(), abs=1e-7)
        assert row["loss_probability"] == (loss > 1e-7).mean()
        assert row["average_life_years"] == pytest.approx(float((principal * years).sum() / principal.sum()))
        assert float((paid * (1 + row["yield"]) ** -years).sum()) / 1000 == pytest.approx(row["size"])
        assert payments[row["name"]] == pytest.approx(float(principal.sum()) / 1000)


def test_the_sized_note_meets_both_targets_and_leaves_some_equity(run, summary):
    terms, sizing = summary["deal"], summary["sizing"]
    parts = (Equity(**terms["equity"]), Fees(**terms["fees"]), Reserve(**terms["reserve"]))
    deal = Deal(tuple(Note(**note) for note in terms["notes"]), *parts, Facility(**terms["facility"]))
    chunks = [vars(chunk.cash_flows()).values() for chunk in open_run(run).chunks("paths")]
    flows = PathCashFlows(*map(np.concatenate, zip(*chunks, strict=True)))
    ledger = run_waterfall(deal.with_senior(sizing["size"]), flows, 3)
    assert sizing["expected_loss"] == pytest.approx(ledger.loss[:, 0].mean())
    assert sizing["expected_loss"] <= sizing["target_loss"] == 0.001
    assert sizing["default_probability"] == ledger.defaulted[:, 0].mean() <= sizing["target_default"] == 0.01
    assert sizing["limited_by"] == "capital" and 0.99 < sizing["size"] / (deal.sizes[0] + deal.equity.size) < 1


def test_the_retention_rests_on_the_runs_own_paths(run, summary):
    retention = summary["retention"]
    by_bias = pd.DataFrame(retention["by_bias"]).set_index("le_scale")
    assert by_bias.value[1.0] == pytest.approx(open_run(run).path_values()[:256].mean())
    assert by_bias.whole_retained.values == pytest.approx(1 - (by_bias.value / by_bias.value[1.1]).values ** -10)
    assert retention["whole"]["payoff"] < retention["best"]["payoff"] < 0.1 * retention["worst_value"]
    assert sum(part["policies"] for part in retention["sub_pools"]["parts"]) == 40
    assert retention["sub_pools"]["sell"] == "together"
    assert 0 < retention["sub_pools"]["gain_std_error"] < retention["sub_pools"]["gain"]


def test_the_error_of_the_pools_worth_is_that_of_a_mean_of_its_paths(run, cli_json, tmp_path, monkeypatch):
    """With 600 halves, the estimate has a standard error of 3% of itself."""
    monkeypatch.setattr("lsmodel.securitization.half_samples._HALVES", 600)
    monkeypatch.setattr("lsmodel.securitization.half_samples.best_contract", lambda *x: Design(sell(*x), sell(*x)))
    options = ("--set", "tranche.sub_pools=none", "--set", "tranche.retention_paths=256", "--direct")
    retention = cli_json("tranche", shutil.copytree(run, tmp_path / "run"), *options)["retention"]
    spread = open_run(run).path_values()[:256].std() / 256**0.5
    assert retention["whole"]["value_std_error"] == pytest.approx(spread, rel=0.1)


def test_the_standard_reserve_does_not_count_on_a_claim_that_is_paid_out_at_once(cli, cli_json, tmp_path):
    """The receivable goes to the notes in month 3, and the other policy has years of premiums to come."""
    rows = ["policy_id,sex,age,face,le_months,annual_premium,death_date", "A,f,78,1000000,120,20000,"]
    (tmp_path / "tape.csv").write_text("\n".join([*rows, "B,m,80,2000000,84,40000,2025-12-20"]))
    run = value(cli, tmp_path / "tape.csv", tmp_path / "run")
    assert cli_json("tranche", run, "--direct", "--set", "tranche.retention=off")["fund"]["lapse_probability"] < 0.03


def test_a_chunk_that_is_paid_in_blocks_gives_the_same_cubes(cli, cli_json, five, tmp_path, monkeypatch):
    cut, options = shutil.copytree(five, tmp_path / "run"), ("--direct", "--set", "tranche.retention=off")
    whole = cli_json("tranche", five, *options)
    monkeypatch.setattr("tasks.tranche.waterfall.BLOCK", 30)
    assert cli_json("tranche", cut, *options)["tranches"] == whole["tranches"]
    assert cube(cut).principal.encoding["chunks"][0] == 40
    xr.testing.assert_identical(cube(cut), cube(five))


def test_a_deal_file_under_scenarios_does_not_depend_on_the_shards(cli, cli_json, five, tmp_path):
    scenarios = '[[scenario]]\nname = "none"\n[[scenario]]\nname = "rate"\ndiscount_rate = 0.06\n'
    (tmp_path / "scenarios.toml").write_text(scenarios)
    options = ("--deal", EXAMPLES / "deal.toml", "--scenarios", tmp_path / "scenarios.toml", "--target-default", 0.3)
    options += ("--set", "tranche.sub_pools=sex", "--set", "tranche.bias_correlation=0.5", "--direct")
    cut = value(cli, FIVE, tmp_path / "run", "simulation.shard_paths=77", "simulation.shard_lives=3")
    whole, sharded = (cli_json("tranche", run, *options) for run in (five, cut))
    for key in ("tranches", "fund", "stresses", "sizing", "retention"):
        assert whole[key] == sharded[key]
    xr.testing.assert_identical(cube(cut, "stress-1").principal, cube(five).principal)
    assert whole["stresses"][0]["tranches"] == whole["tranches"]
    senior = whole["stresses"][1]["tranches"][0]
    assert senior["value"] == pytest.approx(senior["size"] * (1 - senior["expected_loss"]))
    assert (whole["sizing"]["target_loss"], whole["sizing"]["default_probability"]) == (None, 0.3)


def test_a_worst_case_below_zero_is_explained_unless_asked_for(cli, cli_json, tmp_path):
    run = one_policy_run(cli, tmp_path, 97_000)
    summary = cli_json("tranche", run, "--direct")
    assert len(summary["tranches"]) == 3
    assert not summary["retention"]["applies"] and "positive value in the worst" in summary["retention"]["reason"]
    assert "positive value in the worst" in cli("tranche", run, "--le-bias", 0.9, 1.2, "--direct", code=2).stderr
    assert open_run(run).stage("tranche") == summary


def test_a_pool_of_negative_value_has_no_standard_deal(cli, tmp_path):
    run = open_run(one_policy_run(cli, tmp_path, 200_000))
    assert "no notes can be sized" in cli("tranche", run.path, "--scheduler", "not an address", code=2).stderr
    assert tranche_stages(None, run, run.settings)["tranches"] == []


def test_bad_input_and_damaged_chunks_are_refused_and_earlier_results_kept(cli, run, summary, tmp_path):
    run = shutil.copytree(run, tmp_path / "run")
    for options, reason in [
        (("--le-bias", 1.1, 0.9), "must rise"),
        (("--target-loss", 5), "target_loss"),
        (("--deal", tmp_path / "absent.toml"), "does not exist"),
    ]:
        assert reason in cli("tranche", run, *options, "--scheduler", "not an address", code=2).stderr
    (run / "cubes.zarr/paths/benefits/c/3/0").unlink()
    assert "is missing" in cli("tranche", run, "--deal", EXAMPLES / "deal.toml", "--direct", code=2).stderr
    assert open_run(run).stage("tranche") == summary


def test_memory_does_not_grow_with_the_paths(cli, summary, tmp_path, monkeypatch):
    """One thread works on one chunk at a time. `summary` has compiled the kernels."""
    monkeypatch.setattr("tasks.cluster.client.CPU_COUNT", 1)

    def peak(paths):
        sets = (f"simulation.paths={paths}", "simulation.shard_paths=400", "tranche.retention_paths=50")
        run = open_run(value(cli, FIVE, tmp_path / str(paths), *sets, f"tranche.deal={EXAMPLES / 'deal.toml'}"))
        with Cluster() as cluster:
            tracemalloc.start()
            try:
                tranche_stages(Context(cluster, lambda _, work: work()), run, run.settings)
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    assert peak(2400) < 1.3 * peak(400)


def test_a_deal_that_pays_its_equity_and_then_lapses_says_when_and_why(cli, five, tmp_path):
    run = shutil.copytree(five, tmp_path / "run")
    (tmp_path / "deal.toml").write_text(
        '[[note]]\nname = "A"\nshare_of_value = 0.1\ncoupon = 0.06\nmaturity_years = 20\n'
        "[reserve]\nmonths = 0\n[facility]\nshare_of_value = 0.3\n"
    )
    printed = cli("tranche", run, "--deal", tmp_path / "deal.toml", "--set", "tranche.retention=off", "--direct").stdout
    paid = cube(run)
    whole = (paid.kept == 1).values
    lapsed, equity = ~whole[:, -1], paid.principal.sel(tranche="equity").values
    assert f"first happens in month {whole[lapsed].argmin(axis=1).mean():.0f}" in printed
    assert f"the equity has been paid ${(equity * whole)[lapsed].sum(axis=1).mean():,.0f} on average" in printed
