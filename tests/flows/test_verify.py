import json
import shutil

import pytest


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
