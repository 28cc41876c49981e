import json
from pathlib import Path

import pandas as pd
import xarray as xr

from tests.flows.test_cli import imported_by
from tests.flows.test_value import cube, value_arguments
from tests.tapes import tape

EXAMPLES = Path(__file__).parents[2] / "examples"
WORKBOOK = EXAMPLES / "servicer.xlsx"
DOTTED = ("--set", "tape.les.date_order=day-first")
QUICK = ("simulation.paths=50", "mortality.trend=none")


def test_the_sample_has_no_problems(cli_json, sample):
    found = cli_json("check", sample / "policies.csv", "--premiums", sample / "premiums.csv", "--as-of", "2026-01-01")
    assert (found["policies"], found["lives"], found["problems"]) == (40, 37, [])


def test_errors_exit_2_with_the_counts_and_every_problem(cli, tmp_path):
    (tmp_path / "tape.csv").write_text(tape(age=["old", 80, 80], le_months=[84, 900, 84]))
    result = cli("check", tmp_path / "tape.csv", "--json", code=2)
    found = json.loads(result.stdout)
    assert (found["policies"], found["lives"], found["errors"]) == (3, 3, 2)
    assert [(x["row"], x["column"]) for x in found["problems"]] == [(2, "age"), (3, "le_months")]
    assert "tape.csv, row 2, column age" in result.stderr
    assert "does not exist" in cli("check", tmp_path / "absent.csv", code=2).stdout


def test_it_shows_how_columns_were_read_and_what_was_ignored(cli):
    text = cli("check", WORKBOOK, "--premiums", WORKBOOK, "--les", WORKBOOK, "--as-of", "2026-01-01").stdout
    for shown in ("sheet 'LE Reports'", "month-first date", "from years", "not read: State", "as a total: 14"):
        assert shown in text


def test_a_workbooks_other_sheets_are_found_unasked(cli_json):
    check = ("check", WORKBOOK, "--as-of", "2026-01-01")
    assert cli_json(*check) == cli_json(*check, "--premiums", WORKBOOK, "--les", WORKBOOK)


def test_the_mapping_is_written_as_settings_that_read_the_same(cli, cli_json, tmp_path):
    check, file = ("check", WORKBOOK, "--as-of", "2026-01-01"), tmp_path / "reading.toml"
    first = cli_json(*check, "--write-settings", file, "--set", "tape.date_order=month-first", *DOTTED)
    assert 'face = "Face Amount ($)"' in file.read_text()
    assert cli_json(*check, "--config", file) == first
    assert "add --overwrite" in cli(*check, "--write-settings", file, code=2).stderr


def test_a_sheet_named_without_a_file_is_the_tapes(cli_json):
    check = ("check", WORKBOOK, "--as-of", "2026-01-01")
    named = cli_json(*check, "--set", "tape.premiums.sheet=Premiums", "--set", "tape.les.sheet=LE Reports")
    assert named == cli_json(*check, "--premiums", WORKBOOK, "--les", WORKBOOK)


def test_it_needs_no_cluster():
    assert not {"prefect", "distributed"} & imported_by("check", EXAMPLES / "five-policies.csv")


def test_the_messy_workbook_gives_the_cubes_of_its_clean_twin(cli, tmp_path):
    twin = [EXAMPLES / "servicer" / f"{name}.csv" for name in ("policies", "premiums", "les")]
    for run, (policies, premiums, les) in {"messy": [WORKBOOK] * 3, "clean": twin}.items():
        cli(*value_arguments(policies, tmp_path / run, *QUICK), "--premiums", premiums, "--les", les)
    for group in ("paths", "policies"):
        xr.testing.assert_identical(cube(tmp_path / "messy", group), cube(tmp_path / "clean", group))


def test_an_imputed_sex_is_marked_in_the_output(cli, tmp_path):
    (tmp_path / "tape.csv").write_text(tape(sex=["", "m"], le_months=170))
    cli(*value_arguments(tmp_path / "tape.csv", tmp_path / "run", "tape.impute_sex=true", *QUICK))
    policies = pd.read_csv(tmp_path / "run" / "policies.csv")
    assert (policies.sex.tolist(), policies.sex_imputed.tolist()) == (["F", "M"], [True, False])


def test_a_pool_in_which_everybody_is_dead_is_its_receivables(cli_json, tmp_path):
    (tmp_path / "tape.csv").write_text(tape(le_months="", death_date="2024-01-01", paid_date=["", "2024-06-01"]))
    summary = cli_json(*value_arguments(tmp_path / "tape.csv", tmp_path / "run", *QUICK))
    assert summary["value"] == summary["simulation"]["mean"] == 1e6
