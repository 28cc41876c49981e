"""The short form of a command's output. tests/test_surface.py checks every command's headline and length."""

import pkgutil

import pandas as pd

from flows.cli import commands
from flows.cli.screen import SUPPORT_LINES, Screen, show
from flows.cli.terminal import table
from tasks.presentation.blocks import Remark


def printed(capsys, *, whole=False, **parts):
    show(Screen(answer=["The answer."], **parts), details=whole)
    return capsys.readouterr().out


def test_the_gravest_warnings_are_shown_and_the_rest_are_counted(capsys):
    repeats = [f"row {row}: an odd date" for row in range(2, 9)]
    parts = {
        "warnings": [*repeats, "$5,000 of face is old", "$2,000,000 of face is not read"],
        "details": [table("Long", ["n"], [[n] for n in range(99)]), Remark("The LEs are contradicted.", alert=True)],
    }
    assert printed(capsys, **parts).splitlines()[:6] == [
        "The answer.",
        "",
        "Warning: The LEs are contradicted.",
        "Warning: $2,000,000 of face is not read",
        "Warning: $5,000 of face is old",
        "There are 7 more warnings; --details lists them all.",
    ]
    whole = printed(capsys, whole=True, **parts)
    assert all(text in whole for text in [*parts["warnings"], "contradicted", " 98"]) and "--details" not in whole


def test_one_kind_of_warning_does_not_crowd_out_another(capsys):
    assert "not read" in printed(capsys, warnings=[*(f"row {n}: odd" for n in range(9)), "a column is not read"])


def test_a_list_is_cut_to_a_screen_and_says_so_but_a_sum_is_never_cut(capsys):
    rows = [(f"line {n}", n) for n in range(99)]
    short = printed(capsys, details=[table("List", ["name", "n"], rows)], next_step="lsmodel report run")
    assert "(20 of 99 lines shown)" in short and len(short.splitlines()) == 1 + SUPPORT_LINES + 3
    assert short.endswith("Add --details for every table and note.\nNext: lsmodel report run\n")
    assert "line 0" not in printed(capsys, details=[table("Sum", None, rows)])


def test_the_help_groups_the_commands_by_job(cli):
    text = cli("--help").stdout
    assert "  sell " in text.partition("Buy and sell:")[2].partition("\n\n")[0]
    assert all(f"\n  {module.name} " in text for module in pkgutil.iter_modules(commands.__path__))


def test_a_realistic_fund_is_read_whole_and_its_counts_are_explained(cli, cli_json, tmp_path):
    cli("sample", "--policies", 60, "--mix", "realistic", "--history-years", 5, "--out", tmp_path)
    tape = pd.read_csv(tmp_path / "policies.csv")
    couples = tape.dropna(subset="life_id_2")
    assert len(couples) == 8 and (couples.sex != couples.sex_2).all() and tape.life_id.duplicated().any()
    assert couples.paid_date[couples.death_date.isna() | couples.death_date_2.isna()].isna().all()
    files = (tmp_path / "policies.csv", "--premiums", tmp_path / "premiums.csv", "--config", tmp_path / "lsmodel.toml")
    how = ("--as-of", "2026-01-01", "--out", tmp_path / "run", "--direct", "--set", "simulation.paths=256")
    short = cli("value", *files, *how, short=True).stdout
    paid, sold = tape.paid_date.count(), tape.sale_price.count()
    assert short.startswith("The pool is worth $") and len(short.splitlines()) <= 40
    assert f"The tape has 60 policies: {60 - paid - sold} held, {paid} paid as claims" in short
    # Claims that were paid long ago are not doubtful.
    assert cli_json("fund", tmp_path / "run", "--direct")["warnings"] == []
