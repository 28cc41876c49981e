import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from flows.cli import app

PRICE = ("price", "--age", "80", "--sex", "male", "--le-months", "84", "--face", "1e6", "--annual-premium", "40000")


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "flows", *arguments]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in report.splitlines()}


@pytest.mark.parametrize("name", [command.name for command in app.registered_commands])
def test_every_command_has_an_example_and_json(cli, name):
    text = cli(name, "--help").stdout
    assert f"lsmodel {name}" in text.partition("Example:")[2]
    assert "--json" in text


def test_help_and_price_do_not_import_what_they_do_not_need():
    assert not imported_by("--help") & {"numpy", "pandas", "pydantic", "prefect"}
    assert {"numba", "prefect", "distributed"} & imported_by(*PRICE) == {"numba"}


def test_price_gives_the_worked_case(cli, cli_json):
    assert cli_json(*PRICE, "--set", "mortality.trend=none")["value"] == pytest.approx(280_613.32, abs=0.01)
    assert "$280,613" in cli(*PRICE, "--set", "mortality.trend=none").stdout


def test_bad_input_exits_2_and_json_is_still_one_object(cli):
    result = cli(*PRICE, "--set", "mortality.tabel=vbt2008", "--json", code=2)
    assert "did you mean mortality.table?" in result.stderr
    assert "mortality.tabel" in json.loads(result.stdout)["problems"][0]["message"]


def test_the_sample_is_like_a_real_pool_and_is_not_overwritten(cli, tmp_path):
    cli("sample", "--policies", 1151, "--out", tmp_path)
    tape = pd.read_csv(tmp_path / "policies.csv")
    assert tape.life_id.nunique() == 1073
    assert tape.face.mean() == pytest.approx(1.76e6, rel=0.1)
    assert np.average(tape.age, weights=tape.face) == pytest.approx(82.4, abs=1)
    assert np.average(tape.le_months, weights=tape.face) / 12 == pytest.approx(7.2, abs=0.5)
    assert tape.annual_premium.sum() / tape.face.sum() == pytest.approx(0.033, abs=0.003)
    assert "--overwrite" in cli("sample", "--out", tmp_path, code=2).stderr
