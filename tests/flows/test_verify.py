import json
import shutil

import numpy as np
import pandas as pd
import pytest

from flows.api import open_run
from storage.io.cubes import write_chunk
from storage.io.files import plain
from tasks.value.verify import compare_runs
from tests.processes import python


@pytest.fixture
def run(sample_run, tmp_path):
    return shutil.copytree(sample_run, tmp_path / "moved")


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def test_a_moved_run_repeats_bit_for_bit_and_leaves_nothing_behind(cli_json, run):
    assert cli_json("verify", run, "--direct", "--set", "simulation.shard_lives=7")["identical"]
    assert list(run.parent.iterdir()) == [run]


def test_a_manifest_and_a_summary_that_did_not_make_the_cubes_are_found_out(cli_json, run):
    edit(run / "manifest.json", lambda manifest: manifest["settings"]["simulation"].update(seed=2))
    edit(run / "summary.json", lambda summary: summary.update(value=1))
    differences = cli_json("verify", run, "--direct", code=1)["differences"]
    assert {"paths/benefits, rows 0 to 255", "summary.json, value"} <= set(differences)
    assert not [difference for difference in differences if difference.startswith("policies")]


@pytest.mark.parametrize("name", ["inputs/given/tape.csv", "cubes.zarr/paths/premiums/c/1/0"])
def test_an_altered_file_is_named(cli, run, name):
    (run / name).write_bytes((run / name).read_bytes()[:-9])
    assert name.removeprefix("cubes.zarr/") in cli("verify", run, "--direct", code=2).stderr


def test_a_run_agrees_on_a_processor_that_rounds_differently(run, tmp_path):
    older = {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA", "OPENBLAS_CORETYPE": "Nehalem"}
    older["NPY_DISABLE_CPU_FEATURES"] = " ".join(np.show_config(mode="dicts")["SIMD Extensions"].get("found", []))
    with python("-m", "flows", "verify", run, "--direct", log=tmp_path / "log", env=older) as verifying:
        assert verifying.wait() == 0, (tmp_path / "log").read_text()


def alter_chunk(run, group, name, change):
    """As if the run had been computed so: the manifest has the new checksum."""
    stored = open_run(run).chunks(group)[0]
    values = stored.read(name)[name]
    change(values)
    checksums = stored.chunk.checksums | write_chunk(stored.store, group, 0, {name: values}).checksums

    def record(manifest):
        manifest["chunks"][manifest["chunks"].index(plain(stored.chunk))]["checksums"] = checksums

    edit(run / "manifest.json", record)


def test_last_bits_pass_unless_the_check_is_exact(cli, cli_json, run):
    alter_chunk(run, "policies", "benefits", lambda values: np.nextafter(values, np.inf, out=values))
    edit(run / "summary.json", lambda summary: summary.update(value=np.nextafter(summary["value"], 0)))
    assert "agrees to rounding" in cli("verify", run, "--direct").stdout
    exact = cli_json("verify", run, "--direct", "--exact", code=1)
    assert exact["differences"] == exact["rounded"] == ["policies/benefits, rows 0 to 39", "summary.json, value"]
    assert not exact["identical"]


def test_a_death_that_moves_by_a_month_is_a_difference_of_one_path(cli, run):
    def delay(cents):
        month = np.flatnonzero(cents[3])[0]
        cents[3, month + 1] += cents[3, month]
        cents[3, month] = 0

    alter_chunk(run, "paths", "benefits", delay)
    printed = cli("verify", run, "--direct", code=1).stdout
    assert "cash flows differ: 1." in printed
    assert "one death by a month" in printed


@pytest.mark.parametrize(
    ("column", "change", "verdict"),
    [
        ("value", lambda cell: repr(float(cell) + 1e-7), "agrees to rounding"),
        ("value", lambda cell: repr(float(cell) + 0.002), "differs"),
        ("multiplier", lambda cell: repr(float(cell) + 1e-5), "differs"),
        ("value", lambda _: "nan", "differs"),
        ("value", lambda _: "", "differs"),
        ("policy_id", str.lower, "differs"),
    ],
)
def test_a_cell_may_move_by_less_than_a_cent(run, sample_run, column, change, verdict):
    table = pd.read_csv(run / "policies.csv", dtype=str, keep_default_na=False)
    table.loc[0, column] = change(table.loc[0, column])
    table.to_csv(run / "policies.csv", index=False)
    assert compare_runs(open_run(run), open_run(sample_run))["verdict"] == verdict
