"""What a release saved opens in every later one. Never remake a file in `formats/`: add one for each new format.

A book holds the design's first worked case and one synthetic policy, on two or three nights. The run of format 1 holds
four synthetic policies (level, scheduled with a late benefit, joint, and an unpaid claim) and every stage. The run of
format 2, the learning book and the study are of one synthetic fund of 60 policies, and have learnt from its deaths.
Only those that are so named were saved on a processor with AVX-512.
"""

import shutil
from pathlib import Path

import pytest
import xarray as xr

from flows.api import open_run

FORMATS = Path(__file__).parent / "formats"
BOOKS, RUNS, FITS = (sorted(FORMATS.glob(f"{kind}-*.zip")) for kind in ("book", "run", "fit"))
PRICES_THEN = {"fit-1": 280_906.72, "fit-2": 280_875.37}


@pytest.mark.parametrize("archive", BOOKS, ids=lambda archive: archive.stem)
def test_a_saved_book_opens_whole_and_goes_on(archive, cli_json, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    first, last = (open_run(tmp_path / "runs" / day) for day in ("2026-01-01", "2026-02-01"))
    assert first.policies()["value"][0] == pytest.approx(280_613.32, abs=0.01)
    assert cli_json("verify", last.path, "--direct")["differences"] == []
    paths = last.cube("paths")
    values = ((paths.benefits - paths.premiums) * 1.12 ** (-paths.month / 12)).sum("month")
    assert float(values.mean()) == pytest.approx(last.summary["simulation"]["mean"])
    assert cli_json("report", last.path, "--direct")["stages"] == ["revalue", "stress", "hedge", "tranche", "offer"]
    nights = xr.open_zarr(tmp_path / "history.zarr").sizes["date"]
    night = cli_json("revalue", tmp_path, "--as-of", "2026-03-01", "--direct")["roll_forward"]
    assert night["opening"] == pytest.approx(last.summary["value"])
    assert abs(night["unexplained"]) < 0.01
    assert xr.open_zarr(tmp_path / "history.zarr").sizes["date"] == nights + 1 >= 3


def figures(value, above=""):
    """Every number in a summary, by its path."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {path: x for key, item in items for path, x in figures(item, f"{above}.{key}").items()}
    return {above: value} if isinstance(value, float) else {}


@pytest.mark.parametrize("archive", RUNS, ids=lambda archive: archive.stem)
def test_a_saved_run_verifies_and_goes_through_every_stage(archive, cli_json, tmp_path):
    folder = tmp_path / "run"
    shutil.unpack_archive(archive, folder)
    run = open_run(folder)
    saved = {name: run.stage(name) for name in ("stress", "hedge", "tranche", "offer")}
    assert cli_json("verify", folder, "--direct")["differences"] == []
    assert cli_json("report", folder, "--direct")["stages"] == list(saved)
    flags = {"offer": ["--run"], "hedge": ["--set", "hedge.effective_paths=1"]}
    again = {name: cli_json(name, *flags.get(name, []), folder, "--direct") for name in saved}
    assert cli_json("report", folder, "--direct")["value"] == run.summary["value"]
    for name, key in (
        ("stress", "liquidity"),
        ("hedge", "unhedged"),
        ("tranche", "tranches"),
        ("offer", "offer_price"),
    ):
        then, now = figures(saved[name][key]), figures(again[name][key])
        assert then and {path: now[path] for path in then} == pytest.approx(then, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("archive", FITS, ids=lambda archive: archive.stem)
def test_a_saved_fit_opens_whole_and_values_as_it_did(archive, cli_json, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    assert xr.open_zarr(tmp_path / "cubes.zarr", group="model").sizes["year"] == 33
    policy = ("--age", 80, "--sex", "male", "--le-months", 84, "--face", 1_000_000, "--annual-premium", 40_000)
    found = cli_json("price", *policy, "--set", f"mortality.fit={tmp_path}", "--set", "mortality.trend=lee-carter")
    assert found["value"] == pytest.approx(PRICES_THEN[archive.stem], abs=0.01)


def test_a_saved_study_values_as_it_did(cli_json, tmp_path):
    shutil.unpack_archive(FORMATS / "study-2.zip", study := tmp_path / "study")
    options = ("--set", f"mortality.experience={study}", "--set", "simulation.paths=64", "--direct")
    found = cli_json("value", study / "policies.csv", "--as-of", "2026-01-01", "--out", tmp_path / "run", *options)
    assert found["value"] == pytest.approx(37_366_086.21, abs=0.01)


def test_a_saved_book_that_learns_verifies_and_goes_on(cli_json, tmp_path):
    shutil.unpack_archive(FORMATS / "learning-book-2.zip", tmp_path)
    last = open_run(tmp_path / "runs" / "2026-02-01")
    assert cli_json("verify", last.path, "--direct")["differences"] == []
    night = cli_json("revalue", tmp_path, "--as-of", "2026-03-01", "--direct")["roll_forward"]
    assert night["opening"] == pytest.approx(last.summary["value"])
    assert abs(night["unexplained"]) < 0.01
