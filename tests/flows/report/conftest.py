import shutil

import pytest

from tests.reports import write_table

QUICK = ("--direct", "--set", "simulation.paths=200", "--set", "mortality.trend=none")


@pytest.fixture(scope="package")
def staged_run(cli, sample_run, tmp_path_factory):
    """The sample's run, with every later stage."""
    run = shutil.copytree(sample_run, tmp_path_factory.mktemp("staged") / "run")
    cli("stress", run, "--direct", "--cash", 3e6, "--set", "stress.confidence=0.9")
    cli("hedge", run, "--direct")
    cli("tranche", run, "--direct", "--set", "tranche.retention_paths=100")
    cli("offer", "--run", run, "--direct")
    cli("sell", run, "--raise", 1e6, "--set", "sell.haircut=0.1", "--direct")
    return run


@pytest.fixture(scope="package")
def full_report(cli_json, staged_run):
    return cli_json("report", staged_run, "--direct")


@pytest.fixture
def value_rows(cli, tmp_path):
    """Value a tape of these rows with no trend, and give the run."""

    def value(rows, *arguments):
        tape = write_table(tmp_path / "tape.csv", rows)
        cli("value", tape, "--as-of", "2026-01-01", "--out", tmp_path / "run", *QUICK, *arguments)
        return tmp_path / "run"

    return value
