import shutil
from pathlib import Path

import numpy as np
import pytest

from flows.api import open_run
from storage.results.compare import CompareSummary
from tests.test_surface import misfits

HEADER = "policy_id,life_id,sex,age,face,le_months,annual_premium,carrier,asking_price,disposal_date,sale_price\n"
KEPT = "A,LA,m,80,1000000,84,40000,North,,,\nB,LB,f,85,2000000,60,70000,South,,,\n"
HELD, SOLD = "C,LC,m,90,1000000,40,50000,North,,,\n", "C,LC,m,90,1000000,40,50000,North,,2025-12-31,480000\n"
BOUGHT = "D,LD,f,72,3000000,160,45000,South,400000,,\n"


@pytest.fixture(scope="module")
def value(cli, tmp_path_factory):
    def run(rows, *settings, as_of="2026-01-01"):
        folder = tmp_path_factory.mktemp("compare")
        (folder / "tape.csv").write_text(HEADER + rows)
        sets = [part for x in ("simulation.paths=600", "mortality.trend=none", *settings) for part in ("--set", x)]
        cli("value", folder / "tape.csv", "--as-of", as_of, "--out", folder / "run", "--direct", *sets)
        return folder / "run"

    return run


@pytest.fixture(scope="module")
def before(value):
    return value(KEPT + HELD)


def reserve(run, paths=600, rank=569):
    cube = open_run(run).cube("paths")
    return np.sort(-(cube.benefits - cube.premiums).to_numpy()[:paths].cumsum(axis=1).min(axis=1))[rank]


def test_a_trade_changes_what_the_two_runs_say(cli, cli_json, value, before):
    after = value(BOUGHT + SOLD + KEPT)
    found = cli_json("compare", before, after, "--direct")
    first, second = open_run(before), open_run(after)
    assert misfits(found, CompareSummary, "") == []
    assert first.months != second.months
    assert (found["shared_draws"], found["shared_lives"], found["warnings"]) == (True, 2, [])
    change, then, now = found["change"], first.summary["simulation"], second.summary["simulation"]
    assert change["value"] == second.summary["value"] - first.summary["value"]
    assert (change["policies"], change["face"]) == (0, 2e6)
    assert change["std"] == pytest.approx(now["std"] - then["std"])
    assert change["tail_value"] == pytest.approx(now["quantiles"]["0.05"] - then["quantiles"]["0.05"])
    assert change["premium_reserve"] == pytest.approx(reserve(after) - reserve(before))
    differences = second.path_values() - first.path_values()
    assert found["std_errors"]["mean"] == pytest.approx(differences.std(ddof=1) / 600**0.5)
    bought, sold = second.policies()["value"][0], first.policies()["value"][2]
    assert [(x["movement"], x["policies"], x["value_change"], x["price"]) for x in found["movements"]] == [
        ("added", 1, bought, 400_000),
        ("removed", 1, -sold, 480_000),
        ("kept", 2, 0, None),
    ]
    assert [x["policy_id"] for x in found["largest_moves"]] == (["D", "C"] if bought > sold else ["C", "D"])
    carriers = found["concentration"]["carrier"]
    assert carriers["before"] == {"largest_share_of_face": 0.5, "effective_count": 2}
    assert carriers["change"] == pytest.approx({"largest_share_of_face": 1 / 3, "effective_count": 36 / 26 - 2})
    assert found["concentration"]["impairment"]["change"]["effective_count"] is None
    assert "Paired standard error" in cli("compare", before, after, "--direct").stdout


def test_runs_of_different_lengths_are_compared_on_the_paths_that_they_share(cli_json, value, before):
    shorter = value(KEPT + HELD, "simulation.paths=200", "simulation.shard_paths=70")
    found = cli_json("compare", before, shorter, "--direct", "--set", "stress.confidence=0.9")
    assert set(found["change"].values()) == set(found["std_errors"].values()) == {0}
    assert found["before"]["premium_reserve"] == pytest.approx(reserve(before, 200, 179))
    assert (found["largest_moves"], found["before"]["paths"]) == ([], 200)
    assert found["changed_settings"] == [{"setting": "simulation.paths", "before": 600, "after": 200}]
    assert "the first 200" in found["warnings"][0]


def test_it_says_when_draws_are_not_shared(cli, cli_json, value, before):
    reseeded = value(KEPT + HELD, "simulation.seed=2", "simulation.paths=300")
    found = cli_json("compare", before, reseeded, "--direct")
    errors = [open_run(run).summary["simulation"]["std_error"] for run in (before, reseeded)]
    assert (found["shared_draws"], found["before"]["paths"]) == (False, 600)
    assert found["std_errors"]["mean"] == pytest.approx(np.hypot(*errors))
    assert "do not share draws" in cli("compare", before, reseeded, "--direct").stdout
    renamed = cli_json("compare", before, value((KEPT + HELD).replace(",L", ",X")), "--direct")
    assert not renamed["shared_draws"] and "no life_id in common" in renamed["warnings"][0]
    later = cli_json("compare", before, value(KEPT + HELD.replace("LC", "X"), as_of="2026-02-01"), "--direct")
    assert "another life_id in the second run (1)" in later["warnings"][0] and "2026-02-01" in later["warnings"][1]


def test_a_pool_sold_down_to_nothing(cli, cli_json, value, before):
    empty = value(SOLD, "simulation.paths=1")
    found = cli_json("compare", before, empty, "--direct")
    assert (found["change"]["value"], found["after"]["face"]) == (-open_run(before).summary["value"], 0)
    assert found["std_errors"]["std"] is None
    assert "Added" in cli("compare", empty, before, "--direct").stdout


def test_a_run_of_the_first_release_is_compared_with_a_new_one(cli_json, before, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "formats" / "run-1.zip", tmp_path)
    found, saved = cli_json("compare", tmp_path, before, "--direct"), open_run(tmp_path)
    assert found["change"]["value"] == open_run(before).summary["value"] - saved.summary["value"]
    assert {"setting": "valuation.timing", "before": "month-start", "after": "exact"} in found["changed_settings"]
    assert found["before"]["premium_reserve"] == saved.stage("stress")["liquidity"]["premium_reserve"]


def test_what_is_not_a_sound_run_is_refused(cli, before, tmp_path):
    assert "is not a run" in cli("compare", before, tmp_path, "--direct", code=2).stderr
    copy = shutil.copytree(before, tmp_path / "run")
    (copy / "cubes.zarr/paths/benefits/c/1/0").unlink()
    assert "is missing" in cli("compare", before, copy, "--direct", code=2).stderr
