import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flows.api import open_run
from lsmodel.valuation import value_policies

HEADER = "policy_id,sex,age,face,le_months,annual_premium\n"


def cube(run, group="paths"):
    return xr.open_zarr(run / "cubes.zarr", group=group).load()


def discounted(flows):
    return ((flows.benefits - flows.premiums) * 1.12 ** (-flows.month / 12)).sum("month", skipna=False)


def value_arguments(tape, out, *settings):
    sets = [part for setting in settings for part in ("--set", setting)]
    return ("value", tape, "--as-of", "2026-01-01", "--out", out, "--direct", *sets)


def test_discounting_the_cubes_by_hand_gives_the_summary(sample_run):
    summary, policies = json.loads((sample_run / "summary.json").read_text()), pd.read_csv(sample_run / "policies.csv")
    by_path, by_policy = discounted(cube(sample_run)), discounted(cube(sample_run, "policies"))
    assert float(by_path.mean()) == pytest.approx(summary["simulation"]["mean"], rel=1e-12)
    assert float(by_path.std(ddof=1)) / np.sqrt(1000) == pytest.approx(summary["simulation"]["std_error"])
    assert by_policy.sel(policy=policies.policy_id.tolist()).values == pytest.approx(policies.value.values)
    assert policies.value.sum() == pytest.approx(summary["value"])
    assert cube(sample_run).benefits.sum("month").values == pytest.approx(summary["face"])
    assert cube(sample_run, "drivers")["index"].dims == ("path", "year")
    assert cube(sample_run).premiums.units == "USD"


def test_cubes_are_the_same_bits_for_other_workers_shards_rows_and_path_counts(cli, sample, sample_run, tmp_path):
    pd.read_csv(sample / "policies.csv").sample(frac=1, random_state=1).to_csv(tmp_path / "tape.csv", index=False)
    shards = ("simulation.paths=701", "simulation.shard_lives=7", "simulation.shard_paths=333")
    arguments = value_arguments(tmp_path / "tape.csv", tmp_path / "run", *shards)
    cli(*arguments, "--premiums", sample / "premiums.csv", "--workers", 2)
    for group in ("paths", "drivers"):
        xr.testing.assert_identical(cube(tmp_path / "run", group), cube(sample_run, group).isel(path=slice(701)))


def test_every_bad_row_is_reported_before_a_cluster_is_sought(cli, tmp_path):
    rows = "A,m,80,lots,84,1\nB,x,80,1,84,1\nC,f,80,1,900,1\nD,f,80,1,84,1\n"
    (tmp_path / "tape.csv").write_text(HEADER + rows)
    result = cli(*value_arguments(tmp_path / "tape.csv", tmp_path / "run"), "--scheduler", "not an address", code=2)
    for place in ("row 2, column face", "row 3, column sex", "row 4, column le_months"):
        assert f"tape.csv, {place}" in result.stderr
    assert not (tmp_path / "run").exists()


def test_a_run_is_replaced_only_on_request_and_other_folders_never(cli, cli_json, sample_run, tmp_path):
    run, tape = shutil.copytree(sample_run, tmp_path / "run"), tmp_path / "tape.csv"
    tape.write_text(HEADER + "=1+1,m,80,1000000,84,40000\n")
    settings = ("simulation.paths=10", "mortality.trend=none")
    assert "--overwrite" in cli(*value_arguments(tape, run, *settings), code=2).stderr
    assert "is not a run" in cli(*value_arguments(tape, tmp_path, *settings), "--overwrite", code=2).stderr
    summary = cli_json(*value_arguments(tape, run, *settings), "--overwrite")
    assert summary["value"] == pytest.approx(280_613.32, abs=0.01)
    assert summary == json.loads((run / "summary.json").read_text())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run", "tape.csv"]
    assert pd.read_csv(run / "policies.csv").policy_id[0] == "'=1+1"
    assert open_run(run).policies().policy_id[0] == "=1+1"


def test_a_run_holds_all_that_its_valuation_needs(sample_run):
    run = open_run(sample_run)
    assert value_policies(run.pool(), run.assumptions()).value == pytest.approx(run.policies().value.values, rel=1e-14)


@pytest.mark.parametrize(("of", "precision"), [("estimate", 0.00005), ("mean", 0.003)])
def test_a_precision_chooses_the_paths(cli, cli_json, sample, tmp_path, of, precision):
    settings = (f"simulation.precision={precision}", f"simulation.precision_of={of}")
    arguments = value_arguments(sample / "policies.csv", tmp_path / "run", *settings)
    assert "set only one" in cli(*arguments, "--set", "simulation.paths=50", code=2).stderr
    simulation = cli_json(*arguments)["simulation"]
    judged = simulation["estimate"] if of == "estimate" else simulation
    assert 0.6 * precision < judged["std_error"] / judged["mean"] <= precision
    assert simulation["precision"]["met"]
    assert len(cube(tmp_path / "run").path) == simulation["paths"] == judged["paths"]
